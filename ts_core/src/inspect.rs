//! A model's definitions on trees, so that they can be compared with another definition of them.

use crate::model::Evidence;
use crate::{
    claims::AnySpec,
    data::{Classes, Numbering, Packer, State, Symmetry, Value},
    limits::{Monitor, stop_if},
    model::{AnyInvariant, Stepping},
    report::Failure,
    system::{Query, Runner},
};

impl AnySpec {
    /// The state that a tree stands for.
    pub fn read(&self, state: &Value) -> Result<State, String> {
        (self.model.state_type().read)(state, &self.model.domain())
    }

    /// The names of its events, and of its invariants of states.
    pub fn names(&self) -> [Vec<&'static str>; 2] {
        let events = self.model.events().into_iter().flat_map(|system| &system.events).map(|event| event.0);
        let of_states = self.invariants.iter().filter(|own| own.state_test().is_some());
        [events.collect(), of_states.map(|own| own.name).collect()]
    }

    fn distinct(&self) -> Classes {
        Classes::distinct(self.model.domain().process_count())
    }

    /// The clauses of the relation that a pair fails.
    pub fn failing_clauses(&self, abstract_state: &Value, concrete_state: &Value) -> Result<Vec<Failure>, String> {
        let edge = self.edge.as_ref().ok_or("the model has no parent")?;
        Ok(edge.relation.failures(&edge.parent.read(abstract_state)?, &self.read(concrete_state)?))
    }

    /// Whether a state satisfies an invariant of states.
    pub fn satisfies(&self, invariant: &str, state: &Value) -> Result<bool, String> {
        let test = self.invariants.iter().find(|own| own.name == invariant).and_then(AnyInvariant::state_test);
        let test = test.ok_or_else(|| format!("the model has no invariant of states `{invariant}`"))?;
        Ok(test(&self.read(state)?))
    }

    /// All initial states.
    pub fn initial_states(&self) -> Vec<Value> {
        let mut states = Vec::new();
        let _ = self.model.initial(&self.distinct(), &mut |state| {
            states.push(state.value());
            Ok(())
        });
        states
    }

    /// All steps from a state, with no reduction: the event's name and the next state. A stutter is named `Id`.
    pub fn steps(&self, state: &Value) -> Result<Vec<(&'static str, Value)>, String> {
        let (state, monitor, mut steps) = (self.read(state)?, Monitor::default(), Vec::new());
        let Some(system) = self.model.events() else {
            let context = Packer::new(&Symmetry::none(self.model.domain().process_count()), Numbering::True);
            let _ = self.model.stepper(Stepping::Plain, &Evidence::default(), &monitor).successors(
                &state,
                &context,
                &mut |next| {
                    steps.push(("round", next.value()));
                    Ok(())
                },
            );
            return Ok(steps);
        };
        let _ = Runner::new(system, &monitor).steps(&state, &Query::all(&self.distinct()), &mut |attempt| {
            steps.extend(attempt.next.as_ref().map(|next| (attempt.name, next.value())));
            Ok(())
        });
        steps.extend(system.stutters.then(|| ("Id", state.value())));
        Ok(steps)
    }

    /// The guards without any one of which there would be a step between two states.
    pub fn guards_against(&self, from: &Value, to: &Value) -> Result<Vec<&'static str>, String> {
        let (from, to, monitor, classes) =
            (self.read(from)?, Some(self.read(to)?), Monitor::default(), self.distinct());
        let Some(system) = self.model.events() else { return Ok(Vec::new()) };
        let mut runner = Runner::new(system, &monitor);
        let _ = runner.steps(&from, &Query::all(&classes), &mut |_| Ok(()));
        let mut guards = runner.guards(|refused| refused);
        guards.retain(|&guard| {
            let query = Query { waived: &[guard], ..Query::all(&classes) };
            runner.steps(&from, &query, &mut |attempt| stop_if(attempt.next == to)).is_err()
        });
        Ok(guards)
    }
}
