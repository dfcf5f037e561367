//! Sets of values.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use ts_core::{
    Data, Domain, Value,
    engine::{
        Contents, Layout, Others, Packer, Picker, Symbol, SymbolSet, TimeUse, Unpacker, cannot_follow, picks,
        plain_use, unwatched,
    },
};

use crate::value::{Val, Votes, distinct};

/// A set of values. Unlike a `BTreeSet<Val>`, a proof for all values can follow one that has any number of members.
#[derive(Clone, Copy, Default, Eq)]
pub struct ValSet(SymbolSet);

impl ValSet {
    /// The empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Every value of an instance. Of this set, a proof for all values follows only [`ValSet::contains`].
    pub fn all(domain: Domain) -> Self {
        match domain.has_all_values() {
            true => Self(SymbolSet { others: Others::All, ..SymbolSet::default() }),
            false => Val::all(domain.value_count()).collect(),
        }
    }

    /// `ran votes`.
    #[track_caller]
    pub fn of(votes: &Votes) -> Self {
        let mut set: Self = Self::named_in(votes).members().filter(|&v| votes.any(|own| *own == Some(v))).collect();
        if picks().is_some() && votes.any(|own| own.is_some_and(Val::is_unnamed)) {
            set.0.others = Others::Surely;
        }
        set
    }

    /// The values in a map but the unnamed ones. In a proof, it has those of empty classes too.
    pub(crate) fn named_in(votes: &Votes) -> Self {
        unwatched(|| votes.by_number()).flatten().copied().filter(|v| !v.is_unnamed()).collect()
    }

    #[inline]
    pub(crate) fn of_mask(plain: u64) -> Self {
        Self(SymbolSet { plain, ..SymbolSet::default() })
    }

    /// Adds a value.
    #[inline]
    pub fn insert(&mut self, value: Val) {
        match value.symbol() {
            Symbol::Plain(number) => self.0.plain |= 1 << number,
            Symbol::Named { rank, .. } => self.0.ranks |= 1 << rank,
            unknown => {
                unknown.look_at();
                TimeUse::Vague.notice();
            }
        }
    }

    /// Whether a value is a member.
    #[inline]
    #[track_caller]
    pub fn contains(&self, value: &Val) -> bool {
        match value.symbol() {
            Symbol::Plain(number) if self.is_plain() => self.0.plain >> number & 1 == 1,
            symbol => self.has_symbol(symbol),
        }
    }

    #[cold]
    #[track_caller]
    fn has_symbol(self, symbol: Symbol) -> bool {
        symbol.look_at();
        if self.0.others == Others::All {
            if matches!(symbol, Symbol::Plain(1..)) {
                plain_use("asks whether there is a value with some number");
            }
            return true;
        } else if symbol.label().is_some() && self.is_open() {
            TimeUse::Vague.notice();
        }
        self.members().any(|member| member == Val::of_symbol(symbol))
    }

    /// Whether it has no member.
    #[track_caller]
    pub fn is_empty(&self) -> bool {
        self.find(|_| true).is_none()
    }

    /// The least member that passes a test.
    #[track_caller]
    pub fn find(&self, test: impl Fn(Val) -> bool) -> Option<Val> {
        self.ensure_listed();
        let picks = picks().filter(|_| !self.is_plain());
        if self.0.others >= Others::ForEachProcess || self.is_open() && picks.is_none() {
            TimeUse::Vague.notice();
        }
        let Some(picks) = picks else { return self.members().find(|&v| test(v)) };
        self.look_at_plain();
        if self.is_open() && !picks.has_spare(1) {
            picks.leave_for(1);
        }
        picks.sample(self.0);
        self.members().find(|&v| picks.test(&|| test(v))).inspect(|v| picks.use_names(&[v.symbol()]))
    }

    /// The members, least first.
    #[track_caller]
    pub fn iter(&self) -> impl Iterator<Item = Val> + use<> {
        if self.is_open() {
            cannot_follow("lists a set that may have any number of values: use `ValSet::find` or `contains`");
        }
        self.look_at_plain();
        picks().inspect(|picks| self.members().for_each(|v| picks.use_names(&[v.symbol()])));
        self.members()
    }

    /// Those that are not unnamed.
    #[inline]
    pub(crate) fn members(self) -> impl Iterator<Item = Val> {
        let named = distinct(self.0.ranks.into()).map(|rank| Val::of_symbol(Symbol::named(rank.slot() as u8)));
        distinct(self.0.plain).chain(named)
    }

    #[inline]
    fn is_plain(self) -> bool {
        self.0.ranks == 0 && !self.is_open()
    }

    #[inline]
    fn is_open(self) -> bool {
        self.0.others != Others::None
    }

    /// The set of all values may be asked at set-up too, where nothing that is noticed would be seen.
    #[track_caller]
    fn ensure_listed(self) {
        if self.0.others == Others::All {
            plain_use("goes through `ValSet::all`, of which a proof for all values can only ask `contains`");
        }
    }

    /// Any other member may be one of those.
    fn look_at_plain(self) {
        distinct(self.0.plain).filter(|_| !self.is_plain()).for_each(|v| v.symbol().look_at());
    }
}

impl PartialEq for ValSet {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        let (own, theirs) = (self.0, other.0);
        if self.is_plain() && other.is_plain() {
            return own.plain == theirs.plain;
        }
        distinct(own.plain | theirs.plain).for_each(|v| v.symbol().look_at());
        let others = match own.others.max(theirs.others) {
            Others::Surely => Others::Maybe,
            others => others,
        };
        Self(SymbolSet { plain: own.plain ^ theirs.plain, ranks: own.ranks ^ theirs.ranks, others }).is_empty()
    }
}

impl PartialOrd for ValSet {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for ValSet {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.is_open() || other.is_open() {
            TimeUse::Vague.notice();
        }
        for set in [self, other] {
            set.ensure_listed();
            set.look_at_plain();
        }
        self.members().cmp(other.members())
    }
}

impl Hash for ValSet {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.ensure_listed();
        if !self.is_plain() {
            TimeUse::ValueNumber.notice();
        }
        self.0.hash(hasher);
    }
}

impl fmt::Debug for ValSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.to_value(), f)
    }
}

impl FromIterator<Val> for ValSet {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Val>>(values: I) -> Self {
        let mut set = Self::new();
        values.into_iter().for_each(|value| set.insert(value));
        set
    }
}

impl Data for ValSet {
    const CONTENTS: Contents = Contents::PLAIN;

    fn pack(&self, out: &mut Packer) {
        match out.symbols() {
            Some(symbols) => symbols.sets.push(self.0),
            None => out.wide(self.0.plain),
        }
    }
    fn unpack(input: &mut Unpacker) -> Self {
        input.next_set().map_or_else(|| Self::of_mask(input.wide()), Self)
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        let plain = |picker: &mut Picker| Val::all(domain.value_count()).filter(|_| picker.pick(2) == 1).collect();
        picker.pick_set().map_or_else(|| plain(picker), Self)
    }
    fn is_within(&self, domain: &Domain) -> bool {
        self.members().all(|v| v.is_within(domain))
    }
    fn layout() -> Layout {
        Layout::Set(Box::new(Layout::Val))
    }
    fn to_value(&self) -> Value {
        self.ensure_listed();
        let others = self.is_open().then(|| Val::of_symbol(Symbol::OTHER));
        Value::Set(self.members().chain(others).map(|v| v.to_value()).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.items()?.iter().map(|item| Val::from_value(item, domain)).collect()
    }
}
