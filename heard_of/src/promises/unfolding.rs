//! The configurations that a folded one may stand for: each process in its state, or in a shadow of that.

use std::rc::Rc;

use foldhash::HashMap;

use ts_core::{
    Proc,
    engine::{Classes, State, Unfolder, Unfolding, stop_if},
};

use super::embedding::{fittings, moved, ranking};
use crate::{process::Moment, protocol::Protocol};

/// A real state and its fold, in the numbering of the phase that is given with them.
pub(super) type Shadow = (State, State, u32);

/// The turn that `fold` has seen, and whether the late fold is due.
type Turn = (Moment, bool);

pub(super) struct Shadows {
    pub(super) protocol: Protocol,
    /// Phases are renumbered between rounds.
    pub(super) ranks: bool,
    /// By their folds, which are ranked alone.
    pub(super) all: HashMap<(Turn, State), Vec<Shadow>>,
}

impl Shadows {
    /// A folded state, and then its shadows. `None` if one has a timestamp for which the state leaves no room.
    fn of(&self, (at, is_late): Turn, state: &State) -> Option<Rc<[State]>> {
        let renumbered = |state: &State, moves: &dyn Fn(u32) -> u32| {
            moved(self.protocol.environment.n(), self.protocol.types.state, state, moves)
        };
        let times = ranking(&[state], at.phase);
        let rank = |phase| if self.ranks { times.rank(phase) } else { phase };
        let key = ((Moment { phase: rank(at.phase), ..at }, is_late), renumbered(state, &rank));
        let fitted = |(real, folded, then): &Shadow| {
            let (gap, ways) =
                if self.ranks { fittings((real, folded, *then), (state, at.phase)) } else { (0, vec![Vec::new()]) };
            let moves = ways.first().filter(|_| gap == 0)?;
            let number = |phase| moves.iter().find(|pair| pair.0 == phase).map_or(phase, |pair| pair.1);
            Some(renumbered(real, &number))
        };
        std::iter::once(Some(state.clone())).chain(self.all.get(&key).into_iter().flatten().map(fitted)).collect()
    }
}

impl Unfolder for Shadows {
    fn for_one_thread(&self) -> Box<dyn Unfolding + '_> {
        let (known, config, choices, counts) = Default::default();
        Box::new(Loaded { shadows: self, known, config, choices, counts })
    }
}

type Choices = Rc<[State]>;

struct Loaded<'a> {
    shadows: &'a Shadows,
    known: HashMap<Turn, HashMap<State, Option<Choices>>>,
    config: Option<State>,
    choices: Vec<Choices>,
    counts: Vec<usize>,
}

impl Unfolding for Loaded<'_> {
    fn load(&mut self, folded: &State) -> bool {
        let protocol @ Protocol { algorithm, environment, .. } = &self.shadows.protocol;
        let (parts, is_late) = (algorithm.parts(folded), protocol.is_late(folded));
        let choices = parts.states.numbered().map(|(p, &state)| {
            let is_coordinator = parts.header.coordinators.of(p) == Some(p);
            let turn =
                (environment.folding(parts.header.round, is_coordinator, environment.named.then_some(p)), is_late);
            let known = self.known.entry(turn).or_default();
            let found = known.get(state).cloned();
            found.unwrap_or_else(|| {
                known.entry(state.owned()).or_insert_with_key(|own| self.shadows.of(turn, own)).clone()
            })
        });
        let Some(choices) = choices.collect::<Option<Vec<_>>>() else { return false };
        self.counts = choices.iter().map(|own| own.len()).collect();
        (self.choices, self.config) = (choices, Some(folded.clone()));
        true
    }

    fn counts(&self) -> &[usize] {
        &self.counts
    }

    fn all(&mut self, classes: &Classes, holds: &dyn Fn(&State) -> bool) -> bool {
        let real = self.config.as_mut().expect("a state is loaded");
        let each = classes.assignments(&self.counts, |digits, changed| {
            for p in (changed..digits.len()).filter(|&p| self.counts[p] > 1) {
                self.shadows.protocol.algorithm.replace(real, Proc::chosen(p), &self.choices[p][digits[p]]);
            }
            stop_if(!holds(real))
        });
        each.is_ok()
    }

    fn side_by_side(&self, choices: &[(usize, usize)]) -> State {
        let protocol = &self.shadows.protocol;
        let header = protocol.algorithm.parts(self.config.as_ref().expect("a state is loaded")).header.clone();
        protocol.config(header, choices.iter().map(|&(p, choice)| &self.choices[p][choice]))
    }
}
