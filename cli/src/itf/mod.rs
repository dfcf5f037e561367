//! The Informal Trace Format, as Refine writes it. `docs/traces.md` describes it.

pub(crate) mod origin;
pub(crate) mod types;
pub(crate) mod writer;
