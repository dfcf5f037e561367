//! Numbers that keep their formula in N, and what notices a model that does more than to ask about counts.
//!
//! With one N, a [`Size`] is a number. For all N, a model is built and run while it is *watched*: a comparison of sizes
//! is then a question to an [`Oracle`], and whatever would hand the model a plain number, a name or an order of
//! processes ends the attempt. In a search, a name or an order costs the symmetry.

mod cases;
mod comparison;
mod condition;
mod naming;
mod oracle;
mod parse;
mod picks;
mod size;
mod symbol;
mod watch;

pub(crate) use self::{
    cases::in_every_case,
    naming::{Naming, named_in, named_so_far, recall, tells_apart_at, with_the_present},
    oracle::{ask, class_count, count_of_classes, ensure_entries, entry_count, is_anyone, is_one_process},
    parse::{parse_condition, parse_size},
    watch::ForEach,
};
pub use self::{
    comparison::Formula,
    condition::Condition,
    naming::{keeps_roles, tells_apart, unwatched},
    oracle::{Members, Oracle, answered_by, picks},
    picks::Picks,
    size::{Form, Size, Valuation},
    symbol::{Others, Symbol, SymbolSet, Symbols},
    watch::{Lost, cannot_follow, following, is_for_each, is_watched, lost_lines, plain_use, surveying},
};
