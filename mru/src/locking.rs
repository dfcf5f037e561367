//! Locking, the layer that PBFT, Tendermint and HotStuff share. It has no Isabelle theory.
//!
//! To vote is to take a lock. A vote needs a certificate of its round, and a certificate needs a quorum that is open to
//! its value. A lock closes a process to every other value, until that value has a newer certificate.

use ts_core::{Domain, Entry, Invariant, PerProcess, Refused, Relation, Round, Spec, Step, System, Witness, data};
use voting::{Quorums, Val, ValSet, Votes, consensus, d_guard, voting::Memberships};

/// The state of the layer. It needs no timestamp.
#[data]
pub struct State {
    /// The round that is under way, or will be begun next.
    pub next_round: Round,
    /// Whether it is under way.
    pub is_under_way: bool,
    /// The value that has a certificate of the round begun last.
    pub certified: Option<Val>,
    /// The votes of that round.
    pub r_votes: Votes,
    /// For each process, the values that its lock does not rule out.
    pub open_to: PerProcess<ValSet>,
    /// The decisions.
    pub decisions: Votes,
}

/// `begin_round`.
fn begin_round(s: &State, step: &mut Step) -> Result<State, Refused> {
    step.guard("between_rounds", !s.is_under_way)?;
    Ok(State { is_under_way: true, certified: None, r_votes: Votes::empty(s.r_votes.n()), ..s.clone() })
}

/// `certify(v, S)`: `v` has a certificate of this round, and the processes `S` lock it.
fn certify(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    step.guard("under_way", s.is_under_way)?;
    let v: Val = step.any("v")?;
    step.guard_because("one_value_a_round", s.certified.is_none_or(|w| w == v), || {
        format!("{v} is certified, but so is {} in the same round", s.certified.unwrap_or(v))
    })?;
    let open = s.open_to.select(|values| values.contains(&v));
    step.guard_because("locks_yield", quorums.any_within(&open), || {
        format!(
            "{v} is certified, but {} hold locks that are newer than its last certificate",
            s.open_to.select(|values| !values.contains(&v))
        )
    })?;
    let lockers = step.set("S")?;
    let open_to = |p, before: &ValSet| {
        let mut open_to = if lockers.contains(p) { ValSet::new() } else { *before };
        open_to.insert(v);
        open_to
    };
    Ok(State {
        certified: Some(v),
        r_votes: s.r_votes.overridden_by(&Votes::const_map(v, &lockers)),
        open_to: s.open_to.map_entries(open_to),
        ..s.clone()
    })
}

/// `end_round(r_decisions)`: a value that a quorum has locked in this round may be decided.
fn end_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    step.guard("under_way", s.is_under_way)?;
    let decisions = s.decisions.overridden_by(&d_guard(step, quorums, &s.r_votes)?);
    Ok(State { next_round: s.next_round.next(), is_under_way: false, decisions, ..s.clone() })
}

/// Every vote is for the certified value, and closes its process to all others.
fn votes_are_locks(s: &State) -> bool {
    s.r_votes
        .entries()
        .all(|(p, vote)| vote.is_none_or(|v| s.certified == Some(v) && s.open_to[p] == ValSet::from_iter([v])))
}

/// Once a quorum has voted for a value, its members stay closed to every other, and none is certified.
fn quorums_stay_locked(quorums: Quorums, a: &same_vote::State, c: &State) -> bool {
    let memberships = Memberships::of(quorums, &a.votes);
    c.open_to.entries().all(|(p, open_to)| {
        memberships.values(p).all(|v| *open_to == ValSet::from_iter([v]) && c.certified.is_none_or(|w| w == v))
    })
}

fn to_same_vote(quorums: Quorums) -> Relation<same_vote::State, State> {
    Relation::<same_vote::State, State>::new()
        .clause("next_round", |a, c| a.next_round == c.next_round)
        .clause("decisions", |a, c| a.decisions == c.decisions)
        .clause("quorums_stay_locked", move |a, c| quorums_stay_locked(quorums, a, c))
        .witness(|a, c| match a.next_round == c.next_round {
            true => Witness::stutter(),
            false => same_vote::propose_round("sv_round", &c.r_votes, c.decisions.changes_from(&a.decisions)),
        })
        .assuming_abstract(["Vinv1"])
        .assuming_concrete(["votes_are_locks"])
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let initial = State {
        next_round: Round::FIRST,
        is_under_way: false,
        certified: None,
        r_votes: PerProcess::empty(domain.n()),
        open_to: PerProcess::filled(domain.n(), ValSet::all(domain)),
        decisions: PerProcess::empty(domain.n()),
    };
    let system = System::new(domain, [initial])
        .event("begin_round", begin_round)
        .event("certify", move |s, step| certify(quorums, s, step))
        .event("end_round", move |s, step| end_round(quorums, s, step))
        .stutters()
        .forgets(|s| !s.is_under_way, |s| (s.certified, s.r_votes) = (None, s.r_votes.map(|_| None)));
    Spec::new("locking", system)
        .invariant(Invariant::of_states("votes_are_locks", votes_are_locks))
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(same_vote::spec(domain, quorums), to_same_vote(quorums))
        .default_rounds(9)
}

/// The model `locking`.
pub fn entry() -> Entry {
    Entry::new("locking", |setup| Ok(spec(setup.domain(), Quorums::from_setup(setup, setup.n() / 2 + 1)?)))
        .about("A vote needs a certificate, and a lock yields only to a newer one")
}
