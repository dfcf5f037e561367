//! Lists of keys, packed end to end.

use std::hash::{BuildHasher, Hasher};

/// A hash function on keys. It only places them: keys are always compared whole.
pub(crate) type KeyHash = fn(&[u8]) -> u64;

#[inline]
pub(crate) fn hash(key: &[u8]) -> u64 {
    let mut hasher = foldhash::quality::FixedState::with_seed(0).build_hasher();
    hasher.write(key);
    hasher.finish()
}

/// A length takes at most so many bytes.
pub(super) const LONGEST_PREFIX: usize = 5;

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
