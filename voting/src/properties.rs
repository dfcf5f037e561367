//! The safety properties of consensus, for any model that has decisions.

use std::sync::Arc;

use ts_core::engine::{AnyInvariant, State, View};

use crate::value::{Val, Votes, distinct, values_in};

/// Something of a model's state.
pub type Of<T> = Arc<dyn Fn(&State) -> T + Send + Sync>;

/// A property, as a condition on two sets of values with a bit each. Invariants and faster searches share these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    /// Given are the values that anyone has decided so far.
    Agreement,
    /// Given is what one process had decided before a step. Only that process is asked.
    Irrevocability,
    /// Given are the values that may be decided.
    Integrity,
    /// Nothing is given, and nothing may be decided. A search expects to see this violated.
    Indecision,
}

impl Property {
    /// Whether these values may be decided now.
    #[inline]
    pub fn admits(self, given: u64, decided: u64) -> bool {
        match self {
            Self::Agreement => (given | decided).count_ones() <= 1,
            Self::Irrevocability => given == 0 || given == decided,
            Self::Integrity | Self::Indecision => decided & !given == 0,
        }
    }
}

/// The meaning of an invariant that remembers a set of values, a bit each.
#[derive(Clone, Copy, Debug)]
pub struct RemembersValues;

/// When a run gets to its state of this index. Rounds are numbered from 0, and steps from 1.
pub(crate) fn time_of(index: usize, has_rounds: bool) -> String {
    match index {
        0 => "at the start".into(),
        _ if has_rounds => format!("in round {}", index - 1),
        _ => format!("in step {index}"),
    }
}

/// `agreement`: no two different values are ever decided, by anyone, at any two times.
pub fn agreement(decisions: Of<Votes>, has_rounds: bool) -> AnyInvariant {
    let (now, each) = (decisions.clone(), decisions.clone());
    let decided: Of<u64> = Arc::new(move |state| values_in(&now(state)));
    let view = View {
        of: decided.clone(),
        of_each: Arc::new(move |state| each(state).by_number().map(|own| own.map(Val::index)).collect()),
        claimed_by: "`layers::consensus::agreement`",
        excess: "a value be decided here that is not decided",
    };
    let first_decisions = move |run: &[State]| {
        let mut firsts: Vec<(Val, String)> = Vec::new();
        for (index, decided) in run.iter().map(&*decisions).enumerate() {
            let time = time_of(index, has_rounds);
            for v in distinct(values_in(&decided)) {
                let first = decided.holders(v).iter().next().filter(|_| firsts.iter().all(|first| first.0 != v));
                firsts.extend(first.map(|p| (v, format!("{p} decides {v} {time}"))));
            }
        }
        firsts.into_iter().map(|first| first.1).collect::<Vec<_>>().join(", and ")
    };
    AnyInvariant::of_runs(
        "agreement",
        Arc::new(move |earlier, state| earlier.unwrap_or(0) | decided(state)),
        Arc::new(|so_far, _| Property::Agreement.admits(so_far, 0)),
    )
    .viewing(view)
    .meaning(RemembersValues)
    .because(Arc::new(first_decisions))
}

/// `irrevocability`: a process that has decided keeps its decision.
pub fn irrevocability(decisions: Of<Votes>) -> AnyInvariant {
    let is_kept = |old: &Option<Val>, new: &Option<Val>| old.is_none() || old == new;
    let now = decisions.clone();
    let explained = move |before: &State, after: &State| {
        let after = decisions(after);
        decisions(before).entries().find_map(|(p, old)| Some((p, old.filter(|_| !is_kept(old, &after[p]))?)))
    };
    let holds = move |before: &State, after: &State| now(before).all_pairs(&now(after), is_kept);
    AnyInvariant::of_steps("irrevocability", Arc::new(holds)).because(Arc::new(move |run| {
        let found = run.windows(2).find_map(|step| explained(&step[0], &step[1]));
        found.map(|(p, v)| format!("{p} had decided {v}, and takes that back")).unwrap_or_default()
    }))
}

/// `integrity`: only the values are decided that `decidable` gives for the initial state.
pub fn integrity(decisions: Of<Votes>, decidable: Of<u64>) -> AnyInvariant {
    let now = decisions.clone();
    let stray = move |decidable: u64, state: &State| {
        let is_stray = |v: &Val| !Property::Integrity.admits(decidable, 1 << v.index());
        decisions(state).entries().find_map(|(p, decision)| Some((p, decision.filter(is_stray)?)))
    };
    let at_start = decidable.clone();
    AnyInvariant::of_runs(
        "integrity",
        Arc::new(move |known, state| known.unwrap_or_else(|| at_start(state))),
        Arc::new(move |decidable, state| Property::Integrity.admits(decidable, values_in(&now(state)))),
    )
    .because(Arc::new(move |run| {
        let found = run.iter().find_map(|state| stray(decidable(&run[0]), state));
        found.map(|(p, v)| format!("{p} decides {v}, which nobody proposed")).unwrap_or_default()
    }))
}
