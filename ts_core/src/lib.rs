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
mod mirror;
mod model;
mod observed;
mod options;
mod outline;
mod proving;
mod replay;
mod report;
mod search;
mod setup;
mod shrink;
mod spec;
mod symbolic;
mod system;
mod up_to;

pub use claims::Relation;
pub use data::{Constant, Data, Domain, Each, History, PerProcess, Phase, Proc, ProcSet, Round, Symmetry, Value};
pub use entry::Entry;
pub use error::Error;
pub use instance::Instance;
pub use limits::Progress;
pub use mirror::Mirror;
pub use model::Invariant;
pub use options::Options;
pub use refine_derive::core_data as data;
pub use report::{
    Assumption, Cause, Check, Counterexample, Coverage, Declaration, Event, Exploration, Extent, Failure, FailureKind,
    Finding, Frame, Mode, Parameter, Promise, Refusal, Replay, Report, Role, Run, Scope, Skipped, Subject, Trace,
    Verdict,
};
pub use setup::{Number, Setup};
pub use spec::Spec;
pub use symbolic::{Condition, Size};
pub use system::{Fairness, Refused, Step, System, Witness};

/// For `#[data]` and the other Refine crates. It is no part of the stable interface.
#[doc(hidden)]
pub mod engine {
    pub use crate::{
        Data, Domain, Value,
        check::{StateGraph, trace_of},
        claims::{AnySpec, Division, REFINEMENT, TERMINATION},
        data::{
            AnyState, Apart, Class, Classes, Contents, Erasable, Lane, Layout, Numbering, Pack, Packer, Picker, Stamp,
            Stamped, Stamps, State, StateType, Summaries, Taken, TimeUse, Times, Unpacker, Vagueness, Wants,
            answers_given, each_spread, is_alike, is_vague, open_answer, open_choice, phase_number, present_phase,
            stamp, unobserved, with_every_answer,
        },
        error::guarded,
        limits::{Emit, Flow, Monitor, Stop, Watch, peak_memory, stop_if},
        mirror::Pairing,
        model::{
            AnyInvariant, Claim, Codec, Evidence, Examined, FairModel, Model, Moves, Node, Product, Proved, Proving,
            Script, Shortcuts, Standing, StateSpace, Stepper, Stepping, Unfolder, Unfolding, View, VisitProduct,
            states_of,
        },
        observed::{
            Candidates, Log, Seen, by_process, differences_in_words, process_number, read_state, read_whole, unwrapped,
            with_variants,
        },
        outline::{Layer, Outline},
        replay::ReplayLimits,
        report::{Note, Obstacle, PROGRAM, SCHEMA, TERMINAL_WIDTH, line_width},
        search::{DEAD_END, Expansions, Explorer, Peers, Sink, Space, is_of_another_program},
        setup::ENTRIES,
        shrink::{Generated, Shrink},
        symbolic::{
            Form, Formula, Lost, Members, Oracle, Others, Picks, Symbol, SymbolSet, Symbols, Valuation, answered_by,
            cannot_follow, following, is_for_each, is_watched, keeps_roles, lost_lines, picks, plain_use, surveying,
            tells_apart, unwatched,
        },
        up_to::{Smaller, UpTo},
    };
}
