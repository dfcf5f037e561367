//! The tests of `refine-isabelle`, in one binary because linking the models is slow.

mod afp;
mod common;
mod comparing;
mod evaluation;
mod reading;
mod running;
