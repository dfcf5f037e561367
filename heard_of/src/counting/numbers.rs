//! Numbers in keys, seven bits to a byte.

/// The most bytes that a number takes.
pub(super) const MAX_NUMBER: usize = 10;

/// Writes a number at a place, and gives the place after it.
#[inline]
pub(super) fn put_number(key: &mut [u8], mut place: usize, mut number: u64) -> usize {
    while number >= 0x80 {
        key[place] = number as u8 | 0x80;
        (place, number) = (place + 1, number >> 7);
    }
    key[place] = number as u8;
    place + 1
}

#[inline]
pub(super) fn push_number(key: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        key.push(number as u8 | 0x80);
        number >>= 7;
    }
    key.push(number as u8);
}

#[inline]
pub(super) fn take_number(key: &mut &[u8]) -> u64 {
    if let Some((&byte @ ..0x80, rest)) = key.split_first() {
        *key = rest;
        return byte.into();
    }
    let length = key.iter().position(|byte| byte & 0x80 == 0).expect("a corrupt key") + 1;
    let (bytes, rest) = key.split_at(length);
    *key = rest;
    bytes.iter().rev().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
}
