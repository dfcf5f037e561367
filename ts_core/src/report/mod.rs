//! Results as data, and as text. Their JSON is these types' `serde` form. Nothing here runs a model.

mod declaration;
mod doubt;
mod fields;
mod note;
mod panel;
mod replay;
mod table;
mod text;
mod trace;
mod variants;
mod verdict;
mod words;

pub use self::{
    declaration::{Declaration, Extent, Promise},
    note::{Note, Obstacle},
    replay::{Finding, Replay},
    table::{TERMINAL_WIDTH, line_width},
    text::PROGRAM,
    trace::{Counterexample, Event, Failure, FailureKind, Frame, Refusal, Role, Run, Trace},
    verdict::{
        Assumption, Cause, Check, Coverage, Exploration, Mode, Parameter, Report, SCHEMA, Scope, Skipped, Subject,
        Verdict,
    },
};
pub(crate) use self::{doubt::Doubt, words::counted};
