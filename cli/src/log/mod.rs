//! Reads ITF, TLC's JSON and JSON Lines: bytes become `text`, then `records`, and then the `steps` of a log.

mod compared;
mod json;
mod layouts;
pub(crate) mod records;
mod rounds;
mod shape;
pub(crate) mod source;
pub(crate) mod steps;
mod text;
mod tlc;
