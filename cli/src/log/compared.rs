//! Keeps track of which fields a log gives, so that a verdict can say what it rests on.

use ts_core::{
    Replay, Value,
    engine::{Layout, Seen, by_process},
};

use super::shape::Shape;

#[derive(Default)]
struct Field {
    name: &'static str,
    of_processes: bool,
    is_counter: bool,
    is_compared: bool,
    is_searched: bool,
}

pub(super) struct Compared {
    fields: Vec<Field>,
    /// The parameters of events, or the parts of a round, that some step gives.
    parameters: Vec<String>,
    /// Some step after the start gives more than a counter.
    has_steps: bool,
}

impl Compared {
    pub(super) fn new(shape: &Shape) -> Self {
        let field = |of_processes| {
            move |(name, layout): &(&'static str, Layout)| Field {
                name,
                of_processes,
                is_counter: *layout == Layout::Counter,
                ..Field::default()
            }
        };
        let has_columns = !shape.process_fields.is_empty();
        let own = shape
            .fields
            .iter()
            .filter(|own| own.1 != Layout::Unknown && !(has_columns && own.0 == "processes"))
            .map(field(false));
        Self {
            fields: own.chain(shape.process_fields.iter().map(field(true))).collect(),
            parameters: Vec::new(),
            has_steps: false,
        }
    }

    pub(super) fn add(&mut self, shape: &Shape, seen: &Seen, is_start: bool) {
        let part = |name: &str| if shape.is_record { seen.state.as_ref()?.field(name) } else { seen.state.as_ref() };
        let processes = part("processes").and_then(|all| by_process(all, shape.n).ok()).unwrap_or_default();
        for field in &mut self.fields {
            let is_per_process =
                || shape.fields.iter().any(|own| own.0 == field.name && matches!(own.1, Layout::PerProcess(_)));
            let given = match part(field.name) {
                _ if field.of_processes => processes.iter().flatten().filter_map(|own| own.field(field.name)).count(),
                Some(Value::Map(entries)) if is_per_process() => entries.len(),
                whole => whole.map_or(0, |_| shape.n),
            };
            field.is_compared |= given > 0;
            field.is_searched |= given < shape.n && !field.is_counter;
            self.has_steps |= given > 0 && !field.is_counter && !is_start;
        }
        self.has_steps |= !seen.parameters.is_empty() || seen.event.is_some() && !shape.is_algorithm;
        for (name, _) in &seen.parameters {
            self.parameters.extend((!self.parameters.contains(name)).then(|| name.clone()));
        }
    }

    pub(super) fn conclude(&self, shape: &Shape, replay: &mut Replay) {
        let names = |select: fn(&Field) -> bool| {
            self.fields.iter().filter(move |own| select(own)).map(|own| own.name.to_owned())
        };
        replay.compared = names(|own| own.is_compared).collect();
        replay.compared.extend(self.parameters.iter().filter(|name| names(|_| true).all(|own| own != **name)).cloned());
        replay.searched = names(|own| own.is_searched).collect();
        if shape.is_algorithm && replay.rounds > 0 && !self.parameters.iter().any(|name| name == "hears") {
            replay.searched.push("hears".into());
        }
        let is_all_counters = self.fields.iter().all(|own| own.is_counter);
        let has_state =
            names(|own| own.is_compared && !own.is_counter).next().is_some() || !shape.is_algorithm && self.has_steps;
        if replay.explained && !is_all_counters && !(has_state && (self.has_steps || replay.rounds == 0)) {
            let what = if has_state {
                "after its start, the log gives nothing but counters"
            } else {
                "the log gives no field of the state but counters"
            };
            replay.doubt(format!("{what}, so nearly any run would explain it"));
        }
    }
}
