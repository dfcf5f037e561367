//! What is claimed of a model: its invariants, its parent and the relation to it. Nothing here checks a claim.

mod any_spec;
mod division;
mod relation;

pub use self::division::{Division, Piece};

pub use self::{any_spec::AnySpec, relation::Relation};
pub(crate) use self::{
    any_spec::{Edge, REFINEMENT, TERMINATION},
    relation::AnyRelation,
};
