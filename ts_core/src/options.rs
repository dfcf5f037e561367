//! What to check, on which instance, and within which limits.

use std::{
    fmt,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use crate::{
    data::Domain,
    error::Error,
    limits::Progress,
    report::{Check, Mode, Report},
    search::{Folder, Settings},
};

const MAX_THREADS: usize = 1024;
const MAX_ROUNDS: usize = 1_000_000;

type Show<T> = Option<Arc<dyn Fn(&T) + Send + Sync>>;

/// The settings of a check. Each method matches the command-line flag of the same name.
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(crate) n: Option<usize>,
    pub(crate) values: Option<usize>,
    /// With `values` too, those are of the searches that go with the proof.
    pub(crate) all_values: bool,
    /// A search that meets its limit is not followed by the model's own proof.
    pub(crate) only_searches: bool,
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) assumed: Vec<String>,
    pub(crate) allow_unsound: bool,
    pub(crate) global: bool,
    pub(crate) dropped_guards: Vec<String>,
    pub(crate) only: Vec<String>,
    pub(crate) chain: bool,
    pub(crate) mode: Option<Mode>,
    pub(crate) rounds: Option<usize>,
    pub(crate) reduce: bool,
    pub(crate) keep_fields: bool,
    pub(crate) seed: u64,
    pub(crate) runs: usize,
    pub(crate) timeout: Option<Duration>,
    pub(crate) model_version: &'static str,
    pub(crate) show_check: Show<Check>,
    pub(crate) show_report: Show<Report>,
    pub(crate) search: Settings,
}

impl Default for Options {
    fn default() -> Self {
        let (n, values, parameters, dropped_guards, only, mode, rounds, timeout) = Default::default();
        Self {
            n,
            values,
            parameters,
            dropped_guards,
            only,
            mode,
            rounds,
            timeout,
            all_values: false,
            only_searches: false,
            assumed: Vec::new(),
            allow_unsound: false,
            global: true,
            chain: false,
            reduce: true,
            keep_fields: false,
            seed: 0,
            runs: 200,
            model_version: "",
            show_check: None,
            show_report: None,
            search: Settings::default(),
        }
    }
}

impl Options {
    /// Every check, on the model's default instance.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of processes.
    pub fn n(self, n: usize) -> Self {
        Self { n: Some(n), ..self }
    }

    /// The number of values, 2 by default.
    pub fn values(self, values: usize) -> Self {
        Self { values: Some(values), all_values: false, ..self }
    }

    /// Every number of values, as `--values all`. Only a check for all N takes it.
    pub fn all_values(self) -> Self {
        Self { values: None, all_values: true, ..self }
    }

    /// The length of the longest log, for a model that has logs. It is the parameter `entries`.
    pub fn entries(self, entries: usize) -> Self {
        self.param("entries", entries)
    }

    /// Sets a parameter of the model, as `-p NAME=VALUE` does.
    pub fn param(mut self, name: &str, value: impl ToString) -> Self {
        self.parameters.retain(|parameter| parameter.0 != name);
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Adds a condition on N and the parameters, such as `T+2>=2*(N-E)`. An instance that breaks it is refused.
    pub fn assume(mut self, condition: &str) -> Self {
        self.assumed.push(condition.into());
        self
    }

    /// Accepts an instance that breaks an assumption.
    pub fn allow_unsound(self) -> Self {
        Self { allow_unsound: true, ..self }
    }

    /// Does not assume the global communication predicate.
    pub fn no_global(self) -> Self {
        Self { global: false, ..self }
    }

    /// Ignores a guard of the layer that is checked, though not of its parent, to see what the guard is for.
    pub fn drop_guard(mut self, guard: &str) -> Self {
        self.dropped_guards.push(guard.into());
        self
    }

    /// Runs this check, and any others named in the same way, in place of all.
    pub fn only(mut self, check: &str) -> Self {
        self.only.push(check.into());
        self
    }

    /// Checks also every layer above the model, with the same quorums. A check that a layer lacks is skipped there.
    pub fn chain(self) -> Self {
        Self { chain: true, ..self }
    }

    /// Chooses the mode.
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// Takes at most this many rounds.
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds: Some(rounds), ..self }
    }

    /// Uses no symmetry and no folded fields, and keeps the true numbers of rounds unless the model is periodic.
    pub fn no_reduction(self) -> Self {
        Self { reduce: false, ..self }
    }

    /// Folds none of an algorithm's fields, but keeps the other reductions: for comparing counts with other tools.
    pub fn keep_fields(self) -> Self {
        Self { keep_fields: true, ..self }
    }

    /// Tests that the model's functions are pure on so many states or calls, and on a share of the rest. It is 10,000 by
    /// default.
    pub fn audit(mut self, states: usize) -> Self {
        self.search.audit = states;
        self
    }

    /// The seed of random runs, 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of runs in `random` mode, 200 by default.
    pub fn runs(self, runs: usize) -> Self {
        Self { runs, ..self }
    }

    /// The number of threads, by default one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.search.threads = Some(threads);
        self
    }

    /// Gives up when one search has more states than this.
    pub fn max_states(mut self, states: usize) -> Self {
        self.search.max_states = Some(states);
        self
    }

    /// Gives up when the process holds more bytes than this. The default is half of the machine's memory.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.search.limits.memory = Some(bytes);
        self
    }

    /// Gives up this long after the checking began.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Gives up once the flag is set.
    #[doc(hidden)]
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.search.limits.interrupt = Some(flag);
        self
    }

    /// Is called, from another thread, many times a second during a check.
    #[doc(hidden)]
    pub fn on_progress(mut self, show: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.search.limits.progress = Some(Arc::new(show));
        self
    }

    /// Is called with each check as soon as it has its verdict, and maybe once more.
    #[doc(hidden)]
    pub fn on_check(self, show: impl Fn(&Check) + Send + Sync + 'static) -> Self {
        Self { show_check: Some(Arc::new(show)), ..self }
    }

    /// Is called with the report on each model, as soon as that is whole.
    #[doc(hidden)]
    pub fn on_report(self, show: impl Fn(&Report) + Send + Sync + 'static) -> Self {
        Self { show_report: Some(Arc::new(show)), ..self }
    }

    /// Saves progress in a folder that has no checkpoints yet: at intervals, at a limit and at an interrupt.
    pub fn checkpoint(mut self, folder: impl Into<PathBuf>) -> Self {
        self.search.checkpoints = Some(Folder { path: folder.into(), resume: Some(false) });
        self
    }

    /// Goes on from the checkpoints in a folder, and saves further ones there.
    pub fn resume(mut self, folder: impl Into<PathBuf>) -> Self {
        self.search.checkpoints = Some(Folder { path: folder.into(), resume: Some(true) });
        self
    }

    /// The time between checkpoints, five minutes by default.
    pub fn checkpoint_interval(mut self, checkpoint_interval: Duration) -> Self {
        self.search.checkpoint_interval = checkpoint_interval;
        self
    }

    /// Shares each search with other processes, which must run the same checks.
    #[doc(hidden)]
    #[cfg(feature = "cluster")]
    pub fn peers(mut self, peers: Arc<dyn crate::search::Peers>) -> Self {
        self.search.peers = Some(peers);
        self
    }

    /// Gives one hash to all keys that are looked up by their hashes, to test that none is lost.
    #[doc(hidden)]
    pub fn constant_hasher(mut self) -> Self {
        self.search.key_hash = |_| 0;
        self
    }

    /// The same instance, bounds and limits, in this process alone and with nothing saved or shown.
    #[doc(hidden)]
    pub fn aside(&self) -> Self {
        let mut aside = Self { mode: None, show_check: None, show_report: None, ..self.clone() };
        (aside.search.checkpoints, aside.search.peers) = (None, None);
        aside
    }

    /// For one of several checks that are made in turn: all but the first keep their checkpoints in a folder each.
    #[doc(hidden)]
    pub fn numbered(mut self, number: usize) -> Self {
        if let Some(folder) = self.search.checkpoints.as_mut().filter(|_| number > 0) {
            folder.path.push(number.to_string());
            folder.resume.take_if(|resumes| *resumes);
        }
        self
    }

    /// Whether the time is up, or there has been an interrupt.
    #[doc(hidden)]
    pub fn is_over(&self) -> bool {
        let limits = &self.search.limits;
        limits.deadline.is_some_and(|deadline| Instant::now() > deadline)
            || limits.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Starts the clock of the timeout, unless it runs already.
    #[doc(hidden)]
    pub fn started(&self) -> Self {
        let mut started = self.clone();
        let deadline = &mut started.search.limits.deadline;
        *deadline = deadline.or_else(|| Instant::now().checked_add(self.timeout?));
        started
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let within = |what: &str, given: Option<usize>, least: usize, most: usize| match given {
            Some(given) if !(least..=most).contains(&given) => {
                Err(Error::Usage(format!("{what} must be from {least} to {most}, but is {given}")))
            }
            _ => Ok(()),
        };
        within("the number of processes N", self.n, 1, Domain::MAX_PROCESSES)?;
        within("the number of values V", self.values, 1, Domain::MAX_VALUES)?;
        within("the number of threads", self.search.threads, 1, MAX_THREADS)?;
        within("the number of states to audit", Some(self.search.audit), 1, u32::MAX as usize)?;
        within("the number of runs", Some(self.runs), 1, u32::MAX as usize)?;
        within("the number of rounds", self.rounds, usize::from(self.mode == Some(Mode::Inductive)), MAX_ROUNDS)
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options").field("n", &self.n).field("parameters", &self.parameters).finish_non_exhaustive()
    }
}
