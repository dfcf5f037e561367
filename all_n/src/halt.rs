//! Why an attempt at a proof ends early.

use ts_core::{
    Cause, Counterexample, Error,
    engine::{Lost, Monitor, TimeUse, following, guarded},
};

/// What comes before the line that a proof cannot follow.
pub(crate) const NOT_FOLLOWED: &str = "not for all N: ";

/// Ends a run that has met a question, and has done nothing so far that cannot be followed.
pub(crate) const LEFT: Lost = Lost(String::new());

pub(crate) enum Halt {
    /// The steps that have been explored break the check of this name. They may not be real ones.
    Breaks(&'static str),
    /// A real run does.
    Refuted(Box<Counterexample>),
    /// The model cannot be followed.
    Lost(Lost),
    /// A step picks so many old timestamps, and fewer were guessed.
    NeedsPivots(usize),
    /// It picks so many values that the state does not name.
    NeedsNames(usize),
    /// The invariant has grown too large.
    TooLarge(String),
    /// The solver has failed, or a limit is reached.
    Stopped(String),
    Error(Error),
}

pub(crate) type Flow<T = ()> = Result<T, Halt>;

impl Halt {
    /// Why a check stays open.
    pub(crate) fn into_reason(self) -> (Cause, String) {
        match self {
            Self::Breaks(_) | Self::Refuted(_) | Self::NeedsPivots(_) => {
                (Cause::OutOfReach, "no invariant was found".into())
            }
            Self::NeedsNames(_) => {
                let why =
                    "one step picks too many values: in place of `distinct`, use `any`, `all`, `min` or `ValSet::of`";
                (Cause::OutOfReach, format!("{NOT_FOLLOWED}{why}"))
            }
            Self::Lost(lost) => (Cause::OutOfReach, format!("{NOT_FOLLOWED}{lost}")),
            Self::TooLarge(why) => (Cause::OutOfReach, why),
            Self::Stopped(why) => (Cause::Limit, why),
            Self::Error(error) => (Cause::OutOfReach, error.to_string()),
        }
    }
}

/// Fails once a limit has been reached.
pub(crate) fn within_limits(monitor: &Monitor) -> Flow {
    monitor.reason().map_or(Ok(()), |limit| Err(Halt::Stopped(limit)))
}

impl From<Lost> for Halt {
    fn from(lost: Lost) -> Self {
        Self::Lost(lost)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Runs a model's code, watched. It may be given what no run reaches, so its panic is no error.
pub(crate) fn follow<T>(ruled_out: &[TimeUse], code: impl FnOnce() -> T) -> Result<T, Lost> {
    minding_time(ruled_out, || following(code))
}

/// Fails if some work panics, or does one of these things with time.
pub(crate) fn minding_time<T>(ruled_out: &[TimeUse], work: impl FnOnce() -> Result<T, Lost>) -> Result<T, Lost> {
    TimeUse::forget();
    match (guarded(|| Ok(work())).map_err(|panic| Lost(panic.to_string()))?, TimeUse::noticed(ruled_out)) {
        (Err(lost), _) if lost != LEFT => Err(lost),
        (_, Some(time_use)) => Err(Lost(time_use.to_string())),
        (result, None) => result,
    }
}
