//! What states, messages and parameters are made of.

pub(crate) mod count;
pub(crate) mod domain;
pub(crate) mod history;
pub(crate) mod pack;
pub(crate) mod per_process;
pub(crate) mod process;
mod standard;
pub(crate) mod time;
pub(crate) mod times;
pub(crate) mod value;

use std::{fmt::Debug, hash::Hash};

use domain::{Domain, Picker};
use pack::{Packer, Unpacker};
use times::Times;
use value::Value;

/// A type that can be part of a state. Put `#[data]` on your own types; do not implement this by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be part of a state, message or parameter",
    note = "put `#[data]` on the definition of `{Self}`, in place of `#[derive(Clone, Debug, PartialEq, …)]`"
)]
pub trait Data: Clone + Debug + Ord + Hash + Send + Sync + 'static {
    #[doc(hidden)]
    const CONTENTS: Contents;
    #[doc(hidden)]
    fn pack(&self, out: &mut Packer);
    #[doc(hidden)]
    fn unpack(input: &mut Unpacker) -> Self;
    /// Reports every round and phase inside.
    #[doc(hidden)]
    fn times(&self, _times: &mut Times) {}
    /// Builds the value that the picker's choices select. All choices together give every value in the domain.
    #[doc(hidden)]
    fn choose(domain: &Domain, picker: &mut Picker) -> Self;
    /// This value as a tree, for printing and for files.
    fn to_value(&self) -> Value;
    /// The inverse of [`Data::to_value`]. An error says what does not fit the type or the instance.
    #[doc(hidden)]
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String>;
}

/// The kinds of thing inside a type that decide which reductions apply to it.
#[derive(Clone, Copy, Debug)]
pub struct Contents(u8);

impl Contents {
    /// None of the others.
    pub const PLAIN: Self = Self(0);
    /// Process names, or something for each process.
    pub const PROCESSES: Self = Self(1);
    /// Timestamps.
    pub const PHASES: Self = Self(2);
    /// Something that grows with every round.
    pub const HISTORY: Self = Self(4);
    /// Round counters.
    pub const COUNTERS: Self = Self(8);

    /// The contents of both.
    #[must_use]
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether `kind` is among them.
    pub const fn has(self, kind: Self) -> bool {
        self.0 & kind.0 != 0
    }
}
