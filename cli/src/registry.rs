//! The models that a command line knows.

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

    /// The built-in models, each after its parent. The algorithms need the feature `algorithms`.
    pub fn builtin() -> Self {
        #[cfg(feature = "algorithms")]
        let entries = concrete_algos::tree();
        #[cfg(not(feature = "algorithms"))]
        let entries = [
            voting::consensus::entry(),
            voting::voting::entry(),
            voting::voting_opt::entry(),
            same_vote::entry(),
            observing::observing_quorums::entry(),
            observing::observing_quorums_opt::entry(),
            observing::two_step_observing::entry(),
            mru::mru_vote::entry(),
            mru::mru_opt::entry(),
            mru::two_step_mru::entry(),
            mru::three_step_mru::entry(),
            mru::locking::entry(),
        ];
        Self { entries: entries.into_iter().collect() }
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
}
