//! Theory `Voting`: rounds of votes, in which no member of a quorum for a value ever votes for another.

use std::collections::BTreeSet;

use ts_core::{
    Domain, Entry, History, Invariant, Mirror, PerProcess, Proc, Refused, Round, Size, Spec, Step, System, data,
};

use crate::{Quorums, Val, Votes, consensus, d_guard};

/// `v_state`.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round,
    /// The votes of every round.
    pub votes: History<Val>,
    /// The decisions.
    pub decisions: Votes,
}

impl State {
    /// `v_init`.
    #[track_caller]
    pub fn initial(n: impl Into<Size>) -> Self {
        Self { next_round: Round::FIRST, votes: History::default(), decisions: Votes::empty(n) }
    }

    /// The action of `v_round`.
    #[must_use]
    pub fn after(&self, r_votes: Votes, r_decisions: &Votes) -> Self {
        Self {
            next_round: self.next_round.next(),
            votes: self.votes.with(self.next_round, r_votes),
            decisions: self.decisions.overridden_by(r_decisions),
        }
    }
}

/// The values that a quorum has voted for in some round.
pub fn locked(quorums: Quorums, votes: &History<Val>) -> BTreeSet<Val> {
    votes.summary("locked", quorums, |quorums, locked: &mut BTreeSet<Val>, _, votes| {
        locked.extend(quorums.locked(votes))
    })
}

/// For each process, the values of the quorums that it has been in.
#[data]
#[derive(Default)]
pub struct Memberships(Option<PerProcess<BTreeSet<Val>>>);

impl Memberships {
    /// Those of a history.
    pub fn of(quorums: Quorums, votes: &History<Val>) -> Self {
        votes.summary("in_quorum_for", quorums, |quorums, own: &mut Self, _, votes| own.add(quorums, votes))
    }

    fn add(&mut self, quorums: Quorums, votes: &Votes) {
        for v in quorums.locked(votes) {
            let members = quorums.union_within(&votes.holders(v));
            self.0 = Some(votes.map_entries(|p, _| self.values(p).chain(members.contains(p).then_some(v)).collect()));
        }
    }

    /// Those of one process.
    pub fn values(&self, p: Proc) -> impl Iterator<Item = Val> {
        self.0.iter().flat_map(move |all| &all[p]).copied()
    }

    /// The value that `p` would defect from with this vote. `no_defection` says that there is none, for all `p`.
    fn defection(&self, p: Proc, vote: Option<Val>) -> Option<Val> {
        self.values(p).find(|&v| vote.is_some_and(|w| w != v))
    }
}

/// `v_round(r_votes, r_decisions)`.
fn v_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let earlier = Memberships::of(quorums, &s.votes.earlier_than(s.next_round));
    let r_votes = step.each(
        "r_votes",
        "no_defection",
        |p, vote| earlier.defection(p, *vote).is_none(),
        |p, vote| {
            let v = earlier.defection(p, *vote).unwrap_or(Val::UNDEFINED);
            let found = s.votes.rounds().find(|(_, votes)| quorums.union_within(&votes.holders(v)).contains(p));
            format!(
                "{p} was in a quorum for {v} in round {}, and votes otherwise",
                found.map_or(s.next_round, |own| own.0)
            )
        },
    )?;
    let r_decisions = d_guard(step, quorums, &r_votes)?;
    Ok(s.after(r_votes, &r_decisions))
}

/// `Vinv1`: no votes in future rounds; `Vinv2`: no defection in any round; `Vinv3`: only locked values are decided.
pub fn invariants(quorums: Quorums) -> [Invariant<State>; 3] {
    let vinv1 = |s: &State| s.votes.earlier_than(s.next_round) == s.votes;
    let vinv2 = move |s: &State| {
        let (_, has_defection) =
            s.votes.summary("defection", quorums, |quorums, so_far: &mut (Memberships, bool), _, votes| {
                so_far.1 |= votes.entries().any(|(p, vote)| so_far.0.defection(p, *vote).is_some());
                so_far.0.add(quorums, votes);
            });
        !has_defection
    };
    let vinv3 = move |s: &State| {
        let locked = locked(quorums, &s.votes);
        s.decisions.all(|decision| decision.is_none_or(|v| locked.contains(&v)))
    };
    [
        Invariant::of_states("Vinv1", vinv1),
        Invariant::of_states("Vinv2", vinv2).assuming(["Vinv1"]),
        Invariant::of_states("Vinv3", vinv3).assuming(["Vinv1"]),
    ]
}

/// The layer. `agreement` is the theory's `Voting_agreement`, and `irrevocability` its `stable_decision`.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let system = System::new(domain, [State::initial(domain.n())])
        .event("v_round", move |s, step| v_round(quorums, s, step))
        .stutters();
    let decisions = |s: &State| s.decisions.clone();
    let all = ["Vinv1", "Vinv2", "Vinv3"];
    let assuming = |spec: Spec<State>, (text, condition)| spec.assume(text, condition);
    invariants(quorums)
        .into_iter()
        .fold(quorums.assumptions().into_iter().fold(Spec::new("voting", system), assuming), Spec::invariant)
        .invariant(consensus::agreement(decisions))
        .invariant(consensus::irrevocability(decisions).assuming(all))
        .refines(consensus::spec(domain), consensus::relation(decisions).assuming_concrete(all))
}

/// The model `voting`.
pub fn entry() -> Entry {
    Entry::new("voting", |setup| Ok(spec(setup.domain(), Quorums::from_setup(setup, setup.n() / 2 + 1)?)))
        .about("Quorums of votes, with no defection")
        .mirrors(Mirror::of("Voting").session("Consensus_Refined").system("v_TS").without("relation").lemmas(&[
            "Vinv1_invariant",
            "Vinv2_invariant",
            "Vinv3_invariant",
            "Voting_agreement",
            "stable_decision",
        ]))
}
