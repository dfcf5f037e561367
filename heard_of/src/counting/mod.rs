//! The search of a symmetric algorithm's configurations as multisets, at a cost per step that does not grow with N.

mod choices;
mod keys;
mod numbers;
mod packed;
mod properties;
mod roster;
mod space;
mod successors;

pub(crate) use self::space::Multisets;
