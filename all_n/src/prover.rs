//! The entry point.

use std::{
    path::{Path, PathBuf},
    rc::Rc,
    time::Duration,
};

use heard_of::Rounds;
use ts_core::{
    Cause, Entry, Error, Options, Report, Size, Verdict,
    engine::{Lost, Outline, guarded, lost_lines, surveying, unwatched},
};

use crate::{
    chain::{Chain, announce_whole},
    instances::Instances,
    reach::ensure_within_reach,
    solver::{Solver, find_program},
    values::for_all_values,
};

/// How long the lines are looked for that a proof cannot follow.
const SURVEY_TIME: Duration = Duration::from_secs(3);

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
        let options = &options.started();
        lost_lines();
        let (mut report, certificate) = unwatched(|| match options.has_all_values() {
            true => for_all_values(options, &|options| self.prove(entry, options, has_certificate)),
            false => self.prove(entry, options, has_certificate),
        })?;
        if !lost_lines().is_empty()
            && !options.has_all_values()
            && report.checks.iter().any(|check| check.cause == Some(Cause::OutOfReach))
        {
            // A proof stops at the first line that it cannot follow, and whoever mends that wants to know the others.
            let brief = options.quiet().for_a_while(SURVEY_TIME);
            let lines = surveying(|| drop(unwatched(|| self.prove(entry, &brief, false))));
            let is_named = |line: &Lost| {
                report.checks.iter().filter_map(|check| check.reason.as_ref()).any(|why| why.ends_with(&line.0))
            };
            let notes = lines
                .iter()
                .filter(|line| !is_named(line))
                .map(|line| format!("{}: also not for all N: {line}", entry.name()));
            let more = Report::new(Vec::new(), notes.collect());
            options.announce_report(&more);
            report.append(more);
        }
        Ok((report, certificate))
    }

    /// One report on all the ways in which the comparisons of the set-up can come out.
    fn in_every_case(
        chain: &Chain,
        solver: &dyn Fn() -> Solver,
        outlines: Result<Vec<Outline>, Lost>,
    ) -> Result<(Report, String), Error> {
        let mut cases = match outlines {
            Ok(cases) => cases,
            Err(lost) => return chain.check(solver(), Err(lost)),
        };
        if cases.len() > 1 {
            let least = |case: &Outline| {
                let (instances, mut solver) = (Instances::new(case), solver());
                instances.declare(&mut solver);
                // A case of which that is not known stays.
                instances.least(&mut solver).unwrap_or(Some(1))
            };
            let mut with_least: Vec<_> =
                cases.into_iter().map(|case| (least(&case).unwrap_or(usize::MAX), case)).collect();
            with_least.sort_by_key(|own| own.0);
            with_least.truncate(with_least.partition_point(|own| own.0 < usize::MAX).max(1));
            cases = with_least.into_iter().map(|own| own.1).collect();
        }
        if cases.iter().any(|case| case.claims() != cases[0].claims()) {
            return chain.check(solver(), Err(Lost("which checks it has depends on N".into())));
        }
        let (mut report, mut certificate) = chain.check(solver(), Ok(cases.remove(0)))?;
        for case in cases {
            let (other, more) = chain.check(solver(), Ok(case))?;
            report = report.with_case(other);
            certificate += &if certificate.is_empty() || more.is_empty() { more } else { format!("(reset)\n{more}") };
        }
        Ok((report, certificate))
    }

    fn prove(&self, entry: &Entry, options: &Options, has_certificate: bool) -> Result<(Report, String), Error> {
        let outline = entry.outlines(Size::unknown("N"), options)?;
        let (program, watch) = (find_program(self.solver.as_deref()), Rc::new(options.watch()));
        let prove = |options: &Options, outlines| {
            let solver = || Solver::new(program.clone().ok(), self.patience, watch.clone());
            guarded(|| Self::in_every_case(&Chain { entry, options, has_certificate }, &solver, outlines))
        };
        let cases = outline.as_deref().unwrap_or_default();
        let smaller = cases.iter().filter_map(|case| case.smaller.clone()).collect::<Vec<_>>();
        if smaller.is_empty() && cases.len() <= 1 && program.is_ok() {
            return prove(options, outline);
        }
        // Nothing is shown until the verdicts are final.
        let (of_each_case, smaller) = (&smaller, smaller.iter().max_by_key(|own| own.most));
        let with = |value| smaller.iter().fold(options.quiet(), |options, own| options.param(&own.name, value));
        let (mut report, first) = prove(&with(smaller.as_ref().map_or(0, |own| own.most)), outline)?;
        let mut certificates = vec![first];
        if let Some(smaller) = &smaller {
            // Only a proof shows whether the model reads the parameter, so this cannot be asked before the first.
            for value in (0..smaller.most).rev().filter(|_| of_each_case.iter().any(|own| own.may_differ(false))) {
                let (variant, certificate) = match entry.outlines(Size::unknown("N"), &with(value)) {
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

    /// Whether a proof of these checks would be about the model's own runs, and no others.
    #[doc(hidden)]
    pub fn mirrors(entry: &Entry, options: &Options) -> bool {
        let outlines = entry.outlines(Size::unknown("N"), options).into_iter().flatten().flatten();
        outlines.take(1).any(|Outline { layer, .. }| {
            options.selected().iter().all(|check| ensure_within_reach(&layer, check).is_ok())
                && !Rounds::of(layer.model()).is_some_and(Rounds::is_weakened)
        })
    }

    /// The checks of a model that a proof can be tried on, or why there are none.
    #[doc(hidden)]
    pub fn reach(entry: &Entry, options: Options) -> Result<Vec<&'static str>, String> {
        let built = entry.outlines(Size::unknown("N"), &options.allow_unsound()).map_err(|error| error.to_string())?;
        let Outline { layer, .. } = built.map_err(|lost| lost.0)?.remove(0);
        let results: Vec<_> =
            layer.checks().into_iter().map(|check| ensure_within_reach(&layer, check).map(|()| check)).collect();
        match results.iter().all(Result::is_err).then(|| results.last().cloned()).flatten() {
            Some(Err(lost)) => Err(lost.0),
            _ => Ok(results.into_iter().flatten().collect()),
        }
    }
}
