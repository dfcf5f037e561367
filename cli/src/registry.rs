//! The models that a command line knows.

use std::{ffi::OsString, process::ExitCode};

use ts_core::{Entry, Error};

/// A list of models. [`Registry::main`] gives it the whole command line of `refine`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Registry {
    entries: Vec<Entry>,
}

impl Registry {
    /// No model yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The models of the two AFP entries, each after its parent.
    pub fn builtin() -> Self {
        use concrete_algos::*;
        let entries = vec![
            voting::consensus::entry(),
            voting::voting::entry(),
            voting::voting_opt::entry(),
            one_third_rule::entry(),
            ate::entry(),
            same_vote::entry(),
            observing::observing_quorums::entry(),
            observing::observing_quorums_opt::entry(),
            observing::two_step_observing::entry(),
            ben_or::entry(),
            uniform_voting::entry(),
            ute::entry(),
            mru::mru_vote::entry(),
            mru::mru_opt::entry(),
            mru::two_step_mru::entry(),
            mru::three_step_mru::entry(),
            paxos::entry(),
            chandra_toueg::entry(),
            new_algorithm::entry(),
            new_algorithm::published_entry(),
            last_voting::entry(),
            eig_byz::entry(),
        ];
        Self { entries }
    }

    /// Adds a model, in place of any with the same name.
    pub fn with(mut self, entry: Entry) -> Self {
        self.entries.retain(|other| other.name() != entry.name());
        self.entries.push(entry);
        self
    }

    /// The models, in order.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The model with this name.
    ///
    /// # Errors
    /// If there is none. The message gives the nearest name.
    pub fn get(&self, name: &str) -> Result<&Entry, Error> {
        let unknown = || Error::unknown("model", name, self.entries.iter().map(Entry::name));
        self.entries.iter().find(|entry| entry.name() == name).ok_or_else(unknown)
    }

    /// Runs the command that this process was started with. Return the result from `main`.
    pub fn main(&self) -> ExitCode {
        self.run(std::env::args_os())
    }

    /// Runs a command line, the program's name first.
    pub fn run(&self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
        crate::commands::run(self, arguments.into_iter().map(Into::into).collect())
    }
}
