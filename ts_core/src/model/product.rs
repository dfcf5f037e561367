//! Successors that arise from one choice for each process.

use crate::{
    data::{Classes, State},
    limits::Flow,
};

/// Some successors of one state. Process `p` has `counts[p]` options, and those of a class have the same.
#[allow(missing_docs)]
pub struct Product<'a> {
    pub classes: &'a Classes,
    pub counts: &'a [usize],
    /// Each process's part of a successor depends on its own option alone, and nothing else depends on any.
    pub is_independent: bool,
    /// The successor for the latest options. Whoever borrows the box must put it back.
    pub state: &'a mut State,
    /// Changes it to other options. It also gets the first process whose option may have changed.
    pub choose: &'a mut dyn FnMut(&mut State, &[usize], usize),
}

impl Product<'_> {
    /// Visits the successors, up to swaps within a class.
    pub fn each(&mut self, visit: &mut dyn FnMut(&mut State) -> Flow) -> Flow {
        self.classes.assignments(self.counts, |digits, changed| {
            (self.choose)(self.state, digits, changed);
            visit(self.state)
        })
    }

    /// The successor for these options.
    pub(crate) fn at(&mut self, digits: &[usize]) -> &State {
        (self.choose)(self.state, digits, 0);
        self.state
    }

    /// Visits a few successors, which show all that any two processes can do together.
    pub(crate) fn each_sparse(&mut self, visit: &mut dyn FnMut(&State) -> Flow) -> Flow {
        let (classes, counts) = (self.classes, self.counts);
        let is_early = |p: &usize| classes.twin(*p).is_none_or(|twin| classes.twin(twin).is_none());
        let options = (0..counts.len()).filter(is_early).flat_map(|p| (0..counts[p]).map(move |digit| (p, digit)));
        for one in options.clone() {
            for other in options.clone().filter(|other| one.0 < other.0 || one == *other) {
                let mut digits = vec![0; counts.len()];
                (digits[one.0], digits[other.0]) = (one.1, other.1);
                visit(self.at(&digits))?;
            }
        }
        Ok(())
    }
}
