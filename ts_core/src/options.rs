//! What to check, on which instance, and within which limits.

use std::{
    fmt,
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use crate::{
    Error, Progress, Subject,
    search::{
        checkpoint::Folder,
        identity::Identity,
        keys::{self, KeyHash},
        peers::Peers,
    },
};

const MAX_THREADS: usize = 1024;
const MAX_ROUNDS: usize = 1_000_000;

/// Which pairs of states a check visits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mode {
    /// Reachable ones, following the relation's witness. The default where there is one.
    Witness,
    /// All reachable related pairs.
    Search,
    /// All related pairs inside the stated invariants, reachable or not.
    Inductive,
    /// Those on seeded random runs.
    Random,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

type ShowProgress = Arc<dyn Fn(&Progress) + Send + Sync>;

/// The settings of a check. Each method matches the command-line flag of the same name.
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(crate) n: Option<usize>,
    pub(crate) values: Option<usize>,
    pub(crate) parameters: Vec<(String, String)>,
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
    pub(crate) threads: Option<usize>,
    pub(crate) max_states: Option<usize>,
    pub(crate) memory: Option<usize>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) deadline: Option<Instant>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) progress: Option<ShowProgress>,
    pub(crate) key_hash: KeyHash,
    pub(crate) checkpoints: Option<Folder>,
    pub(crate) checkpoint_interval: Duration,
    pub(crate) peers: Option<Arc<dyn Peers>>,
    pub(crate) model_version: &'static str,
    /// All that decides the result: checkpoints and other workers must have the same.
    pub(crate) identity: Identity,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            n: None,
            values: None,
            parameters: Vec::new(),
            allow_unsound: false,
            global: true,
            dropped_guards: Vec::new(),
            only: Vec::new(),
            chain: false,
            mode: None,
            rounds: None,
            reduce: true,
            keep_fields: false,
            seed: 0,
            runs: 200,
            threads: None,
            max_states: None,
            memory: None,
            timeout: None,
            deadline: None,
            interrupt: None,
            progress: None,
            key_hash: keys::hash,
            checkpoints: None,
            checkpoint_interval: Duration::from_secs(300),
            peers: None,
            model_version: "",
            identity: Identity::default(),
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
        Self { values: Some(values), ..self }
    }

    /// Sets a parameter of the model, as `-p NAME=VALUE` does.
    pub fn param(mut self, name: &str, value: impl ToString) -> Self {
        self.parameters.retain(|parameter| parameter.0 != name);
        self.parameters.push((name.into(), value.to_string()));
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

    /// Uses no symmetry, no timestamp ranks and no folded fields.
    pub fn no_reduction(self) -> Self {
        Self { reduce: false, ..self }
    }

    /// Folds none of an algorithm's fields, but keeps the other reductions: for comparing counts with other tools.
    pub fn keep_fields(self) -> Self {
        Self { keep_fields: true, ..self }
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
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Gives up when one search has more states than this.
    pub fn max_states(self, states: usize) -> Self {
        Self { max_states: Some(states), ..self }
    }

    /// Gives up when the process holds more bytes than this. The default is half of the machine's memory.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Gives up this long after the checking began.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Gives up once the flag is set.
    #[doc(hidden)]
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Is called, from another thread, many times a second during a check.
    #[doc(hidden)]
    pub fn on_progress(self, show: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(show)), ..self }
    }

    /// Saves progress in a folder that has no checkpoints yet: at intervals, at a limit and at an interrupt.
    pub fn checkpoint(self, folder: impl Into<PathBuf>) -> Self {
        Self { checkpoints: Some(Folder { path: folder.into(), resume: false }), ..self }
    }

    /// Goes on from the checkpoints in a folder, and saves further ones there.
    pub fn resume(self, folder: impl Into<PathBuf>) -> Self {
        Self { checkpoints: Some(Folder { path: folder.into(), resume: true }), ..self }
    }

    /// The time between checkpoints, five minutes by default.
    pub fn checkpoint_interval(self, checkpoint_interval: Duration) -> Self {
        Self { checkpoint_interval, ..self }
    }

    /// Shares each search with other processes, which must run the same checks.
    #[doc(hidden)]
    pub fn peers(self, peers: Arc<dyn Peers>) -> Self {
        Self { peers: Some(peers), ..self }
    }

    /// Fixes the identity of the job, and makes sure that the checkpoints are for it.
    pub(crate) fn for_subject(mut self, subject: &Subject) -> Result<Self, Error> {
        let is_long_run = self.checkpoints.is_some() || self.peers.is_some();
        if let Some(mode @ (Mode::Inductive | Mode::Random)) = self.mode.filter(|_| is_long_run) {
            return Err(Error::Usage(format!("{mode} mode has no checkpoints, and does not run on a cluster")));
        }
        self.identity = Identity::of(subject, &self);
        self.checkpoints.iter().try_for_each(|folder| folder.open(&self))?;
        Ok(self)
    }

    /// Makes all states collide in the hash table, to test that none is lost.
    #[doc(hidden)]
    pub fn constant_hasher(self) -> Self {
        Self { key_hash: |_| 0, ..self }
    }

    /// Starts the clock of the timeout, unless it runs already.
    #[doc(hidden)]
    pub fn started(&self) -> Self {
        let deadline = self.deadline.or_else(|| Instant::now().checked_add(self.timeout?));
        Self { deadline, ..self.clone() }
    }

    /// A violation that has been found is worth showing, so only an interrupt stops its replay.
    pub(crate) fn for_replay(&self) -> Self {
        Self { deadline: None, memory: Some(usize::MAX), max_states: None, ..self.clone() }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let within = |what: &str, given: Option<usize>, least: usize, most: usize| match given {
            Some(given) if !(least..=most).contains(&given) => {
                Err(Error::Usage(format!("{what} must be from {least} to {most}, but is {given}")))
            }
            _ => Ok(()),
        };
        within("the number of processes N", self.n, 1, crate::Domain::MAX_PROCESSES)?;
        within("the number of values V", self.values, 1, crate::Domain::MAX_VALUES)?;
        within("the number of threads", self.threads, 1, MAX_THREADS)?;
        within("the number of runs", Some(self.runs), 1, u32::MAX as usize)?;
        within("the number of rounds", self.rounds, usize::from(self.mode == Some(Mode::Inductive)), MAX_ROUNDS)
    }

    /// The command-line arguments that give one check's verdict again.
    pub(crate) fn arguments(&self, model: &str, n: usize, check: &str) -> Vec<String> {
        let mut words = vec!["check".into(), model.into(), "-n".into(), n.to_string()];
        let mut add =
            |flag: &str, value: Option<String>| words.extend(value.into_iter().flat_map(|value| [flag.into(), value]));
        let random = self.mode == Some(Mode::Random);
        add("--values", self.values.map(|values| values.to_string()));
        self.parameters.iter().for_each(|(name, value)| add("-p", Some(format!("{name}={value}"))));
        self.dropped_guards.iter().for_each(|guard| add("--drop-guard", Some(guard.clone())));
        add("--only", Some(check.into()));
        add("--mode", self.mode.map(|mode| mode.to_string()));
        add("--seed", random.then(|| self.seed.to_string()));
        add("--runs", random.then(|| self.runs.to_string()));
        add("--rounds", self.rounds.map(|rounds| rounds.to_string()));
        let switches = [
            ("--allow-unsound", self.allow_unsound),
            ("--no-global", !self.global),
            ("--no-reduction", !self.reduce),
            ("--keep-fields", self.keep_fields),
        ];
        words.extend(switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.into()));
        words
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options").field("n", &self.n).field("parameters", &self.parameters).finish_non_exhaustive()
    }
}
