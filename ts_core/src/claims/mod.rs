//! What is claimed of a model: its invariants, its parent and the relation to it. Nothing here checks a claim.

pub(crate) mod any_spec;
pub(crate) mod relation;
