//! The state of all processes between two rounds.

use std::{
    fmt,
    hash::{Hash, Hasher},
    ops::Index,
    sync::Arc,
};

use ts_core::{
    Data, Domain, PerProcess, Phase, Proc, ProcSet, Round, Value,
    engine::{
        Contents, Layout, Packer, Picker, TimeUse, Times, Unpacker, phase_number, plain_use, present_phase, unwatched,
    },
};

use voting::Val;

use crate::{
    network::{Certified, Clock, Coordinators, FaultState},
    process::Certificate,
};

/// Added to the clock's code in a key that has faults. Keys without any are as they were in checkpoints of format 1.
const HAS_FAULTS: u32 = 1 << 11;

const ONLY_STATES: &str =
    "asks a configuration for more than its states, `Config::coordinating` and `Config::is_certified_since`";

/// All of a configuration that is not the state of a process.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Header {
    pub(crate) round: u32,
    pub(crate) clock: Clock,
    pub(crate) coordinators: Coordinators,
    /// The processes whose messages arrive intact in every round, if the global predicate promises such.
    pub(crate) secure: Option<ProcSet>,
    pub(crate) faults: Option<Arc<FaultState>>,
}

impl Header {
    /// The header after a round.
    pub(crate) fn next(&self, coordinators: Coordinators, faults: Option<Arc<FaultState>>) -> Self {
        Self { round: self.round + 1, clock: self.clock, coordinators, secure: self.secure.clone(), faults }
    }

    pub(crate) fn down(&self) -> Option<&ProcSet> {
        self.faults.as_ref()?.down.as_ref()
    }

    pub(crate) fn certified(&self) -> Option<&Certified> {
        self.faults.as_ref()?.certified.as_ref()
    }

    /// The parts, for one who may do anything with the round's number.
    fn revealed(&self) -> impl Hash + fmt::Debug {
        TimeUse::Number.notice();
        (self.round, &self.coordinators, &self.secure, &self.faults)
    }

    fn pack_around(&self, out: &mut Packer, states: &dyn Fn(&mut Packer)) {
        let round = match (out.times().folds(), self.clock.settles) {
            (true, true) => self.clock.step(self.round),
            _ => out.times().round(self.round, self.clock.steps),
        };
        out.number(round);
        out.number(self.clock.code() | self.faults.as_ref().map_or(0, |_| HAS_FAULTS));
        states(out);
        self.coordinators.pack(out);
        self.secure.pack(out);
        self.faults.iter().for_each(|faults| faults.pack(out));
    }

    fn tree(&self, n: usize, states: Value) -> Value {
        TimeUse::Number.notice();
        let fields = [("round".into(), Value::Int(self.round.into())), ("processes".into(), states)];
        let secure = self.secure.as_ref().map(|secure| ("secure".into(), secure.to_value()));
        let faults = self.faults.iter().flat_map(|faults| faults.fields(n)).map(|(name, value)| (name.into(), value));
        Value::Record(fields.into_iter().chain(self.coordinators.field()).chain(secure).chain(faults).collect())
    }

    fn read(value: &Value, domain: &Domain) -> Result<Self, String> {
        let faults = FaultState::read(value, domain)?.map(Arc::new);
        let faulty =
            domain.process_count()..domain.process_count() + faults.as_ref().map_or(0, |faults| faults.faulty as usize);
        let coordinators = match value.field("coordinator") {
            Some(Value::Process(p)) if faulty.contains(p) => Coordinators::Faulty(*p as u32),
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
            faults,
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

/// The round, and the state `S` of each process that is not Byzantine. This is what relations and invariants see.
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
    pub fn map<T>(&self, f: impl Fn(&S) -> T) -> PerProcess<T> {
        self.states.map(f)
    }

    /// Whether `abstract_map = f ∘ sc`. It is [`Config::map`] and `==`, without building the map.
    #[inline]
    pub fn maps_to<T: PartialEq>(&self, abstract_map: &PerProcess<T>, f: impl Fn(&S) -> T) -> bool {
        self.states.all_pairs(abstract_map, |state, entry| f(state) == *entry)
    }

    /// The coordinator, if all have the same. One that is chosen freely is known from step 1 on, while it is in use.
    /// A Byzantine one has no state, and is `None`.
    #[track_caller]
    pub fn coordinator(&self) -> Option<Proc> {
        plain_use(ONLY_STATES);
        if let Coordinators::One(coordinator) = self.header.coordinators { Some(coordinator) } else { None }
    }

    /// The correct processes that take themselves for the coordinator, where [`Config::coordinator`] is known. Unlike
    /// that, a proof for all N can follow it.
    #[track_caller]
    pub fn coordinating(&self) -> ProcSet {
        let coordinators = &self.header.coordinators;
        if !matches!(coordinators, Coordinators::Each(_)) {
            plain_use("asks who coordinates, and for all N any process must be able to");
        }
        unwatched(|| ProcSet::in_order(self.states.width(), |p| coordinators.of(p) == Some(p)))
    }

    /// The Byzantine processes. They have the last names, and no state.
    #[track_caller]
    pub fn faulty(&self) -> impl Iterator<Item = Proc> + use<S> {
        plain_use(ONLY_STATES);
        let (correct, faulty) = (self.states.width(), self.header.faults.as_ref().map_or(0, |faults| faults.faulty));
        (correct..correct + faulty as usize).map(Proc::new)
    }

    /// The processes that have crashed, and not restarted.
    #[track_caller]
    pub fn down(&self) -> ProcSet {
        plain_use(ONLY_STATES);
        self.header.down().cloned().unwrap_or_else(|| ProcSet::empty(self.states.width()))
    }

    /// For each step and value, the latest certificate that exists, whether or not anyone has seen it.
    #[track_caller]
    pub fn latest_certificates(&self) -> impl Iterator<Item = Certificate> {
        plain_use(ONLY_STATES);
        let now = self.header.clock.phase(self.header.round);
        self.header.certified().into_iter().flat_map(move |certified| certified.latest(now))
    }

    /// Whether a value has a certificate of this phase or a later one. Searches are far faster with this than with a
    /// comparison of two old timestamps.
    #[track_caller]
    pub fn is_certified_since(&self, value: Val, phase: Phase) -> bool {
        if self.header.certified().is_none() {
            plain_use(
                "asks about certificates, which a proof for all N knows of only in a relation, and with no crashes",
            );
        }
        self.header.certified().and_then(|certified| certified.last_of(value)) >= Some(phase_number(phase))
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
        let (round, code, states) = (input.number(), input.number(), Data::unpack(input));
        let (coordinators, secure) = (Data::unpack(input), Data::unpack(input));
        let faults = (code & HAS_FAULTS != 0).then(|| Arc::new(FaultState::unpack(input)));
        Self {
            header: Header { round, clock: Clock::decode(code & !HAS_FAULTS), coordinators, secure, faults },
            states,
        }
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
        self.header.faults.iter().for_each(|faults| faults.times(times));
        self.states.times(times);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        let (round, clock) = (picker.pick(domain.rounds()) as u32, Clock::decode(domain.clock()));
        let header = Header { round, clock, coordinators: Coordinators::None, secure: None, faults: None };
        Self { header, states: Data::choose(domain, picker) }
    }
    fn is_within(&self, domain: &Domain) -> bool {
        self.states.is_within(domain)
    }
    fn layout() -> Layout {
        Layout::Record(vec![("round", Layout::Counter), ("processes", PerProcess::<S>::layout())])
    }
    fn to_value(&self) -> Value {
        self.header.tree(self.states.width(), self.states.to_value())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        Ok(Self { header: Header::read(value, domain)?, states: value.read_field("processes", domain)? })
    }
}
