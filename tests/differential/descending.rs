//! Generated algorithms in which one process takes up forged timestamps from the past. Whether they terminate is decided
//! by following the true numbers for longer than any descent can last.

use std::collections::BTreeSet;

use refine_check::{prelude::*, proptest::prelude::*};

use crate::verdicts::Counts;

const MODES: u8 = 3;
/// A run that never renews its timestamp in a loop ends sooner, as each of 3 modes can at most quadruple its length.
const PHASES: u32 = 300;

#[derive(Clone, Copy, Debug)]
enum Deed {
    Keep,
    Adopt,
    Renew,
    Decide,
}

/// For each mode, and for whether an older timestamp is heard: what is done, and the next mode.
#[derive(Clone, Debug)]
pub struct Recipe([[(Deed, u8); 2]; MODES as usize]);

pub fn recipes() -> impl Strategy<Value = Recipe> {
    use Deed::*;
    let entry = |deeds: &[Deed]| (prop::sample::select(deeds.to_vec()), 0..MODES);
    let mode = || [entry(&[Decide, Decide, Decide, Renew, Keep]), entry(&[Adopt, Adopt, Adopt, Renew, Keep, Decide])];
    [mode(), mode(), mode()].prop_map(Recipe)
}

impl Recipe {
    /// Nothing once it decides.
    fn step<P: Copy>(&self, (mode, mark): (u8, P), older: Option<P>, now: P) -> Option<(u8, P)> {
        let (deed, next) = self.0[usize::from(mode)][usize::from(older.is_some())];
        match deed {
            Deed::Keep => Some((next, mark)),
            Deed::Adopt => older.map(|older| (next, older)),
            Deed::Renew => Some((next, now)),
            Deed::Decide => None,
        }
    }

    fn terminates(&self) -> bool {
        let mut undecided = BTreeSet::from([(0, 2)]);
        for now in 3..PHASES {
            // Of the older ones, the latest leaves the most room.
            let heard = |own: (u8, u32)| [None, own.1.checked_sub(1)].map(|older| self.step(own, older, now));
            undecided = undecided.into_iter().flat_map(heard).flatten().collect();
        }
        undecided.is_empty()
    }
}

#[data]
pub enum State {
    Warming(u8),
    Marked(u8, Phase),
    Decided,
}

impl Algorithm for Recipe {
    type State = State;
    type Message = Option<Phase>;

    fn steps(&self) -> usize {
        1
    }

    fn init(&self, _: Val) -> Vec<State> {
        vec![State::Warming(2)]
    }

    fn send(&self, _: &Turn, _: &State) -> Option<Phase> {
        None
    }

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<Option<Phase>>) -> Vec<State> {
        vec![match *st {
            State::Warming(0) => State::Marked(0, at.phase()),
            State::Warming(left) => State::Warming(left - 1),
            State::Marked(mode, mark) => {
                let older = inbox.distinct().flatten().copied().find(|&heard| heard < mark);
                self.step((mode, mark), older, at.phase()).map_or(State::Decided, |own| State::Marked(own.0, own.1))
            }
            State::Decided => State::Decided,
        }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        (*st == State::Decided).then_some(Val::new(0))
    }
}

pub fn compare(recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let own = recipe.clone();
    let entry = Entry::new("descending", move |setup| {
        Ok(Machine::new(setup, own.clone()).byzantine(1).terminates_if(Global::new()).spec())
    });
    let report = entry.check(&Options::new().n(2).only("termination")).map_err(|error| error.to_string())?;
    counts.models += 1;
    *match (report.verdict, recipe.terminates()) {
        (Verdict::Holds, true) => &mut counts.held,
        (Verdict::Violated, false) => &mut counts.lassos,
        (Verdict::Inconclusive, _) => &mut counts.inconclusive,
        _ => return Err(format!("the true numbers give the other verdict\n{report}")),
    } += 1;
    Ok(())
}
