//! A state or message whose type the engine does not know. This is what lets the engine be compiled once.

use std::{
    any::Any,
    borrow::Borrow,
    cmp::Ordering,
    fmt::Debug,
    hash::{BuildHasher, Hash, Hasher},
    ops::{Deref, DerefMut},
};

use super::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    layout::Layout,
    pack::{Pack, Packer},
    picker::Picker,
    time_use::unobserved,
    times::Times,
    unpack::Unpacker,
    value::Value,
};

const OTHER_TYPE: &str = "a state has met the functions of another model";

/// What a type needs in order to become a [`State`]. Every [`Data`] type has it.
pub trait Erasable: Pack + Clone + Debug + Ord + Hash + Send + Sync + 'static {
    /// Whether it has timestamps, other than inside a [`State`].
    const HAS_PHASES: bool = false;
    /// See [`Data::to_value`].
    fn tree(&self) -> Value;
    /// Whether its processes and values are those of the instance.
    fn fits(&self, domain: &Domain) -> bool;
}

impl<T: Data> Erasable for T {
    const HAS_PHASES: bool = T::CONTENTS.has(Contents::PHASES);

    fn tree(&self) -> Value {
        self.to_value()
    }
    fn fits(&self, domain: &Domain) -> bool {
        self.is_within(domain)
    }
}

/// The methods of an [`Erasable`] type, as a trait object. Two that meet are always of one type.
#[allow(missing_docs)]
pub trait AnyState: Pack + Any + Debug + Send + Sync {
    fn value(&self) -> Value;
    fn owned(&self) -> State;
    fn equals(&self, other: &dyn AnyState) -> bool;
    fn compare(&self, other: &dyn AnyState) -> Ordering;
    fn digest(&self) -> u64;
    fn is_in(&self, domain: &Domain) -> bool;
}

impl<T: Erasable> AnyState for T {
    fn value(&self) -> Value {
        self.tree()
    }
    fn owned(&self) -> State {
        State::new(self.clone())
    }
    fn equals(&self, other: &dyn AnyState) -> bool {
        if T::HAS_PHASES { unobserved(|| self == other.get::<T>()) } else { self == other.get::<T>() }
    }
    fn compare(&self, other: &dyn AnyState) -> Ordering {
        if T::HAS_PHASES { unobserved(|| self.cmp(other.get())) } else { self.cmp(other.get()) }
    }
    fn is_in(&self, domain: &Domain) -> bool {
        self.fits(domain)
    }
    fn digest(&self) -> u64 {
        unobserved(|| foldhash::fast::FixedState::default().hash_one(self))
    }
}

impl dyn AnyState {
    /// The value itself.
    #[inline]
    pub fn get<T: 'static>(&self) -> &T {
        (self as &dyn Any).downcast_ref().expect(OTHER_TYPE)
    }

    /// The value itself, to change it.
    #[inline]
    pub fn get_mut<T: 'static>(&mut self) -> &mut T {
        (self as &mut dyn Any).downcast_mut().expect(OTHER_TYPE)
    }
}

impl PartialEq for dyn AnyState {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.equals(other)
    }
}

impl Eq for dyn AnyState {}

impl Hash for dyn AnyState {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest());
    }
}

/// An owned [`AnyState`].
#[derive(Debug, Eq)]
pub struct State(Box<dyn AnyState>);

impl State {
    /// Forgets a value's type.
    #[inline]
    pub fn new(value: impl Erasable) -> Self {
        Self(Box::new(value))
    }

    /// [`State::new`], in the memory of the state of that type that is in `place`, if there is one.
    #[inline]
    pub(crate) fn put(value: impl Erasable, place: &mut Option<Self>) {
        match place {
            Some(old) => *old.get_mut() = value,
            None => *place = Some(Self::new(value)),
        }
    }
}

impl Clone for State {
    #[inline]
    fn clone(&self) -> Self {
        self.0.owned()
    }
}

impl PartialEq for State {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(&*other.0)
    }
}

impl PartialOrd for State {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for State {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.compare(&*other.0)
    }
}

impl Hash for State {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl Deref for State {
    type Target = dyn AnyState;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl DerefMut for State {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut *self.0
    }
}

impl Borrow<dyn AnyState> for State {
    fn borrow(&self) -> &dyn AnyState {
        &*self.0
    }
}

impl Pack for State {
    #[inline]
    fn write(&self, out: &mut Packer) {
        self.0.write(out);
    }
    #[inline]
    fn note_times(&self, times: &mut Times) {
        self.0.note_times(times);
    }
}

/// The functions of a [`Data`] type that make values of it.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct StateType {
    pub contents: Contents,
    pub layout: fn() -> Layout,
    pub unpack: fn(&mut Unpacker) -> State,
    pub choose: fn(&Domain, &mut Picker) -> State,
    pub read: fn(&Value, &Domain) -> Result<State, String>,
}

impl StateType {
    /// Those of `T`.
    pub fn of<T: Data>() -> Self {
        Self {
            contents: T::CONTENTS,
            layout: T::layout,
            unpack: |input| State::new(T::unpack(input)),
            choose: |domain, picker| State::new(T::choose(domain, picker)),
            read: |value, domain| T::from_value(value, domain).map(State::new),
        }
    }
}
