//! Proof that a quorum has sent something.

use std::{any::Any, fmt, sync::Arc};

use ts_core::{
    Data, Domain, Phase, Size, Value, data,
    engine::{Contents, Layout, Packer, Picker, Times, Unpacker, phase_number, stamp},
};
use voting::Val;

type ValueOf = Arc<dyn Fn(&dyn Any) -> Option<Val> + Send + Sync>;

/// See [`Machine::certificates`](crate::Machine::certificates).
#[derive(Clone)]
pub(crate) struct Certifier {
    pub(crate) quorum: Size,
    pub(crate) value_of: ValueOf,
}

impl fmt::Debug for Certifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Certifier of {}", self.quorum)
    }
}

/// A step and a value as one number, in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Topic(pub(crate) u32);

impl Topic {
    pub(crate) fn new(step: u32, value: Val) -> Self {
        Self(step * Domain::MAX_VALUES as u32 + value.index() as u32)
    }

    pub(crate) fn step(self) -> u32 {
        self.0 / Domain::MAX_VALUES as u32
    }

    pub(crate) fn value(self) -> Val {
        Val::new(self.0 as usize % Domain::MAX_VALUES)
    }
}

#[data]
#[derive(Copy)]
struct Fields {
    phase: Phase,
    step: u32,
    value: Val,
}

/// Proof that a quorum voted for a value in one round, as a set of signatures is. The later of two is the greater.
///
/// A process gets one from [`Inbox::certificate`](crate::Inbox::certificate), or in a message. A Byzantine process can
/// show any that the correct votes of an earlier round and the faulty ones together would make, and no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Certificate(Fields);

impl Certificate {
    pub(crate) fn new(phase: Phase, topic: Topic) -> Self {
        Self(Fields { phase, step: topic.step(), value: topic.value() })
    }

    /// The phase of the votes.
    pub fn phase(self) -> Phase {
        self.0.phase
    }

    /// Their step. Test it if an algorithm certifies the votes of several steps.
    pub fn step(self) -> usize {
        self.0.step as usize
    }

    /// What they were for.
    pub fn value(self) -> Val {
        self.0.value
    }
}

impl Data for Certificate {
    const CONTENTS: Contents = Fields::CONTENTS;

    #[inline]
    fn pack(&self, out: &mut Packer) {
        self.0.pack(out);
    }
    #[inline]
    fn unpack(input: &mut Unpacker) -> Self {
        Self(Fields::unpack(input))
    }
    #[inline]
    fn times(&self, times: &mut Times) {
        self.0.phase.times(times);
        times.add_tagged(phase_number(self.0.phase), Topic::new(self.0.step, self.0.value).0);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        match picker.pick_tagged() {
            Some(((phase, is_vague), topic)) => Self::new(stamp(phase, is_vague), Topic(topic)),
            None => {
                let step = picker.pick((domain.clock() as usize >> 1) + 1) as u32;
                Self(Fields { phase: Data::choose(domain, picker), step, value: Data::choose(domain, picker) })
            }
        }
    }
    fn is_within(&self, domain: &Domain) -> bool {
        self.0.is_within(domain)
    }
    fn layout() -> Layout {
        Fields::layout()
    }
    fn to_value(&self) -> Value {
        self.0.to_value()
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        let fields = Fields::from_value(value, domain)?;
        if fields.step < 1000 { Ok(Self(fields)) } else { Err(format!("{} is no step", fields.step)) }
    }
}
