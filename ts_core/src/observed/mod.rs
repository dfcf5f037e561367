//! What a log says of one step, and how that compares with a state. Nothing here knows of files or formats.

mod candidates;
mod fit;
mod seen;

pub(crate) use self::candidates::Node;
pub use self::{
    candidates::Candidates,
    fit::{by_process, differences_in_words, process_number, read_state, read_whole, unwrapped, with_variants},
    seen::{Log, Seen},
};
