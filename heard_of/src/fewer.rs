//! The properties that hold with fewer Byzantine processes if they hold with these.
//!
//! A Byzantine process may behave correctly. So a run with fewer of them is also a run of this instance, in which some
//! correct processes count as Byzantine, unless a predicate tells the two apart. It breaks the same property, as long as
//! there is room among the correct processes for those that the violation needs.

use ts_core::engine::TERMINATION;

use crate::{
    network::{Global, Part, Predicate, Recurring, Rule},
    protocol::Protocol,
};

/// Whether it stays true when a correct process counts as Byzantine.
fn is_indifferent(part: &Part) -> bool {
    use Rule::*;
    matches!(
        part,
        Part::Each(_, Hears(_) | HearsCoordinator | HearsCorrect | Coordinates)
            | Part::EqualCoins
            | Part::OneCoordinator
            | Part::AllUp
    )
}

/// How many correct processes a fair run needs for its coordinators. `None` if it may need all.
fn needed_coordinators(global: &Global) -> Option<usize> {
    let mut windows = global.once.iter().chain(global.recurring.iter().filter_map(|part| match part {
        Recurring::Window(window) => Some(window),
        Recurring::EachProcess(_) => None,
    }));
    let others = global.predicates().flat_map(|own| &own.0).filter(|part| !is_indifferent(part));
    // Of finitely many choices of coordinators for a window, one comes again and again.
    (!global.has_fair_coins && global.lasting.0.iter().all(is_indifferent) && windows.all(|window| !window.one_set))
        .then(|| others.map(|part| matches!(part, Part::CorrectCoordinator).then_some(1)).sum())?
}

/// The names of the checks. The protocol must depend on the number of its Byzantine processes in no other way.
pub(crate) fn covered_checks(protocol: &Protocol) -> Vec<&'static str> {
    let (environment, correct) = (&protocol.environment, protocol.environment.n());
    let is_alike = |predicate: &Predicate| predicate.0.iter().all(is_indifferent);
    if environment.limits_faulty_phases || !environment.predicates.iter().all(is_alike) {
        return Vec::new();
    }
    let for_termination = protocol.global.as_ref().and_then(needed_coordinators).map(|coordinators| coordinators + 1);
    [("agreement", Some(2)), ("irrevocability", Some(1)), ("integrity", Some(1)), (TERMINATION, for_termination)]
        .into_iter()
        .filter(|(_, needed)| needed.is_some_and(|needed| needed <= correct))
        .map(|(check, _)| check)
        .collect()
}
