//! Theory `Same_Vote`: in each round, all who vote do so for one value, which is safe.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide.

use std::collections::BTreeSet;

use ts_core::{Domain, Entry, History, Invariant, Mirror, ProcSet, Refused, Relation, Spec, Step, System, Witness};
pub use voting::voting::State;
use voting::{Quorums, Val, Votes, consensus, d_guard, is_unanimous, voting::locked};

/// `sv_round(S, v, r_decisions)`.
fn sv_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let voters = step.set("S")?;
    let v = step.any("v")?;
    let rival = locked(quorums, &s.votes.earlier_than(s.next_round)).into_iter().find(|&w| w != v);
    step.guard_because("safe", voters.is_empty() || rival.is_none(), || {
        let found = s.votes.rounds().find_map(|(r, votes)| Some((r, quorums.locked(votes).find(|&w| w != v)?)));
        found.map(|(r, w)| format!("{voters} vote {v}, but a quorum voted {w} in round {r}")).unwrap_or_default()
    })?;
    let r_votes = Votes::const_map(v, &voters);
    let r_decisions = d_guard(step, quorums, &r_votes)?;
    Ok(s.after(r_votes, &r_decisions))
}

/// Whether no round has two different values: `SV_inv3` of the votes.
pub fn one_value_a_round(history: &History<Val>) -> bool {
    !history.summary("two_values", (), |(), found: &mut bool, _, map| *found |= !is_unanimous(map))
}

/// `Vinv1`, `Vinv2`, `SV_inv3`, and `SV_inv4`: every vote is safe in the round after it.
pub fn invariants(quorums: Quorums) -> [Invariant<State>; 4] {
    let [vinv1, vinv2, _] = voting::voting::invariants(quorums);
    let sv_inv4 = move |s: &State| {
        let (_, is_unsafe) =
            s.votes.summary("unsafe_vote", quorums, |quorums, so_far: &mut (BTreeSet<Val>, bool), _, votes| {
                so_far.0.extend(quorums.locked(votes));
                so_far.1 |= votes.ran().any(|v| so_far.0.iter().any(|&w| w != v));
            });
        !is_unsafe
    };
    [
        vinv1,
        vinv2,
        Invariant::of_states("SV_inv3", |s: &State| one_value_a_round(&s.votes)),
        Invariant::of_states("SV_inv4", sv_inv4).assuming(["Vinv1", "Vinv2"]),
    ]
}

/// Proposes `event(S, v, r_decisions)` for the round in which `r_votes` are cast, all for one value.
pub fn propose_round(event: &'static str, r_votes: &Votes, r_decisions: Votes) -> Witness {
    let v = r_votes.ran().min().unwrap_or(Val::UNDEFINED);
    let voters: ProcSet = r_votes.dom();
    Witness::event(event).with("S", voters).with("v", v).with("r_decisions", r_decisions)
}

/// Proposes `event(S, v)`: the least of some votes is cast by those who have it.
#[doc(hidden)]
pub fn propose_least(event: &'static str, votes: &Votes) -> Witness {
    let least = votes.ran().min();
    let voters = votes.select(|vote| vote.is_some() && *vote == least);
    Witness::event(event).with("S", voters).with("v", least.unwrap_or(Val::UNDEFINED))
}

/// The relation `Id` between two layers with this state.
pub fn identity() -> Relation<State, State> {
    Relation::<State, State>::new()
        .clause("next_round", |a, c| a.next_round == c.next_round)
        .clause("decisions", |a, c| a.decisions == c.decisions)
        .clause("votes", |a, c| a.votes == c.votes)
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let system = System::new(domain, [State::initial(domain.n())])
        .event("sv_round", move |s, step| sv_round(quorums, s, step))
        .stutters();
    let relation = identity().lemma("Same_Vote_Refines").witness(|a, c| {
        let r_votes = c.votes.at(a.next_round).cloned().unwrap_or_else(|| c.decisions.map(|_| None));
        Witness::event("v_round").with("r_votes", r_votes).with("r_decisions", c.decisions.changes_from(&a.decisions))
    });
    invariants(quorums)
        .into_iter()
        .fold(Spec::new("same-vote", system), Spec::invariant)
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(voting::voting::spec(domain, quorums), relation)
}

/// The model `same-vote`.
pub fn entry() -> Entry {
    Entry::new("same-vote", |setup| Ok(spec(setup.domain(), Quorums::from_setup(setup, setup.n() / 2 + 1)?)))
        .about("One safe value in each round")
        .mirrors(Mirror::of("Same_Vote").session("Consensus_Refined").system("sv_TS").refines("v_TS", "Id").lemmas(&[
            "Same_Vote_Refines",
            "SV_inv3_invariant",
            "SV_inv4_invariant",
        ]))
}
