//! From a [`Spec`] to its verdicts: which search each check needs, and what its result may claim.

mod audit;
mod closest;
pub(crate) mod edge;
pub(crate) mod graph;
mod inductive;
mod inheritance;
mod invariants;
pub(crate) mod lift;
mod matching;
mod pairs;
pub(crate) mod random;
mod replay;
mod states;
pub(crate) mod termination;
mod vacuity;

use crate::{
    Check, Data, Error, Invariant, Mode, Options, Report, Scope, Spec, Symmetry, Verdict,
    data::Contents,
    error::guarded,
    report::{Subject, text::counted},
    search::{
        Plan, Search,
        space::{DEAD_END, Space},
        watch::Watch,
    },
    spec::AnySpec,
};

pub(crate) const REFINEMENT: &str = "refinement";
pub(crate) const TERMINATION: &str = "termination";

/// One request to check one model.
pub struct Job<'a, S> {
    pub(crate) spec: &'a Spec<S>,
    subject: &'a Subject,
    pub(crate) options: &'a Options,
}

/// The reductions and the bound of a search.
#[derive(Clone)]
pub(crate) struct Reduction {
    symmetry: Symmetry,
    /// Whether dead fields are folded and the model's faster search is used.
    reduce: bool,
    /// Without a bound, rounds are taken modulo their period and timestamps by rank.
    bound: Option<usize>,
}

/// The checks and notes that a part of a job gives.
#[derive(Default)]
pub struct Findings {
    checks: Vec<Check>,
    notes: Vec<String>,
}

impl Findings {
    fn of(check: Check) -> Self {
        Self { checks: vec![check], notes: Vec::new() }
    }

    fn add(&mut self, other: Self) {
        self.checks.extend(other.checks);
        for note in other.notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
    }
}

impl<'a, S: Data> Job<'a, S> {
    pub(crate) fn run<T>(
        spec: &Spec<S>,
        subject: &Subject,
        options: &Options,
        work: impl for<'b> FnOnce(&Job<'b, S>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        options.validate()?;
        let options = &options.started().for_subject(subject)?;
        guarded(|| work(&Job { spec, subject, options }))
    }

    pub(crate) fn report(job: &Job<'_, S>) -> Result<Report, Error> {
        let Job { spec, options, .. } = job;
        let mut findings = Findings::default();
        let selected = job.selection(&mut findings.notes)?;
        findings.notes.extend(job.idle_claims());
        let invariants: Vec<&Invariant<S>> =
            spec.invariants.iter().filter(|own| selected.contains(&own.name)).collect();
        let edge = spec.edge.as_deref().filter(|_| selected.contains(&REFINEMENT));
        // Only `inductive` mode uses the helpers, but a misspelt one should not wait for it.
        for helpers in invariants.iter().filter_map(|invariant| invariant.helpers.as_deref()) {
            spec.helpers(helpers)?;
        }
        edge.map_or(Ok(()), |edge| edge.find_helpers(spec))?;

        if options.mode == Some(Mode::Random) {
            findings.add(job.sample(edge, &invariants)?);
        } else {
            if let Some(edge) = edge {
                findings.add(edge.check(job)?);
            }
            if options.mode == Some(Mode::Inductive) {
                for invariant in &invariants {
                    findings.checks.push(job.induction(invariant)?);
                }
            } else if !invariants.is_empty() {
                findings.add(job.invariants(&invariants)?);
            }
            if let Some(termination) = spec.termination.as_ref().filter(|_| selected.contains(&TERMINATION)) {
                findings.checks.push(termination.check(job)?);
            }
            job.audit_verdicts(&findings.checks)?;
        }
        let notes = findings.notes.iter().map(|note| format!("{}: {note}", spec.name)).collect();
        Ok(Report::new(findings.checks, notes))
    }

    /// The checks to run. One that cannot be run is an error if it was asked for, and otherwise a note.
    fn selection(&self, notes: &mut Vec<String>) -> Result<Vec<&'static str>, Error> {
        let (known, only) = (self.spec.checks(), &self.options.only);
        if self.spec.invariants.len() + self.spec.expected.len() > DEAD_END {
            return Err(Error::Model(format!("{} has more than {DEAD_END} invariants", self.spec.name)));
        }
        if self.spec.expected.len() > pairs::MAX_EXPECTED {
            return Err(Error::Model(format!("{} expects more than {} states", self.spec.name, pairs::MAX_EXPECTED)));
        }
        if let Some(reason) = &self.spec.no_edge_reason {
            if only.iter().any(|name| name == REFINEMENT) {
                return Err(Error::Usage(format!("the refinement of {} does not apply: {reason}", self.spec.name)));
            }
            notes.extend(only.is_empty().then(|| format!("the refinement does not apply: {reason}")));
        }
        if let Some(name) = only.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(Error::unknown(&format!("check of {}:", self.spec.name), name, known));
        }
        let mut selected = Vec::new();
        let mut skipped: Vec<(Vec<&str>, &str)> = Vec::new();
        for name in known.into_iter().filter(|name| only.is_empty() || only.iter().any(|wanted| wanted == name)) {
            match self.obstacle(name) {
                None => selected.push(name),
                Some(obstacle) if !only.is_empty() => {
                    return Err(Error::Usage(format!("cannot check {name}: {obstacle}")));
                }
                Some(obstacle) => match skipped.iter_mut().find(|group| group.1 == obstacle) {
                    Some(group) => group.0.push(name),
                    None => skipped.push((vec![name], obstacle)),
                },
            }
        }
        notes.extend(skipped.iter().map(|(names, obstacle)| format!("{} not checked: {obstacle}", names.join(", "))));
        Ok(selected)
    }

    fn obstacle(&self, name: &str) -> Option<&'static str> {
        let has_induction =
            name == REFINEMENT || self.spec.invariants.iter().any(|own| own.name == name && own.helpers.is_some());
        match self.options.mode {
            Some(Mode::Inductive) if !has_induction => Some("there is no inductive form"),
            _ if name != TERMINATION => None,
            Some(Mode::Random) => Some("sampled runs are finite"),
            _ if self.options.rounds.is_some() => Some("it is about endless runs, and --rounds bounds them"),
            _ if self.reduction(None, S::CONTENTS).bound.is_some() => {
                Some("endless runs need timestamps by rank, and no history")
            }
            _ => self.options.peers.as_ref().map(|_| "the search for cycles does not run on a cluster"),
        }
    }

    /// For states with these contents, of the model alone or together with a parent of this symmetry.
    fn reduction(&self, parent: Option<&Symmetry>, contents: Contents) -> Reduction {
        let (reduce, own) = (self.options.reduce, self.spec.model.symmetry());
        let symmetry = if reduce { own.and(parent.unwrap_or(&own)) } else { Symmetry::none(own.n()) };
        let endless = contents.has(Contents::HISTORY) || (!reduce && contents.has(Contents::PHASES));
        let needs_bound = endless || self.options.mode == Some(Mode::Inductive);
        Reduction { symmetry, reduce, bound: self.options.rounds.or(needs_bound.then_some(self.spec.default_rounds)) }
    }

    fn plan(&self, task: &str, reduction: &Reduction, enough: u64) -> Plan {
        let per_level = self.options.rounds.is_some() && !reduction.reduce;
        Plan { task: task.into(), bound: reduction.bound, per_level, enough }
    }

    fn supervise<T>(&self, check: &str, work: impl FnOnce(&Watch) -> T) -> T {
        Watch::supervise(&format!("{} {check}", self.spec.name), self.options, work)
    }

    fn may_halt(&self) -> bool {
        self.spec.model.as_system().is_some_and(|system| system.may_halt)
    }

    /// A check that holds, until the caller says otherwise.
    fn blank(&self, name: &str, bound: Option<usize>, states: usize) -> Check {
        Check {
            subject: self.subject.clone(),
            name: name.into(),
            verdict: Verdict::Holds,
            scope: if bound.is_some() { Scope::Bounded } else { Scope::AllRounds },
            rounds: bound,
            mode: None,
            states,
            pairs_per_round: None,
            parent: self.spec.parent().filter(|_| name == REFINEMENT).map(|parent| parent.name().into()),
            lemma: self.spec.lemma().filter(|_| name == REFINEMENT).map(String::from),
            reason: None,
            coverage: None,
            not_inherited: Vec::new(),
            counterexample: None,
            suspect: None,
        }
    }

    /// Why a search that found nothing does not show that there is nothing.
    fn doubt(&self, search: &Search, space: &dyn Space, bound: Option<usize>, watch: &Watch) -> Option<String> {
        if let Some(reason) = search.shortfall() {
            return Some(reason);
        }
        if search.found_at[DEAD_END].is_none() || self.may_halt() {
            return None;
        }
        match search.longest_run(space, bound) {
            Ok(longest) => longest.map(all_runs_die),
            Err(_) => watch.limit().map(|limit| format!("{limit} before any run was seen to go on")),
        }
    }
}

impl Search {
    /// Why the search did not cover the model's runs.
    fn shortfall(&self) -> Option<String> {
        match &self.limit {
            Some(limit) => {
                Some(format!("{limit}, with {} seen, at depth {}", counted(self.states, "state"), self.levels.len()))
            }
            None => self.levels.is_empty().then(|| "the model has no initial state".into()),
        }
    }

    /// The size of each level up to the bound, the empty ones too.
    fn per_round(&self, plan: &Plan) -> Option<Vec<usize>> {
        let bound = plan.bound.filter(|_| plan.per_level && self.limit.is_none())?;
        Some((0..=bound).map(|level| self.levels.get(level).copied().unwrap_or(0)).collect())
    }
}

fn all_runs_die(longest: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth", "sixth"];
    let round =
        words.get(longest).map_or_else(|| format!("round number {}", longest + 1), |word| format!("{word} round"));
    format!("no run gets through its {round}, so this would hold vacuously")
}
