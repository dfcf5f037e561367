//! The visited keys, level by level.
//!
//! There are no parent links: a path is found again by scanning the levels backwards. That saves memory, and
//! makes the counterexample the same for any number of threads.

use std::{
    ops::Range,
    sync::{Mutex, MutexGuard, PoisonError},
};

use rayon::prelude::*;

use super::{
    key_set::{KeySet, Mark},
    keys::{self, KeyHash},
    pages::Place,
};

const SHARDS: usize = 64;
const BATCH: usize = 128;

#[derive(Default)]
struct Shard {
    keys: KeySet,
    /// Where each closed level ends in the list.
    level_ends: Vec<Place>,
}

impl Shard {
    fn lists(&self, level: usize) -> impl Iterator<Item = (Place, &[u8])> {
        let start = level.checked_sub(1).map_or((0, 0), |previous| self.level_ends[previous]);
        self.keys.list.lists(start..self.level_ends.get(level).copied().unwrap_or(self.keys.list.end()))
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
        places: Range<Place>,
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

    /// Ends a level. With `forget`, its keys count as new if they are met again.
    pub(crate) fn close_level(&self, forget: bool) {
        for mut shard in (0..SHARDS).map(|index| self.shard(index)) {
            let end = shard.keys.list.end();
            shard.level_ends.push(end);
            if forget {
                shard.keys.forget();
            }
        }
    }

    pub(crate) fn chunks(&self, level: usize, keys_each: usize) -> Vec<Chunk> {
        let mut chunks = Vec::new();
        for index in 0..SHARDS {
            for ((page, mut start), mut list) in self.shard(index).lists(level) {
                while !list.is_empty() {
                    let rest = (0..keys_each).fold(list, |rest, _| keys::split_first(rest).map_or(rest, |own| own.1));
                    let end = start + list.len() - rest.len();
                    chunks.push(Chunk::Stored { shard: index, places: (page, start)..(page, end) });
                    (start, list) = (end, rest);
                }
            }
        }
        chunks
    }

    /// A copy, as other threads go on adding to the shard.
    pub(crate) fn read(&self, chunk: &Chunk) -> Vec<u8> {
        match chunk {
            Chunk::Stored { shard, places } => {
                self.shard(*shard).keys.list.lists(places.clone()).map(|list| list.1).collect::<Vec<_>>().concat()
            }
            Chunk::Loose(list) => list.clone(),
        }
    }

    /// Visits the keys of a level, closed or still open, as several lists.
    pub(crate) fn each_list<E>(&self, level: usize, mut visit: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        (0..SHARDS).try_for_each(|index| self.shard(index).lists(level).try_for_each(|list| visit(list.1)))
    }

    /// The keys of a level that pass a test, which the threads of the present pool apply.
    pub(crate) fn select(&self, level: usize, test: &(dyn Fn(&[u8]) -> bool + Sync)) -> Vec<Vec<u8>> {
        let of_shard = |index: usize| {
            let shard = self.shard(index);
            let keys = shard.lists(level).flat_map(|list| keys::iter(list.1));
            keys.filter(|key| test(key)).map(<[u8]>::to_vec).collect::<Vec<_>>()
        };
        (0..SHARDS).into_par_iter().map(of_shard).collect::<Vec<_>>().into_iter().flatten().collect()
    }

    /// All keys of a level, as one list.
    pub(crate) fn level(&self, level: usize) -> Vec<u8> {
        let mut list = Vec::new();
        for shard in (0..SHARDS).map(|index| self.shard(index)) {
            shard.lists(level).for_each(|own| list.extend_from_slice(own.1));
        }
        list
    }
}

/// One thread's keys on their way into the store. Batches take each lock once for many keys.
pub(crate) struct Inlet<'a> {
    store: &'a Store,
    /// For each shard, the keys that are not whole in their marks, and all marks.
    batches: Vec<(Vec<u8>, Vec<Mark>)>,
}

impl<'a> Inlet<'a> {
    pub(crate) fn new(store: &'a Store) -> Self {
        Self { store, batches: vec![Default::default(); SHARDS] }
    }

    /// Returns the number of new keys that have reached the store.
    #[inline]
    pub(crate) fn add(&mut self, key: &[u8]) -> usize {
        let (mark, shard) = Mark::of(key, self.store.hash);
        let (list, marks) = &mut self.batches[shard % SHARDS];
        if !mark.is_whole() {
            keys::push(list, key);
        }
        marks.push(mark);
        if marks.len() == BATCH { self.flush_shard(shard % SHARDS) } else { 0 }
    }

    pub(crate) fn flush(&mut self) -> usize {
        (0..SHARDS).map(|shard| self.flush_shard(shard)).sum()
    }

    fn flush_shard(&mut self, index: usize) -> usize {
        let (list, marks) = &mut self.batches[index];
        let (mut shard, mut listed, mut added) = (self.store.shard(index), keys::iter(list), 0);
        shard.keys.warm(marks);
        for mark in marks.drain(..) {
            let key = if mark.is_whole() { None } else { listed.next() };
            added += usize::from(shard.keys.insert(key.unwrap_or_default(), mark));
        }
        drop(listed);
        list.clear();
        added
    }
}
