//! Lists a model's steps from any one state, so that they can be compared with another definition of them.

use crate::{
    Data, Symmetry, Value,
    data::pack::Packer,
    model::Model,
    search::watch::{Stop, Watch},
    symmetry::Classes,
    system::runner::{Query, Runner},
};

pub(crate) fn initial_states<S: Data>(model: &dyn Model<S>) -> Vec<Value> {
    let mut states = Vec::new();
    let _ = model.initial(&Classes::distinct(model.domain().n()), &mut |state| {
        states.push(state.to_value());
        Ok(())
    });
    states
}

pub(crate) fn steps<S: Data>(model: &dyn Model<S>, state: &S) -> Vec<(&'static str, Value)> {
    let (n, watch, mut steps) = (model.domain().n(), Watch::default(), Vec::new());
    let Some(system) = model.as_system() else {
        let context = Packer::new(&Symmetry::none(n), false);
        let _ = model.stepper(false, &watch).successors(state, &context, &mut |next| {
            steps.push(("round", next.to_value()));
            Ok(())
        });
        return steps;
    };
    let _ = Runner::new(system, &watch).steps(state, &Query::all(&Classes::distinct(n)), |attempt| {
        steps.extend(attempt.next.map(|next| (attempt.name, next.to_value())));
        Ok(())
    });
    steps.extend(system.stutters.then(|| ("Id", state.to_value())));
    steps
}

pub(crate) fn guards_against<S: Data>(model: &dyn Model<S>, from: &S, to: &S) -> Vec<&'static str> {
    let Some(system) = model.as_system() else { return Vec::new() };
    let (watch, classes) = (Watch::default(), Classes::distinct(model.domain().n()));
    let mut runner = Runner::new(system, &watch);
    let _ = runner.steps(from, &Query::all(&classes), |_| Ok(()));
    let mut guards = runner.guards(|refused| refused);
    guards.retain(|&guard| {
        let query = Query { waived: &[guard], ..Query::all(&classes) };
        runner
            .steps(from, &query, |attempt| if attempt.next.as_ref() == Some(to) { Err(Stop) } else { Ok(()) })
            .is_err()
    });
    guards
}
