//! A run that a solver has found, as groups of processes that do the same in every step.

use itertools::Itertools;

use crate::{
    halt::Flow,
    solver::{Solver, Term, term},
};

#[derive(Clone)]
pub(crate) struct Group<S> {
    pub(crate) size: usize,
    pub(crate) steps: Vec<S>,
}

/// Leaves the solver with a solution in which none of these counts could be zero as well, so that there are few groups.
pub(crate) fn simplify<'a>(solver: &mut Solver, counts: impl Iterator<Item = &'a Term>) -> Flow {
    for count in counts {
        let is_empty = term::not(&term::is_positive(count));
        if solver.allows(&is_empty)? {
            solver.assert(&is_empty);
        }
    }
    solver.is_satisfiable().map(drop)
}

/// Hands the groups out to the next steps, and splits them where it must. `fit` says whether a step may follow another,
/// and the less, the better.
pub(crate) fn regroup<S: Clone>(
    mut groups: Vec<Group<S>>,
    steps: Vec<(usize, S)>,
    fit: impl Fn(&S, &S) -> Option<bool>,
) -> Option<Vec<Group<S>>> {
    let mut next = Vec::new();
    for (mut wanted, step) in steps {
        let fit = |group: &Group<S>| group.steps.last().map_or(Some(false), |last| fit(last, &step));
        for group in groups.iter_mut().filter(|group| fit(group).is_some()).sorted_by_key(|group| fit(group)) {
            let size = wanted.min(group.size);
            (group.size, wanted) = (group.size - size, wanted - size);
            next.extend(
                (size > 0).then(|| Group { size, steps: [&group.steps[..], std::slice::from_ref(&step)].concat() }),
            );
        }
        (wanted == 0).then_some(())?;
    }
    groups.iter().all(|group| group.size == 0).then_some(next)
}
