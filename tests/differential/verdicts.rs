//! What the naive checker found, and whether a report fits it.

use std::collections::BTreeMap;

use refine_check::{
    prelude::*,
    report::{Check, Scope},
};

/// Far more states than the naive checker takes, so that one large model does not hold up the others.
pub fn limited(seed: u64, lies: bool) -> Options {
    let options = Options::new().max_states(30_000);
    // A small audit takes the paths that a large model would.
    if lies || (seed >> 8).is_multiple_of(4) { options } else { options.audit(20) }
}

#[derive(Debug, Default)]
pub struct Counts {
    pub models: usize,
    /// Too large for the naive checker to get through two rounds.
    pub skipped: usize,
    pub held: usize,
    pub violated: usize,
    pub lassos: usize,
    /// Violations whose least N the prover has found by itself.
    pub late: usize,
    pub inconclusive: usize,
    /// Checks that the engine did not finish within the limit, or left open for a forged timestamp from the future.
    pub cut: usize,
    /// Models with a planted false declaration, which the engine refused.
    pub refused: usize,
    /// Models on which the reduction under test was seen to act.
    pub reduced: usize,
}

#[derive(Debug, Default)]
pub struct Truth {
    /// The length of each check's shortest counterexample.
    pub shortest: BTreeMap<&'static str, usize>,
    /// Runs up to this length are covered. `None` covers all.
    pub depth: Option<usize>,
    /// Whether some run is endless, if that is known.
    pub is_endless: Option<bool>,
    pub termination: Option<Verdict>,
}

impl Truth {
    pub fn note(&mut self, check: &'static str, length: usize) {
        self.shortest.entry(check).and_modify(|known| *known = length.min(*known)).or_insert(length);
    }

    /// With a false declaration, a counterexample is still real, but need not be a shortest one.
    fn fits(&self, check: &Check, lies: bool) -> bool {
        if check.name == "termination" {
            return check.scope != Scope::AllRounds
                || check.reason.as_ref().is_some_and(|reason| reason.contains("number"))
                || self.termination.is_none_or(|verdict| verdict == check.verdict);
        }
        let shortest = self.shortest.get(check.name.as_str()).copied();
        match (&check.counterexample, shortest) {
            (Some(found), Some(length)) => found.rounds == length || lies && found.rounds > length,
            (Some(found), None) => self.depth.is_some_and(|depth| found.rounds > depth),
            (None, Some(length)) => check.rounds.is_some_and(|bound| bound < length),
            (None, None) if check.verdict == Verdict::Holds => check.rounds.is_some() || self.is_endless != Some(false),
            (None, None) => check.rounds.is_some() || self.is_endless != Some(true),
        }
    }

    pub fn judge(&self, result: Result<Report, Error>, lies: bool, counts: &mut Counts) -> Result<(), String> {
        let report = match result {
            Err(Error::Model(_)) if lies => {
                counts.refused += 1;
                return Ok(());
            }
            other => other.map_err(|error| format!("refused: {error}"))?,
        };
        for check in &report.checks {
            if check
                .reason
                .as_ref()
                .is_some_and(|reason| reason.contains("the limit of") || reason.contains("from the future"))
            {
                counts.cut += 1;
                continue;
            }
            if !self.fits(check, lies) {
                return Err(format!("`{}` differs from {self:?}\n{report}", check.name));
            }
            *match check.verdict {
                Verdict::Holds => &mut counts.held,
                Verdict::Violated if check.name == "termination" => &mut counts.lassos,
                Verdict::Violated => &mut counts.violated,
                Verdict::Inconclusive => &mut counts.inconclusive,
            } += 1;
        }
        Ok(())
    }
}
