//! What is checked of a theory's machine.

use std::sync::{Arc, OnceLock};

use ts_core::Options;
use ts_core::engine::{AnyInvariant, AnySpec, State};
use voting::{Val, Votes, properties};

use super::model::{TheoryModel, position};
use crate::error::Place;

pub(super) const NO_DEAD_END: &str = "no-dead-end";
pub(super) const NAMES: [&str; 4] = ["agreement", "irrevocability", "integrity", NO_DEAD_END];

fn decisions(state: &State) -> Votes {
    position(state).locals.iter().map(|local| local.decision().map(Val::new)).collect()
}

/// `obstacle` gets the conjunct that allows no step at a dead end.
pub(super) fn claims(
    name: &'static str,
    model: &Arc<TheoryModel>,
    (options, bound): (&Options, Option<u64>),
    obstacle: Arc<OnceLock<Place>>,
) -> AnySpec {
    let mut spec = AnySpec::new(name, model.clone());
    spec.add_invariant(properties::agreement(Arc::new(decisions), true));
    spec.add_invariant(properties::irrevocability(Arc::new(decisions)));
    if let Some(proposals) = model.facts.proposals.clone() {
        let is_weak = model.facts.corrupts;
        let decidable = move |initial: &State| {
            let proposed = position(initial).locals.iter().fold(0_u64, |all, local| all | 1 << proposals[local]);
            if is_weak && proposed.count_ones() > 1 { u64::MAX } else { proposed }
        };
        spec.add_invariant(properties::integrity(Arc::new(decisions), Arc::new(decidable)));
    }
    let (asked, explained, options) = (model.clone(), model.clone(), options.clone());
    // Past a limit there is no answer, and the search stops before it is done with the state.
    let goes_on = move |_, state: &State| {
        bound == Some(position(state).round.into())
            || asked.is_dead_end(position(state), &|| options.is_over()) != Some(true)
    };
    let why = move |run: &[State]| {
        let last = position(&run[run.len() - 1]).clone();
        let place =
            explained.worker.get(move |rounds| rounds.obstacle(&last)).map(|place| obstacle.get_or_init(|| place));
        let cause = place.map_or(String::new(), |place| format!(", for no step fits {place}: {}", place.text));
        format!("the last configuration has no successor{cause}")
    };
    spec.add_invariant(
        AnyInvariant::of_runs(NO_DEAD_END, Arc::new(|_, _| 0), Arc::new(goes_on)).because(Arc::new(why)),
    );
    let undecided = Arc::new(|state: &State| decisions(state).ran().next().is_none());
    spec.expect_violated(AnyInvariant::of_states(
        "nobody ever decides on this instance, so its safety says little",
        undecided,
    ));
    spec
}
