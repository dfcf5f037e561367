//! Theory `Observing_Quorums_Opt`: Observing Quorums with each process's last observation, and no history.

use ts_core::{Domain, Entry, Mirror, ProcSet, Refused, Relation, Round, Spec, Step, System, Witness, data};
use voting::{Quorums, Val, Votes, consensus, d_guard, last_entries};

use crate::observing_quorums;

/// `opt_obsv_state`.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round,
    /// The decisions.
    pub decisions: Votes,
    /// Each process's last observation.
    pub last_obs: Votes,
}

/// `opt_obs_safe last_obs v`: someone has observed nothing, or `v` last.
pub fn opt_obs_safe(last_obs: &Votes, v: Val) -> bool {
    last_obs.any(|seen| seen.is_none_or(|w| w == v))
}

/// Chooses `S` and `v` under the guard `S ≠ {} ⟶ opt_obs_safe last_obs v`.
pub(crate) fn safe_vote(step: &mut Step, last_obs: &Votes) -> Result<(ProcSet, Val), Refused> {
    let voters = step.set("S")?;
    let v = step.any("v")?;
    step.guard_because("opt_obs_safe", voters.is_empty() || opt_obs_safe(last_obs, v), || {
        format!("{voters} vote {v}, but everyone last observed another value")
    })?;
    Ok((voters, v))
}

/// `olv_round(S, v, r_decisions, Ob)`.
fn olv_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let (voters, v) = safe_vote(step, &s.last_obs)?;
    let observers = crate::observers(step, "Ob", quorums, &voters)?;
    let r_decisions = d_guard(step, quorums, &Votes::const_map(v, &voters))?;
    Ok(State {
        next_round: s.next_round.next(),
        decisions: s.decisions.overridden_by(&r_decisions),
        last_obs: s.last_obs.overridden_by(&Votes::const_map(v, &observers)),
    })
}

fn last_obs(a: &observing_quorums::State) -> Votes {
    last_entries(&a.obs, &a.decisions)
}

/// One of these processes, alone, if it is no quorum.
fn lone_voter(quorums: Quorums, mut among: ProcSet) -> Option<ProcSet> {
    while !among.is_empty() {
        let one = among.one_member();
        if !quorums.contains(&one) {
            return Some(one);
        }
        // A threshold treats the others alike.
        quorums.threshold().is_none().then_some(())?;
        among = among.intersection(&one.complement());
    }
    None
}

/// This layer has forgotten who voted, so the witness lets everyone vote if everyone may observe, and else just one.
fn witness(quorums: Quorums, a: &observing_quorums::State, c: &State) -> Witness {
    let (r_decisions, r_obs) = (c.decisions.changes_from(&a.decisions), c.last_obs.changes_from(&last_obs(a)));
    let (v, everyone) =
        (r_decisions.ran().distinct().chain(r_obs.ran().distinct()).next(), c.decisions.select(|_| true));
    let (voters, observers) = match v {
        None => (everyone.complement(), everyone.complement()),
        Some(v) if c.last_obs.holders(v).is_full() => (everyone.clone(), everyone),
        Some(_) => (
            lone_voter(quorums, r_obs.dom()).or_else(|| lone_voter(quorums, everyone.clone())).unwrap_or(everyone),
            r_obs.dom(),
        ),
    };
    let r_votes = Votes::const_map(v.unwrap_or(Val::UNDEFINED), &voters);
    same_vote::propose_round("obsv_round", &r_votes, r_decisions).with("Os", observers)
}

/// `olv_ref_rel`.
fn olv_ref_rel(quorums: Quorums) -> Relation<observing_quorums::State, State> {
    Relation::<observing_quorums::State, State>::new()
        .clause("next_round", |a, c| c.next_round == a.next_round)
        .clause("decisions", |a, c| c.decisions == a.decisions)
        .clause("last_obs", |a, c| c.last_obs == last_obs(a))
        .witness(move |a, c| witness(quorums, a, c))
        .assuming_abstract(["OV_inv2", "OV_inv3", "OV_inv4"])
        .lemma("OLV_Refines")
}

/// The layer.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let nobody = Votes::empty(domain.n());
    let system = System::new(domain, [State { next_round: Round::FIRST, decisions: nobody.clone(), last_obs: nobody }])
        .event("olv_round", move |s, step| olv_round(quorums, s, step))
        .stutters();
    Spec::new("observing-quorums-opt", system)
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(observing_quorums::spec(domain, quorums), olv_ref_rel(quorums))
}

/// The model `observing-quorums-opt`.
pub fn entry() -> Entry {
    Entry::new("observing-quorums-opt", |setup| Ok(spec(setup.domain(), Quorums::monotone_from_setup(setup)?)))
        .about("Observing Quorums with last observations only")
        .mirrors(
            Mirror::of("Observing_Quorums_Opt")
                .session("Consensus_Refined")
                .system("olv_TS")
                .refines("obsv_TS", "olv_ref_rel")
                .lemmas(&["OLV_Refines"]),
        )
}
