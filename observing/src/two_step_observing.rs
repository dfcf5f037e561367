//! Theory `Two_Step_Observing`: a round of Observing Quorums as two steps, one to vote and one to observe and decide.

use ts_core::{Domain, Entry, Invariant, Mirror, Refused, Relation, Round, Spec, Step, System, Witness, data};
use voting::{Quorums, Val, Votes, consensus, d_guard, is_unanimous};

use crate::observing_quorums_opt::{self as olv, opt_obs_safe};

/// `tso_state`.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round<2>,
    /// The decisions.
    pub decisions: Votes,
    /// Each process's last observation.
    pub last_obs: Votes,
    /// The votes of the last step 0.
    pub r_votes: Votes,
}

/// `tso_round0(S, v)`.
fn tso_round0(s: &State, step: &mut Step) -> Result<State, Refused> {
    step.guard("two_step r = 0", s.next_round.step() == 0)?;
    let (voters, v) = olv::safe_vote(step, &s.last_obs)?;
    Ok(State { next_round: s.next_round.next(), r_votes: Votes::const_map(v, &voters), ..s.clone() })
}

/// `tso_round1(r_decisions, r_obs)`.
fn tso_round1(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    step.guard("two_step r = 1", s.next_round.step() == 1)?;
    let r_decisions = d_guard(step, quorums, &s.r_votes)?;
    let quorum_voted = quorums.contains(&s.r_votes.dom());
    let r_obs = step.each(
        "r_obs",
        "obs_guard",
        |_, seen: &Option<Val>| seen.map_or(!quorum_voted, |v| s.r_votes.any(|&vote| vote == Some(v))),
        |p, seen| match seen {
            Some(v) => format!("{p} observes {v}, which nobody voted for"),
            None => format!("a quorum has voted, but {p} observes nothing"),
        },
    )?;
    Ok(State {
        next_round: s.next_round.next(),
        decisions: s.decisions.overridden_by(&r_decisions),
        last_obs: s.last_obs.overridden_by(&r_obs),
        r_votes: s.r_votes.clone(),
    })
}

/// After step 0, all votes are for one value.
fn tso_inv1(s: &State) -> bool {
    s.next_round.step() != 1 || is_unanimous(&s.r_votes)
}

/// After step 0, all votes are safe.
fn tso_inv2(s: &State) -> bool {
    s.next_round.step() != 1 || s.r_votes.ran().distinct().all(|v| opt_obs_safe(&s.last_obs, v))
}

/// `tso_ref_rel`. Its conjunct about an earlier `tso_round0` step says the same as `step1_add_rel`.
fn tso_ref_rel(quorums: Quorums) -> Relation<olv::State, State> {
    Relation::<olv::State, State>::new()
        .clause("next_round", |a, c| a.next_round.phase() == c.next_round.phase())
        .clause("last_obs", |a, c| c.last_obs == a.last_obs)
        .clause("decisions", |a, c| c.decisions == a.decisions)
        .clause("step1_add_rel", |_, c| tso_inv1(c) && tso_inv2(c))
        .witness(move |a, c| {
            if c.next_round.step() == 1 {
                return Witness::stutter();
            }
            let r_obs = if quorums.contains(&c.r_votes.dom()) {
                c.last_obs.clone()
            } else {
                c.last_obs.changes_from(&a.last_obs)
            };
            same_vote::propose_round("olv_round", &c.r_votes, c.decisions.changes_from(&a.decisions))
                .with("Ob", r_obs.dom())
        })
        .lemma("TS_Observing_Refines")
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let nobody = Votes::empty(domain.n());
    let initial =
        State { next_round: Round::FIRST, decisions: nobody.clone(), last_obs: nobody.clone(), r_votes: nobody };
    let system = System::new(domain, [initial])
        .event("tso_round0", tso_round0)
        .event("tso_round1", move |s, step| tso_round1(quorums, s, step))
        .stutters()
        .forgets(|s| s.next_round.step() == 0, |s| s.r_votes = s.r_votes.map(|_| None));
    Spec::new("two-step-observing", system)
        .invariant(Invariant::of_states("TSO_inv1", tso_inv1))
        .invariant(Invariant::of_states("TSO_inv2", tso_inv2))
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(olv::spec(domain, quorums), tso_ref_rel(quorums))
        .default_rounds(4)
}

/// The model `two-step-observing`.
pub fn entry() -> Entry {
    Entry::new("two-step-observing", |setup| Ok(spec(setup.domain(), Quorums::monotone_from_setup(setup)?)))
        .about("Vote in one step, observe and decide in the next")
        .mirrors(
            Mirror::of("Two_Step_Observing")
                .session("Consensus_Refined")
                .system("tso_TS")
                .refines("olv_TS", "tso_ref_rel")
                .lemmas(&["TS_Observing_Refines", "TSO_inv1_invariant", "TSO_inv2_invariant"]),
        )
}

/// The usual witness for an algorithm that refines this layer, given its votes and decisions after the step.
///
/// In step 0 the processes with a vote cast it. In step 1 everyone observes if a quorum has voted, and else nobody.
pub fn witness(quorums: Quorums, a: &State, votes: &Votes, decisions: &Votes) -> Witness {
    if a.next_round.step() == 0 {
        return same_vote::propose_least("tso_round0", votes);
    }
    let observed = a.r_votes.ran().min().filter(|_| quorums.contains(&a.r_votes.dom()));
    Witness::event("tso_round1")
        .with("r_decisions", decisions.changes_from(&a.decisions))
        .with("r_obs", votes.map_entries(|_, _| observed))
}
