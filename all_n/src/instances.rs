//! The instances that a verdict for all N is about.

use std::{collections::BTreeSet, ops::RangeInclusive};

use heard_of::Rounds;
use itertools::Itertools;
use ts_core::{
    Condition, Options, Size,
    engine::{Layer, Outline, Valuation},
};

use crate::{
    halt::Flow,
    solver::{Solver, Term, term},
};

/// No N or parameter is looked for above this.
pub(crate) const LARGEST: usize = 1 << 40;
/// The instances up to this N are listed, and searched.
pub(crate) const SMALL: usize = 6;
/// How many values of the parameters are tried, to list the instances of one N.
const MAX_TRIED: usize = 100_000;
/// Above all that a formula's numbers can make up for.
const UNBOUNDED: i128 = 1 << 100;

pub(crate) struct Instances<'a> {
    outline: &'a Outline,
    /// What an instance must meet in order to exist.
    ranges: Vec<(String, Condition)>,
    /// The number of processes that crash or are Byzantine.
    failing: Size,
}

fn holds(conditions: &[(String, Condition)], valuation: &Valuation) -> bool {
    let mut clauses = conditions.iter().flat_map(|condition| condition.1.clauses());
    clauses.all(|clause| clause.iter().any(|size| size.form().at(valuation) >= 0))
}

/// That N is in a range. One that ends at [`LARGEST`] has no end.
pub(crate) fn n_within(range: &RangeInclusive<usize>) -> Term {
    let most = (*range.end() < LARGEST).then(|| term::at_least(&range.end().to_string(), "N"));
    term::all(most.into_iter().chain([term::at_least("N", &range.start().to_string())]))
}

/// The least number from `least` on of which `is_reached` is true, given that it stays true above that. The test is
/// given a number below which it is known to be false, too.
pub(crate) fn least_with(
    mut least: usize,
    is_reached: &mut dyn FnMut(usize, usize) -> Flow<bool>,
) -> Flow<Option<usize>> {
    let mut most = least;
    while !is_reached(least, most)? {
        (least, most) = (most + 1, 2 * most + 1);
        if most >= LARGEST {
            return Ok(None);
        }
    }
    while least < most {
        let middle = least.midpoint(most);
        (least, most) = if is_reached(least, middle)? { (least, middle) } else { (middle + 1, most) };
    }
    Ok(Some(least))
}

impl<'a> Instances<'a> {
    pub(crate) fn new(outline: &'a Outline) -> Self {
        let domains = std::iter::successors(Some(outline.layer.clone()), Layer::parent).map(|own| own.model().domain());
        let crashes = Rounds::of(outline.layer.model()).and_then(Rounds::crashes).unwrap_or(Size::from(0));
        let (mut ranges, mut failing) = (outline.ranges.clone(), crashes);
        for (size, whole) in domains.map(|domain| (domain.n(), domain.whole())) {
            let has_correct = size.more_than(crashes).and(crashes.at_least(0)).and(whole.at_least(size));
            ranges.push(("some process is correct".into(), has_correct));
            failing = failing.max(whole - size);
        }
        Self { outline, failing, ranges }
    }

    /// Declares N and the parameters that are `any`, and assumes that they are those of an instance.
    pub(crate) fn declare(&self, solver: &mut Solver) {
        for name in std::iter::once("N").chain(self.outline.unknowns.iter().map(String::as_str)) {
            solver.command(&format!("(declare-const {} Int)", term::unknown(name)));
        }
        for (text, condition) in
            self.ranges.iter().chain(&self.outline.assumptions).unique_by(|own| term::condition(&own.1))
        {
            if !condition.is_certain() {
                solver.comment(|| text.clone());
                solver.assert(&term::condition(condition));
            }
        }
    }

    /// The least value that N or a parameter has in an instance that the solver allows.
    fn least_value(solver: &mut Solver, name: &str) -> Flow<Option<usize>> {
        match solver.is_satisfiable()? {
            true => {
                least_with(0, &mut |_, most| solver.allows(&term::at_least(&most.to_string(), &term::unknown(name))))
            }
            false => Ok(None),
        }
    }

    /// The least N of an instance, from this one on.
    pub(crate) fn least_n(solver: &mut Solver, from: usize) -> Flow<Option<usize>> {
        solver.assuming(&n_within(&(from..=LARGEST)), |solver| Self::least_value(solver, "N"))
    }

    /// The least N of all instances. The solver is asked only if that is not plain from the small ones.
    pub(crate) fn least(&self, solver: &mut Solver) -> Flow<Option<usize>> {
        let has_listed = |n| !self.listed(n).is_empty();
        match (1..=SMALL).find(|&n| has_listed(n) || !self.are_all_listed(n)) {
            Some(n) if has_listed(n) => Ok(Some(n)),
            first => Self::least_n(solver, 1)
                .or_else(|halt| first.filter(|_| (1..=SMALL).any(has_listed)).map(Some).ok_or(halt)),
        }
    }

    /// The least small N of an instance in which a process may fail.
    pub(crate) fn least_with_faults(&self) -> Option<usize> {
        (1..=SMALL).find(|&n| self.listed(n).iter().any(|valuation| self.failing.form().at(valuation) > 0))
    }

    /// What is assumed of the instances, in words.
    pub(crate) fn assumed(&self) -> impl Iterator<Item = &String> {
        self.outline.assumptions.iter().filter(|own| !own.1.is_certain()).map(|own| &own.0).unique()
    }

    /// That an instance meets the assumptions that have been waived.
    pub(crate) fn soundness(&self) -> Term {
        term::all(self.outline.waived.iter().map(|own| term::condition(&own.1)))
    }

    /// The assumptions of the theory that have been waived, and that some instance is known to break.
    pub(crate) fn broken(&self, solver: &mut Solver) -> Vec<&String> {
        let small = (1..=SMALL).flat_map(|n| self.listed(n)).collect_vec();
        let is_broken = |waived: &&(String, Condition)| {
            small.iter().any(|valuation| !holds(std::slice::from_ref(waived), valuation))
                || solver.is_running() && solver.allows(&term::not(&term::condition(&waived.1))).unwrap_or(false)
        };
        self.outline.waived.iter().filter(is_broken).map(|own| &own.0).unique().collect()
    }

    /// The instances of one N whose parameters are at most `most`, in order. `None` if there are too many to try.
    fn candidates(&self, n: usize, most: usize) -> Option<impl Iterator<Item = Valuation>> {
        let names = &self.outline.unknowns;
        (most + 1).checked_pow(names.len() as u32).filter(|&count| count <= MAX_TRIED)?;
        let valuation =
            move |values: Vec<i64>| names.iter().cloned().zip(values).chain([("N".into(), n as i64)]).collect();
        let all = names.iter().map(|_| 0..=most as i64).multi_cartesian_product().map(valuation);
        Some(all.filter(|valuation| holds(&self.ranges, valuation)))
    }

    /// Instances of one N, whether or not they meet the assumptions.
    pub(crate) fn existing(&self, n: usize) -> Vec<Valuation> {
        self.candidates(n, n).into_iter().flatten().collect()
    }

    /// The instances of one N whose parameters are not far above it, in order.
    pub(crate) fn listed(&self, n: usize) -> Vec<Valuation> {
        let all = self.candidates(n, 2 * n + 2).into_iter().flatten();
        all.filter(|valuation| holds(&self.outline.assumptions, valuation)).collect()
    }

    /// Whether some condition plainly rules out each larger value of each parameter.
    pub(crate) fn are_all_listed(&self, n: usize) -> bool {
        let (most, mut bounded) = (2 * n as i128 + 2, BTreeSet::<&str>::new());
        let is_bounded = |name: &str, bounded: &BTreeSet<&str>| {
            let range = |unknown: &str| match unknown {
                "N" => [n as i128; 2],
                _ if unknown == name => [most + 1, UNBOUNDED],
                _ => [0, if bounded.contains(unknown) { most } else { UNBOUNDED }],
            };
            let mut clauses = self.ranges.iter().chain(&self.outline.assumptions).flat_map(|own| own.1.clauses());
            clauses.any(|clause| clause.iter().all(|size| size.form().bounds(&range)[1] < 0))
        };
        let names = &self.outline.unknowns;
        while let Some(name) = names.iter().find(|name| !bounded.contains(name.as_str()) && is_bounded(name, &bounded))
        {
            bounded.insert(name);
        }
        bounded.len() == names.len() && self.candidates(n, most as usize).is_some()
    }

    /// The instance of this N with the least parameters of which `fails` is true, given that it is of some.
    pub(crate) fn least_failing(&self, n: usize, fails: &mut dyn FnMut(&str) -> Flow<bool>) -> Flow<Option<Valuation>> {
        let (mut valuation, mut fixed) = (Valuation::from([("N".into(), n as i64)]), vec![n_within(&(n..=n))]);
        for name in &self.outline.unknowns {
            let within = |least: usize, most: usize| format!("(<= {least} {} {most})", term::unknown(name));
            let found =
                least_with(0, &mut |least, most| fails(&term::all(fixed.iter().chain([&within(least, most)]))))?;
            let Some(value) = found else { return Ok(None) };
            fixed.push(within(value, value));
            valuation.insert(name.clone(), value as i64);
        }
        Ok(Some(valuation))
    }
}

/// The options of one instance. The user's formulas stay as they are.
pub(crate) fn options_at(options: &Options, valuation: &Valuation) -> Options {
    valuation
        .iter()
        .filter(|own| own.0 != "N")
        .fold(options.clone(), |options, (name, value)| options.param(name, value))
}
