//! The values that processes agree on.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    num::NonZeroU8,
};

use ts_core::{
    Constant, Data, Domain, PerProcess, Value,
    engine::{Contents, Layout, Packer, Picker, TimeUse, Unpacker, is_watched, open_answer, unwatched},
};

/// A value, one of `0..V`.
#[derive(Clone, Copy, Eq)]
// It holds the number after its own, so that a vote takes one byte.
pub struct Val(NonZeroU8);

/// A partial map from processes to values: votes, observations or decisions.
pub type Votes = PerProcess<Option<Val>>;

/// The values of a proof for all of them have this bit, but for the least. See [`Val::of`].
const OPAQUE: u8 = 0x80;

impl Val {
    /// HOL's `undefined`, which is value 0.
    pub const UNDEFINED: Self = Self(NonZeroU8::MIN);

    #[doc(hidden)]
    pub const GUESSED: Self = Self(NonZeroU8::MIN.saturating_add(OPAQUE + 2));

    /// The values of an instance. A proof for all values has four: the least, a guessed one, and one for all that lie
    /// between those or above them. Two of the same kind compare both ways, as vague timestamps do.
    #[doc(hidden)]
    pub fn of(domain: &Domain) -> impl Iterator<Item = Self> + use<> {
        let mark = if domain.has_all_values() { OPAQUE } else { 0 };
        (0..domain.value_slots() as u8).map(move |slot| Self::numbered(if slot == 0 { 0 } else { slot | mark }))
    }

    /// Whether it stands for any number of values.
    #[doc(hidden)]
    pub fn is_vague(self) -> bool {
        self.is_opaque_with(self) && self.0 != Self::GUESSED.0
    }

    /// Its place among those.
    #[doc(hidden)]
    #[inline]
    pub fn slot(self) -> usize {
        (self.number() & !OPAQUE).into()
    }

    #[inline]
    fn is_opaque_with(self, other: Self) -> bool {
        (self.0.get() | other.0.get()) & OPAQUE != 0
    }

    #[cold]
    fn open_order(self, other: Self, answers: &[Ordering]) -> Ordering {
        if [self, other].iter().any(|own| own.number() != 0 && !own.is_opaque_with(*own)) {
            TimeUse::ValueNumber.notice();
        }
        match self.0.cmp(&other.0) {
            Ordering::Equal if self.0 != Self::GUESSED.0 => {
                open_answer(answers.len()).map_or(Ordering::Equal, |at| answers[at])
            }
            order => order,
        }
    }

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
        if self.is_opaque_with(self) {
            TimeUse::ValueNumber.notice();
        }
        self.slot()
    }

    /// Values `0..count`.
    pub fn all(count: usize) -> impl Iterator<Item = Self> + Clone {
        (0..count.min(Domain::MAX_VALUES) as u8).map(Self::numbered)
    }
}

impl PartialEq for Val {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        if self.is_opaque_with(*other) {
            self.open_order(*other, &[Ordering::Equal, Ordering::Less]).is_eq()
        } else {
            self.0 == other.0
        }
    }
}

impl PartialOrd for Val {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Val {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.is_opaque_with(*other) {
            true => self.open_order(*other, &[Ordering::Equal, Ordering::Less, Ordering::Greater]),
            false => self.0.cmp(&other.0),
        }
    }
}

impl fmt::Display for Val {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.index().fmt(f)
    }
}

impl fmt::Debug for Val {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Val").field(&self.index()).finish()
    }
}

impl Hash for Val {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.index() as u8).hash(hasher);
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
        // A set lists its members with a picker of its own, and so is refused for all values.
        match domain.has_all_values() && picker.is_forging() {
            true => Self::of(domain).nth(picker.pick(domain.value_slots())).expect("each slot has a value"),
            false => Self::new(picker.pick(domain.value_count())),
        }
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        self.slot() < domain.value_slots()
            && (self.number() == 0 || self.is_opaque_with(*self) == domain.has_all_values())
    }
    fn layout() -> Layout {
        Layout::Val
    }
    fn to_value(&self) -> Value {
        Value::Int(self.index() as i64)
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.number_below(domain.value_count(), "value").map(Self::new)
    }
}

/// A set of values, a bit each.
#[inline]
pub fn mask(values: impl Iterator<Item = Val>) -> u64 {
    values.fold(0, |mask, value| mask | 1 << value.slot())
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
