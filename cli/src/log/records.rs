//! A file as a stream of records: the states of a trace, or the lines of JSON Lines.

use std::collections::VecDeque;

use itertools::Itertools;
use struson::reader::{JsonReader, ValueType};
use ts_core::{Error, Value};

use super::{
    json::{Fields, Json, Parser, at_line},
    source::Source,
    tlc,
};
use crate::itf::origin::VERSION_KEY;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Lines,
    States,
    EndOfTrace,
}

/// So many records of a pipe may be read before the first is judged.
const MAX_AHEAD: usize = 10_000;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Dialect {
    #[default]
    Lines,
    Itf,
    Tlc,
}

/// The states of an ITF trace, or the lines of a JSON Lines file.
pub(crate) struct Records {
    json: Json,
    place: Place,
    /// What has been read ahead.
    queue: VecDeque<(usize, Fields)>,
    /// Whether that goes to the end, and the fault that comes after it.
    is_all_read: bool,
    fault: Option<Error>,
    is_from_tlc: bool,
    /// The `params` of ITF.
    pub(super) constants: Vec<String>,
    /// The states are in an object, and that is in a list.
    is_in_object: bool,
    is_in_list: bool,
    pub(crate) source: Source,
    pub(crate) meta: Option<Value>,
    /// With its line.
    pub(super) loops_to: Option<(usize, Value)>,
}

impl Records {
    /// A file whose `#meta` may follow its states is read twice.
    pub(crate) fn open(source: &Source) -> Result<Self, Error> {
        let mut records = Self::begin(source)?;
        if !(records.may_have_late_meta() && source.is_file()) {
            return Ok(records);
        }
        // Any fault is met again on the second reading, in its turn.
        let _ = records.look_for_late_meta();
        records.again().unwrap_or(Ok(records))
    }

    fn may_have_late_meta(&self) -> bool {
        self.is_trace() && self.meta.is_none()
    }

    /// Fails if the rest of the trace names an instance, as the states before were then held to another.
    pub(super) fn look_for_late_meta(&mut self) -> Result<(), Error> {
        while self.may_have_late_meta() && self.next()?.is_some() {}
        Ok(())
    }

    fn of(json: Json, source: &Source) -> Self {
        let (queue, is_all_read, fault, is_from_tlc, constants, meta, loops_to, is_in_object, is_in_list) =
            Default::default();
        let (place, source) = (Place::Lines, source.clone());
        Self {
            json,
            place,
            queue,
            is_all_read,
            fault,
            is_from_tlc,
            constants,
            is_in_object,
            is_in_list,
            source,
            meta,
            loops_to,
        }
    }

    /// Another reading of all that is unread, unless that is still in a pipe.
    pub(crate) fn again(&self) -> Option<Result<Self, Error>> {
        let kept = || {
            let Self { place, is_all_read, is_from_tlc, .. } = *self;
            let (queue, fault, loops_to) = (self.queue.clone(), self.fault.clone(), self.loops_to.clone());
            let empty = Self::of(Json::new(Box::new(std::io::empty()))?, &self.source);
            Ok(Self { place, queue, is_all_read, fault, is_from_tlc, loops_to, ..empty })
        };
        let again = if self.source.is_file() { Self::begin(&self.source) } else { self.is_all_read.then(kept)? };
        Some(again.map(|again| Self { meta: self.meta.clone(), constants: self.constants.clone(), ..again }))
    }

    /// Visits records for as long as `visit` wants more. They stay unread.
    pub(super) fn look_ahead(&mut self, visit: &mut dyn FnMut(&Fields) -> bool) {
        if let Some(Ok(mut again)) = self.again() {
            while again.next().is_ok_and(|next| next.is_some_and(|record| visit(&record.1))) {}
            return;
        }
        let mut ahead = VecDeque::new();
        while ahead.len() < MAX_AHEAD {
            let next = self.next().map_err(|fault| self.fault = Some(fault));
            let Ok(Some(record)) = next else {
                self.is_all_read = true;
                break;
            };
            if !visit(&ahead.push_back_mut(record).1) {
                break;
            }
        }
        self.queue = ahead.into_iter().chain(self.queue.drain(..)).collect();
    }

    pub(super) fn dialect(&self) -> Dialect {
        match self.place {
            Place::Lines => Dialect::Lines,
            _ if self.is_from_tlc => Dialect::Tlc,
            _ => Dialect::Itf,
        }
    }

    /// The first object tells the format, unless the file's name says JSON Lines.
    fn begin(source: &Source) -> Result<Self, Error> {
        let mut records = Self::of(Json::new(source.open())?, source);
        let is_lines = source.path.extension().is_some_and(|extension| extension == "jsonl" || extension == "ndjson");
        let Some(first) = records.json.first()? else { return Ok(Self { is_all_read: true, ..records }) };
        records.is_in_list = !is_lines && first == ValueType::Array;
        if records.is_in_list {
            records.json.step(Parser::begin_array)?;
            if !records.json.step(Parser::has_next)? {
                return records.end_of_trace().map(|()| records);
            }
        }
        let Some((line, mut fields)) = (if is_lines { Some(records.object()?) } else { records.first_object()? })
        else {
            return Ok(records);
        };
        if records.is_in_list {
            // The oldest form of TLC's: a list of states, and nothing else.
            (records.place, records.is_in_list, records.is_from_tlc) = (Place::States, false, true);
        } else if let Some(trace) = tlc::read(&Value::Record(fields.clone())) {
            let (states, back) = trace.map_err(|cause| at_line(line, cause))?;
            records.loops_to = back.map(|index| (line, index));
            records.is_from_tlc = true;
            records.queue.extend(states.into_iter().map(|state| (line, state)));
            return records.end_of_trace().map(|()| records);
        } else if fields.len() == 1 && fields[0].0 == "#meta" {
            return Ok(Self { meta: Some(fields.remove(0).1), ..records });
        }
        records.queue.push_back((line, fields));
        Ok(records)
    }

    /// Whether it is ITF or from TLC, in which states are whole.
    pub(super) fn is_trace(&self) -> bool {
        self.place != Place::Lines
    }

    /// Reads up to the first state of a trace, or else the whole of the first object.
    fn first_object(&mut self) -> Result<Option<(usize, Fields)>, Error> {
        if self.json.step(Parser::peek)? != ValueType::Object {
            return self.object().map(Some);
        }
        let (line, mut fields) = (self.json.line(), Vec::new());
        self.json.step(Parser::begin_object)?;
        while self.json.step(Parser::has_next)? {
            let name = self.json.step(Parser::next_name_owned)?;
            if name == "states" && self.json.step(Parser::peek)? == ValueType::Array {
                self.json.step(Parser::begin_array)?;
                (self.place, self.is_in_object) = (Place::States, true);
                self.meta = fields.into_iter().find(|field: &(String, Value)| field.0 == "#meta").map(|field| field.1);
                return Ok(None);
            }
            let value = self.member(&name)?;
            fields.push((name, value));
        }
        self.json.step(Parser::end_object).map(|()| Some((line, fields)))
    }

    fn object(&mut self) -> Result<(usize, Fields), Error> {
        match self.json.value()? {
            (line, Value::Record(fields)) => Ok((line, fields)),
            (line, other) => Err(at_line(line, format!("expected an object, found {other}"))),
        }
    }

    fn member(&mut self, name: &str) -> Result<Value, Error> {
        let (line, value) = self.json.value()?;
        if name == "loop" {
            self.loops_to = Some((line, value.clone()));
        } else if name == "params" {
            let text = |name: &Value| if let Value::Text(name) = name { Some(name.clone()) } else { None };
            self.constants = value.items().unwrap_or_default().iter().filter_map(text).collect_vec();
        }
        Ok(value)
    }

    fn end_of_trace(&mut self) -> Result<(), Error> {
        self.place = Place::EndOfTrace;
        while self.is_in_object && self.json.step(Parser::has_next)? {
            let name = self.json.step(Parser::next_name_owned)?;
            if name == "states" {
                return Err(at_line(self.json.line(), "the field `states` is there twice"));
            }
            let value = self.member(&name)?;
            if name == "#meta" && self.meta.is_none() && value.field(VERSION_KEY).is_some() {
                self.meta = Some(value);
                return Err(at_line(self.json.line(), "in a pipe, `#meta` must come before `states`"));
            }
        }
        if self.is_in_object {
            self.json.step(Parser::end_object)?;
        }
        if self.is_in_list {
            self.expect_no_more("a replay takes one trace at a time")?;
            self.json.step(Parser::end_array)?;
        }
        self.expect_no_more("the file goes on after the trace")
    }

    fn expect_no_more(&mut self, complaint: &str) -> Result<(), Error> {
        if self.json.step(Parser::has_next)? { Err(at_line(self.json.line(), complaint)) } else { Ok(()) }
    }

    /// The next record, with its line.
    pub(super) fn next(&mut self) -> Result<Option<(usize, Fields)>, Error> {
        match self.place {
            _ if !self.queue.is_empty() => Ok(self.queue.pop_front()),
            _ if self.is_all_read => self.fault.take().map_or(Ok(None), Err),
            Place::EndOfTrace => Ok(None),
            _ if self.json.step(Parser::has_next)? => self.object().map(Some),
            Place::Lines => Ok(None),
            Place::States => self.json.step(Parser::end_array).and_then(|()| self.end_of_trace()).map(|()| None),
        }
    }
}
