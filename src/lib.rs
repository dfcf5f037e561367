#![doc = include_str!("../docs/crate.md")]

mod recording;

pub use all_n::Prover;
pub use cli::Registry;
pub use heard_of::{
    Algorithm, Certificate, Combined, Config, Coordination, Delivery, Failing, Faults, Forger, Global, InPart, InParts,
    Inbox, Machine, Notarization, Predicate, Schedule, Turn, Window,
};
pub use logs::{Io, Layer as LogLayer, LogEvent, LogRecording, Plan, Replica, Simulation};
/// The version of proptest that [`Machine::schedules`] is for.
pub use proptest;
pub use recording::Recording;
pub use refine_derive::data;
#[doc(hidden)]
pub use ts_core::engine;
pub use ts_core::{
    Condition, Constant, Data, Domain, Each, Entry, Error, Fairness, History, Instance, Invariant, Mirror, Mode,
    Number, Options, PerProcess, Phase, Proc, ProcSet, Refused, Relation, Round, Setup, Size, Spec, Step, Symmetry,
    System, Witness,
};
pub use voting::{Length, Log, Quorums, Val, ValSet, Votes};

/// What a check gives: verdicts, counts and counterexamples.
pub mod report {
    pub use logs::{Cause as LogCause, Conformance, Covered, Excerpt, Failed, LogFinding};
    pub use ts_core::{
        Cause, Check, Counterexample, Coverage, Declaration, Event, Exploration, Extent, Failure, FailureKind, Finding,
        Frame, Promise, Refusal, Replay, Report, Role, Run, Scope, Skipped, Subject, Trace, Value, Verdict,
    };
}

/// The abstract layers. Each has its `State`, and a `spec` to pass to [`Spec::refines`].
///
/// [`guide::layers`] gives their events and guards.
pub mod layers {
    pub use ::voting::{d_guard, last_entries, process_mru};
    pub use mru::MruVotes;

    /// The root of the tree: decisions alone. Its properties serve any model that has decisions.
    pub mod consensus {
        pub use ::voting::consensus::{State, agreement, irrevocability, relation, spec};
    }
    /// Theory `Voting`: rounds of votes, in which no member of a quorum for a value ever votes for another.
    pub mod voting {
        pub use ::voting::voting::{State, spec};
    }
    /// Theory `Voting_Opt`: Voting with each process's last vote in place of the history.
    pub mod voting_opt {
        pub use ::voting::voting_opt::{State, opt_no_defection, spec};
    }
    /// Theory `Same_Vote`: in each round, all who vote do so for one value, which is safe.
    pub mod same_vote {
        pub use ::same_vote::{State, propose_round, spec};
    }
    /// Theory `Observing_Quorums`: when a quorum votes, everyone observes it, so observations show what is safe.
    pub mod observing_quorums {
        pub use observing::observing_quorums::{State, spec};
    }
    /// Theory `Observing_Quorums_Opt`: Observing Quorums with each process's last observation, and no history.
    pub mod observing_quorums_opt {
        pub use observing::observing_quorums_opt::{State, opt_obs_safe, spec};
    }
    /// Theory `Two_Step_Observing`: one step to vote, and one to observe and decide.
    pub mod two_step_observing {
        pub use observing::two_step_observing::{State, spec, witness};
    }
    /// Theory `MRU_Vote`: Same Vote, where a value is safe if it is the most recent vote of a quorum.
    pub mod mru_vote {
        pub use mru::mru_vote::{State, spec};
    }
    /// Theory `MRU_Vote_Opt`: MRU Vote with each process's most recent vote, and no history.
    pub mod mru_opt {
        pub use mru::mru_opt::{State, spec, witness};
    }
    /// Theory `Two_Step_MRU`: one step to vote, and one to decide.
    pub mod two_step_mru {
        pub use mru::two_step_mru::{State, spec};
    }
    /// Theory `Three_Step_MRU`: one step each to find candidates, to vote and to decide.
    pub mod three_step_mru {
        pub use mru::three_step_mru::{State, spec, witness};
    }
    /// Locking, which has no theory: a vote needs a certificate, and a lock yields only to a newer one.
    pub mod locking {
        pub use mru::locking::{State, spec};
    }

    /// The root of the tree for logs: what is committed only grows, and no two committed logs conflict.
    pub mod log_consensus {
        pub use logs::consensus::{State, relation, spec};
    }

    /// The layers in which processes vote for logs: `log-voting`, `log-same-vote` and `log-mru`.
    pub mod log_voting {
        pub use logs::voting::{State, spec};
    }
}

/// Isabelle theories: testing their lemmas, running their machines, and comparing models with them.
#[cfg(feature = "isabelle")]
pub mod isabelle {
    pub use refine_isabelle::*;
}

/// Ready-made relations from an algorithm to the layers that algorithms usually refine.
pub mod relations {
    pub use ::relations::{to_locking, to_log_layer, to_three_step_mru, to_two_step_observing, to_voting_opt};
}

/// All that a model needs: `use refine_check::prelude::*;`.
pub mod prelude {
    pub use crate::{
        Algorithm, Certificate, Combined, Config, Coordination, Data, Domain, Entry, Error, Fairness, Faults, Forger,
        Global, History, InPart, InParts, Inbox, Invariant, Io, Log, LogEvent, LogLayer, LogRecording, Machine, Mirror,
        Mode, Notarization, Options, PerProcess, Phase, Predicate, Proc, ProcSet, Prover, Quorums, Recording, Refused,
        Registry, Relation, Replica, Round, Setup, Simulation, Size, Spec, Step, Symmetry, System, Turn, Val, ValSet,
        Votes, Window, Witness, data, layers, relations,
        report::{Report, Verdict},
    };
}

/// Longer guides. Their code is compiled and run with the tests.
#[cfg(any(doc, doctest))]
pub mod guide {
    #[doc = include_str!("../docs/concepts.md")]
    pub mod concepts {}
    #[doc = include_str!("../docs/tutorial.md")]
    pub mod tutorial {}
    #[doc = include_str!("../docs/extending.md")]
    pub mod extending {}
    #[doc = include_str!("../docs/faults.md")]
    pub mod faults {}
    #[doc = include_str!("../docs/events.md")]
    pub mod events {}
    #[doc = include_str!("../docs/logs.md")]
    pub mod logs {}
    #[doc = include_str!("../docs/libraries.md")]
    pub mod libraries {}
    #[doc = include_str!("../docs/recording.md")]
    pub mod recording {}
    #[doc = include_str!("../docs/all-n.md")]
    pub mod all_n {}
    #[doc = include_str!("../docs/layers.md")]
    pub mod layers {}
    #[doc = include_str!("../docs/verdicts.md")]
    pub mod verdicts {}
}
