//! Proof that a quorum has voted for a block.

use std::{fmt, sync::Arc};

use ts_core::{
    Data, Domain, Size, Value,
    engine::{AnyState, Contents, Layout, Packer, Picker, State, Times, Unpacker},
};
use voting::Log;

type VoteOf = Arc<dyn Fn(&dyn AnyState) -> Option<Log> + Send + Sync>;

/// See [`Machine::notarizes`](crate::Machine::notarizes).
#[derive(Clone)]
pub(crate) struct Notary {
    pub(crate) quorum: Size,
    pub(crate) vote_of: VoteOf,
}

impl fmt::Debug for Notary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Notary of {}", self.quorum)
    }
}

/// The certificate of a block: proof that a quorum voted for it in one round. The default is that of the empty log.
///
/// A process gets one from [`Inbox::some_notarization`](crate::Inbox::some_notarization), or in a message. A Byzantine
/// process can show any that exists, and no other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Notarization(pub(crate) Log);

impl Notarization {
    /// What the votes were for.
    pub fn block(self) -> Log {
        self.0
    }
}

impl Data for Notarization {
    const CONTENTS: Contents = Log::CONTENTS;

    fn pack(&self, out: &mut Packer) {
        self.0.pack(out);
    }

    fn unpack(input: &mut Unpacker) -> Self {
        Self(Log::unpack(input))
    }

    fn times(&self, times: &mut Times) {
        self.0.times(times);
        if !times.folds() && !self.0.is_empty() {
            times.vouched.push(State::new(self.0));
        }
    }

    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        Self(match picker.pick_vouched() {
            Some(block) => block.map(|block| *block.get()).unwrap_or_default(),
            None => Log::choose(domain, picker),
        })
    }

    fn is_within(&self, domain: &Domain) -> bool {
        self.0.is_within(domain)
    }

    fn layout() -> Layout {
        Log::layout()
    }

    fn to_value(&self) -> Value {
        self.0.to_value()
    }

    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        Log::from_value(value, domain).map(Self)
    }
}
