//! One thread's numbering of process states and messages, and its cache of what a process can do.

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexSet;
use ts_core::{
    Proc,
    engine::{Flow, Watch},
};

use crate::{
    Algorithm, Turn,
    cases::Demand,
    config::Coordinators,
    offer::{Duty, Offer, Receiver, Sender},
    rules::Rules,
};

const MAX_CACHED_OFFERS: usize = 1 << 17;

pub(crate) struct Memo<'a, A: Algorithm> {
    pub(crate) rules: &'a Rules<A>,
    pub(crate) watch: &'a Watch,
    /// Without it, senders are not counted but taken one by one, and no field is folded.
    pub(crate) reduce: bool,
    pub(crate) states: IndexSet<A::State, RandomState>,
    pub(crate) messages: IndexSet<A::Message, RandomState>,
    /// Sets of states, each in the order of the states.
    pub(crate) sets: IndexSet<Vec<u32>, RandomState>,
    offers: IndexSet<Offer, RandomState>,
    sent: HashMap<(Turn, u32), u32>,
    outcomes: HashMap<(Turn, u32, u32), u32>,
}

impl<'a, A: Algorithm> Memo<'a, A> {
    pub(crate) fn new(rules: &'a Rules<A>, reduce: bool, watch: &'a Watch) -> Self {
        let (states, messages, sets, offers, sent, outcomes) = Default::default();
        Self { rules, watch, reduce, states, messages, sets, offers, sent, outcomes }
    }

    /// Keeps the cache from growing with the search. Numbers of offers are void afterwards.
    pub(crate) fn trim(&mut self) {
        if self.offers.len() > MAX_CACHED_OFFERS {
            self.offers.clear();
            self.outcomes.clear();
        }
    }

    #[inline]
    pub(crate) fn state(&mut self, state: &A::State) -> u32 {
        self.states.get_index_of(state).unwrap_or_else(|| self.states.insert_full(state.clone()).0) as u32
    }

    pub(crate) fn offer(&mut self, offer: Offer) -> u32 {
        self.offers.insert_full(offer).0 as u32
    }

    #[inline]
    pub(crate) fn message(&mut self, turn: Turn, state: u32) -> u32 {
        *self.sent.entry((turn, state)).or_insert_with(|| {
            self.messages.insert_full(self.rules.algorithm.send(&turn, &self.states[state as usize])).0 as u32
        })
    }

    pub(crate) fn tells_senders_apart(&self, demand: &Demand) -> bool {
        !self.reduce || self.rules.environment.named || demand.limits.family.is_some()
    }

    /// Each process as a sender to `receiver`. `None` if the demand contradicts itself.
    pub(crate) fn senders(
        &mut self,
        (round, coordinators): (u32, &Coordinators),
        states: &[u32],
        receiver: Proc,
        demand: &Demand,
    ) -> Option<Vec<Sender>> {
        let environment = &self.rules.environment;
        let singletons = self.tells_senders_apart(demand);
        let mut previous = None;
        let mut sender = |q: Proc| {
            let is_coordinator = coordinators.of(receiver) == Some(q);
            let must_be_intact = demand.intact.as_ref().is_some_and(|set| set.contains(q));
            let must_be_heard = must_be_intact || is_coordinator && demand.hears_coordinator;
            let duty = match (demand.within.as_ref().is_none_or(|set| set.contains(q)), must_be_heard, must_be_intact) {
                (false, true, _) => return None,
                (false, false, _) => Duty::Lost,
                (true, _, true) => Duty::Intact,
                (true, true, false) => Duty::Heard,
                (true, false, false) => Duty::Free,
            };
            // Processes are sorted, so most send what the one before them has sent.
            let source = (environment.sending(round, coordinators, q, receiver), states[q.index()]);
            let message = match previous {
                Some((last, message)) if last == source => message,
                _ => previous.insert((source, self.message(source.0, source.1))).1,
            };
            let block = if singletons { q.index() } else { environment.blocks.block(q.index()) };
            Some(Sender { message, block: block as u16, is_coordinator, duty })
        };
        Proc::all(states.len()).map(&mut sender).collect()
    }

    /// The number of the set of states that a process can move to in `round`.
    #[inline]
    pub(crate) fn outcomes(&mut self, round: u32, turn: Turn, state: u32, offer: u32) -> Flow<u32> {
        match self.outcomes.get(&(turn, state, offer)) {
            Some(&set) => Ok(set),
            None => self.compute_outcomes(round, turn, state, offer),
        }
    }

    fn compute_outcomes(&mut self, round: u32, turn: Turn, state: u32, offer: u32) -> Flow<u32> {
        let folding = self.rules.environment.folding(round + 1, turn.is_coordinator == Some(true), turn.me);
        let message = |id: u32| &self.messages[id as usize];
        let receiver = Receiver::new(
            self.rules,
            (&turn, &self.states[state as usize]),
            &self.offers[offer as usize],
            message,
            self.watch,
        );
        let mut found: Vec<A::State> = Vec::new();
        receiver.each_inbox(&mut |_, states| {
            for mut next in states {
                if self.reduce && !self.rules.keeps_fields {
                    self.rules.algorithm.fold(&folding, &mut next);
                }
                if let Err(index) = found.binary_search(&next) {
                    found.insert(index, next);
                }
            }
            Ok(())
        })?;
        let set: Vec<u32> = found.iter().map(|next| self.state(next)).collect();
        let set = self.sets.insert_full(set).0 as u32;
        self.outcomes.insert((turn, state, offer), set);
        Ok(set)
    }
}
