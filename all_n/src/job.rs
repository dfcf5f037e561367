//! The checks of one layer: searched on small instances, proved, and written up.

use std::collections::BTreeMap;

use heard_of::Rounds;
use itertools::Itertools;
use ts_core::{
    Cause, Check, Error, Verdict,
    engine::{Layer, Monitor, Note, Outline},
};
use voting::properties::Property;

use crate::{
    algorithm::{CountedAlgorithm, Rules, compare},
    claims::{Claims, REFINEMENT, TERMINATION},
    decide::{Decider, Decision},
    halt::{Flow, Halt},
    instances::{Instances, LARGEST, n_within},
    layer::CountedLayer,
    logs,
    proof::{Counted, Goal, Proof},
    reach::ensure_within_reach,
    small::{MANY_STATES, SmallInstances, Wanted},
    solver::{Solver, term},
};

/// The rules are compared with the model at each of these N, on a few instances.
const PROBED: [usize; 5] = [1, 2, 4, 7, 11];
const PROBES: usize = 3;

pub(crate) struct Job<'a> {
    outline: &'a Outline,
    layer: &'a Layer,
    rules: Option<Rules<'a>>,
    small: SmallInstances<'a>,
    /// The least N of an instance.
    least: usize,
    /// The declarations that begin each proof of a certificate, if one is wanted.
    declarations: Option<&'a String>,
    pub(crate) notes: Vec<String>,
    /// The notes of single instances, each with its N.
    plain_notes: Vec<(usize, String)>,
    pub(crate) certificate: String,
}

impl<'a> Job<'a> {
    pub(crate) fn new(
        (outline, layer): (&'a Outline, &'a Layer),
        small: SmallInstances<'a>,
        least: usize,
        declarations: Option<&'a String>,
    ) -> Self {
        let rules = Rounds::of(layer.model()).map(|rounds| Rules::new(rounds, false));
        let notes = layer.notes().chain(outline.notes.iter().filter(|_| small.height == 0).cloned()).collect();
        Self {
            outline,
            layer,
            rules,
            small,
            least,
            declarations,
            notes,
            plain_notes: Vec::new(),
            certificate: String::new(),
        }
    }

    pub(crate) fn run(&mut self, solver: &mut Solver, selected: &[&'static str]) -> Result<Vec<Check>, Error> {
        let (layer, mut checks) = (self.layer, BTreeMap::new());
        for &name in selected {
            self.small.cover_below(name, self.least);
            if let Some(prove) = layer.prover(name).filter(|_| ensure_within_reach(layer, name).is_ok()) {
                let decision = match logs::decide(solver, &prove, &self.small, (self.wanted(name), self.least)) {
                    Err(Halt::Error(error)) => return Err(error),
                    decision => decision.unwrap_or_else(Decision::from),
                };
                checks.insert(name, self.conclude(solver, name, decision));
                continue;
            }
            let found = self.small.search_quickly(self.wanted(name))?;
            if let Some(found) = found.filter(|found| found.subject.n == self.small.first_open(name)) {
                checks.insert(name, self.conclude(solver, name, Decision::Violated(found.into())));
            }
        }
        // One invariant serves all properties of consensus, and another all of a model's own.
        let kind = |&name: &&'static str| match layer.invariant(name) {
            Some(own) => Ok(own.means::<Property>().is_some()),
            None => Err(name),
        };
        let open = selected.iter().copied().filter(|name| !checks.contains_key(name)).collect_vec();
        for together in open.chunk_by(|one, other| kind(one) == kind(other)) {
            let decisions = self.decide(solver, together);
            for (&name, decision) in together.iter().zip(self.compared(decisions, &solver.watch)?) {
                let decision = self.held_to_searches(name, decision, solver.exists())?;
                checks.insert(name, self.conclude(solver, name, decision));
            }
        }
        self.add_notes(solver);
        Ok(selected.iter().filter_map(|name| checks.remove(name)).collect())
    }

    fn rounds(&self) -> Option<usize> {
        self.small.options.bound()
    }

    fn wanted(&self, check: &'static str) -> Wanted {
        (check, self.layer.scope(self.rounds()))
    }

    fn with_decider<T>(&self, checks: &[&'static str], work: impl FnOnce(&Decider) -> T) -> T {
        let (layer, rounds) = (self.layer, self.rounds());
        let system: Box<dyn Counted> = match &self.rules {
            Some(rules) => Box::new(CountedAlgorithm::new(layer, rules, checks)),
            None => Box::new(CountedLayer::new(Claims::new(layer, checks, rounds.is_some()), rounds.is_some())),
        };
        let system = ensure_within_reach(layer, checks[0]).map(|()| &*system);
        let comes_to_rest = layer.waiting(checks[0]).is_some();
        let goal = Goal {
            rounds,
            terminates: checks == [TERMINATION] && !comes_to_rest,
            comes_to_rest,
            has_certificate: self.declarations.is_some(),
        };
        work(&Decider { layer, system, small: &self.small, goal, least: self.least })
    }

    fn decide(&self, solver: &mut Solver, checks: &[&'static str]) -> Vec<Flow<Decision>> {
        self.with_decider(checks, |decider| match (decider.first_proof(solver), checks) {
            (Ok(Ok(proof)), _) => {
                checks.iter().map(|check| Ok(decider.confirm(check, proof.clone(), self.least))).collect()
            }
            (Ok(Err(failure)), [check]) => vec![decider.after_failure(solver, check, failure)],
            (Err(halt), [_]) => vec![Err(halt)],
            (Ok(Err(Halt::Breaks(broken))), _) => {
                let at = checks.iter().position(|&check| check == broken).unwrap_or_default();
                let mut others = self.decide(solver, &[&checks[..at], &checks[at + 1..]].concat());
                others.splice(at..at, self.decide(solver, &checks[at..=at]));
                others
            }
            _ => checks.chunks(1).flat_map(|check| self.decide(solver, check)).collect(),
        })
    }

    /// A proof counts only once its rules have been compared with the model.
    fn compared(&self, decisions: Vec<Flow<Decision>>, monitor: &Monitor) -> Result<Vec<Decision>, Error> {
        let cut = match self.compare_rules(monitor) {
            Err(Halt::Error(error)) => return Err(error),
            other => other.err().map(Halt::into_reason),
        };
        let each = |decision| match (decision, cut.clone()) {
            (Err(Halt::Error(error)), _) => Err(error),
            (Ok(Decision::Holds(..)), Some((cause, why))) => Ok(Decision::Open(cause, why)),
            (decision, _) => Ok(decision.unwrap_or_else(Decision::from)),
        };
        decisions.into_iter().map(each).collect()
    }

    fn compare_rules(&self, monitor: &Monitor) -> Flow {
        let Some(rules) = self.rules.as_ref().filter(|rules| rules.has_any()) else { return Ok(()) };
        for n in PROBED {
            let all = self.small.instances.existing(n);
            for valuation in all.iter().rev().step_by(all.len().div_ceil(PROBES).max(1)) {
                let instance = self
                    .small
                    .instance(valuation, self.small.options.for_any_instance().values(rules.value_count()))?;
                Rounds::of(instance.spec().model())
                    .map_or(Ok(()), |plain| compare(rules, plain, valuation, monitor))?;
            }
        }
        Ok(())
    }

    /// What the search finds stands, whatever has become of the proof.
    fn held_to_searches(&self, name: &'static str, decision: Decision, has_solver: bool) -> Result<Decision, Error> {
        let known = self.small.searched(name).into_iter().find_map(|searched| searched.violation);
        match (decision, known) {
            (Decision::Holds(..), Some(found)) => Err(Error::Model(format!(
                "`{name}` has a proof for all N, and yet fails on {}. The model is not deterministic, or learns N in a \
                 way that cannot be followed",
                found.subject
            ))),
            (Decision::Open(..), Some(found)) => Ok(Decision::Violated(found.into())),
            (open @ Decision::Open(Cause::Limit | Cause::OutOfReach, _), None)
                if has_solver && !self.small.options.has_all_values() =>
            {
                let found = self.small.search_all(self.wanted(name), MANY_STATES)?;
                Ok(found.map_or(open, |found| Decision::Violated(found.into())))
            }
            (decision, _) => Ok(decision),
        }
    }

    fn conclude(&mut self, solver: &mut Solver, name: &'static str, decision: Decision) -> Check {
        let (layer, options, first_open) = (self.layer, self.small.options, self.small.first_open(name));
        let mut check = layer.blank(&self.outline.subject, name, self.rounds());
        check.subject.n = self.least;
        check.assumes.splice(0..0, self.small.instances.assumed().cloned());
        match decision {
            Decision::Open(cause, why) => {
                check = check.inconclusive(cause, why);
                let is_vacuous = cause == Cause::Vacuous || self.small.vacuity(name).is_some();
                check.holds_below = Some(if is_vacuous { self.least } else { first_open });
            }
            Decision::Holds(proof, from) => self.add_proof(solver, &mut check, proof, from),
            Decision::Violated(found) => {
                (check.subject.n, check.states, check.verdict) = (found.subject.n, found.states, Verdict::Violated);
                check.holds_below = (first_open < found.subject.n).then_some(first_open);
                (check.failing, check.counterexample) = (Some(found.subject), found.counterexample);
            }
            Decision::Refuted(subject, mut found) => {
                found.reproduce = options.arguments(layer.name(), None, name);
                (check.subject.n, check.verdict) = (subject.n, Verdict::Violated);
                (check.failing, check.counterexample) = (Some(subject), Some(*found));
            }
        }
        options.announce(&check);
        check
    }

    fn add_proof(&mut self, solver: &mut Solver, check: &mut Check, proof: Proof, from: usize) {
        let name = check.name.clone();
        check.states = proof.regions;
        self.notes.extend(proof.remark.map(String::from));
        self.plain_notes.extend(self.small.notes(&name));
        if from > self.least {
            self.notes.push(format!("`{name}` is proved for N ≥ {from}, and the smaller instances have been searched"));
        }
        if let Some(n) = self.least_starved(solver, &name) {
            let kind = if name == TERMINATION { "predicates of termination" } else { "round predicate" };
            self.notes.push(format!(
                "some instances, the first with N = {n}, cannot meet the {kind}, so the proof says nothing of those"
            ));
        }
        if name == REFINEMENT {
            let held = self.small.searched(&name).into_iter().filter_map(|own| own.held);
            check.not_inherited = held.flat_map(|own| own.not_inherited).unique().collect();
            self.notes.extend(check.not_inherited.iter().map(|lost| format!("the refinement does not show `{lost}`")));
        }
        if self.declarations.is_some() && proof.certificate.is_empty() {
            self.notes.push(format!("the proof of `{name}` is not made by the solver, so it has no certificate"));
        } else if let Some(declarations) = self.declarations {
            self.certificate += &format!("\n; {}\n", term::plain(&format!("{}: {}", self.layer.name(), check.title())));
            let (covered, script) = (n_within(&(from..=LARGEST)), proof.certificate);
            self.certificate += &match self.certificate.contains(&script) {
                true => "; The proof above shows this too.\n".into(),
                false => format!("(push 1)\n{declarations}(assert {covered})\n{script}(pop 1)\n"),
            };
        }
    }

    /// The least N of an instance whose predicates ask for more messages than there are processes.
    fn least_starved(&self, solver: &mut Solver, check: &str) -> Option<usize> {
        let can_run = Rounds::of(self.layer.model())?.is_satisfiable(check == TERMINATION);
        solver.assuming(&term::not(&term::condition(&can_run)), |solver| Instances::least_n(solver, 1)).ok()?
    }

    fn add_notes(&mut self, solver: &mut Solver) {
        let waived = self.outline.waived.iter().map(|own| Note::BrokenAssumption(own.0.clone()).to_string());
        let said = self.notes.iter().cloned().chain(waived).collect_vec();
        let plain = self.plain_notes.iter().unique_by(|own| &own.1).filter(|own| !said.contains(&own.1));
        self.notes.extend(plain.map(|(n, note)| format!("with N = {n}, {note}")));
        if self.small.height == 0 {
            let broken = self.small.instances.broken(solver).into_iter();
            self.notes.splice(0..0, broken.map(|text| format!("some instances break an assumption: {text}")));
        }
    }
}
