//! One verdict for several values of a parameter.

use super::verdict::{Cause, Check, Report, Subject, Verdict};

impl Report {
    /// Takes in the report on the same models with another value, which `setting` names.
    #[doc(hidden)]
    pub fn with_variant(mut self, variant: Self, setting: &str) -> Self {
        for other in variant.checks {
            let is_same = |own: &Check| (&own.subject.model, &own.name) == (&other.subject.model, &other.name);
            let Some(place) = self.checks.iter().position(is_same) else { continue };
            let own = self.checks.remove(place);
            self.checks.insert(place, own.with_variant(other, setting));
        }
        self.append(Self::default());
        self
    }

    /// Takes in the report for all N on other instances of the same models.
    #[doc(hidden)]
    pub fn with_case(mut self, mut other: Self) -> Self {
        for (own, more) in self.checks.iter_mut().zip(&other.checks) {
            // What one case must assume, another may have by its form.
            own.assumes
                .extend(more.assumes.iter().filter(|text| !own.assumes.contains(text)).cloned().collect::<Vec<_>>());
        }
        other.notes.retain(|note| !self.notes.contains(note));
        self.notes.append(&mut other.notes);
        self.with_variant(other, "some N")
    }
}

impl Check {
    /// One for all values that is not proved, with nothing left of what a search with some has found.
    #[doc(hidden)]
    #[must_use]
    pub fn open_for_all_values(self) -> Self {
        let n = if self.verdict == Verdict::Violated { 1 } else { self.subject.n };
        let (cause, reason) =
            self.cause.zip(self.reason.clone()).unwrap_or((Cause::OutOfReach, "a search has failed".into()));
        let subject = Subject { n, values: 1, ..self.subject.clone() };
        Self { subject, failing: None, counterexample: None, holds_below: Some(n), ..self }.inconclusive(cause, reason)
    }

    /// For all N: no N below this fails.
    fn covered_below(&self) -> usize {
        self.holds_below.unwrap_or(if self.verdict == Verdict::Violated { self.subject.n } else { usize::MAX })
    }

    fn with_variant(mut self, mut other: Self, setting: &str) -> Self {
        if other.cause == Some(Cause::Vacuous) {
            return self;
        }
        if other.verdict == Verdict::Holds {
            self.states += if self.verdict == Verdict::Holds { other.states } else { 0 };
            if self.verdict == Verdict::Holds
                && other.rounds.is_some_and(|bound| self.rounds.is_none_or(|own| bound < own))
            {
                (self.scope, self.rounds) = (other.scope, other.rounds);
            }
            self.declarations.extend(other.declarations.into_iter().filter(|_| self.verdict == Verdict::Holds));
            self.declarations.sort();
            self.declarations.dedup_by_key(|weakest| weakest.promise);
            other.not_inherited.retain(|name| !self.not_inherited.contains(name));
            self.not_inherited.extend(other.not_inherited);
            return self;
        }
        let covered = self.covered_below().min(other.covered_below());
        let weight = |check: &Self| (check.verdict, std::cmp::Reverse(check.subject.n));
        if weight(&other) > weight(&self) {
            let n = if other.verdict == Verdict::Violated { other.subject.n } else { self.subject.n };
            let values = if self.subject.all_values { other.subject.values } else { self.subject.values };
            let failing = other.failing.or(Some(other.subject)).filter(|_| other.verdict == Verdict::Violated);
            let reason = other.reason.map(|reason| format!("with {setting}, {reason}"));
            self = Self {
                subject: Subject { n, values, ..self.subject },
                assumes: self.assumes,
                failing,
                reason,
                ..other
            };
        }
        let is_least = self.verdict == Verdict::Violated && covered == self.subject.n;
        Self { holds_below: (self.all_n && !is_least).then_some(covered), ..self }
    }
}
