//! Breadth-first search over keys, on all threads and all workers of a cluster. It never sees a state or a model.

pub(crate) mod checkpoint;
pub(crate) mod cycles;
pub(crate) mod driver;
pub(crate) mod identity;
pub(crate) mod keys;
pub(crate) mod paths;
pub(crate) mod peers;
pub(crate) mod plan;
mod resume;
pub(crate) mod space;
mod store;
mod worker;
