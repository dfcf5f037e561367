//! Theory `Voting`: rounds of votes, in which no member of a quorum for a value ever votes for another.

use ts_core::{
    Domain, Entry, History, Invariant, Mirror, Proc, ProcSet, Refused, Round, Size, Spec, Step, System, data,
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

/// Each value that a quorum voted for before round `r`, with the round and the members of such quorums.
fn earlier_quorums(quorums: Quorums, s: &State, r: Round) -> Vec<(Round, Val, ProcSet)> {
    let of_round = |(r, votes)| quorums.locked(votes).map(move |v| (r, v, quorums.union_within(&votes.holders(v))));
    s.votes.before(r).flat_map(of_round).collect()
}

/// The quorum that `p` would defect from with this vote. `no_defection` says that there is none, for all `p`.
fn defection(earlier: &[(Round, Val, ProcSet)], p: Proc, vote: Option<Val>) -> Option<(Round, Val)> {
    earlier.iter().find(|(_, v, members)| vote.is_some_and(|w| w != *v) && members.contains(p)).map(|&(r, v, _)| (r, v))
}

/// `v_round(r_votes, r_decisions)`.
fn v_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let earlier = earlier_quorums(quorums, s, s.next_round);
    let r_votes = step.each(
        "r_votes",
        "no_defection",
        |p, vote| defection(&earlier, p, *vote).is_none(),
        |p, vote| {
            let found = defection(&earlier, p, *vote);
            found
                .map(|(r, v)| format!("{p} was in a quorum for {v} in round {r}, and votes otherwise"))
                .unwrap_or_default()
        },
    )?;
    let r_decisions = d_guard(step, quorums, &r_votes)?;
    Ok(s.after(r_votes, &r_decisions))
}

/// `Vinv1`: no votes in future rounds; `Vinv2`: no defection in any round; `Vinv3`: only locked values are decided.
pub fn invariants(quorums: Quorums) -> [Invariant<State>; 3] {
    let vinv1 = |s: &State| s.votes.rounds().all(|(r, _)| r < s.next_round);
    let vinv2 = move |s: &State| {
        s.votes.rounds().all(|(r, votes)| {
            let earlier = earlier_quorums(quorums, s, r);
            earlier.is_empty() || votes.map_entries(|p, vote| defection(&earlier, p, *vote)).all(Option::is_none)
        })
    };
    let vinv3 = move |s: &State| {
        let locked: Vec<Val> = s.votes.rounds().flat_map(|(_, votes)| quorums.locked(votes)).collect();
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
