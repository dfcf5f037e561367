//! The instances that a lemma is tested on, and the types that stand for its type variables in each.

use crate::eval::{Evaluator, Outcome, ShapeId, mixed};
use crate::theory::sorts::{Sort, StandIn};

/// Processes, values and the share of the budget. A counterexample is shown on the first that has one.
const SMALL: [(usize, usize, u64); 6] = [(2, 2, 6), (3, 2, 8), (1, 1, 1), (3, 3, 3), (4, 2, 3), (5, 2, 2)];
/// Each of these is tried if the one before was cheap.
pub(super) const LARGE: std::ops::RangeInclusive<usize> = 4..=10;

/// The sizes that the user has asked for.
#[derive(Clone, Copy, Default)]
pub(super) struct Asked {
    pub processes: Option<usize>,
    pub values: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub processes: usize,
    pub values: usize,
    /// The size of one of the type variables, and how far numbers go at least.
    pub large: Option<usize>,
    pub share: u64,
    /// Which types stand for the type variables.
    variant: usize,
    asked: Asked,
    /// Whether processes, and other types and type variables, are `nat` where they may be. Many cases cannot be decided
    /// then, so only a counterexample counts.
    pub infinite: [bool; 2],
    /// Whether all of its budget goes to random runs.
    pub only_walks: bool,
}

impl Asked {
    pub fn small(self) -> Vec<Instance> {
        let instance = |(variant, (processes, values, share)): (usize, (usize, usize, u64))| Instance {
            processes: self.processes.unwrap_or(processes),
            values: self.values.unwrap_or(values),
            large: None,
            share,
            variant,
            asked: self,
            infinite: [false; 2],
            only_walks: false,
        };
        SMALL.into_iter().enumerate().map(instance).collect()
    }

    /// Three processes are the fewest of which two quorums can differ.
    pub fn for_walks(self) -> Instance {
        Instance { only_walks: true, ..self.small()[1] }
    }

    /// With infinitely many values, and then processes too. A size that was asked for stays.
    pub fn infinite(self, has_processes: bool) -> impl Iterator<Item = Instance> {
        let (first, values) = (self.small()[0], self.values.is_none());
        let processes = (has_processes && self.processes.is_none()).then_some([true, false]);
        values.then_some([false, true]).into_iter().chain(processes).map(move |infinite| Instance { infinite, ..first })
    }

    /// So many processes or, in a lemma with none, values.
    pub fn large(self, size: usize, has_processes: bool) -> Option<Instance> {
        let (first, large) = (Instance { variant: 0, ..self.small()[0] }, Some(size));
        match has_processes {
            true => self.processes.is_none().then_some(Instance { processes: size, large, ..first }),
            false => self.processes.or(self.values).is_none().then_some(Instance { values: size, large, ..first }),
        }
    }
}

impl Instance {
    /// The type for variable number `at` of so many, and its size or name.
    pub fn stand_in(
        self,
        (at, count): (usize, usize),
        sort: Sort,
        evaluator: &mut Evaluator,
    ) -> Outcome<(ShapeId, Option<String>)> {
        if sort == Sort::EXTENSION {
            let more =
                if self.variant % 2 == 1 { evaluator.chain(2)? } else { evaluator.usual_types(&[sort], true)?[0] };
            return Ok((more, None));
        }
        let wanted = match self.variant {
            _ if self.infinite[1] => StandIn::Nat,
            3.. if sort.is_ordered && !sort.is_numeric => StandIn::Subsets,
            odd if odd % 2 == 1 && sort.is_numeric => StandIn::Int,
            _ => StandIn::Chain,
        };
        let Some(kind) = Some(wanted).filter(|&wanted| sort.allows(wanted)).or(sort.usual()) else {
            return evaluator.usual_types(&[sort], true).map(|types| (types[0], None));
        };
        let draw = mixed(self.variant as u64, at as u64) as usize;
        let asked: Vec<_> = self.asked.values.into_iter().chain(self.asked.processes).collect();
        let size = match self.large {
            _ if !asked.is_empty() => asked[draw % asked.len()],
            Some(size) => {
                if at == size % count {
                    size
                } else {
                    2
                }
            }
            None => [2, 3, 1].get(self.variant).copied().unwrap_or(1 + draw % 3),
        };
        let (shape, name) = match kind {
            StandIn::Chain => (evaluator.chain(size)?, size.to_string()),
            StandIn::Subsets => (evaluator.stand_in(kind)?, "bool set".into()),
            StandIn::Nat => (evaluator.stand_in(kind)?, "nat".into()),
            StandIn::Int => (evaluator.stand_in(kind)?, "int".into()),
        };
        Ok((shape, Some(name)))
    }
}
