//! Sets and lists of keys, packed end to end.

use std::hash::{BuildHasher, Hasher};

use hashbrown::{HashTable, hash_table::Entry};

/// A hash function on keys. It only places them: keys are always compared whole.
pub(crate) type KeyHash = fn(&[u8]) -> u64;

#[inline]
pub(crate) fn hash(key: &[u8]) -> u64 {
    let mut hasher = foldhash::quality::FixedState::with_seed(0).build_hasher();
    hasher.write(key);
    hasher.finish()
}

/// Appends a key with its length.
#[inline]
pub(crate) fn push(list: &mut Vec<u8>, key: &[u8]) {
    match u8::try_from(key.len()) {
        Ok(length) if length < u8::MAX => list.push(length),
        _ => {
            list.push(u8::MAX);
            list.extend_from_slice(&(key.len() as u32).to_le_bytes());
        }
    }
    list.extend_from_slice(key);
}

/// The first key of a list, and the rest.
#[inline]
pub(crate) fn split_first(list: &[u8]) -> Option<(&[u8], &[u8])> {
    match list.split_first()? {
        (&u8::MAX, rest) => {
            let (length, rest) = rest.split_first_chunk()?;
            rest.split_at_checked(u32::from_le_bytes(*length) as usize)
        }
        (&length, rest) => rest.split_at_checked(length.into()),
    }
}

pub(crate) fn iter(mut list: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (key, rest) = split_first(list)?;
        list = rest;
        Some(key)
    })
}

/// A set of keys that keeps them in the order of arrival.
#[derive(Default)]
pub(crate) struct KeySet {
    pub(super) list: Vec<u8>,
    offsets: HashTable<u32>,
}

impl KeySet {
    /// Adds a key, and says whether it is new.
    #[inline]
    pub(super) fn insert_hashed(&mut self, key: &[u8], key_hash: u64, rehash: KeyHash) -> bool {
        let at = |offset: &u32| split_first(&self.list[*offset as usize..]).map_or(&[][..], |(key, _)| key);
        match self.offsets.entry(key_hash, |offset| at(offset) == key, |offset| rehash(at(offset))) {
            Entry::Occupied(_) => false,
            Entry::Vacant(vacancy) => {
                vacancy
                    .insert(self.list.len().try_into().expect("more than 4 GB of states in one of the store's shards"));
                push(&mut self.list, key);
                true
            }
        }
    }

    /// Brings what these hashes will need into the processor's cache. The reads overlap, as none waits for another.
    #[inline]
    pub(super) fn warm(&self, hashes: &[u64]) {
        let offsets = hashes.iter().filter_map(|&hash| self.offsets.find(hash, |_| true));
        std::hint::black_box(offsets.fold(0, |all, &offset| all ^ self.list[offset as usize]));
    }

    pub(super) fn contains(&self, key: &[u8], key_hash: u64) -> bool {
        let is_it = |offset: &u32| split_first(&self.list[*offset as usize..]).is_some_and(|own| own.0 == key);
        self.offsets.find(key_hash, is_it).is_some()
    }

    /// Removes all keys.
    pub(super) fn clear(&mut self) {
        if !self.list.is_empty() {
            self.list.clear();
            self.offsets.clear();
        }
    }

    /// Keeps the list, but lets its keys be added again.
    pub(super) fn forget(&mut self) {
        self.offsets = HashTable::new();
    }
}
