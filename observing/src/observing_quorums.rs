//! Theory `Observing_Quorums`: when a quorum votes, everyone observes it, so observations show what is safe.

use std::collections::BTreeSet;

use ts_core::{Domain, Entry, History, Invariant, Mirror, Refused, Relation, Round, Spec, Step, System, data};
use voting::{Quorums, Val, Votes, consensus, d_guard};

/// `obsv_state`.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round,
    /// The votes of every round.
    pub votes: History<Val>,
    /// The decisions.
    pub decisions: Votes,
    /// The observations of every round.
    pub obs: History<Val>,
}

/// For each round in which everyone has observed something, the values observed.
#[data]
#[derive(Default)]
struct FullRounds(BTreeSet<BTreeSet<Val>>);

impl FullRounds {
    fn add(&mut self, obs: &Votes) {
        self.0.extend(obs.all(Option::is_some).then(|| obs.ran().distinct().collect()));
    }

    /// `obs_safe`: in no round has everyone observed another value than `v`.
    fn is_safe(&self, v: Val) -> bool {
        self.0.iter().all(|observed| observed.contains(&v))
    }
}

/// `obsv_round(S, v, r_decisions, Os)`.
fn obsv_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let r = s.next_round;
    let voters = step.set("S")?;
    let v = step.any("v")?;
    let earlier = s.obs.earlier_than(r).summary("full_rounds", (), |(), own: &mut FullRounds, _, obs| own.add(obs));
    step.guard_because("obs_safe", voters.is_empty() || earlier.is_safe(v), || {
        let found = s.obs.rounds().find(|(_, obs)| obs.all(|seen| seen.is_some_and(|w| w != v)));
        format!("{voters} vote {v}, but everyone observed another value in round {}", found.map_or(r, |own| own.0))
    })?;
    let observers = crate::observers(step, "Os", quorums, &voters)?;
    let r_votes = Votes::const_map(v, &voters);
    let r_decisions = d_guard(step, quorums, &r_votes)?;
    Ok(State {
        next_round: r.next(),
        votes: s.votes.with(r, r_votes),
        decisions: s.decisions.overridden_by(&r_decisions),
        obs: s.obs.with(r, Votes::const_map(v, &observers)),
    })
}

/// If a quorum voted `v` in a round, every member of any quorum observed `v` in it.
fn ov_inv1(quorums: Quorums, s: &State) -> bool {
    !s.votes.summary_with(&s.obs, "unobserved_quorum", quorums, |quorums, found: &mut bool, _, (votes, obs)| {
        let Some(votes) = votes else { return };
        let members = quorums.union_within(&votes.select(|_| true));
        *found |= quorums.locked(votes).any(|v| obs.is_none_or(|obs| !members.is_subset(&obs.holders(v))));
    })
}

/// No observations in future rounds.
fn ov_inv2(s: &State) -> bool {
    s.obs.earlier_than(s.next_round) == s.obs
}

/// What is observed in a round was safe in it.
fn ov_inv3(s: &State) -> bool {
    let (_, is_unsafe) = s.obs.summary("unsafe_observation", (), |(), so_far: &mut (FullRounds, bool), _, obs| {
        so_far.1 |= obs.ran().any(|v| !so_far.0.is_safe(v));
        so_far.0.add(obs);
    });
    !is_unsafe
}

/// `obsv_ref_rel`.
fn obsv_ref_rel() -> Relation<same_vote::State, State> {
    Relation::<same_vote::State, State>::new()
        .clause("next_round", |a, c| a.next_round == c.next_round)
        .clause("decisions", |a, c| a.decisions == c.decisions)
        .clause("votes", |a, c| a.votes == c.votes)
        .witness(|a, c| {
            let (nobody, r_decisions) = (c.decisions.map(|_| None), c.decisions.changes_from(&a.decisions));
            same_vote::propose_round("sv_round", c.votes.at(a.next_round).unwrap_or(&nobody), r_decisions)
        })
        .assuming_concrete(["OV_inv1"])
        .lemma("Observable_Refines")
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let initial = State {
        next_round: Round::FIRST,
        votes: History::default(),
        decisions: Votes::empty(domain.n()),
        obs: History::default(),
    };
    let system =
        System::new(domain, [initial]).event("obsv_round", move |s, step| obsv_round(quorums, s, step)).stutters();
    Spec::new("observing-quorums", system)
        .assume(Quorums::MONOTONE, quorums.is_monotone())
        .invariant(Invariant::of_states("OV_inv1", move |s| ov_inv1(quorums, s)))
        .invariant(Invariant::of_states("OV_inv2", ov_inv2))
        .invariant(Invariant::of_states("OV_inv3", ov_inv3).assuming(["OV_inv2"]))
        .invariant(Invariant::of_states("OV_inv4", |s: &State| same_vote::one_value_a_round(&s.obs)))
        .invariant(Invariant::of_states("SV_inv3", |s: &State| same_vote::one_value_a_round(&s.votes)))
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(same_vote::spec(domain, quorums), obsv_ref_rel())
}

/// The model `observing-quorums`.
pub fn entry() -> Entry {
    Entry::new("observing-quorums", |setup| Ok(spec(setup.domain(), Quorums::monotone_from_setup(setup)?)))
        .about("Everyone observes a quorum's vote")
        .mirrors(
            Mirror::of("Observing_Quorums")
                .session("Consensus_Refined")
                .system("obsv_TS")
                .refines("sv_TS", "obsv_ref_rel")
                .lemmas(&[
                    "Observable_Refines",
                    "OV_inv1_inductive",
                    "OV_inv2_inductive",
                    "OV_inv3_inductive",
                    "OV_inv4_inductive",
                ]),
        )
}
