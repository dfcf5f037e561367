//! A system of events as counters: `system` takes its steps, and `trail` makes a counterexample of some.

mod system;
mod trail;

pub(crate) use self::system::CountedLayer;
