//! Compares the built-in models with their theories.

mod algorithms;
mod assumed;
mod convert;
mod defects;
mod layers;
mod layout;
mod mirrors;
mod predicates;
mod process;
mod report;
mod sample;
mod table;
mod text;
mod trial;

use crate::error::Error;
use crate::ledger::ledger;
use crate::library::Library;
use crate::theory::{Theories, TheoryId};
use crate::workers::in_parallel;
pub(crate) use mirrors::Mirror;
pub use report::{Agreement, Comparison, CrossCheckReport, Defect, DefectKind, Difference, Remark};
pub(crate) use table::mirrors;
use trial::Trial;

const MAX_EFFORT: usize = 1000;

/// A comparison of the built-in models with their theories, in both directions, on seeded cases.
#[derive(Clone, Debug)]
#[must_use]
pub struct CrossCheck {
    models: Vec<String>,
    seed: u64,
    effort: usize,
    threads: usize,
    ledger: bool,
}

impl Default for CrossCheck {
    fn default() -> Self {
        Self { models: Vec::new(), seed: 0, effort: 1, threads: 0, ledger: true }
    }
}

impl CrossCheck {
    /// Every model whose theory is found, and the ledger.
    pub fn new() -> Self {
        Self::default()
    }

    /// Compares only this model, and any others that are named in the same way.
    pub fn model(mut self, name: impl Into<String>) -> Self {
        self.models.push(name.into());
        self
    }

    /// Draws other cases.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Draws this many times as many cases, up to 1000.
    pub fn effort(self, effort: usize) -> Self {
        Self { effort, ..self }
    }

    /// The number of threads, by default one for each core. The report does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Leaves out the ledger, and the checks that it runs.
    pub fn without_ledger(self) -> Self {
        Self { ledger: false, ..self }
    }

    /// Runs the comparison. It is an error if no theory is found, or one that is needed cannot be parsed.
    pub fn check(&self, library: &Library) -> Result<CrossCheckReport, Error> {
        if !(1..=MAX_EFFORT).contains(&self.effort) {
            return Err(Error::input(format!("the effort must be from 1 to {MAX_EFFORT}, not {}", self.effort)));
        }
        let (mut all, mut found, mut not_found) = (Theories::new(), Vec::new(), Vec::new());
        for mirror in self.selected()? {
            match library.find(mirror.afp_entry, mirror.theory)? {
                Some(path) => found.push((all.load(path, library)?, mirror)),
                None if not_found.contains(&mirror.theory) => {}
                None => not_found.push(mirror.theory),
            }
        }
        if found.is_empty() {
            return Err(Error::input(format!(
                "no theory that has a model was found. They are in the AFP entries Consensus_Refined and Heard_Of: {}. \
                 For any other theory, use `refine isabelle run`",
                not_found.join(", ")
            )));
        }
        let (comparisons, mut defects) = self.compare(&all, &found)?;
        let only_mirrored = !self.models.is_empty();
        let ledger = self.ledger.then(|| ledger(&mut all, &found, library, only_mirrored, self.threads));
        let ledger = ledger.transpose()?.unwrap_or_default();
        defects.extend(all.undefined_constants());
        let unread =
            all.theories.iter().flat_map(|theory| &theory.unread).map(|fault| all.error(fault).into()).collect();
        let verdict = comparisons.iter().map(|row| row.verdict).max().unwrap_or(Agreement::Unevaluated);
        Ok(CrossCheckReport { schema: 1, verdict, seed: self.seed, comparisons, defects, ledger, not_found, unread })
    }

    fn selected(&self) -> Result<Vec<Mirror>, Error> {
        let mut all = mirrors();
        let mut names: Vec<_> = all.iter().map(|mirror| mirror.model.name()).collect();
        names.dedup();
        if let Some(unknown) = self.models.iter().find(|name| !names.contains(&name.as_str())) {
            return Err(Error::input(format!("`{unknown}` is no model with a theory: those are {}", names.join(", "))));
        }
        all.retain(|mirror| self.models.is_empty() || self.models.iter().any(|name| name == mirror.model.name()));
        Ok(all)
    }

    fn compare(&self, all: &Theories, found: &[(TheoryId, Mirror)]) -> Result<(Vec<Comparison>, Vec<Defect>), Error> {
        let trials: Vec<_> =
            found.iter().flat_map(|(id, mirror)| mirror.cases.iter().map(move |case| (*id, mirror, case))).collect();
        let outcomes =
            in_parallel(self.threads, &trials, |&(theory, mirror, case)| Trial::run(all, theory, mirror, case, self));
        let (mut rows, mut defects) = (Vec::<Comparison>::new(), Vec::<Defect>::new());
        for outcome in outcomes {
            let (compared, found) = outcome?;
            for new in compared {
                let is_same = |row: &&mut Comparison| {
                    (row.model, row.theory, &row.definition) == (new.model, new.theory, &new.definition)
                };
                match rows.iter_mut().find(is_same) {
                    Some(row) => row.absorb(new),
                    None => rows.push(new),
                }
            }
            for defect in found {
                defects.retain(|known| (&known.theory, &known.definition) != (&defect.theory, &defect.definition));
                defects.push(defect);
            }
        }
        // What has a step on another instance is not unsatisfiable.
        defects.retain(|defect| {
            rows.iter().all(|row| {
                (row.theory, &row.definition) != (&defect.theory, &defect.definition) || row.positive_cases == 0
            })
        });
        Ok((rows, defects))
    }
}

impl Comparison {
    /// Adds another instance. The first difference is kept, since the instances come smallest first.
    fn absorb(&mut self, other: Self) {
        self.verdict = self.verdict.max(other.verdict);
        self.instances.extend(other.instances);
        self.cases += other.cases;
        self.positive_cases += other.positive_cases;
        self.largest_nat = self.largest_nat.max(other.largest_nat);
        self.difference = self.difference.take().or(other.difference);
        self.reason = self.reason.take().or(other.reason);
    }
}
