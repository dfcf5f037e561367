//! Remembers which groups of successors have been listed. Many states have the same ones.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    key_set::{KeySet, Mark},
    keys,
};
use crate::data::State;

const SHARED_SHARDS: usize = 64;
/// Beyond this, a shard starts again, so that the cache does not grow with the search.
const MAX_BYTES: usize = 32 << 20;

/// One explorer's cache, or that of all threads of a search, whose successors go to one store.
#[derive(Clone)]
pub struct Expansions(Arc<Tables>);

struct Tables {
    shards: Vec<Shard>,
    names: Mutex<HashMap<Vec<State>, u32>>,
    has_overflowed: AtomicBool,
}

#[derive(Default)]
#[repr(align(128))]
struct Shard(Mutex<KeySet>);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Default for Expansions {
    fn default() -> Self {
        Self::in_shards(1)
    }
}

impl Expansions {
    fn in_shards(count: usize) -> Self {
        let shards = (0..count).map(|_| Shard::default()).collect();
        Self(Arc::new(Tables { shards, names: Mutex::default(), has_overflowed: AtomicBool::new(false) }))
    }

    pub(super) fn shared() -> Self {
        Self::in_shards(SHARED_SHARDS)
    }

    /// A number for a list of states, which is the same for all who share this cache.
    pub fn name(&self, states: Vec<State>) -> u32 {
        let mut names = locked(&self.0.names);
        let unused = names.len() as u32;
        *names.entry(states).or_insert(unused)
    }

    /// Whether the successors that `key` describes are still to be listed. If so, the caller must list them.
    pub fn is_new(&self, key: &[u8]) -> bool {
        let (mark, shard) = Mark::of(key, keys::hash);
        self.shard(shard).insert(key, mark)
    }

    /// [`Expansions::is_new`] for the keys that end at these places. Their waits for memory overlap.
    pub fn are_new(&self, bytes: &[u8], ends: &[usize]) -> SmallVec<[bool; 16]> {
        let each = || ends.iter().scan(0, |start, &end| Some(&bytes[std::mem::replace(start, end)..end]));
        if self.0.shards.len() == 1 {
            let marks: SmallVec<[Mark; 16]> = each().map(|key| Mark::of(key, keys::hash).0).collect();
            let mut shard = self.shard(0);
            shard.warm(&marks);
            return each().zip(&marks).map(|(key, &mark)| shard.insert(key, mark)).collect();
        }
        let marks: SmallVec<[(Mark, usize); 16]> = each().map(|key| Mark::of(key, keys::hash)).collect();
        marks.iter().skip(1).for_each(|&(mark, shard)| self.shard(shard).warm_slot(mark));
        each().zip(&marks).map(|(key, &(mark, shard))| self.shard(shard).insert(key, mark)).collect()
    }

    #[inline]
    fn shard(&self, number: usize) -> MutexGuard<'_, KeySet> {
        let shards = &self.0.shards;
        let mut shard = locked(&shards[number & (shards.len() - 1)].0);
        if shard.list.bytes() * shards.len() > MAX_BYTES {
            shard.clear();
            self.0.has_overflowed.store(true, Relaxed);
        }
        shard
    }

    /// Whether it has had to start again. A look into it then costs more than a single successor does.
    #[inline]
    pub fn has_overflowed(&self) -> bool {
        self.0.has_overflowed.load(Relaxed)
    }

    /// Makes all successors new again.
    pub fn forget(&self) {
        self.0.shards.iter().for_each(|shard| locked(&shard.0).clear());
    }
}
