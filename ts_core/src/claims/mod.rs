//! What is claimed of a model: its invariants, its parent and the relation to it. Nothing here checks a claim.

mod any_spec;
mod division;
mod relation;

pub(crate) use self::{any_spec::Edge, relation::AnyRelation};
pub use self::{
    any_spec::{AnySpec, REFINEMENT, TERMINATION},
    division::Division,
    relation::Relation,
};
