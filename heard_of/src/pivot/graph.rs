//! Grows the nodes of one guess until no round leaves them.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use itertools::Itertools;
use ts_core::{Size, engine::Lost};
use voting::log::engine::{Place, Timeline};

use super::{
    goal::Goal,
    moves::{FLAGS, Mover, OWNS},
    nodes::{Edge, Event, Group, Key, Leader, Live, Node},
    sets::Set,
};

const MAX_NODES: usize = 200_000;

/// What is taken to be known of the runs.
#[derive(Default)]
pub(super) struct Guess {
    /// The events that lead up to the goal. With `None`, all are followed, and none has a quorum.
    pub(super) events: Option<Vec<Event>>,
    pub(super) live: Option<Live>,
    pub(super) goes_past_goal: bool,
}

impl Guess {
    pub(super) fn follows(&self, event: Event) -> bool {
        self.events.as_ref().is_none_or(|events| events.contains(&event))
    }

    /// The event of each group.
    pub(super) fn roles(&self) -> Vec<Option<Event>> {
        let events = self.events.iter().flatten().copied();
        let made = events.clone().find(|&event| event == Event::Made);
        [made].into_iter().chain(events.filter(|event| event.has_quorum()).map(Some)).collect()
    }
}

pub(super) struct Graph<'g, 'a, 'b, 'c> {
    pub(super) mover: &'g mut Mover<'a, 'b, 'c>,
    pub(super) guess: &'g Guess,
    pub(super) roles: Vec<Option<Event>>,
    /// How many correct processes choose a log, if votes are read.
    pub(super) choosing: Option<Size>,
    pub(super) nodes: IndexMap<Key, Node, RandomState>,
    /// What has happened by the time that the goal is reached.
    pub(super) stages: BTreeSet<Vec<Event>>,
    /// Whether a step after the goal breaks the claim.
    pub(super) has_late_rival: bool,
    /// By the present, and then in the order of a phase.
    waiting: BTreeMap<(u32, u32, bool), BTreeSet<usize>>,
}

impl<'g, 'a, 'b, 'c> Graph<'g, 'a, 'b, 'c> {
    pub(super) fn grown(
        mover: &'g mut Mover<'a, 'b, 'c>,
        guess: &'g Guess,
        choosing: Option<Size>,
    ) -> Result<Self, Lost> {
        let (nodes, stages, waiting) = Default::default();
        let mut graph =
            Self { mover, guess, roles: guess.roles(), choosing, nodes, stages, has_late_rival: false, waiting };
        graph.start()?;
        let mut last = (0, 0, false);
        // A round's messages are all offered before any rule is found, and a phase is taken as a whole.
        while let Some(&(first, ..)) = graph.waiting.keys().next().filter(|_| !graph.has_late_rival) {
            let later = graph.waiting.keys().find(|&&own| own > last && own.0 == first && last.0 == first);
            last = later.or(graph.waiting.keys().next()).copied().unwrap_or_default();
            let batch = graph.waiting.remove(&last).unwrap_or_default();
            batch.iter().filter(|_| last.2).try_for_each(|&index| graph.supplies(index).map(drop))?;
            for index in batch {
                graph.mover.monitor.reason().map_or(Ok(()), |limit| Err(Lost(limit)))?;
                graph.nodes[index].edges = if last.2 { graph.round(index)? } else { graph.election(index) };
            }
            if graph.nodes.len() > MAX_NODES {
                return Err(Lost(format!("the invariant has more than {MAX_NODES} regions")));
            }
        }
        Ok(graph)
    }

    pub(super) fn key(&self, index: usize) -> Key {
        self.nodes.get_index(index).expect("an edge leads to a node").0.clone()
    }

    pub(super) fn first_leader(&self) -> Leader {
        if self.mover.rules.tables.protocol.environment.coordination.is_some() {
            Leader::Unelected
        } else {
            Leader::Nobody
        }
    }

    fn start(&mut self) -> Result<(), Lost> {
        for present in self.mover.rules.tables.timeline.first() {
            let tables = &mut self.mover.rules.tables;
            let starts = tables.starts(present)?;
            for &start in &starts {
                if tables.sights(start)?.iter().any(|own| own.committed != Place::Below || own.vote.is_some()) {
                    return Err(Lost("a process starts with a vote".into()));
                }
            }
            let notarized = self.mover.sets.of(tables.protocol.environment.notary.iter().map(|_| 0));
            let everyone =
                Group { others: self.mover.sets.of(starts.iter().map(|start| start << FLAGS)), has_coordinator: false };
            let stage = (self.mover.goal != Goal::Irrevocability).then(Vec::new);
            self.reach(
                Key { present, step: 0, leader: self.first_leader(), stage },
                vec![everyone; self.roles.len()],
                notarized,
            );
        }
        Ok(())
    }

    /// Adds to a node, unless the guess rules this out.
    pub(super) fn reach(&mut self, key: Key, mut groups: Vec<Group>, notarized: Set) -> Option<usize> {
        if self.mover.goal.is_by_time() && key.present > Timeline::GUESSED && key.stage.is_some() {
            return None;
        }
        let sets = &mut self.mover.sets;
        if let Some(live) = self.guess.live.as_ref().filter(|_| key.stage.is_some()) {
            let live = live.get(&key)?;
            if let Some(owner) = live[0] {
                groups[0].others =
                    sets.filtered(groups[0].others, |sets, own| own & OWNS == 0 || sets.has(owner.others, own));
                if matches!(key.leader, Leader::Correct(own, _) if own & OWNS != 0) && !owner.has_coordinator {
                    return None;
                }
            }
            for (group, live) in groups.iter_mut().zip(live).skip(1) {
                *group = live.map_or(*group, |live| group.within(live, sets));
            }
        }
        if groups.iter().any(|group| group.is_empty()) {
            return None;
        }
        let (place, entry) = ((key.present, key.step, key.leader != Leader::Unelected), self.nodes.entry(key));
        let (index, node) = (entry.index(), entry.or_default());
        node.groups.resize(groups.len(), Group::default());
        let grown = groups.iter().zip(&node.groups).map(|(new, old)| old.union(*new, sets)).collect_vec();
        let notarized = sets.union(node.notarized, notarized);
        if (&grown, notarized) != (&node.groups, node.notarized) {
            (node.groups, node.notarized) = (grown, notarized);
            self.waiting.entry(place).or_default().insert(index);
        }
        Some(index)
    }

    /// Any process may coordinate. In the guessed phase it becomes the owner, of which there is one.
    fn election(&mut self, index: usize) -> Vec<Edge> {
        let (key, groups, notarized) = (self.key(index), self.nodes[index].groups.clone(), self.nodes[index].notarized);
        let owns = key.present == Timeline::GUESSED && self.roles[0].is_some() && !key.has_seen(Event::Made);
        let has_faulty = self.mover.rules.tables.protocol.environment.faulty() > 0;
        let locals = self.mover.sets.members(groups[0].others);
        let unowned =
            groups.iter().map(|own| self.mover.sets.filtered(own.others, |_, local| local & OWNS == 0)).collect_vec();
        let mut edges = Vec::new();
        for local in locals.iter().copied().map(Some).chain(has_faulty.then_some(None)) {
            let is_owner = local.is_some_and(|local| local & OWNS != 0);
            let elected = |(group, &unowned): (&Group, &Set)| Group {
                others: if is_owner { unowned } else { group.others },
                has_coordinator: local.is_some_and(|local| self.mover.sets.has(group.others, local)),
            };
            let elected = groups.iter().zip(&unowned).map(elected).collect();
            let leader =
                local.map_or(Leader::Faulty, |local| Leader::Correct(local | if owns { OWNS } else { 0 }, Vec::new()));
            edges.extend(self.reach(Key { leader, ..key.clone() }, elected, notarized).map(|to| Edge {
                to: Some(to),
                moves: None,
                coordinator: local.map(|local| (Some(local), None)),
                passing: vec![None; groups.len()],
                has_rival: false,
            }));
        }
        edges
    }
}
