//! Exponential information gathering, for Byzantine faults: theory `EigbyzDefs`.

mod relation;
mod theories;
mod tree;

use heard_of::{Algorithm, Combined, Forger, Global, InPart, InParts, Inbox, Machine, Predicate, Turn};
use tree::Label;
use ts_core::{Entry, Proc, data};
use voting::{Val, consensus};

/// A value for some labels. Labels are numbered shortest first, and otherwise in lexical order.
type Tree = Vec<InPart<Option<Val>>>;

/// `pstate`. `newvals` is empty until the last round, as the theory leaves it unconstrained until then.
#[data]
pub struct State {
    vals: Tree,
    newvals: Vec<InPart<Val>>,
    decide: Combined,
}

/// The value that more than half have, if there is one.
fn majority(values: &[Val]) -> Val {
    let has_majority = |&v: &Val| values.iter().filter(|&&w| w == v).count() > values.len() / 2;
    values.iter().copied().find(has_majority).unwrap_or(Val::UNDEFINED)
}

fn nothing() -> InPart<Option<Val>> {
    InPart::new(|_| false, || None)
}

/// The algorithm.
#[derive(Debug)]
pub struct EigByz {
    f: usize,
    labels: Vec<Label>,
}

impl EigByz {
    /// `extend_vals`: in round `r`, the label `l @ [q]` of length `r + 1` gets what `q` has sent for `l`.
    fn extended(&self, index: usize, at: &Turn, st: &State, msgs: &Inbox<Tree>) -> Option<Val> {
        let label = &self.labels[index];
        match label.processes.last() {
            Some(&q) if label.processes.len() == at.step() + 1 => *msgs.from_process(q)?[label.parent].get(),
            _ => *st.vals[index].get(),
        }
    }

    /// `check_newvals`: a leaf keeps its value, and any other label takes that of most of its children.
    fn newval(&self, index: usize, val: &impl Fn(usize) -> Option<Val>) -> Val {
        match &self.labels[index] {
            label if label.processes.len() > self.f => val(index).unwrap_or(Val::UNDEFINED),
            label => majority(&label.children.clone().map(|child| self.newval(child, val)).collect::<Vec<_>>()),
        }
    }

    /// Whether the receivers of `sender` read a label of its tree in round `r`. After round `f`, none does.
    fn is_read(&self, label: &Label, r: usize, sender: Proc) -> bool {
        r <= self.f && label.processes.len() == r && !label.processes.contains(&sender)
    }

    /// Whether they put it into the subtree of the process `part`.
    fn is_needed(&self, label: &Label, r: usize, sender: Proc, part: usize) -> bool {
        self.is_read(label, r, sender) && label.processes.first().unwrap_or(&sender).index() == part
    }
}

/// The subtrees under the root never mix before the last majority.
impl InParts for EigByz {
    fn parts(&self) -> usize {
        self.labels[0].children.len()
    }

    fn combine(&self, results: &[Val]) -> Val {
        majority(results)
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
        let val = |label: &Label| {
            InPart::new(|_| label.processes.is_empty(), || label.processes.is_empty().then_some(proposal))
        };
        vec![State { vals: self.labels.iter().map(val).collect(), newvals: Vec::new(), decide: Combined::default() }]
    }

    fn send(&self, _: &Turn, st: &State) -> Tree {
        st.vals.clone()
    }

    fn next(&self, at: &Turn, st: &State, msgs: &Inbox<Tree>) -> Vec<State> {
        if at.step() > self.f {
            return vec![st.clone()];
        }
        let (all, val) = (0..self.labels.len(), |index| self.extended(index, at, st, msgs));
        let is_needed = |index, part| self.is_needed(&self.labels[index], at.step() + 1, at.me(), part);
        let vals = all.clone().map(|index| InPart::new(|part| is_needed(index, part), || val(index))).collect();
        if at.step() < self.f {
            return vec![State { vals, newvals: Vec::new(), decide: Combined::default() }];
        }
        let newvals = all.map(|index| InPart::new(|_| false, || self.newval(index, &val))).collect();
        let decide = Combined::of(self, |part| Some(self.newval(self.labels[0].children.start + part, &val)));
        vec![State { vals, newvals, decide }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decide.get()
    }

    fn fold(&self, at: &Turn, st: &mut State) {
        let unread = st.vals.iter_mut().zip(&self.labels).filter(|(_, label)| !self.is_read(label, at.step(), at.me()));
        unread.for_each(|(value, _)| *value = nothing());
        st.newvals.clear();
    }

    fn forge(&self, at: &Turn, forger: &mut Forger) -> Tree {
        let value = |label| match self.is_read(label, at.step(), at.me()) {
            true => forger.any_in_part(|part| self.is_needed(label, at.step(), at.me(), part)),
            false => nothing(),
        };
        self.labels.iter().map(value).collect()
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
