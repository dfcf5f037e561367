//! The graph of counted configurations.

use smallvec::SmallVec;
use ts_core::{
    Proc,
    engine::{
        AnyInvariant, Class, Classes, Codec, Contents, DEAD_END, Expansions, Explorer, Flow, Monitor, Node, Numbering,
        Packer, Sink, Space, State, StateSpace, Stepping, each_spread,
    },
};
use voting::properties::Property;

use super::{
    keys::{Keys, Memory, push_number},
    properties::Properties,
    roster::{Group, Groups, Roster},
};
use crate::{
    network::{Coordinators, Demand, Predicate, Who},
    protocol::{Header, Protocol},
    round::{Memo, Run},
};

/// Ranks are kept in 64-bit masks. This leaves room for two timestamps in each process.
const MAX_WITH_TIMESTAMPS: usize = 30;

pub(crate) struct Multisets<'a> {
    protocol: &'a Protocol,
    invariants: &'a [&'a AnyInvariant],
    properties: Properties,
    /// For each step, what is asked of the others and of the coordinator.
    demands: Vec<[Demand; 2]>,
    numbering: Numbering,
    monitor: &'a Monitor,
}

impl<'a> Multisets<'a> {
    /// `None` unless counting is all that the algorithm, its predicates and the invariants of steps and runs need.
    pub(crate) fn new(
        protocol: &'a Protocol,
        invariants: &'a [&'a AnyInvariant],
        numbering: Numbering,
        monitor: &'a Monitor,
    ) -> Option<Self> {
        let (environment, contents) = (&protocol.environment, protocol.types.state.contents);
        let applies = environment.symmetry().is_full()
            && environment.n() > 1
            && environment.secure.is_none()
            && environment.has_fixed_faults()
            && environment.forged_stamps == 0
            && (environment.faulty() == 0 || environment.coordination.is_none())
            && environment.predicates.iter().all(Predicate::only_counts)
            && invariants.iter().all(|own| own.means::<Property>().is_some() || own.state_test().is_some())
            && !contents.has(Contents::PROCESSES.and(Contents::COUNTERS))
            && !(contents.has(Contents::PHASES) && environment.n() > MAX_WITH_TIMESTAMPS);
        let demands = |predicate| {
            [false, true].map(|is_coordinator| {
                Demand::anything(environment).with_rules(predicate, |who| is_coordinator || who == Who::Everyone)
            })
        };
        let demands = environment.predicates.iter().map(demands).collect();
        let properties = Properties::among(invariants);
        applies.then_some(Self { protocol, invariants, properties, demands, numbering, monitor })
    }

    fn counter(&self) -> Counter<'_> {
        let keys = Keys::new(Memo::for_search(self.protocol, Stepping::Reduced, self.monitor), self.numbering);
        let (roster, scratch, choices, classes) = Default::default();
        Counter { space: self, keys, roster, reported: 0, scratch, choices, classes }
    }
}

impl Space for Multisets<'_> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(self.counter())
    }
}

impl StateSpace for Multisets<'_> {
    fn codec(&self) -> Box<dyn Codec + '_> {
        Box::new(self.counter())
    }
}

/// Names the processes of some groups one after the other.
fn in_turn(groups: &[Group]) -> (SmallVec<[Run; 12]>, Coordinators) {
    let (mut coordinators, mut named) = (Coordinators::None, 0);
    let run = |&Group { state, is_coordinator, count }: &Group| {
        let first = Proc::new(named);
        if is_coordinator {
            coordinators = Coordinators::One(first);
        }
        named += usize::from(count);
        Run { first, count, state }
    };
    let runs = groups.iter().map(run).collect();
    (runs, coordinators)
}

/// Processes with one set of next states.
struct Choice {
    /// The name that the set has in every thread, above a bit for whether the process stays coordinator.
    name: u32,
    set: u32,
    count: u16,
}

struct Counter<'a> {
    space: &'a Multisets<'a>,
    keys: Keys<'a>,
    roster: Roster,
    /// The invariants of states that this thread has found violated, and need not build a configuration for again.
    reported: u64,
    /// These only save allocations.
    scratch: Vec<u8>,
    choices: Vec<Choice>,
    classes: Vec<Class>,
}

impl Codec for Counter<'_> {
    fn key(&mut self, node: &Node) -> Vec<u8> {
        // A `Machine` claims agreement before integrity, so their memories come in that order.
        let [first, last] = [node.memory.first(), node.memory.last()].map(|part| part.copied().unwrap_or(0));
        // A real run may have got to any phase, and the masks of `Keys` hold the early ones only.
        let mut packer = Packer::new(&self.space.protocol.singletons, self.space.numbering);
        let ranked = packer.key(&node.state, &()).to_vec();
        let ranked = (self.space.protocol.types.config.unpack)(&mut packer.reader(&ranked));
        self.key_of(&ranked, self.space.properties.memory(first, last)).to_vec()
    }

    fn node(&mut self, key: &[u8]) -> Node {
        let (round, memory, groups) = self.keys.read(key, self.space.properties.memory(0, 0));
        Node {
            state: self.config(round, &groups),
            partner: None,
            memory: memory.decided.into_iter().chain(memory.decidable).collect(),
        }
    }
}

impl Counter<'_> {
    fn key_of(&mut self, config: &State, memory: Memory) -> &[u8] {
        let (parts, memo) = (self.space.protocol.algorithm.parts(config), &mut self.keys.memo);
        let is_coordinator = |p| parts.header.coordinators.of(p) == Some(p);
        let mut counts = Vec::new();
        self.roster.open(parts.header.round);
        for (p, state) in parts.states.entries() {
            let place = self.roster.place(memo.state(*state), is_coordinator(p));
            counts.resize(self.roster.groups.len(), 0);
            counts[usize::from(place)] += 1;
        }
        self.keys.catch_up();
        self.keys.write(&mut self.roster, memory, &counts)
    }

    fn config(&self, round: u32, groups: &[Group]) -> State {
        let protocol = self.space.protocol;
        let members =
            |group: &Group| std::iter::repeat_n(&self.keys.memo.met.states[group.state as usize], group.count.into());
        let (clock, faults) = (protocol.environment.clock, protocol.environment.initial_faults());
        let header = Header { round, clock, coordinators: in_turn(groups).1, secure: None, faults };
        protocol.config(header, groups.iter().flat_map(members))
    }

    fn inspect(&mut self, round: u32, memory: Memory, groups: &[Group], out: &mut dyn Sink) -> Flow {
        let Multisets { invariants, properties, .. } = self.space;
        properties.judge_state(memory, (&self.keys.memo.met, groups), out)?;
        let mut config = None;
        let others = invariants.iter().enumerate().filter(|(index, _)| Some(*index) != properties.indecision);
        for (index, holds) in others.filter_map(|(index, own)| Some((index, own.state_test()?))) {
            if self.reported >> index & 1 == 0 && !holds(config.get_or_insert_with(|| self.config(round, groups))) {
                self.reported |= 1 << index;
                out.found(index)?;
            }
        }
        Ok(())
    }

    /// Takes a round, under each choice of the coordinator. Says whether it can be taken.
    fn take_rounds(&mut self, node: (u32, Memory, &Groups), lists: bool, out: &mut dyn Sink) -> Flow<bool> {
        let (round, memory, groups) = node;
        self.keys.memo.trim();
        if !self.space.protocol.environment.elects_in(round, &Coordinators::None)
            || groups.iter().any(|own| own.is_coordinator)
        {
            return self.take_round((round, memory, groups), lists, out);
        }
        let mut any = false;
        for (index, &elected) in groups.iter().enumerate() {
            let mut marked = Groups::from_slice(groups);
            marked[index].count -= 1;
            marked.retain(|group| group.count > 0);
            marked.push(Group { is_coordinator: true, count: 1, ..elected });
            any |= self.take_round((round, memory, &marked), lists, out)?;
        }
        Ok(any)
    }

    /// Takes a round in which the coordinator, if there is one, is marked, and with `lists` emits the successors.
    fn take_round(&mut self, node: (u32, Memory, &[Group]), lists: bool, out: &mut dyn Sink) -> Flow<bool> {
        let (round, memory, groups) = node;
        let (environment, (runs, coordinators)) = (&self.space.protocol.environment, in_turn(groups));
        let demands = &self.space.demands[environment.clock.step(round) as usize];
        let demand_of = |p| (0, &demands[usize::from(coordinators.of(p) == Some(p))]);
        let Some(sets) = self.keys.memo.outcomes_of((round, &coordinators), (&runs, &None), demand_of)? else {
            return Ok(false);
        };
        self.keys.catch_up();
        self.space.properties.judge_round(memory, (&self.keys.memo.met, groups, &sets), out)?;
        if !lists {
            return Ok(true);
        }
        let (met, keeps_coordinator) = (&self.keys.memo.met, environment.keeps_coordinator(round + 1));
        self.choices.clear();
        for (group, &set) in groups.iter().zip(sets.as_slice()) {
            let name = met.set_facts[set as usize].name << 1 | u32::from(group.is_coordinator && keeps_coordinator);
            match self.choices.iter_mut().find(|own| own.name == name) {
                Some(own) => own.count += group.count,
                None => self.choices.push(Choice { name, set, count: group.count }),
            }
        }
        let is_single = || sets.iter().all(|&set| met.sets[set as usize].len() == 1);
        if self.keys.memo.expansions.has_overflowed() && is_single() || self.is_new(round, memory) {
            self.combine(round + 1, memory, out)?;
        }
        Ok(true)
    }

    /// Whether the successors of the choices are still to be listed.
    fn is_new(&mut self, round: u32, memory: Memory) -> bool {
        self.choices.sort_unstable_by_key(|own| own.name);
        self.scratch.clear();
        for number in [round.into(), memory.decided.unwrap_or(0), memory.decidable.unwrap_or(0)] {
            push_number(&mut self.scratch, number);
        }
        for own in &self.choices {
            push_number(&mut self.scratch, own.name.into());
            push_number(&mut self.scratch, own.count.into());
        }
        self.keys.memo.expansions.is_new(&self.scratch)
    }

    /// Emits every way to spread each group over its set of next states.
    fn combine(&mut self, round: u32, memory: Memory, out: &mut dyn Sink) -> Flow {
        let Self { keys, roster, choices, classes, .. } = self;
        let met = &keys.memo.met;
        roster.open(round);
        classes.resize_with(choices.len(), Class::default);
        for (own, class) in choices.iter().zip(&mut *classes) {
            class.count = own.count;
            class.outcomes.clear();
            class
                .outcomes
                .extend(met.sets[own.set as usize].iter().map(|&state| roster.place(state, own.name & 1 == 1)));
        }
        // For each group that the late fold changes, the place of what it makes of it.
        let mut folds = SmallVec::<[(usize, usize); 16]>::new();
        for place in 0..roster.groups.len() {
            let Group { state, is_coordinator, .. } = roster.groups[place];
            let late = met.facts[state as usize].late;
            folds.extend((late != state).then(|| (place, roster.place(late, is_coordinator).into())));
        }
        each_spread(classes, roster.groups.len(), &mut |counts| {
            let states = roster.groups.iter().zip(&*counts).map(|(group, &count)| (group.state, count));
            if folds.is_empty() || !keys.memo.is_late(states) {
                return out.node(keys.write(roster, memory, counts));
            }
            let mut counts = SmallVec::<[u16; 32]>::from_slice(counts);
            folds.iter().for_each(|&(place, late)| counts[late] += std::mem::take(&mut counts[place]));
            out.node(keys.write(roster, memory, &counts))
        })
    }
}

impl Explorer for Counter<'_> {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let protocol = self.space.protocol;
        protocol.initial_configs(&Classes::of(&protocol.environment.symmetry()), &mut |config| {
            let mut folded = config.clone();
            protocol.fold_config(&mut folded);
            out.node(
                self.key_of(
                    &folded,
                    self.space
                        .properties
                        .memory(0, self.space.properties.integrity.map_or(0, |_| protocol.decidable(config))),
                ),
            )
        })
    }

    fn visit(&mut self, key: &[u8], expand: bool, out: &mut dyn Sink) -> Flow {
        let (round, memory, groups) = self.keys.read(key, self.space.properties.memory(0, 0));
        self.inspect(round, memory, &groups, out)?;
        if !expand || self.take_rounds((round, memory, &groups), true, out)? { Ok(()) } else { out.found(DEAD_END) }
    }

    fn foresee(&mut self, key: &[u8], out: &mut dyn Sink) -> Flow {
        let (round, memory, groups) = self.keys.read(key, self.space.properties.memory(0, 0));
        self.inspect(round, memory, &groups, out)?;
        self.take_rounds((round, memory, &groups), false, out).map(drop)
    }

    fn forget(&mut self) {
        self.keys.memo.expansions.forget();
        self.reported = 0;
    }

    fn share(&mut self, expansions: &Expansions) {
        self.keys.memo.expansions = expansions.clone();
    }
}
