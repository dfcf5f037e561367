//! Tests the statements of lemmas on small instances, from the theories alone.
//!
//! A lemma becomes `obligations`, one for each thing that it shows. Each is given a budget of steps on each of a few
//! `instances`. A `trial` solves the premises in a random order of cases, and `refute` then tries to make the
//! conclusion false. What it finds is `confirm`ed with no presumption before it is called a counterexample.

mod confirm;
mod explain;
mod forms;
mod instances;
mod obligations;
mod refute;
mod report;
mod schedule;
mod systems;
mod tally;
mod trial;
mod verdict;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ts_core::Verdict;

use crate::error::Error;
use crate::library::Library;
use crate::theory::{Lemma, Theories};
use crate::workers::in_parallel;
pub(crate) use forms::Form;
pub use report::{LemmaCounterexample, LemmaKind, LemmaReport, LemmasReport, Visit};

const MAX_EFFORT: usize = 1000;
const MAX_SIZE: usize = 16;

type Progress = Arc<dyn Fn(usize, usize) + Send + Sync>;

/// A test of each lemma's own statement. It needs no proof, and no model in Rust.
///
/// ```
/// use refine_isabelle::{Lemmas, Library, Theory, Verdict};
///
/// let text = r#"theory Lists imports Main begin
///   lemma twice: "rev (rev xs) = xs" sorry
///   lemma once: "rev xs = xs" sorry
/// end"#;
/// let report = Lemmas::new().check_theory(&Theory::from_bytes("Lists.thy", text.as_bytes(), &Library::new())?)?;
/// assert_eq!([report.lemmas[0].verdict, report.lemmas[1].verdict], [Verdict::Holds, Verdict::Violated]);
/// # Ok::<(), refine_isabelle::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Lemmas {
    only: Vec<String>,
    seed: u64,
    effort: Option<usize>,
    threads: usize,
    processes: Option<usize>,
    values: Option<usize>,
    progress: Option<Progress>,
}

impl Lemmas {
    /// Every lemma, on instances of up to five processes and three values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tests only the lemma `NAME` or `Theory.NAME`, and any others that are named in the same way.
    pub fn only(mut self, name: impl Into<String>) -> Self {
        self.only.push(name.into());
        self
    }

    /// Draws other cases.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Spends this many times as much work on each lemma, up to 1000.
    pub fn effort(self, effort: usize) -> Self {
        Self { effort: Some(effort), ..self }
    }

    /// The number of threads, by default one for each core. The report does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Tries only this number of processes, at most 16.
    pub fn processes(self, processes: usize) -> Self {
        Self { processes: Some(processes), ..self }
    }

    /// Tries only this size, at most 16, for the other declared types.
    pub fn values(self, values: usize) -> Self {
        Self { values: Some(values), ..self }
    }

    /// Is told how many lemmas are done, and of how many.
    pub fn on_progress(self, progress: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Tests the lemmas of the theories that the library has to be checked, and not those of their imports.
    pub fn check(&self, library: &Library) -> Result<LemmasReport, Error> {
        let mut all = Theories::new();
        let theories = library.to_be_checked().into_iter().map(|path| all.load(path, library));
        let theories = theories.collect::<Result<indexmap::IndexSet<_>, _>>()?;
        if theories.is_empty() {
            return Err(Error::input("there is no .thy file under these paths"));
        }
        self.report(&all, &Vec::from_iter(theories))
    }

    /// Tests the lemmas of one theory.
    pub fn check_theory(&self, theory: &crate::Theory) -> Result<LemmasReport, Error> {
        self.report(&theory.all, &[theory.id])
    }

    fn report(&self, all: &Theories, theories: &[usize]) -> Result<LemmasReport, Error> {
        let stated = theories.iter().flat_map(|&id| &all.theories[id].lemmas);
        let is_named = |lemma: &Lemma, name: &str| {
            let own = lemma.text.name.as_deref().unwrap_or_default();
            name == own || name.split_once('.') == Some((&all.theories[lemma.scope.theory].name, own))
        };
        if let Some(name) = self.only.iter().find(|name| !stated.clone().any(|lemma| is_named(lemma, name))) {
            return Err(Error::input(format!("these theories have no lemma `{name}`")));
        }
        let chosen = stated.filter(|lemma| self.only.is_empty() || self.only.iter().any(|name| is_named(lemma, name)));
        let lemmas = self.test_all(all, &chosen.collect::<Vec<_>>())?;
        let unread = theories.iter().flat_map(|&id| &all.theories[id].unread).map(|fault| all.error(fault).into());
        let verdict = lemmas.iter().map(|lemma| lemma.verdict).max().unwrap_or(Verdict::Inconclusive);
        Ok(LemmasReport { schema: 1, verdict, seed: self.seed, lemmas, unread: unread.collect() })
    }

    pub(crate) fn test_all(&self, all: &Theories, lemmas: &[&Lemma]) -> Result<Vec<LemmaReport>, Error> {
        let limits = [
            ("effort", self.effort, MAX_EFFORT),
            ("number of processes", self.processes, MAX_SIZE),
            ("number of values", self.values, MAX_SIZE),
        ];
        for (what, number, most) in limits {
            if let Some(number) = number.filter(|number| !(1..=most).contains(number)) {
                return Err(Error::input(format!("the {what} must be from 1 to {most}, not {number}")));
            }
        }
        let settings = instances::Settings {
            seed: self.seed,
            effort: self.effort.unwrap_or(1) as u64,
            processes: self.processes,
            values: self.values,
        };
        let done = AtomicUsize::new(0);
        Ok(in_parallel(self.threads, lemmas, |lemma| {
            let report = verdict::test(all, lemma, &settings);
            self.progress.iter().for_each(|tell| tell(done.fetch_add(1, Ordering::Relaxed) + 1, lemmas.len()));
            report
        }))
    }
}

impl fmt::Debug for Lemmas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lemmas").field("only", &self.only).field("seed", &self.seed).finish_non_exhaustive()
    }
}
