//! The values that the search of a part may lack, and the notice of any look at one.

use std::{
    cell::Cell,
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    panic::Location,
};

use ts_core::{
    Data, Domain, Error, Value,
    engine::{Contents, Layout, Packer, Picker, Times, Unpacker},
};
use voting::Val;

use crate::process::{Algorithm, Forger};

/// An algorithm that runs several computations side by side, and decides by their results.
///
/// It keeps their values in [`InPart`]s, and its decision in a [`Combined`]. If all processes get the same result in each
/// part, they agree. [`Machine::in_parts`](crate::Machine::in_parts) lets the engine use this.
pub trait InParts: Algorithm {
    /// The number of parts.
    fn parts(&self) -> usize;

    /// The decision of a process that has these results.
    fn combine(&self, results: &[Val]) -> Val;
}

/// The part for which an algorithm's code is being run.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    pub(super) part: usize,
    /// The address of the algorithm, whose `combine` is the only one that counts.
    pub(super) algorithm: usize,
    pub(super) decision: Asking,
}

/// How far `decision` has got, which may read one [`Combined`].
#[derive(Clone, Copy)]
pub(super) enum Asking {
    No,
    /// It is to be told this, if the part has a result.
    ToTell(Option<Val>),
    /// With the part's result.
    Told(Option<Val>),
}

thread_local!(static FOCUS: Cell<Option<Focus>> = const { Cell::new(None) });

/// Runs an algorithm's code for one part, and says how far `decision` has got.
pub(super) fn focused<T>(focus: Focus, work: impl FnOnce() -> T) -> (T, Asking) {
    struct Restore(Option<Focus>);
    impl Drop for Restore {
        fn drop(&mut self) {
            FOCUS.set(self.0);
        }
    }
    let _restore = Restore(FOCUS.replace(Some(focus)));
    (work(), FOCUS.get().map_or(Asking::No, |focus| focus.decision))
}

/// Ends the search of a part.
pub(super) fn mixes(how: impl fmt::Display) -> ! {
    Error::Model(how.to_string()).raise()
}

/// The engine compares and prints hidden values, and the algorithm must not.
#[inline]
fn refuse_a_look(is_hidden: bool) {
    if is_hidden && FOCUS.get().is_some() {
        mixes("it compares, hashes or prints a value that the part does not have");
    }
}

/// A value that only some parts need: see [`InParts`]. It prints as the value itself.
#[derive(Clone)]
pub struct InPart<T>(Option<T>);

impl<T> InPart<T> {
    /// A value that the search of a part works out only if `is_needed_by` that part.
    #[inline]
    pub fn new(is_needed_by: impl Fn(usize) -> bool, value: impl Fn() -> T) -> Self {
        Self(is_in_focus(is_needed_by).then(value))
    }

    /// The value. If a part reads one that it does not have, the whole model is searched, and a note names the line.
    #[inline]
    #[track_caller]
    pub fn get(&self) -> &T {
        let line = Location::caller();
        self.0.as_ref().unwrap_or_else(|| mixes(format_args!("{line} reads a value that the part does not have")))
    }

    #[inline]
    fn seen(&self) -> &Option<T> {
        refuse_a_look(self.0.is_none());
        &self.0
    }
}

#[inline]
fn is_in_focus(is_needed_by: impl Fn(usize) -> bool) -> bool {
    FOCUS.get().is_none_or(|focus| is_needed_by(focus.part))
}

impl Forger<'_> {
    /// [`Forger::any`], for a value that only some parts need.
    pub fn any_in_part<T: Data>(&mut self, is_needed_by: impl Fn(usize) -> bool) -> InPart<T> {
        InPart(is_in_focus(is_needed_by).then(|| self.any()))
    }
}

/// What [`InParts::combine`] makes of the results of all parts, once each has one. It prints as an `Option<Val>`.
#[derive(Clone, Copy, Default)]
pub struct Combined(
    /// In the search of a part, the result of that part.
    Option<Val>,
);

impl Combined {
    /// Combines the `result` of each part. The search of a part asks for its own alone.
    pub fn of(algorithm: &impl InParts, result: impl Fn(usize) -> Option<Val>) -> Self {
        Self(match FOCUS.get() {
            None => (0..algorithm.parts()).map(result).collect::<Option<Vec<Val>>>().map(|all| algorithm.combine(&all)),
            Some(focus) if focus.algorithm == std::ptr::from_ref(algorithm).addr() => result(focus.part),
            Some(_) => mixes("it lets another algorithm combine the results"),
        })
    }

    /// The value, for [`Algorithm::decision`] to return. No part can know it, so none may read it elsewhere.
    #[track_caller]
    pub fn get(self) -> Option<Val> {
        let Some(focus) = FOCUS.get().filter(|_| self.0.is_some()) else { return self.0 };
        let Asking::ToTell(answer) = focus.decision else {
            mixes(format_args!("{} reads what the results of all parts combine to", Location::caller()))
        };
        FOCUS.set(Some(Focus { decision: Asking::Told(self.0), ..focus }));
        answer
    }

    #[inline]
    fn seen(&self) -> &Option<Val> {
        refuse_a_look(self.0.is_some());
        &self.0
    }
}

macro_rules! by_what_is_seen {
    ([$($generics:tt)*] $name:ty) => {
        impl<$($generics)*> PartialEq for $name {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.seen() == other.seen()
            }
        }
        impl<$($generics)*> Eq for $name {}
        impl<$($generics)*> PartialOrd for $name {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }
        impl<$($generics)*> Ord for $name {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                self.seen().cmp(other.seen())
            }
        }
        impl<$($generics)*> Hash for $name {
            #[inline]
            fn hash<H: Hasher>(&self, hasher: &mut H) {
                // Most values of a part's state are hidden, and the same ones in most states.
                self.seen().iter().for_each(|value| value.hash(hasher));
            }
        }
        impl<$($generics)*> fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.to_value().fmt(f)
            }
        }
    };
}
by_what_is_seen!([T: Data] InPart<T>);
by_what_is_seen!([] Combined);

impl<T: Data> Data for InPart<T> {
    const CONTENTS: Contents = T::CONTENTS;

    #[inline]
    fn pack(&self, out: &mut Packer) {
        self.0.pack(out);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self(Data::unpack(input))
    }
    fn times(&self, times: &mut Times) {
        self.0.times(times);
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        Self(Some(T::choose(domain, picker)))
    }
    fn is_within(&self, domain: &Domain) -> bool {
        self.0.is_within(domain)
    }
    fn layout() -> Layout {
        T::layout()
    }
    fn to_value(&self) -> Value {
        self.seen().as_ref().map_or_else(|| Value::Text("hidden".into()), T::to_value)
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        T::from_value(value, domain).map(|own| Self(Some(own)))
    }
}

impl Data for Combined {
    const CONTENTS: Contents = Contents::PLAIN;

    fn pack(&self, out: &mut Packer) {
        self.0.pack(out);
    }
    fn unpack(input: &mut Unpacker) -> Self {
        Self(Data::unpack(input))
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        if FOCUS.get().is_some() {
            mixes("a decision can be forged");
        }
        Self(Data::choose(domain, picker))
    }
    fn is_within(&self, domain: &Domain) -> bool {
        self.0.is_within(domain)
    }
    fn layout() -> Layout {
        Option::<Val>::layout()
    }
    fn to_value(&self) -> Value {
        self.seen().to_value()
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        Data::from_value(value, domain).map(Self)
    }
}
