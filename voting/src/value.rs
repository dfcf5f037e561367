//! The values that processes agree on.

use std::{
    fmt,
    hash::{Hash, Hasher},
    num::NonZeroU8,
};

use ts_core::{
    Constant, Data, Domain, PerProcess, Value,
    engine::{Contents, Layout, Packer, Picker, Unpacker, is_watched, unwatched},
};

/// A value, one of `0..V`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
// It holds the number after its own, so that a vote takes one byte.
pub struct Val(NonZeroU8);

/// A partial map from processes to values: votes, observations or decisions.
pub type Votes = PerProcess<Option<Val>>;

impl Val {
    /// HOL's `undefined`, which is value 0.
    pub const UNDEFINED: Self = Self(NonZeroU8::MIN);

    /// The value with this number.
    pub fn new(index: usize) -> Self {
        assert!(index < Domain::MAX_VALUES, "there is no value {index}");
        Self::numbered(index as u8)
    }

    #[inline]
    fn numbered(number: u8) -> Self {
        Self(NonZeroU8::MIN.saturating_add(number))
    }

    #[inline]
    fn number(self) -> u8 {
        self.0.get() - 1
    }

    /// Its number.
    #[inline]
    pub fn index(self) -> usize {
        self.number().into()
    }

    /// Values `0..count`.
    pub fn all(count: usize) -> impl Iterator<Item = Self> + Clone {
        (0..count.min(Domain::MAX_VALUES) as u8).map(Self::numbered)
    }
}

impl fmt::Display for Val {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

impl fmt::Debug for Val {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Val").field(&self.number()).finish()
    }
}

impl Hash for Val {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.number().hash(hasher);
    }
}

impl Constant for Val {
    fn is_same(self, other: Self) -> bool {
        self == other
    }
}

impl Data for Val {
    const CONTENTS: Contents = Contents::PLAIN;

    #[inline(always)]
    fn pack(&self, out: &mut Packer) {
        out.number(self.number().into());
    }
    #[inline]
    fn unpack(input: &mut Unpacker) -> Self {
        Self::numbered(input.number() as u8)
    }
    #[inline(always)]
    fn pack_option(option: &Option<Self>, out: &mut Packer) {
        out.optional_byte(option.map(|value| value.0));
    }
    #[inline]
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
        Value::Int(self.number().into())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.number_below(domain.value_count(), "value").map(Self::new)
    }
}

/// A set of values, a bit each.
#[inline]
pub fn mask(values: impl Iterator<Item = Val>) -> u64 {
    values.fold(0, |mask, value| mask | 1 << value.number())
}

/// By the byte that a vote is stored as. A shift would become vector code, which is slow for so few.
static BIT_OF_VOTE: [u64; 256] = {
    let (mut bits, mut number) = ([0; 256], 0);
    while number < Domain::MAX_VALUES {
        bits[number + 1] = 1 << number;
        number += 1;
    }
    bits
};

/// The values in a map, a bit each.
#[inline]
pub(crate) fn values_in(votes: &Votes) -> u64 {
    if is_watched() {
        mask(votes.ran().distinct())
    } else {
        unwatched(|| votes.by_number())
            .fold(0, |mask, vote| mask | BIT_OF_VOTE[usize::from(vote.map_or(0, |v| v.0.get()))])
    }
}

/// The values of a mask, least first.
pub(crate) fn distinct(mut left: u64) -> impl Iterator<Item = Val> {
    std::iter::from_fn(move || {
        let least = (left != 0).then(|| Val::numbered(left.trailing_zeros() as u8))?;
        left &= left - 1;
        Some(least)
    })
}
