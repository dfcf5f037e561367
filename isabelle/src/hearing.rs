//! Whom one receiver hears, by names or by numbers alone.

use itertools::{Itertools, iproduct};

/// The sets of one receiver, as bits: whom it hears, and whose messages reach it uncorrupted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Hearing {
    pub heard: u32,
    pub safe: u32,
}

fn bits(processes: impl IntoIterator<Item = usize>) -> u32 {
    processes.into_iter().map(|p| 1 << p).sum()
}

impl Hearing {
    /// One hearing of the first process for each that differs by more than the names of the others.
    pub fn patterns(n: usize, corrupts: bool) -> Vec<Self> {
        let most = if corrupts { n } else { 1 };
        let sizes =
            iproduct!(0..n, 0..most, 0..most).filter(|(intact, corrupt, unheard)| intact + corrupt + unheard < n);
        let own = [(0, 0), (1, 1), (1, 0), (0, 1)].into_iter().take(if corrupts { 4 } else { 2 });
        let pattern = |((intact, corrupt, unheard), (heard, safe)): (_, (u32, u32))| {
            let heard = heard | bits(1..=intact + corrupt);
            Self { heard, safe: safe | bits(1..=intact) | bits(1 + intact + corrupt..=intact + corrupt + unheard) }
        };
        iproduct!(sizes, own).map(pattern).collect()
    }

    /// The hearings of `p` that have this pattern, one for each multiset of intact messages.
    pub fn instances(self, sent: &[u32], p: usize) -> impl Iterator<Item = Self> + use<> {
        let count = |set: u32| (set >> 1).count_ones() as usize;
        let others = (0..sent.len()).filter(|&q| q != p).collect_vec();
        let alike = others.iter().copied().into_group_map_by(|&q| sent[q]).into_values().sorted().collect_vec();
        // The sets of intact senders: from each group of equal messages, its first few.
        let mut sets = vec![0];
        for group in alike {
            let more = iproduct!(sets, 0..=group.len()).map(|(set, size)| set | bits(group[..size].iter().copied()));
            sets = more.filter(|set: &u32| set.count_ones() as usize <= count(self.heard & self.safe)).collect();
        }
        sets.retain(|set| set.count_ones() as usize == count(self.heard & self.safe));
        sets.into_iter().map(move |intact| {
            let mut rest = others.iter().copied().filter(|q| intact >> q & 1 == 0);
            let heard = intact | bits(rest.by_ref().take(count(self.heard & !self.safe)));
            let safe = intact | bits(rest.take(count(self.safe & !self.heard)));
            Self { heard: heard | (self.heard & 1) << p, safe: safe | (self.safe & 1) << p }
        })
    }
}
