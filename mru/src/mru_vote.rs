//! Theory `MRU_Vote`, which gives a guard alone: this layer is Same Vote with `mru_guard` in place of `safe`.

pub use same_vote::State;
use ts_core::{Domain, Entry, Mirror, Refused, Spec, Step, System};
use voting::{Quorums, Votes, consensus, d_guard, process_mru};

use crate::guard::mru_safe_vote;

/// `mru_round(S, v, Q, r_decisions)`. The latest vote of `Q` is the latest of its members' latest votes.
fn mru_round(quorums: Quorums, s: &State, step: &mut Step) -> Result<State, Refused> {
    let process_mru = process_mru(&s.votes, s.decisions.n());
    let (voters, v) = mru_safe_vote(step, "mru_guard", quorums, &process_mru)?;
    let r_votes = Votes::const_map(v, &voters);
    let r_decisions = d_guard(step, quorums, &r_votes)?;
    Ok(s.after(r_votes, &r_decisions))
}

/// The layer. Its refinement is what the lemma `mru_vote_implies_safe` is for.
pub fn spec(domain: Domain, quorums: Quorums) -> Spec<State> {
    let system = System::new(domain, [State::initial(domain.n())])
        .event("mru_round", move |s, step| mru_round(quorums, s, step))
        .stutters();
    let relation = same_vote::identity().assuming_abstract(["Vinv1", "Vinv2", "SV_inv4"]).witness(|a, c| {
        let (nobody, r_decisions) = (c.decisions.map(|_| None), c.decisions.changes_from(&a.decisions));
        same_vote::propose_round("sv_round", c.votes.at(a.next_round).unwrap_or(&nobody), r_decisions)
    });
    Spec::new("mru-vote", system)
        .invariant(consensus::agreement(|s: &State| s.decisions.clone()))
        .refines(same_vote::spec(domain, quorums), relation)
}

/// The theory has only a guard. This is `sv_round` with that guard in place of `safe`.
const MRU_ROUND: &str = "{(s, t). ∃S v Q D. (S ≠ {} ⟶ mru_guard s Q v) ∧ d_guard D (const_map v S) ∧ \
    t = s⦇v_state.next_round := Suc (v_state.next_round s), votes := (votes s)(v_state.next_round s := const_map v S), \
    v_state.decisions := v_state.decisions s ++ D⦈}";

/// The model `mru-vote`.
pub fn entry() -> Entry {
    Entry::new("mru-vote", |setup| Ok(spec(setup.domain(), Quorums::from_setup(setup, setup.n() / 2 + 1)?)))
        .about("Vote for the most recent vote of a quorum")
        .mirrors(
            Mirror::of("MRU_Vote")
                .session("Consensus_Refined")
                .system("sv_TS")
                .refines("sv_TS", "Id")
                .event("mru_round", "mru_guard", MRU_ROUND)
                .without("sv_trans")
                .lemmas(&["mru_vote_implies_safe"]),
        )
}
