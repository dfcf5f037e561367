//! The events of a real replicated log as JSON Lines, and the page that shows where they fail.

mod lines;
mod names;
pub(crate) mod page;

pub(crate) use self::lines::{Recording, read};
