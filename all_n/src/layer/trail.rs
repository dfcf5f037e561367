//! The steps of a layer that the solver is assuming, as a counterexample by groups of processes.

use itertools::Itertools;
use ts_core::{
    Counterexample, Error, Event,
    engine::{Layer, REFINEMENT, Stamped},
};

use crate::{
    groups::{Group, regroup, simplify},
    halt::{Flow, Halt},
    refusal::refusal,
    solver::{Solver, Term},
};

/// A step, or first the start. Its state has the parent's beside it, which for a refused step is that before it.
pub(super) struct Taken {
    pub(super) event: Option<&'static str>,
    pub(super) shared: Stamped,
    pub(super) moves: Vec<(Move, Term)>,
}

/// What some processes had before a step, and what they have after it.
#[derive(Clone)]
pub(super) struct Move {
    pub(super) from: Stamped,
    pub(super) to: Stamped,
}

/// Fails with the run, unless all that is wrong with it is the witness.
pub(super) fn explain(solver: &mut Solver, layer: &Layer, trail: &[Taken], check: &'static str) -> Flow {
    simplify(solver, trail.iter().rev().flat_map(|taken| &taken.moves).map(|own| &own.1))?;
    let (mut groups, mut sizes) =
        (Some(vec![Group { size: layer.model().domain().n().get(), steps: Vec::new() }]), Vec::new());
    for taken in trail {
        sizes = solver.values(&taken.moves.iter().map(|own| own.1.clone()).collect_vec())?;
        let moves =
            sizes.iter().zip(&taken.moves).filter(|own| *own.0 > 0).map(|(&size, own)| (size, own.0.clone())).collect();
        groups = groups
            .and_then(|groups| regroup(groups, moves, |last: &Move, next| (last.to == next.from).then_some(false)));
    }
    let groups =
        groups.ok_or_else(|| Error::Model(format!("a run that the solver found is no run of `{}`", layer.name())))?;
    let summary = match (trail, layer.parent().filter(|_| check == REFINEMENT)) {
        ([_, .., last], Some(parent)) => {
            let pair = |classes: &[usize]| {
                let mut input =
                    last.shared.joined(&classes.iter().map(|&at| last.moves[at].0.to.clone()).collect_vec(), None);
                let next = layer.unpack(&mut input);
                (parent.unpack(&mut input), next)
            };
            let Some(why) = refusal(solver, layer, &sizes, &pair)? else { return Ok(()) };
            why
        }
        (_, Some(parent)) => format!("no initial state of {} is related to this one", parent.name()),
        _ => format!("`{check}` fails at the end of this run"),
    };
    let frame = |(index, taken): (usize, &Taken)| {
        let parts = groups.iter().map(|group| group.steps[index].to.clone()).collect_vec();
        (
            taken.event.map(|name| Event::new(name, Vec::new())),
            layer.unpack(&mut taken.shared.joined(&parts, None)).value(),
        )
    };
    let (sizes, frames) =
        (groups.iter().map(|group| group.size).collect(), trail.iter().enumerate().map(frame).collect());
    Err(Halt::Refuted(Counterexample::of_groups((layer.name(), &[]), (sizes, 0), frames, summary).into()))
}
