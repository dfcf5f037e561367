//! One check of one variant of a machine, on the engine.

use std::sync::{Arc, OnceLock, PoisonError};

use itertools::Itertools;
use ts_core::engine::guarded;
use ts_core::{Entry, Instance, Options, Scope, Spec, Verdict};

use super::claims::{NAMES, claims};
use super::model::TheoryModel;
use super::report::{Property, RunReport};
use super::request::{DEFAULT_ROUNDS, Run};
use super::rounds::Halt;
use super::setup::{Setup, Variant};
use super::state::Position;
use super::worker::Worker;
use crate::error::Error;
use crate::source::Span;

pub(super) struct Attempts<'a> {
    run: &'a Run,
    setup: &'a Setup,
    theory: &'a str,
    name: &'static str,
    pub options: Options,
    made: usize,
}

/// The number of configurations that differ from a sorted one only by the names of the processes.
fn renamings(at: &Position) -> usize {
    let factorial = |count: usize| (1..=count as u128).product::<u128>();
    let alike = at.locals.iter().dedup_with_count().map(|own| factorial(own.0));
    usize::try_from(factorial(at.locals.len()) / alike.product::<u128>()).unwrap_or(usize::MAX)
}

impl<'a> Attempts<'a> {
    pub fn new(run: &'a Run, setup: &'a Setup, theory: &'a str) -> Self {
        let options =
            run.timeout.into_iter().fold(run.options.clone(), Options::timeout).max_states(run.max_states).started();
        let options = if run.reduces { options } else { options.no_reduction() };
        // The engine's names of models last for ever.
        Self { run, setup, theory, name: setup.name.clone().leak(), options, made: 0 }
    }

    /// Gives up symmetry, or all rounds, where the machine turns out to rule them out. With the report come the
    /// places of the unspecified values that were met.
    pub fn settle(&mut self, mut variant: Variant) -> Result<(RunReport, Vec<Span>), Error> {
        let mut notes = Vec::new();
        loop {
            let mut report = RunReport::blank((self.theory, &self.setup.name), self.run, &variant.given);
            match self.attempt(&variant, &mut report) {
                Ok(unspecified) => {
                    return Ok((RunReport { notes: [notes, report.notes].concat(), ..report }, unspecified));
                }
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Asymmetric) => variant.may_be_symmetric = false,
                Err(Halt::Grows) => {
                    variant.bound = Some(DEFAULT_ROUNDS);
                    notes.push(
                        "a number or list in the state keeps growing, so not all rounds can be covered".to_owned(),
                    );
                }
                Err(halt) => {
                    report.checks = self.selected().map(|name| Property::new(name, Verdict::Holds)).collect();
                    report.doubt(if let Halt::Limit(reason) = &halt { reason } else { "the run was stopped" });
                    return Ok((report, Vec::new()));
                }
            }
        }
    }

    fn selected(&self) -> impl Iterator<Item = &'static str> {
        NAMES.into_iter().filter(|name| self.run.only.is_empty() || self.run.only.iter().any(|own| own == name))
    }

    fn attempt(&mut self, variant: &Variant, report: &mut RunReport) -> Result<Vec<Span>, Halt> {
        let (worker, facts) = Worker::start(self.setup, variant)?;
        let bound = variant.bound.or(facts.manner.is_bounded.then_some(DEFAULT_ROUNDS));
        report.notes.clone_from(&facts.notes);
        if bound != variant.bound {
            report
                .notes
                .push("the machine uses the round other than by `mod`, so not all rounds can be covered".to_owned());
        }
        (report.n, report.rounds, report.period) =
            (facts.starts.len(), bound, facts.manner.period.filter(|_| bound.is_none()).map(u64::from));
        let options = self.options.clone().n(report.n).values(self.run.values).numbered(self.made);
        let options = bound.into_iter().fold(options, |options, bound| options.rounds(bound as usize));
        let is_known = |name: &&String| facts.proposals.is_some() || *name != "integrity";
        let options = self.run.only.iter().filter(is_known).fold(options, |options, check| options.only(check));
        self.made += 1;
        let (model, obstacle) = (
            Arc::new(TheoryModel::new(worker.clone(), facts, ts_core::Domain::new(report.n, self.run.values))),
            Arc::new(OnceLock::new()),
        );
        let spec = claims(self.name, &model, (&options, bound), obstacle.clone());
        let parameters = report.parameters.clone();
        let build = move |setup: &mut ts_core::Setup| {
            parameters.keys().for_each(|name| drop(setup.text(name, "a parameter of the theory")));
            Ok(Spec::<()>::typed(spec.clone()))
        };
        let options = report.parameters.iter().fold(options, |options, (name, term)| options.param(name, term));
        let outcome = guarded(|| {
            let instance = Entry::new(self.name, build).instantiate(&options)?;
            let checked = instance.check()?;
            let properties =
                self.selected().map(|name| Property::of(name, &checked, &worker, obstacle.get())).collect();
            report.adopt(properties, checked);
            self.count(&instance.with_options(options.aside()), &model, report)?;
            report.instance = Some(instance);
            let (cut_off, unspecified) = worker.get(|rounds| {
                Ok((rounds.evaluator.cut_off(), Vec::from_iter(rounds.evaluator.unspecified.iter().copied())))
            });
            report.largest_nat = cut_off;
            report.scope = if report.scope == "all-rounds" && cut_off.is_some() { "bounded" } else { report.scope };
            Ok(unspecified)
        });
        outcome.map_err(|error| match (worker.halt.get(), error) {
            (Some(halt), _) => halt.clone(),
            (_, ts_core::Error::Limit(reason)) => Halt::Limit(reason),
            (_, error) => Halt::Failed(Error::input(error.to_string())),
        })
    }

    /// Counts the configurations as they are without symmetry. This also meets all that the evaluator must have
    /// seen, of which a search that was resumed or shared has met only a part.
    fn count(&self, instance: &Instance, model: &TheoryModel, report: &mut RunReport) -> Result<(), ts_core::Error> {
        let checks = &report.report.checks;
        report.states = checks.iter().map(|check| check.states).max().unwrap_or(0);
        if checks.iter().any(|check| check.scope == Scope::Sampled) || checks.is_empty() || self.options.is_over() {
            return Ok(());
        }
        let census = || model.census.lock().unwrap_or_else(PoisonError::into_inner);
        *census() = Some(Default::default());
        let (explored, all) = (instance.explore()?, census().take().unwrap_or_default());
        let weight = |at: &Position| if model.facts.manner.is_symmetric { renamings(at) } else { 1 };
        let total = |round: Option<u32>| {
            all.iter().filter(|at| round.is_none_or(|own| own == at.round)).map(weight).fold(0, usize::saturating_add)
        };
        report.states_per_round =
            report.rounds.iter().flat_map(|&bound| 0..=bound as u32).map(|round| total(Some(round))).collect();
        report.states = if report.rounds.is_some() {
            report.states_per_round.iter().copied().fold(0, usize::saturating_add)
        } else {
            total(None)
        };
        explored.reason.iter().for_each(|reason| report.doubt(reason));
        Ok(())
    }
}
