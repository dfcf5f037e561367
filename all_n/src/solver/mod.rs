//! An SMT solver in another process. Nothing here knows of models.

mod batch;
mod process;
mod program;
mod session;
pub(crate) mod term;

pub(crate) use self::{program::find_program, session::Solver, term::Term};
