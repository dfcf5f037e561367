//! Theory `Voting_Opt`: Voting with each process's last vote in place of the history.

use ts_core::{Domain, Entry, Mirror, Proc, ProcSet, Refused, Relation, Round, Spec, Step, System, Witness, data};

use crate::{Quorums, Val, Votes, consensus, d_guard, last_entries, voting};

/// `opt_v_state`.
#[data]
pub struct State {
    /// The round to be taken next.
    pub next_round: Round,
    /// Each process's last vote.
    pub last_vote: Votes,
    /// The decisions.
    pub decisions: Votes,
}

/// For a process and its new vote, the value of the quorum of last votes that it defects from.
fn defection(quorums: Quorums, s: &State) -> impl Fn(Proc, Option<Val>) -> Option<Val> {
    let members = |v| (v, quorums.union_within(&s.last_vote.holders(v)));
    let bound: Vec<(Val, ProcSet)> = quorums.locked(&s.last_vote).map(members).collect();
    move |p, vote| {
        bound.iter().find(|(v, members)| vote.is_some_and(|w| w != *v) && members.contains(p)).map(|found| found.0)
    }
}

/// `opt_no_defection s r_votes`.
pub fn opt_no_defection(quorums: Quorums, s: &State, r_votes: &Votes) -> bool {
    let defection = defection(quorums, s);
    r_votes.map_entries(|p, vote| defection(p, *vote)).all(Option::is_none)
}

/// `flv_round(r_votes, r_decisions)`.
fn flv_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let defection = defection(quorums, s);
    let r_votes = step.each(
        "r_votes",
        "opt_no_defection",
        |p, vote| defection(p, *vote).is_none(),
        |p, vote| {
            defection(p, *vote)
                .map(|v| format!("{p} is in a quorum that last voted {v}, and votes otherwise"))
                .unwrap_or_default()
        },
    )?;
    let r_decisions = d_guard(step, quorums, &r_votes)?;
    Ok(State {
        next_round: s.next_round.next(),
        last_vote: s.last_vote.overridden_by(&r_votes),
        decisions: s.decisions.overridden_by(&r_decisions),
    })
}

/// `flv_ref_rel`.
fn flv_ref_rel(quorums: Quorums) -> Relation<voting::State, State> {
    Relation::<voting::State, State>::new()
        .clause("next_round", |a, c| c.next_round == a.next_round)
        .clause("decisions", |a, c| c.decisions == a.decisions)
        .clause("last_vote", |a, c| c.last_vote == last_entries(&a.votes, &a.decisions))
        .witness(move |a, c| {
            // Those who change their vote, and the quorum behind a new decision, whose last votes are this round's.
            let r_decisions = c.decisions.changes_from(&a.decisions);
            let before = last_entries(&a.votes, &a.decisions);
            let decided = r_decisions.ran().min();
            let quorum = decided.map(|v| Votes::const_map(v, &quorums.union_within(&c.last_vote.holders(v))));
            let r_votes =
                quorum.iter().fold(c.last_vote.changes_from(&before), |votes, quorum| votes.overridden_by(quorum));
            Witness::event("v_round").with("r_votes", r_votes).with("r_decisions", r_decisions)
        })
        .assuming_abstract(["Vinv1", "Vinv2"])
        .lemma("Last_Voting_Refines")
}

/// The layer. It has no `Id` step.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let nobody = Votes::empty(domain.n());
    let system =
        System::new(domain, [State { next_round: Round::FIRST, last_vote: nobody.clone(), decisions: nobody }])
            .event("flv_round", move |s, step| flv_round(quorums, s, step));
    Spec::new("voting-opt", system)
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(voting::spec(domain, quorums), flv_ref_rel(quorums))
}

/// The model `voting-opt`.
pub fn entry() -> Entry {
    Entry::new("voting-opt", |setup| Ok(spec(setup.domain(), Quorums::from_setup(setup, setup.n() / 2 + 1)?)))
        .about("Voting with last votes only")
        .mirrors(
            Mirror::of("Voting_Opt")
                .session("Consensus_Refined")
                .system("flv_TS")
                .refines("v_TS", "flv_ref_rel")
                .lemmas(&["Last_Voting_Refines"]),
        )
}
