//! Numbers that keep their formula in N, and the guard that stops a model from reading them as plain ones.
//!
//! With one N, a [`Size`] is a number and nothing here has any effect. For all N, a model is built and run while it is
//! *watched*: whatever would hand it a plain number, a name or an order of processes ends the attempt.

mod condition;
mod oracle;
mod parse;
mod size;
mod watch;

pub use self::{
    condition::Condition,
    oracle::{Oracle, answered_by},
    size::{Form, Size, Valuation},
    watch::{Lost, cannot_follow, following, is_watched, plain_use, unwatched},
};
pub(crate) use self::{
    oracle::{ask, class_count, ensure_entries, is_anyone},
    parse::{parse_condition, parse_size},
};
