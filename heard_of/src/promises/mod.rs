//! Checks what an algorithm's author promises, on all that a search has met: folded fields, and what `forge` leaves out.

mod embedding;
mod examine;
mod fold;
mod forge;

pub(crate) use self::examine::examine;
