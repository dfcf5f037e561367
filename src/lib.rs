#![doc = include_str!("../docs/crate.md")]

mod recording;

pub use cli::Registry;
pub use heard_of::{
    Algorithm, Config, Coordination, Delivery, Forger, Global, Inbox, Machine, Predicate, Schedule, Turn, Window,
};
/// The version of proptest that [`Machine::schedules`] is for.
pub use proptest;
pub use recording::Recording;
pub use refine_derive::data;
#[doc(hidden)]
pub use ts_core::engine;
pub use ts_core::{
    Assumption, Data, Domain, Entry, Error, History, Instance, Invariant, Mode, Options, Parameter, PerProcess, Phase,
    Proc, ProcSet, Progress, Refused, Relation, Round, Setup, Spec, Step, Symmetry, System, Witness,
};
pub use voting::{Quorums, Val, Votes};

/// What a check gives: verdicts, counts and counterexamples.
pub mod report {
    pub use ts_core::{
        Check, Counterexample, Coverage, Event, Exploration, Failure, FailureKind, Finding, Frame, Refusal, Replay,
        Report, Run, Scope, Subject, Trace, Value, Verdict,
    };
}

/// The abstract layers. Each has its `State`, and a `spec` to pass to [`Spec::refines`].
pub mod layers {
    pub use ::voting::{consensus, d_guard, process_mru, voting, voting_opt};
    pub use mru::{MruVotes, mru_opt, mru_vote, three_step_mru, two_step_mru};
    pub use observing::{observing_quorums, observing_quorums_opt, two_step_observing};

    /// Theory `Same_Vote`: in each round, all who vote do so for one value, which is safe.
    pub mod same_vote {
        pub use ::same_vote::{State, entry, identity, propose_round, spec};
    }
}

/// Ready-made relations from an algorithm to the layers that algorithms usually refine.
pub mod relations {
    pub use concrete_algos::relations::{to_three_step_mru, to_two_step_observing, to_voting_opt};
}

/// All that a model needs: `use refine_check::prelude::*;`.
pub mod prelude {
    pub use crate::{
        Algorithm, Config, Coordination, Data, Domain, Entry, Error, Global, History, Inbox, Invariant, Machine, Mode,
        Options, PerProcess, Phase, Predicate, Proc, ProcSet, Quorums, Recording, Refused, Registry, Relation, Round,
        Setup, Spec, Step, Symmetry, System, Turn, Val, Votes, Window, Witness, data, layers, relations,
        report::{Report, Verdict},
    };
}

/// Longer guides. Their code is compiled and run with the tests.
#[cfg(any(doc, doctest))]
pub mod guide {
    #[doc = include_str!("../docs/tutorial.md")]
    pub mod tutorial {}
    #[doc = include_str!("../docs/extending.md")]
    pub mod extending {}
    #[doc = include_str!("../docs/verdicts.md")]
    pub mod verdicts {}
}
