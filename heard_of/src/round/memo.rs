//! One thread's numbering of process states and messages, and its cache of what a process can do.

use std::hash::{Hash, Hasher};

use foldhash::{HashMap, fast::RandomState};
use indexmap::IndexSet;
use ts_core::engine::{AnyState, Evidence, Expansions, Flow, Monitor, State, Stepping};
use voting::mask;

use super::{
    calls::Calls,
    forgeable::{Forgeable, Forging, phase_bit},
    inboxes::{Inboxes, Letter, Visit},
    sent::Sent,
    table,
};
use crate::{
    process::Moment,
    protocol::{Protocol, phases_of},
};

/// Beyond this, the cache starts again, so that it does not grow with the search.
const MAX_CACHED: usize = 1 << 17;
/// The same where fields are folded, as the check of that needs all that was cached.
const MAX_CACHED_WITH_FOLDS: usize = 1 << 22;
/// Where folds are taken as given, only so many are kept.
const FOLDS_FOR_A_SLIP: usize = 1000;
/// Under a budget, a new state costs as much as this many calls, for the memory that it takes.
const CALLS_A_STATE: usize = 50;

/// What is known of a process state.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    /// As a bit mask.
    pub(crate) decision: u64,
    /// Whether it counts toward the late fold, and what that makes of it.
    pub(crate) tips: bool,
    pub(crate) late: u32,
    /// Its timestamps, if any are forged: see [`phase_bit`].
    pub(crate) phases: u128,
    /// See [`Memo::singleton`].
    singleton: Option<u32>,
}

/// What is known of a set of process states.
#[derive(Clone, Copy)]
pub(crate) struct SetFacts {
    /// Its number in [`Memo::expansions`].
    pub(crate) name: u32,
    /// What some of the states have decided, and what all have, as bit masks.
    pub(crate) some_decide: u64,
    pub(crate) all_decide: u64,
}

/// A process that is about to take a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Situation {
    pub(crate) turn: u32,
    pub(crate) state: u32,
    pub(crate) sent: u32,
}

impl Hash for Situation {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64((u64::from(self.sent) << 32 | u64::from(self.state)) ^ u64::from(self.turn).rotate_right(12));
    }
}

/// All that a thread has met. States, messages and the rest are known by their places here.
#[derive(Default)]
pub(crate) struct Catalog {
    pub(crate) states: IndexSet<State, RandomState>,
    pub(crate) facts: Vec<Facts>,
    pub(crate) messages: IndexSet<State, RandomState>,
    /// Sets of states, each in the order of the states.
    pub(crate) sets: IndexSet<Vec<u32>, RandomState>,
    pub(crate) set_facts: Vec<SetFacts>,
    pub(crate) sent: IndexSet<Sent, RandomState>,
    pub(crate) turns: IndexSet<Moment, RandomState>,
    /// For each turn and state, the message if it is known.
    pub(crate) sends: Vec<Vec<Option<u32>>>,
    pub(crate) folds: HashMap<(Moment, u32), u32>,
    pub(crate) forgeries: HashMap<Forging, Forgeable>,
    /// For a turn, a state and what is sent to it, the set of its next states.
    pub(crate) outcomes: HashMap<Situation, u32>,
    /// Dead fields are folded in those.
    pub(crate) is_folded: bool,
    /// Some of `outcomes` or `folds` have been dropped.
    pub(crate) is_trimmed: bool,
    /// The least step in which an inbox has had no next state.
    pub(crate) stuck_in: Option<u16>,
    /// Why the forged timestamps that were tried do not stand for all.
    pub(crate) stamp_doubt: Option<&'static str>,
}

pub(crate) struct Memo<'a> {
    pub(crate) protocol: &'a Protocol,
    pub(crate) monitor: &'a Monitor,
    /// Where a search leaves what it has met.
    evidence: Option<&'a Evidence>,
    /// Without it, senders are not counted but taken one by one.
    pub(crate) counts: bool,
    pub(crate) met: Catalog,
    /// The combinations of sets, each with its caller's context, whose successors have been listed.
    pub(crate) expansions: Expansions,
    /// The numbers of some turns without names, each with its round, in a place that its round and role give.
    pub(super) recent_turns: Vec<Option<(u32, u32)>>,
    /// Where what is sent is put together, before it is looked up.
    pub(super) draft: Sent,
    pub(crate) next_calls: Calls,
    other_calls: Calls,
    /// Whether `fold` has ever changed a state.
    has_folded: bool,
}

impl<'a> Memo<'a> {
    pub(crate) fn new(protocol: &'a Protocol, stepping: Stepping, monitor: &'a Monitor) -> Self {
        let met = Catalog { is_folded: stepping == Stepping::Reduced && !protocol.keeps_fields, ..Catalog::default() };
        Self {
            protocol,
            monitor,
            evidence: None,
            counts: stepping != Stepping::Plain,
            met,
            expansions: Expansions::default(),
            recent_turns: Vec::new(),
            draft: Sent::default(),
            next_calls: Calls::default(),
            other_calls: Calls::default(),
            has_folded: false,
        }
    }

    /// For a search, which tests the algorithm's purity as it goes, and leaves what it has met to be examined.
    pub(crate) fn for_search(
        protocol: &'a Protocol,
        stepping: Stepping,
        evidence: &'a Evidence,
        monitor: &'a Monitor,
    ) -> Self {
        let (mut memo, audit) = (Self::new(protocol, stepping, monitor), Some(evidence.sample));
        (memo.evidence, memo.next_calls.audit, memo.other_calls.audit) = (Some(evidence), audit, audit);
        memo
    }

    /// Numbers of what was sent are void afterwards.
    pub(crate) fn trim(&mut self) {
        let has_folds = || self.met.is_folded && (self.protocol.late_fold.is_some() || self.has_folded);
        if self.met.sent.len() > MAX_CACHED && (self.met.sent.len() > MAX_CACHED_WITH_FOLDS || !has_folds()) {
            self.met.sent.clear();
            self.met.outcomes.clear();
            self.met.forgeries.retain(|forging, _| forging.1.is_none());
            self.met.is_trimmed = true;
        }
    }

    #[inline]
    pub(crate) fn state(&mut self, state: &dyn AnyState) -> u32 {
        self.met.states.get_index_of(state).map_or_else(|| self.add_state(state), |number| number as u32)
    }

    fn add_state(&mut self, state: &dyn AnyState) -> u32 {
        let (number, late) = (self.met.states.insert_full(state.owned()).0, self.protocol.late_fold.as_ref());
        let decision =
            self.other_calls.of("decision", &|| state.value().to_string(), || self.protocol.algorithm.decision(state));
        self.next_calls.made += self.next_calls.most.map_or(0, |_| CALLS_A_STATE);
        let tips = late.is_some_and(|late| (late.test)(state));
        let phases = (self.protocol.environment.forged_stamps > 0).then(|| phases_of(&self.met.states[number]));
        let phases = phases.into_iter().flatten().fold(0, |phases, phase| phases | phase_bit(phase));
        let decision = mask(decision.into_iter());
        self.met.facts.push(Facts { decision, tips, late: number as u32, phases, singleton: None });
        if let Some(late) = late {
            let fold = |mut state: State| {
                (late.fold)(&mut state);
                state
            };
            let folded = fold(state.owned());
            assert!(fold(folded.clone()) == folded, "the fold of `fold_once` must leave a folded state as it is");
            self.met.facts[number].late = self.state(&*folded);
        }
        number as u32
    }

    pub(crate) fn message(&mut self, message: State) -> u32 {
        self.met.messages.insert_full(message).0 as u32
    }

    pub(crate) fn turn(&mut self, at: Moment) -> u32 {
        let (number, is_new) = self.met.turns.insert_full(at);
        self.met.sends.extend(is_new.then(Vec::new));
        number as u32
    }

    #[inline]
    pub(crate) fn send(&mut self, turn: u32, state: u32) -> u32 {
        let known = self.met.sends[turn as usize].get(state as usize).copied().flatten();
        known.unwrap_or_else(|| self.first_send(turn as usize, state as usize))
    }

    #[cold]
    fn first_send(&mut self, turn: usize, number: usize) -> u32 {
        let (at, state) = (self.met.turns[turn], &*self.met.states[number]);
        let message =
            self.other_calls.of("send", &|| state.value().to_string(), || self.protocol.algorithm.send(at, state));
        self.protocol.refuse_stray_value(&*message);
        let message = self.message(message);
        table::note(&mut self.met.sends[turn], number, message)
    }

    pub(crate) fn fold(&mut self, at: Moment, state: u32) -> u32 {
        if let Some(&folded) = self.met.folds.get(&(at, state)) {
            return folded;
        }
        let real = &self.met.states[state as usize];
        let folded = self.other_calls.of("fold", &|| real.value().to_string(), || {
            let mut folded = real.clone();
            self.protocol.algorithm.fold(at, &mut folded);
            folded
        });
        let folded = self.state(&*folded);
        self.has_folded |= folded != state;
        *self.met.folds.entry((at, state)).or_insert(folded)
    }

    /// Runs a process on every inbox, in which `also_forged` may arrive as forgeries do. Gives all its next states.
    pub(crate) fn each_inbox(
        &mut self,
        (at, state): (Moment, u32),
        sent: &Sent,
        also_forged: &[u32],
        visit: Visit,
    ) -> Flow<Vec<u32>> {
        let forging = self.list_forgeries(at, sent)?;
        let (met, mut letters) = (&self.met, Vec::with_capacity(sent.senders.len()));
        for (kind, (sender, _)) in sent.senders.iter().enumerate() {
            let forged = forging
                .get(kind)
                .into_iter()
                .flatten()
                .flat_map(|own| met.forgeries[own].messages.iter().chain(also_forged));
            let letter = |&message: &u32| Letter {
                message: &met.messages[message as usize],
                kind,
                is_forged: message != sender.message,
            };
            letters.extend((!sender.is_faulty()).then(|| letter(&sender.message)));
            letters.extend(forged.map(letter).filter(|letter| letter.is_forged));
        }
        let mut inboxes = Inboxes::new(
            self.protocol,
            (at, &*met.states[state as usize]),
            (sent, letters),
            &mut self.next_calls,
            self.monitor,
        );
        inboxes.each(visit)?;
        let number = |next: &dyn AnyState| met.states.get_index_of(next).ok_or_else(|| next.owned());
        let found: Vec<_> = (0..inboxes.receiver.found()).map(|own| number(inboxes.receiver.state(own))).collect();
        let stuck_in = inboxes.got_stuck.then_some(at.step);
        drop(inboxes);
        self.met.stuck_in = self.met.stuck_in.into_iter().chain(stuck_in).min();
        let folding = self.protocol.environment.folding_near(at, 1);
        let found: Vec<u32> = found.into_iter().map(|next| self.folded(folding, next)).collect();
        self.mind_future(at, &forging, found.iter().copied().chain([state]));
        Ok(found)
    }

    /// The number of a known or new state, folded if that is wanted. States as they were before folding are kept for
    /// the audit.
    fn folded(&mut self, at: Moment, state: Result<usize, State>) -> u32 {
        let real = match state {
            Ok(known) => known as u32,
            Err(mut new) if self.met.is_folded && self.protocol.forgets && self.met.folds.len() > FOLDS_FOR_A_SLIP => {
                self.protocol.algorithm.fold(at, &mut new);
                return self.state(&*new);
            }
            Err(new) => self.state(&*new),
        };
        if self.met.is_folded { self.fold(at, real) } else { real }
    }

    /// The number of the set of states that a process can move to.
    #[inline]
    pub(crate) fn outcomes(&mut self, situation: Situation) -> Flow<u32> {
        self.met.outcomes.get(&situation).copied().map_or_else(|| self.first_outcomes(situation), Ok)
    }

    #[cold]
    fn first_outcomes(&mut self, situation: Situation) -> Flow<u32> {
        let (at, sent) = (self.met.turns[situation.turn as usize], self.met.sent[situation.sent as usize].clone());
        let set = self.outcomes_with((at, situation.state), &sent, &[])?;
        Ok(*self.met.outcomes.entry(situation).or_insert(set))
    }

    /// [`Memo::outcomes`] without the cache, and with further forgeries.
    pub(crate) fn outcomes_with(&mut self, (at, state): (Moment, u32), sent: &Sent, also_forged: &[u32]) -> Flow<u32> {
        self.each_inbox((at, state), sent, also_forged, &mut |_| Ok(())).map(|states| self.set(states))
    }

    /// The number of the set that has this state alone.
    #[inline]
    pub(crate) fn singleton(&mut self, state: u32) -> u32 {
        self.met.facts[state as usize].singleton.unwrap_or_else(|| {
            let set = self.set(vec![state]);
            *self.met.facts[state as usize].singleton.insert(set)
        })
    }

    /// The number of the set of these states.
    pub(crate) fn set(&mut self, mut set: Vec<u32>) -> u32 {
        set.sort_unstable_by_key(|&next| &self.met.states[next as usize]);
        set.dedup();
        let (number, is_new) = self.met.sets.insert_full(set);
        if is_new {
            let Catalog { sets, states, facts, set_facts, .. } = &mut self.met;
            let decisions = sets[number].iter().map(|&state| facts[state as usize].decision);
            set_facts.push(SetFacts {
                name: self.expansions.name(sets[number].iter().map(|&state| states[state as usize].clone()).collect()),
                some_decide: decisions.clone().fold(0, |some, own| some | own),
                all_decide: decisions.fold(u64::MAX, |all, own| all & own),
            });
        }
        number as u32
    }
}

impl Drop for Memo<'_> {
    fn drop(&mut self) {
        if let Some(evidence) = self.evidence.filter(|_| !self.met.states.is_empty()) {
            evidence.keep(Box::new(std::mem::take(&mut self.met)));
        }
    }
}
