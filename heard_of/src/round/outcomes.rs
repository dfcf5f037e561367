//! Each process's set of next states. Every search of successors, counted or by name, begins here.

use smallvec::SmallVec;
use ts_core::{
    Proc,
    engine::{Classes, Flow, KeySet},
};

use super::{
    memo::Memo,
    sent::{DeliveryRule, Sender, Sent},
};
use crate::{
    network::{Case, Coordinators, Demand, Predicate, Splitter},
    protocol::Header,
};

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
        Proc::all(states.len()).zip(states).map(|(first, &state)| Self { first, count: 1, state })
    }
}

/// The round to be taken, and its coordinators.
pub(crate) type Setting<'a> = (u32, &'a Coordinators);

/// The combinations of outcomes, each with its caller's context, that have been expanded. Many configurations have
/// the same, and then the same successors.
#[derive(Default)]
pub(crate) struct Expanded(KeySet);

impl Expanded {
    const MAX_BYTES: usize = 8 << 20;

    pub(crate) fn is_new(&mut self, key: &[u8]) -> bool {
        if self.0.bytes() > Self::MAX_BYTES {
            self.forget();
        }
        self.0.insert(key)
    }

    pub(crate) fn forget(&mut self) {
        self.0.clear();
    }
}

impl Memo<'_> {
    /// Visits the cases of a round, up to swaps within the classes that there are under each choice of coordinators.
    pub(crate) fn each_case(
        &mut self,
        (header, states): (&Header, &[u32]),
        predicate: &Predicate,
        classes: &mut dyn FnMut(&Coordinators) -> Classes,
        visit: &mut dyn FnMut(&mut Self, &Coordinators, &Case) -> Flow,
    ) -> Flow {
        let environment = &self.protocol.environment;
        for coordinators in &environment.in_force(header.round, &header.coordinators, || classes(&Coordinators::None)) {
            let alike = (self.counts && !self.sees_names(coordinators) && !predicate.only_counts()).then(|| {
                let (classes, mut receivers) = (classes(coordinators), Vec::new());
                (0..states.len())
                    .for_each(|p| receivers.push(classes.twin(p).map_or(p as u32, |twin| receivers[twin])));
                (self.sender_numbers((header.round, coordinators), states), receivers)
            });
            let alike = alike.as_ref().map(|(senders, receivers)| (&senders[..], &receivers[..]));
            Splitter { environment, coordinators, alike }.cases(predicate, &mut |case| {
                self.monitor.poll()?;
                visit(self, coordinators, case)
            })?;
        }
        Ok(())
    }

    /// Whether each receiver may be sent other messages.
    pub(crate) fn sees_names(&self, coordinators: &Coordinators) -> bool {
        self.protocol.environment.named || matches!(coordinators, Coordinators::Each(_))
    }

    pub(crate) fn tells_senders_apart(&self, demand: &Demand) -> bool {
        !self.counts || self.protocol.environment.named || demand.bounds.family.is_some()
    }

    /// For each process, a number that is equal for those that no receiver can tell apart.
    fn sender_numbers(&mut self, (round, coordinators): Setting, states: &[u32]) -> Vec<u32> {
        let (environment, everyone) = (&self.protocol.environment, Proc::all(states.len()));
        let coordinator = coordinators.of(Proc::new(0));
        let receivers = [coordinator, everyone.clone().find(|&p| Some(p) != coordinator)];
        let mut role = |q: Proc| {
            let sent = receivers
                .map(|p| p.map(|p| self.send(environment.sending(round, coordinators, q, p), states[q.index()])));
            (sent, environment.blocks.block(q.index()), Some(q) == coordinator)
        };
        let roles: Vec<_> = everyone.map(&mut role).collect();
        roles.iter().map(|role| roles.iter().position(|other| other == role).unwrap_or_default() as u32).collect()
    }

    /// A run of processes as senders to `receiver`. `None` if the demand contradicts itself.
    #[inline]
    pub(crate) fn sender(
        &mut self,
        (round, coordinators): Setting,
        run: Run,
        receiver: Proc,
        demand: &Demand,
    ) -> Option<Sender> {
        let (environment, q) = (&self.protocol.environment, run.first);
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
        let message = self.send(environment.sending(round, coordinators, q, receiver), run.state);
        Some(Sender { message, block: block as u16, is_coordinator, rule })
    }

    /// Whether the late fold is due among processes in these states, each with its number.
    #[inline]
    pub(crate) fn is_late(&self, states: impl Iterator<Item = (u32, u16)>) -> bool {
        let tipping =
            states.filter(|&(state, _)| self.met.facts[state as usize].tips).map(|(_, count)| usize::from(count));
        self.protocol.late_fold.as_ref().is_some_and(|late| self.met.is_folded && tipping.sum::<usize>() >= late.count)
    }

    /// The set of next states of each run, or `None` if the round cannot be taken.
    /// `demand_of` gives what is asked of a receiver, with a number that is equal where the demands are.
    #[inline]
    pub(crate) fn outcomes_of<'d>(
        &mut self,
        setting @ (round, coordinators): Setting,
        runs: &[Run],
        demand_of: impl Fn(Proc) -> (usize, &'d Demand),
    ) -> Flow<Option<SmallVec<[u32; 12]>>> {
        let (is_late, mut sets) = (self.is_late(runs.iter().map(|run| (run.state, run.count))), SmallVec::new());
        let mut known = SmallVec::<[((usize, bool), u32); 4]>::new();
        for &Run { first: p, state, .. } in runs {
            let (number, demand) = demand_of(p);
            let role = (number, coordinators.of(p) == Some(p));
            let sent = match known.iter().find(|own| own.0 == role).filter(|_| !self.sees_names(coordinators)) {
                Some(own) => own.1,
                None => {
                    let mut sent = Sent::new(&demand.bounds, self.tells_senders_apart(demand), is_late);
                    for &run in runs {
                        let Some(sender) = self.sender(setting, run, p, demand) else { return Ok(None) };
                        sent.add(sender, run.count);
                    }
                    let sent = self.met.sent.insert_full(sent).0 as u32;
                    known.push((role, sent));
                    sent
                }
            };
            sets.push(self.outcomes(self.protocol.environment.turn_of(round, coordinators, p), state, sent)?);
        }
        // Even where one is stuck all are asked, as a fold is checked on what has been asked.
        Ok(Some(sets).filter(|sets: &SmallVec<_>| sets.iter().all(|&set| !self.met.sets[set as usize].is_empty())))
    }
}
