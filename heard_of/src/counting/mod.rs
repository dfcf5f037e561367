//! The search of a symmetric algorithm's configurations as multisets, at a cost per step that does not grow with N.

mod keys;

use smallvec::SmallVec;
use ts_core::{
    Data, Invariant, Proc,
    engine::{Classes, Contents, Counting, DEAD_END, Explorer, Flow, Model, Packer, Sink, Space, Watch},
};

use crate::{
    Algorithm, Config, Turn,
    cases::Demand,
    config::Coordinators,
    memo::Memo,
    multisets::{Class, each_spread},
    offer::{Duty, Offer, Sender},
    predicate::{Part, Who},
    rules::Rules,
    stepper::Served,
};
use keys::{Catalogue, Crowd, Crowds, push_number, take_number};

/// Ranks are kept in 64-bit masks. This leaves room for two timestamps in each process.
const MAX_WITH_TIMESTAMPS: usize = 30;

/// The values decided so far, and those that may be, as bit masks. Each is zero unless its invariant is checked.
#[derive(Clone, Copy, Default)]
struct Memory {
    decided: u64,
    decidable: u64,
}

pub(crate) struct Multisets<'a, A: Algorithm> {
    rules: &'a Rules<A>,
    invariants: &'a [&'a Invariant<Config<A::State>>],
    agreement: Option<usize>,
    irrevocability: Option<usize>,
    integrity: Option<usize>,
    /// For each step, what is asked of the others and of the coordinator.
    demands: Vec<[Demand; 2]>,
    fold_time: bool,
    watch: &'a Watch,
}

impl<'a, A: Algorithm> Multisets<'a, A> {
    /// `None` unless counting is all that the algorithm, its predicates and the invariants of steps and runs need.
    pub(crate) fn new(
        rules: &'a Rules<A>,
        invariants: &'a [&'a Invariant<Config<A::State>>],
        fold_time: bool,
        watch: &'a Watch,
    ) -> Option<Self> {
        let environment = &*rules.environment;
        let applies = environment.symmetry().is_full()
            && environment.n() > 1
            && environment.secure.is_none()
            && environment.predicates.iter().all(crate::Predicate::only_counts)
            && invariants.iter().all(|invariant| invariant.tag().is_some() || invariant.state_test().is_some())
            && !A::State::CONTENTS.has(Contents::PROCESSES.and(Contents::COUNTERS))
            && !(A::State::CONTENTS.has(Contents::PHASES) && environment.n() > MAX_WITH_TIMESTAMPS);
        let demand = |parts: &[Part], is_coordinator: bool| {
            let mut demand = Demand::anything(environment);
            for part in parts {
                match part {
                    Part::Each(who, rule) if *who == Who::Everyone || is_coordinator => demand.add(rule),
                    _ => {}
                }
            }
            demand
        };
        let demands = environment
            .predicates
            .iter()
            .map(|predicate| [false, true].map(|role| demand(&predicate.0, role)))
            .collect();
        let [agreement, irrevocability, integrity] = ["agreement", "irrevocability", "integrity"]
            .map(|tag| invariants.iter().position(|invariant| invariant.tag() == Some(tag)));
        applies.then_some(Self { rules, invariants, agreement, irrevocability, integrity, demands, fold_time, watch })
    }

    fn counter(&self) -> Counter<'_, A> {
        let catalogue = Catalogue::new(Memo::new(self.rules, true, self.watch));
        Counter { space: self, catalogue, served: Served::default(), reported: 0, key: Vec::new() }
    }
}

impl<A: Algorithm> Space for Multisets<'_, A> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(self.counter())
    }
}

impl<A: Algorithm> Counting<Config<A::State>> for Multisets<'_, A> {
    fn key(&self, config: &Config<A::State>, memory: &[u64]) -> Vec<u8> {
        // The memories come in the order of their invariants.
        let of = |own: Option<usize>, other: Option<usize>| {
            own.map_or(0, |own| memory[usize::from(other.is_some_and(|other| other < own))])
        };
        let memory =
            Memory { decided: of(self.agreement, self.integrity), decidable: of(self.integrity, self.agreement) };
        self.counter().key_of(config, memory).to_vec()
    }
}

struct Counter<'a, A: Algorithm> {
    space: &'a Multisets<'a, A>,
    catalogue: Catalogue<'a, A>,
    served: Served,
    /// The invariants of states that this thread has found violated, and need not build a configuration for again.
    reported: u64,
    key: Vec<u8>,
}

impl<A: Algorithm> Counter<'_, A> {
    fn key_of(&mut self, config: &Config<A::State>, memory: Memory) -> &[u8] {
        let mut config = config.clone();
        if self.space.fold_time {
            let mut ranker = Packer::new(&self.space.rules.singletons, true);
            let key = ranker.key(&config, &()).to_vec();
            (config, ()) = ranker.decode(&key);
        }
        let mut crowds = Crowds::new();
        for (p, state) in config.states.entries() {
            let (state, is_coordinator) = (self.catalogue.number(state), config.coordinator() == Some(p));
            match crowds.iter_mut().find(|crowd| (crowd.state, crowd.is_coordinator) == (state, is_coordinator)) {
                Some(crowd) => crowd.count += 1,
                None => crowds.push(Crowd { state, is_coordinator, count: 1 }),
            }
        }
        self.catalogue.sort(&mut crowds);
        self.write(config.round, memory, &mut crowds)
    }

    /// The key of sorted crowds. What they have decided is added to the memory.
    #[inline]
    fn write(&mut self, mut round: u32, mut memory: Memory, crowds: &mut [Crowd]) -> &[u8] {
        let (catalogue, clock) = (&mut self.catalogue, self.space.rules.environment.clock);
        let mut phases = 0;
        for facts in crowds.iter().map(|crowd| &catalogue.facts[crowd.state as usize]) {
            phases |= facts.phases;
            memory.decided |= facts.decision;
        }
        if self.space.fold_time && !A::State::CONTENTS.has(Contents::PHASES) {
            round = if round < clock.steps { round } else { clock.step(round) };
        } else if self.space.fold_time {
            let now = clock.phase(round);
            assert!(now < 63, "a configuration has more than 62 different timestamps");
            phases |= 1 << now;
            round = (phases & ((1 << now) - 1)).count_ones() * clock.steps + clock.step(round);
            if phases & (phases + 1) != 0 {
                crowds.iter_mut().for_each(|crowd| crowd.state = catalogue.ranked(crowd.state, phases));
                catalogue.sort(crowds);
            }
        }
        self.key.clear();
        push_number(&mut self.key, round.into());
        self.space.agreement.inspect(|_| push_number(&mut self.key, memory.decided));
        self.space.integrity.inspect(|_| push_number(&mut self.key, memory.decidable));
        crowds.iter().for_each(|&crowd| catalogue.write(crowd, &mut self.key));
        &self.key
    }

    fn inspect(&mut self, round: u32, memory: Memory, crowds: &[Crowd], out: &mut dyn Sink) -> Flow {
        let Multisets { rules, invariants, agreement, integrity, .. } = self.space;
        let decided =
            crowds.iter().fold(0, |decided, crowd| decided | self.catalogue.facts[crowd.state as usize].decision);
        agreement.filter(|_| memory.decided.count_ones() > 1).map_or(Ok(()), |finding| out.found(finding))?;
        integrity.filter(|_| decided & !memory.decidable != 0).map_or(Ok(()), |finding| out.found(finding))?;
        let mut config = None;
        for (index, holds) in
            invariants.iter().enumerate().filter_map(|(index, invariant)| Some((index, invariant.state_test()?)))
        {
            let build = || {
                let members = || crowds.iter().flat_map(|crowd| std::iter::repeat_n(crowd, crowd.count.into()));
                let mut states = Vec::with_capacity(rules.environment.n());
                crowds.iter().for_each(|crowd| {
                    states.resize(
                        states.len() + usize::from(crowd.count),
                        self.catalogue.memo.states[crowd.state as usize].clone(),
                    )
                });
                let coordinator = crowds
                    .iter()
                    .any(|crowd| crowd.is_coordinator)
                    .then(|| members().position(|crowd| crowd.is_coordinator));
                let coordinators =
                    coordinator.flatten().map_or(Coordinators::None, |p| Coordinators::One(Proc::new(p)));
                Config {
                    round,
                    clock: rules.environment.clock,
                    states: states.into_iter().collect(),
                    coordinators,
                    secure: None,
                }
            };
            if self.reported >> index & 1 == 0 && !holds(config.get_or_insert_with(build)) {
                self.reported |= 1 << index;
                out.found(index)?;
            }
        }
        Ok(())
    }

    fn offer(&mut self, round: u32, crowds: &[Crowd], to_coordinator: bool) -> u32 {
        let (environment, memo) = (&self.space.rules.environment, &mut self.catalogue.memo);
        let demand = &self.space.demands[environment.clock.step(round) as usize][usize::from(to_coordinator)];
        let sender = |crowd: &Crowd| {
            let turn = environment.turn(round, crowd.is_coordinator);
            let message =
                memo.message(Turn { to_coordinator: turn.is_coordinator.map(|_| to_coordinator), ..turn }, crowd.state);
            let duty = if crowd.is_coordinator && demand.hears_coordinator { Duty::Heard } else { Duty::Free };
            (Sender { message, block: 0, is_coordinator: crowd.is_coordinator, duty }, crowd.count)
        };
        let offer = Offer::new(crowds.iter().map(sender), &demand.limits, false);
        memo.offer(offer)
    }

    /// Takes a round in which the coordinator, if there is one, is marked. Says whether it can be taken.
    fn take_round(&mut self, round: u32, memory: Memory, crowds: &[Crowd], out: &mut dyn Sink) -> Flow<bool> {
        let environment = &*self.space.rules.environment;
        let keeps_coordinator = (1..environment.coordinated_steps).contains(&environment.clock.step(round + 1));
        // Here `state` is the number of a set of states.
        let (mut menu, mut offers, mut revokes) = (Crowds::new(), [None; 2], false);
        for crowd in crowds {
            let offer = *offers[usize::from(crowd.is_coordinator)]
                .get_or_insert_with(|| self.offer(round, crowds, crowd.is_coordinator));
            let set = self.catalogue.memo.outcomes(
                round,
                environment.turn(round, crowd.is_coordinator),
                crowd.state,
                offer,
            )?;
            self.catalogue.catch_up();
            let (facts, outcomes) = (&self.catalogue.facts, &self.catalogue.memo.sets[set as usize]);
            if outcomes.is_empty() {
                return Ok(false);
            }
            let decision = facts[crowd.state as usize].decision;
            revokes |= decision != 0 && outcomes.iter().any(|&next| facts[next as usize].decision != decision);
            let is_coordinator = crowd.is_coordinator && keeps_coordinator;
            match menu.binary_search_by_key(&(set, is_coordinator), |item| (item.state, item.is_coordinator)) {
                Ok(index) => menu[index].count += crowd.count,
                Err(index) => menu.insert(index, Crowd { state: set, is_coordinator, count: crowd.count }),
            }
        }
        self.space.irrevocability.filter(|_| revokes).map_or(Ok(()), |finding| out.found(finding))?;

        self.key.clear();
        let items = menu
            .iter()
            .flat_map(|item| [item.state.into(), u64::from(item.count) << 1 | u64::from(item.is_coordinator)]);
        [round.into(), memory.decided, memory.decidable]
            .into_iter()
            .chain(items)
            .for_each(|number| push_number(&mut self.key, number));
        if self.served.is_new(&self.key) {
            self.serve(round + 1, memory, &menu, out)?;
        }
        Ok(true)
    }

    fn serve(&mut self, round: u32, memory: Memory, menu: &[Crowd], out: &mut dyn Sink) -> Flow {
        let options = |item: &Crowd| {
            let is_coordinator = item.is_coordinator;
            self.catalogue.memo.sets[item.state as usize].iter().map(move |&state| (state, is_coordinator))
        };
        let crowd = |(state, is_coordinator)| Crowd { state, is_coordinator, count: 0 };
        let mut outcomes: SmallVec<[Crowd; 32]> = menu.iter().flat_map(options).map(crowd).collect();
        self.catalogue.sort(&mut outcomes);
        outcomes.dedup_by_key(|outcome| (outcome.state, outcome.is_coordinator));
        let index_of = |option| {
            outcomes.iter().position(|own| (own.state, own.is_coordinator) == option).unwrap_or_default() as u16
        };
        let class = |item: &Crowd| Class { count: item.count, outcomes: options(item).map(index_of).collect() };
        let classes: SmallVec<[Class; 12]> = menu.iter().map(class).collect();
        let mut crowds = Vec::with_capacity(outcomes.len());
        each_spread(&classes, outcomes.len(), &mut |counts| {
            crowds.clear();
            crowds.extend(
                outcomes
                    .iter()
                    .zip(&*counts)
                    .filter(|(_, count)| **count > 0)
                    .map(|(outcome, &count)| Crowd { count, ..*outcome }),
            );
            self.catalogue.fold_late(&mut crowds);
            out.node(self.write(round, memory, &mut crowds))
        })
    }
}

impl<A: Algorithm> Explorer for Counter<'_, A> {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let Multisets { rules, integrity, .. } = self.space;
        rules.initial(&Classes::of(&rules.symmetry()), &mut |config| {
            let memory = Memory { decided: 0, decidable: integrity.map_or(0, |_| rules.decidable(config)) };
            let mut folded = config.clone();
            rules.fold(&mut folded);
            out.node(self.key_of(&folded, memory))
        })
    }

    fn visit(&mut self, mut key: &[u8], expand: bool, out: &mut dyn Sink) -> Flow {
        let round = take_number(&mut key) as u32;
        let decided = self.space.agreement.map_or(0, |_| take_number(&mut key));
        let decidable = self.space.integrity.map_or(0, |_| take_number(&mut key));
        let (memory, crowds) = (Memory { decided, decidable }, self.catalogue.read(key));
        self.inspect(round, memory, &crowds, out)?;
        if !expand {
            return Ok(());
        }
        self.catalogue.memo.trim();
        let mut any = false;
        if self.space.rules.environment.elects_in(round) {
            for (index, &elected) in crowds.iter().enumerate() {
                let mut marked = crowds.clone();
                marked[index].count -= 1;
                marked.retain(|crowd| crowd.count > 0);
                marked.push(Crowd { is_coordinator: true, count: 1, ..elected });
                any |= self.take_round(round, memory, &marked, out)?;
            }
        } else {
            any = self.take_round(round, memory, &crowds, out)?;
        }
        if any { Ok(()) } else { out.found(DEAD_END) }
    }

    fn forget(&mut self) {
        self.served.forget();
        self.reported = 0;
    }
}
