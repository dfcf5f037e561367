//! Prints values as HOL terms.

use super::primitives::list_items;
use super::value::{Beyond, Table};
use super::{Evaluator, Outcome, Shape, ShapeId, Stop, Value};
use crate::theory::types::{BOOL, CHAR, INT, LIST, OPTION, PROD, UNIT};

fn character(value: &Value) -> String {
    let byte = value.parts().iter().rfold(0_u8, |byte, bit| byte << 1 | bit.head() as u8);
    byte.escape_ascii().to_string()
}

impl Evaluator<'_> {
    /// Shows a value with no open hole, as far as it has a normal form.
    pub fn describe(&mut self, value: &Value, shape: ShapeId) -> Outcome<String> {
        let value = self.exactly(|this| this.presentable(value))?;
        Ok(self.show(&value, shape))
    }

    fn presentable(&mut self, value: &Value) -> Outcome<Value> {
        match self.normal(value) {
            Err(Stop::Unknown(_)) => {}
            outcome => return outcome,
        }
        let parts = |this: &mut Self, parts: &[Value]| {
            parts.iter().map(|part| this.presentable(part)).collect::<Outcome<Vec<_>>>()
        };
        Ok(match self.followed(value).clone() {
            Value::Data(tag, own) => Value::Data(tag, parts(self, &own)?.into()),
            Value::Table(table) => {
                Value::Table(Table { keys: table.keys.clone(), results: parts(self, &table.results)?, ..*table }.into())
            }
            // These two are how a search closes a function and makes a set.
            Value::Closure(lambda, env)
                if lambda.name.is_empty() && !lambda.body.span.is_in_user_file() && !lambda.body.uses(0) =>
            {
                let result = self.eval(&lambda.body, &env.with(Value::Bool(false)))?;
                let results = vec![self.presentable(&result)?];
                Value::Table(Table { keys: [].into(), results, beyond: Beyond::Constant(lambda.domain) }.into())
            }
            Value::Comprehension(lambda, env)
                if lambda.name.is_empty() && lambda.body.uses(1) && !lambda.body.span.is_in_user_file() =>
            {
                self.presentable(&env.get(0).clone())?
            }
            other => other,
        })
    }

    /// A map leaves out where it is `None`, and a history where it is blank. `_` stands for all other arguments.
    fn show_table(&self, table: &Table, from: ShapeId, to: ShapeId) -> String {
        let entry = |key: String, result: &Value| {
            let result = match (self.applied_type(to), result) {
                ((OPTION, &[inner]), Value::Data(_, parts)) => self.show(parts.first()?, inner),
                _ => self.show(result, to),
            };
            Some(format!("{key} ↦ {result}"))
        };
        let (own, last) = (table.results.len(), &table.results[table.results.len().saturating_sub(1)..]);
        let mut entries: Vec<_> =
            table.keys.iter().zip(&table.results).map(|(key, result)| entry(self.show(key, from), result)).collect();
        match table.beyond {
            Beyond::Nothing => {}
            Beyond::Constant(_) => entries.push(entry("_".to_owned(), &last[0])),
            Beyond::Function(_) => {
                let rest = if let Value::Table(rest) = &last[0] {
                    self.show_table(rest, from, to)
                } else {
                    "[…]".to_owned()
                };
                entries.push(Some(rest[1..rest.len() - 1].to_owned()).filter(|rest| !rest.is_empty()));
            }
            Beyond::Repeats(period) => {
                let key = |at: usize| match (at < own - period, period) {
                    (true, _) => at.to_string(),
                    (false, 1) => "_".to_owned(),
                    (false, _) => format!("{at} + {period}k"),
                };
                entries.extend(table.results.iter().enumerate().map(|(at, result)| entry(key(at), result)));
            }
        }
        let is_blank = |entry: &Option<String>| entry.as_ref().is_none_or(|entry| entry.ends_with(" ↦ []"));
        if table.beyond != Beyond::Nothing && entries.last().is_some_and(is_blank) {
            entries.retain(|entry| !is_blank(entry));
        } else if table.beyond != Beyond::Nothing {
            // Beside a `_`, an argument that is left out would seem to fall under it.
            let keys = (0..).map(|at| table.keys.get(at).map_or(at.to_string(), |key| self.show(key, from)));
            entries =
                entries.into_iter().zip(keys).map(|(entry, key)| entry.or(Some(format!("{key} := None")))).collect();
        }
        format!("[{}]", entries.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }

    /// The value must be normal. Processes are `p0`, `p1`, …, and the elements of other declared types are numbers.
    pub fn show(&self, value: &Value, shape: ShapeId) -> String {
        let joined = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(", ");
        let (name, arguments) = self.applied_type(shape);
        crate::syntax::with_stack(|| match (self.shape(shape), value) {
            (Shape::Subset(rep, _), _) => self.show(value, *rep),
            (_, Value::Bool(truth)) => if *truth { "True" } else { "False" }.to_owned(),
            (_, Value::Number(number)) => format!("{}{number}", if self.is_process(shape) { "p" } else { "" }),
            (&Shape::Set(element), Value::Table(table)) if let Some(truth) = self.shape_named(BOOL) => {
                format!("Collect {}", self.show_table(table, element, truth))
            }
            (Shape::Set(element), Value::Set(_)) => {
                format!("{{{}}}", joined(&mut value.parts().iter().map(|x| self.show(x, *element))))
            }
            (&Shape::Function(from, to), Value::Table(table)) => self.show_table(table, from, to),
            (_, Value::Data(tag, parts))
                if name == INT
                    && let [Value::Number(number)] = parts[..] =>
            {
                if *tag == 0 {
                    number.to_string()
                } else {
                    format!("-{}", u128::from(number) + 1)
                }
            }
            (_, Value::Data(..)) if name == CHAR => format!("CHR ''{}''", character(value)),
            (_, Value::Data(..)) if name == LIST && self.applied_type(arguments[0]).0 == CHAR => {
                format!("''{}''", list_items(value).map(character).collect::<String>())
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
            _ => "…".to_owned(),
        })
    }
}
