//! From one configuration to the next.
//!
//! `sent` is what reaches a receiver, `inboxes` runs it on all that it may hear of that, and `memo` remembers the
//! result. `outcomes` does so for every process, and `successors` combines them. `named` is the same round by its plain
//! definition, with real names, and `realise` finds such a round for a step of the search.

mod calls;
mod forgeable;
mod forging;
mod inboxes;
mod memo;
mod named;
mod outcomes;
mod realise;
mod sent;
mod successors;
pub(crate) mod table;
mod tosses;

pub(crate) use self::{
    memo::{Catalog, Memo, Situation},
    named::Forgeries,
    outcomes::Run,
    realise::find_round,
    sent::{DeliveryRule, Sender, Sent},
    successors::ConfigStepper,
    tosses::Tosser,
};
