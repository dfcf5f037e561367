//! The summaries that a key holds in place of the old rows of its histories.
//!
//! Nothing declares them. A search begins with none, and begins again whenever the model asks for one that it lacks.
//! Any other look at an old row is noticed, so a search that ends has given the model what true histories would.

use std::{
    any::Any,
    sync::{Arc, Mutex, PoisonError},
};

use super::{
    observer::Observer,
    pack::{Pack, Packer},
    state::State,
    time_use::TimeUse,
    times::{Noted, Summariser, Times},
    unpack::Unpacker,
    value::Value,
};

/// A model that asks for more makes them up as it goes.
const MAX_SUMMARIES: usize = 64;

/// What a summary may be given besides the rows: a size, a value, quorums, a number or a tuple of those.
///
/// A process or a timestamp is none, as a search renames them.
pub trait Constant: Copy + Send + Sync + 'static {
    #[doc(hidden)]
    fn is_same(self, other: Self) -> bool;
    /// Whether it holds a count that a proof for all N has not been told.
    #[doc(hidden)]
    fn has_count(self) -> bool {
        false
    }
}

macro_rules! constants {
    ($($plain:ty),*) => {$(
        impl Constant for $plain {
            fn is_same(self, other: Self) -> bool {
                self == other
            }
        }
    )*};
}

constants!((), bool, u8, u16, u32, u64, usize, i32, i64);

impl Constant for crate::symbolic::Size {
    fn is_same(self, other: Self) -> bool {
        self.form() == other.form()
    }
    fn has_count(self) -> bool {
        self.is_counted()
    }
}

impl<A: Constant, B: Constant> Constant for (A, B) {
    fn is_same(self, other: Self) -> bool {
        self.0.is_same(other.0) && self.1.is_same(other.1)
    }
    fn has_count(self) -> bool {
        self.0.has_count() || self.1.has_count()
    }
}

impl<A: Constant, B: Constant, C: Constant> Constant for (A, B, C) {
    fn is_same(self, other: Self) -> bool {
        (self.0, self.1).is_same((other.0, other.1)) && self.2.is_same(other.2)
    }
    fn has_count(self) -> bool {
        ((self.0, self.1), self.2).has_count()
    }
}

/// How a summary is made.
pub(super) trait Rule: Any + Send + Sync {
    fn name(&self) -> &'static str;
    fn is_same(&self, other: &dyn Rule) -> bool;
    /// The summary of the rows before a phase. `None` if these are no histories of its types.
    fn before(&self, histories: [&dyn Any; 2], phase: u32) -> Option<State>;
    fn unpack(&self, input: &mut Unpacker) -> State;
    /// Whether it has something for the run as a whole, and not for single processes or times.
    fn is_landmark(&self, value: &State) -> bool;
}

/// A rule for the histories at two places of a key, which may be one.
#[derive(Clone)]
struct Summary {
    places: [usize; 2],
    rule: Arc<dyn Rule>,
}

impl Summary {
    fn is(&self, places: [usize; 2], rule: &dyn Rule) -> bool {
        self.places == places && self.rule.is_same(rule)
    }
}

/// The summaries of one search.
#[derive(Default)]
pub struct Summaries {
    kept: Vec<Summary>,
    wanted: Mutex<Vec<Summary>>,
    pub(crate) observer: Observer,
}

impl Summaries {
    /// With those that have been asked for in vain, if there are any.
    pub fn grown(&self) -> Option<Self> {
        let mut kept = [&self.kept[..], &self.wanted.lock().unwrap_or_else(PoisonError::into_inner)].concat();
        kept.sort_by_key(|own| (own.places, own.rule.name()));
        let is_new = (self.kept.len() + 1..=MAX_SUMMARIES).contains(&kept.len());
        is_new.then(|| Self { kept, wanted: Mutex::default(), observer: self.observer.clone() })
    }

    pub(crate) fn count(&self) -> usize {
        self.kept.len()
    }

    fn want(&self, summary: Summary) {
        let mut wanted = self.wanted.lock().unwrap_or_else(PoisonError::into_inner);
        if wanted.len() <= MAX_SUMMARIES && !wanted.iter().any(|own| own.is(summary.places, &*summary.rule)) {
            wanted.push(summary);
        }
        TimeUse::Summary.notice();
    }
}

impl Summariser for Summaries {
    fn summarise(self: Arc<Self>, histories: &[Arc<dyn Noted>], times: &mut Times) -> Arc<dyn Any + Send + Sync> {
        let value = |Summary { places, rule }: &Summary| {
            let both = [&**histories.get(places[0])? as &dyn Any, &**histories.get(places[1])?];
            self.observer.run(("the summary", rule.name()), || rule.before(both, times.present()))
        };
        let values: Vec<Option<State>> = self.kept.iter().map(value).collect();
        values.iter().flatten().for_each(|value| value.note_times(times));
        Arc::new(Past { summaries: self, values })
    }
}

/// The summaries of the rows that one key has left out.
pub(super) struct Past {
    summaries: Arc<Summaries>,
    pub(super) values: Vec<Option<State>>,
}

impl Past {
    /// Writes those of a key, unless an earlier history in it has.
    pub(super) fn write_once(out: &mut Packer) {
        if let Some(past) = out.times().past.take().and_then(|past| past.downcast::<Self>().ok()) {
            past.write(out);
        }
    }

    pub(super) fn write(&self, out: &mut Packer) {
        for value in &self.values {
            out.bits(value.is_some().into(), 1);
            value.iter().for_each(|value| value.write(out));
        }
    }

    /// Those of the key that is being read, if it has any, and the place of its next history.
    pub(super) fn read_once(input: &mut Unpacker) -> Option<(Arc<Self>, usize)> {
        let (known, place) = input.summaries.take()?;
        let past = known.downcast::<Self>().unwrap_or_else(|summaries| {
            let summaries: Arc<Summaries> = summaries.downcast().expect("a reader has summaries or their values");
            let values = summaries.kept.iter().map(|own| (input.bits(1) == 1).then(|| own.rule.unpack(input)));
            Arc::new(Self { values: values.collect(), summaries })
        });
        input.summaries = Some((past.clone(), place + 1));
        Some((past, place))
    }

    /// `None`, and noticed, if it is not kept.
    pub(super) fn value<R: Rule + Copy>(&self, places: [usize; 2], rule: R) -> Option<&State> {
        let Some(index) = self.summaries.kept.iter().position(|own| own.is(places, &rule)) else {
            self.summaries.want(Summary { places, rule: Arc::new(rule) });
            return None;
        };
        if self.values[index].is_none() {
            TimeUse::OldRows.notice();
        }
        self.values[index].as_ref()
    }

    fn present(&self) -> impl Iterator<Item = (&Summary, &State)> {
        self.summaries.kept.iter().zip(&self.values).filter_map(|(own, value)| Some((own, value.as_ref()?)))
    }

    pub(super) fn has_landmark(&self) -> bool {
        self.present().any(|(own, value)| own.rule.is_landmark(value))
    }

    /// Those that belong to the history at a place, by their names.
    pub(super) fn fields(&self, place: usize) -> Vec<(String, Value)> {
        let own = self.present().filter(|own| own.0.places[0] == place);
        own.map(|(own, value)| (own.rule.name().into(), value.value())).collect()
    }
}
