//! The values that processes agree on.

use std::fmt;

use ts_core::{
    Data, Domain, PerProcess, Value,
    engine::{Contents, Layout, Packer, Picker, Unpacker, is_watched},
};

/// A value, one of `0..V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Val(u8);

/// A partial map from processes to values: votes, observations or decisions.
pub type Votes = PerProcess<Option<Val>>;

impl Val {
    /// HOL's `undefined`, which is value 0.
    pub const UNDEFINED: Self = Self(0);

    /// The value with this number.
    pub fn new(index: usize) -> Self {
        assert!(index < Domain::MAX_VALUES, "there is no value {index}");
        Self(index as u8)
    }

    /// Its number.
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Values `0..count`.
    pub fn all(count: usize) -> impl Iterator<Item = Self> + Clone {
        (0..count.min(Domain::MAX_VALUES) as u8).map(Self)
    }
}

impl fmt::Display for Val {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Data for Val {
    const CONTENTS: Contents = Contents::PLAIN;

    #[inline(always)]
    fn pack(&self, out: &mut Packer) {
        out.number(self.0.into());
    }
    #[inline]
    fn unpack(input: &mut Unpacker) -> Self {
        Self(input.number() as u8)
    }
    #[inline(always)]
    fn pack_option(option: &Option<Self>, out: &mut Packer) {
        out.optional_byte(option.map(|value| value.0));
    }
    fn pack_options(options: &[Option<Self>], out: &mut Packer) {
        out.optional_bytes(options, |option| option.map(|value| value.0));
    }
    #[inline(always)]
    fn unpack_option(input: &mut Unpacker) -> Option<Self> {
        input.optional_byte().map(Self)
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        Self::new(picker.pick(domain.value_count()))
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.index() < domain.value_count()
    }
    fn layout() -> Layout {
        Layout::Val
    }
    fn to_value(&self) -> Value {
        Value::Int(self.0.into())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.number_below(domain.value_count(), "value").map(Self::new)
    }
}

/// A set of values, a bit each.
#[inline]
pub fn mask(values: impl Iterator<Item = Val>) -> u64 {
    values.fold(0, |mask, value| mask | 1 << value.0)
}

/// The values in a map, a bit each.
#[inline]
pub(crate) fn values_in(votes: &Votes) -> u64 {
    if is_watched() {
        mask(votes.values())
    } else {
        votes.iter().fold(0, |mask, vote| mask | u64::from(vote.is_some()) << vote.map_or(0, |v| v.0))
    }
}

/// The values of a mask, least first.
pub(crate) fn distinct(mut left: u64) -> impl Iterator<Item = Val> {
    std::iter::from_fn(move || {
        let least = (left != 0).then(|| Val(left.trailing_zeros() as u8))?;
        left &= left - 1;
        Some(least)
    })
}
