//! Locking, the layer that PBFT, Tendermint and HotStuff share. It has no Isabelle theory.
//!
//! To vote is to take a lock. A vote needs a certificate of its round, and a certificate needs a quorum whose locks
//! yield to it. A lock yields only to a value with a certificate that is at least as new.

use std::collections::BTreeMap;

use ts_core::{Domain, Entry, Invariant, Phase, Refused, Relation, Round, Spec, Step, System, Witness, data};
use voting::{Quorums, Val, Votes, consensus, d_guard};

use crate::guard::{MruVotes, votes_of_phase};

/// The state of the layer.
#[data]
pub struct State {
    /// The round that is under way.
    pub next_round: Round,
    /// Each process's last vote, with its round.
    pub locks: MruVotes,
    /// For each value, the last round in which it was certified.
    pub certified: BTreeMap<Val, Phase>,
    /// The decisions.
    pub decisions: Votes,
}

impl State {
    fn certified_now(&self) -> impl Iterator<Item = Val> {
        self.certified.iter().filter(|(_, phase)| **phase == self.next_round.phase()).map(|(v, _)| *v)
    }

    fn is_certified_since(&self, v: Val, phase: Phase) -> bool {
        self.certified.get(&v).is_some_and(|latest| phase <= *latest)
    }

    fn votes_now(&self) -> Votes {
        votes_of_phase(&self.locks, self.next_round.phase())
    }
}

/// `certify(v, S)`: `v` is certified in this round, and the processes `S` lock it.
fn certify(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let (v, now) = (step.any("v")?, s.next_round.phase());
    let rival = s.certified_now().find(|&w| w != v);
    step.guard_because("one_value_a_round", rival.is_none(), || {
        format!("{v} is certified, but so is {} in the same round", rival.unwrap_or(v))
    })?;
    let yielding = s.locks.select(|lock| lock.is_none_or(|(phase, _)| s.is_certified_since(v, phase)));
    step.guard_because("locks_yield", quorums.any_within(&yielding), || {
        format!("{v} is certified, but all except {yielding} hold a lock that is newer than its last certificate")
    })?;
    let mut next = State { locks: s.locks.overridden_by(&MruVotes::const_map((now, v), &step.set("S")?)), ..s.clone() };
    next.certified.insert(v, now);
    Ok(next)
}

/// `end_round(r_decisions)`: a value that a quorum has locked in this round may be decided.
fn end_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let decisions = s.decisions.overridden_by(&d_guard(step, quorums, &s.votes_now())?);
    Ok(State { next_round: s.next_round.next(), decisions, ..s.clone() })
}

/// Every lock has a certificate, none is from the future, and this round has at most one.
fn locks_are_certified(s: &State) -> bool {
    s.locks.ran().all(|(phase, v)| s.is_certified_since(v, phase))
        && s.certified.values().all(|&phase| phase <= s.next_round.phase())
        && s.certified_now().count() <= 1
}

/// Once a quorum has voted for a value, its members stay locked, and no other value is certified again.
fn quorums_stay_locked(quorums: Quorums, a: &same_vote::State, c: &State) -> bool {
    a.votes.rounds().all(|(r, votes)| {
        quorums.locked(votes).all(|v| {
            votes.holders(v).iter().all(|p| c.locks[p].is_some_and(|(phase, _)| r.phase() <= phase))
                && c.certified.iter().all(|(&w, &phase)| w == v || phase < r.phase())
        })
    })
}

fn to_same_vote(quorums: Quorums) -> Relation<same_vote::State, State> {
    Relation::<same_vote::State, State>::new()
        .clause("next_round", |a, c| a.next_round == c.next_round)
        .clause("decisions", |a, c| a.decisions == c.decisions)
        .clause("quorums_stay_locked", move |a, c| quorums_stay_locked(quorums, a, c))
        .witness(|a, c| {
            if a.next_round == c.next_round {
                return Witness::stutter();
            }
            let r_votes = votes_of_phase(&c.locks, a.next_round.phase());
            same_vote::propose_round("sv_round", &r_votes, c.decisions.changes_from(&a.decisions))
        })
        .assuming_abstract(["Vinv1"])
        .assuming_concrete(["locks_are_certified"])
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let (locks, decisions) = (MruVotes::empty(domain.n()), Votes::empty(domain.n()));
    let system =
        System::new(domain, [State { next_round: Round::FIRST, locks, certified: BTreeMap::new(), decisions }])
            .event("certify", move |s, step| certify(quorums, s, step))
            .event("end_round", move |s, step| end_round(quorums, s, step))
            .stutters()
            .symmetric(quorums.symmetry());
    Spec::new("locking", system)
        .invariant(Invariant::of_states("locks_are_certified", locks_are_certified))
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(same_vote::spec(domain, quorums), to_same_vote(quorums))
        .default_rounds(6)
}

/// The model `locking`.
pub fn entry() -> Entry {
    Entry::new("locking", |setup| Ok(spec(setup.domain(), Quorums::from_setup(setup, setup.n() / 2 + 1)?)))
        .about("A vote needs a certificate, and a lock yields only to a newer one")
}
