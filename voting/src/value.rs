//! The values that processes agree on.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    num::NonZeroU8,
};

use ts_core::{
    Constant, Data, Domain, PerProcess, Value,
    engine::{Contents, Layout, Packer, Picker, Symbol, TimeUse, Unpacker, is_watched, picks, plain_use, unwatched},
};

/// A value, one of `0..V`.
#[derive(Clone, Copy, Eq)]
// It holds the number after its own, so that a vote takes one byte.
pub struct Val(NonZeroU8);

/// A partial map from processes to values: votes, observations or decisions.
pub type Votes = PerProcess<Option<Val>>;

impl Val {
    /// HOL's `undefined`, which is value 0.
    pub const UNDEFINED: Self = Self(NonZeroU8::MIN);

    /// The values of an instance. For all values, they are the least, one that is named, and any other.
    #[doc(hidden)]
    pub fn of(domain: &Domain) -> Vec<Self> {
        match domain.has_all_values() {
            true => [Symbol::LEAST, Symbol::named(1), Symbol::OTHER].map(Self::of_symbol).into(),
            false => Self::all(domain.value_slots()).collect(),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn of_symbol(symbol: Symbol) -> Self {
        Self::numbered(symbol.code())
    }

    #[doc(hidden)]
    #[inline]
    pub fn symbol(self) -> Symbol {
        if self.is_opaque_with(self) { Symbol::of_code(self.number()) } else { Symbol::Plain(self.number()) }
    }

    /// Whether it stands for any number of values.
    #[doc(hidden)]
    pub fn is_unnamed(self) -> bool {
        let symbol = self.symbol();
        self.is_opaque_with(self).then(|| symbol.look_at()).is_some() && symbol.rank().is_none()
    }

    /// Its bit in a mask: its number, its rank, or one for all that have neither.
    #[doc(hidden)]
    #[inline]
    pub fn slot(self) -> usize {
        match self.symbol() {
            Symbol::Plain(number) => number,
            symbol => symbol.rank().unwrap_or(Symbol::MAX_RANK + 1),
        }
        .into()
    }

    #[inline]
    fn is_opaque_with(self, other: Self) -> bool {
        (self.0.get() | other.0.get()) & Symbol::OPAQUE != 0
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
            self.symbol().compare(other.symbol(), false).is_eq()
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
            true => self.symbol().compare(other.symbol(), true),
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
        // A proof for all values renames them.
        self.index() == other.index()
    }
}

impl Data for Val {
    const CONTENTS: Contents = Contents::PLAIN;

    #[inline(always)]
    fn pack(&self, out: &mut Packer) {
        match out.symbols() {
            Some(symbols) => symbols.values.push(self.symbol()),
            None => out.number(self.number().into()),
        }
    }
    #[inline]
    fn unpack(input: &mut Unpacker) -> Self {
        input.next_symbol().map_or_else(|| Self::numbered(input.number() as u8), Self::of_symbol)
    }
    #[inline(always)]
    fn pack_option(option: &Option<Self>, out: &mut Packer) {
        match out.symbols() {
            Some(_) => pack_aside(*option, out),
            None => out.optional_byte(option.map(|value| value.0)),
        }
    }
    #[inline]
    fn pack_options(options: &[Option<Self>], out: &mut Packer) {
        match out.symbols() {
            Some(_) => out.each(options.len(), |out, p| pack_aside(options[p], out)),
            None => out.optional_bytes(options, |option| option.map(|value| value.0)),
        }
    }
    #[inline(always)]
    fn unpack_option(input: &mut Unpacker) -> Option<Self> {
        let value = input.optional_byte().map(Self);
        if input.has_symbols() { value.map(|_| Self::unpack(input)) } else { value }
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        // A `BTreeSet` lists its members with a picker of its own, and so is refused for all values.
        if let Some(symbol) = picker.pick_symbol() {
            return Self::of_symbol(symbol);
        } else if domain.has_all_values() {
            plain_use("lists all values, for `Domain::all`, `with_inputs` or the choice of a `BTreeSet`");
        }
        Self::new(picker.pick(domain.value_slots()))
    }
    #[inline]
    fn is_within(&self, domain: &Domain) -> bool {
        match domain.has_all_values() {
            true if self.number() == 0 || self.is_opaque_with(*self) => true,
            true => {
                plain_use("asks whether there is a value with some number");
                false
            }
            false => usize::from(self.number()) < domain.value_slots(),
        }
    }
    fn layout() -> Layout {
        Layout::Val
    }
    fn to_value(&self) -> Value {
        match (self.index(), self.symbol()) {
            (index, Symbol::Plain(_)) => Value::Int(index as i64),
            (_, symbol) => Value::Variant(symbol.to_string(), Vec::new()),
        }
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.number_below(domain.value_count(), "value").map(Self::new)
    }
}

#[cold]
fn pack_aside(option: Option<Val>, out: &mut Packer) {
    out.optional_byte(option.map(|_| NonZeroU8::MIN));
    option.inspect(|value| value.pack(out));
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
        // A plain number would share its bit with a rank.
        let look_at = |v: &Val| picks().into_iter().for_each(|_| v.symbol().look_at());
        mask(votes.ran().distinct().inspect(look_at))
    } else {
        unwatched(|| votes.by_number())
            .fold(0, |mask, vote| mask | BIT_OF_VOTE[usize::from(vote.map_or(0, |v| v.0.get()))])
    }
}

/// The plain values of a mask, least first.
#[inline]
pub(crate) fn distinct(mut left: u64) -> impl Iterator<Item = Val> {
    std::iter::from_fn(move || {
        let least = (left != 0).then(|| Val::numbered(left.trailing_zeros() as u8))?;
        left &= left - 1;
        Some(least)
    })
}
