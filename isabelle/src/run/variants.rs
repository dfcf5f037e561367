//! Runs a machine for every value of its parameters, and under several interpretations.

use std::time::Instant;

use itertools::Itertools;
use ts_core::Verdict;

use super::attempt::Attempts;
use super::report::RunReport;
use super::request::Run;
use super::setup::{Setup, Variant};
use crate::error::Error;
use crate::reader::Theory;

/// How many ways of fixing `undefined` and `SOME` are tried, if a run meets one.
const INTERPRETATIONS: u64 = 4;
/// A search that has not covered all rounds goes twice as deep, while it has fewer states and rounds than these.
const FEW_STATES: usize = 20_000;
const MOST_ROUNDS: u64 = 32;
const PLACES_SHOWN: usize = 3;

impl Run {
    /// Runs the check. The report is of the first values of the parameters that have the weightiest verdict.
    pub fn check(&self, theory: &Theory) -> Result<RunReport, Error> {
        let (start, mut report) = (Instant::now(), self.check_variants(theory)?);
        // Nobody has asked for such a bound.
        while let (Some(rounds), None, Verdict::Holds) = (report.rounds, self.rounds, report.verdict)
            && report.scope != "sampled"
        {
            let timeout = self.timeout.map(|all| all.saturating_sub(start.elapsed()));
            let goes_on = report.states < FEW_STATES && rounds < MOST_ROUNDS && self.options.can_go_deeper();
            let deeper = goes_on.then(|| Self { timeout, ..self.clone() }.rounds(2 * rounds).check_variants(theory));
            match deeper.transpose()?.filter(|own| own.verdict != Verdict::Inconclusive) {
                Some(deeper) => {
                    let notes = report.notes.into_iter().chain(deeper.notes).unique().collect();
                    report = RunReport { notes, ..deeper };
                }
                None => report.doubt(&format!(
                    "it holds for {rounds} rounds, and the states keep growing: --rounds accepts a bound"
                )),
            }
        }
        Ok(report)
    }

    fn check_variants(&self, theory: &Theory) -> Result<RunReport, Error> {
        let setup = Setup::new(self, theory)?;
        let mut attempts = Attempts::new(self, &setup, theory.name());
        let (mut worst, mut places) = (None::<RunReport>, Vec::new());
        'all: for given in &setup.assignments {
            for interpretation in 0..INTERPRETATIONS {
                let variant = Variant {
                    given: given.clone(),
                    interpretation,
                    may_be_symmetric: self.reduces,
                    bound: self.rounds,
                };
                let (report, unspecified) = attempts.settle(variant)?;
                let weight =
                    |report: &RunReport| (report.verdict, report.rounds.is_some(), report.largest_nat.is_some());
                let is_settled = report.verdict == Verdict::Violated || attempts.options.is_over();
                worst = worst.filter(|worst| weight(worst) >= weight(&report)).or(Some(report));
                places.extend(
                    unspecified
                        .iter()
                        .filter_map(|&span| theory.all.place(span))
                        .map(|place| format!("{place} ({})", place.text)),
                );
                if is_settled {
                    let is_cut = |worst: &&mut RunReport| {
                        worst.verdict == Verdict::Holds && (setup.assignments.len() > 1 || !unspecified.is_empty())
                    };
                    worst
                        .iter_mut()
                        .filter(is_cut)
                        .for_each(|worst| worst.doubt("the run was stopped before all its variants were tried"));
                    break 'all;
                } else if unspecified.is_empty() {
                    break;
                }
            }
        }
        let mut report = worst.ok_or_else(|| Error::input("the parameters can take no values"))?;
        report.notes.splice(0..0, setup.notes.iter().cloned());
        if !places.is_empty() {
            let outcome = match report.verdict {
                Verdict::Violated => "The counterexample takes one of the values that HOL allows there".to_owned(),
                _ => format!("{INTERPRETATIONS} ways of fixing such values were tried, and HOL allows others"),
            };
            report.notes.push(format!(
                "a value is unspecified (`undefined`, a missing case or a choice) at {}. {outcome}",
                places.iter().unique().take(PLACES_SHOWN).join(", ")
            ));
        }
        Ok(report)
    }
}
