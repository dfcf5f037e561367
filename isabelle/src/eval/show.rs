//! Prints values as HOL terms.

use super::primitives::list_items;
use super::{Evaluator, Shape, ShapeId, Value};
use crate::theory::types::{LIST, OPTION, PROD, UNIT};

impl Evaluator<'_> {
    /// The value must be normal. Processes are `p0`, `p1`, …, and the elements of other declared types are numbers.
    pub fn show(&self, value: &Value, shape: ShapeId) -> String {
        let joined = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(", ");
        let (name, arguments) = self.applied_type(shape);
        crate::syntax::with_stack(|| match (self.shape(shape), value) {
            (Shape::Subset(rep, _), _) => self.show(value, *rep),
            (_, Value::Bool(truth)) => if *truth { "True" } else { "False" }.to_owned(),
            (_, Value::Number(number)) => format!("{}{number}", if self.is_process(shape) { "p" } else { "" }),
            (Shape::Set(element), _) => {
                format!("{{{}}}", joined(&mut value.parts().iter().map(|x| self.show(x, *element))))
            }
            (&Shape::Function(from, to), Value::Table(table)) => {
                let entries = table.keys.iter().zip(&table.results);
                let shown = entries.filter_map(|(key, result)| {
                    let result = match self.applied_type(to) {
                        (OPTION, &[inner]) => self.show(result.parts().first()?, inner),
                        _ => self.show(result, to),
                    };
                    // The rounds of a history in which nothing happened.
                    let is_blank = result == "[]" && matches!(self.shape(from), Shape::Nat);
                    (!is_blank).then(|| format!("{} ↦ {result}", self.show(key, from)))
                });
                format!("[{}]", joined(&mut { shown }))
            }
            (Shape::Data(constructors), Value::Data(tag, parts)) => {
                let mut shown =
                    parts.iter().zip(&constructors[*tag as usize]).map(|(part, &shape)| self.show(part, shape));
                match (name, self.constructor_names(shape).get(*tag as usize)) {
                    (LIST, _) => {
                        format!("[{}]", joined(&mut list_items(value).map(|item| self.show(item, arguments[0]))))
                    }
                    (PROD | UNIT, _) => format!("({})", joined(&mut shown)),
                    (_, Some(constructor)) => shown.fold((*constructor).to_owned(), |all, part| {
                        let is_atomic = !part.contains(' ') || part.starts_with(['(', '[', '{', '⦇']);
                        if is_atomic { format!("{all} {part}") } else { format!("{all} ({part})") }
                    }),
                    (_, None) => {
                        let mut fields = self
                            .fields(shape)
                            .into_iter()
                            .zip(shown)
                            .map(|((name, _), part)| format!("{name} = {part}"));
                        format!("⦇{}⦈", joined(&mut fields))
                    }
                }
            }
            _ => "_".to_owned(),
        })
    }
}
