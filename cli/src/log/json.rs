//! One JSON value, plain or in the forms of ITF, as a [`Value`].

use std::{borrow::Cow, fmt};

use serde::de::{Deserialize, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use ts_core::{Error, Value};

use crate::itf::types::decode;

pub(super) type Fields = Vec<(String, Value)>;

pub(super) fn at_line(line: usize, cause: impl fmt::Display) -> Error {
    Error::File(format!("line {line}: {cause}"))
}

/// Tells, byte by byte, what is part of a string.
#[derive(Default)]
pub(super) struct Strings {
    pub(super) is_open: bool,
    is_escaped: bool,
}

impl Strings {
    pub(super) fn is_inside(&mut self, byte: u8) -> bool {
        let was_open = self.is_open;
        self.is_open ^= byte == b'"' && !self.is_escaped;
        self.is_escaped = self.is_open && byte == b'\\' && !self.is_escaped;
        was_open || self.is_open
    }
}

/// serde_json would round or refuse a bare integer beyond 64 bits, so those become `#bigint`s first.
fn with_long_integers_marked(text: &[u8]) -> Cow<'_, [u8]> {
    const SAFE_DIGITS: usize = 18;
    if text.split(|byte| !byte.is_ascii_digit()).all(|digits| digits.len() <= SAFE_DIGITS) {
        return text.into();
    }
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"+-.eE".contains(byte);
    let (mut marked, mut strings) = (Vec::new(), Strings::default());
    for piece in text.chunk_by(|a, b| is_numeric(a) && is_numeric(b)) {
        let is_long =
            piece.len() > SAFE_DIGITS && piece.strip_prefix(b"-").unwrap_or(piece).iter().all(u8::is_ascii_digit);
        if strings.is_inside(piece[0]) || !is_long {
            marked.extend(piece);
        } else {
            marked.extend([&br##"{"#bigint":""##[..], piece, br#""}"#].concat());
        }
    }
    marked.into()
}

/// `line` is where the text begins in its file.
pub(super) fn parse(text: &[u8], line: usize) -> Result<Value, Error> {
    serde_json::from_slice(&with_long_integers_marked(text)).map(|Logged(value)| value).map_err(|cause| {
        let message = cause.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        let opening = if cause.is_eof() { "the line is truncated" } else { "malformed JSON" };
        at_line(line + cause.line().saturating_sub(1), format!("{opening}: {message}"))
    })
}

/// Integers beyond 64 bits are held as their digits, as the models' own values hold them.
fn integer(text: &str) -> Option<Value> {
    let (sign, digits) = text.strip_prefix('-').map_or(("", text), |digits| ("-", digits));
    let as_text = |_| Value::Text(format!("{sign}{}", digits.trim_start_matches('0')));
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().map_or_else(as_text, Value::Int))
}

fn special(key: &str, content: Value) -> Result<Value, String> {
    let pair = |entry| match entry {
        Value::List(pair) => <[Value; 2]>::try_from(pair).ok().map(|[key, value]| (key, value)),
        _ => None,
    };
    let value = match (key, content) {
        ("#bigint", Value::Text(digits)) => integer(&digits),
        ("#tup", Value::List(items)) => Some(Value::Tuple(items)),
        ("#set", Value::List(items)) => Some(Value::Set(items)),
        ("#map", Value::List(entries)) => entries.into_iter().map(pair).collect::<Option<_>>().map(Value::Map),
        ("#unserializable", text @ Value::Text(_)) => Some(Value::Variant(key.into(), vec![text])),
        _ => None,
    };
    value.ok_or_else(|| format!("this `{key}` does not have the content that ITF gives it"))
}

struct Logged(Value);

impl<'de> Deserialize<'de> for Logged {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue).map(Self)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Variant("None".into(), Vec::new()))
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Int(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(i64::try_from(value).map_or_else(|_| Value::Text(value.to_string()), Value::Int))
    }

    /// No model has fractions, but an ignored field may, and some writers give every number a point.
    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        let is_integer = value.fract() == 0.0 && value.abs() < 1e15;
        Ok(if is_integer { Value::Int(value as i64) } else { Value::Text(format!("{value:?}")) })
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(Value::Text(value.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(Logged(item)) = source.next_element()? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let mut fields: Vec<(String, Value)> = Vec::new();
        while let Some((name, Logged(value))) = source.next_entry()? {
            fields.push((name, value));
        }
        if let Some(name) = repeated(&fields) {
            return Err(A::Error::custom(format!("the field `{name}` is there twice")));
        }
        let is_alone = fields.len() == 1;
        match fields.pop_if(|only| is_alone && only.0.starts_with('#') && only.0 != "#meta") {
            Some((key, content)) => special(&key, content).map_err(A::Error::custom),
            None => Ok(decode(fields)),
        }
    }
}

pub(super) fn repeated(fields: &[(String, Value)]) -> Option<&str> {
    let mut names: Vec<&str> = fields.iter().map(|field| field.0.as_str()).collect();
    names.sort_unstable();
    names.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}
