//! The space of related pairs.

use std::sync::OnceLock;

use foldhash::{HashMap, HashMapExt};

use super::{Reduction, edge::Refinement, matching::Matcher};
use crate::{
    Coverage, Data, Error, Failure, Mode, Spec,
    data::pack::Packer,
    model::{Model, Stepper},
    search::{
        space::{DEAD_END, Explorer, Sink, Space},
        watch::{Flow, Watch},
    },
    symmetry::Classes,
};

/// A concrete step, or initial state, that nothing abstract matches.
pub(super) const NO_MATCH: usize = 0;
/// A concrete step that is matched, but not by the witness.
pub(super) const WRONG_WITNESS: usize = 1;
/// A pair whose concrete state has decided a value that the abstract one has not.
pub(super) const EXCEEDS_PARENT: usize = 2;
/// The findings below cover the whole search. A checkpoint may lack them.
pub(super) const EXPECTED_FROM_START: usize = 3;
/// The first of the findings for the states that the model expects to reach.
pub(super) const EXPECTED: usize = 4;
pub(super) const MAX_EXPECTED: usize = DEAD_END - EXPECTED;

/// A node is a concrete state with an abstract one, or with none if it is initial and has no partner.
pub(super) struct Pairs<'a, A, C> {
    edge: &'a Refinement<A, C>,
    spec: &'a Spec<C>,
    model: &'a dyn Model<C>,
    mode: Mode,
    reduction: &'a Reduction,
    watch: &'a Watch,
    pub(super) wrong_witness: OnceLock<String>,
}

impl<'a, A, C> Pairs<'a, A, C> {
    pub(super) fn new(
        edge: &'a Refinement<A, C>,
        spec: &'a Spec<C>,
        mode: Mode,
        reduction: &'a Reduction,
        watch: &'a Watch,
    ) -> Self {
        Self { edge, spec, model: &*spec.model, mode, reduction, watch, wrong_witness: OnceLock::new() }
    }
}

impl<A: Data, C: Data> Space for Pairs<'_, A, C> {
    fn explorer(&self) -> Box<dyn Explorer + '_> {
        let matcher = self.edge.matcher(&self.reduction.symmetry, self.watch);
        let follower =
            Follower { space: self, matcher, packer: self.reduction.packer(), abstract_steps: HashMap::new() };
        let stepper = self.model.stepper(self.reduction.reduce, self.watch);
        Box::new(PairExplorer { follower, stepper, context: self.reduction.context() })
    }
}

/// Answers concrete steps from one pair with abstract ones.
struct Follower<'a, A, C> {
    space: &'a Pairs<'a, A, C>,
    matcher: Matcher<'a, A, C>,
    packer: Packer,
    /// The successors of the pair's abstract state, for each way in which concrete steps have split the processes.
    abstract_steps: HashMap<Classes, Vec<A>>,
}

impl<A: Data, C: Data> Follower<'_, A, C> {
    fn follow_witness(&mut self, a: &A, next: &C, out: &mut dyn Sink) -> Flow {
        let step = match self.matcher.by_witness(a, next) {
            Some(step) => step,
            None => {
                let Some(step) = self.matcher.search(a, next, usize::MAX, &mut |_| true)? else {
                    return out.found(NO_MATCH);
                };
                self.space.wrong_witness.get_or_init(|| {
                    let failures =
                        self.matcher.explain_witness(a, next).map(|refusal| refusal.failures).unwrap_or_default();
                    failures.iter().map(Failure::to_string).collect::<Vec<_>>().join("; ")
                });
                out.found(WRONG_WITNESS)?;
                step
            }
        };
        out.node(self.packer.key(next, &self.space.edge.stored(step.state, self.space.reduction)))
    }

    /// `standing_still` is the abstract state that would make no new pair.
    fn follow_all(&mut self, a: &A, next: &C, standing_still: Option<&A>, out: &mut dyn Sink) -> Flow {
        let classes = self.matcher.classes(a, next);
        if !self.abstract_steps.contains_key(&classes) {
            let mut states = Vec::new();
            self.matcher.steps(a, &classes, usize::MAX, |step| {
                states.push(step.state);
                Ok(())
            })?;

            self.abstract_steps.insert(classes.clone(), states);
        }
        let mut any = false;
        for state in self.abstract_steps[&classes].iter().filter(|state| self.space.edge.relation.relates(state, next))
        {
            any = true;
            if Some(state) != standing_still {
                out.node(self.packer.key(next, &self.space.edge.stored(state.clone(), self.space.reduction)))?;
            }
        }
        if any { self.space.watch.poll() } else { out.found(NO_MATCH) }
    }
}

#[cold]
fn broken_by_reduction(failures: &[Failure]) -> Error {
    let clause = failures.first().map_or("", |failure| &failure.name);
    Error::Model(format!(
        "the relation's clause `{clause}` stops holding when processes are renamed, rounds renumbered or fields folded: \
         it singles out a process, reads a folded field, or compares the rounds of counters with different periods \
         (compare their phases: `a.next_round.phase() == c.phase()`). Try --no-reduction"
    ))
}

struct PairExplorer<'a, A, C> {
    follower: Follower<'a, A, C>,
    stepper: Box<dyn Stepper<C> + 'a>,
    context: Packer,
}

impl<A: Data, C: Data> Explorer for PairExplorer<'_, A, C> {
    fn initial(&mut self, out: &mut dyn Sink) -> Flow {
        let Follower { space, matcher, packer, .. } = &mut self.follower;
        out.remark(EXPECTED_FROM_START)?;
        space.model.initial(&Classes::of(&space.reduction.symmetry), &mut |state| {
            let c = space.reduction.folded(space.model, state);
            let mut partners: Vec<Option<A>> = Vec::new();
            matcher.initial(&c, usize::MAX, &mut |a| {
                partners.push(space.edge.stored(a.clone(), space.reduction));
                space.mode == Mode::Witness
            })?;
            if partners.is_empty() {
                partners.push(None);
            }
            partners.iter().try_for_each(|a| out.node(packer.key(&c, a)))
        })
    }

    fn visit(&mut self, key: &[u8], expand: bool, out: &mut dyn Sink) -> Flow {
        let follower = &mut self.follower;
        let space = follower.space;
        let (c, Some(a)) = follower.packer.decode::<C, Option<A>>(key) else { return out.found(NO_MATCH) };
        if !space.edge.relation.relates(&a, &c) {
            broken_by_reduction(&space.edge.relation.failures(&a, &c)).raise();
        }
        if space.spec.exceeds(&c, &space.edge.parent, &a) {
            out.found(EXCEEDS_PARENT)?;
        }
        space.spec.expectations_met(&c).try_for_each(|index| out.remark(EXPECTED + index))?;
        if !expand {
            return Ok(());
        }
        follower.abstract_steps.clear();
        let stutters = space.model.as_system().is_some_and(|system| system.stutters);
        if stutters && (space.mode == Mode::Search || !space.edge.system.stutters) {
            follower.follow_all(&a, &c, Some(&a), out)?;
        }
        self.context.load(&a, &());
        let any = self.stepper.successors(&c, &self.context, &mut |next| match space.mode {
            Mode::Witness => follower.follow_witness(&a, next, out),
            _ => follower.follow_all(&a, next, None, out),
        })?;
        if any { Ok(()) } else { out.found(DEAD_END) }
    }

    fn forget(&mut self) {
        self.stepper.forget();
    }

    /// Which guards a witness meets says nothing about them, so only the events are reported.
    fn coverage(&self) -> Coverage {
        Coverage { events: self.follower.matcher.runner.coverage().events, ..Coverage::default() }
    }
}
