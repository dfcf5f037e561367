//! Processes, values and ballots as a system has written them, equal whenever their JSON means the same.

use std::{collections::BTreeMap, fmt};

use itertools::Itertools;
use serde_json::value::RawValue;

/// Deeper lists and objects are refused.
const MAX_DEPTH: usize = 64;

/// Any JSON, in one spelling. It is never read as a float, which would make two long numbers equal.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Json(Box<str>);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Ballot {
    Number(i128),
    Text(String),
    List(Vec<Ballot>),
}

pub(super) fn parsed<'a, T: serde::Deserialize<'a>>(raw: &'a RawValue) -> Result<T, String> {
    serde_json::from_str(raw.get()).map_err(|cause| cause.to_string())
}

/// Some programs write 3 as 3.0.
pub(super) fn whole_number(raw: &RawValue) -> Option<i128> {
    let text = raw.get();
    text.split_once('.').filter(|own| own.1.bytes().all(|digit| digit == b'0')).map_or(text, |own| own.0).parse().ok()
}

fn spelt(raw: &RawValue, depth: usize) -> Result<String, String> {
    let text = raw.get();
    let within = |raw: &RawValue| spelt(raw, depth + 1);
    Ok(match text.as_bytes().first() {
        _ if depth > MAX_DEPTH => return Err(format!("it is nested more than {MAX_DEPTH} deep")),
        Some(b'[') => format!(
            "[{}]",
            parsed::<Vec<&RawValue>>(raw)?.into_iter().map(within).collect::<Result<Vec<_>, _>>()?.join(",")
        ),
        Some(b'{') => {
            let field =
                |(key, own): (String, &RawValue)| Ok(format!("{}:{}", serde_json::Value::from(key), within(own)?));
            let fields = parsed::<BTreeMap<String, &RawValue>>(raw)?.into_iter().map(field);
            format!("{{{}}}", fields.collect::<Result<Vec<_>, String>>()?.join(","))
        }
        Some(b'"') if text.contains('\\') => parsed::<serde_json::Value>(raw)?.to_string(),
        _ => whole_number(raw).map_or_else(|| text.into(), |number| number.to_string()),
    })
}

impl Json {
    pub(super) fn read(raw: &RawValue) -> Result<Self, String> {
        spelt(raw, 0).map(|text| Self(text.into()))
    }
}

impl Ballot {
    pub(super) fn read(raw: &RawValue) -> Result<Self, String> {
        let item = |raw: &RawValue| {
            let text = || parsed(raw).ok().map(Self::Text);
            whole_number(raw).map(Self::Number).or_else(text)
        };
        let list = || parsed::<Vec<&RawValue>>(raw).ok()?.into_iter().map(item).collect::<Option<_>>().map(Self::List);
        let misfit = || "it must be a whole number, or a list of whole numbers and strings".into();
        whole_number(raw).map(Self::Number).or_else(list).ok_or_else(misfit)
    }

    /// Whether both are numbers, or lists with the same kind of item in each place that both have.
    pub(super) fn is_comparable_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::List(own), Self::List(other)) => {
                own.iter().zip(other).all(|(own, other)| own.is_comparable_with(other))
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl fmt::Debug for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Ballot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(items) => write!(f, "[{:?}]", items.iter().format(",")),
        }
    }
}
