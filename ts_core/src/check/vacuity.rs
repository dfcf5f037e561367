//! Notes on why a `holds` may say little.

use super::Job;
use crate::{Data, Spec, spec::AnySpec};

impl<S: Data> Spec<S> {
    /// The places in `expected` of the expectations that a state meets.
    pub(super) fn expectations_met(&self, state: &S) -> impl Iterator<Item = usize> {
        let is_met = |index: &usize| self.expected[*index].state_test().is_some_and(|is_other| !is_other(state));
        (0..self.expected.len()).filter(is_met)
    }
}

impl<S: Data> Job<'_, S> {
    /// What to say of the expectations that a complete search, up to `bound`, has not met.
    pub(super) fn unmet_expectations(&self, bound: Option<usize>, is_met: impl Fn(usize) -> bool) -> Vec<String> {
        self.unmet(if bound.is_some() { "within the bound on the rounds, " } else { "" }, &is_met)
    }

    pub(super) fn unmet_in_samples(&self, is_met: impl Fn(usize) -> bool) -> Vec<String> {
        self.unmet("in the sampled runs, ", &is_met)
    }

    fn unmet(&self, within: &str, is_met: &dyn Fn(usize) -> bool) -> Vec<String> {
        let unmet = self.spec.expected.iter().enumerate().filter(|(index, _)| !is_met(*index));
        unmet.map(|(_, expected)| format!("{within}{}", expected.name)).collect()
    }

    /// What is plain before any search.
    pub(super) fn idle_claims(&self) -> Option<String> {
        if self.spec.checks().is_empty() {
            return Some("nothing is claimed of it: give its `Spec` an invariant or a parent".into());
        }
        let name = self.spec.viewed().filter(|_| self.subject.values == 1)?;
        Some(format!("with one value, `{name}` cannot fail"))
    }
}
