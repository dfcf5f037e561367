//! What the evaluator does when it cannot know a value.
//!
//! `nat` and lists are infinite, so a search over them must stop somewhere. Its last case is then *all further
//! values*, as one value that is unknown. Truth has three values, as Kleene has them, and that case often gets an
//! answer all the same: `n * n < 20` is false for every `n` past 5. If it gets none, an exact evaluation is unknown
//! too. Any other *presumes* that the further values change nothing, and counts that it did.

use super::{Evaluator, Next, Outcome, Stop, Value};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    CutOff,
    /// A set that is infinite would have to be listed, or a function on an infinite type.
    Infinite,
    /// HOL does not say what the value is, and no interpretation is in use.
    Unspecified,
}

/// Why a value is not known, and where that arose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Doubt {
    pub cause: Cause,
    pub place: Span,
}

impl From<Doubt> for Fault {
    fn from(Doubt { cause, place }: Doubt) -> Self {
        let message = match cause {
            Cause::CutOff => "the value depends on numbers or lists beyond those that were tried",
            Cause::Infinite => "the value depends on all of an infinite set or function",
            Cause::Unspecified => "the value is unspecified: it rests on `undefined`, a missing case or a choice",
        };
        Fault::new(ErrorKind::Unknown, place, message)
    }
}

impl<'t> Evaluator<'t> {
    pub fn doubt(&self, cause: Cause) -> Doubt {
        Doubt { cause, place: self.place }
    }

    pub(super) fn presume(&mut self, doubt: Doubt) -> Outcome<()> {
        if self.is_exact || doubt.cause == Cause::Unspecified {
            return Err(Stop::Unknown(doubt));
        }
        self.presumed += 1;
        Ok(())
    }

    /// Evaluates with no presumption.
    pub fn exactly<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.is_exact, true);
        let result = evaluate(self);
        self.is_exact = before;
        result
    }

    /// Goes on as if a condition that is unknown held. One solution past it is enough to put the search in doubt.
    pub fn doubtfully(&mut self, doubt: Doubt, next: Next<'_, 't>) -> Outcome<bool> {
        if self.search.is_random || self.search.doubted.is_some() {
            self.search.skipped += 1;
            return Ok(false);
        }
        if self.search.is_in_doubt {
            return next(self);
        }
        self.search.is_in_doubt = true;
        let solved = self.case(next);
        self.search.is_in_doubt = false;
        self.search.doubted = solved?.then_some(doubt);
        Ok(false)
    }

    /// The answer of a search for a solution.
    pub(super) fn concluded(&mut self, (is_found, doubted): (bool, Option<Doubt>)) -> Outcome<bool> {
        doubted.filter(|_| !is_found).map_or(Ok(()), |doubt| self.presume(doubt)).map(|()| is_found)
    }
}

/// An unknown argument does no harm until it is used.
#[inline]
pub(super) fn lenient(outcome: Outcome<Value>) -> Outcome<Value> {
    match outcome {
        Err(Stop::Unknown(doubt)) => Ok(Value::Unknown(doubt, 0)),
        other => other,
    }
}
