//! Generated systems of events, with two round counters and a timestamp, each under a generated parent.

use std::cmp::Ordering;

use refine_check::{prelude::*, proptest::prelude::*};

use crate::{
    algorithm::{Stamp, later},
    table,
};

/// What a system reads of its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Steps,
    Rounds,
    Phases,
    RoundsAndPhases,
    Number,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Proposal {
    None,
    Right,
    /// Always p0, so that the step has to be searched.
    Wrong,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub seed: u64,
    pub n: usize,
    pub periods: (u32, u32),
    pub reading: Reading,
    /// How far ahead, in rounds, its timestamps are set.
    pub stamps: Option<u32>,
    pub is_symmetric: bool,
    /// The last process is special, whatever is declared.
    pub favours_last: bool,
    /// The parent has a bit that the relation leaves free.
    pub has_free_bit: bool,
    pub witness: Proposal,
    /// One entry of the table in this many is bad.
    pub care: u64,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    use prop::{bool::weighted, option, sample::select};
    let readings = [Reading::Steps, Reading::Rounds, Reading::Phases, Reading::RoundsAndPhases, Reading::Number];
    let time = (select(vec![(1, 1), (2, 2), (2, 3)]), select(readings.to_vec()), option::weighted(0.3, 0..4u32));
    let parent = (weighted(0.3), select(vec![Proposal::None, Proposal::Right, Proposal::Wrong]));
    (any::<u64>(), 1..4usize, time, (weighted(0.7), weighted(0.15)), parent, select(vec![10, 60, 400, u64::MAX]))
        .prop_map(
            |(seed, n, (periods, reading, stamps), (is_symmetric, favours_last), (has_free_bit, witness), care)| {
                Recipe { seed, n, periods, reading, stamps, is_symmetric, favours_last, has_free_bit, witness, care }
            },
        )
}

/// All that a system sees of a state.
#[derive(Clone, Copy, Hash)]
pub struct View {
    pub steps: [usize; 2],
    pub same_round: Option<bool>,
    pub phases: Option<Ordering>,
    pub is_late: bool,
    pub stamp: Option<Ordering>,
    pub marked: usize,
    pub last_is_marked: bool,
}

pub const LATE: u32 = 5;

impl Recipe {
    /// Which counters move. They stay close to each other, as far as the system can tell.
    pub fn ticks(&self, view: &View) -> [bool; 2] {
        match (view.same_round, view.phases) {
            (Some(false), _) | (None, Some(Ordering::Greater)) => [false, true],
            (None, Some(Ordering::Less)) => [true, false],
            (None, None) => [true, true],
            _ => [true, table(self.seed, ("ticks", view), 2) == 0],
        }
    }

    pub fn takes_stamp(&self, view: &View) -> bool {
        table(self.seed, ("stamps", view), 3) == 0
    }

    pub fn may_flip(&self, view: &View, p: usize, is_marked: bool) -> bool {
        table(self.seed, ("flips", view, is_marked, self.favours_last && p + 1 == self.n), 3) == 0
    }

    pub fn is_good(&self, view: &View) -> bool {
        view.marked == 0 || table(self.seed, ("good", view), self.care) > 0
    }

    pub fn parent_may_flip(&self, step: usize, marked: usize, is_marked: bool, bit: bool) -> bool {
        table(self.seed, ("allows", step, marked, is_marked, bit), self.care) > 0
    }

    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        match (self.periods, self.stamps) {
            ((1, _), None) => self.spec::<1, 1, ()>().check(options),
            ((1, _), _) => self.spec::<1, 1, Option<Phase>>().check(options),
            ((_, 2), None) => self.spec::<2, 2, ()>().check(options),
            ((_, 2), _) => self.spec::<2, 2, Option<Phase>>().check(options),
            (_, None) => self.spec::<2, 3, ()>().check(options),
            _ => self.spec::<2, 3, Option<Phase>>().check(options),
        }
    }

    fn view<const A: usize, const B: usize, T: Stamp>(&self, s: &Lower<A, B, T>) -> View {
        let reads = |what| self.reading == what || self.reading == Reading::RoundsAndPhases;
        View {
            steps: [s.first.step(), s.second.step()],
            same_round: reads(Reading::Rounds).then(|| s.first.is(s.second)),
            phases: reads(Reading::Phases).then(|| s.first.phase().cmp(&s.second.phase())),
            is_late: self.reading == Reading::Number && format!("{}", s.first).parse::<u32>().unwrap() >= LATE,
            stamp: s.stamp.phase().map(|stamp| stamp.cmp(&s.first.phase())),
            marked: s.marks.len().get(),
            last_is_marked: self.favours_last && s.marks.contains(Proc::new(self.n - 1)),
        }
    }

    fn symmetry(&self) -> Symmetry {
        if self.is_symmetric { Symmetry::full(self.n) } else { Symmetry::none(self.n) }
    }

    fn parent<const A: usize>(&self) -> Spec<Upper<A>> {
        let (recipe, has_free_bit) = (self.clone(), self.has_free_bit);
        let start = Upper { round: Round::FIRST, marks: ProcSet::empty(self.n), bit: false };
        let system = System::new(Domain::new(self.n, 1), [start])
            .event("tick", move |s, step| {
                let bit = has_free_bit && step.any("bit")?;
                Ok(Upper { round: s.round.next(), bit, marks: s.marks.clone() })
            })
            .event("flip", move |s, step| {
                let p = step.process("p")?;
                step.guard(
                    "allowed",
                    recipe.parent_may_flip(s.round.step(), s.marks.len().get(), s.marks.contains(p), s.bit),
                )?;
                Ok(Upper { marks: flipped(&s.marks, p), ..*s })
            });
        Spec::new("upper", system.stutters().symmetric(self.symmetry()))
    }

    fn spec<const A: usize, const B: usize, T: Stamp>(&self) -> Spec<Lower<A, B, T>> {
        let [ticking, flipping, judging] = [(); 3].map(|()| self.clone());
        let start =
            Lower { first: Round::FIRST, second: Round::FIRST, stamp: T::of(None), marks: ProcSet::empty(self.n) };
        let system = System::new(Domain::new(self.n, 1), [start])
            .event("tick", move |s, _| {
                let view = ticking.view(s);
                let [first, second] = ticking.ticks(&view).map(u32::from);
                let ahead = ticking.stamps.filter(|_| ticking.takes_stamp(&view));
                let stamp = ahead.map_or(s.stamp, |by| T::of(Some(later(s.first, by).phase())));
                Ok(Lower {
                    first: later(s.first, first),
                    second: later(s.second, second),
                    stamp,
                    marks: s.marks.clone(),
                })
            })
            .event("flip", move |s, step| {
                let p = step.process("p")?;
                step.guard("allowed", flipping.may_flip(&flipping.view(s), p.index(), s.marks.contains(p)))?;
                Ok(Lower { marks: flipped(&s.marks, p), ..*s })
            });
        let relation = Relation::<Upper<A>, Lower<A, B, T>>::new()
            .clause("round", |a, c| a.round == c.first)
            .clause("marks", |a, c| a.marks == c.marks);
        let is_right = self.witness == Proposal::Right;
        let propose = move |a: &Upper<A>, c: &Lower<A, B, T>| match Proc::all(a.marks.n())
            .find(|&p| a.marks.contains(p) != c.marks.contains(p))
        {
            Some(p) => Witness::event("flip").with("p", if is_right { p } else { Proc::new(0) }),
            None if a.round == c.first => Witness::stutter(),
            None => Witness::event("tick"),
        };
        let has_witness = self.witness != Proposal::None && !self.has_free_bit;
        Spec::new("lower", system.symmetric(self.symmetry()))
            .invariant(Invariant::of_states("good", move |s| judging.is_good(&judging.view(s))))
            .refines(self.parent(), if has_witness { relation.witness(propose) } else { relation })
    }
}

fn flipped(marks: &ProcSet, p: Proc) -> ProcSet {
    ProcSet::from_fn(marks.n(), |q| marks.contains(q) != (p == q))
}

#[data]
struct Lower<const A: usize, const B: usize, T> {
    first: Round<A>,
    second: Round<B>,
    stamp: T,
    marks: ProcSet,
}

#[data]
struct Upper<const A: usize> {
    round: Round<A>,
    marks: ProcSet,
    bit: bool,
}
