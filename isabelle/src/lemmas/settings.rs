//! What the user has asked of a test.

use super::sizes::Asked;

#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub seed: u64,
    pub effort: u64,
    pub asked: Asked,
    /// Parameters of locales and constants with no definition, each with the term that it is to be.
    pub fixed: &'a [(String, String)],
    /// The first pass over all lemmas is brief.
    pub is_quick: bool,
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
}
