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
    report::{Counterexample, Run},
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

/// `course` says how the run goes on, given its frames.
pub(super) fn counterexample(
    job: &Job,
    (name, model): Claim,
    path: Path,
    course: &dyn Fn(&Run) -> String,
    monitor: &Monitor,
) -> Counterexample {
    let since = path.states.iter().rposition(|state| model.standing(state).done).map_or(0, |before| before + 1);
    let plain = Path { states: path.states.iter().map(|state| model.plain(state)).collect(), events: path.events };
    let trace = plain.lifted(job.spec, monitor);
    let (run, last) = (&trace.layers[0], &path.states[path.states.len() - 1]);
    let summary =
        format!("{}, and {}", course(run), model.missed_goal(last, &run.time_of(since.min(run.frames.len() - 1))));
    job.counterexample(name, trace, summary)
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
    let course = |run: &Run| format!("{} can repeat for ever", run.stretch(loops_to + 1, run.frames.len() - 1));
    Some(Counterexample { loops_to: Some(loops_to), ..counterexample(job, claim, path, &course, monitor) })
}
