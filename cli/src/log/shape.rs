//! The names that a record may use for one model, and what each stands for.

use std::collections::BTreeSet;

use ts_core::{
    Error, Instance, Options, Value,
    engine::{Seen, by_process},
};

use super::{Fields, json};
use crate::itf::{EVENT, START, WHOLE_STATE};

/// What a record may say of the round that led to it.
pub(super) const DELIVERY: [&str; 3] = ["hears", "corrupted", "sends"];
/// An extra variable of a trace that is this much like a missing one is taken for a slip.
const LIKENESS: f64 = 0.7;
const MAX_EXTRAS: usize = 100;

pub(super) struct Shape {
    pub(super) n: usize,
    pub(super) is_algorithm: bool,
    is_record: bool,
    /// The fields of the state.
    fields: Vec<String>,
    /// The fields of one process of an algorithm.
    pub(super) process_fields: Vec<String>,
    ignored: Vec<String>,
    /// The variables of an ITF trace that the model does not have.
    pub(super) extras: BTreeSet<String>,
}

fn names(value: Option<&Value>) -> Vec<String> {
    let Some(Value::Record(fields)) = value else { return Vec::new() };
    fields.iter().map(|field| field.0.clone()).collect()
}

/// Without the modules that Quint and Apalache put before it.
fn short(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

impl Shape {
    pub(super) fn of(instance: &Instance, ignored: &[String]) -> Result<Self, Error> {
        let sample = instance.spec().sample_run(&Options::new().rounds(0))?;
        let start = &sample.layers[0].frames[0].state;
        let (is_record, is_algorithm) = (matches!(start, Value::Record(_)), instance.spec().is_algorithm());
        let fields = match (is_algorithm, is_record) {
            (true, _) => ["round", "processes", "coordinator", "secure"].map(String::from).into(),
            (false, true) => names(Some(start)),
            (false, false) => vec![WHOLE_STATE.into()],
        };
        let process = start.field("processes").filter(|_| is_algorithm).and_then(|all| all.items().ok()?.first());
        let (n, process_fields, extras) = (instance.subject().n, names(process), BTreeSet::new());
        Ok(Self { n, is_algorithm, is_record, fields, process_fields, ignored: ignored.to_vec(), extras })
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
        self.fields.iter().chain(&self.process_fields).map(String::as_str).chain(delivery).chain([EVENT])
    }

    /// An ITF trace may have variables of its own, unless they look misspelt. A line may not.
    fn without_extras(&mut self, mut fields: Fields, is_itf: bool) -> Result<Fields, String> {
        fields.retain(|field| field.0 != "#meta");
        let (mut known, extra): (Fields, Fields) =
            fields.into_iter().partition(|field| self.known().any(|name| name == short(&field.0)));
        known.iter_mut().filter(|field| field.0.contains("::")).for_each(|field| field.0 = short(&field.0).into());
        if let Some(name) = json::repeated(&known) {
            return Err(format!("two fields stand for `{name}`; give one of them to --ignore"));
        }
        for (name, _) in extra {
            let plain = |name: &str| short(name).to_lowercase().replace('_', "");
            let is_slip = || {
                let mut missing = self.known().filter(|own| known.iter().all(|field| field.0 != *own));
                missing.any(|own| strsim::normalized_damerau_levenshtein(&plain(own), &plain(&name)) >= LIKENESS)
            };
            if !is_itf || known.is_empty() || (!self.extras.contains(&name) && is_slip()) {
                return Err(unknown_field(&name, self.known()));
            }
            if self.extras.len() < MAX_EXTRAS {
                self.extras.insert(name);
            }
        }
        if known.is_empty() { Err("this state says nothing of the model".into()) } else { Ok(known) }
    }

    /// A record that holds a whole state.
    pub(super) fn state(&mut self, line: usize, fields: Fields, is_itf: bool) -> Result<Seen, String> {
        let (mut seen, mut state, mut columns) = (Seen { line: Some(line), ..Seen::default() }, Vec::new(), Vec::new());
        for (name, value) in self.without_extras(fields, is_itf)? {
            if self.fields.contains(&name) {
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
            state.push(("processes".into(), self.by_rows(&columns)?));
        }
        if let Some(name) = json::repeated(&state).or(json::repeated(&seen.parameters)) {
            return Err(format!("`{name}` is given in two ways"));
        }
        seen.state = if self.is_record { Some(Value::Record(state)) } else { state.pop().map(|only| only.1) };
        Ok(seen)
    }

    /// Turns a map from processes for each field into a record for each process.
    fn by_rows(&self, columns: &Fields) -> Result<Value, String> {
        let mut rows: Vec<Fields> = vec![Vec::new(); self.n];
        for (name, column) in columns {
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
        _ => return Err(format!("`{EVENT}` is a name, or a record of `name` and `parameters`, but here is {value}")),
    };
    seen.event = Some(name.clone()).filter(|name| name != START);
    seen.parameters.extend_from_slice(parameters);
    Ok(())
}
