//! The one interface through which checks see a model, and its implementation for systems of events.

mod evidence;
mod explaining;
mod interface;
mod invariant;
mod liveness;
mod of_events;
mod product;
mod sampling;
mod script;
mod watching;

pub use self::{
    evidence::{Evidence, Examined, Stepping, Unfolder, Unfolding},
    interface::{
        Claim, Codec, FairModel, Model, Moves, Node, Proved, Proving, Shortcuts, Standing, StateSpace, Stepper,
        VisitProduct,
    },
    invariant::{AnyInvariant, Invariant, View},
    product::Product,
    script::{Script, states_of},
};
pub(crate) use self::{
    invariant::{Kind, remember, violated, violated_by_step},
    liveness::{Liveness, Test as LivenessTest},
    watching::{Watched, Watching},
};
