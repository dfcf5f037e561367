//! Joins the lanes of a state into one bit string, which is the same for all renamings of the processes.

use super::{bits::Bits, symmetry::Symmetry};

const FEW_LANES: usize = 8;

/// It only saves allocations.
#[derive(Clone, Default)]
pub(super) struct Joiner {
    runs: Vec<(u16, u16)>,
    joined: Bits,
}

impl Joiner {
    /// Writes the processes' lanes, sorted within each block unless they are `rigid`, and then the shared lane 0.
    pub(super) fn join(&mut self, lanes: &[Bits], symmetry: &Symmetry, rigid: bool, key: &mut Vec<u8>) {
        self.joined.clear();
        if rigid || !symmetry.is_full() || !self.join_few_words(&lanes[1..]) {
            self.join_runs(&lanes[1..], symmetry, rigid);
        }
        self.joined.append(&lanes[0]);
        self.joined.write_bytes(key);
    }

    /// Does what [`Joiner::join_runs`] does, without the branches of a sort, if there are few lanes and all are short.
    #[inline]
    fn join_few_words(&mut self, lanes: &[Bits]) -> bool {
        if lanes.len() > FEW_LANES {
            return false;
        }
        let mut words = [u64::MAX; FEW_LANES];
        for (word, lane) in words.iter_mut().zip(lanes) {
            let Some(own) = lane.as_word() else { return false };
            *word = own;
        }
        sort_few(&mut words);
        let mut previous_length = 0;
        for same in words[..lanes.len()].chunk_by(u64::eq) {
            self.joined.append_run(same.len() as u32, &Bits::of_word(same[0]), &mut previous_length);
        }
        true
    }

    /// Writes the lanes of each block in order, and equal ones once.
    fn join_runs(&mut self, lanes: &[Bits], symmetry: &Symmetry, rigid: bool) {
        let lane = |p: u16| &lanes[usize::from(p)];
        let mut previous_length = 0;
        for block in symmetry.blocks() {
            // Equal lanes are mostly next to each other already, so only their runs are sorted.
            self.runs.clear();
            self.runs.extend(block.chunk_by(|&p, &q| lane(p).same(lane(q))).map(|run| (run[0], run.len() as u16)));
            if !rigid {
                self.runs.sort_unstable_by(|one, other| lane(one.0).cmp(lane(other.0)));
            }
            for same in self.runs.chunk_by(|one, other| lane(one.0).same(lane(other.0))) {
                let count = same.iter().map(|run| u32::from(run.1)).sum();
                self.joined.append_run(count, lane(same[0].0), &mut previous_length);
            }
        }
    }
}

/// Batcher's network, which has no branches.
#[inline]
fn sort_few(words: &mut [u64; FEW_LANES]) {
    let mut order = |i: usize, j: usize| (words[i], words[j]) = (words[i].min(words[j]), words[i].max(words[j]));
    for at in [0, 4] {
        [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)].into_iter().for_each(|(i, j)| order(at + i, at + j));
    }
    for (i, j) in [(0, 4), (1, 5), (2, 6), (3, 7), (2, 4), (3, 5), (1, 2), (3, 4), (5, 6)] {
        order(i, j);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A network that sorts all lists of zeros and ones sorts every list.
    #[test]
    fn the_network_sorts() {
        for bits in 0..1_u64 << FEW_LANES {
            let mut words = std::array::from_fn(|place| bits >> place & 1);
            sort_few(&mut words);
            assert!(words.is_sorted() && words.iter().sum::<u64>() == u64::from(bits.count_ones()));
        }
    }

    #[test]
    fn few_short_lanes_are_joined_as_any_are() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (mut lanes, width) = (vec![Bits::default(); random.usize(2..=FEW_LANES)], random.u32(..60));
            for lane in &mut lanes {
                lane.number(random.u32(..3));
                lane.push(random.u64(..2) << width, width + 1);
            }
            let [mut quick, mut plain] = [(); 2].map(|()| Joiner::default());
            plain.join_runs(&lanes, &Symmetry::full(lanes.len()), false);
            let is_short = quick.join_few_words(&lanes);
            assert_eq!(is_short, lanes.iter().all(|lane| lane.len() <= 58));
            assert_eq!(quick.joined, if is_short { plain.joined } else { Bits::default() });
        }
    }
}
