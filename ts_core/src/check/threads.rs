//! Finds a fair loop among the waiting states of a system of events.
//!
//! Keys ignore the names of processes, so a cycle of keys does not show who has had a turn. A *thread* is a state with one
//! process marked, and its steps carry the mark along. A component of states is fair if each component of its threads is
//! (Gyuris and Sistla, "On-the-fly model checking under fairness that exploits symmetry", 1999).

use std::collections::{BTreeSet, VecDeque};

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    path::Path,
    reduction::Reduction,
    waiting::{Waiting, cyclic_components},
};
use crate::{
    data::{Packer, Proc, State},
    limits::{Flow, Monitor},
    model::{Codec, Node, Watched, Watching},
    system::{Attempt, Conditions, Events, Query, Runner},
};

struct Thread {
    /// Its state, without the mark.
    node: u32,
    possible: Conditions,
    /// The thread that each step leads to, and what it meets.
    steps: Vec<(u32, Conditions)>,
}

/// The threads of some states that all lead to each other.
pub(super) struct Threads<'a> {
    model: &'a Watching,
    system: &'a Events,
    reduction: &'a Reduction,
    runner: Runner<'a>,
    packer: Packer,
    threads: IndexMap<Vec<u8>, Thread, RandomState>,
    /// Some state has processes that name each other, and so has several keys.
    pub(super) is_ambiguous: bool,
}

impl<'a> Threads<'a> {
    pub(super) fn new(model: &'a Watching, system: &'a Events, reduction: &'a Reduction, monitor: &'a Monitor) -> Self {
        let (runner, packer) = (Runner::new(system, monitor), reduction.packer());
        Self { model, system, reduction, runner, packer, threads: IndexMap::default(), is_ambiguous: false }
    }

    fn mark(&self, who: usize) -> Option<Proc> {
        self.system.is_fair_to_processes().then(|| Proc::chosen(who))
    }

    /// The processes that need threads of their own.
    fn everyone(&self) -> std::ops::Range<usize> {
        0..if self.system.is_fair_to_processes() { self.reduction.symmetry.n() } else { 1 }
    }

    fn key(&mut self, state: &State, who: usize) -> Vec<u8> {
        let key = self.packer.key(state, &self.mark(who)).to_vec();
        self.is_ambiguous |= self.packer.names_within_processes();
        key
    }

    fn thread(&mut self, state: &State, who: usize) -> Option<u32> {
        let key = self.key(state, who);
        self.threads.get_index_of(&key).map(|place| place as u32)
    }

    /// The steps that change the state. A step has no next state if it ends the wait, or starts outside the bounds.
    fn steps(&mut self, state: &State, who: usize, log: bool) -> Flow<Vec<Attempt>> {
        let (from, mut steps) = (state.get::<Watched>(), Vec::new());
        let classes = Packer::alike(&self.reduction.symmetry, state, &self.mark(who));
        let (query, goes_on) =
            (Query { actors: true, log, ..Query::all(&classes) }, self.system.is_within_bounds(&from.inner));
        self.runner.steps(&from.inner, &query, &mut |step| {
            let Some(next) = step.next.as_ref().filter(|&next| *next != from.inner) else { return Ok(()) };
            let next = self.model.still_waiting(from, next).filter(|_| goes_on);
            steps.push(Attempt { next, log: step.log.take(), ..*step });
            Ok(())
        })?;
        Ok(steps)
    }

    fn list(&mut self, nodes: &[u32], waiting: &Waiting, codec: &mut dyn Codec) -> Flow {
        self.threads.clear();
        let mut marked = Vec::new();
        for (&node, who) in nodes.iter().cartesian_product(self.everyone()) {
            let Node { state, .. } = codec.node(&waiting.keys()[node as usize]);
            let (key, thread) = (self.key(&state, who), Thread { node, possible: 0, steps: Vec::new() });
            marked.extend(self.threads.insert(key, thread).is_none().then_some((state, who)));
        }
        for (place, (state, who)) in marked.into_iter().enumerate() {
            for step in self.steps(&state, who, false)? {
                let (met, to) = (self.system.met_by(&step, who), step.next.and_then(|next| self.thread(&next, who)));
                self.threads[place].possible |= met;
                self.threads[place].steps.extend(to.map(|to| (to, met)));
            }
        }
        Ok(())
    }

    /// The states that no fair run among these passes again and again.
    fn unfair(&self) -> BTreeSet<u32> {
        let (all, strong) = ((0..self.threads.len() as u32).collect_vec(), self.system.strong_conditions());
        let (thread, mut unfair) = (|place: &u32| &self.threads[*place as usize], BTreeSet::new());
        for component in cyclic_components(&all, |place| thread(&place).steps.iter().map(|step| step.0)) {
            let threads = || component.iter().map(thread);
            let met = threads().flat_map(|own| &own.steps).fold(0, |met, step| met | step.1);
            let owed = (threads().fold(Conditions::MAX, |always, own| always & own.possible) | strong) & !met;
            unfair.extend(threads().filter(|own| own.possible & owed != 0).map(|own| own.node));
        }
        unfair
    }

    /// The earliest node on a fair loop. The threads are then those of its component.
    pub(super) fn first_fair(
        &mut self,
        waiting: &Waiting,
        targets: &[Vec<u32>],
        codec: &mut dyn Codec,
    ) -> Flow<Option<u32>> {
        let components = |nodes: &[u32]| cyclic_components(nodes, |node| targets[node as usize].iter().copied());
        let mut open = BTreeSet::from_iter(components(&(0..targets.len() as u32).collect_vec()));
        while let Some(mut nodes) = open.pop_first().filter(|_| !self.is_ambiguous) {
            self.list(&nodes, waiting, codec)?;
            let unfair = self.unfair();
            if unfair.is_empty() {
                return Ok(Some(nodes[0]));
            }
            nodes.retain(|node| !unfair.contains(node));
            open.extend(components(&nodes));
        }
        Ok(None)
    }

    /// The steps of a shortest way through the threads that ends with a wanted one.
    fn way(&self, start: u32, is_wanted: impl Fn(&Thread, Conditions) -> bool) -> Option<Vec<(u32, Conditions)>> {
        let (mut came_by, mut queue) = (HashMap::<u32, (u32, Conditions)>::default(), VecDeque::from([start]));
        while let Some(from) = queue.pop_front() {
            for &(to, met) in &self.threads[from as usize].steps {
                if is_wanted(&self.threads[to as usize], met) {
                    let (mut way, mut at) = (vec![(to, met)], from);
                    while let Some(&(before, met)) = came_by.get(&at) {
                        way.insert(0, (std::mem::replace(&mut at, before), met));
                    }
                    return Some(way);
                } else if to != start && !came_by.contains_key(&to) {
                    came_by.insert(to, (from, met));
                    queue.push_back(to);
                }
            }
        }
        None
    }

    /// Takes a real run once round from a node and back, and meets on the way all that each process is owed.
    pub(super) fn go_round(&mut self, path: &mut Path, home: u32) -> Option<()> {
        let (start, strong, mut taken) = (path.events.len(), self.system.strong_conditions(), Vec::<Attempt>::new());
        let everyone = self.everyone();
        loop {
            let owed_to = |who: usize| {
                let (mut always, mut ever) = (Conditions::MAX, 0);
                for state in &path.states[start..] {
                    let possible = self.thread(state, who).map_or(0, |own| self.threads[own as usize].possible);
                    (always, ever) = (always & possible, ever | possible);
                }
                let met = taken.iter().fold(0, |met, step| met | self.system.met_by(step, who));
                Some((who, (always | ever & strong) & !met)).filter(|own| own.1 != 0)
            };
            let owed = everyone.clone().find_map(owed_to);
            let (who, owed) = owed.unwrap_or_default();
            let here = self.thread(path.last(), who)?;
            if owed == 0 && !taken.is_empty() && self.threads[here as usize].node == home {
                return Some(());
            }
            let is_wanted = |to: &Thread, met: Conditions| match owed {
                0 => to.node == home,
                _ => owed & (met | !to.possible & !strong) != 0,
            };
            for (to, met) in self.way(here, is_wanted)? {
                let steps = self.steps(path.last(), who, true).ok()?;
                let mut fits = |step: &Attempt| {
                    self.system.met_by(step, who) == met
                        && step.next.as_ref().and_then(|next| self.thread(next, who)) == Some(to)
                };
                let mut step = steps.into_iter().find(&mut fits)?;
                path.push((step.event(), step.next.take()?));
                taken.push(step);
            }
        }
    }
}
