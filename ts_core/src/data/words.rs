//! A bit for each process. Up to 64 of them are one word, which is copied without a look at the heap.

/// Two are compared only if they are for equally many processes.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Words {
    first: u64,
    more: Option<Box<[u64]>>,
}

impl Clone for Words {
    #[inline]
    fn clone(&self) -> Self {
        Self { first: self.first, more: self.more.as_deref().map(copied) }
    }
}

#[cold]
fn copied(words: &[u64]) -> Box<[u64]> {
    words.into()
}

#[inline(never)]
fn ones_in(words: &[u64]) -> u32 {
    words.iter().map(|word| word.count_ones()).sum()
}

impl Words {
    /// The words for `bits` bits, each by its place.
    #[inline]
    pub(super) fn from_fn(bits: usize, mut word: impl FnMut(usize) -> u64) -> Self {
        Self { first: word(0), more: (bits > 64).then(|| more_words(bits, &mut word)) }
    }

    #[inline]
    pub(super) fn at(&self, index: usize) -> u64 {
        if index == 0 {
            self.first
        } else {
            self.more.as_ref().and_then(|more| more.get(index - 1)).map_or(0, |word| *word)
        }
    }

    /// 0 or 1.
    #[inline]
    pub(super) fn bit(&self, place: usize) -> usize {
        (self.at(place / 64) >> (place % 64) & 1) as usize
    }

    #[inline]
    pub(super) fn at_mut(&mut self, index: usize) -> &mut u64 {
        if index == 0 { &mut self.first } else { &mut self.more.as_mut().expect("there is no such process")[index - 1] }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = u64> {
        std::iter::once(self.first).chain(self.more.iter().flatten().copied())
    }

    #[inline]
    pub(super) fn is_zero(&self) -> bool {
        self.first == 0 && self.more.as_ref().is_none_or(|more| more.iter().all(|&word| word == 0))
    }

    #[inline]
    pub(super) fn ones(&self) -> usize {
        (self.first.count_ones() + self.more.as_deref().map_or(0, ones_in)) as usize
    }
}

/// Up to 64 bits, the lowest first. They are shifted in, as vector code for so few would spend its time in starting.
#[inline]
pub(super) fn word_of(bits: impl ExactSizeIterator<Item = bool>) -> u64 {
    let unused = 64 - bits.len() as u32;
    bits.fold(0_u64, |word, bit| word >> 1 | u64::from(bit) << 63).wrapping_shr(unused)
}

fn more_words(bits: usize, word: &mut dyn FnMut(usize) -> u64) -> Box<[u64]> {
    (1..bits.div_ceil(64)).map(word).collect()
}
