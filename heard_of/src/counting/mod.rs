//! The search of a symmetric algorithm's configurations as multisets, at a cost per step that does not grow with N.

mod keys;
mod properties;
mod roster;
mod space;

pub(crate) use self::space::Multisets;
