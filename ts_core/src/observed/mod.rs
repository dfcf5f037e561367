//! What a log says of one step, and how that compares with a state. Nothing here knows of files or formats.

pub(crate) mod candidates;
pub(crate) mod fit;
pub(crate) mod seen;
