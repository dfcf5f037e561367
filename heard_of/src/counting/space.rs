//! The graph of counted configurations.

use smallvec::SmallVec;
use ts_core::{
    Proc,
    engine::{
        AnyInvariant, Classes, Codec, Contents, DEAD_END, Evidence, Expansions, Explorer, Flow, Monitor, Node,
        Numbering, Packer, Sink, Space, State, StateSpace, Stepping,
    },
};
use voting::properties::Property;

use super::{
    choices::Choices,
    keys::{Keys, Memory},
    packed::PackedStates,
    properties::Properties,
    roster::{Group, Groups},
    successors::Lister,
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
    stepping: Stepping,
    evidence: &'a Evidence,
    monitor: &'a Monitor,
}

impl<'a> Multisets<'a> {
    /// `None` unless counting is all that the algorithm, its predicates and the invariants of steps and runs need.
    pub(crate) fn new(
        protocol: &'a Protocol,
        invariants: &'a [&'a AnyInvariant],
        (numbering, stepping): (Numbering, Stepping),
        evidence: &'a Evidence,
        monitor: &'a Monitor,
    ) -> Option<Self> {
        let (environment, contents) = (&protocol.environment, protocol.types.state.contents);
        let applies = environment.symmetry().is_full()
            && numbering != Numbering::Adjacent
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
        applies.then_some(Self { protocol, invariants, properties, demands, numbering, stepping, evidence, monitor })
    }

    fn counter(&self) -> Counter<'_> {
        let memo = Memo::for_search(self.protocol, self.stepping, self.evidence, self.monitor);
        let keys = Keys::new(PackedStates::new(memo, self.numbering));
        Counter { space: self, keys, lister: Lister::default(), taken: Vec::new(), reported: 0 }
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
        let first = Proc::chosen(named);
        if is_coordinator {
            coordinators = Coordinators::One(first);
        }
        named += usize::from(count);
        Run { first, count, state }
    };
    let runs = groups.iter().map(run).collect();
    (runs, coordinators)
}

struct Counter<'a> {
    space: &'a Multisets<'a>,
    keys: Keys<'a>,
    lister: Lister,
    /// What the rounds from the present configuration lead to.
    taken: Vec<Choices>,
    /// The invariants of states that this thread has found violated, and need not build a configuration for again.
    reported: u64,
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
        let (parts, memo) = (self.space.protocol.algorithm.parts(config), &mut self.keys.states.memo);
        let is_coordinator = |p| parts.header.coordinators.of(p) == Some(p);
        let mut counts = Vec::new();
        self.lister.roster.open(parts.header.round);
        for (p, state) in parts.states.numbered() {
            let place = self.lister.roster.place(memo.state(*state), is_coordinator(p));
            counts.resize(self.lister.roster.groups.len(), 0);
            counts[usize::from(place)] += 1;
        }
        self.keys.states.catch_up();
        self.keys.write(&mut self.lister.roster, memory, &counts)
    }

    fn config(&self, round: u32, groups: &[Group]) -> State {
        let protocol = self.space.protocol;
        let members = |group: &Group| {
            std::iter::repeat_n(&self.keys.states.memo.met.states[group.state as usize], group.count.into())
        };
        let (clock, faults) = (protocol.environment.clock, protocol.environment.initial_faults());
        let header = Header { round, clock, coordinators: in_turn(groups).1, secure: None, faults };
        protocol.config(header, groups.iter().flat_map(members))
    }

    fn inspect(&mut self, round: u32, memory: Memory, groups: &[Group], out: &mut dyn Sink) -> Flow {
        let Multisets { invariants, properties, .. } = self.space;
        properties.judge_state(memory, (&self.keys.states.memo.met, groups), out)?;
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

    /// Takes a round under each choice of the coordinator, and leaves what each leads to in [`Counter::taken`].
    fn take_rounds(&mut self, node: (u32, Memory, &Groups), out: &mut dyn Sink) -> Flow {
        let (round, memory, groups) = node;
        self.keys.states.memo.trim();
        self.taken.clear();
        if !self.space.protocol.environment.elects_in(round, &Coordinators::None)
            || groups.iter().any(|own| own.is_coordinator)
        {
            return self.take_round((round, memory, groups), out);
        }
        for (index, &elected) in groups.iter().enumerate() {
            let mut marked = Groups::from_slice(groups);
            marked[index].count -= 1;
            marked.retain(|group| group.count > 0);
            marked.push(Group { is_coordinator: true, count: 1, ..elected });
            self.take_round((round, memory, &marked), out)?;
        }
        Ok(())
    }

    /// Takes a round in which the coordinator, if there is one, is marked.
    fn take_round(&mut self, (round, memory, groups): (u32, Memory, &[Group]), out: &mut dyn Sink) -> Flow {
        let (environment, (runs, coordinators)) = (&self.space.protocol.environment, in_turn(groups));
        let demands = &self.space.demands[environment.clock.step(round) as usize];
        let demand_of = |p| (0, &demands[usize::from(coordinators.of(p) == Some(p))]);
        let Some(sets) = self.keys.states.memo.outcomes_of((round, &coordinators), (&runs, &None), demand_of)? else {
            return Ok(());
        };
        self.keys.states.catch_up();
        self.space.properties.judge_round(memory, (&self.keys.states.memo.met, groups, &sets), out)?;
        let (choices, keeps) =
            (self.taken.push_mut(Choices::new(round + 1, memory)), environment.keeps_coordinator(round + 1));
        for (&group, &set) in groups.iter().zip(sets.as_slice()) {
            choices.add(Group { is_coordinator: group.is_coordinator && keeps, ..group }, set);
        }
        Ok(())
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
        if !expand {
            return Ok(());
        }
        self.take_rounds((round, memory, &groups), out)?;
        if self.taken.is_empty() { out.found(DEAD_END) } else { self.lister.list(&mut self.keys, &mut self.taken, out) }
    }

    fn foresee(&mut self, key: &[u8], out: &mut dyn Sink) -> Flow {
        let (round, memory, groups) = self.keys.read(key, self.space.properties.memory(0, 0));
        self.inspect(round, memory, &groups, out)?;
        self.take_rounds((round, memory, &groups), out)
    }

    fn forget(&mut self) {
        self.keys.states.memo.expansions.forget();
        self.lister.forget();
        self.reported = 0;
    }

    fn share(&mut self, expansions: &Expansions) {
        self.keys.states.memo.expansions = expansions.clone();
    }
}
