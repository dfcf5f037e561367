//! Theory `Two_Step_MRU`: a round of MRU Vote as two steps, one to vote and one to decide.
//!
//! Isabelle never checks that theory, and its last lemma names an undefined `lv_TS`. It is read here as `mru_opt_TS`.

use ts_core::{
    Domain, Entry, Invariant, Mirror, PerProcess, Refused, Relation, Round, Spec, Step, System, Witness, data,
};
use voting::{Quorums, Votes, consensus, d_guard};

use crate::{
    guard::{MruVotes, is_one_vote_later, mru_safe_vote, supporting_quorum, votes_of_phase},
    mru_opt,
};

/// `opt_mru_state`, with two rounds to a phase.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round<2>,
    /// Each process's most recent vote, with its phase.
    pub mru_vote: MruVotes,
    /// The decisions.
    pub decisions: Votes,
}

/// `opt_mru_step0(Q, S, v)`.
fn opt_mru_step0(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let r = s.next_round;
    step.guard("two_step r = 0", r.step() == 0)?;
    let (voters, v) = mru_safe_vote(step, "opt_mru_guard", quorums, &s.mru_vote)?;
    let mru_vote = s.mru_vote.overridden_by(&MruVotes::const_map((r.phase(), v), &voters));
    Ok(State { next_round: r.next(), mru_vote, decisions: s.decisions.clone() })
}

/// `opt_mru_step1(r_decisions)`.
fn opt_mru_step1(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let r = s.next_round;
    step.guard("two_step r = 1", r.step() == 1)?;
    let r_decisions = d_guard(step, quorums, &votes_of_phase(&s.mru_vote, r.phase()))?;
    Ok(State { next_round: r.next(), mru_vote: s.mru_vote.clone(), decisions: s.decisions.overridden_by(&r_decisions) })
}

/// Every vote is from an earlier phase or, after step 0, from this one.
fn ts_omru_inv1(s: &State) -> bool {
    let r = s.next_round;
    s.mru_vote.ran().all(|(phase, _)| if r.step() == 0 { phase < r.phase() } else { phase <= r.phase() })
}

/// `ts_ref_rel`.
fn ts_ref_rel(quorums: Quorums) -> Relation<mru_opt::State, State> {
    Relation::<mru_opt::State, State>::new()
        .clause("next_round", |a, c| a.next_round.phase() == c.next_round.phase())
        .clause("decisions", |a, c| c.decisions == a.decisions)
        .clause("two_step0_rel", |a, c| c.next_round.step() != 0 || c.mru_vote == a.mru_vote)
        .clause("two_step1_rel", move |a, c| {
            let is_safe = |v| supporting_quorum(quorums, &a.mru_vote, v).is_some();
            c.next_round.step() != 1 || is_one_vote_later(&a.mru_vote, &c.mru_vote, c.next_round.phase(), is_safe)
        })
        .witness(move |a, c| match c.next_round.step() {
            0 => mru_opt::witness(quorums, a, &c.mru_vote, &c.decisions),
            _ => Witness::stutter(),
        })
        .assuming_abstract(["OMRU_inv1"])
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
    .event("opt_mru_step0", move |s, step| opt_mru_step0(quorums, s, step))
    .event("opt_mru_step1", move |s, step| opt_mru_step1(quorums, s, step))
    .stutters();
    Spec::new("two-step-mru", system)
        .assume(Quorums::MONOTONE, quorums.is_monotone())
        .invariant(Invariant::of_states("TS_OMRU_inv1", ts_omru_inv1))
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(mru_opt::spec(domain, quorums), ts_ref_rel(quorums))
        .default_rounds(4)
}

/// The model `two-step-mru`.
pub fn entry() -> Entry {
    Entry::new("two-step-mru", |setup| Ok(spec(setup.domain(), Quorums::monotone_from_setup(setup)?)))
        .about("Vote in one step, decide in the next")
        .mirrors(
            Mirror::of("Two_Step_MRU")
                .session("Consensus_Refined")
                .system("ts_lv_TS")
                .refines("mru_opt_TS", "ts_ref_rel")
                .lemmas(&["TwoStep_Coordinated_Refines", "TS_OMRU_inv1_inductive"]),
        )
}
