//! The votes of the fast round may differ, so the layer sees them only if a fast quorum has voted alike.

use heard_of::Config;
use mru::{MruVotes, three_step_mru};
use ts_core::{Domain, Proc, Relation, Size};
use voting::ValSet;

use super::{State, Vote};

pub(super) fn to_three_step_mru(domain: Domain, fast: Size) -> Relation<three_step_mru::State, Config<State>> {
    let is_fast_round = |c: &Config<State>| c.states().iter().all(|st| st.is_fast_round);
    let candidates = move |c: &Config<State>| -> ValSet {
        if is_fast_round(c) { ValSet::all(domain) } else { c.map(|st| st.cval).ran().distinct().collect() }
    };
    let is_seen = |a: &three_step_mru::State, (p, st): (Proc, &State)| match st.vote {
        None => a.mru_vote[p].is_none(),
        Some(Vote::Fast(v)) => a.mru_vote[p].is_none_or(|(_, seen)| seen == v),
        Some(Vote::Classic(phase, v)) => a.mru_vote[p] == Some((phase, v)),
    };
    let votes = move |a: &three_step_mru::State, c: &Config<State>| {
        let is_chosen = |vote| is_fast_round(c) && c.states().iter().filter(|st| st.vote == Some(vote)).count() >= fast;
        MruVotes::from_fn(domain.n(), |p| match c[p].vote {
            Some(Vote::Classic(phase, v)) => Some((phase, v)),
            Some(vote @ Vote::Fast(v)) if is_chosen(vote) => Some((c.phase(), v)),
            _ => a.mru_vote[p],
        })
    };
    Relation::<three_step_mru::State, Config<State>>::new()
        .clause("next_round", |a, c| c.is_at(a.next_round))
        .clause("decisions", |a, c| c.maps_to(&a.decisions, |st| st.decide))
        .clause("mru_vote", move |a, c| c.states().entries().all(|own| is_seen(a, own)))
        .clause("candidates", move |a, c| c.step() != 1 || a.candidates == candidates(c))
        .witness(move |a, c| three_step_mru::witness(a, || candidates(c), || votes(a, c), || c.map(|st| st.decide)))
}
