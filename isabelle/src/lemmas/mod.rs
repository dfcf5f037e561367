//! Tests the statements of lemmas on small instances, from the theories alone.
//!
//! A lemma becomes `obligations`, one for each thing that it shows. Each is given a budget of steps on each of a few
//! `sizes`. A `trial` solves the premises in a random order of cases, and `refute` then tries to make the
//! conclusion false. What it finds is `confirm`ed with no presumption before it is called a counterexample.

mod confirm;
mod coverage;
mod explain;
mod forms;
mod obligations;
mod passes;
mod problem;
mod refute;
mod report;
mod schedule;
mod settings;
mod shrink;
mod sizes;
mod systems;
mod tally;
mod trial;
mod verdict;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use itertools::Itertools;
use ts_core::Verdict;

use crate::error::{Error, Fault};
use crate::library::Library;
use crate::theory::{Lemma, Theories};
use crate::workers::in_parallel;
pub(crate) use forms::Form;
pub use report::{LemmaCounterexample, LemmaKind, LemmaReport, LemmasReport, Standing, Visit};
use settings::Settings;

const MAX_EFFORT: usize = 1000;
const MAX_SIZE: usize = 16;

type Progress = Arc<dyn Fn(usize, usize) + Send + Sync>;

type OnVerdict = Arc<dyn Fn(&LemmaReport) + Send + Sync>;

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
    asked: sizes::Asked,
    fixed: Vec<(String, String)>,
    accepted: Vec<String>,
    timeout: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
    on_verdict: Option<OnVerdict>,
    progress: Option<Progress>,
}

impl Lemmas {
    /// Every lemma, on small instances, and on those of up to ten elements where they are cheap.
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
    pub fn processes(mut self, processes: usize) -> Self {
        self.asked.processes = Some(processes);
        self
    }

    /// Tries only this size, at most 16, for the other declared types. Type variables have this size, or that of the processes.
    pub fn values(mut self, values: usize) -> Self {
        self.asked.values = Some(values);
        self
    }

    /// Fixes a parameter of a locale, or a constant with no definition, in every lemma that has it.
    pub fn param(mut self, name: impl Into<String>, term: impl Into<String>) -> Self {
        self.fixed.push((name.into(), crate::syntax::symbols::to_unicode(&term.into())));
        self
    }

    /// Lets the lemma `NAME` or `Theory.NAME` be inconclusive. A violation of it still counts.
    pub fn accept(mut self, name: impl Into<String>) -> Self {
        self.accepted.push(name.into());
        self
    }

    /// Ends the test after this time, with all that it has found.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Does the same once the flag is set.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Is shown each lemma once, as soon as it has its verdict.
    pub fn on_verdict(self, show: impl Fn(&LemmaReport) + Send + Sync + 'static) -> Self {
        Self { on_verdict: Some(Arc::new(show)), ..self }
    }

    /// Is told how many lemmas are done, and of how many.
    pub fn on_progress(self, progress: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Tests the lemmas of the theories that the library has to be checked, and not those of their imports.
    pub fn check(&self, library: &Library) -> Result<LemmasReport, Error> {
        let (mut all, start) = (Theories::new(), Instant::now());
        let mut load = |path| all.load(path, library);
        let (theories, mut errors): (Vec<_>, Vec<_>) =
            library.to_be_checked().into_iter().map(&mut load).partition_result();
        if theories.is_empty() {
            return Err(errors
                .into_iter()
                .next()
                .unwrap_or_else(|| Error::input("there is no .thy file under these paths")));
        }
        let report = self.report(&all, &theories.into_iter().unique().collect_vec(), start)?;
        errors.dedup_by_key(|error| error.to_string());
        let verdict = if errors.is_empty() { report.verdict } else { report.verdict.max(Verdict::Inconclusive) };
        Ok(LemmasReport { verdict, unloaded: errors.into_iter().map(Into::into).collect(), ..report })
    }

    /// Tests the lemmas of one theory.
    pub fn check_theory(&self, theory: &crate::Theory) -> Result<LemmasReport, Error> {
        self.report(&theory.all, &[theory.id], Instant::now())
    }

    fn report(&self, all: &Theories, theories: &[usize], start: Instant) -> Result<LemmasReport, Error> {
        let stated = theories.iter().flat_map(|&id| &all.theories[id].lemmas);
        let is_named = |lemma: &Lemma, name: &str| {
            let own = lemma.text.name.as_deref().unwrap_or_default();
            name == own || name.split_once('.') == Some((&all.theories[lemma.scope.theory].name, own))
        };
        if let Some(name) = self.only.iter().find(|name| !stated.clone().any(|lemma| is_named(lemma, name))) {
            return Err(Error::input(format!("these theories have no lemma `{name}`")));
        }
        let chosen = stated.filter(|lemma| self.only.is_empty() || self.only.iter().any(|name| is_named(lemma, name)));
        let chosen: Vec<_> = chosen.collect();
        if let Some(name) = self.fixed.iter().map(|own| &own.0).duplicates().next() {
            return Err(Error::input(format!("the parameter `{name}` is given twice")));
        }
        for (name, term) in &self.fixed {
            let mut scopes =
                chosen.iter().map(|lemma| lemma.scope).filter(|&scope| all.open_names(scope).contains(&name.as_str()));
            let missing = || {
                Error::input(format!("no lemma here has a parameter `{name}`, or such a constant with no definition"))
            };
            let last = scopes.next_back().ok_or_else(missing)?;
            let misfit = |fault: Fault| Error::input(format!("`{name}` cannot be `{term}`: {}", fault.message));
            all.query(&format!("{name} = ({term})"), last).map_err(misfit)?;
        }
        let (lemmas, is_cut_short) = self.test_all(all, &chosen, start)?;
        let unread = theories.iter().flat_map(|&id| &all.theories[id].unread).map(|fault| all.error(fault).into());
        let counting = lemmas.iter().filter(|lemma| matches!(lemma.standing, Standing::Claimed | Standing::Malformed));
        let least = if is_cut_short || lemmas.is_empty() { Verdict::Inconclusive } else { Verdict::Holds };
        let verdict = counting.map(|lemma| lemma.verdict).fold(least, Verdict::max);
        Ok(LemmasReport {
            schema: 1,
            verdict,
            is_cut_short,
            seed: self.seed,
            lemmas,
            unread: unread.collect(),
            unloaded: Vec::new(),
        })
    }

    fn is_stopped(&self, start: Instant) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.timeout.is_some_and(|timeout| start.elapsed() >= timeout)
    }

    /// With them, whether the test was cut short.
    pub(crate) fn test_all(
        &self,
        all: &Theories,
        lemmas: &[&Lemma],
        start: Instant,
    ) -> Result<(Vec<LemmaReport>, bool), Error> {
        let limits = [
            ("effort", self.effort, MAX_EFFORT),
            ("number of processes", self.asked.processes, MAX_SIZE),
            ("number of values", self.asked.values, MAX_SIZE),
        ];
        for (what, number, most) in limits {
            if let Some(number) = number.filter(|number| !(1..=most).contains(number)) {
                return Err(Error::input(format!("the {what} must be from 1 to {most}, not {number}")));
            }
        }
        let (done, is_stopped) = (AtomicUsize::new(0), &|| self.is_stopped(start));
        let (effort, fixed) = (self.effort.unwrap_or(1) as u64, &self.fixed);
        let settings = Settings { seed: self.seed, effort, asked: self.asked, fixed, is_quick: true, is_stopped };
        let conclude = |mut report: LemmaReport| {
            let is_accepted = self.accepted.iter().any(|name| report.is_named(name));
            if is_accepted && report.verdict == Verdict::Inconclusive && report.standing == Standing::Claimed {
                report.standing = Standing::Accepted;
            }
            self.on_verdict.iter().for_each(|tell| tell(&report));
            self.progress.iter().for_each(|tell| tell(done.fetch_add(1, Ordering::Relaxed) + 1, lemmas.len()));
            report
        };
        // Each report comes with whether it is still open. What was cut short may have missed anything but a violation.
        let test = |lemma: &Lemma, is_quick: bool| {
            let (report, is_open) =
                (!is_stopped()).then(|| verdict::test(all, lemma, &Settings { is_quick, ..settings }))?;
            let is_open = is_open && is_quick;
            (report.verdict == Verdict::Violated || !is_stopped())
                .then(|| (if is_open { report } else { conclude(report) }, is_open))
        };
        let quick = in_parallel(self.threads, lemmas, |lemma| test(lemma, true));
        let deep = in_parallel(self.threads, &lemmas.iter().zip(&quick).collect::<Vec<_>>(), |(lemma, quick)| {
            if let Some((_, true)) = quick { test(lemma, false).or((*quick).clone()) } else { (*quick).clone() }
        });
        let is_cut = deep.iter().any(|own| own.as_ref().is_none_or(|own| own.1));
        let last_word = |(found, lemma): (Option<(LemmaReport, bool)>, &&Lemma)| match found {
            Some((report, false)) => report,
            Some((report, true)) if report.verdict == Verdict::Holds => conclude(LemmaReport {
                covered: report.covered.clone().map(|own| format!("the quick pass alone: {own}")),
                ..report
            }),
            _ => conclude(LemmaReport { reason: Some("the test was cut short".into()), ..verdict::blank(all, lemma) }),
        };
        Ok((deep.into_iter().zip(lemmas).map(last_word).collect(), is_cut))
    }
}

impl fmt::Debug for Lemmas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lemmas").field("only", &self.only).field("seed", &self.seed).finish_non_exhaustive()
    }
}
