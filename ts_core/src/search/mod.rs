//! Breadth-first search over keys, on all threads and all workers of a cluster. It never sees a state or a model.

mod checkpoint;
mod cycles;
pub(crate) mod driver;
mod endless;
mod expansions;
mod identity;
mod key_set;
pub(crate) mod keys;
mod pages;
mod paths;
mod peers;
mod plan;
mod resume;
mod space;
mod store;
mod worker;

pub(crate) use self::{
    checkpoint::Folder,
    cycles::{Cycles, KeyTest, Part},
    endless::longest_run,
    identity::Identity,
    peers::gather,
    plan::{Deepening, Plan, Search, Settings},
    space::{Look, Nodes, successors},
};
pub use self::{
    expansions::Expansions,
    peers::Peers,
    space::{DEAD_END, Explorer, Sink, Space},
};

pub use self::checkpoint::is_of_another_program;
