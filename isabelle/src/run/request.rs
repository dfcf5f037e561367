//! What a user asks of a run.

use std::time::Duration;

use ts_core::Options;

/// The bound on rounds, where none is given and the machine does not repeat itself.
pub(super) const DEFAULT_ROUNDS: u64 = 8;
/// Without symmetry, each receiver's sets are listed, and there are up to 4^N of them.
pub(super) const MAX_NAMED: usize = 8;
pub(super) const MAX_PROCESSES: usize = 30;
pub(super) const MAX_VALUES: usize = 64;
pub(super) const MAX_ROUNDS: u64 = 1000;

/// A check of agreement, irrevocability, integrity and dead ends. It tries every heard-of collection that the
/// round predicate allows, and does not assume the global predicate.
#[derive(Clone, Debug)]
#[must_use]
pub struct Run {
    pub(super) processes: Option<usize>,
    pub(super) values: usize,
    pub(super) rounds: Option<u64>,
    pub(super) parameters: Vec<(String, String)>,
    pub(super) machine: Option<String>,
    pub(super) decision: Option<String>,
    pub(super) proposal: Option<String>,
    pub(super) allow_unsound: bool,
    pub(super) max_states: usize,
    pub(super) timeout: Option<Duration>,
    pub(super) reduces: bool,
    pub(super) only: Vec<String>,
    pub(super) options: Options,
}

impl Default for Run {
    fn default() -> Self {
        let (processes, rounds, parameters, machine, decision, proposal, timeout) = Default::default();
        Self {
            processes,
            values: 2,
            rounds,
            parameters,
            machine,
            decision,
            proposal,
            allow_unsound: false,
            max_states: 20_000_000,
            timeout,
            reduces: true,
            only: Vec::new(),
            options: Options::new(),
        }
    }
}

impl Run {
    /// Three processes and two values.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of processes, at most 30, or 8 if the machine tells them apart.
    pub fn processes(self, processes: usize) -> Self {
        Self { processes: Some(processes), ..self }
    }

    /// The number of values.
    pub fn values(self, values: usize) -> Self {
        Self { values, ..self }
    }

    /// Takes at most this many rounds. Without it, a machine that repeats itself is run to its fixpoint.
    pub fn rounds(self, rounds: u64) -> Self {
        Self { rounds: Some(rounds), ..self }
    }

    /// Gives a locale parameter, or a constant with no definition, the value of a HOL term.
    pub fn parameter(mut self, name: impl Into<String>, term: impl Into<String>) -> Self {
        self.parameters.push((name.into(), term.into()));
        self
    }

    /// The constant that is the machine. By default it is the last machine in the theory.
    pub fn machine(self, name: impl Into<String>) -> Self {
        Self { machine: Some(name.into()), ..self }
    }

    /// A function from a process's state to its decision, an option. By default it is the field `decide` or `decision`.
    pub fn decision(self, term: impl Into<String>) -> Self {
        Self { decision: Some(term.into()), ..self }
    }

    /// A function from an initial state to the value proposed. By default it is the first field of the type of values.
    pub fn proposal(self, term: impl Into<String>) -> Self {
        Self { proposal: Some(term.into()), ..self }
    }

    /// Accepts an instance that breaks an axiom or an assumption of the locale.
    pub fn allow_unsound(self) -> Self {
        Self { allow_unsound: true, ..self }
    }

    /// Stops, inconclusively, at this many states. By default it is 20 million.
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Stops, inconclusively, after this long.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Uses no symmetry.
    pub fn no_reduction(self) -> Self {
        Self { reduces: false, ..self }
    }

    /// Runs this check, and any others named in the same way, in place of all.
    pub fn only(mut self, check: impl Into<String>) -> Self {
        self.only.push(check.into());
        self
    }

    /// The engine's other settings, such as the mode, the threads and checkpoints. What has a method here is set here.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }
}
