//! The subtrees under the root never mix before the last majority, so each can be searched alone.

use heard_of::{Forger, InParts, Turn};
use voting::Val;

use super::{EigByz, State, Tree, majority, tree::Label};

/// Whether a label is the root, or lies in the subtree of process `part`.
fn belongs(label: &Label, part: usize) -> bool {
    label.processes.first().is_none_or(|first| first.index() == part)
}

impl InParts for EigByz {
    fn parts(&self) -> usize {
        self.labels[0].children.len()
    }

    fn project(&self, part: usize, st: &State) -> State {
        let vals = self.labels.iter().zip(&st.vals).map(|(label, value)| value.filter(|_| belongs(label, part)));
        let result = st.newvals.get(self.labels[0].children.start + part).copied();
        State { vals: vals.collect(), newvals: Vec::new(), decide: result.or(st.decide) }
    }

    fn combine(&self, results: &[Val]) -> Val {
        majority(results)
    }

    fn forge_part(&self, part: usize, at: &Turn, forger: &mut Forger) -> Tree {
        self.forge_where(at, forger, |label| belongs(label, part))
    }
}
