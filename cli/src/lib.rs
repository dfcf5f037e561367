//! The commands and reports of Refine, over a [`Registry`] of models.
//!
//! Depend on `refine-check`, which re-exports this crate and has the guide.

mod arguments;
mod claimed;
#[cfg(feature = "cluster")]
mod cluster;
mod commands;
mod conform;
mod itf;
mod junit;
mod log;
mod long_run;
mod output;
mod page;
mod registry;
mod report_files;
mod session;
mod signals;
mod sweep;

pub use registry::Registry;
