//! The space of related pairs.

use std::sync::OnceLock;

use itertools::Itertools;

use super::{
    bulk::{Bulk, SingleSteps},
    matching::{Matcher, Partner},
    reduction::Reduction,
};
use crate::{
    claims::{AnySpec, Edge},
    data::{Classes, Packer, State, TimeUse, unobserved},
    error::Error,
    limits::{Flow, Monitor, Stop},
    model::{Codec, Node, StateSpace, Stepper},
    report::{Coverage, Mode},
    search::{DEAD_END, Expansions, Explorer, Sink, Space},
};

/// A concrete step, or initial state, that nothing abstract matches.
pub(super) const NO_MATCH: usize = 0;
/// A concrete step that is matched, but not by the witness.
pub(super) const WRONG_WITNESS: usize = 1;
/// A pair in which the model's view exceeds the parent's.
pub(super) const EXCEEDS_PARENT: usize = 2;
/// The findings below cover the whole search. A checkpoint may lack them.
pub(super) const EXPECTED_FROM_START: usize = 3;
/// The first of the findings for the states that the model expects to reach.
pub(super) const EXPECTED: usize = 4;
pub(super) const MAX_EXPECTED: usize = DEAD_END - EXPECTED;

/// A node is a concrete state with an abstract one, or with none if it is initial and has no partner.
pub(super) struct Pairs<'a> {
    edge: &'a Edge,
    spec: &'a AnySpec,
    mode: Mode,
    reduction: &'a Reduction,
    monitor: &'a Monitor,
    pub(super) wrong_witness: OnceLock<String>,
}

impl<'a> Pairs<'a> {
    pub(super) fn new(
        spec: &'a AnySpec,
        (edge, mode): (&'a Edge, Mode),
        reduction: &'a Reduction,
        monitor: &'a Monitor,
    ) -> Self {
        Self { edge, spec, mode, reduction, monitor, wrong_witness: OnceLock::new() }
    }

    /// Reports what a related pair shows besides.
    #[inline]
    fn inspect(&self, a: &State, c: &State, out: &mut dyn Sink) -> Flow {
        if self.spec.exceeds(c, &self.edge.parent, a) {
            out.found(EXCEEDS_PARENT)?;
        }
        self.spec.expectations_met(c).try_for_each(|index| out.remark(EXPECTED + index))
    }

    fn follower(&self) -> Follower<'_> {
        let matcher = Matcher::new(self.edge, &self.reduction.symmetry, self.monitor);
        Follower { space: self, matcher, packer: self.reduction.packer() }
    }
}

impl Space for Pairs<'_> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        let stepper = self.reduction.stepper(&*self.spec.model, self.monitor);
        let bulk = Bulk::new(&*self.spec.model, self.edge, self.reduction);
        Box::new(PairExplorer { follower: self.follower(), bulk, stepper, context: self.reduction.context() })
    }
}

impl StateSpace for Pairs<'_> {
    fn codec(&self) -> Box<dyn Codec + '_> {
        Box::new(self.follower())
    }
}

/// Answers concrete steps from one pair with abstract ones.
struct Follower<'a> {
    space: &'a Pairs<'a>,
    matcher: Matcher<'a>,
    packer: Packer,
}

impl Codec for Follower<'_> {
    fn key(&mut self, node: &Node) -> Vec<u8> {
        self.packer.key(&node.state, &Partner(node.partner.as_ref())).to_vec()
    }

    fn node(&mut self, key: &[u8]) -> Node {
        let mut input = self.packer.reader(key);
        let state = self.space.spec.model.unpack(&mut input);
        let partner = (input.bits(1) == 1).then(|| (self.space.edge.system.state_type.unpack)(&mut input));
        Node { state, partner, memory: Vec::new() }
    }
}

impl SingleSteps for Follower<'_> {
    fn witnessed(&mut self, a: &State, next: &State) -> Result<Option<&[u8]>, Stop> {
        // A search that has been stopped finds no step either.
        let Some(step) = self.matcher.by_witness(a, next) else { return self.space.monitor.poll().map(|()| None) };
        let partner = self.space.reduction.stored(self.space.edge, Some(a), step.state);
        Ok(Some(self.packer.key(next, &Partner(Some(&partner)))))
    }

    fn follow(&mut self, a: &State, next: &State, out: &mut dyn Sink) -> Flow {
        if self.space.mode != Mode::Witness {
            return self.follow_all(a, next, None, out);
        }
        self.space.monitor.poll()?;
        let step = match self.matcher.by_witness(a, next) {
            Some(step) => step,
            None => {
                let Some(step) = self.matcher.search(a, next, usize::MAX, &mut |_| true)? else {
                    return out.found(NO_MATCH);
                };
                self.space.wrong_witness.get_or_init(|| {
                    let refusal = unobserved(|| self.matcher.explain_witness(a, next));
                    refusal.iter().flat_map(|refusal| &refusal.failures).join("; ")
                });
                out.found(WRONG_WITNESS)?;
                step
            }
        };
        let partner = self.space.reduction.stored(self.space.edge, Some(a), step.state);
        out.node(self.packer.key(next, &Partner(Some(&partner))))
    }
}

impl Follower<'_> {
    /// `standing_still` is the abstract state that would make no new pair.
    fn follow_all(&mut self, a: &State, next: &State, standing_still: Option<&State>, out: &mut dyn Sink) -> Flow {
        let (space, mut any) = (self.space, false);
        self.matcher.all_matches(a, next, usize::MAX, &mut |state| {
            any = true;
            let is_still = Some(state) == standing_still;
            let state = &space.reduction.stored(space.edge, Some(a), state.clone());
            if is_still {
                return Ok(());
            }
            out.node(self.packer.key(next, &Partner(Some(state))))
        })?;
        if any { space.monitor.poll() } else { out.found(NO_MATCH) }
    }
}

struct PairExplorer<'a> {
    follower: Follower<'a>,
    bulk: Bulk<'a>,
    stepper: Box<dyn Stepper + 'a>,
    context: Packer,
}

impl Explorer for PairExplorer<'_> {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let Follower { space, matcher, packer, .. } = &mut self.follower;
        out.remark(EXPECTED_FROM_START)?;
        space.spec.model.initial(&Classes::of(&space.reduction.symmetry), &mut |state| {
            let (c, mut partners) = (space.reduction.folded(&*space.spec.model, state), Vec::new());
            matcher.initial(&c, usize::MAX, &mut |a| {
                partners.push(space.reduction.stored(space.edge, None, a.clone()));
                space.mode == Mode::Witness
            })?;
            if partners.is_empty() {
                return out.node(packer.key(&c, &Partner(None)));
            }
            partners.iter().try_for_each(|a| out.node(packer.key(&c, &Partner(Some(a)))))
        })
    }

    fn visit(&mut self, key: &[u8], expand: bool, out: &mut dyn Sink) -> Flow {
        let follower = &mut self.follower;
        let space = follower.space;
        let Node { state: c, partner: Some(a), .. } = follower.node(key) else { return out.found(NO_MATCH) };
        if !space.edge.relation.relates(&a, &c) {
            // The pair was related before it was stored.
            if !space.reduction.folding.is_on() {
                Error::not_deterministic(space.spec.name).raise();
            }
            TimeUse::Folds.notice();
            return Err(Stop);
        }
        space.inspect(&a, &c, out)?;
        if !expand {
            return Ok(());
        }
        follower.matcher.leave_state();
        if space.spec.stutters() && (space.mode == Mode::Search || !space.edge.system.stutters) {
            follower.follow_all(&a, &c, Some(&a), out)?;
        }
        self.context.load(&a, &());
        let in_groups = self.stepper.products(&c, &self.context, &mut |product| {
            let counted = (space.mode == Mode::Witness).then(|| self.bulk.follow((&a, product), follower, out));
            counted.flatten().unwrap_or_else(|| product.each(&mut |next| follower.follow(&a, next, out)))
        });
        let any = in_groups.unwrap_or_else(|| {
            self.stepper.successors(&c, &self.context, &mut |next| follower.follow(&a, next, out))
        })?;
        if any { Ok(()) } else { out.found(DEAD_END) }
    }

    fn forget(&mut self) {
        self.stepper.forget();
    }

    fn share(&mut self, expansions: &Expansions) {
        self.stepper.share(expansions);
    }

    /// Which guards a witness meets says nothing about them, so only the events are reported.
    fn coverage(&self) -> Coverage {
        Coverage { events: self.follower.matcher.runner.coverage().events, ..Coverage::default() }
    }
}
