//! What ends a check early, and the thread that watches for it. Nothing here knows of models or states.

mod memory;
pub(crate) mod stop;
pub(crate) mod watch;
