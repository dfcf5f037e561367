//! How a value leaves the process that holds it, in a proof for all values.
//!
//! Before a step, some *spare* names are guessed. Whatever value the step picks, one guess has named it, for as long as
//! a spare name is unused. So a run that picks an unnamed value may be left, or else asks for more names.

use super::symbol::{Symbol, SymbolSet};

/// Knows which names a run has used.
pub trait Picks {
    /// The values that a step may choose, or that the members of one class may.
    fn offered(&self, class: Option<usize>) -> Vec<Symbol>;
    /// Is told that each class has chosen among those.
    fn note_choice(&self);
    /// Whether so many spare names are unused.
    fn has_spare(&self, count: usize) -> bool;
    /// Leaves the run: another guess covers it if so many spare names are unused, and otherwise more are needed.
    fn leave_for(&self, count: usize) -> !;
    /// Is told which values the run has picked.
    fn use_names(&self, picked: &[Symbol]);

    /// Runs a test of a value that may not be picked in the end, and so can use no spare name.
    fn test(&self, test: &dyn Fn() -> bool) -> bool;
    /// Is told of a set that is searched. A spare name that stays unused may as well be one of its members.
    fn sample(&self, set: SymbolSet);
}

impl dyn Picks {
    /// Goes on only if all of some values are named.
    pub fn pick(&self, values: &[Symbol]) {
        match values.iter().filter_map(|own| own.label()).count() {
            0 => self.use_names(values),
            count => self.leave_for(count),
        }
    }
}
