//! Lists the counted configurations that the processes' sets of next states combine to.

use smallvec::SmallVec;
use ts_core::engine::{Class, Expansions, Flow, Sink, each_spread};

use super::{
    choices::{Choice, Choices},
    keys::Keys,
    roster::{Group, Roster},
};

/// Where each of some descriptions ends.
type Ends = SmallVec<[usize; 16]>;

/// One thread's means.
#[derive(Default)]
pub(super) struct Lister {
    pub(super) roster: Roster,
    /// The branches that this thread has met. Most are met often, and this is quicker to ask than the shared cache.
    branches: Expansions,
    /// These only save allocations.
    scratch: Vec<u8>,
    classes: Vec<Class>,
}

impl Lister {
    /// Emits the successors of each of some choices, but for some that have been emitted before.
    pub(super) fn list(&mut self, keys: &mut Keys, batch: &mut [Choices], out: &mut dyn Sink) -> Flow {
        // In a large search, a look into the cache costs more than a single successor does.
        if let [only] = batch
            && keys.states.memo.expansions.has_overflowed()
            && only.each.iter().all(|own| keys.states.memo.met.sets[own.set as usize].len() == 1)
        {
            return self.combine(keys, only, out);
        }
        self.scratch.clear();
        let ends: Ends = batch.iter().map(|choices| choices.describe(&mut keys.states, &mut self.scratch)).collect();
        for (choices, is_new) in batch.iter_mut().zip(keys.states.memo.expansions.are_new(&self.scratch, &ends)) {
            if is_new {
                if keys.states.with_open_timestamps(choices.round, choices.each.iter().map(|own| own.set)) > 1 {
                    self.list_branches(keys, choices, out)?;
                }
                self.combine(keys, choices, out)?;
            }
        }
        Ok(())
    }

    /// Emits the successors in which some process leaves its default, and cuts the choices down to the defaults.
    ///
    /// Those in which one process makes one such move are a branch, with one open choice less. A process that takes a new
    /// timestamp forgets its old one, so many configurations have the same branch, and it is listed once for all.
    fn list_branches(&mut self, keys: &mut Keys, choices: &mut Choices, out: &mut dyn Sink) -> Flow {
        let (known, mut moves) = (&mut keys.states, SmallVec::<[(usize, u32); 16]>::new());
        for (place, own) in choices.each.iter_mut().enumerate() {
            let states = &known.memo.met.sets[own.set as usize];
            // Any default would be right, but staying as it is forgets least.
            own.group.state = if states.contains(&own.group.state) { own.group.state } else { states[0] };
            states.iter().filter(|&&next| next != own.group.state).for_each(|&next| moves.push((place, next)));
        }
        self.scratch.clear();
        let describe = |&(place, next): &(usize, u32)| {
            choices.with_settled(place, known.memo.singleton(next), |branch| branch.describe(known, &mut self.scratch))
        };
        let ends: Ends = moves.iter().map(describe).collect();
        let mut branches = Vec::new();
        for (&(place, next), _) in moves.iter().zip(self.branches.are_new(&self.scratch, &ends)).filter(|own| own.1) {
            branches.push(choices.with_settled(place, known.memo.singleton(next), Choices::merged));
        }
        choices.each.iter_mut().for_each(|own| own.set = known.memo.singleton(own.group.state));
        if branches.is_empty() { Ok(()) } else { self.list(keys, &mut branches, out) }
    }

    /// Makes all branches new again.
    pub(super) fn forget(&self) {
        self.branches.forget();
    }

    /// Emits every way to spread each group over its set of next states.
    fn combine(&mut self, keys: &mut Keys, choices: &Choices, out: &mut dyn Sink) -> Flow {
        let (Self { roster, classes, .. }, met, memory) = (self, &keys.states.memo.met, choices.memory);
        roster.open(choices.round);
        classes.resize_with(choices.each.len().max(classes.len()), Class::default);
        let classes = &mut classes[..choices.each.len()];
        for (&Choice { group, set }, class) in choices.each.iter().zip(&mut *classes) {
            class.count = group.count;
            class.outcomes.clear();
            class
                .outcomes
                .extend(met.sets[set as usize].iter().map(|&state| roster.place(state, group.is_coordinator)));
        }
        // For each group that the late fold changes, the place of what it makes of it.
        let mut folds = SmallVec::<[(usize, usize); 16]>::new();
        for place in 0..roster.groups.len() {
            let Group { state, is_coordinator, .. } = roster.groups[place];
            let late = met.facts[state as usize].late;
            folds.extend((late != state).then(|| (place, roster.place(late, is_coordinator).into())));
        }
        each_spread(classes, roster.groups.len(), &mut |counts| {
            let states = roster.groups.iter().zip(&*counts).map(|(group, &count)| (group.state, count));
            if folds.is_empty() || !keys.states.memo.is_late(states) {
                return out.node(keys.write(roster, memory, counts));
            }
            let mut counts = SmallVec::<[u16; 32]>::from_slice(counts);
            folds.iter().for_each(|&(place, late)| counts[late] += std::mem::take(&mut counts[place]));
            out.node(keys.write(roster, memory, &counts))
        })
    }
}
