//! A search that has ended, with what it was a search of.

use super::reduction::Reduction;
use crate::{
    claims::Edge,
    limits::Monitor,
    model::{Model, StateSpace},
    search::Search,
};

#[derive(Clone, Copy)]
pub(super) struct Searched<'a> {
    pub(super) model: &'a dyn Model,
    pub(super) edge: Option<&'a Edge>,
    pub(super) space: &'a dyn StateSpace,
    pub(super) reduction: &'a Reduction,
    pub(super) search: &'a Search,
    pub(super) monitor: &'a Monitor,
}
