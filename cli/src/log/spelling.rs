//! One way to read a log's words as the model's processes and values.

use std::collections::BTreeSet;

use clap::Args;
use itertools::Itertools;
use ts_core::Value;

use super::{
    places::{Reader, Role},
    words::Word,
};

fn word(text: &str) -> Result<Word, String> {
    Ok(text.trim().into())
}

/// What the user says of a log's words.
#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Spelling")]
pub(crate) struct Spelling {
    /// The log's names for p0, p1, and so on, such as 1,2,3 [default: as the log suggests]
    #[arg(id = "process-names", long, value_name = "NAMES", value_delimiter = ',', value_parser = word, allow_hyphen_values = true)]
    pub(crate) processes: Vec<Word>,
    /// The log's names for the values, the least first [default: as the log suggests]
    #[arg(id = "value-names", long, value_name = "NAMES", value_delimiter = ',', value_parser = word, allow_hyphen_values = true)]
    pub(crate) values: Vec<Word>,
    /// The log's word for none, besides null, Nil, -1 and the like
    #[arg(long, value_name = "WORD", value_parser = word, allow_hyphen_values = true)]
    pub(crate) none: Option<Word>,
    /// The number that the log's timestamps and histories give to the first phase or round [default: 0]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(i64).range(0..=1))]
    pub(crate) first_stamp: Option<i64>,
}

fn is_plain(names: &[Word]) -> bool {
    names.iter().enumerate().all(|(number, name)| name.plain() == Some(number))
}

impl Spelling {
    pub(crate) fn repeated(&self) -> Option<&Word> {
        let repeated = |names| self.none.iter().chain(names).duplicates().next();
        repeated(&self.processes).or(repeated(&self.values))
    }

    /// The flags that choose it, and not the other one.
    pub(crate) fn flags_against(&self, other: &Self) -> String {
        let names = |flag: &str, own: &[Word], other| {
            (own != other && !own.is_empty()).then(|| format!("--{flag}-names {}", own.iter().format(",")))
        };
        let none = self.none.as_ref().filter(|_| self.none != other.none).map(|word| format!("--none {word}"));
        let all = [
            names("process", &self.processes, &other.processes[..]),
            names("value", &self.values, &other.values[..]),
            none,
            (self.first_stamp != other.first_stamp).then(|| format!("--first-stamp {}", self.first_stamp.unwrap_or(0))),
        ];
        let all = all.into_iter().flatten().join(" ");
        // Refine's own numbers have no flag, but any name that is given rules out the others.
        if all.is_empty() { "--value-names 0,1".into() } else { all }
    }
}

/// Reads a log in one spelling. Where that has no names, they are Refine's own.
pub(super) struct Translator {
    pub(super) spelling: Spelling,
    /// The words that have been read as none.
    nones: BTreeSet<Word>,
}

impl Translator {
    pub(super) fn new(spelling: Spelling) -> Self {
        Self { spelling, nones: BTreeSet::new() }
    }

    pub(super) fn in_words(&self) -> Option<String> {
        let names = |what: &str, names: &[Word], prefix: &str| match names.len() {
            0 => None,
            count if is_plain(names) => Some(format!("the {what} are {} to {}", names[0], names[count - 1])),
            _ => {
                let each = names.iter().enumerate().map(|(number, name)| format!("`{name}` is {prefix}{number}"));
                Some(format!("of the {what}, {}", each.format(", ")))
            }
        };
        let nones = self.nones.iter().map(|word| format!("`{word}` is none"));
        let named = [names("processes", &self.spelling.processes, "p"), names("values", &self.spelling.values, "")];
        let stamps = (self.spelling.first_stamp == Some(1)).then(|| "timestamps count from 1".into());
        let all = named.into_iter().flatten().chain(nones).chain(stamps).join("; ");
        (!all.is_empty()).then(|| format!("the log is read so: {all}"))
    }
}

impl Reader for Translator {
    fn is_none(&mut self, word: &Word, _: Role) -> bool {
        let Spelling { processes, values, none, .. } = &self.spelling;
        let is_none = none.as_ref() == Some(word)
            || word.looks_like_none() && !processes.contains(word) && !values.contains(word);
        self.nones.extend(is_none.then(|| word.clone()));
        is_none
    }

    fn read(&mut self, word: &Word, role: Role, is_optional: bool) -> Result<Value, String> {
        let (what, names) =
            if role == Role::Value { ("value", &self.spelling.values) } else { ("process", &self.spelling.processes) };
        let number = names.iter().position(|name| name == word).or(word.plain().filter(|_| is_plain(names)));
        let or_none = if is_optional { " and --none" } else { "" };
        let number = number.ok_or_else(|| format!("`{word}` is no {what} (see --{what}-names{or_none})"))?;
        Ok(if role == Role::Value { Value::Int(number as i64) } else { Value::Process(number) })
    }

    fn stamp(&mut self, number: i64) -> i64 {
        number - self.spelling.first_stamp.unwrap_or(0)
    }

    fn allows_untyped(&self) -> bool {
        is_plain(&self.spelling.processes) && is_plain(&self.spelling.values) && self.nones.is_empty()
    }
}
