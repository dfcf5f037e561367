//! Finitely many numbers for all timestamps.
//!
//! The present and later phases are exact. An old phase lies in a *stretch*, such as that before the first decision, and
//! is vague: only its label may tell that two old timestamps of one process are equal.
//!
//! A step that picks the latest of some old timestamps needs more. Before it, *pivots* are guessed: single phases, which
//! split the processes into those before, at and after each. All guesses are tried, so a run whose pick is no pivot may
//! be left, for as long as some pivot is still unused.

use itertools::Itertools;
use ts_core::engine::Stamp;

use crate::solver::{Solver, Term};

/// The numbers that a stretch has. The odd ones are pivots.
const WIDTH: u32 = 10;
pub(crate) const MAX_PIVOTS: usize = (WIDTH as usize - 1) / 2;
pub(crate) const NOW: u32 = 1000;

/// All timestamps at a pivot have this label. The others are those of one process.
const PIVOT: u32 = 1;
const LABELS: u32 = 16;

pub(crate) fn is_pivot(number: u32) -> bool {
    number < NOW && number % 2 == 1
}

/// All that may be known of a timestamp that has left its process.
pub(crate) fn unlabelled(number: u32) -> Stamp {
    Stamp { number, label: (number != NOW).then_some(if is_pivot(number) { PIVOT } else { Stamp::UNLABELLED }) }
}

pub(crate) fn is_vague(stamp: &Stamp) -> bool {
    stamp.label.is_some_and(|label| label != PIVOT)
}

/// The number of a stretch between two steps.
pub(crate) fn start_of(stretch: u32) -> u32 {
    stretch * WIDTH
}

/// The last number of a stretch.
pub(crate) fn end_of(stretch: u32) -> u32 {
    stretch * WIDTH + WIDTH - 1
}

/// Gives the labels of an entry of a state to that entry alone.
pub(crate) fn owned_by(entry: usize, stamp: Stamp) -> Stamp {
    Stamp {
        label: stamp.label.map(|label| label + if label > PIVOT { (entry as u32 + 1) * LABELS } else { 0 }),
        ..stamp
    }
}

pub(crate) fn is_owned_by(entry: usize, label: u32) -> bool {
    label / LABELS == entry as u32 + 1
}

/// Undoes [`owned_by`]. A label of another entry tells nothing here.
pub(crate) fn disowned_by(entry: usize, stamp: Stamp) -> Stamp {
    let own = |label: u32| if is_owned_by(entry, label) { label % LABELS } else { Stamp::UNLABELLED };
    Stamp { label: stamp.label.map(|label| if label > PIVOT { own(label) } else { label }), ..stamp }
}

/// For each timestamp, the place of the first that is known to be equal to it.
fn firsts(stamps: &[Stamp]) -> Vec<usize> {
    let first = |(at, own): (usize, &Stamp)| {
        stamps[..at].iter().position(|other| other == own && own.label != Some(Stamp::UNLABELLED)).unwrap_or(at)
    };
    stamps.iter().enumerate().map(first).collect()
}

/// What becomes of timestamps between two steps.
#[derive(Clone)]
pub(crate) struct Ageing {
    /// The number of the phase that is now the present.
    pub(crate) present: u32,
    /// The new stretch of each old one, and last that of the phases that have just passed.
    pub(crate) stretches: Vec<u32>,
    pub(crate) keeps_labels: bool,
}

impl Ageing {
    /// With a stretch before some event, and one since.
    pub(crate) fn around(has_happened: bool, present: u32, keeps_labels: bool) -> Self {
        Self { present, stretches: vec![0, 1, has_happened.into()], keeps_labels }
    }

    /// Renumbers all timestamps of one process, and forgets the pivots.
    pub(crate) fn apply(&self, stamps: &mut [Stamp]) {
        let is_old = |stamp: &Stamp| stamp.number < self.present;
        let firsts = firsts(stamps);
        let labelled = firsts.iter().zip(&*stamps).filter(|own| is_old(own.1)).map(|own| *own.0).unique().collect_vec();
        for (stamp, first) in stamps.iter_mut().zip(firsts) {
            *stamp = match labelled.iter().position(|&own| own == first) {
                None => Stamp { number: stamp.number - self.present + NOW, ..*stamp },
                Some(place) => {
                    let stretch =
                        if stamp.label.is_none() { self.stretches.len() - 1 } else { (stamp.number / WIDTH) as usize };
                    let label = Some(PIVOT + 1 + place as u32).filter(|&own| self.keeps_labels && own < LABELS);
                    Stamp { number: self.stretches[stretch] * WIDTH, label: label.or(Some(Stamp::UNLABELLED)) }
                }
            };
        }
    }
}

/// How many pivots each stretch has in one step.
#[derive(Clone, Default)]
pub(crate) struct Pivots(Vec<u32>, Option<u32>);

impl Pivots {
    /// Every way to put so many into so many stretches.
    pub(crate) fn all(count: usize, stretches: usize) -> impl Iterator<Item = Self> {
        let counts = move |chosen: Vec<usize>| {
            (0..stretches).map(|own| chosen.iter().filter(|&&at| at == own).count() as u32).collect()
        };
        (0..stretches).combinations_with_replacement(count).map(counts).map(|counts| Self(counts, None))
    }

    /// The same, where a stretch is a single phase. With it comes whether that is a pivot.
    pub(crate) fn with_single(self, stretch: u32) -> (Self, bool) {
        let is_pivot = self.0.get(stretch as usize).is_some_and(|&count| count > 0);
        (Self(self.0, is_pivot.then_some(stretch)), is_pivot)
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().sum::<u32>() as usize
    }

    /// The numbers of a stretch.
    pub(crate) fn within(&self, stretch: u32) -> impl Iterator<Item = u32> + Clone + use<> {
        if self.1 == Some(stretch) {
            return stretch * WIDTH + 1..=stretch * WIDTH + 1;
        }
        stretch * WIDTH..=stretch * WIDTH + 2 * self.0.get(stretch as usize).unwrap_or(&0)
    }

    /// The numbers of all old phases.
    pub(crate) fn numbers(&self) -> impl Iterator<Item = u32> {
        (0..self.0.len() as u32).flat_map(|stretch| self.within(stretch))
    }

    /// Splits the processes that have these timestamps by where those lie.
    pub(crate) fn split(&self, solver: &mut Solver, stamps: &[Stamp], count: &Term) -> Vec<(Vec<Stamp>, Term)> {
        let (mut ways, firsts) = (vec![stamps.to_vec()], firsts(stamps));
        for first in (0..stamps.len()).filter(|&at| firsts[at] == at && stamps[at].label.is_some()) {
            let placed = |(mut way, number): (Vec<Stamp>, u32)| {
                let stamp = if is_pivot(number) { unlabelled(number) } else { Stamp { number, ..stamps[first] } };
                firsts.iter().positions(|&own| own == first).for_each(|at| way[at] = stamp);
                way
            };
            ways = ways.into_iter().cartesian_product(self.within(stamps[first].number / WIDTH)).map(placed).collect();
        }
        let name = |at: usize| format!("with the timestamps {}", ways[at].iter().map(|own| own.number).join(", "));
        let counts = solver.split(count, ways.len(), name);
        ways.into_iter().zip(counts).collect()
    }
}
