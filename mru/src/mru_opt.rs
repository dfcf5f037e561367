//! Theory `MRU_Vote_Opt`: each process keeps its most recent vote, and the history goes.

use ts_core::{
    Domain, Entry, Invariant, Mirror, PerProcess, ProcSet, Refused, Relation, Round, Spec, Step, System, Witness, data,
};
use voting::{Quorums, Votes, consensus, d_guard, process_mru};

use crate::guard::{MruVotes, mru_safe_vote, supporting_quorum, votes_of_phase};

/// `opt_mru_state`.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round,
    /// Each process's most recent vote, with its round.
    pub mru_vote: MruVotes,
    /// The decisions.
    pub decisions: Votes,
}

/// `opt_mru_round(Q, S, v, r_decisions)`.
fn opt_mru_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let (voters, v) = mru_safe_vote(step, "opt_mru_guard", quorums, &s.mru_vote)?;
    let r_decisions = d_guard(step, quorums, &Votes::const_map(v, &voters))?;
    Ok(State {
        next_round: s.next_round.next(),
        mru_vote: s.mru_vote.overridden_by(&MruVotes::const_map((s.next_round.phase(), v), &voters)),
        decisions: s.decisions.overridden_by(&r_decisions),
    })
}

/// Every vote is from an earlier round.
fn omru_inv1(s: &State) -> bool {
    s.mru_vote.ran().all(|(r, _)| r < s.next_round.phase())
}

/// `lv_ref_rel`.
fn lv_ref_rel() -> Relation<same_vote::State, State> {
    Relation::<same_vote::State, State>::new()
        .clause("next_round", |a, c| c.next_round == a.next_round)
        .clause("decisions", |a, c| c.decisions == a.decisions)
        .clause("mru_vote", |a, c| c.mru_vote == process_mru(&a.votes, c.mru_vote.n()))
        .witness(|a, c| {
            let r_votes = votes_of_phase(&c.mru_vote, a.next_round.phase());
            same_vote::propose_round("sv_round", &r_votes, c.decisions.changes_from(&a.decisions))
        })
        .assuming_abstract(["Vinv1", "Vinv2", "SV_inv3", "SV_inv4"])
        .lemma("Opt_MRU_Vote_Refines")
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let system = System::new(
        domain,
        [State {
            next_round: Round::FIRST,
            mru_vote: PerProcess::empty(domain.n()),
            decisions: PerProcess::empty(domain.n()),
        }],
    )
    .event("opt_mru_round", move |s, step| opt_mru_round(quorums, s, step))
    .stutters();
    Spec::new("mru-opt", system)
        .invariant(Invariant::of_states("OMRU_inv1", omru_inv1))
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(same_vote::spec(domain, quorums), lv_ref_rel())
}

/// The model `mru-opt`.
pub fn entry() -> Entry {
    Entry::new("mru-opt", |setup| Ok(spec(setup.domain(), Quorums::from_setup(setup, setup.n() / 2 + 1)?)))
        .about("MRU Vote with most recent votes only")
        .mirrors(
            Mirror::of("MRU_Vote_Opt")
                .session("Consensus_Refined")
                .system("mru_opt_TS")
                .refines("sv_TS", "lv_ref_rel")
                .lemmas(&["Opt_MRU_Vote_Refines", "OMRU_inv1_inductive"]),
        )
}

/// The usual witness for a model that refines this layer, given its votes and decisions at the end of a phase.
pub fn witness(quorums: Quorums, a: &State, mru_vote: &MruVotes, decisions: &Votes) -> Witness {
    let r_votes = votes_of_phase(mru_vote, a.next_round.phase());
    let witness = same_vote::propose_round("opt_mru_round", &r_votes, decisions.changes_from(&a.decisions));
    let Some(v) = r_votes.ran().min() else { return witness };
    witness.with("Q", supporting_quorum(quorums, &a.mru_vote, v).unwrap_or_else(|| ProcSet::full(r_votes.n())))
}
