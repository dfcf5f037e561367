//! Transition systems, invariants, refinements, and the engine that checks them. It knows nothing of consensus.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide. Data flows one way: a [`Spec`] becomes a
//! space of keys, a breadth-first search walks that, and a [`Report`] says what the result may claim.

extern crate self as ts_core;

mod check;
mod data;
mod entry;
mod error;
mod inspect;
mod invariant;
mod log;
mod model;
mod options;
mod relation;
mod report;
mod search;
mod setup;
mod shrink;
mod spec;
mod symmetry;
mod system;

pub use data::{
    Data,
    domain::Domain,
    history::History,
    per_process::PerProcess,
    process::{Proc, ProcSet},
    time::{Phase, Round},
    value::Value,
};
pub use entry::{Entry, Instance};
pub use error::Error;
pub use invariant::Invariant;
pub use log::{Finding, Replay};
pub use options::{Mode, Options};
pub use refine_derive::core_data as data;
pub use relation::Relation;
pub use report::{
    Check, Coverage, Exploration, Report, Scope, Subject, Verdict,
    trace::{Counterexample, Event, Failure, FailureKind, Frame, Refusal, Run, Trace},
};
pub use search::watch::Progress;
pub use setup::{Assumption, Parameter, Setup};
pub use spec::Spec;
pub use symmetry::Symmetry;
pub use system::{
    System,
    step::{Refused, Step, Witness},
};

/// For `#[data]` and the other Refine crates. It is no part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::{
        Data, Domain, Value,
        check::graph::StateGraph,
        check::random::{states_of, trace_of},
        check::termination::{FairModel, Standing},
        data::{
            Contents,
            domain::Picker,
            pack::{Packer, Unpacker},
            times::Times,
        },
        error::guarded,
        log::{
            candidates::Candidates,
            fit::{by_process, differences_in_words, process_number, read_whole, unwrapped},
            seen::{Log, Seen},
        },
        model::{Counting, Emit, Model, Script, Stepper},
        report::{SCHEMA, text::PROGRAM},
        search::{
            keys::KeySet,
            peers::Peers,
            space::{DEAD_END, Explorer, Sink, Space},
            watch::{Flow, Stop, Watch, peak_memory},
        },
        shrink::{Generated, Shrink},
        spec::AnySpec,
        symmetry::Classes,
    };
}
