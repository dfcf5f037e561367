//! Explains a refusal by the abstract step that comes closest to matching.

use itertools::Itertools;

use super::matching::Matcher;
use crate::{
    data::State,
    limits::Stop,
    report::{Event, Failure, FailureKind, Refusal},
    system::Query,
};

impl Matcher<'_> {
    /// How many abstract events an explanation may try, for each guard that it waives. Each costs more as N grows.
    fn patience(&self) -> usize {
        1_000_000 / self.system.domain.process_count().max(5)
    }

    /// Why no initial abstract state is related to `c`.
    pub(super) fn explain_start(&mut self, c: &State) -> Refusal {
        let (relation, mut best) = (self.relation, None::<Refusal>);
        let _ = self.starts(c, self.patience(), &mut |a| {
            let failures = relation.failures(a, c);
            if best.as_ref().is_none_or(|best| failures.len() < best.failures.len()) {
                best = Some(Refusal { state: Some(a.value()), failures, ..Refusal::default() });
            }
            Ok(())
        });
        best.unwrap_or_default()
    }

    /// The closest abstract step: one that only a single guard refuses, or else the one that fails the fewest clauses.
    /// The witness's comes first if it is an event that fails in one way only. The other close ones are named with it.
    pub(super) fn explain(&mut self, a: &State, c: &State) -> Refusal {
        let proposed = self.explain_witness(a, c);
        let is_final = |refusal: &Refusal| distance(refusal) == (false, 0, 1) || self.system.listed_part.is_some();
        if let Some(refusal) = proposed.clone().filter(is_final) {
            return refusal;
        }
        let (classes, mut closest) = (self.classes(a, c), Vec::from_iter(proposed.clone()));
        closest.extend(self.closest(a, c, &Query::all(&classes)));
        for guard in self.runner.guards(|refused| refused) {
            closest.extend(self.closest(a, c, &Query { waived: &[guard], ..Query::all(&classes) }));
        }
        let stutter = self.explain_stutter(a, c);
        closest.extend((self.system.stutters || stutter.failures.len() == 1).then_some(stutter));
        let mut ties = closest.into_iter().min_set_by_key(distance).into_iter().unique_by(event_name).collect_vec();
        let is_telling = |own: &Refusal| own.failures.len() == 1 && own.event != Some(Event::stutter());
        let first = proposed.filter(is_telling).or(ties.first().cloned());
        ties.retain(|tie| Some(tie) != first.as_ref());
        Refusal { others: ties, ..first.unwrap_or_default() }
    }

    /// Why the witness's step is refused, if it is.
    pub(super) fn explain_witness(&mut self, a: &State, c: &State) -> Option<Refusal> {
        let (witness, distinct) = (self.relation.propose(a, c)?, self.distinct.clone());
        let query = Query { witness: Some(&witness), ..Query::all(&distinct) };
        let refusal = match witness.event {
            None => Some(self.explain_stutter(a, c)),
            Some(_) => {
                let mut attempts = self.closest(a, c, &query);
                for guard in self.runner.guards(|refused| refused) {
                    attempts.extend(self.closest(a, c, &Query { waived: &[guard], ..query }));
                }
                // Where waiving a guard does not make the step fit, the guard itself says more than what follows.
                attempts.iter().find(|refusal| distance(refusal) == (false, 0, 1)).or(attempts.first()).cloned()
            }
        };
        refusal.filter(|refusal| !refusal.failures.is_empty())
    }

    fn explain_stutter(&self, a: &State, c: &State) -> Refusal {
        let mut failures = self.relation.failures(a, c);
        failures.extend((!self.system.stutters).then(|| Failure::new(FailureKind::NoStutter, "Id", String::new())));
        Refusal { event: Some(Event::stutter()), state: Some(a.value()), failures, ..Refusal::default() }
    }

    /// The closest attempt at each event.
    fn closest(&mut self, a: &State, c: &State, query: &Query) -> Vec<Refusal> {
        let (mut bests, mut budget) = (Vec::<Candidate>::new(), self.patience());
        let _ = self.runner.steps(a, &query.logged(), &mut |attempt| {
            let guards = attempt.log.iter().flat_map(|log| &log.failures);
            let mut failures: Vec<_> =
                guards.map(|(name, why)| Failure::new(FailureKind::Guard, name, why.clone())).collect();
            failures.extend(attempt.next.iter().flat_map(|next| self.relation.failures(next, c)));
            let state = attempt.next.as_ref().map(|next| next.value());
            let refusal = Refusal { event: Some(attempt.event()), state, failures, ..Refusal::default() };
            let candidate = Candidate { refusal, misfits: attempt.log.as_ref().map_or(0, |log| log.misfits) };
            match bests
                .last_mut()
                .filter(|best| best.refusal.event.as_ref().is_some_and(|own| own.name == attempt.name))
            {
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

fn event_name(refusal: &Refusal) -> Option<String> {
    refusal.event.as_ref().map(|event| event.name.clone())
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
