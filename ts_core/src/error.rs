//! What can go wrong, short of a verdict.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why there is no verdict.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// A name, number or combination of options is not valid.
    #[error("{0}")]
    Usage(String),
    /// The instance breaks an assumption of the theory.
    #[error("{0}")]
    Assumption(String),
    /// The model panicked, is not deterministic, or declares a reduction that is false.
    #[error("{0}")]
    Model(String),
    /// A file cannot be read or written, or its contents are not valid.
    #[error("{0}")]
    File(String),
    /// A limit or an interrupt ended something that has no verdict to be inconclusive, such as a sample run.
    #[error("{0}")]
    Limit(String),
}

impl Error {
    /// "unknown `what`", with the nearest of the `known` names.
    #[doc(hidden)]
    pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let likeness = |other: &&str| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
        // Jaro-Winkler ranks well, but gives a half to almost any two words.
        let is_near = |other: &str| {
            let (name, other) = (name.to_lowercase(), other.to_lowercase());
            let is_part = name.len().min(other.len()) >= 3 && (other.contains(&name) || name.contains(&other));
            is_part || strsim::normalized_damerau_levenshtein(&name, &other) >= 0.6
        };
        Self::Usage(match known.iter().copied().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
            Some(nearest) if !is_near(nearest) => {
                format!("unknown {what} `{name}`; there are: {}", known.join(", "))
            }
            Some(nearest) => format!("unknown {what} `{name}`; the nearest is `{nearest}` (of {})", known.join(", ")),
            None => format!("unknown {what} `{name}`; there is none to choose from"),
        })
    }

    /// Leaves the model's code for the nearest [`guarded`].
    #[doc(hidden)]
    pub fn raise(self) -> ! {
        std::panic::resume_unwind(Box::new(self))
    }

    pub(crate) fn not_deterministic(model: &str) -> Self {
        Self::Model(format!(
            "a step that the search took could not be taken again in `{model}`: a step function is not \
             deterministic, or a declared symmetry or folded field is false (try --no-reduction)"
        ))
    }
}

/// Runs a model's code, and turns its panic into an error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        if let Some(error) = panic.downcast_ref::<Error>() {
            return Err(error.clone());
        }
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Model(format!("the model panicked: {}", message.unwrap_or("(no message)"))))
    })
}

/// A type's name as users write it, without the paths of its parts.
pub(crate) fn short_type_name<T>() -> String {
    without_paths(std::any::type_name::<T>())
}

pub(crate) fn without_paths(name: &str) -> String {
    let parts = name.split_inclusive(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
    parts.filter_map(|part| part.rsplit("::").next()).collect()
}
