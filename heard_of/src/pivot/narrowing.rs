//! Goes back from the goal, to find where a member of a guessed quorum can still play its part.

use itertools::Itertools;

use super::{
    graph::Graph,
    nodes::{Edge, Group, Live},
};

type Lives = Vec<Option<Group>>;

impl Graph<'_, '_, '_, '_> {
    pub(super) fn live(&mut self) -> Live {
        let mut live: Vec<Option<Lives>> = vec![None; self.nodes.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for index in (0..live.len()).rev() {
                let own = self.live_at(index, &live);
                has_grown |= own != live[index];
                live[index] = own;
            }
        }
        self.nodes.keys().cloned().zip(live).filter_map(|(key, own)| Some((key, own?))).collect()
    }

    fn live_at(&mut self, index: usize, live: &[Option<Lives>]) -> Option<Lives> {
        let (key, edges) = (self.key(index), std::mem::take(&mut self.nodes[index].edges));
        let is_due = |role: &Option<_>| role.is_some_and(|event| !key.has_seen(event));
        let mut lives = self.roles.iter().map(|role| is_due(role).then(Group::default)).collect_vec();
        let mut is_live = false;
        for edge in edges.iter().filter(|edge| edge.to.is_none_or(|to| live[to].is_some())) {
            is_live = true;
            for (role, own) in lives.iter_mut().enumerate().filter_map(|(role, own)| Some((role, own.as_mut()?))) {
                let (group, after) = (self.nodes[index].groups[role], edge.to.and_then(|to| live[to].as_ref()?[role]));
                let before = match (edge.passing[role], after) {
                    (None, Some(after)) => self.before(edge, group, after),
                    (passing, _) => passing.unwrap_or(group),
                };
                *own = own.union(group.within(before, &mut self.mover.sets), &mut self.mover.sets);
            }
        }
        self.nodes[index].edges = edges;
        is_live.then_some(lives)
    }

    /// The members of a group that an edge can take into another.
    fn before(&mut self, edge: &Edge, group: Group, after: Group) -> Group {
        let others = edge.moves.map_or(after.others, |moves| self.mover.origins(moves, group.others, after.others));
        let sets = &mut self.mover.sets;
        let arrives =
            |own: &(_, Option<usize>)| own.1.map_or(after.has_coordinator, |local| sets.has(after.others, local));
        match edge.coordinator.filter(arrives) {
            Some((Some(local), _)) => {
                let elected = sets.of([local]);
                Group { others: sets.union(others, elected), has_coordinator: false }
            }
            coordinator => Group { others, has_coordinator: coordinator.is_some() },
        }
    }
}
