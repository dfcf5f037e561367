//! What the prover for all N reads of the options, and the options that it derives for single instances.

use std::time::{Duration, Instant};

use crate::{
    error::Error,
    limits::{Limits, Watch},
    options::Options,
    report::{Check, Mode, Report, Subject},
};

#[doc(hidden)]
impl Options {
    pub fn selected(&self) -> &[String] {
        &self.only
    }

    pub fn is_chain(&self) -> bool {
        self.chain
    }

    pub fn has_all_values(&self) -> bool {
        self.all_values
    }

    /// For a proof for all values, whose searches have so many.
    pub fn searched_with(self, values: usize) -> Self {
        Self { values: Some(values), ..self }
    }

    /// With no more checks than it takes to run these.
    pub fn for_checks(&self, checks: &[Check]) -> Self {
        let only = if self.chain { self.only.clone() } else { checks.iter().map(|check| check.name.clone()).collect() };
        Self { only, ..self.clone() }
    }

    /// Whether a second search may be made with them: checkpoints and clusters belong to one.
    pub fn can_go_deeper(&self) -> bool {
        self.search.checkpoints.is_none() && self.search.peers.is_none()
    }

    pub fn bound(&self) -> Option<usize> {
        self.rounds
    }

    pub fn announce(&self, check: &Check) {
        self.show_check.iter().for_each(|show| show(check));
    }

    pub fn announce_report(&self, report: &Report) {
        self.show_report.iter().for_each(|show| show(report));
    }

    /// Watches the limits during a proof. Its searches show the progress.
    pub fn watch(&self) -> Watch {
        Watch::start("", &Limits { progress: None, ..self.search.limits.clone() })
    }

    /// With no verdict shown as it is reached.
    pub fn quiet(&self) -> Self {
        Self { show_check: None, show_report: None, ..self.clone() }
    }

    /// With no more than this time from now on.
    pub fn for_a_while(mut self, time: Duration) -> Self {
        let deadline = &mut self.search.limits.deadline;
        *deadline = deadline.iter().copied().chain([Instant::now() + time]).min();
        self
    }

    pub fn ensure_fit_for_all_n(&self) -> Result<(), Error> {
        let misfits = [
            (self.n.is_some(), "single N"),
            (self.mode.is_some_and(|mode| mode != Mode::Witness), "mode but `witness`"),
            (self.search.checkpoints.is_some() || self.search.peers.is_some(), "checkpoints and no cluster"),
        ];
        misfits
            .iter()
            .find(|own| own.0)
            .map_or(Ok(()), |own| Err(Error::Usage(format!("a check for all N has no {}", own.1))))
    }

    /// One check alone, with nothing shown.
    pub fn for_one_check(&self, check: &str) -> Self {
        Self { only: vec![check.into()], chain: false, ..self.aside() }
    }

    /// With so many states, and no proof after them.
    pub fn for_a_search_of(self, states: usize) -> Self {
        Self { only_searches: true, ..self.max_states(states) }
    }

    /// With no assumption.
    pub fn for_any_instance(&self) -> Self {
        Self { assumed: Vec::new(), allow_unsound: true, ..self.aside() }
    }

    /// With the model's own N, and without the parameters that need `-n all` or that may not suit that N.
    pub fn for_default_instance(&self) -> Self {
        let is_word = |text: &str| text != "any" && !text.contains(|c: char| c.is_ascii_digit() || "N+*/".contains(c));
        Self {
            parameters: self.parameters.iter().filter(|own| is_word(&own.1)).cloned().collect(),
            all_values: false,
            ..self.for_any_instance()
        }
    }

    /// A model's subject with N = 1, and the parameters that the user has written.
    pub fn subject_as_written(&self, subject: &Subject) -> Subject {
        Subject {
            n: 1,
            all_values: self.all_values,
            parameters: self.parameters.iter().cloned().collect(),
            ..subject.clone()
        }
    }
}
