//! OneThirdRule with two values, as six counters.

use stateright::{Model, Property};

use super::rows_agree;
use crate::native::one_third_rule::can_adopt;

pub struct OneThirdRule {
    pub n: u16,
    pub quorum: u16,
}

const UNDECIDED: usize = 2;

type Counts = [u16; 6];

const fn at(decision: usize, vote: usize) -> usize {
    2 * decision + vote
}

/// No value can be decided, so processes only change their votes.
fn contested(now: &Counts, adoptable: [bool; 2], next: &mut Vec<Counts>) {
    let splits = |decision| {
        let (zeros, all) = (now[at(decision, 0)], now[at(decision, 0)] + now[at(decision, 1)]);
        let (fewest, most) = (if adoptable[1] { 0 } else { zeros }, if adoptable[0] { all } else { zeros });
        (fewest..=most).map(move |zeros| (zeros, all - zeros))
    };
    for (a, b) in splits(0) {
        for (c, d) in splits(1) {
            next.extend(splits(UNDECIDED).map(|(e, f)| [a, b, c, d, e, f]));
        }
    }
}

/// A quorum holds `value`, which leaves too few for its rival to be adopted.
fn settled(now: &Counts, value: usize, adoptable: bool, next: &mut Vec<Counts>) {
    let rival = 1 - value;
    let remainders = |decision| {
        let (rivals, holders) = (now[at(decision, rival)], now[at(decision, value)]);
        (0..=rivals).flat_map(move |stay| {
            (0..=holders + if adoptable { rivals - stay } else { 0 }).map(move |hold| (stay, hold))
        })
    };
    let n: u16 = now.iter().sum();
    let mut counts = [0; 6];
    for stay in 0..=now[at(value, rival)] {
        counts[at(value, rival)] = stay;
        for (a, b) in remainders(rival) {
            (counts[at(rival, rival)], counts[at(rival, value)]) = (a, b);
            for (c, d) in remainders(UNDECIDED) {
                (counts[at(UNDECIDED, rival)], counts[at(UNDECIDED, value)]) = (c, d);
                counts[at(value, value)] = n - stay - a - b - c - d;
                next.push(counts);
            }
        }
    }
}

impl Model for OneThirdRule {
    type State = Counts;
    type Action = Counts;

    fn init_states(&self) -> Vec<Counts> {
        (0..=self.n).map(|zeros| [0, 0, 0, 0, zeros, self.n - zeros]).collect()
    }

    fn actions(&self, now: &Counts, next: &mut Vec<Counts>) {
        let xs: [u16; 2] = [0, 1].map(|vote| (0..=UNDECIDED).map(|decision| now[at(decision, vote)]).sum());
        let adoptable = [can_adopt(0, xs[0], xs[1], self.quorum), can_adopt(1, xs[1], xs[0], self.quorum)];
        let start = next.len();
        for value in (0..2).filter(|&value| xs[value] >= self.quorum) {
            settled(now, value, adoptable[value], next);
        }
        if next.len() == start {
            contested(now, adoptable, next);
        }
    }

    fn next_state(&self, _: &Counts, next: Counts) -> Option<Counts> {
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, counts: &Counts| rows_agree(counts, 2))]
    }
}
