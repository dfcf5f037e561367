//! What a log says of one step.

use super::fit::{Comparison, Fit};
use crate::{data::Value, error::Error, report::Event};

/// An event of another name is farther off than one with any other parameters.
const OTHER_EVENT: usize = 1 << 20;

/// What is known of a state, and of the step that led to it. Any part may be left out.
#[derive(Clone, Debug, Default)]
pub struct Seen {
    /// The line of the file.
    pub line: Option<usize>,
    /// Each process that has a line of its own, with that line.
    pub lines: Vec<(usize, usize)>,
    /// The state, in the shapes of JSON.
    pub state: Option<Value>,
    /// The event's name.
    pub event: Option<String>,
    /// Its parameters.
    pub parameters: Vec<(String, Value)>,
    /// A process that a map lacks has no value there. Otherwise its value is left open.
    pub has_whole_maps: bool,
}

/// A source of steps, the start first.
pub trait Log {
    /// The next step, if there is one. A log that waits for it gives up, with none, once `is_stopped`.
    fn next(&mut self, is_stopped: &dyn Fn() -> bool) -> Result<Option<Seen>, Error>;
    /// After the last step: the index of the state that a lasso returns to.
    fn loops_to(&self) -> Option<usize> {
        None
    }
}

impl<I: Iterator<Item = Seen>> Log for I {
    fn next(&mut self, _: &dyn Fn() -> bool) -> Result<Option<Seen>, Error> {
        Ok(Iterator::next(self))
    }
}

impl Seen {
    pub(crate) fn line_of(&self, process: Option<usize>) -> Option<usize> {
        self.lines.iter().find(|own| Some(own.0) == process).map(|own| own.1).or(self.line)
    }

    /// Ends the replay, as the log is not about this model or instance.
    pub fn malformed(&self, process: Option<usize>, cause: &str) -> ! {
        let place = self.line_of(process).map(|line| format!("line {line}: ")).unwrap_or_default();
        Error::File(format!("{place}{cause}")).raise()
    }

    /// How a part of the log compares with a value of the model.
    pub fn fit(&self, process: Option<usize>, logged: Option<&Value>, actual: &Value) -> Fit {
        let Some(logged) = logged else { return Fit { differences: 0, omits: true } };
        Comparison::fit(logged, actual, self.has_whole_maps).unwrap_or_else(|cause| self.malformed(process, &cause))
    }

    /// The number of differences from an event.
    pub(crate) fn event_differences(&self, event: &Event) -> usize {
        if self.event.as_ref().is_some_and(|name| *name != event.name) {
            return OTHER_EVENT;
        }
        let differences = |(name, logged): &(String, Value)| {
            event.parameter(name).map_or(1, |actual| self.fit(None, Some(logged), actual).differences)
        };
        self.parameters.iter().map(differences).sum()
    }
}
