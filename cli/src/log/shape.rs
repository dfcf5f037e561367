//! The names that a record may use for one model, and what each stands for.

use std::collections::BTreeSet;

use ts_core::{
    Error, Instance, Value,
    engine::{Layout, Seen, by_process},
};

use super::{
    json::{self, Fields},
    layouts::{Reading, processes_in, resembles},
};
use crate::itf::writer::{EVENT, START, WHOLE_STATE};

/// What a record may say of the round that led to it.
pub(super) const DELIVERY: [&str; 4] = ["hears", "corrupted", "sends", "told"];
/// An extra variable of a trace that is this much like a missing one is taken for a slip.
const LIKENESS: f64 = 0.7;
const MAX_EXTRAS: usize = 100;

pub(super) struct Shape {
    pub(super) n: usize,
    values: usize,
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
    pub(super) fn of(instance: &Instance, ignored: &[String]) -> Self {
        let (layout, is_algorithm) = ((instance.spec().model().state_type().layout)(), instance.spec().is_algorithm());
        let is_record = matches!(layout, Layout::Record(_));
        let mut fields = if is_record { layout.fields().to_vec() } else { vec![(WHOLE_STATE, layout.clone())] };
        let shared = ["coordinator", "secure"]
            .into_iter()
            .filter(|_| is_algorithm)
            .chain(instance.spec().model().further_fields());
        fields.extend(shared.map(|name| (name, Layout::Unknown)));
        let column = |(name, own): &(_, Layout)| (*name, Layout::PerProcess(Box::new(own.clone())));
        let process_fields = match layout.field("processes") {
            Some(Layout::PerProcess(process)) if is_algorithm => process.fields().iter().map(column).collect(),
            _ => Vec::new(),
        };
        let (n, values, extras) = (instance.spec().model().domain().n(), instance.subject().values, BTreeSet::new());
        Self { n, values, is_algorithm, is_record, layout, fields, process_fields, ignored: ignored.to_vec(), extras }
    }

    fn layout_of(&self, name: &str) -> Option<&Layout> {
        self.fields.iter().chain(&self.process_fields).find(|own| own.0 == name).map(|own| &own.1)
    }

    /// The number of processes that a record speaks of, if that is clear.
    pub(super) fn processes_in(&self, mut fields: Fields, is_trace: bool) -> Option<usize> {
        self.strip(&mut fields);
        fields.iter().find_map(|(name, value)| processes_in(value, self.layout_of(short(name))?, is_trace))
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
    pub(super) fn strip(&self, fields: &mut Fields) {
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

    /// A trace may have variables of its own, unless one may be meant for a field that it lacks. A line may not.
    fn without_extras(&mut self, mut fields: Fields, is_trace: bool) -> Result<Fields, String> {
        fields.retain(|field| field.0 != "#meta");
        let (mut known, extra): (Fields, Fields) =
            fields.into_iter().partition(|field| self.known().any(|name| name == short(&field.0)));
        known.iter_mut().filter(|field| field.0.contains("::")).for_each(|field| field.0 = short(&field.0).into());
        if let Some(name) = json::repeated(&known) {
            return Err(format!("two fields stand for `{name}`; give one of them to --ignore"));
        }
        for (name, value) in extra {
            let plain = |name: &str| short(name).to_lowercase().replace('_', "");
            let is_slip = || {
                let mut missing = self.known().filter(|own| known.iter().all(|field| field.0 != *own));
                missing.any(|own| strsim::normalized_damerau_levenshtein(&plain(own), &plain(&name)) >= LIKENESS)
            };
            if !is_trace || known.is_empty() || (!self.extras.contains(&name) && is_slip()) {
                return Err(unknown_field(&name, self.known()));
            }
            let has_states = known.iter().any(|field| field.0 == "processes");
            let missing = self.fields.iter().chain(self.process_fields.iter().filter(|_| !has_states));
            let missing = missing.filter(|own| {
                known.iter().all(|field| field.0 != own.0)
                    && !(self.is_algorithm && own.0 == "processes" && !self.process_fields.is_empty())
            });
            let is_like = |own: &&(&str, Layout)| {
                matches!(own.1, Layout::PerProcess(_) | Layout::Map(..)) && resembles(&value, &own.1, self.n)
            };
            let likeness = |own: &&(&str, Layout)| (100.0 * strsim::jaro_winkler(own.0, short(&name))) as u8;
            if let Some((field, _)) =
                missing.filter(is_like).max_by_key(likeness).filter(|_| !name.starts_with("mbt::"))
            {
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
