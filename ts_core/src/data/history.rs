//! What each process did in each round.

use std::{
    any::Any,
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    sync::Arc,
};

use super::{
    contents::Contents, definition::Data, domain::Domain, layout::Layout, pack::Packer, per_process::PerProcess,
    picker::Picker, process::Proc, time::Round, unpack::Unpacker, value::Value,
};

/// A search never gets this far, so its histories stay plain vectors. A long run shares all but its last few rounds.
const CHUNK: usize = 32;

type Entry<T> = (Round, PerProcess<Option<T>>);
type Chunk = Arc<dyn Any + Send + Sync>;

/// Full chunks of entries. Their type is hidden so that the persistent vector is compiled once.
#[derive(Clone, Default)]
struct Chunks(Option<Arc<imbl::Vector<Chunk>>>);

impl Chunks {
    #[inline]
    fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |chunks| chunks.len())
    }

    fn get(&self, index: usize) -> Option<&Chunk> {
        self.0.as_ref()?.get(index)
    }

    fn push(&mut self, chunk: Chunk) {
        Arc::make_mut(self.0.get_or_insert_default()).push_back(chunk);
    }
}

/// A function from rounds to partial maps of processes, like `votes` in the theories. Rounds not set are empty.
///
/// A state with a history grows for ever, so it is checked up to a bound on the rounds.
#[derive(Clone)]
pub struct History<T: Data> {
    older: Chunks,
    recent: Vec<Entry<T>>,
}

impl<T: Data> Default for History<T> {
    fn default() -> Self {
        Self { older: Chunks::default(), recent: Vec::new() }
    }
}

impl<T: Data> History<T> {
    /// `history(r := map)`.
    #[must_use]
    pub fn with(&self, round: Round, map: PerProcess<Option<T>>) -> Self {
        let is_latest = self.recent.last().is_none_or(|last| last.0 < round);
        let mut changed = Self { older: Chunks::default(), recent: Vec::with_capacity(self.recent.len() + 1) };
        if is_latest {
            changed.older = self.older.clone();
            changed.recent.extend_from_slice(&self.recent);
        } else {
            self.entries().filter(|entry| entry.0 < round).for_each(|entry| changed.push(entry.clone()));
        }
        if map.any(Option::is_some) {
            changed.push((round, map));
        }
        if !is_latest {
            self.entries().filter(|entry| entry.0 > round).for_each(|entry| changed.push(entry.clone()));
        }
        changed
    }

    fn push(&mut self, entry: Entry<T>) {
        if self.recent.len() == CHUNK {
            self.older.push(Arc::new(std::mem::take(&mut self.recent)));
        }
        self.recent.push(entry);
    }

    fn chunk(&self, index: usize) -> &[Entry<T>] {
        self.older.get(index).and_then(|chunk| chunk.downcast_ref::<Vec<Entry<T>>>()).map_or(&[], Vec::as_slice)
    }

    #[inline]
    fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry<T>> {
        let older = self.older.len() * CHUNK;
        (0..older + self.recent.len()).map(move |index| match index.checked_sub(older) {
            Some(recent) => &self.recent[recent],
            None => &self.chunk(index / CHUNK)[index % CHUNK],
        })
    }

    /// The map of a round, unless it is empty.
    pub fn at(&self, round: Round) -> Option<&PerProcess<Option<T>>> {
        self.rounds().rev().take_while(|entry| entry.0 >= round).find(|entry| entry.0 == round).map(|entry| entry.1)
    }

    /// The last entry of a process, with its round.
    pub fn latest(&self, p: Proc) -> Option<(Round, &T)> {
        self.rounds().rev().find_map(|(round, map)| Some((round, map[p].as_ref()?)))
    }

    /// The rounds whose map is not empty, earliest first.
    pub fn rounds(&self) -> impl DoubleEndedIterator<Item = (Round, &PerProcess<Option<T>>)> {
        self.entries().map(|(round, map)| (*round, map))
    }

    /// Those of [`History::rounds`] that come before `round`.
    pub fn before(&self, round: Round) -> impl Iterator<Item = (Round, &PerProcess<Option<T>>)> {
        self.rounds().take_while(move |entry| entry.0 < round)
    }
}

impl<T: Data> PartialEq for History<T> {
    fn eq(&self, other: &Self) -> bool {
        let chunks = self.older.len();
        self.recent == other.recent
            && chunks == other.older.len()
            && (0..chunks).all(|index| self.chunk(index) == other.chunk(index))
    }
}

impl<T: Data> Eq for History<T> {}

impl<T: Data> PartialOrd for History<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Data> Ord for History<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.entries().cmp(other.entries())
    }
}

impl<T: Data> Hash for History<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.older.len(), &self.recent).hash(hasher);
    }
}

impl<T: Data> fmt::Debug for History<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("History").field(&self.entries().collect::<Vec<_>>()).finish()
    }
}

impl<T: Data> Data for History<T> {
    const CONTENTS: Contents = T::CONTENTS.and(Contents::HISTORY).and(Contents::PROCESSES);

    fn pack(&self, out: &mut Packer) {
        out.number((self.older.len() * CHUNK + self.recent.len()) as u32);
        self.entries().for_each(|entry| entry.pack(out));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        let mut history = Self::default();
        (0..input.number()).for_each(|_| history.push(Data::unpack(input)));
        history
    }
    fn choose(domain: &Domain, picker: &mut Picker) -> Self {
        (0..domain.rounds() as u32)
            .fold(Self::default(), |history, r| history.with(Round::numbered(r), Data::choose(domain, picker)))
    }
    fn is_within(&self, domain: &Domain) -> bool {
        self.entries().all(|entry| entry.is_within(domain))
    }
    fn layout() -> Layout {
        Layout::Map(Box::new(Layout::Counter), Box::new(PerProcess::<Option<T>>::layout()))
    }
    fn to_value(&self) -> Value {
        Value::Map(self.rounds().map(|(round, map)| (round.to_value(), map.to_value())).collect())
    }
    fn from_value(value: &Value, domain: &Domain) -> Result<Self, String> {
        value.entries()?.iter().try_fold(Self::default(), |history, (round, map)| {
            Ok(history.with(Data::from_value(round, domain)?, Data::from_value(map, domain)?))
        })
    }
}
