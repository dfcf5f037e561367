//! Ben-Or as 18 counters.

use stateright::{Model, Property};

use super::{Group, rows_agree, spread};

pub struct BenOr {
    pub n: u16,
    pub quorum: u16,
}

const NONE: usize = 2;
const ROW: usize = 6;

type Counts = [u16; 3 * ROW];

const fn at(decision: usize, x: usize, vote: usize) -> usize {
    ROW * decision + 3 * x + vote
}

impl BenOr {
    fn step0(&self, now: &Counts) -> Vec<Group> {
        let xs: [u16; 2] = [0, 1].map(|x| (0..=NONE).map(|decision| now[at(decision, x, NONE)]).sum());
        let votable = [xs[0] >= self.quorum, xs[1] >= self.quorum, xs[0] > 0 && xs[1] > 0];
        let group = |decision, x| Group {
            size: now[at(decision, x, NONE)],
            targets: (0..=NONE).filter(|&vote| votable[vote]).map(|vote| at(decision, x, vote)).collect(),
        };
        (0..=NONE).flat_map(|decision| [group(decision, 0), group(decision, 1)]).collect()
    }

    fn step1(&self, now: &Counts) -> Vec<Group> {
        let votes: [u16; 3] = [0, 1, NONE].map(|vote| now[vote..].iter().step_by(3).sum());
        let group = |decision| {
            let mut group = Group { size: now[ROW * decision..][..ROW].iter().sum(), targets: Default::default() };
            for value in 0..2 {
                let adopts = (0 < votes[value] && votes[value] < self.n) || votes[NONE] >= self.quorum;
                group.targets.extend(adopts.then_some(at(decision, value, NONE)));
                group.targets.extend((votes[value] >= self.quorum).then_some(at(value, value, NONE)));
            }
            group.targets.dedup();
            group
        };
        (0..=NONE).map(group).collect()
    }
}

impl Model for BenOr {
    type State = (u8, Counts);
    type Action = Counts;

    fn init_states(&self) -> Vec<Self::State> {
        let mut states = Vec::new();
        let everyone = Group { size: self.n, targets: (0..2).map(|x| at(NONE, x, NONE)).collect() };
        spread(vec![everyone], |counts| states.push((0, counts)));
        states
    }

    fn actions(&self, (step, now): &Self::State, next: &mut Vec<Counts>) {
        spread(if *step == 0 { self.step0(now) } else { self.step1(now) }, |counts| next.push(counts));
    }

    fn next_state(&self, (step, _): &Self::State, next: Counts) -> Option<Self::State> {
        Some((1 - step, next))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, (_, counts): &Self::State| rows_agree(counts, ROW))]
    }
}
