//! Shares out the budget of one obligation among its instances.

use super::obligations::Obligation;
use super::report::LemmaCounterexample;
use super::schedule::{Findings, test_on};
use super::settings::Settings;
use super::sizes::{Instance, LARGE};
use super::tally::Tally;
use crate::error::Fault;
use crate::eval::mixed;
use crate::theory::Theories;

/// With fewer cases than this, an obligation gets another pass with a larger budget.
const ENOUGH: u64 = 25;
/// The budgets that each pass gets. The last is only for an obligation that has had no case.
const PASSES: [u64; 3] = [1, 2, 3];

/// A lemma with so few is about quorums, and not about a whole algorithm.
const FEW_DEFINITIONS: usize = 6;

pub(super) enum Outcome {
    /// The number of cases, and what they cover.
    Holds(u64, Vec<Findings>),
    Violated(LemmaCounterexample),
    Suspect(String, LemmaCounterexample),
    /// No case was found. It is known whether any met the premises.
    Untested(bool),
    Unsupported(Fault),
}

struct Passes<'a> {
    all: &'a Theories,
    obligation: &'a Obligation,
    settings: &'a Settings<'a>,
    /// From the trials in which functions on `nat` are whole, and from those that know only their beginning.
    whole: Tally,
    begun: Tally,
    covered: Vec<Findings>,
    trials: u64,
}

pub(super) fn test_obligation(all: &Theories, obligation: &Obligation, settings: &Settings, budget: u64) -> Outcome {
    let (whole, begun, covered) = Default::default();
    let mut passes = Passes { all, obligation, settings, whole, begun, covered, trials: 0 };
    if let Err(outcome) = passes.small(budget).and_then(|()| passes.others(budget)) {
        return *outcome;
    }
    let Passes { mut whole, begun, covered, .. } = passes;
    // The beginning of a run says nothing of a conclusion that speaks of all of it.
    if !begun.is_undecided {
        whole.add(begun);
    }
    match (whole.fewest(), whole.cases(), whole.suspect) {
        (.., Some((reason, case))) => Outcome::Suspect(reason, case),
        (0, ..) => Outcome::Untested(whole.met > 0),
        (_, cases, _) => Outcome::Holds(cases, covered),
    }
}

impl Passes<'_> {
    /// An error is the outcome of the whole obligation.
    fn test(&mut self, instance: Instance, allowance: u64) -> Result<Findings, Box<Outcome>> {
        self.trials += 1;
        let mut findings = test_on(
            self.all,
            self.obligation,
            (instance, self.settings),
            (mixed(self.settings.seed, self.trials), allowance),
        )
        .map_err(Outcome::Unsupported)?;
        findings.counterexample.take().map_or(Ok(findings), |case| Err(Outcome::Violated(case).into()))
    }

    fn count(&mut self, mut findings: Findings) {
        let has_cases = findings.whole.met + findings.begun.met > 0;
        self.whole.add(std::mem::take(&mut findings.whole));
        self.begun.add(std::mem::take(&mut findings.begun));
        self.covered.extend(has_cases.then_some(findings));
    }

    fn small(&mut self, budget: u64) -> Result<(), Box<Outcome>> {
        let mut instances = self.settings.asked.small();
        instances.truncate(if self.settings.is_quick { 2 } else { usize::MAX });
        for budgets in PASSES {
            if budgets == PASSES[2] {
                if self.whole.met + self.begun.met > 0 {
                    break;
                }
                // Premises about whole runs are met soonest by the runs that cost least.
                instances.iter_mut().for_each(|own| own.processes = self.settings.asked.processes.unwrap_or(2));
            }
            let (mut left, mut shares) = (budget * budgets, instances.iter().map(|own| own.share).sum::<u64>());
            let mut is_exhaustive = true;
            for &instance in &instances {
                let allowance = left * instance.share / shares;
                let findings = self.test(instance, allowance)?;
                (left, shares) = (left - findings.steps.min(allowance), shares - instance.share);
                is_exhaustive &= findings.is_exhaustive;
                self.count(findings);
            }
            let Self { whole, begun, .. } = self;
            let count = whole.fewest() + if begun.is_undecided { 0 } else { begun.fewest() };
            let is_beyond_doubt = whole.suspect.is_none() && (begun.suspect.is_none() || begun.is_undecided);
            if self.settings.is_quick || is_exhaustive || count >= ENOUGH && is_beyond_doubt {
                break;
            }
        }
        Ok(())
    }

    /// Infinite types, long runs, and large ones for as long as they are cheap. What fails to be evaluated there is passed over.
    fn others(&mut self, budget: u64) -> Result<(), Box<Outcome>> {
        let (asked, has_processes) = (self.settings.asked, self.covered.iter().any(|own| own.has_processes));
        let (is_sized, counts) =
            (self.covered.iter().any(|own| !own.label.is_empty()), self.obligation.uses(self.all, "card"));
        let has_no_case = self.covered.is_empty();
        let definitions =
            self.obligation.dependencies.iter().filter(|&&id| self.all.constants[id].span.is_in_user_file());
        let is_simple = definitions.count() < FEW_DEFINITIONS;
        // A lemma about all systems has none with deep runs.
        let is_generic = is_simple && !self.obligation.query.sorts.iter().all(|sort| sort.is_extension);
        let has_runs = self.obligation.uses(self.all, "by_rules") && !is_generic;
        let test = |this: &mut Self, instance, allowance| match this.test(instance, allowance) {
            Err(outcome) if matches!(*outcome, Outcome::Unsupported(_)) => Ok(Findings::default()),
            findings => findings,
        };
        for instance in asked.infinite(has_processes).filter(|_| is_sized) {
            test(self, instance, budget / 24)?;
        }
        let has_more_states =
            |own: &Findings| own.depth.breadth.is_some_and(|(_, is_whole)| !is_whole) || own.depth.longest_walk > 2;
        if !self.settings.is_quick && has_runs && self.covered.iter().any(has_more_states) {
            let findings = test(self, asked.for_walks(), 3 * budget)?;
            self.count(findings);
        }
        // Bounds on quorums first fail at six or seven, and a premise on their sizes may rule out all that are smaller.
        let allowance = if counts && is_simple { budget / 2 } else { budget / 30 };
        for size in
            LARGE.filter(|&size| !self.settings.is_quick && (is_sized || counts) && (size > 5 || !has_processes))
        {
            let Some(instance) = asked.large(size, has_processes) else { break };
            let mut findings = test(self, instance, allowance)?;
            let is_cheap =
                findings.is_exhaustive || findings.whole.cases() > 4 * ENOUGH || counts && (has_no_case || size < 7);
            // Far out, many cases cannot be decided.
            (findings.whole.suspect, findings.begun) = (None, Tally::default());
            findings.whole.parts.retain(|_, part| part.cases > 0);
            if findings.whole.cases() > 0 {
                self.count(findings);
            }
            if !is_cheap {
                break;
            }
        }
        Ok(())
    }
}
