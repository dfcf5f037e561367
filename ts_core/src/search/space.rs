//! A graph of keys: all that the search knows of a model.

use super::expansions::Expansions;
use crate::{limits::Flow, report::Coverage};

/// The finding of a state with no successor. The other findings are numbered by the space.
pub const DEAD_END: usize = 63;

/// States, or pairs of states, as keys. Equal keys mean the same node, in every thread and process.
pub trait Space: Sync {
    /// One thread's view, with caches of its own.
    fn explorer(&self) -> Box<dyn Explorer + '_>;
}

/// Walks a [`Space`].
pub trait Explorer: Send {
    /// Emits the initial nodes.
    fn initial(&mut self, out: &mut dyn Sink) -> Flow;
    /// Reports the findings of a node and, with `expand`, its successors and the findings of its steps.
    /// What an earlier call has reported may be left out, dead ends apart.
    fn visit(&mut self, key: &[u8], expand: bool, out: &mut dyn Sink) -> Flow;
    /// Reports those findings of [`Explorer::visit`] that need no list of the successors.
    fn foresee(&mut self, key: &[u8], out: &mut dyn Sink) -> Flow {
        self.visit(key, false, out)
    }
    /// Makes the next call leave nothing out.
    fn forget(&mut self);
    /// Lets it leave out what the other explorers with this cache have reported. It comes before all other calls.
    fn share(&mut self, _: &Expansions) {}
    /// Which events have fired and which guards have refused.
    fn coverage(&self) -> Coverage {
        Coverage::default()
    }
}

/// How much an explorer is asked about a node.
#[derive(Clone, Copy)]
pub(crate) enum Look {
    Inspect,
    Foresee,
    Expand,
}

impl Look {
    #[inline]
    pub(super) fn at(self, key: &[u8], explorer: &mut dyn Explorer, out: &mut dyn Sink) -> Flow {
        match self {
            Self::Inspect => explorer.visit(key, false, out),
            Self::Foresee => explorer.foresee(key, out),
            Self::Expand => explorer.visit(key, true, out),
        }
    }
}

/// Receives what an [`Explorer`] finds.
pub trait Sink {
    /// An initial node, or a successor.
    fn node(&mut self, key: &[u8]) -> Flow;
    /// The node being visited has this finding.
    fn found(&mut self, finding: usize) -> Flow;
    /// A finding that only a note depends on. It is no part of what identifies a
    /// checkpoint's model.
    fn remark(&mut self, finding: usize) -> Flow {
        self.found(finding)
    }
}

/// A sink for the nodes alone.
pub(crate) struct Nodes<F>(pub(crate) F);

impl<F: FnMut(&[u8]) -> Flow> Sink for Nodes<F> {
    fn node(&mut self, key: &[u8]) -> Flow {
        self.0(key)
    }
    fn found(&mut self, _: usize) -> Flow {
        Ok(())
    }
}

/// The distinct successors of a node, in order.
pub(crate) fn successors(explorer: &mut dyn Explorer, key: &[u8]) -> Flow<Vec<Vec<u8>>> {
    let mut keys = std::collections::BTreeSet::new();
    explorer.forget();
    let mut collect = Nodes(|key: &[u8]| {
        keys.insert(key.to_vec());
        Ok(())
    });
    explorer.visit(key, true, &mut collect)?;
    Ok(keys.into_iter().collect())
}
