//! A model that is built for all N at once, as the prover sees it.

use std::sync::Arc;

use crate::{
    claims::AnySpec,
    data::{Classes, Contents, Domain, State, StateType, Symmetry, Unpacker},
    error::Error,
    instance::Instance,
    model::{AnyInvariant, Model, Proving},
    options::Options,
    report::{Check, Note, Scope, Subject},
    setup::Setup,
    symbolic::{Condition, Lost},
    system::{Events, Start},
    up_to::Smaller,
};

/// The model, and the instances that it stands for.
pub struct Outline {
    /// The model itself, from which those above it can be reached.
    pub layer: Layer,
    /// Its name, and its parameters as formulas.
    pub subject: Subject,
    /// The parameters that are `any`.
    pub unknowns: Vec<String>,
    /// The parameter that stands for smaller numbers too.
    pub smaller: Option<Smaller>,
    /// What an instance must meet in order to exist, each with its words.
    pub ranges: Vec<(String, Condition)>,
    /// What is assumed of it: the user's conditions and, unless unsound instances are allowed, the theory's.
    pub assumptions: Vec<(String, Condition)>,
    /// The theory's, if they are not assumed.
    pub waived: Vec<(String, Condition)>,
    /// What the model says about itself.
    pub notes: Vec<String>,
}

impl Outline {
    /// The name and the checks of each layer.
    pub fn claims(&self) -> Vec<(&'static str, Vec<&'static str>)> {
        std::iter::successors(Some(self.layer.clone()), Layer::parent).map(|own| (own.name(), own.checks())).collect()
    }

    pub(crate) fn new(spec: AnySpec, setup: Setup, options: &Options) -> Result<Self, Error> {
        let (smaller, all_values) = (setup.smaller(), setup.domain().has_all_values());
        let values = if all_values { 1 } else { setup.domain().value_slots() };
        let (mut assumptions, mut waived) = (setup.assumed()?, Vec::new());
        let of_theory = setup.conditions.iter().chain(spec.all_assumptions()).cloned();
        if options.allow_unsound { &mut waived } else { &mut assumptions }.extend(of_theory);
        Ok(Self {
            subject: Subject { all_values, ..Subject::new(spec.name, Domain::new(1, values), &setup.parameters) },
            layer: Layer(Arc::new(spec.without_guards(&options.dropped_guards)?)),
            smaller,
            unknowns: setup.unknowns,
            ranges: setup.ranges,
            assumptions,
            waived,
            notes: setup.notes.iter().map(Note::to_string).collect(),
        })
    }
}

/// One model of a chain. The methods that run its code are called while that is watched.
#[derive(Clone)]
pub struct Layer(Arc<AnySpec>);

#[allow(missing_docs)]
impl Layer {
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    pub fn model(&self) -> &dyn Model {
        &*self.0.model
    }

    pub fn checks(&self) -> Vec<&'static str> {
        self.0.checks()
    }

    pub fn invariant(&self, name: &str) -> Option<&AnyInvariant> {
        self.0.invariants.iter().find(|own| own.name == name)
    }

    /// For `eventually` or `leads_to`, an invariant that always holds and remembers 1 while a run waits.
    pub fn waiting(&self, check: &str) -> Option<AnyInvariant> {
        self.0.liveness.iter().find(|own| own.name == check).map(|own| own.waiting())
    }

    pub fn is_about_progress(&self, check: &str) -> bool {
        self.0.is_about_progress(check)
    }

    pub fn is_about_each_process(&self, check: &str) -> bool {
        self.0.liveness.iter().any(|own| own.name == check && own.is_for_each)
    }

    pub fn scope(&self, rounds: Option<usize>) -> Scope {
        self.0.scope(rounds)
    }

    pub fn prover(&self, check: &str) -> Option<Proving<'_>> {
        self.0.prover(check)
    }

    pub fn of(instance: &Instance) -> Self {
        Self(Arc::new(instance.spec().clone()))
    }

    /// A check for all N that holds, until the caller says otherwise.
    pub fn blank(&self, subject: &Subject, name: &str, bound: Option<usize>) -> Check {
        Check { all_n: true, ..self.0.blank(&Subject { model: self.name().into(), ..subject.clone() }, name, bound) }
    }

    pub fn parent(&self) -> Option<Self> {
        Some(Self(self.0.edge.as_ref()?.parent.clone()))
    }

    /// The invariants of its own states, and of the parent's, that the relation names for an induction.
    pub fn helpers(&self) -> [Vec<&AnyInvariant>; 2] {
        let Some(edge) = &self.0.edge else { return Default::default() };
        [self.0.helpers(&edge.relation.concrete_helpers), edge.parent.helpers(&edge.relation.abstract_helpers)]
            .map(Result::unwrap_or_default)
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let no_edge = self.0.no_edge_reason.clone().map(Note::NoRefinement);
        self.0.notes.iter().cloned().chain(no_edge).map(|note| note.to_string())
    }

    pub fn contents(&self) -> Contents {
        self.state_type().contents
    }

    /// Whether it or its parent has a history.
    pub fn has_history(&self) -> bool {
        self.parent().iter().chain([self]).any(|own| own.contents().has(Contents::HISTORY))
    }

    fn state_type(&self) -> StateType {
        self.0.model.state_type()
    }

    pub fn unpack(&self, input: &mut Unpacker) -> State {
        (self.state_type().unpack)(input)
    }

    pub fn stutters(&self) -> bool {
        self.0.stutters()
    }

    /// Fails unless it was built for the instance that it was given, and treats all processes alike.
    pub fn ensure_anonymous(&self) -> Result<(), Lost> {
        let (domain, name) = (self.0.model.domain(), self.name());
        if !domain.is_stand_in() {
            return Err(Lost(format!("{name} is built for a `Domain` of its own, and not for `Setup::domain`")));
        }
        if self.0.model.events().is_some() && self.contents().has(Contents::NAME) {
            return Err(Lost(format!(
                "a state of {name} holds a `Proc`: keep a flag for each process, or a `ProcSet`"
            )));
        }
        let is_full = |system: &Events| system.symmetry == Symmetry::full(domain.process_count());
        match self.0.model.events().is_none_or(is_full) {
            true => Ok(()),
            false => Err(Lost(format!(
                "{name} must treat all processes alike, and `System::symmetric` says that it does not"
            ))),
        }
    }

    fn system(&self) -> &Events {
        self.0.model.events().expect("an algorithm has no events")
    }

    pub fn events(&self) -> Vec<&'static str> {
        self.system().events.iter().map(|event| event.0).collect()
    }

    pub fn fair_events(&self) -> Vec<usize> {
        self.system().fair_events().collect()
    }

    pub fn is_within_bounds(&self, state: &State) -> bool {
        self.system().is_within_bounds(state)
    }

    /// Its initial states, if they are listed. They have the processes of its stand-in instance.
    pub fn listed_starts(&self) -> Option<Vec<State>> {
        let mut states = Vec::new();
        let Start::Listed(_) = self.system().start else { return None };
        let _ = self.system().start.each(&Classes::distinct(1), &mut |state| {
            states.push(state.clone());
            Ok(())
        });
        Some(states)
    }

    /// Otherwise, how many inputs a process may have.
    pub fn input_count(&self) -> usize {
        if let Start::Inputs { options, .. } = &self.system().start { options[0] } else { 0 }
    }

    /// The initial state in which each class has this input.
    pub fn start_with(&self, inputs: &[usize]) -> Option<State> {
        if let Start::Inputs { state, .. } = &self.system().start { Some(state(inputs)) } else { None }
    }

    /// The state after an event, unless a guard refuses it.
    pub fn take(&self, event: usize, state: &State, classes: &Domain) -> Option<State> {
        self.system().once(event, state, classes, None).ok()
    }

    pub fn relates(&self, a: &State, c: &State) -> bool {
        self.0.edge.as_ref().is_some_and(|edge| edge.relation.relates(a, c))
    }

    /// The parent's state after the step that the witness proposes, or why that is refused.
    pub fn follow(&self, a: &State, c: &State, classes: &Domain) -> Result<State, String> {
        self.0.edge.as_ref().ok_or("there is no parent")?.follow_classes(a, c, classes)
    }
}
