//! The relation that the algorithms under one layer have in common, given where each keeps its fields.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide.

use std::{collections::BTreeSet, sync::Arc};

use heard_of::{Config, Reading};
use mru::{locking, three_step_mru};
use observing::{observing_quorums_opt::opt_obs_safe, two_step_observing};
use ts_core::{Data, Domain, Phase, Relation, Witness};
use voting::{Log, Quorums, Val, ValSet, Votes, voting_opt};

/// For a one-step algorithm under `voting-opt`: voting for each process's `value` next would be no defection.
///
/// The witness has processes vote once a quorum of them holds one value.
pub fn to_voting_opt<S: Data>(
    quorums: Quorums,
    value: impl Fn(&S) -> Val + Copy + Send + Sync + 'static,
    decision: impl Fn(&S) -> Option<Val> + Copy + Send + Sync + 'static,
) -> Relation<voting_opt::State, Config<S>> {
    Relation::<voting_opt::State, Config<S>>::new()
        .clause("next_round", |a, c| c.is_at(a.next_round))
        .clause("decisions", move |a, c| c.maps_to(&a.decisions, decision))
        .clause("opt_no_defection", move |a, c| voting_opt::opt_no_defection(quorums, a, &c.map(|st| Some(value(st)))))
        .because(|_, _| "a quorum has voted for a value, and one of its members now holds another".into())
        .witness(move |a, c| {
            let values = c.map(|st| Some(value(st)));
            let r_decisions = c.map(decision).changes_from(&a.decisions);
            // Those who hold a decided value vote even if they are no quorum, so that a refusal counts them.
            let r_votes = match r_decisions.ran().min().or_else(|| quorums.locked(&values).next()) {
                Some(v) => Votes::const_map(v, &values.holders(v)),
                None => values.map(|_| None),
            };
            Witness::event("flv_round").with("r_votes", r_votes).with("r_decisions", r_decisions)
        })
}

/// For a two-step algorithm under `two-step-observing`: each process's `value` is safe, and after step 0 its `vote`
/// is the layer's.
pub fn to_two_step_observing<S: Data>(
    quorums: Quorums,
    value: impl Fn(&S) -> Val + Copy + Send + Sync + 'static,
    vote: impl Fn(&S) -> Option<Val> + Copy + Send + Sync + 'static,
    decision: impl Fn(&S) -> Option<Val> + Copy + Send + Sync + 'static,
) -> Relation<two_step_observing::State, Config<S>> {
    Relation::<two_step_observing::State, Config<S>>::new()
        .clause("next_round", |a, c| c.is_at(a.next_round))
        .clause("decisions", move |a, c| c.maps_to(&a.decisions, decision))
        .clause("r_votes", move |a, c| c.step() != 1 || c.maps_to(&a.r_votes, vote))
        .because(move |a, c| {
            let votes = c.map(vote);
            match (votes.ran().min(), votes.ran().max()) {
                (Some(v), Some(w)) if v != w => format!(
                    "{} vote {v} and {} vote {w}, but a round of this layer has votes for one value only",
                    votes.holders(v),
                    votes.holders(w)
                ),
                _ => format!("the processes vote {}, and the layer has {}", votes.to_value(), a.r_votes.to_value()),
            }
        })
        .clause("last_obs", move |a, c| {
            a.last_obs.any(Option::is_none)
                || c.map(|st| Some(value(st))).ran().distinct().all(|v| opt_obs_safe(&a.last_obs, v))
        })
        .because(|_, _| "everyone has observed a vote, and yet some process holds a value that nobody observed".into())
        .witness(move |a, c| two_step_observing::witness(quorums, a, &c.map(vote), &c.map(decision)))
        .assuming_abstract(["TSO_inv1", "TSO_inv2"])
}

/// For a three-step algorithm under `three-step-mru`: the layer has its votes and, after step 0, its `candidates`.
pub fn to_three_step_mru<S: Data>(
    candidates: impl Fn(&Config<S>) -> ValSet + Copy + Send + Sync + 'static,
    mru_vote: impl Fn(&S) -> Option<(Phase, Val)> + Copy + Send + Sync + 'static,
    decision: impl Fn(&S) -> Option<Val> + Copy + Send + Sync + 'static,
) -> Relation<three_step_mru::State, Config<S>> {
    let same_round =
        Relation::<three_step_mru::State, Config<S>>::new().clause("next_round", |a, c| c.is_at(a.next_round));
    same_mru_fields(same_round, candidates, mru_vote, decision)
        .witness(move |a, c| three_step_mru::witness(a, || candidates(c), || c.map(mru_vote), || c.map(decision)))
}

/// Adds the clauses of [`to_three_step_mru`] that are not about the round.
pub fn same_mru_fields<S: Data>(
    relation: Relation<three_step_mru::State, Config<S>>,
    candidates: impl Fn(&Config<S>) -> ValSet + Copy + Send + Sync + 'static,
    mru_vote: impl Fn(&S) -> Option<(Phase, Val)> + Copy + Send + Sync + 'static,
    decision: impl Fn(&S) -> Option<Val> + Copy + Send + Sync + 'static,
) -> Relation<three_step_mru::State, Config<S>> {
    relation
        .clause("decisions", move |a, c| c.maps_to(&a.decisions, decision))
        .clause("mru_vote", move |a, c| c.maps_to(&a.mru_vote, mru_vote))
        .because(move |a, c| {
            format!("the latest votes are {}, and the layer has {}", c.map(mru_vote).to_value(), a.mru_vote.to_value())
        })
        .clause("candidates", move |a, c| c.step() != 1 || a.candidates == candidates(c))
}

/// For an algorithm with logs under `log-voting`, `log-same-vote` or `log-mru`: the layer has what each process has
/// `committed`, and every `vote` that its states have shown, each with its ballot.
pub fn to_log_layer<S: Data>(
    vote: impl Fn(&S) -> Option<(Phase, Log)> + Copy + Send + Sync + 'static,
    committed: impl Fn(&S) -> Log + Copy + Send + Sync + 'static,
) -> Relation<logs::voting::State, Config<S>> {
    Relation::<logs::voting::State, Config<S>>::new()
        .clause("committed", move |a, c| c.maps_to(&a.commits.committed, committed))
        .clause("votes", move |a, c| c.states().entries().all(|(p, st)| vote(st).is_none_or(|own| a.has_vote(p, own))))
        .witness(move |a, c| {
            let votes = c.states().numbered().filter_map(|(p, st)| vote(st).map(|(ballot, log)| (p, ballot, log)));
            a.witness(votes, &c.map(committed))
        })
        .meaning(Reading {
            vote: Arc::new(move |st| vote(st.get())),
            committed: Arc::new(move |st| committed(st.get())),
        })
}

/// For an algorithm with certificates under `locking`: a phase is the layer's round, and a process is open to the values
/// that have a certificate as new as its `lock`. The first and the last step of a phase neither lock nor certify a new
/// value, and processes decide in the last.
pub fn to_locking<S: Data>(
    domain: Domain,
    lock: impl Fn(&S) -> Option<(Phase, Val)> + Copy + Send + Sync + 'static,
    decision: impl Fn(&S) -> Option<Val> + Copy + Send + Sync + 'static,
) -> Relation<locking::State, Config<S>> {
    let open_to = move |c: &Config<S>, st: &S| {
        let lock = lock(st);
        let is_open = |v: &Val| lock.is_none_or(|(since, _)| c.is_certified_since(*v, since));
        Val::all(domain.value_count()).filter(is_open).collect::<ValSet>()
    };
    let vote = move |c: &Config<S>, st: &S| lock(st).filter(|own| own.0 == c.phase()).map(|own| own.1);
    let certified = move |c: &Config<S>| -> BTreeSet<Val> {
        Val::all(domain.value_count()).filter(|&v| c.is_certified_since(v, c.phase())).collect()
    };
    Relation::<locking::State, Config<S>>::new()
        .clause("next_round", |a, c| a.next_round.phase() == c.phase() && a.is_under_way == (c.step() > 0))
        .clause("decisions", move |a, c| c.maps_to(&a.decisions, decision))
        .clause("certified", move |a, c| c.step() == 0 || certified(c).iter().eq(&a.certified))
        .because(move |_, c| format!("this phase has certificates for {}", certified(c).to_value()))
        .clause("r_votes", move |a, c| c.step() == 0 || c.maps_to(&a.r_votes, |st| vote(c, st)))
        .clause("open_to", move |a, c| c.maps_to(&a.open_to, |st| open_to(c, st)))
        .witness(move |a, c| match (c.step(), certified(c).first()) {
            (0, _) => Witness::event("end_round").with("r_decisions", c.map(decision).changes_from(&a.decisions)),
            (1, _) => Witness::event("begin_round"),
            (_, Some(&v)) => Witness::event("certify").with("v", v).with("S", c.map(|st| vote(c, st)).dom()),
            (_, None) => Witness::stutter(),
        })
}
