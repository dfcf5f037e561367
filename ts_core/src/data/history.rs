//! What each process did in each round.

use std::{
    any::Any,
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    sync::Arc,
};

use super::{
    contents::Contents,
    definition::Data,
    domain::Domain,
    layout::Layout,
    pack::{KnownBits, Packer},
    per_process::PerProcess,
    picker::Picker,
    process::Proc,
    time::Round,
    unpack::Unpacker,
    value::Value,
};

/// A search never gets this far, so its histories have no chunks. A long run shares all but its last few rounds.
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

/// Entries that many histories have in common, so that their bits are worth keeping.
struct Shared<T> {
    entries: Vec<Entry<T>>,
    bits: KnownBits,
}

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), bits: KnownBits::default() }
    }
}

impl<T: Clone> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self { entries: self.entries.clone(), bits: KnownBits::default() }
    }
}

/// A function from rounds to partial maps of processes, like `votes` in the theories. Rounds not set are empty.
///
/// A state with a history grows for ever, so it is checked up to a bound on the rounds.
#[derive(Clone)]
pub struct History<T: Data> {
    older: Chunks,
    /// The entries after the full chunks, which all successors of a state share.
    recent: Option<Arc<Shared<T>>>,
    /// The entry that a step has added. It counts as the last of the recent ones.
    added: Option<Entry<T>>,
}

impl<T: Data> Default for History<T> {
    fn default() -> Self {
        Self { older: Chunks::default(), recent: None, added: None }
    }
}

impl<T: Data> History<T> {
    /// `history(r := map)`.
    #[must_use]
    pub fn with(&self, round: Round, map: PerProcess<Option<T>>) -> Self {
        let entry = map.any(Option::is_some).then_some((round, map));
        if self.added.as_ref().or(self.shared().last()).is_some_and(|last| last.0 >= round) {
            return self.with_earlier(round, entry);
        }
        if self.has_room() {
            return Self { older: self.older.clone(), recent: self.recent.clone(), added: entry };
        }
        let mut changed = self.clone();
        entry.into_iter().for_each(|entry| changed.push(entry));
        changed
    }

    #[cold]
    fn with_earlier(&self, round: Round, mut entry: Option<Entry<T>>) -> Self {
        let mut changed = Self::default();
        for own in self.entries() {
            entry.take_if(|_| own.0 >= round).into_iter().for_each(|entry| changed.push(entry));
            if own.0 != round {
                changed.push(own.clone());
            }
        }
        changed
    }

    #[inline]
    fn push(&mut self, entry: Entry<T>) {
        if !self.has_room() {
            self.make_room();
        }
        self.added = Some(entry);
    }

    #[inline]
    fn has_room(&self) -> bool {
        self.added.is_none() && self.shared().len() < CHUNK
    }

    fn make_room(&mut self) {
        self.share_added();
        if let Some(full) = self.recent.take_if(|recent| recent.entries.len() == CHUNK) {
            self.older.push(full);
        }
    }

    fn share_added(&mut self) {
        if let Some(entry) = self.added.take() {
            let shared = Arc::make_mut(self.recent.get_or_insert_default());
            shared.entries.push(entry);
            shared.bits = KnownBits::default();
        }
    }

    #[inline]
    fn shared(&self) -> &[Entry<T>] {
        self.recent.as_deref().map_or(&[], |recent| &recent.entries)
    }

    #[inline]
    fn len(&self) -> usize {
        self.older.len() * CHUNK + self.shared().len() + usize::from(self.added.is_some())
    }

    /// The entries after the full chunks.
    #[inline]
    fn latest_entries(&self) -> impl Iterator<Item = &Entry<T>> {
        self.shared().iter().chain(&self.added)
    }

    fn chunk(&self, index: usize) -> &[Entry<T>] {
        self.older.get(index).and_then(|chunk| chunk.downcast_ref::<Shared<T>>()).map_or(&[], |own| &own.entries)
    }

    #[inline]
    fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry<T>> {
        let (older, shared) = (self.older.len() * CHUNK, self.shared());
        (0..self.len()).map(move |index| match index.checked_sub(older) {
            Some(recent) => shared.get(recent).or(self.added.as_ref()).expect("the index is below the length"),
            None => &self.chunk(index / CHUNK)[index % CHUNK],
        })
    }

    /// The map of a round, unless it is empty.
    pub fn at(&self, round: Round) -> Option<&PerProcess<Option<T>>> {
        if let Some((_, map)) = self.added.as_ref().filter(|added| added.0 == round) {
            return Some(map);
        }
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
        let has_same_latest = || match self.shared().len() == other.shared().len() {
            true => self.added == other.added && self.shared() == other.shared(),
            false => self.latest_entries().eq(other.latest_entries()),
        };
        self.len() == other.len()
            && has_same_latest()
            && (0..self.older.len()).all(|index| self.chunk(index) == other.chunk(index))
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
        self.len().hash(hasher);
        self.latest_entries().for_each(|entry| entry.hash(hasher));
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
        out.number(self.len() as u32);
        let pack_all = |entries: &[Entry<T>], out: &mut Packer| entries.iter().for_each(|entry| entry.pack(out));
        (0..self.older.len()).for_each(|index| pack_all(self.chunk(index), out));
        if let Some(recent) = &self.recent {
            out.write_again(&recent.bits, &|out| pack_all(&recent.entries, out));
        }
        self.added.iter().for_each(|entry| entry.pack(out));
    }
    fn unpack(input: &mut Unpacker) -> Self {
        let mut history = Self::default();
        (0..input.number()).for_each(|_| history.push(Data::unpack(input)));
        history.share_added();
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
        Layout::Map(Box::new(Layout::Stamp), Box::new(PerProcess::<Option<T>>::layout()))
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
