//! The instances that a verdict for all N is about.

use std::ops::RangeInclusive;

use heard_of::Rounds;
use itertools::Itertools;
use ts_core::{
    Condition, Options, Size,
    engine::{Outline, Valuation},
};

use crate::{
    halt::Flow,
    solver::{Solver, Term, term},
};

/// No N or parameter is looked for above this.
pub(crate) const LARGEST: usize = 1 << 40;
/// How many values of the parameters are tried, to list the instances of one N.
const MAX_TRIED: usize = 100_000;

pub(crate) struct Instances<'a> {
    outline: &'a Outline,
    /// What an instance must meet in order to exist.
    ranges: Vec<(String, Condition)>,
    /// The number of processes that may fail.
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
        let rounds = Rounds::of(outline.layer.model());
        let failing = rounds.and_then(|rounds| rounds.byzantine().or(rounds.crashes())).unwrap_or(Size::from(0));
        let has_correct =
            ("some process is correct".into(), outline.processes.more_than(failing).and(failing.at_least(0)));
        Self { outline, failing, ranges: outline.ranges.iter().cloned().chain([has_correct]).collect() }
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

    /// The least N of an instance in which a process may fail.
    pub(crate) fn least_with_faults(&self, solver: &mut Solver) -> Flow<Option<usize>> {
        solver.assuming(&term::is_positive(&term::size(self.failing)), |solver| Self::least_n(solver, 1))
    }

    /// The assumptions of the theory that have been waived, and that some instance breaks.
    pub(crate) fn broken(&self, solver: &mut Solver) -> Flow<Vec<String>> {
        let mut broken = Vec::new();
        for (text, condition) in self.outline.waived.iter().unique_by(|own| &own.0) {
            broken.extend(solver.allows(&term::not(&term::condition(condition)))?.then(|| text.clone()));
        }
        Ok(broken)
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

    /// The instances of one N in order, and whether those are all.
    pub(crate) fn listed(&self, solver: &mut Solver, n: usize) -> Flow<(Vec<Valuation>, bool)> {
        let Some(all) = self.candidates(n, 2 * n + 2) else { return Ok((Vec::new(), false)) };
        let is_larger = |name: &String| term::at_least(&term::unknown(name), &(2 * n + 3).to_string());
        let beyond = term::any(self.outline.unknowns.iter().map(is_larger));
        let is_whole = beyond == "false" || !solver.allows(&term::all([n_within(&(n..=n)), beyond]))?;
        Ok((all.filter(|valuation| holds(&self.outline.assumptions, valuation)).collect(), is_whole))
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
