//! One loaded theory, for those who want to evaluate their own terms.

use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, ErrorKind};
use crate::eval::{Evaluator, Sizes};
use crate::library::Library;
use crate::source::Source;
use crate::theory::{Scope, Theories, TheoryId};

/// The names that the AFP gives to the type of processes.
const PROCESS_TYPES: [&str; 3] = ["process", "Proc", "any_process"];

impl Theories {
    pub fn sizes(&self, processes: usize, values: usize, largest_nat: u64) -> Sizes {
        let is_process = |id: &usize| PROCESS_TYPES.contains(&self.types[*id].name.as_str());
        Sizes {
            processes,
            values,
            infinite: [false; 2],
            process_types: (0..self.types.len()).filter(is_process).collect(),
            largest_nat,
        }
    }
}

/// A theory with its imports.
#[derive(Debug)]
pub struct Theory {
    pub(crate) all: Arc<Theories>,
    pub(crate) id: TheoryId,
}

impl Theory {
    /// Reads a file. Its imports are looked for beside it, and then in the library.
    pub fn read(path: impl AsRef<Path>, library: &Library) -> Result<Self, Error> {
        let mut all = Theories::new();
        let id = all.load(path.as_ref(), library)?;
        Ok(Self { all: all.into(), id })
    }

    /// Reads the contents of a file that would stand at `path`.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: &[u8], library: &Library) -> Result<Self, Error> {
        let mut all = Theories::new();
        let id = all.load_source(Source::decode(path.as_ref(), bytes)?, library)?;
        Ok(Self { all: all.into(), id })
    }

    /// The name in its header.
    pub fn name(&self) -> &str {
        &self.all.theories[self.id].name
    }

    /// Why each declaration that could not be read was not, in this theory and its imports.
    /// Only what depends on them cannot be evaluated.
    pub fn unread(&self) -> Vec<Error> {
        let ancestry = self.all.theories[self.id].ancestry.iter();
        ancestry.flat_map(|&id| &self.all.theories[id].unread).map(|fault| self.all.error(fault)).collect()
    }

    /// The value of a term, as text, with what HOL leaves open taken to be the first value of its type.
    ///
    /// The types `process` and `Proc` have `processes` elements, and other declared types have `values`. Where all
    /// of `nat` must be tried, it stops `largest_nat` past the bounds in the term, and the text then ends in
    /// `(nat ≤ …)`. [`Theory::value`] presumes nothing.
    pub fn evaluate(&self, term: &str, processes: usize, values: usize, largest_nat: u64) -> Result<String, Error> {
        let mut evaluator = self.evaluator(processes, values, largest_nat);
        let object = evaluator.evaluate(term, Scope::end_of(self.id))?;
        let value = evaluator.compute(&object.value, &[])?;
        let shown = evaluator.show(&value, object.shape);
        Ok(if evaluator.presumed > 0 { format!("{shown} (nat ≤ {largest_nat})") } else { shown })
    }

    /// The value that a term has in every reading of HOL, with the declared types sized as for [`Theory::evaluate`].
    ///
    /// # Errors
    /// [`ErrorKind::Unknown`] if the value is unspecified, or depends on more of an infinite type than can be tried.
    pub fn value(&self, term: &str, processes: usize, values: usize) -> Result<String, Error> {
        let within = |largest_nat| {
            let mut evaluator = self.evaluator(processes, values, largest_nat);
            evaluator.is_exact = true;
            evaluator.interpret_as(None);
            let object = evaluator.evaluate(term, Scope::end_of(self.id))?;
            evaluator.compute(&object.value, &[]).map(|value| evaluator.show(&value, object.shape))
        };
        // A search that goes further may settle what a short one leaves open, or may be too much.
        within(4).or_else(|error| match error.kind() {
            ErrorKind::Unknown => within(16).or_else(|_| within(200)).map_err(|_| error),
            _ => Err(error),
        })
    }

    fn evaluator(&self, processes: usize, values: usize, largest_nat: u64) -> Evaluator<'_> {
        Evaluator::new(&self.all, self.id, self.all.sizes(processes.max(1), values.max(1), largest_nat))
    }
}
