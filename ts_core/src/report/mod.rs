//! Results as data, and as text. Their JSON is these types' `serde` form. Nothing here runs a model.

pub(crate) mod declaration;
pub(crate) mod note;
pub(crate) mod replay;
mod table;
pub(crate) mod text;
pub(crate) mod trace;
pub(crate) mod verdict;
pub(crate) mod words;
