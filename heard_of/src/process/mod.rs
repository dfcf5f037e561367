//! One process: what it knows, what it receives, and what its author writes. Nothing here knows of a second one.

pub(crate) mod algorithm;
pub(crate) mod inbox;
pub(crate) mod turn;
