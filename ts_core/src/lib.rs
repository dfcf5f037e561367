//! Transition systems, invariants, refinements, and the engine that checks them. It knows nothing of consensus.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide. Data flows one way: a [`Spec`] becomes a
//! space of keys, a breadth-first search walks that, and a [`Report`] says what the result may claim. The types of a
//! user's states end at the builders, so all that lies behind them is compiled once.

extern crate self as ts_core;

mod check;
mod claims;
mod data;
mod entry;
mod error;
mod flags;
mod inspect;
mod instance;
mod limits;
mod model;
mod observed;
mod options;
mod replay;
mod report;
mod search;
mod setup;
mod shrink;
mod spec;
mod system;

pub use claims::relation::Relation;
pub use data::{
    definition::Data,
    domain::Domain,
    history::History,
    per_process::PerProcess,
    process::{Proc, ProcSet},
    symmetry::Symmetry,
    time::{Phase, Round},
    value::Value,
};
pub use entry::Entry;
pub use error::Error;
pub use instance::Instance;
pub use limits::watch::Progress;
pub use model::invariant::Invariant;
pub use options::Options;
pub use refine_derive::core_data as data;
pub use report::{
    declaration::{Declaration, Extent, Promise},
    replay::{Finding, Replay},
    trace::{Counterexample, Event, Failure, FailureKind, Frame, Refusal, Run, Trace},
    verdict::{Assumption, Check, Coverage, Exploration, Mode, Parameter, Report, Scope, Subject, Verdict},
};
pub use setup::Setup;
pub use spec::Spec;
pub use system::{
    builder::System,
    step::{Refused, Step},
    witness::Witness,
};

/// For `#[data]` and the other Refine crates. It is no part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::{
        Data, Domain, Value,
        check::{graph::StateGraph, path::trace_of},
        claims::any_spec::AnySpec,
        data::{
            contents::Contents,
            layout::Layout,
            pack::{Pack, Packer, Unpacker},
            picker::Picker,
            state::{AnyState, Erasable, State, StateType},
            symmetry::Classes,
            time::present_phase,
            time_use::{TimeUse, unobserved},
            times::{Numbering, Times},
        },
        error::guarded,
        limits::{
            stop::{Emit, Flow, Stop, stop_if},
            watch::{Watch, peak_memory},
        },
        model::{
            interface::{Codec, Examined, FairModel, Model, Node, Standing, StateSpace, Stepper, Stepping},
            invariant::{AnyInvariant, View},
            script::{Script, states_of},
        },
        observed::{
            candidates::Candidates,
            fit::{by_process, differences_in_words, process_number, read_state, read_whole, unwrapped, with_variants},
            seen::{Log, Seen},
        },
        replay::follow::ReplayLimits,
        report::{note::Note, text::PROGRAM, verdict::SCHEMA},
        search::{
            keys::KeySet,
            peers::Peers,
            space::{DEAD_END, Explorer, Sink, Space},
        },
        shrink::{Generated, Shrink},
    };
}
