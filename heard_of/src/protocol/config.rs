//! The state of all processes between two rounds.

use std::{
    fmt,
    hash::{Hash, Hasher},
    ops::Index,
};

use ts_core::{
    Data, Domain, PerProcess, Phase, Proc, ProcSet, Round, Value,
    engine::{Contents, Layout, Packer, Picker, TimeUse, Times, Unpacker, present_phase},
};

use crate::network::{Clock, Coordinators};

/// All of a configuration that is not the state of a process.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Header {
    pub(crate) round: u32,
    pub(crate) clock: Clock,
    pub(crate) coordinators: Coordinators,
    /// The processes whose messages arrive intact in every round, if the global predicate promises such.
    pub(crate) secure: Option<ProcSet>,
}

impl Header {
    /// The header after a round.
    pub(crate) fn next(&self, coordinators: Coordinators) -> Self {
        Self { round: self.round + 1, clock: self.clock, coordinators, secure: self.secure.clone() }
    }

    /// The parts, for one who may do anything with the round's number.
    fn revealed(&self) -> impl Hash + fmt::Debug {
        TimeUse::Number.notice();
        (self.round, &self.coordinators, &self.secure)
    }

    fn pack_around(&self, out: &mut Packer, states: &dyn Fn(&mut Packer)) {
        let round = match (out.times().folds(), self.clock.settles) {
            (true, true) => self.clock.step(self.round),
            _ => out.times().round(self.round, self.clock.steps),
        };
        out.number(round);
        out.number(self.clock.code());
        states(out);
        self.coordinators.pack(out);
        self.secure.pack(out);
    }

    fn tree(&self, states: Value) -> Value {
        TimeUse::Number.notice();
        let fields = [("round".into(), Value::Int(self.round.into())), ("processes".into(), states)];
        let secure = self.secure.as_ref().map(|secure| ("secure".into(), secure.to_value()));
        Value::Record(fields.into_iter().chain(self.coordinators.field()).chain(secure).collect())
    }

    fn read(value: &Value, domain: &Domain) -> Result<Self, String> {
        let coordinators = match value.field("coordinator") {
            None => Coordinators::None,
            Some(Value::PerProcess(_) | Value::List(_)) => Coordinators::Each(value.read_field("coordinator", domain)?),
            Some(_) => Coordinators::One(value.read_field("coordinator", domain)?),
        };
        let secure = value.field("secure").map(|_| value.read_field("secure", domain)).transpose()?;
        Ok(Self {
            round: value.read_field("round", domain)?,
            clock: Clock::decode(domain.clock()),
            coordinators,
            secure,
        })
    }
}

impl Hash for Header {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.revealed().hash(hasher);
    }
}

impl fmt::Debug for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.revealed().fmt(f)
    }
}

/// The round, and the state `S` of each process. This is what an algorithm's relation and invariants see.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Config<S> {
    pub(crate) header: Header,
    pub(crate) states: PerProcess<S>,
}

impl<S> Config<S> {
    /// The place in its phase of the round to be taken next.
    pub fn step(&self) -> usize {
        self.header.clock.step(self.header.round) as usize
    }

    /// The phase of that round.
    pub fn phase(&self) -> Phase {
        let Header { clock, round, .. } = self.header;
        if clock.settles { Phase::numbered(0) } else { present_phase(clock.phase(round)) }
    }

    /// Whether a layer's counter has counted as many rounds as have been taken here.
    pub fn is_at<const STEPS: usize>(&self, round: Round<STEPS>) -> bool {
        if self.header.clock.settles {
            // Its rounds are counted only up to the last step.
            TimeUse::Number.notice();
        }
        round.has_counted(self.header.round, self.header.clock.steps as usize)
    }

    /// The state of each process.
    pub fn states(&self) -> &PerProcess<S> {
        &self.states
    }

    /// Something of each process: `f ∘ sc` in the theories.
    #[inline]
    pub fn map<T>(&self, f: impl FnMut(&S) -> T) -> PerProcess<T> {
        self.states.map(f)
    }

    /// Whether `abstract_map = f ∘ sc`. It is [`Config::map`] and `==`, without building the map.
    #[inline]
    pub fn maps_to<T: PartialEq>(&self, abstract_map: &PerProcess<T>, f: impl Fn(&S) -> T) -> bool {
        self.states.iter().zip(abstract_map.iter()).all(|(state, entry)| f(state) == *entry)
    }

    /// The coordinator, if all have the same. One that is chosen freely is known from step 1 on, while it is in use.
    pub fn coordinator(&self) -> Option<Proc> {
        if let Coordinators::One(coordinator) = self.header.coordinators { Some(coordinator) } else { None }
    }
}

impl<S> Index<Proc> for Config<S> {
    type Output = S;

    fn index(&self, p: Proc) -> &S {
        &self.states[p]
    }
}

impl<S: Data> Data for Config<S> {
    const CONTENTS: Contents = S::CONTENTS.and(Contents::PROCESSES);

    fn pack(&self, out: &mut Packer) {
        self.header.pack_around(out, &|out| self.states.pack(out));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        let (round, clock, states) = (input.number(), Clock::decode(input.number()), Data::unpack(input));
        Self { header: Header { round, clock, coordinators: Data::unpack(input), secure: Data::unpack(input) }, states }
    }
    #[inline]
    fn times(&self, times: &mut Times) {
        let Header { clock, round, .. } = self.header;
        if !clock.settles {
            times.add_round(round, clock.steps);
        } else if S::CONTENTS.has(Contents::PHASES.and(Contents::COUNTERS)) {
            // The one phase is the present for ever, so what is compared with it must keep its number.
            times.add_round(0, clock.steps);
        }
        self.states.times(times);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        let (round, clock) = (picker.pick(domain.rounds()) as u32, Clock::decode(domain.clock()));
        let header = Header { round, clock, coordinators: Coordinators::None, secure: None };
        Self { header, states: Data::choose(domain, picker) }
    }
    fn layout() -> Layout {
        Layout::Record(vec![("round", Layout::Counter), ("processes", PerProcess::<S>::layout())])
    }
    fn to_value(&self) -> Value {
        self.header.tree(self.states.to_value())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        Ok(Self { header: Header::read(value, domain)?, states: value.read_field("processes", domain)? })
    }
}
