//! Each process's set of next states. Every search of successors, counted or by name, begins here.

use std::sync::Arc;

use smallvec::SmallVec;
use ts_core::{
    Proc,
    engine::{Classes, Flow},
};

use super::{
    memo::{Memo, Situation},
    sent::{DeliveryRule, Sender, Sent},
};
use crate::{
    network::{Case, Certified, Coordinators, Demand, Environment, Outage, Predicate, Splitter},
    protocol::Header,
};

const RECENT_ROUNDS: usize = 64;
/// A process may be the coordinator or not, and send to its coordinator, send to another, or take its step.
const ROLES: usize = 6;

/// Processes with consecutive names that are in one state, and that nothing in the round tells apart.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) first: Proc,
    pub(crate) count: u16,
    pub(crate) state: u32,
}

impl Run {
    /// A run for each process.
    pub(crate) fn singly(states: &[u32]) -> impl Iterator<Item = Self> {
        Proc::below(states.len()).zip(states).map(|(first, &state)| Self { first, count: 1, state })
    }
}

/// The round to be taken, and its coordinators.
pub(crate) type Setting<'a> = (u32, &'a Coordinators);

type VisitCase<'a, 'v> = &'v mut dyn FnMut(&mut Memo<'a>, &Coordinators, Option<&Outage>, &Case) -> Flow;

impl<'a> Memo<'a> {
    /// Visits the cases of a round, up to swaps within the classes that there are under each choice of coordinators.
    pub(crate) fn each_case(
        &mut self,
        from @ (header, _): (&Header, &[u32]),
        predicate: &Predicate,
        classes: &mut dyn FnMut(&Coordinators) -> Classes,
        visit: VisitCase<'a, '_>,
    ) -> Flow {
        let (environment, held) = (&self.protocol.environment, (&header.coordinators, header.faults.as_deref()));
        for coordinators in &environment.in_force(header.round, held, || classes(&Coordinators::None)) {
            let Some(down) = header.down() else {
                self.cases_of(from, predicate, (coordinators, None), &mut || classes(coordinators), visit)?;
                continue;
            };
            let classes = classes(coordinators);
            environment.fault_model.each_outage(down, &classes, &mut |outage| {
                let mut narrowed = || {
                    let mut classes = classes.clone();
                    classes.split(|p, q| outage.is_alike(p, q));
                    classes
                };
                self.cases_of(from, predicate, (coordinators, Some(outage)), &mut narrowed, visit)
            })?;
        }
        Ok(())
    }

    /// Those of them that have these coordinators and crashes.
    pub(crate) fn cases_of(
        &mut self,
        (header, states): (&Header, &[u32]),
        predicate: &Predicate,
        (coordinators, outage): (&Coordinators, Option<&Outage>),
        classes: &mut dyn FnMut() -> Classes,
        visit: VisitCase<'a, '_>,
    ) -> Flow {
        let alike = (self.counts && !self.sees_names(coordinators) && !predicate.only_counts()).then(|| {
            let (classes, mut receivers) = (classes(), Vec::new());
            (0..states.len()).for_each(|p| receivers.push(classes.twin(p).map_or(p as u32, |twin| receivers[twin])));
            (self.sender_numbers((header.round, coordinators), states), receivers)
        });
        let alike = alike.as_ref().map(|(senders, receivers)| (&senders[..], &receivers[..]));
        Splitter { environment: &self.protocol.environment, coordinators, outage, alike }.cases(
            predicate,
            &mut |case| {
                self.monitor.poll()?;
                visit(self, coordinators, outage, case)
            },
        )
    }

    /// Whether each receiver may be sent other messages.
    pub(crate) fn sees_names(&self, coordinators: &Coordinators) -> bool {
        self.protocol.environment.named || matches!(coordinators, Coordinators::Each(_))
    }

    pub(crate) fn tells_senders_apart(&self, demand: &Demand) -> bool {
        !self.counts || self.protocol.environment.named || demand.bounds.family.is_some()
    }

    /// The number of the turn in which `p` sends to a receiver or, with none, takes its step.
    #[inline]
    fn turn_of(&mut self, setting @ (round, coordinators): Setting, p: Proc, receiver: Option<Proc>) -> u32 {
        let own = coordinators.of(p);
        let role = usize::from(own == Some(p)) + 2 * receiver.map_or(2, |receiver| usize::from(own == Some(receiver)));
        let place = round as usize % RECENT_ROUNDS * ROLES + role;
        match self.recent_turns.get(place) {
            Some(&Some((of_round, turn))) if of_round == round => turn,
            _ => self.look_up_turn(setting, (p, receiver), place),
        }
    }

    fn look_up_turn(&mut self, (round, coordinators): Setting, link: (Proc, Option<Proc>), place: usize) -> u32 {
        let environment = &self.protocol.environment;
        let turn = self.turn(match link {
            (p, Some(receiver)) => environment.sending(round, coordinators, p, receiver),
            (p, None) => environment.turn_of(round, coordinators, p),
        });
        if !environment.named {
            self.recent_turns.resize(RECENT_ROUNDS * ROLES, None);
            self.recent_turns[place] = Some((round, turn));
        }
        turn
    }

    /// For each process, a number that is equal for those that no receiver can tell apart.
    fn sender_numbers(&mut self, (round, coordinators): Setting, states: &[u32]) -> Vec<u32> {
        let (environment, everyone) = (&self.protocol.environment, Proc::below(states.len()));
        let coordinator = coordinators.of(Proc::chosen(0));
        let receivers = [coordinator, everyone.clone().find(|&p| Some(p) != coordinator)];
        let mut role = |q: Proc| {
            let mut send_to = |p| {
                let turn = self.turn_of((round, coordinators), q, Some(p));
                self.send(turn, states[q.index()])
            };
            let sent = receivers.map(|p| p.map(&mut send_to));
            (sent, environment.blocks.block(q.index()), Some(q) == coordinator)
        };
        let roles: Vec<_> = everyone.map(&mut role).collect();
        roles.iter().map(|role| roles.iter().position(|other| other == role).unwrap_or_default() as u32).collect()
    }

    /// The turn in which `q` sends to `receiver`, and `q` as a sender of no message yet. `None` if the demand
    /// contradicts itself.
    #[inline]
    fn kind_of_sender(&mut self, setting: Setting, q: Proc, receiver: Proc, demand: &Demand) -> Option<(u32, Sender)> {
        let (environment, coordinators) = (&self.protocol.environment, setting.1);
        let (is_coordinator, (must_be_intact, may_be_heard)) =
            (coordinators.of(receiver) == Some(q), demand.of_sender(q));
        let rule = match (may_be_heard, must_be_intact, is_coordinator && demand.hears_coordinator) {
            (false, false, false) => DeliveryRule::Lost,
            (false, ..) => return None,
            (true, true, _) => DeliveryRule::Intact,
            (true, false, true) => DeliveryRule::Heard,
            (true, false, false) => DeliveryRule::Free,
        };
        let block = if self.tells_senders_apart(demand) { q.index() } else { environment.blocks.block(q.index()) };
        Some((
            self.turn_of(setting, q, Some(receiver)),
            Sender { message: 0, block: block as u16, is_coordinator, rule },
        ))
    }

    /// The Byzantine processes as senders to `receiver`. `None` if the demand contradicts itself.
    fn faulty_senders(
        environment: &Environment,
        coordinators: &Coordinators,
        (receiver, demand): (Proc, &Demand),
        by_name: bool,
    ) -> impl Iterator<Item = Option<Sender>> {
        environment.faulty_processes().map(move |q| {
            let is_coordinator = coordinators.of(receiver) == Some(q);
            let may_be_heard = demand.within.is_none() && demand.bounds.most_corrupt > 0;
            let rule = match (may_be_heard, is_coordinator && demand.hears_coordinator) {
                (false, false) => DeliveryRule::Lost,
                (false, true) => return None,
                (true, false) => DeliveryRule::Free,
                (true, true) => DeliveryRule::Heard,
            };
            let block = if by_name { q.index() as u16 } else { 0 };
            Some(Sender { message: Sender::ANY_MESSAGE, block, is_coordinator, rule })
        })
    }

    /// Every process as a sender to `receiver`, by name.
    pub(crate) fn senders(
        &mut self,
        setting: Setting,
        states: &[u32],
        receiver: Proc,
        demand: &Demand,
    ) -> Option<Vec<Sender>> {
        let (protocol, by_name) = (self.protocol, self.tells_senders_apart(demand));
        let correct = Run::singly(states).map(|run| {
            let (turn, kind) = self.kind_of_sender(setting, run.first, receiver, demand)?;
            Some(Sender { message: self.send(turn, run.state), ..kind })
        });
        correct.chain(Self::faulty_senders(&protocol.environment, setting.1, (receiver, demand), by_name)).collect()
    }

    /// What those senders send, in a round after this header.
    pub(crate) fn sent_by(&self, header: &Header, senders: &[Sender], demand: &Demand) -> Sent {
        Sent::new(&demand.bounds, self.tells_senders_apart(demand), false, self.shown(header))
            .with(senders.iter().map(|&sender| (sender, 1)))
    }

    /// The certificates that Byzantine processes can show, if there are any such processes, or that anyone can learn.
    pub(crate) fn shown(&self, header: &Header) -> Option<Arc<Certified>> {
        header
            .certified()
            .filter(|own| self.protocol.environment.faulty() > 0 || !own.blocks.is_empty())
            .cloned()
            .map(Arc::new)
    }

    /// Whether the late fold is due among processes in these states, each with its number.
    #[inline]
    pub(crate) fn is_late(&self, states: impl Iterator<Item = (u32, u16)>) -> bool {
        let tipping =
            states.filter(|&(state, _)| self.met.facts[state as usize].tips).map(|(_, count)| usize::from(count));
        self.protocol.late_fold.as_ref().is_some_and(|late| self.met.is_folded && tipping.sum::<usize>() >= late.count)
    }

    /// The number of what the runs send to `p`. `None` if the demand contradicts itself.
    fn sent_to(
        &mut self,
        setting @ (_, coordinators): Setting,
        (runs, shown, is_late): (&[Run], &Option<Arc<Certified>>, bool),
        p: Proc,
        demand: &Demand,
    ) -> Option<u32> {
        let (singletons, coordinator) = (self.tells_senders_apart(demand), coordinators.of(p).map(Proc::index));
        let are_alike = !singletons
            && !self.sees_names(coordinators)
            && self.protocol.environment.blocks.is_full()
            && demand.names_no_sender();
        // Mostly, all senders but the coordinator differ in their messages alone.
        let mut ordinary = None;
        self.draft.restart(&demand.bounds, singletons, is_late, shown);
        for &run in runs {
            let is_ordinary = are_alike && coordinator != Some(run.first.index());
            let (turn, kind) = match ordinary {
                Some(known) if is_ordinary => known,
                _ => self.kind_of_sender(setting, run.first, p, demand)?,
            };
            ordinary = if is_ordinary { Some((turn, kind)) } else { ordinary };
            let message = self.send(turn, run.state);
            self.draft.add(Sender { message, ..kind }, run.count);
        }
        let environment = &self.protocol.environment;
        for sender in Self::faulty_senders(environment, coordinators, (p, demand), singletons) {
            self.draft.add(sender?, 1);
        }
        let known = self.met.sent.get_index_of(&self.draft);
        Some(known.unwrap_or_else(|| self.met.sent.insert_full(self.draft.clone()).0) as u32)
    }

    /// What one of the runs is about to do, with no late fold. `None` if the demand contradicts itself.
    pub(super) fn situation(
        &mut self,
        setting: Setting,
        (runs, shown): (&[Run], &Option<Arc<Certified>>),
        run: Run,
        demand: &Demand,
    ) -> Option<Situation> {
        let sent = self.sent_to(setting, (runs, shown, false), run.first, demand)?;
        Some(Situation { turn: self.turn_of(setting, run.first, None), state: run.state, sent })
    }

    /// The set of next states of each run, or `None` if the round cannot be taken.
    /// `demand_of` gives what is asked of a receiver, with a number that is equal where the demands are.
    #[inline]
    pub(crate) fn outcomes_of<'d>(
        &mut self,
        setting @ (_, coordinators): Setting,
        (runs, shown): (&[Run], &Option<Arc<Certified>>),
        demand_of: impl Fn(Proc) -> (usize, &'d Demand),
    ) -> Flow<Option<SmallVec<[u32; 12]>>> {
        let (is_late, mut sets) = (self.is_late(runs.iter().map(|run| (run.state, run.count))), SmallVec::new());
        let (sees_names, mut known) = (self.sees_names(coordinators), [None::<(usize, u32, u32)>; 2]);
        for &Run { first: p, state, .. } in runs {
            let (number, demand) = demand_of(p);
            // The turn and what is sent are those of the last process in this role, if the same was asked of it.
            let last = &mut known[usize::from(coordinators.of(p) == Some(p))];
            let (_, turn, sent) = match *last {
                Some(own @ (asked, ..)) if asked == number && !sees_names => own,
                _ => {
                    let Some(sent) = self.sent_to(setting, (runs, shown, is_late), p, demand) else { return Ok(None) };
                    *last.insert((number, self.turn_of(setting, p, None), sent))
                }
            };
            sets.push(self.outcomes(Situation { turn, state, sent })?);
        }
        // Even where one is stuck all are asked, as a fold is checked on what has been asked.
        Ok(Some(sets).filter(|sets: &SmallVec<_>| sets.iter().all(|&set| !self.met.sets[set as usize].is_empty())))
    }
}
