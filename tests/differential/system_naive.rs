//! A generated system and its parent, with true round numbers and named processes.

use refine_check::prelude::*;

use crate::{
    graph::Graph,
    system::{LATE, Reading, Recipe, View},
    verdicts::{Counts, Truth, limited},
};

const DEPTH: usize = 40;

/// The parent's state is the first counter and the marks, with `bit`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct World {
    counters: [u32; 2],
    stamp: Option<u32>,
    marks: u8,
    bit: bool,
}

fn view(recipe: &Recipe, world: &World) -> View {
    let ([first, second], (a, b)) = (world.counters, recipe.periods);
    let reads = |what| recipe.reading == what || recipe.reading == Reading::RoundsAndPhases;
    View {
        steps: [first % a, second % b].map(|step| step as usize),
        same_round: reads(Reading::Rounds).then_some(first == second),
        phases: reads(Reading::Phases).then(|| (first / a).cmp(&(second / b))),
        is_late: recipe.reading == Reading::Number && first >= LATE,
        stamp: world.stamp.map(|stamp| stamp.cmp(&(first / a))),
        marked: world.marks.count_ones() as usize,
        last_is_marked: recipe.favours_last && world.marks >> (recipe.n - 1) == 1,
    }
}

fn truth(recipe: &Recipe) -> Truth {
    let mut truth = Truth::default();
    let graph = Graph::search(vec![World::default()], (DEPTH, 50_000), |world, depth| {
        let (seen, [first, second]) = (view(recipe, world), world.counters);
        let ticks = recipe.ticks(&seen);
        let ahead = recipe.stamps.filter(|_| recipe.takes_stamp(&seen));
        let ticked = World {
            counters: [first + u32::from(ticks[0]), second + u32::from(ticks[1])],
            stamp: ahead.map(|by| (first + by) / recipe.periods.0).or(world.stamp),
            ..*world
        };
        let mut next = vec![ticked];
        next.extend((recipe.has_free_bit && ticks[0]).then_some(World { bit: !world.bit, ..ticked }));
        for (p, is_marked) in (0..recipe.n).map(|p| (p, world.marks >> p & 1 == 1)) {
            if recipe.may_flip(&seen, p, is_marked) {
                next.push(World { marks: world.marks ^ 1 << p, ..*world });
                if !recipe.parent_may_flip(seen.steps[0], seen.marked, is_marked, world.bit) {
                    truth.note("refinement", depth + 1);
                }
            }
        }
        if next.iter().any(|next| !recipe.is_good(&view(recipe, next))) {
            truth.note("good", depth + 1);
        }
        next.into_iter().map(|world| (world, 0)).collect()
    });
    Truth { depth: graph.cut, is_endless: Some(true), ..truth }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let (truth, options) = (truth(recipe), limited(recipe.seed, false).threads(1 + recipe.seed as usize % 2));
    counts.models += 1;
    truth.judge(recipe.check(&options), false, counts)?;
    match recipe.seed / 2 % 3 {
        0 => truth.judge(recipe.check(&options.no_reduction()), false, counts),
        1 => truth.judge(recipe.check(&options.mode(Mode::Search)), false, counts),
        _ => truth.judge(recipe.check(&options.rounds(12)), false, counts),
    }
}
