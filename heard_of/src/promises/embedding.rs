//! Carries a process state from one numbering of phases to another.
//!
//! A search renumbers the phases after every round. So a real state that stands behind a folded one is kept in a
//! numbering of its own, and is fitted to each place where the folded one turns up.

use itertools::Itertools;
use ts_core::engine::{Numbering, Pack, Packer, State, StateType, Times};

/// Phases, each with the number that it gets.
pub(super) type Moves = Vec<(u32, u32)>;

fn phases_in(parts: &[&State]) -> Vec<u32> {
    let mut times = Times::default();
    parts.iter().for_each(|part| part.note_times(&mut times));
    times.phases()
}

pub(super) fn moved(n: usize, of: StateType, value: &State, moves: &dyn Fn(u32) -> u32) -> State {
    let moves: Moves = phases_in(&[value]).into_iter().map(|phase| (phase, moves(phase))).collect();
    if moves.iter().all(|(old, new)| old == new) {
        value.clone()
    } else {
        Packer::rewritten(n, Times::moving(moves), value, &of.unpack)
    }
}

/// The ranking that a key would give to these states alone, in the phase `now`.
pub(super) fn ranking(parts: &[&State], now: u32) -> Times {
    let mut times = Times::new(Numbering::ByPhase);
    parts.iter().for_each(|part| part.note_times(&mut times));
    times.add_round(now, 1);
    times
}

/// Makes room for `gap` new phases before each phase up to the present.
pub(super) fn spread(phase: u32, now: u32, gap: u32) -> u32 {
    phase + (phase.min(now) + 1) * gap
}

/// The ways to renumber `real` so that its `folded` state becomes `target`, once that is spread by the gap returned.
/// Timestamps that the fold has removed go to every place that keeps their order.
pub(super) fn fittings((real, folded, then): (&State, &State, u32), (target, now): (&State, u32)) -> (u32, Vec<Moves>) {
    let (kept, all) = (phases_in(&[folded]), phases_in(&[real, folded]));
    let removed = all.iter().copied().filter(|phase| *phase < then && !kept.contains(phase)).collect_vec();
    let gap = removed.len() as u32;
    let present = spread(now, now, gap);
    let past = kept
        .into_iter()
        .zip(phases_in(&[target]))
        .filter(|pair| pair.0 < then)
        .map(|(old, new)| (old, spread(new, now, gap)));
    let fixed = past
        .chain(all.iter().filter(|&&phase| phase >= then).map(|&phase| (phase, phase - then + present)))
        .collect_vec();
    let with_places =
        |places: Vec<u32>| fixed.iter().copied().chain(removed.iter().copied().zip(places)).sorted().collect_vec();
    let keeps_order = |moves: &Moves| moves.is_sorted_by(|earlier, later| earlier.1 < later.1);
    (gap, (0..present).combinations(removed.len()).map(with_places).filter(keeps_order).collect())
}
