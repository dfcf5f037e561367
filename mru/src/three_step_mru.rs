//! Theory `Three_Step_MRU`: a round of MRU Vote as three steps, to find candidates, to vote and to decide.

use same_vote::propose_least;
use ts_core::{Domain, Entry, Mirror, PerProcess, Refused, Relation, Round, Spec, Step, System, Witness, data};
use voting::{Quorums, Val, ValSet, Votes, consensus};

use crate::{
    guard::{MruVotes, is_one_vote_later, supporting_quorum, votes_of_phase},
    mru_opt,
};

/// `three_step_mru_state`.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round<3>,
    /// Each process's most recent vote, with its phase.
    pub mru_vote: MruVotes,
    /// The decisions.
    pub decisions: Votes,
    /// The values that may be voted for in this phase.
    pub candidates: ValSet,
}

/// A candidate that is the most recent vote of no quorum.
fn unsafe_candidate(quorums: Quorums, mru_vote: &MruVotes, candidates: &ValSet) -> Option<Val> {
    candidates.find(|v| supporting_quorum(quorums, mru_vote, v).is_none())
}

/// `opt_mru_step0(C)`.
fn opt_mru_step0(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    step.guard("three_step r = 0", s.next_round.step() == 0)?;
    let candidates = step.any("C")?;
    let bad = unsafe_candidate(quorums, &s.mru_vote, &candidates);
    step.guard_because("opt_mru_guard", bad.is_none(), || {
        format!(
            "{} is a candidate, but in every quorum the latest vote is for another value",
            bad.unwrap_or(Val::UNDEFINED)
        )
    })?;
    Ok(State {
        next_round: s.next_round.next(),
        candidates,
        mru_vote: s.mru_vote.clone(),
        decisions: s.decisions.clone(),
    })
}

/// `opt_mru_step1(S, v)`.
fn opt_mru_step1(s: &State, step: &mut Step) -> Result<State, Refused> {
    let r = s.next_round;
    step.guard("three_step r = 1", r.step() == 1)?;
    let voters = step.set("S")?;
    let v = step.any("v")?;
    step.guard_because("candidates", voters.is_empty() || s.candidates.contains(&v), || {
        format!("{voters} vote {v}, which is no candidate")
    })?;
    let mru_vote = s.mru_vote.overridden_by(&MruVotes::const_map((r.phase(), v), &voters));
    Ok(State { next_round: r.next(), mru_vote, decisions: s.decisions.clone(), candidates: s.candidates })
}

/// `opt_mru_step2(r_decisions)`.
fn opt_mru_step2(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let r = s.next_round;
    step.guard("three_step r = 2", r.step() == 2)?;
    let r_votes = votes_of_phase(&s.mru_vote, r.phase());
    let quorum_voted = quorums.contains(&r_votes.dom());
    let r_decisions = step.each(
        "r_decisions",
        "step2_d_guard",
        |_, decision: &Option<Val>| decision.is_none_or(|v| quorum_voted && r_votes.ran().any(|vote| vote == v)),
        |p, decision| {
            let (v, n) = (decision.unwrap_or(Val::UNDEFINED), r_votes.n());
            format!("{p} decides {v}, but only {} of {n} processes voted {v} in this phase", r_votes.holders(v).len())
        },
    )?;
    let decisions = s.decisions.overridden_by(&r_decisions);
    Ok(State { next_round: r.next(), decisions, mru_vote: s.mru_vote.clone(), candidates: s.candidates })
}

/// `ts_ref_rel`, with the earlier steps that `three_step1_rel` and `three_step2_rel` quantify over solved for.
fn ts_ref_rel(quorums: Quorums) -> Relation<mru_opt::State, State> {
    Relation::<mru_opt::State, State>::new()
        .clause("next_round", |a, c| a.next_round.phase() == c.next_round.phase())
        .clause("decisions", |a, c| c.decisions == a.decisions)
        .clause("mru_vote", |a, c| match c.next_round.step() {
            2 => is_one_vote_later(&a.mru_vote, &c.mru_vote, c.next_round.phase(), |v| c.candidates.contains(&v)),
            _ => c.mru_vote == a.mru_vote,
        })
        .clause("candidates", move |a, c| {
            c.next_round.step() == 0 || unsafe_candidate(quorums, &a.mru_vote, &c.candidates).is_none()
        })
        .witness(move |a, c| match c.next_round.step() {
            0 => mru_opt::witness(quorums, a, &c.mru_vote, &c.decisions),
            _ => Witness::stutter(),
        })
        .assuming_abstract(["OMRU_inv1"])
        .lemma("ThreeStep_Coordinated_Refines")
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let initial = State {
        next_round: Round::FIRST,
        mru_vote: PerProcess::empty(domain.n()),
        decisions: PerProcess::empty(domain.n()),
        candidates: ValSet::new(),
    };
    let system = System::new(domain, [initial])
        .event("opt_mru_step0", move |s, step| opt_mru_step0(quorums, s, step))
        .event("opt_mru_step1", opt_mru_step1)
        .event("opt_mru_step2", move |s, step| opt_mru_step2(quorums, s, step))
        .stutters();
    Spec::new("three-step-mru", system)
        .assume(Quorums::MONOTONE, quorums.is_monotone())
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(mru_opt::spec(domain, quorums), ts_ref_rel(quorums))
        .default_rounds(6)
}

/// The model `three-step-mru`.
pub fn entry() -> Entry {
    Entry::new("three-step-mru", |setup| Ok(spec(setup.domain(), Quorums::monotone_from_setup(setup)?)))
        .about("Find safe candidates, vote, decide")
        .mirrors(
            Mirror::of("Three_Step_MRU")
                .session("Consensus_Refined")
                .system("ts_mru_TS")
                .refines("mru_opt_TS", "ts_ref_rel")
                .lemmas(&["ThreeStep_Coordinated_Refines"]),
        )
}

/// The usual witness for an algorithm that refines this layer. Of the algorithm's candidates, votes and decisions
/// after the step, it asks for the one that this step sets.
pub fn witness(
    a: &State,
    candidates: impl FnOnce() -> ValSet,
    mru_vote: impl FnOnce() -> MruVotes,
    decisions: impl FnOnce() -> Votes,
) -> Witness {
    match a.next_round.step() {
        0 => Witness::event("opt_mru_step0").with("C", candidates()),
        1 => {
            let r_votes = votes_of_phase(&mru_vote().changes_from(&a.mru_vote), a.next_round.phase());
            propose_least("opt_mru_step1", &r_votes)
        }
        _ => Witness::event("opt_mru_step2").with("r_decisions", decisions().changes_from(&a.decisions)),
    }
}
