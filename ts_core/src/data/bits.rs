//! A string of bits that grows at its end.

use std::num::NonZeroU8;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Bits {
    pub(super) last: u64,
    pub(super) used: u32,
    pub(super) full: Vec<u64>,
}

/// The code of [`Bits::number`], and its width.
#[inline(always)]
const fn gamma(number: u32) -> (u64, u32) {
    let shifted = number as u64 + 1;
    let magnitude = shifted.ilog2();
    (((shifted ^ (1 << magnitude)) << 1 | 1) << magnitude, 2 * magnitude + 1)
}

/// The codes of [`Bits::optional_byte`], and their widths.
static OPTIONAL_BYTES: [(u32, u32); 256] = {
    let (mut codes, mut number) = ([(0, 1); 256], 0);
    while number < 255 {
        let (code, width) = gamma(number);
        codes[number as usize + 1] = ((code << 1 | 1) as u32, width + 1);
        number += 1;
    }
    codes
};

/// [`gamma`], from a table if the number is small.
#[inline(always)]
fn listed_gamma(number: u32) -> (u64, u32) {
    OPTIONAL_BYTES.get(number as usize + 1).map_or_else(|| gamma(number), |own| ((own.0 >> 1).into(), own.1 - 1))
}

impl Bits {
    #[inline]
    pub(super) fn clear(&mut self) {
        (self.last, self.used) = (0, 0);
        self.full.clear();
    }

    pub(super) fn len(&self) -> u32 {
        self.full.len() as u32 * 64 + self.used
    }

    /// `width` is below 64.
    #[inline(always)]
    pub(super) fn push(&mut self, value: u64, width: u32) {
        self.last |= value << self.used;
        self.used += width;
        if self.used >= 64 {
            self.spill(value, width);
        }
    }

    #[cold]
    pub(super) fn spill(&mut self, value: u64, width: u32) {
        self.full.push(self.last);
        self.used -= 64;
        self.last = value >> (width - self.used);
    }

    /// Elias gamma: small numbers are short, and need no width agreed in advance.
    #[inline(always)]
    pub(super) fn number(&mut self, number: u32) {
        debug_assert!(number < u32::MAX);
        let (code, width) = gamma(number);
        self.push(code, width);
    }

    /// It does not branch, as votes cannot be predicted.
    #[inline(always)]
    pub(super) fn optional_byte(&mut self, successor: Option<NonZeroU8>) {
        let (code, width) = OPTIONAL_BYTES[usize::from(successor.map_or(0, NonZeroU8::get))];
        self.push(code.into(), width);
    }

    /// A short string as one number, in the same order.
    #[inline]
    pub(super) fn as_word(&self) -> Option<u64> {
        (self.full.is_empty() && self.used <= 58).then_some(self.last << 6 | u64::from(self.used))
    }

    #[inline]
    pub(super) fn of_word(word: u64) -> Self {
        Self { last: word >> 6, used: (word & 63) as u32, full: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn append(&mut self, other: &Self) {
        for word in &other.full {
            self.push(word & 0xffff_ffff, 32);
            self.push(word >> 32, 32);
        }
        self.push(other.last, other.used);
    }

    /// Appends the lane of `count` processes. `length` is that of the lane before, and becomes this one's.
    #[inline(always)]
    pub(super) fn append_run(&mut self, count: u32, lane: &Self, length: &mut i32) {
        let change = lane.len() as i32 - *length;
        for (code, width) in [count - 1, ((change << 1) ^ (change >> 31)) as u32].map(listed_gamma) {
            self.push(code, width);
        }
        self.append(lane);
        *length += change;
    }

    #[inline]
    pub(super) fn same(&self, other: &Self) -> bool {
        self.last == other.last
            && self.used == other.used
            && self.full.len() == other.full.len()
            && self.full.iter().eq(&other.full)
    }

    #[inline]
    pub(super) fn write_bytes(&self, out: &mut Vec<u8>) {
        out.clear();
        self.full.iter().for_each(|word| out.extend_from_slice(&word.to_le_bytes()));
        let length = out.len() + self.used.div_ceil(8) as usize;
        out.extend_from_slice(&self.last.to_le_bytes());
        out.truncate(length);
    }
}
