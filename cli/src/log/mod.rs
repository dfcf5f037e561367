//! Reads ITF and JSON Lines, as a stream of records.

mod json;
mod rounds;
mod shape;
mod steps;
mod text;

use std::{fmt::Display, fs::File, path::Path};

pub(crate) use steps::Steps;
use text::Text;
use ts_core::{Error, Value};

type Fields = Vec<(String, Value)>;

fn at_line(line: usize, cause: impl Display) -> Error {
    Error::File(format!("line {line}: {cause}"))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Lines,
    FirstState,
    LaterState,
    EndOfTrace,
}

/// The states of an ITF trace, or the lines of a JSON Lines file.
pub(crate) struct Records {
    text: Text,
    place: Place,
    /// The line that was read to learn the format.
    first: Option<(usize, Fields)>,
    pub(crate) meta: Option<Value>,
    /// With its line.
    loops_to: Option<(usize, Value)>,
}

impl Records {
    /// `-` is standard input. A file whose `#meta` may follow its states is read twice.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let mut records = Self::begin(path)?;
        if !(records.may_have_late_meta() && path.is_file()) {
            return Ok(records);
        }
        // Any fault is met again on the second reading, in its turn.
        let _ = records.look_for_late_meta();
        Ok(Self { meta: records.meta, ..Self::begin(path)? })
    }

    fn may_have_late_meta(&self) -> bool {
        self.is_itf() && self.meta.is_none()
    }

    /// Fails if the rest of the trace names an instance, as the states before were then held to another.
    fn look_for_late_meta(&mut self) -> Result<(), Error> {
        while self.may_have_late_meta() && self.next()?.is_some() {}
        Ok(())
    }

    /// The file is ITF if its first object has `states`, unless its name says JSON Lines.
    fn begin(path: &Path) -> Result<Self, Error> {
        let text = match path.to_str() {
            Some("-") => Text::new(std::io::stdin()),
            _ => Text::new(
                File::open(path)
                    .map_err(|cause| Error::File(format!("cannot read it: {}", crate::output::in_words(&cause))))?,
            ),
        }?;
        let mut records = Self { text, place: Place::Lines, first: None, meta: None, loops_to: None };
        let is_lines = path.extension().is_some_and(|extension| extension == "jsonl" || extension == "ndjson");
        let first = if is_lines { records.next()? } else { records.first_object()? };
        match first {
            Some((_, mut fields)) if fields.len() == 1 && fields[0].0 == "#meta" => {
                records.meta = Some(fields.remove(0).1)
            }
            other => records.first = other,
        }
        Ok(records)
    }

    fn is_itf(&self) -> bool {
        self.place != Place::Lines
    }

    /// Reads up to the first state of a trace, or else the whole of the first object.
    fn first_object(&mut self) -> Result<Option<(usize, Fields)>, Error> {
        if self.text.next_mark()?.is_none() {
            return Ok(None);
        }
        let (line, mut fields) = (self.text.line, Vec::new());
        self.text.expect(b'{', "`{`, as an ITF trace and each line of JSON Lines are objects")?;
        while !self.text.accept(b'}')? {
            if !fields.is_empty() {
                self.text.expect(b',', "`,` or `}`")?;
            }
            let name = self.key()?;
            if name == "states" && self.text.accept(b'[')? {
                self.place = Place::FirstState;
                self.meta = fields.into_iter().find(|field: &(String, Value)| field.0 == "#meta").map(|field| field.1);
                return Ok(None);
            }
            let value = self.member(&name)?;
            fields.push((name, value));
        }
        Ok(Some((line, fields)))
    }

    fn key(&mut self) -> Result<String, Error> {
        let (line, key) = self.text.value()?;
        let Value::Text(name) = key else { return Err(at_line(line, format!("expected a field's name, found {key}"))) };
        self.text.expect(b':', "`:`").map(|()| name)
    }

    fn member(&mut self, name: &str) -> Result<Value, Error> {
        let (line, value) = self.text.value()?;
        if name == "loop" {
            self.loops_to = Some((line, value.clone()));
        }
        Ok(value)
    }

    fn end_of_trace(&mut self) -> Result<(), Error> {
        self.place = Place::EndOfTrace;
        while !self.text.accept(b'}')? {
            self.text.expect(b',', "`,` or `}`")?;
            let name = self.key()?;
            if name == "states" {
                return Err(at_line(self.text.line, "the field `states` is there twice"));
            }
            let value = self.member(&name)?;
            if name == "#meta" && self.meta.is_none() && value.field(crate::itf::VERSION_KEY).is_some() {
                self.meta = Some(value);
                return Err(at_line(self.text.line, "in a pipe, `#meta` must come before `states`"));
            }
        }
        self.text.next_mark()?.map_or(Ok(()), |_| Err(at_line(self.text.line, "the file goes on after the trace")))
    }

    /// The next record, with its line.
    fn next(&mut self) -> Result<Option<(usize, Fields)>, Error> {
        let next = match self.place {
            _ if self.first.is_some() => return Ok(self.first.take()),
            Place::Lines => self.text.line_value()?,
            Place::EndOfTrace => None,
            _ if self.text.accept(b']')? => self.end_of_trace().map(|()| None)?,
            Place::FirstState | Place::LaterState => {
                if std::mem::replace(&mut self.place, Place::LaterState) == Place::LaterState {
                    self.text.expect(b',', "`,` or `]`")?;
                }
                Some(self.text.value()?)
            }
        };
        match next {
            None => Ok(None),
            Some((line, Value::Record(fields))) => Ok(Some((line, fields))),
            Some((line, other)) => Err(at_line(line, format!("expected an object, found {other}"))),
        }
    }
}
