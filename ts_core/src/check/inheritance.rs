//! Whether a refinement hands the parent's agreement down. One whose relation ignores the decisions may hold, and
//! still show nothing about them.

use super::{Findings, Job};
use crate::{Check, Data, Spec, Verdict};

impl<S: Data> Spec<S> {
    /// What [`crate::Invariant::viewing`] sees in a state: nothing, if no invariant has a view.
    pub(super) fn view(&self, state: &S) -> u64 {
        self.invariants.iter().find_map(|own| own.view.as_ref()).map_or(0, |view| view(state))
    }

    /// The name of the invariant that has the view.
    pub(super) fn viewed(&self) -> Option<&'static str> {
        self.invariants.iter().find(|own| own.view.is_some()).map(|own| own.name)
    }

    /// Whether a state shows something that the parent's state does not.
    pub(super) fn exceeds<A: Data>(&self, state: &S, parent: &Spec<A>, abstract_state: &A) -> bool {
        self.view(state) & !parent.view(abstract_state) != 0
    }
}

impl<S: Data> Job<'_, S> {
    /// The findings of a refinement check, given whether some related pair [`Spec::exceeds`] the parent.
    pub(super) fn with_inheritance(&self, check: Check, exceeds: bool) -> Findings {
        let Some(edge) = self.spec.edge.as_ref().filter(|_| check.verdict == Verdict::Holds) else {
            return Findings::of(check);
        };
        let (name, parent) = match (self.spec.viewed(), edge.viewed_above()) {
            (Some(name), _) if exceeds => (name, edge.parent()),
            (None, Some(name)) => {
                let note = format!(
                    "it does not claim `{name}`, as `layers::consensus::agreement` would, so nothing checks that the \
                     relation ties its decisions"
                );
                return Findings { checks: vec![check], notes: vec![note] };
            }
            _ => return Findings::of(check),
        };
        let cause = if parent.checks().contains(&name) {
            format!("the relation lets a value be decided here that is not decided in {}", parent.name())
        } else {
            format!("{} does not claim it, as `layers::consensus::agreement` would", parent.name())
        };
        Findings {
            checks: vec![Check { not_inherited: vec![name.into()], ..check }],
            notes: vec![format!("the refinement does not show `{name}`: {cause}")],
        }
    }
}
