//! The order in which a random search tries its cases.
//!
//! Thresholds are passed where many entries are equal, which is rare by chance. So in each search the holes of one
//! *family*, such as the cells of one table, lean to a favourite case, some strongly and some not at all.

use fastrand::Rng;

pub(crate) fn mixed(a: u64, b: u64) -> u64 {
    Rng::with_seed(a.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23) ^ b).u64(..)
}

/// What stays the same throughout one random search.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leanings {
    pub seed: u64,
    /// A function on `nat` has this many results of its own.
    pub prefix: usize,
    /// After them, this many repeat for ever. With 0, a variable's further results are unknown.
    pub period: usize,
    /// Whether numbers far beyond the cut-off are tried too.
    pub goes_far: bool,
    /// On a large instance its size, which a lemma's numbers often take too.
    pub size: Option<u64>,
    pub exploring: Option<super::Exploring>,
}

#[derive(Debug)]
pub(crate) struct Random {
    pub draws: Rng,
    pub leanings: Leanings,
}

impl Random {
    /// Shuffles the cases of a hole. Those in the repeating part of a function mostly lean to the first.
    pub(super) fn shuffle<T>(&mut self, cases: &mut [T], [family, shape]: [u64; 2], is_tail: bool) {
        let seed = self.leanings.seed;
        let lean = mixed(seed, if seed & 1 == 0 { family } else { shape });
        let (favourite, strength) = match is_tail && seed & 6 != 0 {
            true => (0, 100),
            false => ((lean >> 8) as usize % cases.len(), [0, 0, 40, 60, 75, 85, 95, 100][lean as usize % 8]),
        };
        let first = if self.draws.u8(..100) < strength { favourite } else { self.draws.usize(..cases.len()) };
        cases.swap(0, first);
        self.draws.shuffle(&mut cases[1..]);
    }

    /// Whether to try the right side of a disjunction first.
    pub(super) fn prefers_right(&mut self, place: u32) -> bool {
        self.draws.u8(..100) < [10, 30, 50, 85][mixed(self.leanings.seed, place.into()) as usize % 4]
    }
}
