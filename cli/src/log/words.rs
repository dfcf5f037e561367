//! The numbers and names by which a log speaks of processes, of values and of none.

use std::fmt;

use ts_core::Value;

const NONE_WORDS: [&str; 26] = [
    "",
    "-",
    "_",
    "?",
    "⊥",
    "absent",
    "bot",
    "bottom",
    "defaultinitvalue",
    "empty",
    "n/a",
    "nil",
    "nobody",
    "nodecision",
    "none",
    "noone",
    "nothing",
    "noval",
    "novalue",
    "novote",
    "null",
    "undecided",
    "undef",
    "undefined",
    "unknown",
    "unset",
];

/// A name, a number, or a name with a number after it. Those that differ in their number alone are in its order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Word {
    pub(super) stem: String,
    pub(super) number: Option<i64>,
    /// What follows the number. Apalache puts the type there.
    ending: String,
}

/// The tag of a variant and its arguments, in the forms that cannot be a record of the model.
pub(super) fn variant(value: &Value) -> Option<(&str, &[Value])> {
    match (value, value.field("tag"), value.field("value"), value.field("args")) {
        (Value::Variant(tag, arguments), ..) => Some((tag, arguments)),
        (Value::Record(both), Some(Value::Text(tag)), Some(only), _) if both.len() == 2 => {
            Some((tag, std::slice::from_ref(only)))
        }
        (Value::Record(both), Some(Value::Text(tag)), _, Some(Value::List(all))) if both.len() == 2 => Some((tag, all)),
        _ => None,
    }
}

/// Whether it is what some tool gives a variant that has no argument.
pub(super) fn is_unit(value: &Value) -> bool {
    match value {
        Value::Tuple(items) | Value::List(items) => items.is_empty(),
        Value::Record(fields) => fields.iter().all(|(_, tag)| *tag == Value::Text("UNIT".into())),
        _ => value.arguments("None", 0).is_ok() || *value == Value::Text("U_OF_UNIT".into()),
    }
}

impl Word {
    pub(super) fn numbered(stem: &str, number: i64) -> Self {
        Self { stem: stem.into(), number: Some(number), ending: String::new() }
    }

    pub(super) fn of(value: &Value) -> Option<Self> {
        match (value, variant(value)) {
            (Value::Int(number), _) => Some(Self::numbered("", *number)),
            (Value::Bool(truth), _) => Some(truth.to_string().as_str().into()),
            (Value::Text(text), _) => Some(text.as_str().into()),
            (_, Some((tag, arguments))) if arguments.iter().all(is_unit) => Some(tag.into()),
            _ => None,
        }
    }

    /// Its sibling with another number.
    pub(super) fn with_number(&self, number: usize) -> Self {
        Self { number: Some(number as i64), ..self.clone() }
    }

    /// The number that Refine itself would mean by it.
    pub(super) fn plain(&self) -> Option<usize> {
        self.number.filter(|_| matches!(&*self.stem, "" | "p") && self.ending.is_empty())?.try_into().ok()
    }

    pub(super) fn looks_like_none(&self) -> bool {
        let denied = self.stem.strip_prefix("No").or(self.stem.strip_prefix("NO")).or(self.stem.strip_prefix("no"));
        match self.number {
            Some(number) => number < 0,
            None if denied.is_some_and(|rest| rest.starts_with(['_', '-'])) => true,
            None if self.stem.starts_with("No") && self.stem[2..].starts_with(char::is_uppercase) => true,
            None => NONE_WORDS.contains(&&*self.stem.to_lowercase()),
        }
    }
}

impl From<&str> for Word {
    fn from(text: &str) -> Self {
        let (name, ending) = text.split_at(text.find("_OF_").unwrap_or(text.len()));
        let stem = if name.parse::<i64>().is_ok() { "" } else { name.trim_end_matches(|c: char| c.is_ascii_digit()) };
        // With its zeros, `n07` must not become `n7`.
        let digits = &name[stem.len()..];
        match digits.parse::<i64>().ok().filter(|number| number.to_string() == digits) {
            None => Self { stem: name.into(), number: None, ending: ending.into() },
            number => Self { stem: stem.into(), number, ending: ending.into() },
        }
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.number.map(|number| number.to_string()).unwrap_or_default();
        write!(f, "{}{number}{}", self.stem.escape_debug(), self.ending.escape_debug())
    }
}
