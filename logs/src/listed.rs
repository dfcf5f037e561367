//! The ballots and logs that a layer's own checks try. The layers read neither terms nor the numbers of ballots.

use ts_core::{Domain, Error, Phase, Round, Setup};
use voting::{Log, Val};

pub(crate) const DEFAULT_BALLOTS: usize = 2;
pub(crate) const DEFAULT_ENTRIES: usize = 2;
const MAX_LOGS: usize = 100_000;

pub(crate) fn ballots(count: usize) -> Vec<Phase> {
    std::iter::successors(Some(Round::<1>::FIRST), |round| Some(round.next())).take(count).map(Round::phase).collect()
}

/// Every log of values, with one term throughout.
pub(crate) fn logs(domain: Domain) -> Vec<Log> {
    let (mut all, mut done, term) = (vec![Log::default()], 0, Round::<1>::FIRST.phase());
    while let Some(&log) = all.get(done) {
        all.extend(Val::all(domain.value_slots()).filter_map(|value| log.appended((term, value), domain.entries())));
        done += 1;
        if all.len() > MAX_LOGS {
            Error::Usage(format!("there are more than {MAX_LOGS} logs of this length and these values")).raise();
        }
    }
    all
}

pub(crate) fn ballots_from_setup(setup: &mut Setup) -> Result<usize, Error> {
    setup.number("ballots", "how many ballots there are; they may overlap in time", DEFAULT_BALLOTS, 1..=8)
}
