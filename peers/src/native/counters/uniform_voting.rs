//! UniformVoting with three values, as 24 counters. A process that votes, votes for its `last_obs`.

use stateright::{Model, Property};

use super::{Group, rows_agree, spread};

pub struct UniformVoting {
    pub n: u16,
    pub quorum: u16,
}

const VALUES: usize = 3;
const UNDECIDED: usize = VALUES;
const ROW: usize = 2 * VALUES;

type Counts = [u16; (VALUES + 1) * ROW];

const fn at(decision: usize, x: usize, votes: bool) -> usize {
    ROW * decision + 2 * x + votes as usize
}

impl Model for UniformVoting {
    type State = (u8, Counts);
    type Action = Counts;

    fn init_states(&self) -> Vec<Self::State> {
        let mut states = Vec::new();
        let everyone = Group { size: self.n, targets: (0..VALUES).map(|x| at(UNDECIDED, x, false)).collect() };
        spread(vec![everyone], |counts| states.push((0, counts)));
        states
    }

    fn actions(&self, &(step, ref now): &Self::State, next: &mut Vec<Counts>) {
        let column = |votes| -> [u16; VALUES] { [0, 1, 2].map(|x| now[at(0, x, votes)..].iter().step_by(ROW).sum()) };
        let (xs, votes) = (column(false), column(true));
        let group = |decision| {
            let mut group = Group { size: now[ROW * decision..][..ROW].iter().sum(), targets: Default::default() };
            for value in 0..VALUES {
                let above: u16 = xs[value + 1..].iter().sum();
                let smallest = xs[value] > 0 && xs[value] + above >= self.quorum;
                if step == 0 {
                    group.targets.extend((smallest && above > 0).then_some(at(decision, value, false)));
                    group.targets.extend((xs[value] >= self.quorum).then_some(at(decision, value, true)));
                } else {
                    let adopts = smallest || (0 < votes[value] && votes[value] < self.n);
                    group.targets.extend(adopts.then_some(at(decision, value, false)));
                    group.targets.extend((votes[value] >= self.quorum).then_some(at(value, value, false)));
                }
            }
            group.targets.dedup();
            group
        };
        spread((0..=UNDECIDED).map(group).collect(), |counts| next.push(counts));
    }

    fn next_state(&self, (step, _): &Self::State, next: Counts) -> Option<Self::State> {
        Some((1 - step, next))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, (_, counts): &Self::State| rows_agree(counts, ROW))]
    }
}
