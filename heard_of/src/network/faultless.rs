//! Notices round predicates under which nothing can go wrong, as a pass under them shows little.

use super::{
    demand::Demand,
    environment::Environment,
    predicate::{Part, Who},
};

/// What to say if no message can be lost, or none be corrupted though the predicates speak of corruption.
pub(crate) fn lack_of_faults(environment: &Environment) -> Option<&'static str> {
    if environment.fault_model.count() > 0 || environment.domain.is_stand_in() {
        return None;
    }
    let (n, mut loses, mut corrupts, mut speaks_of_corruption) =
        (environment.n(), false, false, environment.secure.is_some());
    for predicate in &environment.predicates {
        let Demand { bounds, hears_correct, .. } =
            Demand::anything(environment).with_rules(predicate, |who| who == Who::Everyone);
        let (mut heard, mut intact) = (
            if hears_correct { n } else { bounds.least_heard },
            bounds.least_intact.max(environment.secure.unwrap_or(0)),
        );
        let mut may_corrupt = bounds.most_corrupt > 0;
        speaks_of_corruption |= may_corrupt;
        for part in &predicate.0 {
            match *part {
                Part::Kernel(size) => intact = intact.max(size),
                Part::Uniform { receivers, senders } if receivers.is_none_or(|count| count.get() >= n) => {
                    (heard, may_corrupt) = (heard.max(senders.get()), false);
                }
                Part::Custom(_) => may_corrupt = false,
                _ => {}
            }
        }
        loses |= heard.max(intact) < n && bounds.quorums.iter().all(|quorums| quorums.blocking_size() > 1);
        corrupts |= may_corrupt && intact < n;
    }
    match (loses, corrupts) {
        (false, false) => Some("this instance leaves no room for a fault: every process must hear all others intact"),
        (true, false) if speaks_of_corruption => Some(
            "no message can be corrupted: that takes a round predicate with `corrupts_at_most` or `secure_kernel` that \
             leaves room for it, and `always_secure` alone only limits what is lost",
        ),
        _ => None,
    }
}
