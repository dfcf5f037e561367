//! From one configuration to the next.
//!
//! `sent` is what reaches a receiver, `inboxes` runs it on all that it may hear of that, and `memo` remembers the
//! result. `outcomes` does so for every process, and `successors` combines them. `named` is the same round by its plain
//! definition, with real names, and `realise` finds such a round for a step of the search.

pub(crate) mod calls;
pub(crate) mod inboxes;
pub(crate) mod memo;
pub(crate) mod named;
pub(crate) mod outcomes;
pub(crate) mod realise;
pub(crate) mod sent;
pub(crate) mod successors;
