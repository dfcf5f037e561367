//! What states, messages and parameters are made of, and how they become keys. Nothing here knows of transitions.

mod bits;
pub(crate) mod contents;
pub(crate) mod count;
pub(crate) mod definition;
pub(crate) mod domain;
pub(crate) mod history;
pub(crate) mod layout;
pub(crate) mod pack;
pub(crate) mod per_process;
pub(crate) mod picker;
pub(crate) mod process;
mod process_data;
mod standard;
pub(crate) mod state;
pub(crate) mod symmetry;
pub(crate) mod time;
pub(crate) mod time_use;
pub(crate) mod times;
pub(crate) mod value;
