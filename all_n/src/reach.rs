//! Which checks a proof for all N can be tried on, as far as that is plain without a solver.

use heard_of::Rounds;
use ts_core::engine::{Contents, Layer, Lost};

use crate::claims::{REFINEMENT, TERMINATION};

pub(crate) fn ensure_within_reach(layer: &Layer, check: &str) -> Result<(), Lost> {
    let (rounds, parent) = (Rounds::of(layer.model()), layer.parent().filter(|_| check == REFINEMENT));
    let both = || parent.iter().chain([layer]);
    both().try_for_each(Layer::ensure_anonymous)?;
    rounds.map_or(Ok(()), Rounds::ensure_countable)?;
    if let Some(why) = rounds.filter(|_| check == TERMINATION).and_then(Rounds::obstacle_to_termination) {
        return Err(Lost(why.into()));
    }
    match rounds.is_some() && layer.contents().has(Contents::HISTORY) {
        true => Err(Lost("its processes keep histories".into())),
        false => Ok(()),
    }
}
