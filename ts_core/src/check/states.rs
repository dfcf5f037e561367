//! The space of a model's states, each with what its invariants remember.

use super::reduction::Reduction;
use crate::{
    data::{Classes, Data, Pack, Packer},
    limits::{Flow, Monitor},
    model::{AnyInvariant, Codec, Kind, Model, Node, StateSpace, Stepper, remember, violated, violated_by_step},
    report::Coverage,
    search::{DEAD_END, Expansions, Explorer, Sink, Space},
};

/// The model's own faster space if it has one, and otherwise the plain one. Finding `i` violates invariant `i`.
pub(super) fn space<'a>(
    model: &'a dyn Model,
    invariants: &'a [&'a AnyInvariant],
    reduction: &'a Reduction,
    monitor: &'a Monitor,
) -> Box<dyn StateSpace + 'a> {
    let is_counted = reduction.reduce && reduction.is_as_symmetric_as(model);
    let reductions = (reduction.numbering, reduction.stepping());
    let faster = is_counted.then(|| model.shortcuts().counting(invariants, reductions, &reduction.evidence, monitor));
    faster.flatten().unwrap_or_else(|| Box::new(States { model, invariants, reduction, monitor }))
}

struct States<'a> {
    model: &'a dyn Model,
    invariants: &'a [&'a AnyInvariant],
    reduction: &'a Reduction,
    monitor: &'a Monitor,
}

impl Space for States<'_> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(StateExplorer {
            space: self,
            stepper: self.reduction.stepper(self.model, self.monitor),
            codec: StateCodec { model: self.model, packer: self.reduction.packer() },
            context: self.reduction.context(),
        })
    }
}

impl StateSpace for States<'_> {
    fn codec(&self) -> Box<dyn Codec + '_> {
        Box::new(StateCodec { model: self.model, packer: self.reduction.packer() })
    }
}

struct StateCodec<'a> {
    model: &'a dyn Model,
    packer: Packer,
}

impl Codec for StateCodec<'_> {
    fn key(&mut self, node: &Node) -> Vec<u8> {
        self.packer.key(&node.state, &node.memory).to_vec()
    }

    fn node(&mut self, key: &[u8]) -> Node {
        let mut input = self.packer.reader(key);
        Node { state: self.model.unpack(&mut input), partner: None, memory: Data::unpack(&mut input) }
    }
}

struct StateExplorer<'a> {
    space: &'a States<'a>,
    stepper: Box<dyn Stepper + 'a>,
    codec: StateCodec<'a>,
    context: Packer,
}

impl Explorer for StateExplorer<'_> {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let States { model, invariants, reduction, .. } = self.space;
        let mut memory = Vec::new();
        model.initial(&Classes::of(&reduction.symmetry), &mut |state| {
            remember(invariants, &[], state, &mut memory);
            out.node(self.codec.packer.key(&reduction.folded(*model, state), &memory))
        })
    }

    fn visit(&mut self, key: &[u8], expand: bool, out: &mut dyn Sink) -> Flow {
        let (Node { state, memory, .. }, invariants) = (self.codec.node(key), self.space.invariants);
        violated(invariants, &memory, &state).try_for_each(|index| out.found(index))?;
        if !expand {
            return Ok(());
        }
        let judges_steps = invariants.iter().any(|own| matches!(own.kind, Kind::Step(_)));
        self.context.load(&memory, if judges_steps { &state as &dyn Pack } else { &() });
        let mut next_memory = Vec::new();
        let any = self.stepper.successors(&state, &self.context, &mut |next| {
            if judges_steps {
                violated_by_step(invariants, &state, next).try_for_each(|index| out.found(index))?;
            }
            remember(invariants, &memory, next, &mut next_memory);
            out.node(self.codec.packer.key(next, &next_memory))
        })?;
        if any { Ok(()) } else { out.found(DEAD_END) }
    }

    fn forget(&mut self) {
        self.stepper.forget();
    }

    fn share(&mut self, expansions: &Expansions) {
        self.stepper.share(expansions);
    }

    fn coverage(&self) -> Coverage {
        self.stepper.coverage()
    }
}
