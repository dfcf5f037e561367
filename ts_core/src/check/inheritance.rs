//! Whether a refinement hands the parent's main invariant down. A relation that ignores what the invariant reads may
//! hold, and still show nothing about it.

use super::job::{Findings, Job};
use crate::{
    claims::Edge,
    report::{Check, Note, Verdict},
};

/// The findings of a refinement check, given whether the model's view exceeds the parent's in some related pair.
pub(super) fn with_inheritance(job: &Job, edge: &Edge, mut check: Check, exceeds: bool) -> Findings {
    let note = match (job.spec.viewed(), edge.parent.viewed()) {
        _ if check.verdict != Verdict::Holds => None,
        (Some((name, view)), above) if exceeds => {
            let (name, parent) = (String::from(name), edge.parent.name.into());
            check.not_inherited.push(name.clone());
            Some(match above {
                Some(_) => Note::NotInherited { name, parent, excess: view.excess.into() },
                None => Note::NotClaimedAbove { name, parent, how: view.claimed_by.into() },
            })
        }
        (None, Some((name, view))) => Some(Note::NotClaimed { name: name.into(), how: view.claimed_by.into() }),
        _ => None,
    };
    Findings { checks: vec![check], notes: note.into_iter().collect() }
}
