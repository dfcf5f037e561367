//! The entry point.

use std::{
    path::{Path, PathBuf},
    rc::Rc,
    time::Duration,
};

use ts_core::{
    Entry, Error, Options, Report, Size, Verdict,
    engine::{Outline, guarded},
};

use crate::{
    chain::{Chain, announce_whole},
    reach::ensure_within_reach,
    solver::{Solver, find_program},
};

/// Checks a model for every number of processes, as `-n all` does. It needs z3 or cvc5.
#[derive(Clone, Debug)]
#[must_use]
pub struct Prover {
    solver: Option<PathBuf>,
    patience: Duration,
}

impl Default for Prover {
    fn default() -> Self {
        Self { solver: None, patience: Duration::from_secs(60) }
    }
}

impl Prover {
    /// With the solver that `REFINE_SOLVER` names, or else z3 or cvc5 on the path.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this program: a name on the path, or a file. It is taken for z3 unless it says that it is cvc5.
    pub fn solver(self, program: impl AsRef<Path>) -> Self {
        Self { solver: Some(program.as_ref().into()), ..self }
    }

    /// Gives up on a solver that takes longer than this over one question. The default is a minute.
    pub fn solver_timeout(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Runs the checks that `options` selects, for every N and every value of the parameters that are `any`.
    ///
    /// # Errors
    /// If there is no solver and no small instance fails, the options are not valid, or the proof and the explicit search differ.
    pub fn check(&self, entry: &Entry, options: &Options) -> Result<Report, Error> {
        self.run(entry, options, false).map(|own| own.0)
    }

    /// [`Prover::check`], with a certificate of the checks that hold: a script of SMT-LIB in which every `check-sat`
    /// gives `unsat`. It is empty if none holds.
    ///
    /// # Errors
    /// As [`Prover::check`].
    pub fn certify(&self, entry: &Entry, options: &Options) -> Result<(Report, String), Error> {
        self.run(entry, options, true)
    }

    fn run(&self, entry: &Entry, options: &Options, has_certificate: bool) -> Result<(Report, String), Error> {
        options.ensure_fit_for_all_n()?;
        let (options, outline) = (&options.started(), entry.outline(Size::unknown("N"), options)?);
        let (program, watch) = (find_program(self.solver.as_deref()), Rc::new(options.watch()));
        let prove = |options: &Options, outline| {
            let solver = Solver::new(program.clone().ok(), self.patience, watch.clone());
            guarded(|| Chain { entry, options, has_certificate }.check(solver, outline))
        };
        let smaller = outline.as_ref().ok().and_then(|outline| outline.smaller.clone());
        if smaller.is_none() && program.is_ok() {
            return prove(options, outline);
        }
        // Nothing is shown until the verdicts are final.
        let with = |value| smaller.iter().fold(options.quiet(), |options, own| options.param(&own.name, value));
        let (mut report, first) = prove(&with(smaller.as_ref().map_or(0, |own| own.most)), outline)?;
        let mut certificates = vec![first];
        if let Some(smaller) = &smaller {
            for value in (0..smaller.most).rev().filter(|_| smaller.may_differ(false)) {
                let (variant, certificate) = match entry.outline(Size::unknown("N"), &with(value)) {
                    // There is no such instance.
                    Err(Error::Assumption(_) | Error::Usage(_)) => continue,
                    outline => prove(&with(value), outline?)?,
                };
                report = report.with_variant(variant, &format!("{} = {value}", smaller.name));
                certificates.push(certificate);
            }
            report.checks.iter_mut().for_each(|check| check.assumes.push(smaller.in_words()));
        }
        if report.verdict != Verdict::Violated {
            program?;
        }
        announce_whole(options, &report);
        certificates.retain(|own| !own.is_empty() && report.checks.iter().any(|check| check.verdict == Verdict::Holds));
        Ok((report, certificates.join("(reset)\n")))
    }

    /// The checks of a model that a proof can be tried on, with its default parameters, or why there are none.
    #[doc(hidden)]
    pub fn reach(entry: &Entry) -> Result<Vec<&'static str>, String> {
        let built =
            entry.outline(Size::unknown("N"), &Options::new().allow_unsound()).map_err(|error| error.to_string())?;
        let Outline { layer, .. } = built.map_err(|lost| lost.0)?;
        let results: Vec<_> =
            layer.checks().into_iter().map(|check| ensure_within_reach(&layer, check).map(|()| check)).collect();
        match results.iter().all(Result::is_err).then(|| results.last().cloned()).flatten() {
            Some(Err(lost)) => Err(lost.0),
            _ => Ok(results.into_iter().flatten().collect()),
        }
    }
}
