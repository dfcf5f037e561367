//! The safety properties of a replicated log, for any model that commits logs.

use crate::properties::time_of;
use std::sync::Arc;

use ts_core::{
    PerProcess,
    engine::{AnyInvariant, State},
};

use super::sequence::Log;
use crate::properties::Of;

/// A property, for a model whose own proof knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum LogProperty {
    Agreement,
    Irrevocability,
}

/// `agreement`: no two logs that conflict are ever committed. `earlier` is the longest that was before a state.
pub fn agreement(committed: Of<PerProcess<Log>>, earlier: Of<Log>) -> AnyInvariant {
    let now = committed.clone();
    let holds = move |state: &State| {
        let (logs, earlier) = (now(state), earlier(state));
        let longest = logs.iter().copied().max().unwrap_or_default().max(earlier);
        longest.extends(earlier) && logs.all(|&log| longest.extends(log))
    };
    AnyInvariant::of_states("agreement", Arc::new(holds)).because(Arc::new(move |run| {
        let mut commits = Vec::new();
        for (index, logs) in run.iter().map(&*committed).enumerate() {
            commits
                .extend(logs.numbered().map(|(p, &log)| (log, format!("{p} commits {log} {}", time_of(index, true)))));
        }
        let rival = |at: usize| Some((commits[..at].iter().find(|own| own.0.conflicts_with(commits[at].0))?, at));
        (0..commits.len())
            .find_map(rival)
            .map(|(first, at)| format!("{}, and {}", first.1, commits[at].1))
            .unwrap_or_default()
    }))
}

/// `irrevocability`: what a process has committed only grows.
pub fn irrevocability(committed: Of<PerProcess<Log>>) -> AnyInvariant {
    let now = committed.clone();
    let holds = move |before: &State, after: &State| now(after).all_pairs(&now(before), |new, &old| new.extends(old));
    AnyInvariant::of_steps("irrevocability", Arc::new(holds)).because(Arc::new(move |run| {
        let [.., before, after] = run else { return String::new() };
        let (before, after) = (committed(before), committed(after));
        let found = before.numbered().find(|&(p, &old)| !after[p].extends(old));
        found.map(|(p, old)| format!("{p} had committed {old}, and now has {}", after[p])).unwrap_or_default()
    }))
}
