//! The relation of LastVoting to Three-Step MRU, which neither AFP entry has.

use heard_of::Config;
use mru::three_step_mru;
use ts_core::{Relation, Witness};

use super::State;

/// The round of acknowledgements is a stutter, and the most recent vote is `x` with its timestamp.
pub(super) fn ref_rel() -> Relation<three_step_mru::State, Config<State>> {
    let candidates =
        |c: &Config<State>| c.states().iter().filter(|st| st.commt).filter_map(|st| st.vote).distinct().collect();
    let mru_vote = |st: &State| st.timestamp.map(|phase| (phase, st.x));
    let in_step = Relation::<three_step_mru::State, Config<State>>::new()
        .clause("next_round", |a, c| a.next_round.phase() == c.phase() && a.next_round.step() == c.step().min(2));
    relations::same_mru_fields(in_step, candidates, mru_vote, |st: &State| st.decide).witness(move |a, c| {
        match c.step() {
            3 => Witness::stutter(),
            _ => three_step_mru::witness(a, || candidates(c), || c.map(mru_vote), || c.map(|st| st.decide)),
        }
    })
}
