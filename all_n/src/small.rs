//! The explicit search on small instances. It comes before any proof, and needs no solver.

use std::{cell::RefCell, collections::BTreeMap};

use itertools::Itertools;
use ts_core::{Cause, Check, Entry, Error, Instance, Options, Scope, Verdict, engine::Valuation};

use crate::instances::{Instances, SMALL, options_at};

/// The limits on the states of one search. The larger is for the smallest N, and for where all else has failed.
pub(crate) const FEW_STATES: usize = 30_000;
pub(crate) const MANY_STATES: usize = 300_000;
/// Before a proof, each N up to this is searched, and so is the least with a faulty process.
pub(crate) const ALWAYS_SEARCHED: usize = 3;
/// So are the other small ones, until the searches have taken this many states.
const QUICK_STATES: usize = 1000;
/// What starting a search counts for.
const LEAST_COST: usize = 100;
/// No more instances of one N are searched.
const MAX_INSTANCES: usize = 150;

/// A check, with the scope of its proof.
pub(crate) type Wanted = (&'static str, Scope);

/// What the searches of one N have shown.
#[derive(Clone, Default)]
pub(crate) struct Searched {
    /// Of the instance with the least parameters.
    pub(crate) violation: Option<Check>,
    /// Every instance has been searched to its end.
    pub(crate) is_complete: bool,
    /// The limit on states, if a search has met a limit.
    cut_at: Option<usize>,
    cost: usize,
    /// The check of some instance that holds.
    pub(crate) held: Option<Check>,
    /// Why the check of some instance would hold vacuously.
    vacuity: Option<String>,
    notes: Vec<String>,
}

#[derive(Default)]
struct Known {
    by_n: BTreeMap<usize, Searched>,
    /// No N up to this fails.
    covered: usize,
}

pub(crate) struct SmallInstances<'a> {
    pub(crate) entry: &'a Entry,
    pub(crate) options: &'a Options,
    pub(crate) instances: &'a Instances<'a>,
    /// How many layers above the entry's own model the checks are.
    pub(crate) height: usize,
    /// False if a search has a bound on the logs that the verdict has not.
    pub(crate) are_whole: bool,
    known: RefCell<BTreeMap<&'static str, Known>>,
}

fn layer_of(entry: &Entry, options: &Options, height: usize) -> Result<Instance, Error> {
    let missing = || Error::Model(format!("`{}` has other layers with one N than with all", entry.name()));
    std::iter::successors(Some(entry.instantiate(options)?), Instance::parent).nth(height).ok_or_else(missing)
}

/// The one check that is selected, with its notes. `None` if the explicit search does not take the instance.
pub(crate) fn check_layer(
    entry: &Entry,
    options: &Options,
    height: usize,
) -> Result<Option<(Check, Vec<String>)>, Error> {
    let mut report = match layer_of(entry, options, height).and_then(|layer| layer.check()) {
        Err(Error::Usage(_)) => return Ok(None),
        other => other?,
    };
    let Some(mut check) = report.checks.pop() else { return Ok(None) };
    for found in check.counterexample.iter_mut().filter(|_| height > 0) {
        found.reproduce[1] = entry.name().into();
        found.reproduce.push("--chain".into());
    }
    let notes = report.notes_on(&check.subject.model).map(String::from).collect();
    Ok(Some((check, notes)))
}

impl<'a> SmallInstances<'a> {
    pub(crate) fn new(entry: &'a Entry, options: &'a Options, instances: &'a Instances<'a>, height: usize) -> Self {
        Self { entry, options, instances, height, are_whole: true, known: RefCell::default() }
    }

    pub(crate) fn instance(&self, valuation: &Valuation, options: Options) -> Result<Instance, Error> {
        layer_of(self.entry, &options_at(&options, valuation).n(valuation["N"] as usize), self.height)
    }

    /// See [`check_layer`].
    pub(crate) fn check(
        &self,
        valuation: &Valuation,
        check: &str,
        states: usize,
    ) -> Result<Option<(Check, Vec<String>)>, Error> {
        let options = self.options.for_one_check(check);
        let options =
            options_at(&if states == usize::MAX { options } else { options.for_a_search_of(states) }, valuation);
        check_layer(self.entry, &options.n(valuation["N"] as usize), self.height)
    }

    /// Searches the instances of one N, each up to so many states.
    pub(crate) fn search(&self, (check, scope): Wanted, n: usize, states: usize) -> Result<Searched, Error> {
        let known = self.known.borrow().get(check).and_then(|known| known.by_n.get(&n).cloned());
        if let Some(known) = known.filter(|known| known.cut_at.is_none_or(|limit| limit >= states)) {
            return Ok(known);
        }
        let all = self.instances.listed(n);
        let is_complete = self.instances.are_all_listed(n) && all.len() <= MAX_INSTANCES;
        let mut searched = Searched { is_complete, ..Searched::default() };
        for valuation in all.iter().take(MAX_INSTANCES) {
            let Some((own, notes)) = self.check(valuation, check, states)? else {
                searched.is_complete = false;
                break;
            };
            searched.cost += own.states.max(LEAST_COST);
            match (own.verdict, own.cause) {
                (Verdict::Violated, _) => {
                    searched.violation = Some(own);
                    break;
                }
                (Verdict::Holds, _) if own.scope == scope => {
                    searched.held = Some(own);
                    searched.notes.extend(notes);
                }
                (_, Some(Cause::Vacuous)) => {
                    searched.vacuity.get_or_insert(format!("with N = {n}, {}", own.detail()));
                }
                (_, cause) => {
                    (searched.is_complete, searched.cut_at) = (false, (cause == Some(Cause::Limit)).then_some(states));
                    break;
                }
            }
        }
        self.known.borrow_mut().entry(check).or_default().by_n.insert(n, searched.clone());
        if searched.is_complete && searched.violation.is_none() && self.first_open(check) == n && self.are_whole {
            self.cover_below(check, n + 1);
        }
        Ok(searched)
    }

    /// The first violation among the small N that are always searched or quickly done.
    pub(crate) fn search_quickly(&self, wanted: Wanted) -> Result<Option<Check>, Error> {
        let (with_faults, mut left) = (self.instances.least_with_faults(), QUICK_STATES);
        for n in 1..=SMALL {
            let states = match n {
                ..=ALWAYS_SEARCHED => MANY_STATES,
                _ if Some(n) == with_faults => FEW_STATES,
                _ => left,
            };
            if states > 0 {
                let searched = self.search(wanted, n, states)?;
                if searched.violation.is_some() {
                    return Ok(searched.violation);
                }
                if searched.cut_at == Some(MANY_STATES) {
                    break;
                }
                left = left.saturating_sub(searched.cost);
            }
        }
        Ok(None)
    }

    /// The first violation among the small N, up to one that has more than so many states.
    pub(crate) fn search_all(&self, wanted: Wanted, states: usize) -> Result<Option<Check>, Error> {
        for n in 1..=SMALL {
            let searched = self.search(wanted, n, states)?;
            if searched.violation.is_some() || searched.cut_at.is_some() {
                return Ok(searched.violation);
            }
        }
        Ok(None)
    }

    /// The least N that is not known to hold.
    pub(crate) fn first_open(&self, check: &str) -> usize {
        self.known.borrow().get(check).map_or(0, |known| known.covered) + 1
    }

    pub(crate) fn cover_below(&self, check: &'static str, n: usize) {
        let mut known = self.known.borrow_mut();
        let covered = &mut known.entry(check).or_default().covered;
        *covered = (n - 1).max(*covered);
    }

    /// All that has been searched, the least N first.
    pub(crate) fn searched(&self, check: &str) -> Vec<Searched> {
        self.known.borrow().get(check).into_iter().flat_map(|known| known.by_n.values().cloned()).collect()
    }

    /// Why a check would hold vacuously on some instance, unless it holds on another.
    pub(crate) fn vacuity(&self, check: &str) -> Option<String> {
        let searched = self.searched(check);
        searched.iter().all(|own| own.held.is_none()).then(|| searched.into_iter().find_map(|own| own.vacuity))?
    }

    /// The notes on the instances that hold, each with its least N. Those of the very smallest say little of the others.
    pub(crate) fn notes(&self, check: &str) -> Vec<(usize, String)> {
        let all = self.searched(check);
        let held = all.iter().filter_map(|own| Some((own.held.as_ref()?.subject.n, &own.notes))).collect_vec();
        let least = held.last().map_or(0, |largest| largest.0.min(ALWAYS_SEARCHED));
        let notes = held.into_iter().filter(|own| own.0 >= least);
        notes.flat_map(|(n, notes)| notes.iter().map(move |note| (n, note.clone()))).collect()
    }
}
