//! Which checks a proof for all N can be tried on, as far as that is plain without a solver.

use heard_of::Rounds;
use ts_core::engine::{Contents, Layer, Lost};

use crate::claims::{REFINEMENT, TERMINATION};

/// Whether a search of it is about logs of a bounded length.
pub(crate) fn has_logs(layer: &Layer) -> bool {
    let messages = Rounds::of(layer.model()).map_or(Contents::PLAIN, |rounds| rounds.types()[1].contents);
    layer.contents().and(messages).has(Contents::SEQUENCES)
}

pub(crate) fn ensure_within_reach(layer: &Layer, check: &str) -> Result<(), Lost> {
    let (rounds, parent) = (Rounds::of(layer.model()), layer.parent().filter(|_| check == REFINEMENT));
    let both = || parent.iter().chain([layer]);
    both().try_for_each(Layer::ensure_anonymous)?;
    rounds.map_or(Ok(()), Rounds::ensure_countable)?;
    if layer.is_about_each_process(check) {
        return Err(Lost("`leads_to_for_each` is checked for one N at a time".into()));
    } else if rounds.is_some() && layer.waiting(check).is_some() {
        return Err(Lost("an algorithm's own claims of progress are checked for one N at a time".into()));
    } else if layer.prover(check).is_some() {
        return Ok(());
    } else if both().any(has_logs) {
        let proved = "an algorithm's agreement, irrevocability, and refinement of log-same-vote by `to_log_layer`";
        return Err(Lost(format!("with logs, only these are proved: {proved}")));
    }
    if layer.model().domain().has_all_values() && layer.waiting(check).is_some() {
        return Err(Lost("`eventually` and `leads_to` take one number of values at a time".into()));
    }
    if layer.model().domain().has_all_values() && rounds.and_then(Rounds::certificate_quorum).is_some() {
        return Err(Lost("certificates take one number of values at a time".into()));
    }
    if let Some(why) = rounds.filter(|_| check == TERMINATION).and_then(Rounds::obstacle_to_termination) {
        return Err(Lost(why.into()));
    }
    match rounds.is_some() && layer.contents().has(Contents::HISTORY) {
        true => Err(Lost("its processes keep histories".into())),
        false => Ok(()),
    }
}
