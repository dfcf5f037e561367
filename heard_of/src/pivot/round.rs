//! The edges of one round: one for each move of the coordinator, and each choice of the events that happen in it.

use std::rc::Rc;

use itertools::Itertools;
use ts_core::engine::Lost;
use voting::log::engine::{Place, Timeline};

use super::{
    goal::{BACKING, COMMITS, Goal, MAKES, Marks, RIVAL, mark},
    graph::Graph,
    moves::{BACKS, FLAGS, Move, Moves, OWNS, Supply},
    nodes::{Edge, Event, Group, Key, Leader},
    rules::Strength,
    sets::Set,
    tables::Seat,
};

/// What all edges of a round have in common.
struct Round {
    key: Key,
    groups: Vec<Group>,
    /// The coordinator's local, if it is correct.
    coordinator: Set,
    /// For the others, and for the coordinator.
    supplies: [Supply; 2],
    /// The blocks that have a notarization after it, whatever happens.
    notarized: Set,
    /// Those whose first notarization is an event, with their voters.
    candidates: Vec<(Event, Group)>,
}

/// What one edge lets happen.
struct Choice<'a> {
    events: &'a [Event],
    moves: Moves,
    coordinator: Option<&'a Move>,
}

impl Graph<'_, '_, '_, '_> {
    fn coordinator(&mut self, key: &Key) -> Set {
        if let Leader::Correct(local, _) = key.leader { self.mover.sets.of([local]) } else { Set::EMPTY }
    }

    /// Offers them too.
    pub(super) fn supplies(&mut self, index: usize) -> Result<[Supply; 2], Lost> {
        let key = self.key(index);
        let (coordinator, mover, node) = (self.coordinator(&key), &mut *self.mover, &self.nodes[index]);
        let is_coordinated = key.step < mover.rules.tables.protocol.environment.coordinated_steps;
        let seats =
            [false, is_coordinated].map(|is_coordinator| Seat { present: key.present, step: key.step, is_coordinator });
        let forgeable = mover.forgeable(node.notarized)?;
        let [others, own] = seats.map(|seat| {
            let (told, mut sent) = (mover.sent(seats[1], seat.is_coordinator, coordinator)?, Vec::new());
            for group in &node.groups {
                let others = mover.sent(seats[0], seat.is_coordinator, group.others)?;
                sent.push(mover.sets.union(others, if group.has_coordinator { told } else { Set::EMPTY }));
            }
            let told = if key.leader == Leader::Faulty { forgeable } else { told };
            let (sent, from_coordinator) =
                (sent.into_iter().unique().collect(), if is_coordinated { told } else { Set::EMPTY });
            let supply = Supply { seat, sent, forgeable, from_coordinator, notarized: node.notarized };
            mover.offer(&supply)?;
            Ok::<_, Lost>(supply)
        });
        Ok([others?, own?])
    }

    pub(super) fn round(&mut self, index: usize) -> Result<Vec<Edge>, Lost> {
        let (key, supplies, node) = (self.key(index), self.supplies(index)?, &self.nodes[index]);
        let (groups, notarized, coordinator) = (node.groups.clone(), node.notarized, self.coordinator(&key));
        let mut round = Round { key, groups, coordinator, supplies, notarized, candidates: Vec::new() };
        self.notarize(&mut round)?;
        let list = self.mover.moves(round.groups[0].others, &round.supplies[0])?;
        let own = self.mover.moves(coordinator, &round.supplies[1])?;
        let [marks, own_marks] = [list, own].map(|list| self.mover.marks(Moves { list, forbidden: 0, cleared: 0 }));
        self.has_late_rival |= round.key.stage.is_none() && (marks | own_marks) & RIVAL != 0;

        let is_open = |&event: &Event| self.guess.follows(event) && !round.key.has_seen(event);
        let marked = [Event::Made, Event::Voted, Event::Committed]
            .into_iter()
            .filter(|own| (marks | own_marks) & own.mark() != 0);
        let chosen = (self.mover.goal == Goal::Safe && (marks | own_marks) & BACKING != 0).then_some(Event::Chosen);
        let open = marked.chain(chosen).chain(round.candidates.iter().map(|own| own.0)).filter(is_open).collect_vec();
        let own: Rc<[Move]> = self.mover.lists[own].clone();
        let leads = own.iter().map(Some).chain((coordinator == Set::EMPTY).then_some(None)).collect_vec();
        let mut edges = Vec::new();
        for events in open.iter().copied().powerset() {
            let missing: Marks = open.iter().filter(|own| !events.contains(own)).fold(0, |all, own| all | own.mark());
            // By time, nothing beside the pivot is committed before it.
            let is_early =
                self.mover.goal.is_by_time() && round.key.stage.is_some() && !events.contains(&Event::Committed);
            let cleared = if events.contains(&Event::Made) { OWNS } else { 0 };
            let moves = Moves { list, forbidden: missing | mark(RIVAL, is_early), cleared };
            for &coordinator in leads.iter().filter(|own| own.is_none_or(|own| moves.allows(own))) {
                edges.extend(self.edges(&round, &Choice { events: &events, moves, coordinator })?);
            }
        }
        Ok(edges)
    }

    /// Finds the blocks that the votes of a round may notarize.
    fn notarize(&mut self, round: &mut Round) -> Result<(), Lost> {
        let Some(notary) = &self.mover.rules.tables.protocol.environment.notary else { return Ok(()) };
        let strength = self.mover.arithmetic.strength(notary.quorum.form());
        if strength < Strength::Quorum {
            return Err(Lost("two quorums need not have a correct process in common".into()));
        }
        let (others, own) = (self.mover.voters(round.groups[0].others)?, self.mover.voters(round.coordinator)?);
        for block in others.iter().chain(&*own).map(|votes| votes.0).unique() {
            let voters = Group {
                others: others.iter().find(|votes| votes.0 == block).map_or(Set::EMPTY, |votes| votes.1),
                has_coordinator: own.iter().any(|votes| votes.0 == block),
            };
            let is_possible = round.groups.iter().all(|group| !group.within(voters, &mut self.mover.sets).is_empty());
            if !is_possible || self.has_chosen(round, voters, notary.quorum) {
                continue;
            }
            let (tables, event) = (&self.mover.rules.tables, Event::Notarized(block));
            let (log, is_near) =
                (tables.block(block), |term| tables.timeline.is_near(ts_core::engine::phase_number(term)));
            let is_event =
                log.place() != Place::Beside && log.has_exact_length() && log.last_term().is_some_and(is_near);
            if is_event && self.guess.follows(event) && !round.key.has_seen(event) {
                round.candidates.push((event, voters));
            } else {
                let added = self.mover.sets.of([block]);
                round.notarized = self.mover.sets.union(round.notarized, added);
            }
        }
        Ok(())
    }

    /// Whether the goal is a pivot that is not chosen, and so many of these processes show that it is.
    fn has_chosen(&mut self, round: &Round, senders: Group, count: ts_core::Size) -> bool {
        let (Goal::Chosen(_), Some(choosing)) = (self.mover.goal, self.choosing) else { return false };
        let sets = [senders.others, if senders.has_coordinator { round.coordinator } else { Set::EMPTY }];
        sets.iter().all(|&set| self.mover.sets.members(set).iter().all(|local| local & BACKS != 0))
            && self.mover.arithmetic.has_correct(count, choosing)
    }

    /// Those whose messages may make up the quorum on which the pivot is committed. `None` if it is not.
    fn committing(&mut self, round: &Round, choice: &Choice) -> Result<Option<Group>, Lost> {
        let list = self.mover.lists[choice.moves.list].clone();
        let moves = list
            .iter()
            .filter(|own| choice.moves.allows(own))
            .map(|own| (0, own))
            .chain(choice.coordinator.map(|own| (1, own)));
        let mut all: Option<Group> = None;
        for (receiver, quorum) in
            moves.filter(|own| own.1.marks & COMMITS != 0).map(|own| (own.0, &own.1.quorum)).unique()
        {
            let Some((messages, size)) = quorum else { return Ok(Some(round.groups[0])) };
            let to_coordinator = round.supplies[receiver].seat.is_coordinator;
            let mut senders = [Vec::new(), Vec::new()];
            for (kind, locals) in [round.groups[0].others, round.coordinator].into_iter().enumerate() {
                for &local in self.mover.sets.members(locals).iter() {
                    let sent =
                        self.mover.rules.tables.sent(round.supplies[kind].seat, to_coordinator, local >> FLAGS)?;
                    senders[kind].extend(sent.iter().any(|own| messages.binary_search(own).is_ok()).then_some(local));
                }
            }
            let [others, own] = senders;
            let senders = Group { others: self.mover.sets.of(others), has_coordinator: !own.is_empty() };
            if !self.has_chosen(round, senders, size.size()) {
                all = Some(all.unwrap_or_default().union(senders, &mut self.mover.sets));
            }
        }
        Ok(all)
    }

    /// Those that can take part in an event. `None` if it cannot happen.
    fn passing(&mut self, round: &Round, choice: &Choice, event: Event) -> Result<Option<Group>, Lost> {
        let (list, everyone) = (self.mover.lists[choice.moves.list].clone(), round.groups[0]);
        let moves = || list.iter().filter(|own| choice.moves.allows(own));
        let mut origins = |test: &dyn Fn(&Move) -> bool| Group {
            others: self.mover.sets.of(moves().filter(|own| test(own)).map(|own| own.from)),
            has_coordinator: choice.coordinator.is_some_and(test),
        };
        let has_any = |test: &dyn Fn(&Move) -> bool| moves().chain(choice.coordinator).any(test);
        let passing = match event {
            Event::Made if has_any(&|own| own.marks & MAKES != 0 && own.from & OWNS == 0) => everyone,
            Event::Made | Event::Voted => origins(&|own| own.marks & event.mark() != 0),
            Event::Chosen => {
                let is_voted = round.key.has_seen(Event::Voted) || choice.events.contains(&Event::Voted);
                let is_news = has_any(&|own| own.marks & BACKING != 0 && own.from & BACKS == 0);
                origins(&|own| is_voted && is_news && own.to & BACKS != 0)
            }
            Event::Committed if self.mover.goal.is_by_time() && round.key.present != Timeline::GUESSED => {
                return Ok(None);
            }
            Event::Committed => return self.committing(round, choice),
            Event::Notarized(_) => return Ok(round.candidates.iter().find(|own| own.0 == event).map(|own| own.1)),
        };
        Ok(Some(passing).filter(|own| !own.is_empty()))
    }

    /// One for each phase that may follow.
    fn edges(&mut self, round: &Round, choice: &Choice) -> Result<Vec<Edge>, Lost> {
        let (mut passing, mut notarized) = (vec![None; self.roles.len()], round.notarized);
        for &event in choice.events {
            let Some(own) = self.passing(round, choice, event)? else { return Ok(Vec::new()) };
            self.roles.iter().positions(|&role| role == Some(event)).for_each(|role| passing[role] = Some(own));
            if let Event::Notarized(block) = event {
                let added = self.mover.sets.of([block]);
                notarized = self.mover.sets.union(notarized, added);
            }
        }
        let Some(stage) = self.stage_after(&round.key, choice.events) else { return Ok(Vec::new()) };
        let Some(mut groups) = self.groups_after(round, choice, &passing) else { return Ok(Vec::new()) };
        let (key, target) = (&round.key, choice.coordinator.map(|own| choice.moves.target(own)));
        let has_rival = (self.mover.marks(choice.moves) | choice.coordinator.map_or(0, |own| own.marks)) & RIVAL != 0;
        let edge = |to, position| {
            let coordinator = target.map(|_| (None, position));
            Edge { to, moves: Some(choice.moves), coordinator, passing: passing.clone(), has_rival }
        };
        if stage.is_none() && !self.guess.goes_past_goal {
            self.stages.insert(key.stage.iter().flatten().chain(choice.events).copied().sorted().collect());
            return Ok(vec![edge(None, None)]);
        }
        let tables = &mut self.mover.rules.tables;
        if !tables.protocol.environment.clock.begins_phase(key.step + 1) {
            let leader = match (&key.leader, target) {
                (Leader::Correct(_, said), Some(local)) => {
                    let now = (key.present == Timeline::GUESSED).then_some(round.supplies[0].from_coordinator);
                    Leader::Correct(local, said.iter().copied().chain(now).collect())
                }
                (leader, _) => leader.clone(),
            };
            let to = self.reach(Key { step: key.step + 1, leader, stage, ..*key }, groups, notarized);
            return Ok(to.map(|to| edge(Some(to), None)).into_iter().collect());
        }
        let (timeline, blocks) = (tables.timeline, self.mover.sets.members(notarized));
        let aged: Vec<usize> = blocks.iter().map(|&block| tables.blocks.aged(block, timeline)).try_collect()?;
        let (notarized, former) = (self.mover.sets.of(aged), self.mover.sets.of(target));
        for group in groups.iter_mut().filter(|group| group.has_coordinator) {
            *group = Group { others: self.mover.sets.union(group.others, former), has_coordinator: false };
        }
        let next = timeline.next(key.present).into_iter().filter_map(|present| {
            self.reach(
                Key { present, step: 0, leader: self.first_leader(), stage: stage.clone() },
                groups.clone(),
                notarized,
            )
        });
        Ok(next.map(|to| edge(Some(to), target)).collect())
    }

    /// `None` if the goal is reached without all the events that are guessed.
    fn stage_after(&self, key: &Key, events: &[Event]) -> Option<Option<Vec<Event>>> {
        let Some(before) = &key.stage else { return Some(None) };
        let stage = before.iter().chain(events).copied().sorted().collect_vec();
        let last = match self.mover.goal {
            Goal::SameVote => Event::Voted,
            Goal::Safe => Event::Chosen,
            _ => Event::Committed,
        };
        if !stage.contains(&last) {
            return Some(Some(stage));
        }
        self.guess.events.as_ref().is_none_or(|events| *events == stage).then_some(None)
    }

    /// `None` if a guessed quorum would have no member.
    fn groups_after(&mut self, round: &Round, choice: &Choice, passing: &[Option<Group>]) -> Option<Vec<Group>> {
        let mut groups = Vec::new();
        for (role, group) in round.groups.iter().enumerate() {
            let passing = passing[role].filter(|_| role > 0);
            let group = passing.map_or(*group, |passing| group.within(passing, &mut self.mover.sets));
            let mut others = self.mover.image(choice.moves, group.others);
            if passing.is_some() && self.roles[role] == Some(Event::Chosen) {
                others = self.mover.sets.filtered(others, |_, local| local & BACKS != 0);
            }
            groups.push(Some(Group { others, ..group }).filter(|own| !own.is_empty())?);
        }
        Some(groups)
    }
}
