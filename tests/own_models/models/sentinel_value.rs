//! A Byzantine process breaks agreement by saying "unsure". One model spells that `None`, and the other as a value that
//! the instance lacks.

use refine_check::{Faults, Size, prelude::*};

#[data]
struct State<M> {
    x: M,
    decide: Option<Val>,
}

struct Sentinel<M> {
    strong: Size,
    sure: fn(Val) -> M,
    unsure: M,
}

impl<M: Data + Copy> Algorithm for Sentinel<M> {
    type State = State<M>;
    type Message = M;

    fn steps(&self) -> usize {
        2
    }
    fn init(&self, x: Val) -> Vec<State<M>> {
        vec![State { x: (self.sure)(x), decide: None }]
    }
    fn send(&self, _: &Turn, st: &State<M>) -> M {
        st.x
    }
    fn decision(&self, st: &State<M>) -> Option<Val> {
        st.decide
    }

    fn next(&self, at: &Turn, st: &State<M>, inbox: &Inbox<M>) -> Vec<State<M>> {
        let strong = at.values().find(|&v| inbox.count(|&m| m == (self.sure)(v)) >= self.strong);
        vec![match at.step() {
            _ if st.decide.is_some() => st.clone(),
            0 => State { x: strong.map_or(self.unsure, self.sure), ..*st },
            // The bug: one "unsure" is enough to fall back to 0, and a Byzantine process can say that.
            _ if inbox.any(|&m| m == self.unsure) => State { x: (self.sure)(Val::new(0)), decide: None },
            _ => State { decide: strong, ..*st },
        }]
    }
}

fn with<M: Data + Copy>(name: &'static str, sure: fn(Val) -> M, unsure: M) -> Entry {
    Entry::new(name, move |setup| {
        let faults = Faults::from_setup(setup, 3)?;
        Ok(Machine::new(setup, Sentinel { strong: setup.n() - faults.f(), sure, unsure })
            .byzantine(faults)
            .every_round(Predicate::hears_all_correct())
            .weak_integrity()
            .spec())
    })
    .default_n(4)
}

/// The values are 0 and 1, and 2 means "unsure".
pub fn entry() -> Entry {
    with("sentinel-value", |v| v, Val::new(2))
}

pub fn twin() -> Entry {
    with("sentinel-twin", Some, None)
}
