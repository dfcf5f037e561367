//! The tests of `refine-isabelle`, in one binary because linking the models is slow.

mod afp;
mod common;
mod comparing;
mod evaluation;
mod lemmas;
mod open_choices;
mod reading;
mod running;
mod written_hol;

// For its allocator.
use test_support as _;
mod tester;
