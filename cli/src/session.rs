//! What a user sees while a command runs: the progress line, and each verdict as it is reached.

use std::{
    fmt::Display,
    sync::{Arc, Mutex, PoisonError, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use ts_core::{Check, Options, Progress, Report};

use crate::{output, signals::INTERRUPT};

/// Work shorter than this shows no progress line.
const QUIET: Duration = Duration::from_millis(400);

/// Lasts as long as one command's searches. The progress line is drawn on a terminal only.
pub(crate) struct Session {
    bar: ProgressBar,
    began: Instant,
    /// The model and the name of each check, with when it had its verdict.
    verdicts: Arc<Mutex<Vec<(Label, Instant)>>>,
}

type Label = [String; 2];

fn label(check: &Check) -> Label {
    [check.subject.model.clone(), check.name.clone()]
}

impl Session {
    pub(crate) fn start() -> Self {
        let style = ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = if output::is_local_worker() { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        Self { bar: bar.with_style(style), began: Instant::now(), verdicts: Arc::default() }
    }

    /// Options that report to this session.
    pub(crate) fn options(&self) -> Options {
        let (bar, began) = (self.bar.clone(), self.began);
        Options::new().interrupt(INTERRUPT.clone()).on_progress(move |progress: &Progress| {
            if began.elapsed() > QUIET {
                let (states, memory) = (HumanCount(progress.states as u64), HumanBytes(progress.memory as u64));
                let rate = HumanCount((progress.states as f64 / progress.elapsed.as_secs_f64()) as u64);
                bar.set_message(format!(
                    "{}: {states} states, {rate}/s, depth {}, {memory}",
                    progress.task, progress.depth
                ));
            }
        })
    }

    /// Shows how many of some things are done.
    #[cfg(feature = "isabelle")]
    pub(crate) fn counter(&self, things: &'static str) -> impl Fn(usize, usize) + Send + Sync + use<> {
        let (bar, template) = (self.bar.clone(), "{bar:30} {pos}/{len} {msg}, {elapsed}");
        move |done, all| {
            ProgressStyle::with_template(template).into_iter().for_each(|style| bar.set_style(style));
            bar.set_length(all as u64);
            bar.set_position(done as u64);
            bar.set_message(things);
        }
    }

    /// Prints above the progress line. A failure shows again when the summary is printed.
    #[cfg(feature = "isabelle")]
    pub(crate) fn printer<T: Display>(&self) -> impl Fn(&T) + Send + Sync + use<T> {
        let bar = self.bar.clone();
        move |text| drop(bar.suspend(|| output::print(text)))
    }

    pub(crate) fn was_interrupted(&self) -> bool {
        INTERRUPT.load(Relaxed)
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Clears the progress line for good, before the result is printed.
    pub(crate) fn finish(&self) {
        self.bar.finish_and_clear();
    }

    /// The time from the verdict before a check's to its own. Of checks that share a search, the first has it all.
    pub(crate) fn seconds_of(&self, check: &Check) -> f64 {
        let verdicts = self.verdicts.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(place) = verdicts.iter().position(|own| own.0 == label(check)) else { return 0.0 };
        (verdicts[place].1 - verdicts[..place].last().map_or(self.began, |before| before.1)).as_secs_f64()
    }

    /// Options under which checks are timed. With a `width` for their titles, they print their own results.
    pub(crate) fn following(&self, options: Options, width: Option<usize>) -> Options {
        let printer = width.map(|width| Printer { bar: self.bar.clone(), width, shown: Vec::new(), below: None });
        let (printer, verdicts) = (Arc::new(Mutex::new(printer)), self.verdicts.clone());
        let same = printer.clone();
        options
            .on_check(move |check| {
                verdicts.lock().unwrap_or_else(PoisonError::into_inner).push((label(check), Instant::now()));
                printer.lock().unwrap_or_else(PoisonError::into_inner).iter_mut().for_each(|own| own.line(check));
            })
            .on_report(move |report| {
                same.lock().unwrap_or_else(PoisonError::into_inner).iter_mut().for_each(|own| own.details(report))
            })
    }
}

struct Printer {
    bar: ProgressBar,
    width: usize,
    /// The checks of the present model that have their line.
    shown: Vec<String>,
    /// The refinement of the model before it.
    below: Option<Check>,
}

impl Printer {
    /// A failure shows again when the summary is printed.
    fn print(&self, text: &dyn Display) {
        self.bar.set_message("");
        let _ = self.bar.suspend(|| output::print(text));
    }

    fn line(&mut self, check: &Check) {
        if self.shown.is_empty() {
            self.print(&check.heading(self.below.as_ref()));
        }
        if !self.shown.contains(&check.name) {
            self.shown.push(check.name.clone());
            self.print(&check.line(self.width));
        }
    }

    fn details(&mut self, report: &Report) {
        if report.checks.is_empty() {
            self.print(report)
        } else {
            self.print(&report.details(&report.checks))
        }
        self.shown.clear();
        self.below = report.checks.iter().find(|check| check.parent.is_some()).cloned();
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
