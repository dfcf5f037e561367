//! Makes sure that no step of the parent fits, where the witness's does not.

use ts_core::engine::{Layer, Lost, State};

use crate::{
    classes::{Ending, Exploration},
    halt::{Flow, follow},
    solver::Solver,
};

/// The parent's state before a step and the model's after it, with an entry for each of these classes.
pub(crate) type Pair<'a> = &'a dyn Fn(&[usize]) -> (State, State);

/// Why the parent cannot follow a step whose classes have these sizes. `None` if it can.
pub(crate) fn refusal(solver: &mut Solver, layer: &Layer, sizes: &[usize], pair: Pair) -> Flow<Option<String>> {
    let Some(parent) = layer.parent() else { return Ok(None) };
    let held: Vec<usize> = (0..sizes.len()).filter(|&class| sizes[class] > 0).collect();
    let (mut fits, mut why) = (false, String::new());
    let mut try_all = |step: &dyn Fn(&State, &State, &ts_core::Domain) -> Result<bool, String>| {
        let code = |origins: &[usize]| -> Result<_, Lost> {
            let (a, c) = pair(&origins.iter().map(|&origin| held[origin]).collect::<Vec<_>>());
            follow(&[], || step(&a, &c, &layer.model().domain().of_classes(origins.len())))
        };
        let visit = &mut |solver: &mut Solver, _: Ending, outcome: Result<bool, String>| {
            fits |= outcome == Ok(true) && solver.is_satisfiable()?;
            outcome.err().into_iter().for_each(|own| why = own);
            Ok(())
        };
        let counts = held.iter().map(|&class| sizes[class].to_string());
        Exploration { code: &code, pivots: None, values: None, is_tentative: false, note: &|_| (), visit }
            .run(solver, counts)
    };
    try_all(&|a, c, classes| layer.follow(a, c, classes).map(|_| true))?;
    try_all(&|a, c, _| Ok(parent.stutters() && layer.relates(a, c)))?;
    for event in 0..parent.events().len() {
        try_all(&|a, c, classes| Ok(parent.take(event, a, classes).is_some_and(|next| layer.relates(&next, c))))?;
    }
    Ok((!fits).then(|| format!("no step of {} fits the last round. The witness's is refused: {why}", parent.name())))
}
