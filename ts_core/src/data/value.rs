//! Any state, message or parameter as a tree.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A state, message or parameter without its Rust type, as reports and traces hold it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Value {
    /// A process, by its number.
    Process(usize),
    /// A variant of an enum with its arguments. Options are `None` and `Some`.
    Variant(String, Vec<Value>),
    /// Named fields.
    Record(Vec<(String, Value)>),
    /// A tuple.
    Tuple(Vec<Value>),
    /// A sequence.
    List(Vec<Value>),
    /// A set, in order.
    Set(Vec<Value>),
    /// Keys with their values, in order.
    Map(Vec<(Value, Value)>),
    /// One value for each process.
    PerProcess(Vec<Value>),
    /// True or false.
    #[serde(untagged)]
    Bool(bool),
    /// A number, value, round or phase.
    #[serde(untagged)]
    Int(i64),
    /// Text.
    #[serde(untagged)]
    Text(String),
}

impl Value {
    /// The variant that an entry of a log is.
    #[doc(hidden)]
    pub const ENTRY: &str = "LogEntry";

    /// The field of a record.
    pub fn field(&self, name: &str) -> Option<&Self> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|field| field.0 == name).map(|field| &field.1)
    }

    #[doc(hidden)]
    pub fn variant_among(&self, names: &[&str]) -> Result<usize, String> {
        let position = |name: &str| names.iter().position(|known| *known == name);
        let found = if let Self::Variant(name, _) = self { position(name) } else { None };
        found.ok_or_else(|| format!("expected one of {}, found {self}", names.join(", ")))
    }

    #[doc(hidden)]
    pub fn arguments(&self, name: &str, count: usize) -> Result<&[Self], String> {
        match self {
            Self::Variant(own, arguments) if own == name && arguments.len() == count => Ok(arguments),
            _ => Err(format!("expected {name} with {count} arguments, found {self}")),
        }
    }

    #[doc(hidden)]
    pub fn items(&self) -> Result<&[Self], String> {
        match self {
            Self::Tuple(items) | Self::List(items) | Self::Set(items) | Self::PerProcess(items) => Ok(items),
            _ => Err(format!("expected a collection, found {self}")),
        }
    }

    #[doc(hidden)]
    pub fn entries(&self) -> Result<&[(Self, Self)], String> {
        if let Self::Map(entries) = self { Ok(entries) } else { Err(format!("expected a map, found {self}")) }
    }

    #[doc(hidden)]
    pub fn number_below(&self, bound: usize, what: &str) -> Result<usize, String> {
        let number = match *self {
            Self::Int(number) => usize::try_from(number).ok(),
            Self::Process(number) => Some(number),
            _ => None,
        };
        number.filter(|&number| number < bound).ok_or_else(|| format!("expected a {what} below {bound}, found {self}"))
    }
}

fn list<T>(
    f: &mut fmt::Formatter<'_>,
    (open, close): (&str, &str),
    items: &[T],
    show: impl Fn(&T) -> String,
) -> fmt::Result {
    write!(f, "{open}{}{close}", items.iter().map(show).collect::<Vec<_>>().join(", "))
}

fn are_consecutive_processes(first: &Value, second: &Value) -> bool {
    matches!((first, second), (Value::Process(p), Value::Process(q)) if q.checked_sub(*p) == Some(1))
}

/// Short, for tables: `None` is `·`, `Some(x)` is `x`, and five or more processes in a row are `p0–p4`.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Process(p) => write!(f, "p{p}"),
            Self::Variant(name, arguments) => match (name.as_str(), arguments.as_slice()) {
                ("None", []) => f.write_str("·"),
                ("Some", [inner]) if inner.variant_among(&["None", "Some"]).is_err() => write!(f, "{inner}"),
                (Self::ENTRY, [term, value]) => write!(f, "{term}:{value}"),
                (_, []) => f.write_str(name),
                _ => list(f, (&format!("{name}("), ")"), arguments, Self::to_string),
            },
            Self::Record(fields) => list(f, ("{", "}"), fields, |(name, value)| format!("{name}: {value}")),
            Self::Tuple(items) => list(f, ("(", ")"), items, Self::to_string),
            Self::List(items) | Self::PerProcess(items) => list(f, ("[", "]"), items, Self::to_string),
            Self::Set(items) => {
                list(f, ("{", "}"), &items.chunk_by(are_consecutive_processes).collect::<Vec<_>>(), |run| match run {
                    [first, _, _, _, .., last] => format!("{first}–{last}"),
                    _ => run.iter().map(Self::to_string).collect::<Vec<_>>().join(", "),
                })
            }
            Self::Map(entries) => list(f, ("{", "}"), entries, |(key, value)| format!("{key} ↦ {value}")),
        }
    }
}
