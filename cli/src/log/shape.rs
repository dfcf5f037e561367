//! The names that a record may use for one model, and what each stands for.

use std::collections::BTreeSet;

use itertools::Itertools;
use ts_core::{
    Error, Instance, Symmetry, Value,
    engine::{Layout, Seen, by_process},
};

use super::{
    json::{self, Fields},
    layouts::Reading,
    places::{Places, Reader, Role},
    words::{Word, variant},
};
use crate::itf::writer::{EVENT, START, WHOLE_STATE};

/// What a record may say of the round that led to it.
pub(super) const DELIVERY: [&str; 4] = ["hears", "corrupted", "sends", "told"];
/// An extra variable of a trace that is this much like a missing one is taken for a slip.
const LIKENESS: f64 = 0.7;
const MAX_EXTRAS: usize = 100;

pub(crate) struct Shape {
    /// The processes that have a state, and all of them.
    pub(super) n: usize,
    pub(super) everyone: usize,
    pub(super) values: usize,
    pub(super) is_symmetric: bool,
    message: Layout,
    /// The fields that a trace must have, or else no variable of its own.
    wanted: Vec<&'static str>,
    /// The constants of a trace, which may stand among its variables.
    pub(super) constants: Vec<String>,
    pub(super) is_algorithm: bool,
    pub(super) is_record: bool,
    layout: Layout,
    /// The fields of the state.
    pub(super) fields: Vec<(&'static str, Layout)>,
    /// The fields of one process of an algorithm, each as a column with an entry for every process.
    pub(super) process_fields: Vec<(&'static str, Layout)>,
    ignored: Vec<String>,
    /// The variables of a trace that the model does not have.
    pub(super) extras: BTreeSet<String>,
}

/// Without the modules that Quint and Apalache put before it.
fn short(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

impl Shape {
    pub(crate) fn of(instance: &Instance, ignored: &[String]) -> Self {
        let (layout, is_algorithm) = ((instance.spec().model().state_type().layout)(), instance.spec().is_algorithm());
        let is_record = matches!(layout, Layout::Record(_));
        let mut fields = if is_record { layout.fields().to_vec() } else { vec![(WHOLE_STATE, layout.clone())] };
        let (model, mut wanted) = (instance.spec().model(), fields.iter().map(|own| own.0).collect_vec());
        let shared = ["coordinator", "secure"].into_iter().filter(|_| is_algorithm).chain(model.further_fields());
        fields.extend(shared.unique().map(|name| (name, Layout::Unknown)));
        // Who is Byzantine never changes.
        wanted.extend(model.further_fields().into_iter().filter(|name| *name != "faulty"));
        let column = |(name, own): &(_, Layout)| (*name, Layout::PerProcess(Box::new(own.clone())));
        let process_fields = match layout.field("processes") {
            Some(Layout::PerProcess(process)) if is_algorithm => process.fields().iter().map(column).collect(),
            _ => Vec::new(),
        };
        Self {
            n: model.domain().process_count(),
            everyone: instance.subject().n,
            values: instance.subject().values,
            is_symmetric: model.symmetry() == Symmetry::full(model.domain().process_count()),
            message: model.message_layout().unwrap_or(Layout::Unknown),
            wanted,
            constants: Vec::new(),
            is_algorithm,
            is_record,
            layout,
            fields,
            process_fields,
            ignored: ignored.to_vec(),
            extras: BTreeSet::new(),
        }
    }

    fn layout_of(&self, name: &str) -> Option<&Layout> {
        self.fields.iter().chain(&self.process_fields).find(|own| own.0 == name).map(|own| &own.1)
    }

    /// Takes out of a record what is ignored, and rewrites the rest in the model's own words.
    pub(super) fn respell(
        &self,
        fields: &mut Fields,
        (is_trace, is_first): (bool, bool),
        reader: &mut dyn Reader,
    ) -> Result<(), String> {
        self.strip(fields);
        let is_of_one = self.is_algorithm && !is_trace && fields.iter().any(|field| field.0 == "process");
        // No round has led to the first state of a trace, whatever its variables for the last one hold.
        let is_read =
            |name: &str| !(is_trace && is_first && (name == EVENT || self.is_algorithm && DELIVERY.contains(&name)));
        let (mut places, mut fault) = (Places { reader, has_functions: is_trace }, Ok(()));
        for (name, value) in fields.iter_mut().filter(|field| is_read(short(&field.0))) {
            let walked = self.respell_field(&mut places, (short(name), is_of_one), value);
            fault = fault.and(walked.map_err(|cause| format!("in `{name}`: {cause}")));
        }
        fault
    }

    /// `is_of_one` says that the record is the line of one process.
    fn respell_field(
        &self,
        places: &mut Places,
        (name, is_of_one): (&str, bool),
        value: &mut Value,
    ) -> Result<(), String> {
        let (members, leader) = (Layout::Set(Box::new(Layout::Process)), Layout::option(Layout::Process));
        let typed = self.layout_of(if is_of_one && name == "state" { "processes" } else { name });
        match (name, typed.filter(|layout| **layout != Layout::Unknown || !self.is_algorithm)) {
            ("process", _) if is_of_one => places.word(value, Role::Owner, false),
            // Its own check has the better words.
            ("round", _) if is_of_one => Ok(()),
            (_, Some(Layout::PerProcess(own))) if is_of_one => places.walk(value, own),
            (_, Some(layout)) => places.walk(value, layout),
            (EVENT, _) => self.respell_event(places, value),
            _ if !self.is_algorithm => Ok(()),
            ("secure" | "faulty" | "down" | "crashes", _) => places.walk(value, &members),
            ("certified", _) => places.walk(value, &Layout::Unknown),
            ("coordinator", _) => {
                let is_for_each = Word::of(value).is_none()
                    && variant(value).is_none()
                    && value.items().map_or(true, |all| all.len() > 1);
                places.walk(value, &if is_for_each { Layout::PerProcess(Box::new(leader)) } else { leader })
            }
            _ if !DELIVERY.contains(&name) => Ok(()),
            _ if is_of_one => self.respell_delivery(places, name, value),
            _ => {
                places.each_process(value, name == "hears", &mut |places, own| self.respell_delivery(places, name, own))
            }
        }
    }

    fn respell_event(&self, places: &mut Places, event: &mut Value) -> Result<(), String> {
        let Value::Record(parts) = event else { return Ok(()) };
        let Some((_, Value::Record(parameters))) = parts.iter_mut().find(|part| part.0 == "parameters") else {
            return Ok(());
        };
        parameters.iter_mut().try_for_each(|(name, own)| match self.is_algorithm {
            true => self.respell_field(places, (name, false), own),
            false => places.walk(own, &Layout::Unknown),
        })
    }

    /// What one process hears, sends or is told.
    fn respell_delivery(&self, places: &mut Places, name: &str, value: &mut Value) -> Result<(), String> {
        let (process, message) = (Box::new(Layout::Process), Box::new(self.message.clone()));
        if name != "sends" {
            let has_messages = name != "hears" && value.items().is_err();
            return places
                .walk(value, &if has_messages { Layout::Map(process, message) } else { Layout::Set(process) });
        }
        // A process that does not send the same to all has a map from receivers.
        let (mut own, is_map) = (value.clone(), matches!(value, Value::Map(_) | Value::Record(_)));
        match places.walk(&mut own, &self.message) {
            Err(cause) if is_map => places.walk(value, &Layout::Map(process, message)).map_err(|_| cause),
            walked => walked.map(|()| *value = own),
        }
    }

    /// See [`Reading::complete`].
    pub(super) fn complete(&self, seen: &mut Seen) -> Result<(), (Option<usize>, String)> {
        let reading = Reading { n: self.n, values: self.values, has_whole_maps: seen.has_whole_maps };
        seen.state.iter_mut().try_for_each(|state| reading.complete(state, &self.layout, WHOLE_STATE))?;
        for (name, value) in seen.parameters.iter_mut().filter(|_| self.is_algorithm && reading.has_whole_maps) {
            match (name.as_str(), by_process(value, self.n)) {
                ("hears", _) => reading.complete(value, &Layout::PerProcess(Box::new(Layout::Unknown)), name)?,
                ("corrupted" | "told", Ok(all)) => {
                    *value =
                        Value::List(all.into_iter().map(|own| own.cloned().unwrap_or(Value::Set(Vec::new()))).collect())
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Takes out the fields that are to be ignored, at any depth.
    fn strip(&self, fields: &mut Fields) {
        if !self.ignored.is_empty() {
            fields.retain(|(name, _)| self.ignored.iter().all(|ignored| ignored != name && ignored != short(name)));
            fields.iter_mut().for_each(|field| self.strip_within(&mut field.1));
        }
    }

    fn strip_within(&self, value: &mut Value) {
        match value {
            Value::Record(fields) => self.strip(fields),
            Value::Map(entries) => entries.iter_mut().for_each(|entry| self.strip_within(&mut entry.1)),
            Value::List(items) | Value::Tuple(items) | Value::Set(items) => {
                items.iter_mut().for_each(|item| self.strip_within(item));
            }
            _ => {}
        }
    }

    fn known(&self) -> impl Iterator<Item = &str> {
        let delivery = DELIVERY.into_iter().filter(|_| self.is_algorithm);
        self.fields.iter().chain(&self.process_fields).map(|own| own.0).chain(delivery).chain([EVENT])
    }

    /// The fields of the model that a record leaves out, and that are not ignored.
    fn missing(&self, known: &Fields) -> Vec<&'static str> {
        let is_given = |name: &str| known.iter().any(|own| own.0 == name) || self.ignored.iter().any(|own| own == name);
        let in_full = |&name: &&'static str| match known.iter().find(|own| own.0 == name) {
            _ if name != "processes" || self.process_fields.is_empty() => vec![name],
            None => self.process_fields.iter().map(|own| own.0).collect(),
            Some((_, all)) => {
                let all = by_process(all, self.n).unwrap_or_default();
                let is_lacking = |name: &&str| all.iter().flatten().any(|own| own.field(name).is_none());
                self.process_fields.iter().map(|own| own.0).filter(is_lacking).collect()
            }
        };
        self.wanted.iter().flat_map(in_full).filter(|name| !is_given(name)).collect()
    }

    /// A trace may have variables of its own if it lacks no field, as any of them may be meant for one. A line may not.
    fn without_extras(&mut self, mut fields: Fields, is_trace: bool) -> Result<Fields, String> {
        fields.retain(|field| field.0 != "#meta");
        let (mut known, extra): (Fields, Fields) =
            fields.into_iter().partition(|field| self.known().any(|name| name == short(&field.0)));
        known.iter_mut().filter(|field| field.0.contains("::")).for_each(|field| field.0 = short(&field.0).into());
        if let Some(name) = json::repeated(&known) {
            return Err(format!("two fields stand for `{name}`; give one of them to --ignore"));
        }
        let missing = if extra.is_empty() { Vec::new() } else { self.missing(&known) };
        for (name, _) in extra {
            let plain = |name: &str| short(name).to_lowercase().replace('_', "");
            let is_slip = || {
                let mut missing = self.known().filter(|own| known.iter().all(|field| field.0 != *own));
                missing.any(|own| strsim::normalized_damerau_levenshtein(&plain(own), &plain(&name)) >= LIKENESS)
            };
            if !is_trace || known.is_empty() || (!self.extras.contains(&name) && is_slip()) {
                return Err(unknown_field(&name, self.known()));
            }
            let likeness = |own: &&&str| (100.0 * strsim::jaro_winkler(own, short(&name))) as u8;
            let is_variable = !name.starts_with("mbt::") && !self.constants.contains(&name);
            if let Some(field) = missing.iter().max_by_key(likeness).filter(|_| is_variable) {
                return Err(format!(
                    "the model has no `{name}`, and the trace no `{field}`, which would go unchecked. If they are the same, \
                     rename it in the trace; if not, give --ignore {name}"
                ));
            }
            if self.extras.len() < MAX_EXTRAS {
                self.extras.insert(name);
            }
        }
        if known.is_empty() { Err("this state says nothing of the model".into()) } else { Ok(known) }
    }

    /// A record that holds a whole state.
    pub(super) fn state(&mut self, line: usize, fields: Fields, is_trace: bool) -> Result<Seen, String> {
        let (mut seen, mut state, mut columns) =
            (Seen { line: Some(line), has_whole_maps: is_trace, ..Seen::default() }, Vec::new(), Vec::new());
        for (name, value) in self.without_extras(fields, is_trace)? {
            if self.fields.iter().any(|own| own.0 == name) {
                state.push((name, value));
            } else if name == EVENT {
                read_event(value, &mut seen)?;
            } else if DELIVERY.contains(&name.as_str()) {
                seen.parameters.push((name, value));
            } else {
                columns.push((name, value));
            }
        }
        if !columns.is_empty() {
            state.push(("processes".into(), self.by_rows(&mut columns, is_trace)?));
        }
        if let Some(name) = json::repeated(&state).or(json::repeated(&seen.parameters)) {
            return Err(format!("`{name}` is given in two ways"));
        }
        seen.state = if self.is_record { Some(Value::Record(state)) } else { state.pop().map(|only| only.1) };
        Ok(seen)
    }

    /// Turns a map from processes for each field into a record for each process.
    fn by_rows(&self, columns: &mut Fields, has_whole_maps: bool) -> Result<Value, String> {
        let (mut rows, reading) =
            (vec![Fields::new(); self.n], Reading { n: self.n, values: self.values, has_whole_maps });
        for (name, column) in columns {
            reading
                .complete(column, self.layout_of(name).unwrap_or(&Layout::Unknown), name)
                .map_err(|fault| fault.1)?;
            let cells = by_process(column, self.n).map_err(|cause| format!("in `{name}`: {cause}"))?;
            rows.iter_mut()
                .zip(cells)
                .for_each(|(row, cell)| row.extend(cell.map(|cell| (name.clone(), cell.clone()))));
        }
        Ok(Value::List(rows.into_iter().map(Value::Record).collect()))
    }
}

pub(super) fn unknown_field<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    format!("{}. If it is no part of the model, give --ignore {name}", Error::unknown("field", name, known))
}

fn read_event(value: Value, seen: &mut Seen) -> Result<(), String> {
    let (name, parameters) = match (&value, value.field("name"), value.field("parameters")) {
        (Value::Text(name), ..) => (name, &[][..]),
        (Value::Record(both), Some(Value::Text(name)), Some(Value::Record(given))) if both.len() == 2 => {
            (name, &given[..])
        }
        (Value::Record(only), Some(Value::Text(name)), None) if only.len() == 1 => (name, &[][..]),
        _ => return Err(format!("`{EVENT}` is a name, or a record of `name` and `parameters`, but here is {value}")),
    };
    seen.event = Some(name.clone()).filter(|name| name != START);
    seen.parameters.extend_from_slice(parameters);
    Ok(())
}
