//! Holds models to their theories: the comparison of their definitions, and the ledger of lemmas.

mod report;

use std::path::Path;

use ts_core::Entry;

use crate::compare::{Agreement, Effort, Paired, compare};
use crate::error::Error;
use crate::ledger::ledger;
use crate::lemmas::Lemmas;
use crate::library::Library;
use crate::theory::Theories;
pub use report::CrossCheckReport;

const MAX_EFFORT: usize = 1000;

/// A comparison of models with their theories, in both directions, on seeded cases.
#[derive(Clone, Debug)]
#[must_use]
pub struct CrossCheck {
    entries: Option<Vec<Entry>>,
    models: Vec<String>,
    lemmas: Lemmas,
    seed: u64,
    effort: usize,
    threads: usize,
    ledger: bool,
}

impl Default for CrossCheck {
    fn default() -> Self {
        Self { entries: None, models: Vec::new(), lemmas: Lemmas::new(), seed: 0, effort: 1, threads: 0, ledger: true }
    }
}

impl CrossCheck {
    /// Every built-in model whose theory is found, and the ledger.
    pub fn new() -> Self {
        Self::default()
    }

    /// These models in place of the built-in ones. Each says what it [mirrors](Entry::mirrors).
    pub fn of(entries: impl IntoIterator<Item = Entry>) -> Self {
        Self { entries: Some(entries.into_iter().collect()), ..Self::default() }
    }

    /// Is told how many lemmas of the ledger have been tested, and of how many.
    pub fn on_progress(self, progress: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { lemmas: self.lemmas.on_progress(progress), ..self }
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
        let (mut all, entries) = (Theories::new(), self.entries.clone().unwrap_or_else(concrete_algos::tree));
        let (mut paired, mut not_found) = (Vec::new(), Vec::new());
        for entry in self.selected(&entries)? {
            for pairing in entry.pairings() {
                let mut load = |name| match library.find(pairing.session, name)? {
                    Some(path) => all.load(path, library).map(Some),
                    None => {
                        not_found.extend(Some(name).filter(|name| !not_found.contains(name)));
                        Ok(None)
                    }
                };
                let (theory, proofs) = (load(pairing.theory)?, load(pairing.proofs.unwrap_or(pairing.theory))?);
                paired.extend(
                    theory.map(|theory| Paired::new(&all, (entry, pairing), (theory, proofs), &entries)).transpose()?,
                );
            }
        }
        if paired.is_empty() {
            return Err(Error::input(format!(
                "no theory that has a model was found: those are {}. For any other theory, use `isabelle lemmas` or \
                 `isabelle run`, or pair it with a model by `Entry::mirrors`",
                not_found.join(", ")
            )));
        }
        let (comparisons, mut defects) =
            compare(&all, &paired, Effort { seed: self.seed, factor: self.effort }, self.threads)?;
        let lemmas = self.lemmas.clone().seed(self.seed).effort(self.effort).threads(self.threads);
        let only_mirrored = !self.models.is_empty();
        let ledger = self
            .ledger
            .then(|| ledger(&mut all, (&paired, &comparisons), library, only_mirrored, (&lemmas, self.threads)));
        let ledger = ledger.transpose()?.unwrap_or_default();
        defects.extend(all.undefined_constants());
        let unread =
            all.theories.iter().flat_map(|theory| &theory.unread).map(|fault| all.error(fault).into()).collect();
        let verdict = comparisons.iter().map(|row| row.verdict).max().unwrap_or(Agreement::Unevaluated);
        Ok(CrossCheckReport { schema: 1, verdict, seed: self.seed, comparisons, defects, ledger, not_found, unread })
    }

    /// For tests: passes only if every theory is found under `path`, every definition agrees, and no lemma is false.
    ///
    /// # Panics
    /// With the report, or the error.
    #[track_caller]
    pub fn assert_agrees(&self, path: impl AsRef<Path>) {
        self.assert_agrees_in(&Library::new().with_theories(path).unwrap_or_else(|error| panic!("{error}")));
    }

    /// [`CrossCheck::assert_agrees`], for theories whose imports are elsewhere.
    ///
    /// # Panics
    /// With the report, or the error.
    #[track_caller]
    pub fn assert_agrees_in(&self, library: &Library) {
        let report = self.check(library).unwrap_or_else(|error| panic!("{error}"));
        let is_whole = report.not_found.is_empty() && report.defects.is_empty();
        assert!(report.verdict == Agreement::Agrees && is_whole && report.false_lemmas().count() == 0, "\n{report}");
    }

    fn selected<'a>(&self, entries: &'a [Entry]) -> Result<Vec<&'a Entry>, Error> {
        let mut all: Vec<_> = entries.iter().filter(|entry| !entry.pairings().is_empty()).collect();
        let names: Vec<_> = all.iter().map(|entry| entry.name()).collect();
        if names.is_empty() {
            return Err(Error::input(
                "no model says which theory it mirrors: add `.mirrors(Mirror::of(\"My_Theory\"))` to its `Entry`",
            ));
        }
        if let Some(unknown) = self.models.iter().find(|name| !names.contains(&name.as_str())) {
            return Err(Error::input(format!("`{unknown}` is no model with a theory: those are {}", names.join(", "))));
        }
        all.retain(|entry| self.models.is_empty() || self.models.iter().any(|name| name == entry.name()));
        Ok(all)
    }
}
