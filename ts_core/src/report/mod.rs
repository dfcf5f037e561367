//! Results as data, and as text. Their JSON is these types' `serde` form. Nothing here runs a model.

mod declaration;
mod note;
mod replay;
mod table;
mod text;
mod trace;
mod verdict;
mod words;

pub use self::{
    declaration::{Declaration, Extent, Promise},
    note::{Note, Obstacle},
    replay::{Finding, Replay},
    text::PROGRAM,
    trace::{Counterexample, Event, Failure, FailureKind, Frame, Refusal, Run, Trace},
    verdict::{Assumption, Check, Coverage, Exploration, Mode, Parameter, Report, SCHEMA, Scope, Subject, Verdict},
};
pub(crate) use self::{note::Doubt, words::counted};
