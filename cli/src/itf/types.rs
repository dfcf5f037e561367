//! Gives each variable of a trace one type, and writes its values in that type.
//!
//! Apalache reads no variants, and itf-py no variant named `None`. So variants are records, with a sequence for each
//! that is empty unless it is the one meant. Values of several shapes in one place are written in the same way.

use itertools::Itertools;
use serde_json::{Value as Json, json};
use ts_core::Value;

/// Rust's fields are in snake case, so these cannot be a model's own.
const VARIANT: &str = "variantName";
const CONTENT: &str = "as";
const ARGUMENT: &str = "argNumber";
const SHAPE: &str = "oneOf";

/// All shapes that were seen in one place.
#[derive(Default)]
pub(super) struct Type {
    shapes: Vec<Shape>,
    /// Some record lacks this field.
    is_optional: bool,
}

enum Shape {
    Bool,
    Int,
    Text,
    /// Those that have arguments.
    Variants(Vec<(String, Type)>),
    Record(Vec<(String, Type)>),
    Tuple(Vec<Type>),
    List(Type),
    Set(Type),
    Map(Type, Type),
}

/// The arguments of a variant as one value.
fn content(arguments: &[Value]) -> Option<Value> {
    match arguments {
        [] | [_] => arguments.first().cloned(),
        _ => Some(Value::Record(
            arguments.iter().zip(1..).map(|(own, number)| (format!("{ARGUMENT}{number}"), own.clone())).collect(),
        )),
    }
}

fn named<'a>(all: &'a mut Vec<(String, Type)>, name: &str, is_optional: bool) -> &'a mut Type {
    let index = all.iter().position(|own| own.0 == name).unwrap_or_else(|| {
        all.push((name.into(), Type { shapes: Vec::new(), is_optional }));
        all.len() - 1
    });
    &mut all[index].1
}

impl Shape {
    /// Apalache has no empty record or tuple, so those have no shape.
    fn of(value: &Value) -> Option<Self> {
        Some(match value {
            Value::Bool(_) => Self::Bool,
            Value::Int(_) | Value::Process(_) => Self::Int,
            Value::Text(_) => Self::Text,
            Value::Variant(..) => Self::Variants(Vec::new()),
            Value::Record(fields) if !fields.is_empty() => {
                Self::Record(fields.iter().map(|own| (own.0.clone(), Type::default())).collect())
            }
            Value::Tuple(items) if !items.is_empty() => Self::Tuple(items.iter().map(|_| Type::default()).collect()),
            Value::List(_) => Self::List(Type::default()),
            Value::Set(_) => Self::Set(Type::default()),
            Value::Map(_) | Value::PerProcess(_) => Self::Map(Type::default(), Type::default()),
            _ => return None,
        })
    }

    fn fits(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Tuple(own), Value::Tuple(items)) => own.len() == items.len(),
            _ => Self::of(value).is_some_and(|other| {
                !matches!(other, Self::Tuple(_)) && std::mem::discriminant(self) == std::mem::discriminant(&other)
            }),
        }
    }

    fn widen(&mut self, value: &Value) {
        match (self, value) {
            (Self::Variants(all), Value::Variant(name, arguments)) => {
                content(arguments).iter().for_each(|own| named(all, name, false).widen(own))
            }
            (Self::Record(all), Value::Record(fields)) => {
                all.iter_mut().for_each(|(name, own)| own.is_optional |= value.field(name).is_none());
                fields.iter().for_each(|(name, own)| named(all, name, true).widen(own));
            }
            (Self::Tuple(all), Value::Tuple(items)) => {
                all.iter_mut().zip(items).for_each(|(own, item)| own.widen(item))
            }
            (Self::List(own) | Self::Set(own), Value::List(items) | Value::Set(items)) => {
                items.iter().for_each(|item| own.widen(item))
            }
            (Self::Map(keys, values), _) => entries(value).for_each(|(key, value)| {
                keys.widen(&key);
                values.widen(value);
            }),
            _ => {}
        }
    }

    fn encode(&self, value: &Value) -> Json {
        let integer = |number: &dyn ToString| json!({ "#bigint": number.to_string() });
        let all = |own: &Type, items: &[Value]| items.iter().map(|item| own.encode(Some(item))).collect::<Json>();
        match (self, value) {
            (Self::Variants(variants), Value::Variant(name, arguments)) => {
                let field = |(other, own): &(String, Type)| {
                    (format!("{CONTENT}{other}"), all(own, content(arguments).filter(|_| other == name).as_slice()))
                };
                variants.iter().map(field).chain([(VARIANT.into(), json!(name))]).collect()
            }
            (Self::Record(fields), _) => {
                fields.iter().map(|(name, own)| (name.clone(), own.encode(value.field(name)))).collect()
            }
            (Self::Tuple(own), Value::Tuple(items)) => {
                json!({ "#tup": own.iter().zip(items).map(|(own, item)| own.encode(Some(item))).collect::<Json>() })
            }
            (Self::List(own), Value::List(items)) => all(own, items),
            (Self::Set(own), Value::Set(items)) => json!({ "#set": all(own, items) }),
            (Self::Map(keys, values), _) => {
                json!({ "#map": entries(value).map(|(key, value)| vec![keys.encode(Some(&key)), values.encode(Some(value))]).collect::<Json>() })
            }
            (_, Value::Int(number)) => integer(number),
            (_, Value::Process(number)) => integer(number),
            (_, plain) => json!(plain),
        }
    }

    fn name(&self) -> String {
        match self {
            Self::Bool => "Bool".into(),
            Self::Int => "Int".into(),
            Self::Text => "Str".into(),
            Self::Variants(all) => {
                let contents = all.iter().map(|(name, own)| format!(", {CONTENT}{name}: Seq({})", own.name()));
                format!("[{VARIANT}: Str{}]", contents.format(""))
            }
            Self::Record(all) => {
                format!("[{}]", all.iter().map(|(name, own)| format!("{name}: {}", own.name())).format(", "))
            }
            Self::Tuple(all) => format!("<<{}>>", all.iter().map(Type::name).format(", ")),
            Self::List(own) => format!("Seq({})", own.name()),
            Self::Set(own) => format!("Set({})", own.name()),
            Self::Map(keys, values) => format!("({} -> {})", keys.name(), values.name()),
        }
    }
}

fn entries(value: &Value) -> impl Iterator<Item = (Value, &Value)> {
    let listed = value.items().unwrap_or_default().iter().enumerate().map(|(p, item)| (Value::Process(p), item));
    listed.chain(value.entries().unwrap_or_default().iter().map(|(key, value)| (key.clone(), value)))
}

impl Type {
    /// Makes room for one more value.
    pub(super) fn widen(&mut self, value: &Value) {
        if !self.shapes.iter().any(|shape| shape.fits(value)) {
            self.shapes.extend(Shape::of(value));
        }
        match self.shapes.iter_mut().find(|shape| shape.fits(value)) {
            Some(shape) => shape.widen(value),
            None => self.is_optional = true,
        }
    }

    /// The type of each field of the records that it was widened with.
    pub(super) fn fields(&self) -> &[(String, Self)] {
        if let [Shape::Record(fields)] = &self.shapes[..] { fields } else { &[] }
    }

    /// A value that it was widened with, or none for a field that is absent.
    pub(super) fn encode(&self, value: Option<&Value>) -> Json {
        let as_shape = |shape: &Shape| value.filter(|value| shape.fits(value)).map(|value| shape.encode(value));
        match &self.shapes[..] {
            [] => json!({ format!("{SHAPE}1"): [] }),
            [only] if !self.is_optional => as_shape(only).unwrap_or_default(),
            all => all
                .iter()
                .zip(1..)
                .map(|(shape, number)| (format!("{SHAPE}{number}"), Json::from_iter(as_shape(shape))))
                .collect(),
        }
    }

    /// In Apalache's notation.
    pub(super) fn name(&self) -> String {
        match (&self.shapes[..], self.is_optional) {
            ([], false) => "Int".into(),
            ([], true) => format!("[{SHAPE}1: Seq(Int)]"),
            ([only], false) => only.name(),
            (all, _) => format!(
                "[{}]",
                all.iter()
                    .zip(1..)
                    .map(|(shape, number)| format!("{SHAPE}{number}: Seq({})", shape.name()))
                    .format(", ")
            ),
        }
    }
}

/// What a record that [`Type::encode`] has written stands for, given what its fields do. Any other stays a record.
pub(crate) fn decode(mut fields: Vec<(String, Value)>) -> Value {
    let only = |field: (String, Value)| if let Value::List(mut items) = field.1 { items.pop() } else { None };
    if let Some(Value::Text(name)) = fields.iter().find(|field| field.0 == VARIANT).map(|field| field.1.clone()) {
        let arguments =
            match fields.into_iter().find(|field| field.0.strip_prefix(CONTENT) == Some(&name)).and_then(only) {
                Some(Value::Record(all)) if all.iter().all(|own| own.0.starts_with(ARGUMENT)) => {
                    all.into_iter().sorted_by_key(|own| (own.0.len(), own.0.clone())).map(|own| own.1).collect()
                }
                content => content.into_iter().collect(),
            };
        return Value::Variant(name, arguments);
    }
    if !fields.is_empty() && fields.iter().all(|field| field.0.starts_with(SHAPE)) {
        return fields.into_iter().find_map(only).unwrap_or(Value::Tuple(Vec::new()));
    }
    fields.retain(|field| !matches!(&field.1, Value::Tuple(items) if items.is_empty() && field.0 != "value"));
    Value::Record(fields)
}
