//! The state of all processes between two rounds.

use std::ops::Index;

use ts_core::{
    Data, Domain, PerProcess, Phase, Proc, ProcSet, Round, Value, data,
    engine::{Contents, Packer, Picker, Times, Unpacker},
};

/// How an algorithm's rounds fall into steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Clock {
    pub(crate) steps: u32,
    /// The last step goes on for ever, and there is no second phase.
    pub(crate) settles: bool,
}

impl Clock {
    pub(crate) fn step(self, round: u32) -> u32 {
        if self.settles { round.min(self.steps - 1) } else { round % self.steps }
    }

    pub(crate) fn phase(self, round: u32) -> u32 {
        if self.settles { 0 } else { round / self.steps }
    }

    pub(crate) fn code(self) -> u32 {
        (self.steps - 1) << 1 | u32::from(self.settles)
    }

    fn decode(code: u32) -> Self {
        Self { steps: (code >> 1) + 1, settles: code & 1 == 1 }
    }
}

/// Who each process takes for its coordinator.
#[data]
pub(crate) enum Coordinators {
    None,
    One(Proc),
    Each(PerProcess<Proc>),
}

impl Coordinators {
    #[inline]
    pub(crate) fn of(&self, p: Proc) -> Option<Proc> {
        match self {
            Self::None => None,
            Self::One(coordinator) => Some(*coordinator),
            Self::Each(coordinators) => Some(coordinators[p]),
        }
    }

    pub(crate) fn field(&self) -> Option<(String, Value)> {
        match self {
            Self::None => None,
            Self::One(coordinator) => Some(("coordinator".into(), coordinator.to_value())),
            Self::Each(coordinators) => Some(("coordinator".into(), coordinators.to_value())),
        }
    }
}

/// The round, and the state `S` of each process. This is what an algorithm's relation and invariants see.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Config<S> {
    pub(crate) round: u32,
    pub(crate) clock: Clock,
    pub(crate) states: PerProcess<S>,
    pub(crate) coordinators: Coordinators,
    /// The processes whose messages arrive intact in every round, if the global predicate promises such.
    pub(crate) secure: Option<ProcSet>,
}

impl<S> Config<S> {
    /// The place in its phase of the round to be taken next.
    pub fn step(&self) -> usize {
        self.clock.step(self.round) as usize
    }

    /// The phase of that round.
    pub fn phase(&self) -> Phase {
        Phase::numbered(self.clock.phase(self.round))
    }

    /// Whether a layer's counter has counted as many rounds as have been taken here.
    pub fn is_at<const STEPS: usize>(&self, round: Round<STEPS>) -> bool {
        round == Round::numbered(self.round)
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
        if let Coordinators::One(coordinator) = self.coordinators { Some(coordinator) } else { None }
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

    #[inline]
    fn pack(&self, out: &mut Packer) {
        let round = match (out.times().folds(), self.clock.settles) {
            (true, true) => self.clock.step(self.round),
            _ => out.times().round(self.round, self.clock.steps),
        };
        out.number(round);
        out.number(self.clock.code());
        self.states.pack(out);
        self.coordinators.pack(out);
        self.secure.pack(out);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        let (round, clock) = (input.number(), Clock::decode(input.number()));
        Self {
            round,
            clock,
            states: Data::unpack(input),
            coordinators: Data::unpack(input),
            secure: Data::unpack(input),
        }
    }
    #[inline]
    fn times(&self, times: &mut Times) {
        if !self.clock.settles {
            times.add_round(self.round, self.clock.steps);
        }
        self.states.times(times);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        let (round, clock) = (picker.pick(domain.rounds()) as u32, Clock::decode(domain.clock()));
        Self { round, clock, states: Data::choose(domain, picker), coordinators: Coordinators::None, secure: None }
    }
    fn to_value(&self) -> Value {
        let fields = [("round".into(), Value::Int(self.round.into())), ("processes".into(), self.states.to_value())];
        let secure = self.secure.as_ref().map(|secure| ("secure".into(), secure.to_value()));
        Value::Record(fields.into_iter().chain(self.coordinators.field()).chain(secure).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let coordinators = match value.field("coordinator") {
            None => Coordinators::None,
            Some(Value::PerProcess(_) | Value::List(_)) => Coordinators::Each(value.read_field("coordinator", domain)?),
            Some(_) => Coordinators::One(value.read_field("coordinator", domain)?),
        };
        Ok(Self {
            round: value.read_field("round", domain)?,
            clock: Clock::decode(domain.clock()),
            states: value.read_field("processes", domain)?,
            coordinators,
            secure: value.field("secure").map(|_| value.read_field("secure", domain)).transpose()?,
        })
    }
}
