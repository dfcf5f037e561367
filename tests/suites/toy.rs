//! Small models that tests bend.

use refine_check::prelude::*;

#[data]
pub struct Local {
    pub x: Val,
    pub decide: Option<Val>,
}

pub type Next = fn(&Turn, &Local, &Inbox<Val>) -> Vec<Local>;

/// Every process sends its `x`.
#[derive(Clone, Copy)]
pub struct Toy {
    pub next: Next,
    pub fold: fn(&mut Local),
}

pub fn toy(next: Next) -> Toy {
    Toy { next, fold: |_| {} }
}

impl Algorithm for Toy {
    type State = Local;
    type Message = Val;

    fn steps(&self) -> usize {
        1
    }
    fn init(&self, x: Val) -> Vec<Local> {
        vec![Local { x, decide: None }]
    }
    fn send(&self, _: &Turn, st: &Local) -> Val {
        st.x
    }
    fn next(&self, at: &Turn, st: &Local, inbox: &Inbox<Val>) -> Vec<Local> {
        (self.next)(at, st, inbox)
    }
    fn decision(&self, st: &Local) -> Option<Val> {
        st.decide
    }
    fn fold(&self, _: &Turn, st: &mut Local) {
        (self.fold)(st);
    }
}

pub fn machine(toy: Toy, build: impl Fn(Machine<Toy>) -> Machine<Toy> + Send + Sync + 'static) -> Entry {
    Entry::new("toy", move |setup| Ok(build(Machine::new(setup, toy)).spec()))
}

/// A number for each process.
pub type Counters = PerProcess<u8>;

/// Any process may count up, modulo `modulus`.
pub fn counters(n: usize, modulus: u8) -> System<Counters> {
    System::new(Domain::new(n, 1), [Counters::filled(n, 0)])
        .event("count", move |s, step| {
            let p = step.process("p")?;
            Ok(s.with(p, (s[p] + 1) % modulus))
        })
        .symmetric(Symmetry::none(n))
}

pub fn sum(counters: &Counters) -> u8 {
    counters.iter().sum()
}
