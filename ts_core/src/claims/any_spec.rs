//! A model with everything that is claimed of it, without the type of its states.

use std::sync::Arc;

use super::{division::Division, relation::AnyRelation};
use crate::{
    data::{Classes, Domain, State},
    error::{Error, guarded},
    limits::stop_if,
    model::{AnyInvariant, Claim, FairModel, Liveness, Model, Proving, View},
    report::{Assumption, Check, Doubt, Event, Frame, Note, Role, Run, Scope, Subject, Verdict},
    symbolic::{Condition, Lost, Naming, named_so_far, unwatched, with_the_present},
    system::Events,
};

/// The name of the check of an edge.
pub const REFINEMENT: &str = "refinement";
/// The name of the check of endless runs.
pub const TERMINATION: &str = "termination";

/// An edge of the refinement tree.
pub(crate) struct Edge {
    pub(crate) parent: Arc<AnySpec>,
    /// The parent's model.
    pub(crate) system: Events,
    pub(crate) relation: AnyRelation,
}

impl Edge {
    /// The parent's state after the step that the witness proposes, if the parent and the relation accept that.
    /// The error says which does not. The states have an entry for each class of processes, and the model's code must be watched.
    pub(crate) fn follow_classes(&self, a: &State, c: &State, classes: &Domain) -> Result<State, String> {
        let no_witness = || {
            Lost("the relation has no witness, which a proof for all N follows: see `Relation::witness`".into()).raise()
        };
        let witness = self.relation.propose(a, c).unwrap_or_else(no_witness);
        if witness.earlier.is_some() {
            Lost("the witness proposes several events for one step".into()).raise();
        }
        let next = match witness.event {
            None => self.system.stutters.then(|| a.clone()).ok_or("it is a stutter, and the parent has none")?,
            Some(name) => {
                let event =
                    self.system.events.iter().position(|event| event.0 == name).ok_or("there is no such event")?;
                let refused = |guard: Option<&str>| format!("in `{name}`, `{}` fails", guard.unwrap_or("a parameter"));
                self.system.once(event, a, classes, Some(&witness)).map_err(refused)?
            }
        };
        match self.relation.relates(&next, c) {
            true => Ok(next),
            false => Err(format!("the relation's clause `{}` fails", self.relation.failing_clause(&next, c))),
        }
    }
}

/// What a [`Spec`](crate::Spec) holds.
#[derive(Clone)]
pub struct AnySpec {
    pub(crate) name: &'static str,
    pub(crate) model: Arc<dyn Model>,
    pub(crate) invariants: Vec<AnyInvariant>,
    /// Each is violated by a state that is expected, and is named for what to say if there is none.
    pub(crate) expected: Vec<AnyInvariant>,
    pub(crate) edge: Option<Arc<Edge>>,
    pub(crate) no_edge_reason: Option<String>,
    /// An algorithm's runs with their fairness, and with termination for their goal.
    pub(crate) fair_runs: Option<Arc<dyn FairModel>>,
    pub(crate) terminates: bool,
    pub(crate) liveness: Vec<Liveness>,
    pub(crate) division: Option<Arc<Division<Self>>>,
    pub(crate) default_rounds: usize,
    /// See [`AnySpec::cover_smaller_values`].
    pub(crate) covering: Vec<&'static str>,
    pub(crate) assumptions: Vec<(String, Condition)>,
    pub(crate) notes: Vec<Note>,
    /// What has told processes apart while it was built. Its functions may have captured the result.
    pub(crate) named: Option<Naming>,
}

impl AnySpec {
    /// A model of which nothing is claimed yet.
    pub fn new(name: &'static str, model: Arc<dyn Model>) -> Self {
        let (invariants, expected, edge, no_edge_reason, fair_runs, assumptions, notes) = Default::default();
        Self {
            name,
            model,
            invariants,
            expected,
            edge,
            no_edge_reason,
            fair_runs,
            terminates: false,
            liveness: Vec::new(),
            division: None,
            default_rounds: 3,
            covering: Vec::new(),
            assumptions,
            notes,
            named: named_so_far(),
        }
    }

    /// See [`Spec::invariant`](crate::Spec::invariant).
    pub fn add_invariant(&mut self, invariant: AnyInvariant) {
        let name = invariant.name;
        assert!(
            self.is_free(name) && name != TERMINATION,
            "there are two checks named `{name}`, or Refine keeps that name for its own"
        );
        self.invariants.push(invariant);
        self.note_naming(None);
    }

    pub(crate) fn add_liveness(&mut self, claim: Liveness) {
        assert!(self.fair_runs.is_some() || !self.is_algorithm(), "this model has no fairness, and so no progress");
        // A system may call its own claim `termination`.
        assert!(
            self.is_free(claim.name),
            "there are two checks named `{}`, or Refine keeps that name for its own",
            claim.name
        );
        self.liveness.push(claim);
        self.note_naming(None);
    }

    fn is_free(&self, name: &str) -> bool {
        name != REFINEMENT && !self.checks().contains(&name) && (name != TERMINATION || !self.is_algorithm())
    }

    fn note_naming(&mut self, more: Option<Naming>) {
        self.named = with_the_present(self.named.into_iter().chain(more).reduce(Naming::and));
    }

    /// Expects some reachable state to violate an invariant, which is named for what to say if none does.
    pub fn expect_violated(&mut self, invariant: AnyInvariant) {
        self.expected.push(invariant);
        self.note_naming(None);
    }

    /// Says which runs are fair, and whether it claims that each of them reaches this model's goal.
    pub fn set_fair_runs(&mut self, model: Arc<dyn FairModel>, terminates: bool) {
        (self.fair_runs, self.terminates) = (Some(model), terminates);
    }

    /// Lets an invariant be searched in parts.
    pub fn divide(&mut self, division: Division<Self>) {
        self.division = Some(Arc::new(division));
    }

    /// Says of some checks that they hold for every smaller value of a parameter of
    /// [`Setup::size_up_to`](crate::Setup::size_up_to), if they hold here.
    pub fn cover_smaller_values(&mut self, checks: Vec<&'static str>) {
        self.covering = checks;
    }

    /// Says something in every report on it.
    pub fn add_note(&mut self, text: &str) {
        self.notes.push(Note::Own(text.into()));
    }

    pub(crate) fn set_parent(&mut self, parent: Self, relation: AnyRelation) {
        let (own, other) = (self.model.domain().with_clock(0), parent.model.domain());
        let system = parent.model.events().expect("only a system of events can be refined, not an algorithm").clone();
        unwatched(|| {
            assert!(
                own.n().form() == other.n().form() || own.n().form() == own.whole().form(),
                "the parent of a model with Byzantine processes has the {} correct ones alone: see `Faults::correct`",
                own.n()
            );
            assert_eq!(own, other, "a model and its parent must have the same instance");
        });
        assert!(relation.has_clauses(), "the relation has no clause, so it would relate everything and show nothing");
        self.note_naming(parent.named);
        self.edge = Some(Arc::new(Edge { parent: Arc::new(parent), system, relation }));
    }

    /// See [`Spec::without`](crate::Spec::without).
    pub(crate) fn drop_check(&mut self, name: &str, reason: &str) {
        self.release_property(name);
        self.invariants.retain(|invariant| invariant.name != name);
        self.liveness.retain(|claim| claim.name != name);
        self.terminates &= name != TERMINATION;
        self.division.take_if(|division| division.invariant == name);
        self.add_note(&format!("`{name}` is not claimed: {reason}"));
    }

    /// See [`Spec::restate`](crate::Spec::restate).
    pub(crate) fn restate(&mut self, invariant: AnyInvariant) {
        let name = invariant.name;
        self.release_property(name);
        self.invariants.retain(|own| own.name != name);
        self.division.take_if(|division| division.invariant == name);
        self.add_invariant(invariant);
        self.add_note(&format!("`{name}` is restated: its verdict is about the model's own statement"));
    }

    fn release_property(&mut self, name: &str) {
        self.covering.retain(|check| *check != name);
        let known = self.checks().into_iter().filter(|&check| check != REFINEMENT);
        if !known.clone().any(|check| check == name) {
            Error::unknown("property", name, known).raise();
        }
    }

    /// The instance, with the processes that have no state.
    pub(crate) fn whole_domain(&self) -> Domain {
        let own = self.model.domain();
        let whole = Domain::new(own.whole().get(), own.value_count());
        if own.entries() == 0 { whole } else { whole.with_entries(own.entries().into()) }
    }

    /// A check that holds, until the caller says otherwise.
    pub(crate) fn blank(&self, subject: &Subject, name: &str, bound: Option<usize>) -> Check {
        let edge = self.edge.as_ref().filter(|_| name == REFINEMENT);
        let (system, is_about_progress) = (self.model.events(), self.is_about_progress(name));
        let fair = self.fair_runs.as_ref().filter(|_| is_about_progress);
        let mut assumes = fair.map_or_else(|| self.model.assumptions(), |fair| fair.assumptions());
        assumes.extend(system.filter(|_| is_about_progress).into_iter().flat_map(Events::fairness_in_words));
        Check {
            subject: subject.clone(),
            name: name.into(),
            verdict: Verdict::Holds,
            all_n: false,
            failing: None,
            scope: self.scope(bound),
            rounds: bound,
            has_steps: system.is_some() && self.model.roles().iter().all(|role| role.0 != Role::Counter),
            bounds: system.into_iter().flat_map(|system| &system.bounds).map(|own| own.0.into()).collect(),
            mode: None,
            states: 0,
            is_proved: false,
            pairs_per_round: None,
            parent: edge.map(|edge| edge.parent.name.into()),
            lemma: edge.and_then(|edge| edge.relation.lemma).map(String::from),
            assumes,
            reason: None,
            cause: None,
            holds_below: None,
            coverage: None,
            not_inherited: Vec::new(),
            declarations: Vec::new(),
            counterexample: None,
            suspect: None,
        }
    }

    pub(crate) fn scope(&self, rounds: Option<usize>) -> Scope {
        if rounds.is_some() || self.has_bounds() { Scope::Bounded } else { Scope::AllRounds }
    }

    pub(crate) fn has_bounds(&self) -> bool {
        self.model.events().is_some_and(|system| !system.bounds.is_empty())
    }

    pub(crate) fn is_about_progress(&self, check: &str) -> bool {
        check == TERMINATION || self.liveness.iter().any(|claim| claim.name == check)
    }

    /// The model's own way to prove a check.
    pub(crate) fn prover(&self, check: &str) -> Option<Proving<'_>> {
        let claim = match &self.edge {
            Some(edge) if check == REFINEMENT => {
                Claim { own: edge.relation.meaning.as_deref()?, parents: Some(edge.system.meaning.as_deref()?) }
            }
            _ => {
                Claim { own: self.invariants.iter().find(|own| own.name == check)?.meaning.as_deref()?, parents: None }
            }
        };
        self.model.shortcuts().prover(claim)
    }

    /// A run of it that has no frame yet.
    pub(crate) fn empty_run(&self) -> Run {
        Run::new(self.name, &self.model.roles())
    }

    pub(crate) fn frame(&self, event: Option<Event>, state: &State) -> Frame {
        let decisions = self.viewed().map(|(_, view)| (view.of_each)(state)).unwrap_or_default();
        Frame { event, state: state.value(), decisions }
    }

    /// The model itself.
    pub fn model(&self) -> &dyn Model {
        &*self.model
    }

    /// The names of its checks.
    pub fn checks(&self) -> Vec<&'static str> {
        let invariants = self.invariants.iter().map(|invariant| invariant.name);
        let refinement = self.edge.as_ref().map(|_| REFINEMENT);
        let progress =
            self.terminates.then_some(TERMINATION).into_iter().chain(self.liveness.iter().map(|own| own.name));
        refinement.into_iter().chain(invariants).chain(progress).collect()
    }

    /// Whether it is an algorithm of rounds, and no system of events.
    pub fn is_algorithm(&self) -> bool {
        self.model.events().is_none()
    }

    /// The assumptions that it, or a layer above it, finds broken.
    pub fn broken_assumptions(&self) -> impl Iterator<Item = Assumption> {
        let broken = self.all_assumptions().filter(|assumption| !assumption.1.is_possible());
        broken.map(|assumption| Assumption { text: assumption.0.clone(), holds: false })
    }

    pub(crate) fn all_assumptions(&self) -> impl Iterator<Item = &(String, Condition)> {
        let layers = std::iter::successors(Some(self), |layer| layer.edge.as_ref().map(|edge| &*edge.parent));
        layers.flat_map(|layer| &layer.assumptions)
    }

    pub(crate) fn without_guards(mut self, guards: &[String]) -> Result<Self, Error> {
        if guards.is_empty() {
            return Ok(self);
        }
        let no_guards = || Error::Usage(format!("{} is an algorithm, and has no guard to drop", self.name));
        let system = self.model.events().ok_or_else(no_guards)?;
        self.model = Arc::new(guarded(|| system.without_guards(guards))?);
        Ok(self)
    }

    /// The invariants of states with these names.
    pub(crate) fn helpers(&self, names: &[&'static str]) -> Result<Vec<&AnyInvariant>, Error> {
        let of_states = || self.invariants.iter().filter(|invariant| invariant.state_test().is_some());
        let find = |name: &&str| {
            let unknown = || Error::unknown("invariant of states", name, of_states().map(|invariant| invariant.name));
            of_states().find(|invariant| invariant.name == *name).ok_or_else(unknown)
        };
        names.iter().map(find).collect()
    }

    /// The places in `expected` of the expectations that a state meets.
    pub(crate) fn expectations_met(&self, state: &State) -> impl Iterator<Item = usize> {
        let is_met = |index: &usize| self.expected[*index].state_test().is_some_and(|is_other| !is_other(state));
        (0..self.expected.len()).filter(is_met)
    }

    /// The invariant that has a view, by name, with that view.
    pub(crate) fn viewed(&self) -> Option<(&'static str, &View)> {
        self.invariants.iter().find_map(|own| Some((own.name, own.view.as_ref()?)))
    }

    /// Whether a state shows something in its view that the parent's state does not.
    pub(crate) fn exceeds(&self, state: &State, parent: &Self, abstract_state: &State) -> bool {
        let view = |spec: &Self, state| spec.viewed().map_or(0, |(_, view)| (view.of)(state));
        let own = view(self, state);
        own != 0 && own & !view(parent, abstract_state) != 0
    }

    pub(crate) fn may_halt(&self) -> bool {
        self.model.events().is_some_and(|system| system.may_halt)
    }

    /// Whether a pass would mean nothing if no run were longer. An algorithm's runs are endless, and a system's may end.
    pub(crate) fn must_go_on_after(&self, steps: usize) -> bool {
        self.is_algorithm() || steps == 0 && !self.may_halt()
    }

    pub(crate) fn doubt_of_ending(&self, longest: usize) -> Option<Doubt> {
        self.must_go_on_after(longest)
            .then(|| if self.is_algorithm() { Doubt::AllRunsDie(longest) } else { Doubt::NoStep })
    }

    pub(crate) fn doubt_of_bounds(&self) -> Option<Doubt> {
        let system = self.model.events().filter(|_| self.has_bounds())?;
        let is_within = &mut |state: &State| stop_if(system.is_within_bounds(state));
        self.model.initial(&Classes::of(&self.model.symmetry()), is_within).ok().map(|()| Doubt::OutsideBounds)
    }

    pub(crate) fn stutters(&self) -> bool {
        self.model.events().is_some_and(|system| system.stutters)
    }
}
