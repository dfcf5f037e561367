//! Checks that an invariant holds at the start and after every step. What the solver is asked here is the certificate.

use itertools::Itertools;
use ts_core::Error;

use super::{
    region::{Counts, Region},
    rest::Heights,
    system::{Catalog, Class, Counted, Next, Precision},
};
use crate::{
    halt::{Flow, Halt},
    solver::{Solver, Term, term},
};

/// Every reachable state is in one of these regions.
pub(super) struct Invariant<'a> {
    pub(super) regions: &'a [&'a Region],
    pub(super) precision: Precision,
    pub(super) rounds: Option<usize>,
    /// For termination.
    pub(super) ranks: Option<&'a [usize]>,
    /// For the progress of a system of events.
    pub(super) heights: Option<Heights>,
}

pub(super) fn check(solver: &mut Solver, system: &dyn Counted, invariant: &Invariant) -> Flow {
    solver.assuming("true", |solver| {
        solver
            .comment(|| "The invariant: a reachable state is in one of these regions. Each argument counts the".into());
        solver.comment(|| "processes in one local state, and no process is in any other.".into());
        (0..invariant.regions.len()).for_each(|index| invariant.define(solver, &system.catalog(), index));
        solver.comment(|| "Every initial state is in a region, and breaks no claim.".into());
        solver.assuming("true", |solver| {
            system.steps(solver, None, &mut |solver, next| invariant.admits(solver, &system.catalog(), None, &next))
        })?;
        for (index, region) in invariant.regions.iter().enumerate() {
            solver.comment(|| format!("Every step from region{index} leads to a region, and breaks no claim."));
            solver.assuming("true", |solver| {
                let class = |&local: &usize| Class {
                    local,
                    count: solver.count(|| system.catalog().locals[local].name.clone()),
                };
                let classes = region.locals.iter().map(class).collect_vec();
                solver.assert(&invariant.call(index, &classes));
                system.steps(solver, Some((region.key.control, &classes)), &mut |solver, next| {
                    invariant.descends(solver, &system.catalog(), (region.key.control, &classes), &next)?;
                    invariant.admits(solver, &system.catalog(), Some(index), &next)
                })
            })?;
        }
        Ok(())
    })
}

impl Invariant<'_> {
    fn define(&self, solver: &mut Solver, catalog: &Catalog, index: usize) {
        let region = self.regions[index];
        let depth = self.rounds.map(|_| format!(", after {} rounds", region.key.depth)).unwrap_or_default();
        let rank = self.ranks.map(|ranks| format!(", with rank {}", ranks[index])).unwrap_or_default();
        solver.comment(|| format!("region{index}: {}{depth}{rank}", catalog.controls[region.key.control].name));
        let class = |&local: &usize| Class { local, count: solver.symbol(|| catalog.locals[local].name.clone()) };
        let classes = region.locals.iter().map(class).collect_vec();
        let statements = region.statements(&Counts::new(catalog, &classes), self.precision);
        let arguments = classes.iter().map(|class| format!("({} Int)", class.count)).join(" ");
        solver.command(&format!(
            "(define-fun region{index} ({arguments}) Bool (and true{}",
            if statements.is_empty() { " true" } else { "" }
        ));
        for ((column, threshold), holds, term) in statements {
            let size = threshold.map_or("1".into(), |threshold| catalog.thresholds[threshold].size().to_string());
            let words =
                format!("{} {size} with {}", if holds { "at least" } else { "fewer than" }, catalog.columns[column].0);
            solver.command(&format!("  {term} ; fact: {}", term::plain(&words)));
        }
        solver.command("))");
    }

    /// That a state is in a region.
    fn call(&self, index: usize, classes: &[Class]) -> Term {
        let count = |&local: &usize| {
            classes.binary_search_by_key(&local, |class| class.local).map_or("0", |at| &classes[at].count)
        };
        let arguments = self.regions[index].locals.iter().map(count).join(" ");
        term::all([format!("(region{index} {arguments})"), self.regions[index].has_room(classes)])
    }

    fn descends(
        &self,
        solver: &mut Solver,
        catalog: &Catalog,
        (control, classes): (usize, &[Class]),
        next: &Next,
    ) -> Flow {
        let waits = [control, next.control].iter().all(|&own| !catalog.controls[own].is_done);
        let Some(heights) = self.heights.as_ref().filter(|_| waits) else { return Ok(()) };
        solver.comment(|| "The run still waits, and its potential has fallen.".into());
        if solver.allows(&term::at_least(
            &heights.potential(next.control, &next.classes),
            &heights.potential(control, classes),
        ))? {
            return Err(Halt::Breaks("progress"));
        }
        Ok(())
    }

    fn admits(&self, solver: &mut Solver, catalog: &Catalog, from: Option<usize>, next: &Next) -> Flow {
        let control = &catalog.controls[next.control];
        let depth = from.map_or(0, |from| self.regions[from].key.after(next, self.rounds));
        if self.rounds == Some(depth) {
            return Ok(());
        }
        let fits = |&to: &usize| {
            let is_lower = |(ranks, from): (&[usize], usize)| {
                control.is_done || ranks[to] + usize::from(control.is_fair) <= ranks[from]
            };
            let key = &self.regions[to].key;
            (key.control, key.depth) == (next.control, depth) && self.ranks.zip(from).is_none_or(is_lower)
        };
        solver.comment(|| format!("It leads to {}.", control.name));
        let inside = term::any((0..self.regions.len()).filter(fits).map(|to| self.call(to, &next.classes)));
        if solver.allows(&term::not(&inside))? {
            return Err(Error::Model(
                "an invariant for all N fails its own check: the model is not deterministic".into(),
            )
            .into());
        }
        Ok(())
    }
}
