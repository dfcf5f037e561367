//! Composes refinements: lifts a run, step by step, through every layer up to the root.

use super::{edge::Refinement, matching::Matcher};
use crate::{Data, Frame, Refusal, Run, Spec, Symmetry, search::watch::Watch};

/// How a run is lifted.
#[derive(Clone, Copy)]
pub(crate) struct Lifting {
    /// How many layers to go up.
    pub(crate) layers: usize,
    /// Whether to keep the frames and to explain a refusal.
    pub(crate) record: bool,
    /// How many abstract events to try where there is no witness, or it is refused.
    pub(crate) budget: usize,
}

impl Lifting {
    pub(crate) const FOR_SHOW: Self = Self { layers: usize::MAX, record: true, budget: 2_000_000 };

    /// The runs of the layers above `spec`, each as far as it follows the one below.
    pub(crate) fn of<S: Data>(spec: &Spec<S>, states: &[S], watch: &Watch) -> Vec<Run> {
        let Some(edge) = &spec.edge else { return Vec::new() };
        let mut lifter = edge.lifters(&spec.model.symmetry(), Self::FOR_SHOW, watch);
        let _ = states.iter().all(|state| lifter.follow(state));
        lifter.runs().into_iter().cloned().collect()
    }
}

/// Follows one concrete run in the layers above.
pub(crate) trait Lifter<C> {
    /// Takes the next state of the run, and says whether the parent could follow.
    fn follow(&mut self, state: &C) -> bool;
    /// The parent's run, and those above it.
    fn runs(&self) -> Vec<&Run>;
    /// What [`Spec::view`] sees in the parent's current state.
    fn view(&self) -> u64;
    /// Keeps no further frames, and lets go of the layers that grow with the run. Says whether the parent is left.
    fn stop_keeping(&mut self) -> bool;
}

pub(super) struct EdgeLifter<'a, A, C> {
    parent: &'a Spec<A>,
    matcher: Matcher<'a, A, C>,
    lifting: Lifting,
    current: Option<A>,
    run: Run,
    above: Option<Box<dyn Lifter<A> + 'a>>,
}

impl<'a, A: Data, C: Data> EdgeLifter<'a, A, C> {
    pub(super) fn new(edge: &'a Refinement<A, C>, symmetry: &Symmetry, lifting: Lifting, watch: &'a Watch) -> Self {
        let own = edge.parent.model.symmetry();
        let mut matcher = edge.matcher(&symmetry.and(&own), watch);
        matcher.log = lifting.record;
        let further = Lifting { layers: lifting.layers - 1, ..lifting };
        let above =
            edge.parent.edge.as_ref().filter(|_| further.layers > 0).map(|edge| edge.lifters(&own, further, watch));
        Self { parent: &edge.parent, matcher, lifting, current: None, run: Run::new(edge.parent.name), above }
    }

    fn step(&mut self, c: &C) -> Result<(Option<crate::Event>, A), Box<Refusal>> {
        let Some(a) = &self.current else {
            let start = self.matcher.initial(c, self.lifting.budget, &mut |_| true);
            let gave_up = start.is_err();
            let refusal = || Refusal { gave_up, ..self.matcher.explain_start(c) }.into();
            return start.ok().flatten().map(|a| (None, a)).ok_or_else(refusal);
        };
        let found = match self.matcher.by_witness(a, c) {
            Some(step) => Ok(Some(step)),
            None => self.matcher.search(a, c, self.lifting.budget, &mut |_| true),
        };
        let gave_up = found.is_err();
        match found.ok().flatten() {
            Some(step) => Ok((step.event, step.state)),
            None if self.lifting.record => Err(Refusal { gave_up, ..self.matcher.explain(a, c) }.into()),
            None => Err(Refusal { gave_up, ..Refusal::default() }.into()),
        }
    }
}

impl<A: Data, C: Data> Lifter<C> for EdgeLifter<'_, A, C> {
    fn follow(&mut self, state: &C) -> bool {
        if self.run.refusal.is_some() {
            return false;
        }
        match self.step(state) {
            Ok((event, next)) => {
                if let Some(above) = &mut self.above {
                    above.follow(&next);
                }
                self.run.frames.extend(self.matcher.log.then(|| Frame::new(event, &next)));
                self.current = Some(next);
            }
            Err(refusal) => self.run.refusal = Some(*refusal),
        }
        self.run.refusal.is_none()
    }

    fn view(&self) -> u64 {
        self.current.as_ref().map_or(0, |a| self.parent.view(a))
    }

    fn stop_keeping(&mut self) -> bool {
        self.matcher.log = false;
        self.above.take_if(|above| !above.stop_keeping());
        !A::CONTENTS.has(crate::data::Contents::HISTORY)
    }

    fn runs(&self) -> Vec<&Run> {
        std::iter::once(&self.run).chain(self.above.iter().flat_map(|above| above.runs())).collect()
    }
}
