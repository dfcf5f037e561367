//! Gathers the lines of single processes into rounds.

use std::collections::BTreeMap;

use ts_core::{
    Value,
    engine::{Seen, process_number},
};

use super::{
    json::Fields,
    shape::{DELIVERY, Shape, unknown_field},
};

/// How many rounds one process may run ahead of another, and how many may be skipped at once.
const WINDOW: usize = 1000;

#[derive(Default)]
struct Round {
    lines: Vec<(usize, usize)>,
    /// For the state and each parameter, what the processes have said.
    maps: BTreeMap<String, Vec<(Value, Value)>>,
}

/// The steps that are not complete yet. Step 0 is the start, and step `r + 1` is round `r`.
#[derive(Default)]
pub(super) struct Rounds {
    open: BTreeMap<usize, Round>,
    pub(super) is_used: bool,
    /// The rounds that had no line.
    pub(super) skipped: usize,
}

impl Rounds {
    /// `due` is the first step that has not been handed on.
    pub(super) fn add(&mut self, shape: &Shape, due: usize, line: usize, mut fields: Fields) -> Result<(), String> {
        let mut take = |name: &str| fields.iter().position(|field| field.0 == name).map(|at| fields.remove(at).1);
        let Some(p) = take("process").as_ref().and_then(process_number).filter(|&p| p < shape.n) else {
            return Err(format!("`process` must be a number from 0 to {}, as N = {} (see -n)", shape.n - 1, shape.n));
        };
        let step = match take("round") {
            None => 0,
            Some(Value::Int(round @ 0..)) => usize::try_from(round).unwrap_or(usize::MAX).saturating_add(1),
            Some(Value::Text(digits)) if let Ok(round) = digits.parse::<usize>() => round.saturating_add(1),
            Some(other) => return Err(format!("`round` must be a number from 0 on, but is {other}")),
        };
        let mut state = take("state");
        let is_parameter = |name: &str| name == "coordinator" || DELIVERY.contains(&name);
        let (parameters, own): (Fields, Fields) = fields.into_iter().partition(|field| is_parameter(&field.0));
        if let Some((name, _)) = own.iter().find(|field| shape.process_fields.iter().all(|own| own.0 != field.0)) {
            let fixed = ["round", "process", "state", "coordinator"].into_iter().chain(DELIVERY);
            return Err(unknown_field(name, fixed.chain(shape.process_fields.iter().map(|own| own.0))));
        }
        if !own.is_empty() && state.replace(Value::Record(own)).is_some() {
            return Err("the process's fields are both inside `state` and beside it".into());
        }
        if let Some((name, _)) = parameters.first().filter(|_| step == 0) {
            return Err(format!("a line with no `round` is the start, which has no `{name}`"));
        }
        let when = || step.checked_sub(1).map_or("the start".into(), |round| format!("round {round}"));
        if step > self.open.last_key_value().map_or(due, |newest| *newest.0) + WINDOW {
            return Err(format!("more than {WINDOW} rounds before {} have no line", when()));
        }
        if step < due || self.open.get(&step).is_some_and(|round| round.lines.iter().any(|own| own.0 == p)) {
            return Err(format!("p{p} has a line for {} already, or this one is {WINDOW} rounds late", when()));
        }
        let round = self.open.entry(step).or_default();
        round.lines.push((p, line));
        for (name, value) in parameters.into_iter().chain(state.map(|state| ("processes".into(), state))) {
            round.maps.entry(name).or_default().push((Value::Process(p), value));
        }
        self.is_used = true;
        Ok(())
    }

    /// The step `due`, once nothing more can come for it.
    pub(super) fn take(&mut self, n: usize, due: usize, at_end: bool) -> Option<Seen> {
        let newest = *self.open.last_key_value()?.0;
        let is_complete = self.open.get(&due).is_some_and(|round| round.lines.len() == n);
        if !(is_complete || at_end || newest >= due + WINDOW) {
            return None;
        }
        let Some(mut round) = self.open.remove(&due) else {
            self.skipped += usize::from(due > 0);
            let line = self.open.values().next().map(|next| next.lines[0].1);
            return Some(Seen { line, ..Seen::default() });
        };
        let state =
            round.maps.remove_entry("processes").map(|(name, map)| Value::Record(vec![(name, Value::Map(map))]));
        let parameters = round.maps.into_iter().map(|(name, map)| (name, Value::Map(map))).collect();
        Some(Seen {
            line: round.lines.last().map(|last| last.1),
            lines: round.lines,
            state,
            parameters,
            ..Seen::default()
        })
    }
}
