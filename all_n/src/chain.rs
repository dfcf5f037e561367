//! Selects the checks of a model and of the layers above it, has them decided, and writes the report.

use std::{cell::RefCell, path::Path, time::Duration};

use heard_of::Rounds;
use itertools::Itertools;
use ts_core::{
    Check, Entry, Error, Options, Report, Size, Subject, Verdict,
    engine::{Layer, Lost, Note, Obstacle, Outline},
};
use voting::properties::Property;

use crate::{
    algorithm::{CountedAlgorithm, Rules, compare},
    claims::{Claims, REFINEMENT, TERMINATION},
    decide::{Decider, Decision, in_words},
    halt::{Flow, Halt},
    instances::{Instances, LARGEST, n_within},
    layer::CountedLayer,
    proof::{Counted, Goal},
    reach::{bound, ensure_within_reach},
    small::Small,
    solver::{Solver, term},
};

/// The rules are compared with the model at each of these N, on a few instances.
const PROBED: [usize; 5] = [1, 2, 4, 7, 11];
const PROBES: usize = 3;

const PREFACE: &str = "; A proof for every number of processes N. Every check-sat must give unsat:
;     z3 FILE        or        cvc5 --incremental FILE
; A timestamp is 0 if it is before the phase of the first decision, 1 if it is since then, and 2 if it is now.
";

pub(crate) struct Chain<'a> {
    pub(crate) entry: &'a Entry,
    pub(crate) options: &'a Options,
    /// The program, and how long it may take over one question.
    pub(crate) solver: (&'a Path, Duration),
    pub(crate) has_certificate: bool,
}

/// The work on one layer.
struct Job<'a> {
    chain: &'a Chain<'a>,
    outline: &'a Outline,
    layer: &'a Layer,
    rules: Option<Rules<'a>>,
    small: Small<'a>,
    /// The least N of an instance.
    least: usize,
    /// The declarations that begin each proof of a certificate.
    declarations: &'a str,
    checks: Vec<Check>,
    notes: Vec<String>,
    certificate: String,
}

impl Chain<'_> {
    pub(crate) fn check(&self, outline: Result<Outline, Lost>) -> Result<(Report, String), Error> {
        let outline = match outline {
            Ok(outline) => outline,
            Err(lost) => {
                let plain = self.entry.instantiate(&self.options.for_default_instance())?;
                let subject = self.options.subject_as_written(plain.subject());
                return Ok((self.all_open(&Layer::of(&plain), &subject, &in_words(lost.into()))?, String::new()));
            }
        };
        self.selected(&outline.layer, 0)?;
        let (instances, mut solver) =
            (Instances::new(&outline), Solver::start(self.solver.0, self.solver.1, self.options)?);
        solver.transcript = Some(String::new());
        instances.declare(&mut solver);
        let declarations = solver.transcript.take().unwrap_or_default();
        let least = Instances::least_n(&mut solver, 1).map_err(in_words).and_then(|least| {
            let assumed =
                outline.assumptions.iter().filter(|own| !own.1.is_certain()).map(|own| &own.0).unique().join("; ");
            least.ok_or(format!("no instance meets the assumptions, so this would hold vacuously: {assumed}"))
        });
        let least = match least {
            Ok(least) => least,
            Err(why) => return Ok((self.all_open(&outline.layer, &outline.subject, &why)?, String::new())),
        };
        let (mut report, mut certificate) = (Report::default(), String::new());
        for (height, layer) in self.layers(&outline.layer).enumerate() {
            let small = Small {
                entry: self.entry,
                options: self.options,
                instances: &instances,
                height,
                known: RefCell::default(),
            };
            let (rules, (checks, notes, own)) =
                (Rounds::of(layer.model()).map(|rounds| Rules::new(rounds, false)), Default::default());
            let declarations = &declarations;
            let mut job = Job {
                chain: self,
                outline: &outline,
                layer: &layer,
                rules,
                small,
                least,
                declarations,
                checks,
                notes,
                certificate: own,
            };
            job.run(&mut solver, &self.selected(&layer, height)?)?;
            certificate += &job.certificate;
            report.append(self.show(layer.name(), job.checks, job.notes));
        }
        Ok((
            report,
            if certificate.is_empty() { certificate } else { format!("{PREFACE}{}{certificate}", Solver::LOGIC) },
        ))
    }

    fn layers(&self, own: &Layer) -> impl Iterator<Item = Layer> {
        std::iter::successors(Some(own.clone()), |layer| layer.parent().filter(|_| self.options.is_chain()))
    }

    fn selected(&self, layer: &Layer, height: usize) -> Result<Vec<&'static str>, Error> {
        let (only, mut known) = (self.options.selected(), layer.checks());
        if let Some(name) = only.iter().find(|name| height == 0 && !known.contains(&name.as_str())) {
            return Err(Error::unknown(&format!("check of {} for all N:", layer.name()), name, known));
        }
        if self.options.bound().is_some() && only.iter().any(|name| name == TERMINATION) {
            return Err(Error::Usage(format!("cannot check {TERMINATION}: {}", Obstacle::Bounded)));
        }
        known.retain(|&name| only.is_empty() || only.iter().any(|own| own == name));
        known.retain(|&name| name != TERMINATION || self.options.bound().is_none());
        Ok(known)
    }

    fn all_open(&self, own: &Layer, subject: &Subject, why: &str) -> Result<Report, Error> {
        let mut report = Report::default();
        for (height, layer) in self.layers(own).enumerate() {
            let open = |name| layer.blank(subject, name, None).inconclusive(why);
            let checks = self.selected(&layer, height)?.into_iter().map(open).collect_vec();
            checks.iter().for_each(|check| self.options.announce(check));
            report.append(self.show(layer.name(), checks, Vec::new()));
        }
        Ok(report)
    }

    fn show(&self, model: &str, checks: Vec<Check>, notes: Vec<String>) -> Report {
        let report = Report::new(checks, notes.iter().unique().map(|note| format!("{model}: {note}")).collect());
        if !report.checks.is_empty() {
            self.options.announce_report(&report);
        }
        report
    }
}

impl Job<'_> {
    fn run(&mut self, solver: &mut Solver, selected: &[&'static str]) -> Result<(), Error> {
        let (layer, options) = (self.layer, self.chain.options);
        self.notes.extend(layer.notes().filter(|_| !selected.is_empty()));
        if self.small.height == 0 {
            self.notes.extend(self.outline.notes.iter().cloned());
            let assumed =
                self.outline.assumptions.iter().filter(|own| !own.1.is_certain()).map(|own| &own.0).unique().join("; ");
            self.notes.extend((!assumed.is_empty()).then(|| format!("assumed: {assumed}")));
            // A solver that fails here fails again in the checks, which then say so.
            let broken = self.small.instances.broken(solver).unwrap_or_default();
            self.notes.extend(broken.iter().map(|text| format!("some instances break an assumption: {text}")));
            let is_skipped = options.selected().is_empty()
                && layer.checks().contains(&TERMINATION)
                && !selected.contains(&TERMINATION);
            self.notes
                .extend(is_skipped.then(|| Note::NotChecked(vec![TERMINATION.into()], Obstacle::Bounded).to_string()));
        }
        // One invariant serves all properties of consensus, and another all of a model's own.
        let kind = |&name: &&'static str| match layer.invariant(name) {
            Some(own) => Ok(own.means::<Property>().is_some()),
            None => Err(name),
        };
        for together in selected.chunk_by(|one, other| kind(one) == kind(other)) {
            let decisions = self.decide(solver, together);
            self.compare_rules()?;
            for (&name, decision) in together.iter().zip(decisions) {
                let decision = match decision {
                    Err(Halt::Error(error)) => return Err(error),
                    other => other.unwrap_or_else(|halt| Decision::Open(in_words(halt))),
                };
                let check = self.conclude(name, decision);
                if let Some(n) = self.least_starved(solver, name).filter(|_| check.verdict == Verdict::Holds) {
                    let kind = if name == TERMINATION { "predicates of termination" } else { "round predicate" };
                    self.notes.push(format!("some instances, the first with N = {n}, cannot meet the {kind}, so the proof says nothing of those"));
                }
                options.announce(&check);
                self.checks.push(check);
            }
        }
        Ok(())
    }

    /// The least N of an instance whose predicates ask for more messages than there are processes.
    fn least_starved(&self, solver: &mut Solver, check: &str) -> Option<usize> {
        let can_run = Rounds::of(self.layer.model())?.is_satisfiable(self.outline.processes, check == TERMINATION);
        solver.assuming(&term::not(&term::condition(&can_run)), |solver| Instances::least_n(solver, 1)).ok()?
    }

    fn with_decider<T>(&self, checks: &[&'static str], work: impl FnOnce(&Decider) -> T) -> T {
        let (layer, processes) = (self.layer, self.outline.processes);
        let rounds = bound(layer, checks[0], self.chain.options.bound());
        let system: Box<dyn Counted> = match &self.rules {
            Some(rules) => Box::new(CountedAlgorithm::new(layer, rules, processes, checks)),
            None => {
                // The layers above an algorithm have its correct processes alone.
                let faulty =
                    Rounds::of(self.outline.layer.model()).and_then(Rounds::byzantine).unwrap_or(Size::from(0));
                Box::new(CountedLayer::new(Claims::new(layer, checks), processes - faulty, rounds.is_some()))
            }
        };
        let system = ensure_within_reach(layer, checks[0]).map(|()| &*system);
        let goal = Goal { rounds, terminates: checks == [TERMINATION], has_certificate: self.chain.has_certificate };
        work(&Decider { layer, system, small: &self.small, goal, least: self.least })
    }

    fn decide(&self, solver: &mut Solver, checks: &[&'static str]) -> Vec<Flow<Decision>> {
        self.with_decider(checks, |decider| match (decider.first_proof(solver), checks) {
            (Ok(Ok(proof)), _) => {
                checks.iter().map(|check| decider.confirm(solver, check, proof.clone(), self.least)).collect()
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

    fn compare_rules(&self) -> Result<(), Error> {
        let Some(rules) = self.rules.as_ref().filter(|rules| rules.has_any()) else { return Ok(()) };
        for n in PROBED {
            let all = self.small.instances.existing(n);
            for valuation in all.iter().rev().step_by(all.len().div_ceil(PROBES).max(1)) {
                let instance = self.small.instance(valuation, self.chain.options.for_any_instance())?;
                Rounds::of(instance.spec().model()).map_or(Ok(()), |plain| compare(rules, plain, valuation))?;
            }
        }
        Ok(())
    }

    fn conclude(&mut self, name: &'static str, decision: Decision) -> Check {
        let (layer, options) = (self.layer, self.chain.options);
        let mut check = layer.blank(&self.outline.subject, name, bound(layer, name, options.bound()));
        check.subject.n = self.least;
        match decision {
            Decision::Open(why) => return check.inconclusive(why),
            Decision::Holds(proof, from) => {
                check.states = proof.regions;
                self.notes.extend(proof.remark.map(String::from));
                if from > self.least {
                    self.notes.push(format!(
                        "`{name}` is proved for N ≥ {from}, and the smaller instances have been searched"
                    ));
                }
                if name == REFINEMENT {
                    let known = self.small.known.borrow();
                    let held = known.iter().filter(|own| own.0.0 == name).filter_map(|own| own.1.held.as_ref());
                    check.not_inherited = held.flat_map(|own| own.not_inherited.clone()).unique().collect();
                    self.notes.extend(
                        check.not_inherited.iter().map(|lost| format!("the refinement does not show `{lost}`")),
                    );
                }
                if self.chain.has_certificate {
                    self.certificate +=
                        &format!("\n; {}\n", term::plain(&format!("{}: {}", layer.name(), check.title())));
                    let (covered, script) = (n_within(&(from..=LARGEST)), proof.certificate);
                    self.certificate += &match self.certificate.contains(&script) {
                        true => "; The proof above shows this too.\n".into(),
                        false => format!("(push 1)\n{}(assert {covered})\n{script}(pop 1)\n", self.declarations),
                    };
                }
            }
            Decision::Violated(found) => {
                (check.subject.n, check.states, check.verdict) = (found.subject.n, found.states, Verdict::Violated);
                (check.failing, check.counterexample) = (Some(found.subject), found.counterexample);
            }
            Decision::Refuted(subject, mut found) => {
                found.reproduce = options.arguments(layer.name(), None, name);
                (check.subject.n, check.verdict) = (subject.n, Verdict::Violated);
                (check.failing, check.counterexample) = (Some(subject), Some(*found));
            }
        }
        check
    }
}
