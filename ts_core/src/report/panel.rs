//! What a table says of one layer in one round.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{
    fields::{Column, Fields},
    trace::{Event, Role, Run},
};
use crate::data::Value;

/// An event that changes no more cells than this has them in its heading.
const FEW_CELLS: usize = 2;

pub(super) struct Panel {
    pub(super) heading: String,
    pub(super) is_refused: bool,
    pub(super) has_rounds: bool,
    pub(super) columns: Vec<Column>,
    /// The processes that are faulty, down or restarting, each with its word.
    pub(super) marks: Vec<(usize, &'static str)>,
}

/// A layer's run, with the names of the fields that change at some time, and whether its rows are groups of processes.
pub(super) struct Panels<'a>(&'a Run, BTreeSet<String>, bool);

fn pairs(pairs: &[(String, String)]) -> Vec<String> {
    pairs.iter().map(|(name, value)| format!("{name} = {value}")).collect()
}

impl<'a> Panels<'a> {
    pub(super) fn of(run: &'a Run, has_groups: bool) -> Self {
        let states = run.frames.iter().map(|frame| Fields::of(&frame.state)).collect_vec();
        Self(run, states.windows(2).flat_map(|step| step[1].changed_since(&step[0])).cloned().collect(), has_groups)
    }

    fn marks(&self, before: Option<&Value>, event: Option<&Event>, after: &Value) -> Vec<(usize, &'static str)> {
        let sets = [
            (self.0.field(Role::Faulty, after), "faulty"),
            (self.0.field(Role::Down, after), "down"),
            // Those that are still down have their mark already.
            (before.and_then(|before| self.0.field(Role::Down, before)), "restarts"),
            (event.and_then(|event| event.parameter(self.0.roles.get(&Role::Crashes)?)), "restarts"),
        ];
        let members = sets.into_iter().flat_map(|(set, word)| {
            let set = set.and_then(|set| set.items().ok()).unwrap_or_default();
            set.iter().filter_map(move |member| if let Value::Process(p) = *member { Some((p, word)) } else { None })
        });
        members.unique_by(|mark| mark.0).collect()
    }

    fn plays(&self, name: &String, roles: &[Role]) -> bool {
        roles.iter().any(|role| self.0.roles.get(role) == Some(name))
    }

    fn inputs(&self, event: Option<&Event>) -> Fields {
        let mut inputs = Fields::default();
        let is_idle =
            |name, value: &Value| self.plays(name, &[Role::Crashes]) && value.items().is_ok_and(<[_]>::is_empty);
        for (name, value) in event.iter().flat_map(|event| &event.parameters).filter(|own| !is_idle(&own.0, &own.1)) {
            inputs.add(name, value);
        }
        let coins = event.map(|event| &event.coins[..]).unwrap_or_default();
        let cell = |coin: &Option<usize>| coin.map_or("·".into(), |coin| coin.to_string());
        inputs.columns.extend((!coins.is_empty()).then(|| ("coin".into(), coins.iter().map(cell).collect())));
        inputs
    }

    /// The start has every field. A round of an algorithm has those that ever change, and an event those that it changes.
    fn state(&self, before: Option<&Value>, after: &Value, inputs: &Fields) -> Fields {
        let mut state = Fields::of(after);
        // These are in the block's title, and beside the names of the processes.
        state.retain(|name| !self.plays(name, &[Role::Faulty, Role::Down]));
        state.retain(|name| !self.plays(name, &[Role::Counter]) || before.is_none() && !self.0.has_rounds());
        let Some(before) = before.map(Fields::of) else { return state };
        let changed: BTreeSet<String> = state.changed_since(&before).cloned().collect();
        let is_input =
            |name: &String| self.plays(name, &[Role::Coordinator]) && inputs.shared.iter().any(|own| own.0 == *name);
        state.shared.retain(|own| changed.contains(&own.0) && !is_input(&own.0));
        state.columns.retain(|own| if self.0.has_rounds() { &self.1 } else { &changed }.contains(&own.0));
        state.mark_changes(&before);
        state
    }

    pub(super) fn at(&self, index: usize) -> Option<Panel> {
        let run = self.0;
        let refusal = run.refusal.as_ref().filter(|_| index == run.frames.len());
        let (event, after) = match run.frames.get(index) {
            Some(frame) => (frame.event.as_ref(), Some(&frame.state)),
            None => refusal.map(|refusal| (refusal.event.as_ref(), refusal.state.as_ref()))?,
        };
        let before = index.checked_sub(1).and_then(|previous| run.frames.get(previous)).map(|frame| &frame.state);
        let inputs = self.inputs(event);
        let mut state = after.map(|after| self.state(before, after, &inputs)).unwrap_or_default();
        let action = match event {
            None => Vec::new(),
            Some(_) if run.has_rounds() => pairs(&inputs.shared),
            Some(event) if event.is_stutter() => vec!["no step".into()],
            Some(event) if inputs.shared.is_empty() => vec![event.name.clone()],
            Some(event) => vec![format!("{}({})", event.name, pairs(&inputs.shared).join(", "))],
        };
        let cells = state.columns.iter().flat_map(|(name, cells)| cells.iter().enumerate().map(move |own| (name, own)));
        let changes =
            cells.filter(|own| own.1.1.contains('→')).map(|(name, (p, cell))| (format!("{name}[p{p}]"), cell.clone()));
        let changes = changes.collect_vec();
        if before.is_some() && !run.has_rounds() && !self.2 && inputs.columns.is_empty() && changes.len() <= FEW_CELLS {
            state.columns.clear();
            state.shared.extend(changes);
        }
        let words = [action, pairs(&state.shared)].concat().join(", ");
        let heading = match (refusal.is_some(), words.is_empty()) {
            (true, _) => format!("{} cannot follow. Closest: {words}", run.model),
            (false, true) => run.model.clone(),
            (false, false) => format!("{}: {words}", run.model),
        };
        let mut columns = inputs.columns;
        columns.retain(|input| !state.columns.contains(input));
        for input in columns.iter_mut().filter(|input| state.columns.iter().any(|field| field.0 == input.0)) {
            input.0 = format!("({})", input.0);
        }
        columns.extend(state.columns);
        let marks = after.map(|after| self.marks(before, event, after)).unwrap_or_default();
        Some(Panel { heading, is_refused: refusal.is_some(), has_rounds: run.has_rounds(), columns, marks })
    }
}
