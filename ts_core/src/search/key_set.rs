//! A set of keys that keeps them in the order of arrival.
//!
//! A large search spends much of its time waiting for this table's memory. A library's table gives no safe way to ask
//! for that memory ahead of time, and must read every key again when it grows.

use super::keys;

const EMPTY: u64 = 0;
const LEAST_SLOTS: usize = 16;
/// So much of a key is fetched ahead.
const USUAL_LENGTH: usize = 24;

#[inline(always)]
fn prefetch<T: Copy>(place: &T) {
    #[cfg(target_arch = "x86_64")]
    safe_arch::prefetch_t0(place);
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*place);
}

#[derive(Default)]
pub(super) struct KeySet {
    pub(super) list: Vec<u8>,
    /// The low half of a key's hash, above one more than its place in the list. Collisions move on to the next slot.
    slots: Vec<u64>,
    len: usize,
}

impl KeySet {
    /// The first slot for a hash.
    #[inline]
    fn home(&self, tag: u32) -> usize {
        ((u64::from(tag) * self.slots.len() as u64) >> 32) as usize
    }

    /// The place in the list of the first key with this hash that passes a test, or else the free slot for it.
    #[inline]
    fn find(&self, tag: u32, test: impl Fn(usize) -> bool) -> Result<usize, usize> {
        let mut index = self.home(tag);
        loop {
            let slot = self.slots[index];
            if slot == EMPTY {
                return Err(index);
            } else if (slot >> 32) as u32 == tag && test(slot as u32 as usize - 1) {
                return Ok(slot as u32 as usize - 1);
            }
            index = if index + 1 == self.slots.len() { 0 } else { index + 1 };
        }
    }

    #[inline]
    fn find_key(&self, key: &[u8], hash: u64) -> Result<usize, usize> {
        self.find(hash as u32, |place| keys::split_first(&self.list[place..]).is_some_and(|own| own.0 == key))
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![EMPTY; LEAST_SLOTS.max(self.slots.len() * 3 / 2)];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|&slot| slot != EMPTY) {
            let (Ok(free) | Err(free)) = self.find((slot >> 32) as u32, |_| false);
            self.slots[free] = slot;
        }
    }

    /// Adds a key, and says whether it is new.
    #[inline]
    pub(super) fn insert(&mut self, key: &[u8], hash: u64) -> bool {
        if 4 * self.len >= 3 * self.slots.len() {
            self.grow();
        }
        let Err(free) = self.find_key(key, hash) else { return false };
        let end = u32::try_from(self.list.len() + 1).expect("more than 4 GB of states in one of the store's shards");
        (self.slots[free], self.len) = (hash << 32 | u64::from(end), self.len + 1);
        keys::push(&mut self.list, key);
        true
    }

    /// Asks the processor to fetch the first slot for a hash.
    #[inline]
    pub(super) fn warm_slot(&self, hash: u64) {
        self.slots.get(self.home(hash as u32)).into_iter().for_each(prefetch);
    }

    /// Asks it for all that these hashes will need, so that the waits overlap.
    #[inline]
    pub(super) fn warm(&self, hashes: &[u64]) {
        if self.len > 0 {
            hashes.iter().for_each(|&hash| self.warm_slot(hash));
            for place in hashes.iter().filter_map(|&hash| self.find(hash as u32, |_| true).ok()) {
                [place, place + USUAL_LENGTH].iter().filter_map(|&place| self.list.get(place)).for_each(prefetch);
            }
        }
    }

    pub(super) fn contains(&self, key: &[u8], hash: u64) -> bool {
        self.len > 0 && self.find_key(key, hash).is_ok()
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
        let hashes: [keys::KeyHash; 4] = [keys::hash, |_| 0, |_| u64::MAX, |key| (key.len() as u64) << 30];
        for hash in hashes {
            let (mut random, mut set, mut known) = (fastrand::Rng::with_seed(1), KeySet::default(), BTreeSet::new());
            for _ in 0..3000 {
                let key = vec![random.u8(..40); [0, 1, 2, 3, 254, 255, 256][random.usize(..7)]];
                set.warm(&[hash(&key)]);
                assert_eq!(set.contains(&key, hash(&key)), known.contains(&key));
                assert_eq!(set.insert(&key, hash(&key)), known.insert(key));
            }
            assert_eq!(keys::iter(&set.list).map(<[u8]>::to_vec).collect::<BTreeSet<_>>(), known);
        }
    }
}
