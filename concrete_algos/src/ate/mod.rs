//! The algorithm A(T,E), which tolerates corrupted messages: theories `Ate_Defs` and `AteDefs`.

mod relation;
mod theories;

use heard_of::{Algorithm, Global, Inbox, Machine, Predicate, Turn};
use ts_core::{Entry, data};
use voting::{Quorums, Val, voting_opt};

use crate::thresholds::Thresholds;

/// `pstate`.
#[data]
pub struct State {
    x: Val,
    decide: Option<Val>,
}

/// The algorithm.
#[derive(Debug)]
pub struct Ate(Thresholds);

impl Algorithm for Ate {
    type State = State;
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, decide: None }]
    }

    fn send(&self, _: &Turn, st: &State) -> Val {
        st.x
    }

    fn next(&self, _: &Turn, st: &State, msgs: &Inbox<Val>) -> Vec<State> {
        let Thresholds { t, e, .. } = self.0;
        let x = msgs.most_frequent().filter(|_| msgs.len() > t).map_or(st.x, |&v| v);
        vec![State { x, decide: msgs.some_value(|v| msgs.count_of(&v) > e).or(st.decide) }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }
}

/// The model `ate`.
pub fn entry() -> Entry {
    Entry::new("ate", |setup| {
        let thresholds = Thresholds::from_setup(setup, |n, Thresholds { alpha, t, e }| {
            vec![("T ≥ 2(N + 2α − E) (TNaE)", t.at_least((n + alpha * 2 - e) * 2))]
        })?;
        let (Thresholds { alpha, t, e }, quorums) = (thresholds, thresholds.quorums(setup)?);
        // The lemma is about runs without corruption.
        let is_covered = alpha.equals(0).and(quorums.equals(Quorums::at_least(setup.n(), e + 1)));
        let global = Global::new()
            .each_process_infinitely_often(Predicate::hears_at_least(t + 1))
            .each_process_infinitely_often(Predicate::intact_at_least(e + 1))
            .infinitely_often(Predicate::uniform_among((e - alpha).max(0) + 1, t + 1));
        Ok(Machine::new(setup, Ate(thresholds))
            .every_round(Predicate::corrupts_at_most(alpha))
            .terminates_if(global)
            .weak_integrity()
            .spec()
            .refines(
                voting_opt::spec(setup.domain(), quorums),
                relation::ate_ref_rel(quorums).lemma_if(is_covered, "Ate_Refines_LV_VOting"),
            ))
    })
    .about("A(T,E): OneThirdRule with thresholds, for corrupted messages")
    .default_n(4)
    .mirrors(theories::refined())
    .mirrors(theories::heard_of())
}
