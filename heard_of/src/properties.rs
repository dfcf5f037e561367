//! Integrity, the one consensus property that needs the proposals.

use std::sync::Arc;

use ts_core::Invariant;
use voting::{Val, Votes};

use crate::{Algorithm, Config, rules::Rules};

impl<A: Algorithm> Rules<A> {
    pub(crate) fn decisions(&self, config: &Config<A::State>) -> Votes {
        config.map(|state| self.algorithm.decision(state))
    }

    fn proposals(&self, initial: &Config<A::State>) -> impl Iterator<Item = Val> {
        initial
            .states
            .iter()
            .filter_map(|state| self.starts.iter().find(|start| start.0 == *state))
            .map(|start| start.1)
    }

    /// The values that a run from this configuration may decide, a bit each.
    pub(crate) fn decidable(&self, initial: &Config<A::State>) -> u64 {
        let proposed = self.proposals(initial).fold(0u64, |mask, v| mask | 1 << v.index());
        if self.weak_integrity && proposed.count_ones() > 1 {
            u64::MAX >> (64 - self.environment.domain.value_count())
        } else {
            proposed
        }
    }
}

/// `integrity`: only a proposed value is decided. The weak form asks that only if all propose the same.
pub(crate) fn integrity<A: Algorithm>(rules: &Arc<Rules<A>>) -> Invariant<Config<A::State>> {
    let (at_start, at_end, explaining) = (rules.clone(), rules.clone(), rules.clone());
    let stray = |rules: &Rules<A>, decidable: u64, config: &Config<A::State>| {
        rules
            .decisions(config)
            .entries()
            .find_map(|(p, decision)| Some((p, decision.filter(|v| decidable >> v.index() & 1 == 0)?)))
    };
    Invariant::of_runs(
        "integrity",
        move |decidable, config| decidable.unwrap_or_else(|| at_start.decidable(config)),
        move |decidable, config| stray(&at_end, decidable, config).is_none(),
    )
    .tagged("integrity")
    .because(move |run| {
        let found = run.iter().find_map(|config| stray(&explaining, explaining.decidable(&run[0]), config));
        found.map(|(p, v)| format!("{p} decides {v}, which nobody proposed")).unwrap_or_default()
    })
}
