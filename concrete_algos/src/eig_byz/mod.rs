//! Exponential information gathering, for Byzantine faults: theory `EigbyzDefs`.

mod relation;
mod subtrees;
mod theories;
mod tree;

use heard_of::{Algorithm, Forger, Global, Inbox, Machine, Predicate, Turn};
use tree::Label;
use ts_core::{Entry, data};
use voting::{Val, consensus};

/// A value for some labels. Labels are numbered shortest first, and otherwise in lexical order.
type Tree = Vec<Option<Val>>;

/// `pstate`. `newvals` is empty until the last round, as the theory leaves it unconstrained until then.
#[data]
pub struct State {
    vals: Tree,
    newvals: Vec<Val>,
    decide: Option<Val>,
}

/// The value that more than half have, if there is one.
fn majority(values: &[Val]) -> Val {
    let has_majority = |&v: &Val| values.iter().filter(|&&w| w == v).count() > values.len() / 2;
    values.iter().copied().find(has_majority).unwrap_or(Val::UNDEFINED)
}

/// The algorithm.
#[derive(Debug)]
pub struct EigByz {
    f: usize,
    labels: Vec<Label>,
}

impl EigByz {
    /// In round `r`, the label `l @ [q]` of length `r + 1` gets what `q` has sent for `l`.
    fn extend_vals(&self, r: usize, st: &State, msgs: &Inbox<Tree>) -> Tree {
        let extended = |(label, old): (&Label, &Option<Val>)| match label.processes.last() {
            Some(&q) if label.processes.len() == r + 1 => msgs.from_process(q).and_then(|sent| sent[label.parent]),
            _ => *old,
        };
        self.labels.iter().zip(&st.vals).map(extended).collect()
    }

    /// `check_newvals`: a leaf keeps its value, and any other label takes that of most of its children.
    fn newvals(&self, vals: &Tree) -> Vec<Val> {
        let mut newvals: Vec<Val> = vals.iter().map(|value| value.unwrap_or(Val::UNDEFINED)).collect();
        for (index, label) in self.labels.iter().enumerate().rev().filter(|(_, label)| label.processes.len() <= self.f)
        {
            newvals[index] = majority(&newvals[label.children.clone()]);
        }
        newvals
    }

    /// Whether round `r` reads a label of the tree that it is sent. After round `f`, none does.
    fn is_read(&self, label: &Label, at: &Turn) -> bool {
        at.step() <= self.f && label.processes.len() == at.step() && !label.processes.contains(&at.me())
    }

    /// A tree with any values at those labels that are read, and pass a test.
    fn forge_where(&self, at: &Turn, forger: &mut Forger, test: impl Fn(&Label) -> bool) -> Tree {
        let value = |label| if self.is_read(label, at) && test(label) { forger.any() } else { None };
        self.labels.iter().map(value).collect()
    }
}

impl Algorithm for EigByz {
    type State = State;
    type Message = Tree;

    /// Rounds 0 to `f`, and one step for all later rounds.
    fn steps(&self) -> usize {
        self.f + 2
    }

    fn init(&self, proposal: Val) -> Vec<State> {
        let vals = self.labels.iter().map(|label| label.processes.is_empty().then_some(proposal)).collect();
        vec![State { vals, newvals: Vec::new(), decide: None }]
    }

    fn send(&self, _: &Turn, st: &State) -> Tree {
        st.vals.clone()
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Tree>) -> Vec<State> {
        if at.step() > self.f {
            return vec![st.clone()];
        }
        let vals = self.extend_vals(at.step(), st, msgs);
        let newvals = if at.step() == self.f { self.newvals(&vals) } else { Vec::new() };
        vec![State { vals, decide: newvals.first().copied(), newvals }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide
    }

    fn fold(&self, at: &Turn, st: &mut State) {
        st.vals
            .iter_mut()
            .zip(&self.labels)
            .filter(|(_, label)| !self.is_read(label, at))
            .for_each(|(value, _)| *value = None);
        st.newvals.clear();
    }

    fn forge(&self, at: &Turn, forger: &mut Forger) -> Tree {
        self.forge_where(at, forger, |_| true)
    }
}

/// The model `eig-byz`.
pub fn entry() -> Entry {
    Entry::new("eig-byz", |setup| {
        let n = setup.n().get();
        let f = setup.number("f", "the faulty processes to tolerate", (n - 1) / 3, 0..=n - 1)?;
        let kernel = (n + f) / 2 + 1;
        Ok(Machine::new(setup, EigByz { f, labels: tree::labels(n, f)? })
            .named()
            .single_phase()
            .every_round(Predicate::secure_kernel(kernel))
            .always_secure(n - f)
            .terminates_if(Global::new())
            .weak_integrity()
            .forgets()
            .in_parts()
            .spec()
            .refines(consensus::spec(setup.domain()), relation::ref_rel()))
    })
    .about("Exponential information gathering, for Byzantine faults")
    .default_n(4)
    .mirrors(theories::heard_of())
}
