//! The space of a model's states, each with what its invariants remember.

use super::Reduction;
use crate::{
    Coverage, Data, Invariant,
    data::pack::Packer,
    invariant::Kind,
    model::{Counting, Model, Stepper},
    search::{
        space::{DEAD_END, Explorer, Sink, Space},
        watch::{Flow, Watch},
    },
    symmetry::Classes,
};

/// Finding `i` is a violation of invariant `i`.
pub(super) struct States<'a, S> {
    model: &'a dyn Model<S>,
    invariants: &'a [&'a Invariant<S>],
    reduction: &'a Reduction,
    watch: &'a Watch,
}

impl<'a, S: Data> States<'a, S> {
    /// The model's own faster space if it has one, and otherwise this one.
    pub(super) fn best(
        model: &'a dyn Model<S>,
        invariants: &'a [&'a Invariant<S>],
        reduction: &'a Reduction,
        watch: &'a Watch,
    ) -> Box<dyn Counting<S> + 'a> {
        let faster = reduction.reduce.then(|| model.counting(invariants, reduction.bound.is_none(), watch));
        faster.flatten().unwrap_or_else(|| Box::new(Self { model, invariants, reduction, watch }))
    }
}

impl Reduction {
    pub(super) fn packer(&self) -> Packer {
        Packer::new(&self.symmetry, self.bound.is_none())
    }

    /// A packer for what a stepper's caller looks at, in the numbers of the state that it steps from.
    pub(super) fn context(&self) -> Packer {
        Packer::new(&self.symmetry, false)
    }

    pub(super) fn folded<S: Data>(&self, model: &dyn Model<S>, state: &S) -> S {
        let mut folded = state.clone();
        if self.reduce {
            model.fold(&mut folded);
        }
        folded
    }
}

/// What the invariants of runs remember once they have seen `state`. `earlier` is empty at the start.
pub(super) fn remember<S>(invariants: &[&Invariant<S>], earlier: &[u64], state: &S, memory: &mut Vec<u64>) {
    memory.clear();
    for invariant in invariants {
        if let Kind::Run(remember, _) = &invariant.kind {
            memory.push(remember(earlier.get(memory.len()).copied(), state));
        }
    }
}

impl<S: Data> Space for States<'_, S> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        let stepper = self.model.stepper(self.reduction.reduce, self.watch);
        Box::new(StateExplorer {
            space: self,
            stepper,
            packer: self.reduction.packer(),
            context: self.reduction.context(),
        })
    }
}

impl<S: Data> Counting<S> for States<'_, S> {
    fn key(&self, state: &S, memory: &[u64]) -> Vec<u8> {
        self.reduction.packer().key(state, &memory.to_vec()).to_vec()
    }
}

struct StateExplorer<'a, S> {
    space: &'a States<'a, S>,
    stepper: Box<dyn Stepper<S> + 'a>,
    packer: Packer,
    context: Packer,
}

impl<S: Data> Explorer for StateExplorer<'_, S> {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let States { model, invariants, reduction, .. } = self.space;
        let mut memory = Vec::new();
        model.initial(&Classes::of(&reduction.symmetry), &mut |state| {
            remember(invariants, &[], state, &mut memory);
            out.node(self.packer.key(&reduction.folded(*model, state), &memory))
        })
    }

    fn visit(&mut self, key: &[u8], expand: bool, out: &mut dyn Sink) -> Flow {
        let (state, memory): (S, Vec<u64>) = self.packer.decode(key);
        let (invariants, mut memories) = (self.space.invariants, memory.iter());
        let mut of_steps = Vec::new();
        for (index, invariant) in invariants.iter().enumerate() {
            match &invariant.kind {
                Kind::State(holds) if !holds(&state) => out.found(index)?,
                Kind::Run(_, holds) if memories.next().is_some_and(|&memory| !holds(memory, &state)) => {
                    out.found(index)?
                }
                Kind::Step(holds) => of_steps.push((index, holds)),
                _ => {}
            }
        }
        if !expand {
            return Ok(());
        }
        if of_steps.is_empty() {
            self.context.load(&memory, &());
        } else {
            self.context.load(&memory, &state);
        }
        let mut next_memory = Vec::new();
        let any = self.stepper.successors(&state, &self.context, &mut |next| {
            of_steps.iter().filter(|(_, holds)| !holds(&state, next)).try_for_each(|(index, _)| out.found(*index))?;
            remember(invariants, &memory, next, &mut next_memory);
            out.node(self.packer.key(next, &next_memory))
        })?;
        if any { Ok(()) } else { out.found(DEAD_END) }
    }

    fn forget(&mut self) {
        self.stepper.forget();
    }

    fn coverage(&self) -> Coverage {
        self.stepper.coverage()
    }
}
