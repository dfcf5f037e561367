//! The explicit search on small instances: to compare a proof with, and to find a readable counterexample.

use std::{cell::RefCell, collections::BTreeMap};

use ts_core::{Check, Entry, Error, Instance, Options, Scope, Verdict, engine::Valuation};

use crate::{
    halt::Flow,
    instances::{Instances, options_at},
    solver::Solver,
};

/// No more instances of one N are searched.
const MAX_INSTANCES: usize = 150;

/// What the searches of one N have shown.
#[derive(Clone, Default)]
pub(crate) struct Searched {
    /// Of the instance with the least parameters.
    pub(crate) violation: Option<Check>,
    /// Every instance has been searched to its end.
    pub(crate) is_complete: bool,
    /// The check of some instance that holds.
    pub(crate) held: Option<Check>,
    /// Why the check of some instance would hold vacuously.
    pub(crate) vacuity: Option<String>,
}

pub(crate) struct Small<'a> {
    pub(crate) entry: &'a Entry,
    pub(crate) options: &'a Options,
    pub(crate) instances: &'a Instances<'a>,
    /// How many layers above the entry's own model the checks are.
    pub(crate) height: usize,
    /// By the check, N and the limit on states.
    pub(crate) known: RefCell<BTreeMap<(&'static str, usize, usize), Searched>>,
}

impl Small<'_> {
    pub(crate) fn instance(&self, valuation: &Valuation, options: Options) -> Result<Instance, Error> {
        let own = self.entry.instantiate(&options_at(&options, valuation).n(valuation["N"] as usize))?;
        let missing = || {
            Error::Model(format!("`{}` has other layers with N = {} than for all N", self.entry.name(), valuation["N"]))
        };
        std::iter::successors(Some(own), Instance::parent).nth(self.height).ok_or_else(missing)
    }

    /// `None` if the explicit search does not take so large an instance.
    pub(crate) fn check(&self, valuation: &Valuation, check: &str, states: usize) -> Result<Option<Check>, Error> {
        let mut report = match self.instance(valuation, self.options.for_one_check(check).max_states(states))?.check() {
            Err(Error::Usage(_)) => return Ok(None),
            other => other?,
        };
        let mut check =
            report.checks.pop().ok_or_else(|| Error::Model(format!("`{check}` is not checked for one N")))?;
        for found in check.counterexample.iter_mut().filter(|_| self.height > 0) {
            found.reproduce[1] = self.entry.name().into();
            found.reproduce.push("--chain".into());
        }
        Ok(Some(check))
    }

    /// Searches the instances of one N, each up to so many states. `scope` is that of the proof.
    pub(crate) fn search(
        &self,
        solver: &mut Solver,
        (check, scope): (&'static str, Scope),
        n: usize,
        states: usize,
    ) -> Flow<Searched> {
        if let Some(known) = self.known.borrow().get(&(check, n, states)) {
            return Ok(known.clone());
        }
        let (all, is_whole) = self.instances.listed(solver, n)?;
        let mut searched = Searched { is_complete: is_whole && all.len() <= MAX_INSTANCES, ..Searched::default() };
        for valuation in all.iter().take(MAX_INSTANCES) {
            let Some(own) = self.check(valuation, check, states)? else {
                searched.is_complete = false;
                break;
            };
            match (own.verdict, &own.reason) {
                (Verdict::Violated, _) => {
                    searched.violation = Some(own);
                    break;
                }
                (Verdict::Holds, _) if own.scope == scope => searched.held = Some(own),
                (_, Some(reason)) if reason.ends_with("vacuously") => {
                    searched.vacuity.get_or_insert(format!("with N = {n}, {reason}"));
                }
                _ => {
                    searched.is_complete = false;
                    break;
                }
            }
        }
        self.known.borrow_mut().insert((check, n, states), searched.clone());
        Ok(searched)
    }
}
