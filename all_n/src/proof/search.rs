//! Grows regions until no step leaves them.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::{
    check::{Invariant, check},
    keys::{keys_of, widened},
    ranks::{Edges, ranks},
    region::{Counts, Key, Region},
    rest::Motion,
    system::{Class, Counted, Next, Precision},
};
use crate::{
    halt::{Flow, Halt},
    solver::{Solver, term},
};

const MAX_REGIONS: usize = 2000;
const MAX_LOCALS: usize = 20_000;

/// What is proved besides the claims that the system itself watches.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) rounds: Option<usize>,
    /// No fair run stays for ever where some process has not decided.
    pub(crate) terminates: bool,
    /// No run takes steps for ever while it waits.
    pub(crate) comes_to_rest: bool,
    pub(crate) has_certificate: bool,
}

/// An invariant that has been checked.
#[derive(Clone)]
pub(crate) struct Proof {
    pub(crate) regions: usize,
    /// False only if every run ends or, for termination, if none is fair.
    pub(crate) has_endless_run: bool,
    pub(crate) remark: Option<&'static str>,
    pub(crate) certificate: String,
}

struct Search<'a> {
    system: &'a dyn Counted,
    goal: Goal,
    precision: Precision,
    regions: IndexMap<Key, Region>,
    waiting: BTreeSet<usize>,
    /// The steps between regions. Unless termination needs them, the first region of a control state stands for all.
    edges: Edges,
    motion: Motion,
    /// No step is taken from the states at the bound, so they need no regions.
    reaches_bound: bool,
}

/// The search only proposes the invariant. What is trusted is the check of it.
pub(crate) fn prove(solver: &mut Solver, system: &dyn Counted, goal: Goal, precision: Precision) -> Flow<Proof> {
    system.prepare(precision);
    loop {
        let (version, (regions, waiting, edges, motion)) = (system.catalog().version, Default::default());
        let mut search = Search { system, goal, precision, regions, waiting, edges, motion, reaches_bound: false };
        let found = search.run(solver, version).and_then(|()| search.conclude(solver));
        if system.catalog().version == version || matches!(found, Err(Halt::Stopped(_) | Halt::Error(_))) {
            return found;
        }
    }
}

impl Search<'_> {
    fn run(&mut self, solver: &mut Solver, version: usize) -> Flow {
        let system = self.system;
        solver.assuming("true", |solver| {
            system.steps(solver, None, &mut |solver, next| self.reach(solver, None, &next))
        })?;
        // Sweeps in order, so that a region has mostly stopped growing when its turn comes.
        let mut last = 0;
        while let Some(&index) = self.waiting.range(last..).next().or(self.waiting.first()) {
            self.waiting.remove(&index);
            last = index + 1;
            if system.catalog().version != version {
                return Err(Halt::TooLarge("it must begin again".into()));
            }
            if self.regions.len() > MAX_REGIONS || system.catalog().locals.len() > MAX_LOCALS {
                let limits = format!("{MAX_REGIONS} regions or {MAX_LOCALS} local states");
                return Err(Halt::TooLarge(format!("the invariant has more than {limits}")));
            }
            let region = self.regions[index].clone();
            solver.assuming("true", |solver| {
                let class = |&local: &usize| Class { local, count: solver.count(String::new) };
                let classes: Vec<Class> = region.locals.iter().map(class).collect();
                solver.assert(&region.contains(&Counts::new(&system.catalog(), &classes), self.precision));
                let from = Some((region.key.control, &classes[..]));
                system.steps(solver, from, &mut |solver, next| self.reach(solver, Some(index), &next))
            })?;
        }
        Ok(())
    }

    fn reach(&mut self, solver: &mut Solver, from: Option<usize>, next: &Next) -> Flow {
        let (catalog, precision) = (self.system.catalog(), self.precision);
        let counts = Counts::new(&catalog, &next.classes);
        let depth = from.map_or(0, |from| self.regions[from].key.after(next, self.goal.rounds));
        if self.goal.rounds == Some(depth) {
            self.reaches_bound = true;
            return Ok(());
        }
        let waits = |control: usize| self.goal.comes_to_rest && !catalog.controls[control].is_done;
        if let Some(control) =
            from.map(|from| self.regions[from].key.control).filter(|&own| waits(own) && waits(next.control))
            && solver.is_satisfiable()?
        {
            self.motion.add(control, next);
        }
        let is_new = |search: &Self, solver: &mut Solver| {
            let alike = search.regions.values().filter(|own| (own.key.control, own.key.depth) == (next.control, depth));
            // Termination needs to know which region a step leads to.
            let known =
                term::any(alike.filter(|_| !search.goal.terminates).map(|own| own.contains(&counts, precision)));
            Ok::<_, Halt>(known == "false" || solver.allows(&term::not(&known))?)
        };
        if let Some(from) = from.filter(|_| !self.goal.terminates && !next.is_stutter) {
            let first = |control| self.regions.keys().position(|key| key.control == control);
            self.edges
                .extend(first(self.regions[from].key.control).zip(first(next.control).or(Some(self.regions.len()))));
        }
        if !is_new(self, solver)? {
            return Ok(());
        }
        let keys = keys_of(solver, &counts, precision)?;
        for facts in &keys {
            let key = Key { control: next.control, depth, facts: facts.clone() };
            let grown = solver.assuming(&counts.has_key(facts, precision), |solver| {
                match keys.len() == 1 || is_new(self, solver)? {
                    true => widened(solver, (&key, self.regions.get(&key)), &counts, precision),
                    false => Ok(None),
                }
            })?;
            if let Some(region) = grown {
                self.waiting.insert(self.regions.insert_full(key.clone(), region).0);
            }
            self.edges.extend(from.zip(self.regions.get_index_of(&key)).filter(|_| self.goal.terminates));
        }
        Ok(())
    }

    /// Whether a region is fair, and whether all have decided in it.
    fn standing(&self, region: usize) -> (bool, bool) {
        let control = &self.system.catalog().controls[self.regions[region].key.control];
        (control.is_fair, control.is_done)
    }

    fn has_endless_run(&self) -> bool {
        let is_fair = |region| Some(!self.goal.terminates || self.standing(region).0);
        self.reaches_bound
            || self.goal.rounds.is_none() && ranks(self.regions.len() + 1, &self.edges, &is_fair).is_none()
    }

    fn conclude(&self, solver: &mut Solver) -> Flow<Proof> {
        let regions: Vec<&Region> = self.regions.values().collect();
        let before_goal = |region| Some(self.standing(region)).filter(|own| !own.1).map(|own| own.0);
        let ranked = || ranks(regions.len(), &self.edges, &before_goal).ok_or(Halt::Breaks("termination"));
        let ranks = self.goal.terminates.then(ranked).transpose()?;
        solver.transcribe(self.goal.has_certificate.then(String::new));
        let invariant = Invariant {
            regions: &regions,
            rounds: self.goal.rounds,
            precision: self.precision,
            ranks: ranks.as_deref(),
            heights: self.goal.comes_to_rest.then(|| self.motion.heights()),
        };
        let checked = check(solver, self.system, &invariant);
        let certificate = solver.transcribe(None).unwrap_or_default();
        checked.map(|()| Proof {
            regions: regions.len(),
            has_endless_run: self.has_endless_run(),
            remark: self.system.remark(),
            certificate,
        })
    }
}
