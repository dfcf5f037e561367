//! What states, messages and parameters are made of, and how they become keys. Nothing here knows of transitions.

mod bits;
mod contents;
mod count;
mod definition;
mod domain;
mod each;
mod history;
mod joiner;
mod lanes;
mod layout;
mod observer;
mod pack;
mod per_process;
mod picker;
mod process;
mod process_data;
mod process_set;
mod rows;
mod spreads;
mod stamped;
mod standard;
mod state;
mod summaries;
mod symmetry;
mod time;
mod time_use;
mod times;
mod unnamed;
mod unpack;
mod vague;
mod value;
mod words;

pub use self::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    each::Each,
    history::History,
    lanes::Lane,
    layout::Layout,
    pack::{Pack, Packer},
    per_process::PerProcess,
    picker::{Picker, Stamps, Taken, Vagueness},
    process::Proc,
    process_set::ProcSet,
    spreads::{Class, each_spread},
    stamped::{Apart, Stamped},
    state::{AnyState, Erasable, State, StateType},
    summaries::{Constant, Summaries},
    symmetry::{Classes, Symmetry},
    time::{Phase, Round, is_vague, phase_number, present_phase, stamp},
    time_use::{TimeUse, Wants, unobserved},
    times::{Numbering, Times},
    unpack::Unpacker,
    vague::{Stamp, answers_given, is_alike, open_answer, open_choice, with_every_answer},
    value::Value,
};

pub(crate) use self::observer::{Observer, culprit};
