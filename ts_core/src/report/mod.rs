//! Results as data, and as text. Their JSON is these types' `serde` form. Nothing here runs a model.

mod declaration;
mod doubt;
mod note;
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
    text::PROGRAM,
    trace::{Counterexample, Event, Failure, FailureKind, Frame, Refusal, Run, Trace},
    verdict::{
        Assumption, Cause, Check, Coverage, Exploration, Mode, Parameter, Report, SCHEMA, Scope, Skipped, Subject,
        Verdict,
    },
};
pub(crate) use self::{doubt::Doubt, words::counted};
