//! Explains a refusal by the abstract step that comes closest to matching.

use super::matching::Matcher;
use crate::{Data, Event, Failure, FailureKind, Refusal, Witness, search::watch::Stop, system::runner::Query};

impl<A: Data, C: Data> Matcher<'_, A, C> {
    /// How many abstract events an explanation may try, for each guard that it waives. Each costs more as N grows.
    fn patience(&self) -> usize {
        1_000_000 / self.system.domain.n().max(5)
    }

    /// Why no initial abstract state is related to `c`.
    pub(super) fn explain_start(&mut self, c: &C) -> Refusal {
        let (relation, mut best) = (self.relation, None::<Refusal>);
        let _ = self.starts(c, self.patience(), &mut |a| {
            let failures = relation.failures(a, c);
            if best.as_ref().is_none_or(|best| failures.len() < best.failures.len()) {
                best = Some(Refusal { state: Some(a.to_value()), failures, ..Refusal::default() });
            }
            Ok(())
        });
        best.unwrap_or_default()
    }

    /// The closest abstract step: the witness's, or else one that only a single guard refuses, or else the one that
    /// fails the fewest clauses. Other events that come as close are named with it.
    pub(super) fn explain(&mut self, a: &A, c: &C) -> Refusal {
        if let Some(refusal) = self.explain_witness(a, c) {
            return refusal;
        }
        let classes = self.classes(a, c);
        let mut closest = self.closest(a, c, &Query::all(&classes));
        for guard in self.runner.guards(|refused| refused) {
            closest.extend(self.closest(a, c, &Query { waived: &[guard], ..Query::all(&classes) }));
        }
        closest.extend(
            Some(self.explain_stutter(a, c)).filter(|refusal| self.system.stutters || refusal.failures.len() == 1),
        );
        let least = closest.iter().map(distance).min();
        let mut ties = closest.into_iter().filter(|refusal| Some(distance(refusal)) == least);
        let mut best = ties.next().unwrap_or_default();
        for tie in ties {
            if std::iter::once(&best).chain(&best.others).all(|named| event_name(named) != event_name(&tie)) {
                best.others.push(tie);
            }
        }
        best
    }

    /// Why the witness's step is refused, if it is.
    pub(super) fn explain_witness(&mut self, a: &A, c: &C) -> Option<Refusal> {
        let witness: Witness = self.relation.witness.as_ref()?(a, c);
        let distinct = self.distinct.clone();
        let refusal = match witness.event {
            None => Some(self.explain_stutter(a, c)),
            Some(_) => self.closest(a, c, &Query { witness: Some(&witness), ..Query::all(&distinct) }).pop(),
        };
        refusal.filter(|refusal| !refusal.failures.is_empty())
    }

    fn explain_stutter(&self, a: &A, c: &C) -> Refusal {
        let mut failures = self.relation.failures(a, c);
        failures.extend((!self.system.stutters).then(|| Failure::new(FailureKind::NoStutter, "Id", String::new())));
        Refusal { event: Some(Event::stutter()), state: Some(a.to_value()), failures, ..Refusal::default() }
    }

    /// The closest attempt at each event.
    fn closest(&mut self, a: &A, c: &C, query: &Query) -> Vec<Refusal> {
        let (mut bests, mut budget) = (Vec::<Candidate>::new(), self.patience());
        let _ = self.runner.steps(a, &query.logged(), |attempt| {
            let guards = attempt.log.iter().flat_map(|log| &log.failures);
            let mut failures: Vec<_> =
                guards.map(|(name, why)| Failure::new(FailureKind::Guard, name, why.clone())).collect();
            failures.extend(attempt.next.iter().flat_map(|next| self.relation.failures(next, c)));
            let state = attempt.next.as_ref().map(A::to_value);
            let refusal = Refusal { event: Some(attempt.event()), state, failures, ..Refusal::default() };
            let candidate = Candidate { refusal, misfits: attempt.log.as_ref().map_or(0, |log| log.misfits) };
            match bests.last_mut().filter(|best| event_name(&best.refusal) == Some(attempt.name)) {
                Some(best) if candidate.improves_on(best) => *best = candidate,
                Some(_) => {}
                None => bests.push(candidate),
            }
            budget = budget.checked_sub(1).ok_or(Stop)?;
            Ok(())
        });
        bests.into_iter().map(|best| best.refusal).collect()
    }
}

fn event_name(refusal: &Refusal) -> Option<&str> {
    refusal.event.as_ref().map(|event| event.name.as_str())
}

/// A step that would keep the relation is closest, and one that has no result at all is farthest.
fn distance(refusal: &Refusal) -> (bool, usize, usize) {
    let clauses = refusal.failures.iter().filter(|failure| failure.kind == FailureKind::Clause).count();
    (refusal.state.is_none(), clauses, refusal.failures.len())
}

struct Candidate {
    refusal: Refusal,
    /// The processes for which a guard fails. With the fewest, only those are blamed that must be.
    misfits: usize,
}

impl Candidate {
    /// Of two ways to one state the later has the fuller sets, and a full quorum says more than "{} is no quorum".
    fn improves_on(&self, earlier: &Self) -> bool {
        let same_result = self.refusal.state.is_some() && self.refusal.state == earlier.refusal.state;
        let [own, other] = [self, earlier].map(|candidate| (distance(&candidate.refusal), candidate.misfits));
        own < other || own == other && same_result
    }
}
