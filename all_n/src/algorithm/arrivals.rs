//! The values that processes have taken from their inboxes, in a proof for all values.

use itertools::Itertools;
use ts_core::engine::{Lost, Symbol};

use super::{control::Names, round::Passage, tables::Tables};
use crate::{
    naming::Naming,
    solver::{Solver, Term, term},
};

/// One guess gives a spare name to the last unnamed value in a state that anybody has taken, so the others are left.
/// If nobody has taken any, and no name is `recent`, it goes to the last that anybody has kept.
/// The result is that it has gone to some value, and nobody has taken the `recent` one into a later field.
pub(super) fn name_one(
    solver: &mut Solver,
    tables: &Tables,
    passages: &[&Passage],
    (spare, recent): (u8, Option<u8>),
) -> Term {
    let taken = passages.iter().map(|own| (tables.symbols(own.to).values, &own.count)).collect_vec();
    let anyone = |from: usize, is_meant: &dyn Fn(&Symbol) -> bool| {
        let has = |values: &[Symbol]| values.iter().skip(from).any(is_meant);
        term::is_positive(&term::sum(taken.iter().filter(|own| has(&own.0)).map(|own| own.1)))
    };
    let takes = |from: usize, rank: Option<u8>| anyone(from, &|own| own.is_foreign() && own.rank() == rank);
    let keeps = |from: usize| anyone(from, &|own| own.rank() == Some(spare));
    let places = 0..taken.iter().map(|own| own.0.len()).max().unwrap_or(0);
    for from in places.clone() {
        solver.assert(&term::any([term::not(&takes(from, None)), takes(from, Some(spare))]));
        if recent.is_none() {
            solver.assert(&term::any([
                takes(0, Some(spare)),
                term::not(&anyone(from, &|own| own.label().is_some())),
                keeps(from),
            ]));
        }
    }
    match recent {
        None => keeps(0),
        Some(_) => {
            term::any(places.map(|from| term::all([takes(from, Some(spare)), term::not(&takes(from + 1, recent))])))
        }
    }
}

/// Splits the processes by which of their values the new ones are equal to.
pub(super) fn labelled(
    solver: &mut Solver,
    (tables, names): (&Tables, &Names),
    naming: Naming,
    passages: Vec<Passage>,
) -> Result<Vec<Passage>, Lost> {
    let mut labelled = Vec::new();
    for passage in passages {
        let ways = naming.labellings(&tables.symbols(passage.to), &names.symbols(passage.from).values)?;
        let states: Vec<usize> = ways.into_iter().map(|way| tables.with_symbols(passage.to, way)).try_collect()?;
        let counts =
            solver.split(&passage.count, states.len(), |at| format!("to {}", tables.fields(states[at]).join(", ")));
        labelled.extend(states.into_iter().zip(counts).map(|(to, count)| Passage { to, count, ..passage.clone() }));
    }
    Ok(labelled)
}
