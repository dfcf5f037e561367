//! Models that are wrong on purpose. Each module argues its fault.

pub mod coin_predicate;
pub mod correct_only_layer;
pub mod deadline;
pub mod fair_coordinator;
pub mod fewer_faulty;
pub mod finite_descent;
pub mod folded_invariant;
pub mod hashed_tally;
pub mod hasty;
pub mod late_fold;
pub mod lease;
pub mod named_pair;
pub mod own_counter;
pub mod phantom_voters;
pub mod phase_number;
pub mod sentinel_value;
pub mod threshold;
pub mod two_periods;
