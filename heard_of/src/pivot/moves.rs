//! The steps that processes in some states can take, given what may be sent to them.

use std::{collections::BTreeMap, rc::Rc};

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::engine::{Form, Lost, Monitor, State};
use voting::{Log, log::engine::Place};

use super::{
    goal::{BACKING, COMMITS, Goal, MAKES, Marks, mark},
    rules::{Arithmetic, Path, Rules, Strength},
    sets::{Set, Sets},
    tables::Seat,
};

/// The low bits of a *local*, above which is the number of a state. It has coordinated the guessed phase, and the
/// pivot is not yet made.
pub(super) const OWNS: usize = 1;
/// It has voted for a log that has the pivot, in the guessed ballot.
pub(super) const BACKS: usize = 2;
pub(super) const FLAGS: u32 = 2;

/// What may reach the receivers in one seat.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Supply {
    pub(super) seat: Seat,
    /// What the correct processes may send, and then what the members of each guessed quorum may.
    pub(super) sent: Vec<Set>,
    pub(super) forgeable: Set,
    pub(super) from_coordinator: Set,
    pub(super) notarized: Set,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Move {
    pub(super) from: usize,
    /// If the phase ends, its timestamps have aged.
    pub(super) to: usize,
    pub(super) marks: Marks,
    /// If it commits the pivot: messages of which it has heard a quorum, and how many that is.
    pub(super) quorum: Option<(Rc<[usize]>, Form)>,
}

/// The moves of a numbered list that have none of some marks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Moves {
    pub(super) list: usize,
    pub(super) forbidden: Marks,
    /// The flags that their processes lose.
    pub(super) cleared: usize,
}

impl Moves {
    pub(super) fn allows(self, own: &Move) -> bool {
        own.marks & self.forbidden == 0
    }

    pub(super) fn target(self, own: &Move) -> usize {
        own.to & !self.cleared
    }
}

pub(super) struct Mover<'a, 'b, 'c> {
    pub(super) rules: &'a mut Rules<'b>,
    pub(super) arithmetic: &'a mut Arithmetic<'c>,
    pub(super) monitor: &'a Monitor,
    pub(super) goal: Goal,
    pub(super) sets: Sets,
    pub(super) lists: IndexSet<Rc<[Move]>, RandomState>,
    marks: HashMap<Moves, Marks>,
    images: HashMap<(Moves, Set), Set>,
    origins: HashMap<(Moves, Set, Set), Set>,
    voters: HashMap<Set, Rc<[(usize, Set)]>>,
    moves: HashMap<(Set, Supply), usize>,
    sent: HashMap<(Seat, bool, Set), Set>,
    forgeable: HashMap<Set, Set>,
}

impl<'a, 'b, 'c> Mover<'a, 'b, 'c> {
    pub(super) fn new(
        rules: &'a mut Rules<'b>,
        arithmetic: &'a mut Arithmetic<'c>,
        monitor: &'a Monitor,
        goal: Goal,
    ) -> Self {
        let (lists, marks, images, origins, voters, moves, sent, forgeable) = Default::default();
        Self {
            rules,
            arithmetic,
            monitor,
            goal,
            sets: Sets::new(),
            lists,
            marks,
            images,
            origins,
            voters,
            moves,
            sent,
            forgeable,
        }
    }

    /// What some locals may send.
    pub(super) fn sent(&mut self, seat: Seat, to_coordinator: bool, locals: Set) -> Result<Set, Lost> {
        if let Some(&known) = self.sent.get(&(seat, to_coordinator, locals)) {
            return Ok(known);
        }
        let mut messages = Vec::new();
        for local in self.sets.members(locals).iter() {
            messages.extend_from_slice(&self.rules.tables.sent(seat, to_coordinator, local >> FLAGS)?);
        }
        Ok(*self.sent.entry((seat, to_coordinator, locals)).or_insert(self.sets.of(messages)))
    }

    pub(super) fn forgeable(&mut self, notarized: Set) -> Result<Set, Lost> {
        if self.rules.tables.protocol.environment.faulty() > 0 && !self.forgeable.contains_key(&notarized) {
            let messages = self.rules.tables.forgeable(&self.sets.members(notarized))?;
            self.forgeable.insert(notarized, self.sets.of(messages));
        }
        Ok(self.forgeable.get(&notarized).copied().unwrap_or_default())
    }

    /// The blocks that some locals may vote for, each with those that may.
    pub(super) fn voters(&mut self, locals: Set) -> Result<Rc<[(usize, Set)]>, Lost> {
        if !self.voters.contains_key(&locals) {
            let mut votes = BTreeMap::<usize, Vec<usize>>::new();
            for &local in self.sets.members(locals).iter() {
                self.rules
                    .tables
                    .votes(local >> FLAGS)?
                    .iter()
                    .for_each(|&block| votes.entry(block).or_default().push(local));
            }
            self.voters
                .insert(locals, votes.into_iter().map(|(block, voters)| (block, self.sets.of(voters))).collect());
        }
        Ok(self.voters[&locals].clone())
    }

    /// All marks that they have.
    pub(super) fn marks(&mut self, moves: Moves) -> Marks {
        let all = || self.lists[moves.list].iter().filter(|own| moves.allows(own)).fold(0, |all, own| all | own.marks);
        *self.marks.entry(moves).or_insert_with(all)
    }

    /// Where they take some locals.
    pub(super) fn image(&mut self, moves: Moves, locals: Set) -> Set {
        *self.images.entry((moves, locals)).or_insert_with(|| {
            let taken =
                self.lists[moves.list].iter().filter(|own| moves.allows(own) && self.sets.has(locals, own.from));
            let targets = taken.map(|own| moves.target(own)).collect_vec();
            self.sets.of(targets)
        })
    }

    /// Those of some locals that they can take into a set.
    pub(super) fn origins(&mut self, moves: Moves, locals: Set, targets: Set) -> Set {
        *self.origins.entry((moves, locals, targets)).or_insert_with(|| {
            let is_meant = |own: &&Move| self.sets.has(locals, own.from) && self.sets.has(targets, moves.target(own));
            let taken = self.lists[moves.list].iter().filter(|own| moves.allows(own)).filter(is_meant);
            let origins = taken.map(|own| own.from).collect_vec();
            self.sets.of(origins)
        })
    }

    /// Every notarization may come to exist, so all are offered at once, and no rule is found again for each.
    pub(super) fn offer(&mut self, supply: &Supply) -> Result<(), Lost> {
        if supply.notarized != Set::EMPTY && !self.rules.has_offer(supply.seat) {
            let classes = Log::classes_before(supply.seat.present).into_iter().chain([Log::default()]);
            let blocks: Vec<usize> =
                classes.map(|block| self.rules.tables.blocks.add(&State::new(block))).try_collect()?;
            let all = self.sets.of(blocks.iter().copied());
            let forgeable = self.forgeable(all)?;
            self.rules.offer(supply.seat, &self.sets.members(forgeable), &blocks);
        }
        let messages = self.sets.union(supply.sent[0], supply.forgeable);
        self.rules.offer(supply.seat, &self.sets.members(messages), &self.sets.members(supply.notarized));
        Ok(())
    }

    fn is_enabled(&mut self, path: &Path, supply: &Supply) -> bool {
        let has_come = |(messages, size): &(Rc<[usize]>, Form)| {
            let meets = |sent: &Set| messages.iter().any(|&message| self.sets.has(*sent, message));
            match self.arithmetic.strength(*size) {
                Strength::Nothing => true,
                Strength::Someone => meets(&supply.sent[0]) || meets(&supply.forgeable),
                Strength::Correct => meets(&supply.sent[0]),
                Strength::Quorum => supply.sent.iter().all(meets),
            }
        };
        path.heard.iter().all(has_come) && path.learnt.iter().all(|&block| self.sets.has(supply.notarized, block))
    }

    /// The number of the list of all moves of some locals. The supply must have been offered.
    pub(super) fn moves(&mut self, locals: Set, supply: &Supply) -> Result<usize, Lost> {
        let key = (locals, supply.clone());
        if let Some(&known) = self.moves.get(&key) {
            return Ok(known);
        }
        let from_coordinator = self.sets.members(supply.from_coordinator).iter().copied().map(Some).collect_vec();
        let mut moves = IndexSet::<Move, RandomState>::default();
        for &from in self.sets.members(locals).iter() {
            let state = from >> FLAGS;
            for &told in from_coordinator.iter().chain(from_coordinator.is_empty().then_some(&None)) {
                for path in self.rules.of((supply.seat, state, told), self.monitor)?.iter() {
                    if self.is_enabled(path, supply) {
                        self.add(&mut moves, (from, supply.seat), path)?;
                    }
                }
            }
            if self.rules.tables.protocol.environment.fault_model.has_crashes() {
                let stays = Path { heard: Vec::new(), learnt: Vec::new(), to: state, makes_pivot: false };
                self.add(&mut moves, (from, supply.seat), &stays)?;
            }
        }
        let list = self.lists.insert_full(moves.into_iter().collect()).0;
        Ok(*self.moves.entry(key).or_insert(list))
    }

    fn add(
        &mut self,
        moves: &mut IndexSet<Move, RandomState>,
        (from, seat): (usize, Seat),
        path: &Path,
    ) -> Result<(), Lost> {
        let tables = &mut self.rules.tables;
        let had_pivot = self.goal == Goal::Irrevocability
            && tables.sights(from >> FLAGS)?.iter().any(|sight| sight.committed == Place::At);
        let ends_phase = tables.protocol.environment.clock.begins_phase(seat.step + 1);
        let state = if ends_phase { tables.states.aged(path.to, tables.timeline)? } else { path.to };
        for marks in tables.sights(path.to)?.iter().filter_map(|&sight| self.goal.marks(had_pivot, sight)) {
            let mut heard = path.heard.iter().filter(|_| marks & COMMITS != 0);
            let quorum = heard.rfind(|own| self.arithmetic.strength(own.1) == Strength::Quorum).cloned();
            let to = state << FLAGS | from & (OWNS | BACKS) | if marks & BACKING != 0 { BACKS } else { 0 };
            moves.insert(Move { from, to, marks: marks | mark(MAKES, path.makes_pivot), quorum });
        }
        Ok(())
    }
}
