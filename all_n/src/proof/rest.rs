//! Progress of a system of events, as a potential that every step lowers for as long as a run waits.
//!
//! Control states and local states each get a height, which falls along every step that leaves a cycle. The potential is
//! the height of the control state plus those of all processes. A waiting run so comes to rest, and the system itself
//! shows that it cannot do so while it waits.

use std::collections::BTreeMap;

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};

use super::{
    ranks::Edges,
    system::{Class, Next},
};
use crate::solver::{Term, term};

/// The steps that have been seen between waiting states.
#[derive(Default)]
pub(super) struct Motion {
    controls: Edges,
    locals: Edges,
}

pub(super) struct Heights {
    controls: BTreeMap<usize, usize>,
    locals: BTreeMap<usize, usize>,
}

/// A component comes after all those that it leads to.
fn heights(edges: &Edges) -> BTreeMap<usize, usize> {
    let components = kosaraju_scc(&DiGraphMap::<usize, ()>::from_edges(edges.iter().copied())).into_iter().enumerate();
    components.flat_map(|(height, nodes)| nodes.into_iter().map(move |node| (node, height))).collect()
}

impl Motion {
    pub(super) fn add(&mut self, control: usize, next: &Next) {
        self.controls.insert((control, next.control));
        self.locals.extend(&next.moves);
    }

    pub(super) fn heights(&self) -> Heights {
        Heights { controls: heights(&self.controls), locals: heights(&self.locals) }
    }
}

impl Heights {
    pub(super) fn potential(&self, control: usize, classes: &[Class]) -> Term {
        let own = |class: &Class| Some(format!("(* {} {})", self.locals.get(&class.local)?, class.count));
        term::sum(classes.iter().filter_map(own).chain(self.controls.get(&control).map(usize::to_string)))
    }
}
