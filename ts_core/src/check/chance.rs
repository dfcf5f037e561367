//! Progress with probability 1. It fails exactly if a run can reach a *trap*: some nodes that all lead to each other, by
//! moves whose every outcome is among them, and of which one is accepting.

use foldhash::HashSet;
use rayon::prelude::*;

use super::{
    fair_runs::FairRuns,
    waiting::{cyclic_components, waiting_nodes},
};
use crate::{
    data::{State, TimeUse},
    error::{Error, guarded},
    limits::Flow,
    model::Node,
    search::Search,
};

/// For each move of a node, the nodes that it may lead to. `None` if one of them is not among those of the search.
type Options = Option<Vec<Vec<u32>>>;

/// The keys of all nodes in traps. They mean nothing once a limit is reached.
pub(super) fn traps(runs: FairRuns, search: &Search) -> Result<Result<HashSet<Vec<u8>>, TimeUse>, Error> {
    let FairRuns { space, model, reduction, pool, monitor, .. } = runs;
    let waiting = waiting_nodes(search, space, model, pool);
    let tools = || (space.codec(), model.moves(reduction.stepping(), &reduction.symmetry, monitor));
    let listed = waiting.keys().collect::<Vec<_>>().into_par_iter().map_init(tools, |(codec, moves), key| {
        let (state, mut own) = (codec.node(key).state, Vec::new());
        let mut visit = |outcomes: &[State]| {
            let mut place = |next: &State| {
                let key = codec.key(&Node { state: next.clone(), partner: None, memory: Vec::new() });
                waiting.get_index_of(&key).map(|place| place as u32)
            };
            let stays = outcomes.iter().all(|next| !model.standing(next).done);
            own.extend(stays.then(|| outcomes.iter().map(&mut place).collect::<Option<Vec<_>>>()));
            monitor.poll()
        };
        let listed = guarded(|| Ok(moves.iter_mut().try_for_each(|moves| moves(&state, &mut visit))))?;
        Ok(listed.map(|()| own.into_iter().collect()))
    });
    let Ok(listed) = pool.install(|| listed.collect::<Result<Flow<Vec<Options>>, Error>>())? else {
        return Ok(Ok(HashSet::default()));
    };
    // Where processes name each other, one state may have several keys.
    let Some(mut moves) = listed.into_iter().collect::<Option<Vec<_>>>() else {
        return if reduction.symmetry.is_trivial() {
            Err(Error::not_deterministic("the model"))
        } else {
            Ok(Err(TimeUse::Names))
        };
    };
    let (mut open, mut traps, mut codec) =
        (vec![(0..moves.len() as u32).collect::<Vec<_>>()], HashSet::default(), space.codec());
    while let Some(nodes) = open.pop() {
        for component in cyclic_components(&nodes, |node| moves[node as usize].iter().flatten().copied()) {
            let (mut is_closed, key) = (true, |&node: &u32| waiting.keys()[node as usize].clone());
            for &node in &component {
                let stays = |outcomes: &Vec<u32>| outcomes.iter().all(|to| component.binary_search(to).is_ok());
                is_closed &= moves[node as usize].extract_if(.., |own| !stays(own)).count() == 0;
            }
            if !is_closed {
                open.push(component);
            } else if component.iter().any(|node| model.standing(&codec.node(&key(node)).state).accepting) {
                traps.extend(component.iter().map(key));
            }
        }
    }
    Ok(Ok(traps))
}
