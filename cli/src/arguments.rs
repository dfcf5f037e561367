//! The flags that several commands share.

use std::{path::PathBuf, time::Duration};

use all_n::Prover;
use clap::{Args, ValueEnum};
use itertools::Itertools;
use ts_core::{Mode, Options};

use crate::output;

pub(crate) fn name_and_value(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, as in quorum=2")?;
    Ok((name.trim().into(), value.trim().into()))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a number of seconds".into())
}

/// What `-n` is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Amount {
    Exactly(usize),
    All,
}

fn amount(text: &str) -> Result<Amount, String> {
    if text == "all" {
        Ok(Amount::All)
    } else {
        text.parse().map(Amount::Exactly).map_err(|_| "expected a number, or `all`".into())
    }
}

/// One instance of a model.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Instance")]
pub(crate) struct InstanceFlags {
    /// The number of processes, up to 512. `check` takes `all` too [default: the model's own]
    #[arg(short, value_name = "N", value_parser = amount)]
    pub(crate) n: Option<Amount>,
    /// The number of values, up to 64, or `all` with -n all [default: 2]
    #[arg(long, value_name = "V", value_parser = amount)]
    pub(crate) values: Option<Amount>,
    /// The length of the longest log, up to 8 [default: the model's own, or no bound with -n all]
    #[arg(long, value_name = "L")]
    pub(crate) entries: Option<usize>,
    /// A parameter of the model; `list` shows them. A number may be a formula such as 2*N/3+1, or `any` with -n all
    #[arg(short = 'p', long = "param", value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub(crate) parameters: Vec<(String, String)>,
    /// A further condition on N and the parameters, such as 'T+2>=2*(N-E)'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    pub(crate) assume: Vec<String>,
    /// Accept an instance that breaks an assumption of the theory
    #[arg(long)]
    pub(crate) allow_unsound: bool,
    /// Do not assume the global communication predicate
    #[arg(long)]
    pub(crate) no_global: bool,
    /// Ignore a guard of the layer, to see what it is for
    #[arg(long, value_name = "GUARD")]
    pub(crate) drop_guard: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum ModeName {
    /// Follow the relation's witness (the default where there is one)
    Witness,
    /// Visit every reachable related pair
    Search,
    /// Take one step from every pair inside the stated invariants
    Inductive,
    /// Sample seeded runs, for any N
    Random,
}

/// What to check.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Checks")]
pub(crate) struct CheckFlags {
    /// Run this check alone: refinement, agreement, integrity, irrevocability, termination, or an invariant's name
    #[arg(long, value_name = "CHECK")]
    pub(crate) only: Vec<String>,
    /// Which pairs of states to visit
    #[arg(long)]
    pub(crate) mode: Option<ModeName>,
    /// The seed of random runs [default: 0]
    #[arg(long, value_name = "S")]
    pub(crate) seed: Option<u64>,
    /// The number of random runs [default: 200]
    #[arg(long, value_name = "COUNT")]
    pub(crate) runs: Option<usize>,
}

/// How to search, and how long.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Search")]
pub(crate) struct SearchFlags {
    /// Take at most R rounds [default: all rounds, or a stated bound where there is no fixpoint]
    #[arg(long, value_name = "R")]
    pub(crate) rounds: Option<usize>,
    /// Use no symmetry, no timestamp ranks and no folded fields
    #[arg(long)]
    pub(crate) no_reduction: bool,
    /// Test that the model is deterministic on so many states or calls, and on a share of the rest [default: 10000]
    #[arg(long, value_name = "STATES")]
    pub(crate) audit: Option<usize>,
    /// Fold none of an algorithm's fields, but keep the other reductions
    #[arg(long)]
    pub(crate) keep_fields: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "K")]
    pub(crate) threads: Option<usize>,
    /// Give up when one search has more states than this
    #[arg(long, value_name = "M")]
    pub(crate) max_states: Option<usize>,
    #[command(flatten)]
    limits: LimitFlags,
}

/// The limits that every long command has.
#[derive(Args, Clone, Default)]
pub(crate) struct LimitFlags {
    /// Give up when the process holds more memory than this [default: half of what it may have]
    #[arg(long, value_name = "MB")]
    pub(crate) max_memory: Option<usize>,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
}

/// Calls a builder method for each value that a flag was given.
pub(crate) trait Given: Sized {
    fn given<T>(self, values: impl IntoIterator<Item = T>, set: impl FnMut(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, set)
    }

    fn when(self, on: bool, set: impl FnOnce(Self) -> Self) -> Self {
        if on { set(self) } else { self }
    }
}

impl Given for Options {}
#[cfg(feature = "isabelle")]
impl Given for refine_isabelle::Lemmas {}

impl InstanceFlags {
    /// N, if it is given as a number.
    pub(crate) fn n(&self) -> Option<usize> {
        if let Some(Amount::Exactly(n)) = self.n { Some(n) } else { None }
    }

    /// V, if it is given as a number.
    pub(crate) fn values(&self) -> Option<usize> {
        if let Some(Amount::Exactly(values)) = self.values { Some(values) } else { None }
    }

    pub(crate) fn warn_of_repeats(&self) {
        for name in self.parameters.iter().map(|given| &given.0).duplicates() {
            output::warn(&format!("the parameter `{name}` is given twice, and only its last value counts"));
        }
    }

    pub(crate) fn apply(&self, options: Options) -> Options {
        options
            .given(self.n(), Options::n)
            .given(&self.assume, |options, condition| options.assume(condition))
            .given(self.values(), Options::values)
            .when(self.values == Some(Amount::All), Options::all_values)
            .given(self.entries, Options::entries)
            .given(&self.parameters, |options, (name, value)| options.param(name, value))
            .given(&self.drop_guard, |options, guard| options.drop_guard(guard))
            .when(self.allow_unsound, Options::allow_unsound)
            .when(self.no_global, Options::no_global)
    }
}

impl CheckFlags {
    /// `has_page` is whether a page's sample runs will take the seed.
    pub(crate) fn warn_of_idle_flags(&self, has_page: bool) {
        let idle = [("--seed", self.seed.is_some() && !has_page), ("--runs", self.runs.is_some())];
        for (flag, _) in idle.into_iter().filter(|flag| flag.1 && !matches!(self.mode, Some(ModeName::Random))) {
            output::warn(&format!("{flag} has no effect without --mode random"));
        }
    }

    pub(crate) fn apply(&self, options: Options) -> Options {
        let mode = self.mode.map(|mode| match mode {
            ModeName::Witness => Mode::Witness,
            ModeName::Search => Mode::Search,
            ModeName::Inductive => Mode::Inductive,
            ModeName::Random => Mode::Random,
        });
        options
            .given(&self.only, |options, check| options.only(check))
            .given(mode, Options::mode)
            .given(self.seed, Options::seed)
            .given(self.runs, Options::runs)
    }
}

impl LimitFlags {
    pub(crate) fn apply(&self, options: Options) -> Options {
        options
            .given(self.max_memory, |options, megabytes| options.max_memory(megabytes.saturating_mul(1 << 20)))
            .given(self.timeout, Options::timeout)
    }
}

impl SearchFlags {
    pub(crate) fn apply(&self, options: Options) -> Options {
        self.limits
            .apply(options)
            .given(self.rounds, Options::rounds)
            .given(self.audit, Options::audit)
            .given(self.threads, Options::threads)
            .given(self.max_states, Options::max_states)
            .when(self.no_reduction, Options::no_reduction)
            .when(self.keep_fields, Options::keep_fields)
    }
}

/// How a check for all N is made.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "All N")]
pub(crate) struct ProofFlags {
    /// The SMT solver: z3, cvc5, or the file of one [default: $REFINE_SOLVER, or the first of them on the path]
    #[arg(long, value_name = "PROGRAM")]
    solver: Option<PathBuf>,
    /// Give up on a solver that takes longer than this over one question [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    solver_timeout: Option<Duration>,
    /// Write the proof as a script of SMT-LIB, in which every check-sat gives unsat
    #[arg(long, value_name = "FILE")]
    pub(crate) certificate: Option<PathBuf>,
}

impl Given for Prover {}

impl ProofFlags {
    pub(crate) fn prover(&self) -> Prover {
        Prover::new().given(&self.solver, Prover::solver).given(self.solver_timeout, Prover::solver_timeout)
    }

    pub(crate) fn is_used(&self) -> bool {
        self.solver.is_some() || self.solver_timeout.is_some() || self.certificate.is_some()
    }
}

/// The other processes that share a search.
#[derive(Args, Clone, Default)]
pub(crate) struct ClusterFlags {
    /// Share the search with the workers in this file, one HOST:PORT a line. Their traffic is not encrypted
    #[arg(long, value_name = "FILE", requires = "process")]
    pub(crate) hosts: Option<PathBuf>,
    /// This worker's place in the hosts file, from 0
    #[arg(long, value_name = "I", requires = "hosts")]
    pub(crate) process: Option<usize>,
    /// The file with the secret that all workers share [default: ~/.config/refine/cluster-secret, made if missing]
    #[arg(long, value_name = "FILE", requires = "hosts")]
    pub(crate) secret_file: Option<PathBuf>,
    /// Share the search among this many processes on this machine
    #[arg(long, value_name = "K", conflicts_with = "hosts")]
    pub(crate) processes: Option<usize>,
    /// Give up on a worker that is silent for this long, or has not arrived
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30")]
    pub(crate) worker_timeout: Duration,
}
