//! Termination: no fair endless run keeps away from the goal.
//!
//! Fairness is tracked inside the states of a second model, with a mark on each process that it concerns. The marks
//! are renamed with the processes, so a cycle of the reduced graph is fair exactly if the real runs along it are.

use super::{
    Job, Reduction, TERMINATION,
    replay::{Path, Replayer},
    states::States,
};
use crate::{
    Check, Counterexample, Data, Error, Symmetry,
    data::pack::Packer,
    model::{Counting, Model},
    search::{Search, cycles::accepting_cycle, keys, space::Space, thread_pool, watch::Watch},
};

/// A check of termination, for a model with states `S`.
pub trait Termination<S>: Send + Sync {
    /// Runs it.
    fn check(&self, job: &Job<S>) -> Result<Check, Error>;
}

/// Where a run stands. A run is fair if it is `accepting` again and again.
#[derive(Clone, Copy)]
pub struct Standing {
    /// All that fairness asks once has happened. It stays so.
    pub settled: bool,
    /// The run is settled, and has just done once more all that fairness asks for ever.
    pub accepting: bool,
    /// The goal has been reached. It stays so.
    pub done: bool,
}

/// A model of the runs of another, which tracks their fairness in its own states `W`.
pub trait FairModel<S>: Model<Self::Watched> {
    /// A state with its marks.
    type Watched: Data;
    /// Where the run stands.
    fn standing(&self, state: &Self::Watched) -> Standing;
    /// The state without the marks.
    fn plain(&self, state: &Self::Watched) -> S;
    /// What never happens, in a run that stays among states like this one.
    fn missed_goal(&self, state: &Self::Watched) -> String;
}

impl<S: Data, M: FairModel<S>> Termination<S> for M {
    fn check(&self, job: &Job<S>) -> Result<Check, Error> {
        let reduction = job.reduction(Some(&self.symmetry()), S::CONTENTS);
        let (check, cycle) = job.supervise(TERMINATION, |watch| {
            let space = States::best(self, &[], &reduction, watch);
            let search = Search::run(&*space, &job.plan(TERMINATION, &reduction, 0), job.options, watch)?;
            let (check, packer) = (job.blank(TERMINATION, None, search.states), reduction.packer());
            let standing = |key: &[u8]| self.standing(&packer.decode::<M::Watched, Vec<u64>>(key).0);
            Ok::<_, Error>(match undecided_cycle(&search, &*space, &standing, &thread_pool(job.options)?, watch) {
                Ok(cycle) => (check, cycle.map(|cycle| (search, cycle))),
                Err(doubt) => (check.inconclusive(doubt), None),
            })
        })?;
        let Some((search, cycle)) = cycle else { return Ok(check) };
        job.refute(check, |options, watch| {
            let space = States::best(self, &[], &reduction, watch);
            let stem = search.path_to(&*space, cycle.level, cycle.keys[0].clone(), (options, watch))?;
            Ok(stem.and_then(|stem| lasso(self, job, (&*space, &reduction), (&stem, &cycle.keys), watch)))
        })
    }
}

struct Cycle {
    /// The level of the first key.
    level: usize,
    keys: Vec<Vec<u8>>,
}

/// A fair cycle that never reaches the goal, or the reason why having none would show nothing.
fn undecided_cycle(
    search: &Search,
    space: &dyn Space,
    standing: &dyn Fn(&[u8]) -> Standing,
    pool: &rayon::ThreadPool,
    watch: &Watch,
) -> Result<Option<Cycle>, String> {
    search.shortfall().map_or(Ok(()), Err)?;
    let stopped = |_| format!("{} in the search for cycles", watch.limit().unwrap_or_default());
    let lists: Vec<Vec<u8>> = (0..search.levels.len()).map(|level| search.store.level(level)).collect();
    let mut nodes: Vec<(usize, &[u8], Standing)> = Vec::new();
    for (level, key) in lists.iter().enumerate().flat_map(|(level, list)| keys::iter(list).map(move |key| (level, key)))
    {
        watch.poll().map_err(stopped)?;
        nodes.extend(Some((level, key, standing(key))).filter(|node| node.2.settled));
    }
    nodes.sort_unstable_by_key(|node| (node.0, node.1));
    let fair_cycle = |done: bool| {
        let nodes: Vec<_> = nodes.iter().filter(|node| node.2.done == done).collect();
        let keys: Vec<&[u8]> = nodes.iter().map(|node| node.1).collect();
        let cycle = accepting_cycle(space, &keys, &|index| nodes[index].2.accepting, pool).map_err(stopped)?;
        Ok::<_, String>(cycle.map(|cycle| Cycle {
            level: nodes[cycle[0]].0,
            keys: cycle.iter().map(|&index| keys[index].to_vec()).collect(),
        }))
    };
    match fair_cycle(false)? {
        None if fair_cycle(true)?.is_none() => {
            Err("no endless run of this instance meets the communication predicates, so this would hold vacuously"
                .into())
        }
        found => Ok(found),
    }
}

/// The real run along a stem and around a cycle.
fn lasso<S: Data, M: FairModel<S>>(
    model: &M,
    job: &Job<S>,
    (space, reduction): (&dyn Counting<M::Watched>, &Reduction),
    (stem, cycle): (&[Vec<u8>], &[Vec<u8>]),
    watch: &Watch,
) -> Option<Counterexample> {
    let replayer = Replayer { model, reduction, watch };
    let is_at = |key: &[u8], state: &M::Watched| (space.key(state, &[]) == key).then_some(());
    let (mut path, ()) = replayer.start(|state| is_at(&stem[0], state))?;
    stem[1..].iter().try_for_each(|key| replayer.extend(&mut path, &(), |next| is_at(key, next)))?;

    // One turn may end in a renaming of where it began, so go round until the same processes are back in their places.
    let mut by_name = Packer::new(&Symmetry::none(reduction.symmetry.n()), true);
    let mut turns: Vec<(Vec<u8>, usize)> = Vec::new();
    let loops_to = loop {
        let named = by_name.key(&reduction.folded(model, path.last()), &()).to_vec();
        if let Some(turn) = turns.iter().find(|turn| turn.0 == named) {
            break turn.1;
        }
        turns.push((named, path.events.len()));
        cycle[1..]
            .iter()
            .chain(&cycle[..1])
            .try_for_each(|key| replayer.extend(&mut path, &(), |next| is_at(key, next)))?;
    };
    let (last, missed) = (path.events.len() - 1, model.missed_goal(path.last()));
    let rounds = if last == loops_to { format!("round {last}") } else { format!("rounds {loops_to} to {last}") };
    let path = Path { states: path.states.iter().map(|state| model.plain(state)).collect(), events: path.events };
    let found = job.counterexample(
        TERMINATION,
        job.lifted(&path, watch),
        format!("{rounds} can repeat for ever, and {missed}"),
    );
    Some(Counterexample { loops_to: Some(loops_to), ..found })
}
