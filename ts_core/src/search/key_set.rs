//! A set of keys that keeps them in the order of arrival.
//!
//! A large search spends much of its time waiting for this table's memory. A library's table gives no safe way to ask
//! for that memory ahead of time, and must read every key again when it grows.

use super::{
    keys::{self, KeyHash},
    pages::Pages,
};

const EMPTY: u64 = 0;
/// The bit of a slot that holds a whole key.
const WHOLE: u64 = 1 << 63;
const LEAST_SLOTS: usize = 16;
/// So much of a key is fetched ahead, and so many slots.
const USUAL_LENGTH: usize = 24;
const USUAL_WAY: usize = 7;

#[inline(always)]
fn prefetch<T: Copy>(place: &T) {
    #[cfg(target_arch = "x86_64")]
    safe_arch::prefetch_t0(place);
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*place);
}

/// What a table keeps of a key. A key of 4 to 7 bytes is kept whole, with its length, and is found with no look at the
/// list. Of any other it is 31 bits of the hash, above room for one more than the key's address.
#[derive(Clone, Copy)]
pub(super) struct Mark(u64);

impl Mark {
    /// The mark of a key, and 16 bits that do not depend on its place in a table.
    #[inline]
    pub(super) fn of(key: &[u8], hash: KeyHash) -> (Self, usize) {
        let (mark, hash) = match (key.first_chunk(), key.last_chunk()) {
            (Some(&first), Some(&last)) if key.len() < 8 => {
                let [first, last] = [first, last].map(|bytes| u64::from(u32::from_le_bytes(bytes)));
                let word = WHOLE | (key.len() as u64) << 56 | last << (8 * (key.len() - 4)) | first;
                (word, mixed(word))
            }
            _ => {
                let hash = hash(key);
                (u64::from(hash as u32 >> 1) << 32, hash)
            }
        };
        (Self(mark), usize::from((hash >> 40) as u16))
    }

    /// Whether it holds the key itself.
    #[inline]
    pub(super) fn is_whole(self) -> bool {
        self.0 & WHOLE != 0
    }
}

#[inline]
fn mixed(word: u64) -> u64 {
    let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
    let product = u128::from(product as u64 ^ (product >> 64) as u64) * 0xd6e8_feb8_6659_fd93;
    product as u64 ^ (product >> 64) as u64
}

#[derive(Default)]
pub(super) struct KeySet {
    pub(super) list: Pages,
    /// Each is empty, or a [`Mark`] with its address. Collisions move on to the next slot.
    slots: Vec<u64>,
    len: usize,
}

impl KeySet {
    /// The first slot for a mark.
    #[inline]
    fn home(&self, mark: Mark) -> usize {
        let fraction = if mark.is_whole() { mixed(mark.0) as u32 } else { (mark.0 >> 32 << 1) as u32 };
        ((u64::from(fraction) * self.slots.len() as u64) >> 32) as usize
    }

    /// The first slot on a mark's way that passes a test, or else the place of the free one at its end.
    #[inline]
    fn find(&self, mark: Mark, test: impl Fn(u64) -> bool) -> Result<u64, usize> {
        let mut index = self.home(mark);
        loop {
            let slot = self.slots[index];
            if slot == EMPTY {
                return Err(index);
            } else if test(slot) {
                return Ok(slot);
            }
            index = if index + 1 == self.slots.len() { 0 } else { index + 1 };
        }
    }

    /// The list from the key of a slot, if that has this mark, which is not whole.
    #[inline]
    fn listed(&self, slot: u64, mark: Mark) -> Option<&[u8]> {
        (slot >> 32 == mark.0 >> 32).then(|| self.list.at(slot as u32 as usize - 1))
    }

    #[inline]
    fn find_key(&self, key: &[u8], mark: Mark) -> Result<u64, usize> {
        if mark.is_whole() {
            return self.find(mark, |slot| slot == mark.0);
        }
        self.find(mark, |slot| self.listed(slot, mark).and_then(keys::split_first).is_some_and(|own| own.0 == key))
    }

    #[cold]
    fn grow(&mut self) {
        // Memory that is read before it is written takes two faults a page, and the second stops all other threads.
        let larger = std::iter::repeat_n(std::hint::black_box(EMPTY), LEAST_SLOTS.max(2 * self.slots.len())).collect();
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|&slot| slot != EMPTY) {
            let free = self.find(Mark(slot), |_| false).expect_err("no slot passes the test");
            self.slots[free] = slot;
        }
    }

    /// Adds a key, and says whether it is new. If the mark is whole, `key` is not read.
    #[inline]
    pub(super) fn insert(&mut self, key: &[u8], mark: Mark) -> bool {
        if 4 * self.len >= 3 * self.slots.len() {
            self.grow();
        }
        self.find_key(key, mark).map_err(|free| self.fill(free, key, mark)).is_err()
    }

    fn fill(&mut self, free: usize, key: &[u8], mark: Mark) {
        self.len += 1;
        self.slots[free] = if mark.is_whole() {
            self.list.push(&mark.0.to_le_bytes()[..(mark.0 >> 56) as usize % 8]);
            mark.0
        } else {
            let address = u32::try_from(self.list.push(key) + 1);
            mark.0 | u64::from(address.expect("more than 4 GB of states in one of the store's shards"))
        };
    }

    /// Asks the processor to fetch the first slots for a mark.
    #[inline]
    pub(super) fn warm_slot(&self, mark: Mark) {
        let home = self.home(mark);
        [home, home + USUAL_WAY].iter().filter_map(|&index| self.slots.get(index)).for_each(prefetch);
    }

    /// Asks it for all that these marks will need, so that the waits overlap.
    #[inline]
    pub(super) fn warm(&self, marks: &[Mark]) {
        if self.len > 0 {
            marks.iter().for_each(|&mark| self.warm_slot(mark));
            for &mark in marks.iter().filter(|mark| !mark.is_whole()) {
                let slot = self.find(mark, |slot| slot >> 32 == mark.0 >> 32);
                let list = slot.ok().and_then(|slot| self.listed(slot, mark)).unwrap_or_default();
                [0, USUAL_LENGTH].iter().filter_map(|&place| list.get(place)).for_each(prefetch);
            }
        }
    }

    /// Removes all keys.
    pub(super) fn clear(&mut self) {
        if self.len > 0 {
            self.list.clear();
            self.slots.fill(EMPTY);
            self.len = 0;
        }
    }

    /// Keeps the list, but lets its keys be added again.
    pub(super) fn forget(&mut self) {
        (self.slots, self.len) = (Vec::new(), 0);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn it_is_a_set_whatever_the_hash() {
        let hashes: [KeyHash; 4] = [keys::hash, |_| 0, |_| u64::MAX, |key| (key.len() as u64) << 30];
        for hash in hashes {
            let (mut random, mut set, mut known) = (fastrand::Rng::with_seed(1), KeySet::default(), BTreeSet::new());
            for _ in 0..4000 {
                // Keys differ in one byte, or in their lengths alone.
                let mut key = vec![[0, 255][random.usize(..2)]; [0, 1, 3, 4, 5, 6, 7, 8, 254, 255][random.usize(..10)]];
                key.iter_mut().take(8).nth(random.usize(..8)).into_iter().for_each(|byte| *byte ^= 1 << random.u8(..8));
                let mark = Mark::of(&key, hash).0;
                set.warm(&[mark]);
                assert_eq!(set.insert(&key, mark), known.insert(key));
            }
            let listed = set.list.lists((0, 0)..set.list.end()).flat_map(|list| keys::iter(list.1));
            assert_eq!(listed.map(<[u8]>::to_vec).collect::<BTreeSet<_>>(), known);
        }
    }
}
