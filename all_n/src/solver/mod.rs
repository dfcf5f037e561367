//! An SMT solver in another process. Nothing here knows of models.

mod process;
mod session;
pub(crate) mod term;

pub(crate) use self::{process::find_program, session::Solver, term::Term};
