//! Stops a search that relies on symmetry, once a function of the model tells processes apart.

use std::sync::{Arc, OnceLock};

use super::{symmetry::Symmetry, time_use::TimeUse};
use crate::symbolic::{Naming, named_in};

/// Runs some functions of a model, and keeps the first that has told processes apart.
#[derive(Clone, Default)]
pub(crate) struct Observer(Arc<OnceLock<String>>);

/// Says where `what` has told processes apart.
pub(crate) fn culprit(what: &str, naming: Naming) -> String {
    naming.line().map_or_else(|| what.into(), |line| format!("{what}, at {line},"))
}

impl Symmetry {
    /// What is left of it, once these have been told apart.
    pub(crate) fn after(&self, naming: Option<Naming>) -> Self {
        match naming.map(|own| own.roles.filter(|roles| roles.len() == self.n())) {
            None => self.clone(),
            Some(Some(roles)) => self.and(&Self::by(self.n(), |p| roles[p.place()])),
            Some(None) => Self::none(self.n()),
        }
    }
}

impl Observer {
    /// `kind` and `name` say which function it is.
    #[inline(always)]
    pub(crate) fn run<T>(&self, (kind, name): (&str, &str), function: impl FnOnce() -> T) -> T {
        let (result, naming) = named_in(function);
        if let Some(naming) = naming {
            self.blame(kind, name, naming);
        }
        result
    }

    #[cold]
    fn blame(&self, kind: &str, name: &str, naming: Naming) {
        TimeUse::Names.notice();
        self.0.get_or_init(|| culprit(&if name.is_empty() { kind.into() } else { format!("{kind} `{name}`") }, naming));
    }

    pub(crate) fn culprit(&self) -> Option<String> {
        self.0.get().cloned()
    }
}
