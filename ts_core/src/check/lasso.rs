//! Counterexamples to progress, as runs of the real model.

use super::{
    job::Job,
    path::{Path, Tracer},
    reduction::Reduction,
};
use crate::{
    data::State,
    limits::Monitor,
    model::{Codec, FairModel, Node, StateSpace},
    report::Counterexample,
};

/// A check's name, and the model whose runs it is about.
pub(super) type Claim<'a> = (&'a str, &'a dyn FairModel);

fn has_key(codec: &mut dyn Codec, state: &State, key: &[u8]) -> Option<()> {
    (codec.key(&Node { state: state.clone(), partner: None, memory: Vec::new() }) == key).then_some(())
}

/// Takes a real run on along some keys.
pub(super) fn go_along(tracer: &Tracer, space: &dyn StateSpace, path: &mut Path, keys: &[Vec<u8>]) -> Option<()> {
    let mut codec = space.codec();
    keys.iter().try_for_each(|key| tracer.extend(path, &(), &mut |next| has_key(&mut *codec, next, key)))
}

pub(super) fn path_along(
    model: &dyn FairModel,
    (space, reduction): (&dyn StateSpace, &Reduction),
    keys: &[Vec<u8>],
    monitor: &Monitor,
) -> Option<Path> {
    let (tracer, mut codec) = (Tracer { model, reduction, monitor }, space.codec());
    let (mut path, ()) = tracer.start(&mut |state, _| has_key(&mut *codec, state, &keys[0]))?;
    go_along(&tracer, space, &mut path, &keys[1..]).map(|()| path)
}

pub(super) fn counterexample(
    job: &Job,
    (name, model): Claim,
    path: Path,
    summary: String,
    monitor: &Monitor,
) -> Counterexample {
    let path = Path { states: path.states.iter().map(|state| model.plain(state)).collect(), events: path.events };
    job.counterexample(name, path.lifted(job.spec, monitor), summary)
}

/// One turn may end in a renaming of where it began, so this takes turns until the same processes are back in their
/// places. A loop that only renumbered time makes one ends in a turn that cannot be taken.
pub(super) fn until_it_repeats(
    job: &Job,
    claim @ (_, model): Claim,
    (mut path, reduction): (Path, &Reduction),
    take_turn: &mut dyn FnMut(&mut Path) -> Option<()>,
    monitor: &Monitor,
) -> Option<Counterexample> {
    let (mut by_name, mut turns) = (reduction.packer_by_name(), Vec::<(Vec<u8>, State, usize)>::new());
    let loops_to = loop {
        let folded = reduction.folded(model, path.last());
        let named = by_name.key(&folded, &()).to_vec();
        if let Some(turn) = turns.iter().find(|turn| turn.0 == named && model.can_repeat(&turn.1, &folded)) {
            break turn.2;
        }
        turns.push((named, folded, path.events.len()));
        take_turn(&mut path)?;
    };
    let missed = model.missed_goal(path.last());
    let found = counterexample(job, claim, path, String::new(), monitor);
    let summary =
        format!("{} can repeat for ever, and {missed}", found.trace.layers[0].stretch(loops_to + 1, found.rounds));
    Some(Counterexample { loops_to: Some(loops_to), summary, ..found })
}
