//! Which checks a proof for all N can be tried on, as far as that is plain without a solver.

use heard_of::Rounds;
use ts_core::engine::{Contents, Layer, Lost};

use crate::claims::{REFINEMENT, TERMINATION};

/// The bound on the rounds of a check, given the user's.
pub(crate) fn bound(layer: &Layer, check: &str, rounds: Option<usize>) -> Option<usize> {
    let parent = layer.parent().filter(|_| check == REFINEMENT);
    let has_history = parent.iter().chain([layer]).any(|own| own.contents().has(Contents::HISTORY));
    rounds.or(has_history.then(|| layer.default_rounds()))
}

pub(crate) fn ensure_within_reach(layer: &Layer, check: &str) -> Result<(), Lost> {
    let (rounds, parent) = (Rounds::of(layer.model()), layer.parent().filter(|_| check == REFINEMENT));
    let both = || parent.iter().chain([layer]);
    both().try_for_each(Layer::ensure_anonymous)?;
    rounds.map_or(Ok(()), Rounds::ensure_countable)?;
    if let Some(why) = rounds.filter(|_| check == TERMINATION).and_then(Rounds::obstacle_to_termination) {
        return Err(Lost(why.into()));
    }
    let has = |kind| both().any(|own| own.contents().has(kind));
    let obstacles = [
        (
            has(Contents::PHASES) && (rounds.is_none() || parent.is_some()),
            "layers and relations with timestamps are out of reach",
        ),
        (has(Contents::HISTORY) && rounds.is_some(), "an algorithm's parent must have no history"),
    ];
    obstacles.into_iter().find(|own| own.0).map_or(Ok(()), |own| Err(Lost(own.1.into())))
}
