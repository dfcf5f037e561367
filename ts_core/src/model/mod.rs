//! The one interface through which checks see a model, and its implementation for systems of events.

mod explaining;
mod interface;
mod invariant;
mod of_events;
mod product;
mod sampling;
mod script;

pub(crate) use self::invariant::{Kind, remember, violated, violated_by_step};
pub use self::{
    interface::{
        Codec, Examined, FairModel, Model, Node, Standing, StateSpace, Stepper, Stepping, Unfolder, Unfolding,
        VisitProduct,
    },
    invariant::{AnyInvariant, Invariant, View},
    product::Product,
    script::{Script, states_of},
};
