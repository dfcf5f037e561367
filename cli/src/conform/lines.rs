//! Reads one event from each line, and records it.

use std::{
    collections::BTreeSet,
    io::{self, BufRead, BufReader, Read},
};

use indexmap::IndexMap;
use logs::{LogEvent, LogRecording};
use serde_json::value::RawValue;
use ts_core::Error;

use super::names::{Ballot, Json, parsed, whole_number};
use crate::{log::source::Source, output};

pub(crate) type Recording = LogRecording<Json, Ballot, Json>;
type Event = LogEvent<Json, Ballot, Json>;

const MAX_LINE_BYTES: u64 = 16 << 20;
/// How many of the fields that mean nothing here are named.
const MAX_IGNORED: usize = 20;
/// The field that makes each kind of event, and those that go with it.
const KINDS: [&str; 7] = ["value", "values", "learn", "commit", "truncate", "snapshot", "members"];
const COMPANIONS: [&str; 4] = ["process", "ballot", "index", "term"];

/// Those that have not been read yet.
struct Fields<'a>(IndexMap<String, &'a RawValue, foldhash::fast::RandomState>);

impl Fields<'_> {
    fn optional<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&RawValue) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        self.0.swap_remove(name).map(read).transpose().map_err(|cause| format!("in `{name}`: {cause}"))
    }

    fn needed<T>(&mut self, name: &str, read: impl FnOnce(&RawValue) -> Result<T, String>) -> Result<T, String> {
        self.optional(name, read)?.ok_or_else(|| format!("`{name}` is missing"))
    }

    fn event(&mut self) -> Result<Event, String> {
        let count = |raw: &RawValue| {
            whole_number(raw)
                .and_then(|own| own.try_into().ok())
                .ok_or_else(|| "it must be a whole number from 0 up".into())
        };
        let list =
            |raw: &RawValue| parsed::<Vec<&RawValue>>(raw)?.into_iter().map(Json::read).collect::<Result<Vec<_>, _>>();
        let mut kinds = KINDS.into_iter().filter(|&kind| self.0.contains_key(kind));
        let kind = match (kinds.next(), kinds.next()) {
            (Some(kind), None) => kind,
            (Some(one), Some(other)) => {
                return Err(format!("it has both `{one}` and `{other}`: give each event a line"));
            }
            (None, _) => return Err(format!("it is no event, as it has none of `{}`", KINDS.join("`, `"))),
        };
        Ok(match kind {
            "commit" => Event::Commit(self.needed(kind, count)?),
            "truncate" => Event::Truncate(self.needed(kind, count)?),
            "snapshot" => Event::Snapshot(self.needed(kind, count)?),
            "members" => {
                let sets = [Some(self.needed(kind, list)?), self.optional("joint", list)?];
                Event::Members {
                    ballot: self.needed("ballot", Ballot::read)?,
                    sets: sets.into_iter().flatten().collect(),
                }
            }
            _ => {
                let values =
                    if kind == "values" { self.needed(kind, list)? } else { vec![self.needed(kind, Json::read)?] };
                let term = self
                    .optional("term", |raw| (raw.get() != "null").then(|| Ballot::read(raw)).transpose())?
                    .flatten();
                let entries = values.into_iter().map(|value| (term.clone(), value)).collect();
                let index = self.needed("index", count)?;
                match kind {
                    "learn" => Event::Learn { index, entries },
                    _ => Event::Accept { ballot: self.needed("ballot", Ballot::read)?, index, entries },
                }
            }
        })
    }
}

/// What the lines so far have shown of the file.
#[derive(Default)]
struct Reader {
    first_ballot: Option<Ballot>,
    /// Whether the entries carry terms.
    has_terms: Option<bool>,
    ignored: BTreeSet<String>,
}

impl Reader {
    fn line(&mut self, bytes: &[u8]) -> Result<(Json, Event), String> {
        let no_object =
            |cause: serde_json::Error| format!("it is no JSON object ({})", cause.to_string().replace("line 1 ", ""));
        let mut fields = Fields(serde_json::from_slice(bytes).map_err(no_object)?);
        let (process, event) = (fields.needed("process", Json::read)?, fields.event()?);
        let room = MAX_IGNORED.saturating_sub(self.ignored.len());
        self.ignored.extend(fields.0.into_keys().filter(|name| !COMPANIONS.contains(&name.as_str())).take(room));
        let (ballot, term) = match &event {
            Event::Accept { ballot, entries, .. } => (ballot, entries.first().map(|own| own.0.as_ref())),
            Event::Members { ballot, .. } => (ballot, None),
            _ => return Ok((process, event)),
        };
        let first = self.first_ballot.get_or_insert_with(|| ballot.clone());
        if let Some(other) = [ballot].into_iter().chain(term.flatten()).find(|own| !own.is_comparable_with(first)) {
            return Err(format!("the ballots {first:?} and {other:?} cannot be compared"));
        }
        if term.is_some_and(|term| *self.has_terms.get_or_insert(term.is_some()) != term.is_some()) {
            return Err("some entries have a `term` and some have none".into());
        }
        Ok((process, event))
    }
}

/// Records the events up to the first that is refused. Gives the names of the fields that mean nothing here.
pub(crate) fn read(source: &Source, recording: &mut Recording) -> Result<BTreeSet<String>, Error> {
    let name = source.path.display();
    let unreadable = |cause: io::Error| match source.is_given_up() {
        true => {
            Error::Limit(format!("the time limit was reached, or there was an interrupt, before the end of {name}"))
        }
        false => Error::File(format!("cannot read {name}: {}", output::in_words(&cause))),
    };
    let mut input = BufReader::with_capacity(1 << 16, files::decoded(source.open()).map_err(unreadable)?);
    let (mut reader, mut bytes) = (Reader::default(), Vec::new());
    for number in 1.. {
        bytes.clear();
        let length = input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes).map_err(unreadable)?;
        let bad_line = |cause: String| Error::File(format!("{name}, line {number}: {cause}"));
        if length as u64 == MAX_LINE_BYTES {
            return Err(bad_line(format!("it has {} MiB or more", MAX_LINE_BYTES >> 20)));
        } else if !bytes.trim_ascii().is_empty() {
            let (process, event) = reader.line(bytes.trim_ascii()).map_err(bad_line)?;
            recording.record_as(number, process, event).map_err(|error| bad_line(error.to_string()))?;
        }
        if length == 0 || recording.finding().is_some() {
            break;
        }
    }
    Ok(reader.ignored)
}
