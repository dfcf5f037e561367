//! Checks what an algorithm's author promises, on all that a search has met: folded fields, and what `forge` leaves out.

mod embedding;
mod examine;
mod fold;
mod forge;
mod unfolding;

pub(crate) use self::examine::examine;
