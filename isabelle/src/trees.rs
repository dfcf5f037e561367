//! Carries values between the models and the evaluator.

use itertools::Itertools;
use ts_core::Value as Tree;

use crate::error::{Error, ErrorKind};
use crate::eval::{Beyond, Evaluator, Shape, ShapeId, Value, list_items, list_of};
use crate::theory::types::{INT, LIST, PROD, UNIT};

const MAX_ROUND: u64 = 1 << 16;

impl Evaluator<'_> {
    /// A function on `nat` becomes a map, without the rounds at which it is undefined.
    pub fn write_tree(&mut self, value: &Value, shape: ShapeId) -> Result<Tree, Error> {
        let (name, arguments) = self.applied_type(shape);
        let element = arguments.first().copied().unwrap_or(shape);
        Ok(match (self.shape(shape).clone(), value) {
            (Shape::Subset(rep, _), _) => self.write_tree(value, rep)?,
            (_, Value::Bool(truth)) => Tree::Bool(*truth),
            (_, Value::Number(number)) if self.is_process(shape) => Tree::Process(*number as usize),
            (_, Value::Number(number)) => Tree::Int(*number as i64),
            (Shape::Set(_), _) => Tree::Set(self.write_trees(value.parts(), element)?),
            (Shape::Function(from, to), _) if self.is_process(from) => {
                Tree::PerProcess(self.write_trees(value.parts(), to)?)
            }
            (Shape::Function(from, to), Value::Table(table)) => {
                let (keys, blank) = match table.beyond {
                    Beyond::Nothing => (table.keys.clone(), None),
                    Beyond::Repeats(1) if table.results.last() == Some(&self.first_of(to)?) => {
                        ((0..table.results.len()).map(Value::number).collect(), table.results.last())
                    }
                    _ => return Ok(Tree::Text(self.show(value, shape))),
                };
                let entries = keys.iter().zip(&table.results).filter(|entry| Some(entry.1) != blank);
                let entries =
                    entries.map(|(key, result)| Ok((self.write_tree(key, from)?, self.write_tree(result, to)?)));
                Tree::Map(entries.collect::<Result<_, Error>>()?)
            }
            (_, &Value::Data(tag, ref parts)) if name == INT => {
                Tree::Int(if tag == 0 { parts[0].head() as i64 } else { !(parts[0].head() as i64) })
            }
            (Shape::Data(_), _) if name == LIST => Tree::List(self.write_trees(list_items(value), element)?),
            (Shape::Data(constructors), Value::Data(tag, parts)) => {
                let parts =
                    parts.iter().zip(&constructors[*tag as usize]).map(|(part, &shape)| self.write_tree(part, shape));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                match self.constructor_names(shape).get(*tag as usize) {
                    _ if name == PROD || name == UNIT => Tree::Tuple(parts),
                    Some(constructor) => Tree::Variant((*constructor).to_owned(), parts),
                    None => Tree::Record(self.fields(shape).into_iter().map(|field| field.0).zip(parts).collect()),
                }
            }
            _ => return Err(Error::new(ErrorKind::Unsupported, "a lazy value cannot be given to a model")),
        })
    }

    fn write_trees<'a>(
        &mut self,
        values: impl IntoIterator<Item = &'a Value>,
        shape: ShapeId,
    ) -> Result<Vec<Tree>, Error> {
        values.into_iter().map(|value| self.write_tree(value, shape)).collect()
    }

    pub fn read_tree(&mut self, tree: &Tree, shape: ShapeId) -> Result<Value, Error> {
        let (name, arguments) = self.applied_type(shape);
        let element = arguments.first().copied().unwrap_or(shape);
        let theories = self.theories;
        let fields = self.fields(shape).into_iter().map(|field| field.0);
        let names = fields.chain(self.constructor_names(shape).into_iter().map(String::from));
        let names: Vec<_> =
            if matches!(tree, Tree::Record(_) | Tree::Variant(..)) { names.collect() } else { Vec::new() };
        let misfit = || {
            let mut message = format!("the model's {tree} is not of the theory's type `{}`", theories.types[name].name);
            if !names.is_empty() {
                message += &format!(", which has {}. `Mirror::rename` pairs names that differ", names.join(", "));
            }
            Error::new(ErrorKind::Type, message)
        };
        Ok(match (self.shape(shape).clone(), tree) {
            (Shape::Subset(rep, _), _) => self.read_tree(tree, rep)?,
            (Shape::Bool, Tree::Bool(truth)) => Value::Bool(*truth),
            (Shape::Nat | Shape::Declared(_), &Tree::Int(number @ 0..)) if !self.is_process(shape) => {
                Value::Number(number as u64)
            }
            (Shape::Declared(_), Tree::Process(p)) if self.is_process(shape) => Value::number(*p),
            (Shape::Set(_), Tree::Set(items)) => Value::set(self.read_trees(items, element)?),
            (Shape::Function(from, to), Tree::PerProcess(items)) if self.is_process(from) => {
                Value::indexed(self.read_trees(items, to)?)
            }
            (_, &Tree::Int(number)) if name == INT => {
                Value::Data(u32::from(number < 0), [Value::Number(number.max(!number) as u64)].into())
            }
            (Shape::Function(from, to), Tree::Map(entries)) if matches!(self.shape(from), Shape::Nat) => {
                let mut results = vec![self.first_of(to)?];
                for (key, result) in entries {
                    let at = self.read_tree(key, from)?.head().min(MAX_ROUND) as usize;
                    results.resize(results.len().max(at + 2), self.first_of(to)?);
                    results[at] = self.read_tree(result, to)?;
                }
                Value::sequence(results, 1)
            }
            (Shape::Function(from, to), Tree::Map(entries)) => {
                let keys = self.values_of(from)?;
                let mut results = vec![self.first_of(to)?; keys.len()];
                for (key, result) in entries {
                    let at = keys.binary_search(&self.read_tree(key, from)?).map_err(|_| misfit())?;
                    results[at] = self.read_tree(result, to)?;
                }
                Value::table(keys, results)
            }
            // For these two, see `Translation`.
            (Shape::Nat, Tree::Variant(_, stamp)) => match stamp[..] {
                [] => Value::Number(0),
                [Tree::Int(phase @ 0..)] => Value::Number(phase as u64 + 1),
                _ => return Err(misfit()),
            },
            (Shape::Function(from, to), Tree::List(items)) => {
                let labels = self.values_of(from)?;
                if !items.is_empty() && items.len() != labels.len() {
                    return Err(misfit());
                }
                let mut order: Vec<_> = (0..labels.len()).collect();
                order = order.into_iter().sorted_by_key(|&at| list_items(&labels[at]).count()).collect();
                let mut results = vec![self.first_of(to)?; labels.len()];
                for (at, item) in order.into_iter().zip(items) {
                    results[at] = self.read_tree(item, to)?;
                }
                Value::table(labels, results)
            }
            (Shape::Data(_), Tree::List(items)) if name == LIST => {
                list_of(self.read_trees(items, element)?.into_iter())
            }
            (Shape::Data(constructors), Tree::Tuple(parts) | Tree::Variant(_, parts)) => {
                let wanted = if let Tree::Variant(constructor, _) = tree { constructor } else { "Pair" };
                let tag = self.constructor_names(shape).iter().position(|&known| known == wanted);
                let tag = tag.filter(|&tag| constructors[tag].len() == parts.len()).ok_or_else(misfit)?;
                let parts = parts.iter().zip(&constructors[tag]).map(|(part, &shape)| self.read_tree(part, shape));
                Value::Data(tag as u32, parts.collect::<Result<_, _>>()?)
            }
            (Shape::Data(_), Tree::Record(own)) if own.len() == self.fields(shape).len() => {
                let fields = self.fields(shape).into_iter();
                let fields = fields.map(|(name, shape)| self.read_tree(tree.field(&name).ok_or_else(misfit)?, shape));
                Value::Data(0, fields.collect::<Result<_, _>>()?)
            }
            _ => return Err(misfit()),
        })
    }

    fn read_trees(&mut self, trees: &[Tree], shape: ShapeId) -> Result<Vec<Value>, Error> {
        trees.iter().map(|tree| self.read_tree(tree, shape)).collect()
    }
}
