//! The visited keys, level by level.
//!
//! There are no parent links: a path is found again by scanning the levels backwards. That saves memory, and
//! makes the counterexample the same for any number of threads.

use std::{
    ops::Range,
    sync::{Mutex, MutexGuard, PoisonError},
};

use super::{
    key_set::KeySet,
    keys::{self, KeyHash},
};

const SHARDS: usize = 64;
const BATCH: usize = 128;

#[derive(Default)]
struct Shard {
    keys: KeySet,
    /// Where each closed level ends in the list.
    level_ends: Vec<usize>,
}

impl Shard {
    fn level(&self, level: usize) -> Range<usize> {
        level.checked_sub(1).map_or(0, |previous| self.level_ends[previous])
            ..self.level_ends.get(level).copied().unwrap_or(self.keys.list.len())
    }
}

pub(crate) struct Store {
    shards: Vec<Mutex<Shard>>,
    hash: KeyHash,
}

/// Some keys of one level: a unit of work.
pub(crate) enum Chunk {
    Stored {
        shard: usize,
        bytes: Range<usize>,
    },
    /// From a checkpoint.
    Loose(Vec<u8>),
}

impl Store {
    pub(crate) fn new(hash: KeyHash) -> Self {
        Self { shards: (0..SHARDS).map(|_| Mutex::default()).collect(), hash }
    }

    fn shard(&self, index: usize) -> MutexGuard<'_, Shard> {
        self.shards[index].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The table of a shard uses the low half of a hash.
    #[inline]
    fn shard_of(hash: u64) -> usize {
        (hash >> 40) as usize % SHARDS
    }

    pub(crate) fn contains(&self, key: &[u8]) -> bool {
        let hash = (self.hash)(key);
        self.shard(Self::shard_of(hash)).keys.contains(key, hash)
    }

    /// Ends a level. With `forget`, its keys count as new if they are met again.
    pub(crate) fn close_level(&self, forget: bool) {
        for mut shard in (0..SHARDS).map(|index| self.shard(index)) {
            let end = shard.keys.list.len();
            shard.level_ends.push(end);
            if forget {
                shard.keys.forget();
            }
        }
    }

    pub(crate) fn chunks(&self, level: usize, keys_each: usize) -> Vec<Chunk> {
        let mut chunks = Vec::new();
        for index in 0..SHARDS {
            let shard = self.shard(index);
            let Range { mut start, end } = shard.level(level);
            while start < end {
                let rest = &shard.keys.list[start..end];
                let rest = (0..keys_each).fold(rest, |rest, _| keys::split_first(rest).map_or(rest, |split| split.1));
                chunks.push(Chunk::Stored { shard: index, bytes: start..end - rest.len() });
                start = end - rest.len();
            }
        }
        chunks
    }

    /// A copy, as other threads go on adding to the shard.
    pub(crate) fn read(&self, chunk: &Chunk) -> Vec<u8> {
        match chunk {
            Chunk::Stored { shard, bytes } => self.shard(*shard).keys.list[bytes.clone()].to_vec(),
            Chunk::Loose(list) => list.clone(),
        }
    }

    /// Visits the keys of a level, closed or still open, as several lists.
    pub(crate) fn each_list<E>(&self, level: usize, mut visit: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        (0..SHARDS).map(|index| self.shard(index)).try_for_each(|shard| visit(&shard.keys.list[shard.level(level)]))
    }

    /// All keys of a level, as one list.
    pub(crate) fn level(&self, level: usize) -> Vec<u8> {
        let mut list = Vec::new();
        for shard in (0..SHARDS).map(|index| self.shard(index)) {
            list.extend_from_slice(&shard.keys.list[shard.level(level)]);
        }
        list
    }
}

/// One thread's keys on their way into the store. Batches take each lock once for many keys.
pub(crate) struct Inlet<'a> {
    store: &'a Store,
    batches: Vec<(Vec<u8>, Vec<u64>)>,
}

impl<'a> Inlet<'a> {
    pub(crate) fn new(store: &'a Store) -> Self {
        Self { store, batches: vec![Default::default(); SHARDS] }
    }

    /// Returns the number of new keys that have reached the store.
    #[inline]
    pub(crate) fn add(&mut self, key: &[u8]) -> usize {
        let hash = (self.store.hash)(key);
        let shard = Store::shard_of(hash);
        let (list, hashes) = &mut self.batches[shard];
        keys::push(list, key);
        hashes.push(hash);
        if hashes.len() == BATCH { self.flush_shard(shard) } else { 0 }
    }

    pub(crate) fn flush(&mut self) -> usize {
        (0..SHARDS).map(|shard| self.flush_shard(shard)).sum()
    }

    fn flush_shard(&mut self, index: usize) -> usize {
        let (list, hashes) = &mut self.batches[index];
        let mut shard = self.store.shard(index);
        shard.keys.warm(hashes);
        let batch = keys::iter(list).zip(hashes.drain(..));
        let added = batch.filter(|&(key, hash)| shard.keys.insert(key, hash)).count();
        list.clear();
        added
    }
}
