//! Reads ITF, TLC's JSON and JSON Lines: bytes become `text`, then `records`, and then the `steps` of a log.
//!
//! A log names its processes and values as it likes. `places` finds those `words` in a record, a `survey` gathers
//! them, and each `spelling` that fits turns them into the model's numbers.

mod compared;
mod json;
mod layouts;
mod places;
pub(crate) mod records;
mod rounds;
pub(crate) mod shape;
pub(crate) mod source;
pub(crate) mod spelling;
pub(crate) mod steps;
pub(crate) mod survey;
mod tlc;
pub(crate) mod words;
