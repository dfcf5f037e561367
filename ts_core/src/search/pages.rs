//! A list of keys that grows a page at a time, so that a large one is never copied.

use std::ops::Range;

use super::keys;

const PAGE_BITS: u32 = 18;
const PAGE_BYTES: usize = 1 << PAGE_BITS;

/// A page, and a byte in it.
pub(super) type Place = (usize, usize);

/// Each page is a list of whole keys. A key that is longer than a page has one to itself.
#[derive(Default)]
pub(super) struct Pages {
    full: Vec<Vec<u8>>,
    last: Vec<u8>,
}

impl Pages {
    #[inline]
    fn page(&self, index: usize) -> &[u8] {
        self.full.get(index).unwrap_or(&self.last)
    }

    /// Appends a key, and gives its address.
    #[inline]
    pub(super) fn push(&mut self, key: &[u8]) -> usize {
        if self.last.len() + keys::LONGEST_PREFIX + key.len() > PAGE_BYTES {
            self.turn();
        }
        let address = self.bytes();
        keys::push(&mut self.last, key);
        address
    }

    #[cold]
    fn turn(&mut self) {
        self.full.push(std::mem::replace(&mut self.last, Vec::with_capacity(PAGE_BYTES)));
    }

    /// The rest of a page, from the key at an address.
    #[inline]
    pub(super) fn at(&self, address: usize) -> &[u8] {
        &self.page(address >> PAGE_BITS)[address % PAGE_BYTES..]
    }

    /// About how much it holds.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.full.len() * PAGE_BYTES + self.last.len()
    }

    pub(super) fn end(&self) -> Place {
        (self.full.len(), self.last.len())
    }

    /// The keys between two places, page by page, each list with the place where it starts.
    pub(super) fn lists(&self, Range { start, end }: Range<Place>) -> impl Iterator<Item = (Place, &[u8])> {
        (start.0..=end.0).map(move |index| {
            let page = if index == end.0 { &self.page(index)[..end.1] } else { self.page(index) };
            let first = if index == start.0 { start.1 } else { 0 };
            ((index, first), &page[first..])
        })
    }

    pub(super) fn clear(&mut self) {
        self.full.clear();
        self.last.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_of_any_length_are_found_by_address_and_between_places() {
        let (mut random, mut pages) = (fastrand::Rng::with_seed(1), Pages::default());
        let lengths = [0, 1, 254, 255, 30_000, PAGE_BYTES - 6, PAGE_BYTES - 5, PAGE_BYTES, 2 * PAGE_BYTES + 1];
        let all: Vec<Vec<u8>> = (0..60).map(|byte| vec![byte; lengths[random.usize(..lengths.len())]]).collect();
        let (places, addresses): (Vec<_>, Vec<_>) = all.iter().map(|key| (pages.end(), pages.push(key))).unzip();
        for (index, key) in all.iter().enumerate() {
            assert!(keys::iter(pages.at(addresses[index])).next() == Some(key));
            let first = random.usize(..=index);
            let between = pages.lists(places[first]..places[index]).flat_map(|list| keys::iter(list.1));
            assert!(between.eq(&all[first..index]));
        }
    }
}
