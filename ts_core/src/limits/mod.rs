//! What ends a check early, and the thread that watches for it. Nothing here knows of models or states.

mod memory;
mod monitor;
mod stop;

pub(crate) use self::{monitor::Limits, stop::StopReason};
pub use self::{
    monitor::{Monitor, Progress, Watch, peak_memory},
    stop::{Emit, Flow, Stop, stop_if},
};
