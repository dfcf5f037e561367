//! Composes refinements: lifts a run, step by step, through every layer up to the root.

use super::matching::{Match, Matcher};
use crate::{
    claims::AnySpec,
    data::{Contents, State},
    limits::Monitor,
    report::{Refusal, Run},
};

/// How a run is lifted.
#[derive(Clone, Copy)]
pub(crate) struct Lifting {
    /// How many layers to go up.
    pub(super) layers: usize,
    /// Whether to keep the frames and to explain a refusal.
    pub(super) record: bool,
    /// How many abstract events to try where there is no witness, or it is refused.
    pub(super) budget: usize,
}

impl Lifting {
    pub(crate) const FOR_SHOW: Self = Self { layers: usize::MAX, record: true, budget: 2_000_000 };
}

/// The runs of the layers above `spec`, each as far as it follows the one below.
pub(super) fn runs_above(spec: &AnySpec, states: &[State], monitor: &Monitor) -> Vec<Run> {
    // No verdict depends on these runs, and each event costs more as N grows.
    let budget = Lifting::FOR_SHOW.budget * 5 / spec.model.domain().process_count().max(5);
    let mut lifter = Lifter::new(spec, Lifting { budget, ..Lifting::FOR_SHOW }, monitor);
    let _ = states.iter().all(|state| lifter.follow(state));
    lifter.layers.into_iter().map(|layer| layer.run).collect()
}

/// Follows one run in the layers above its model.
pub(crate) struct Lifter<'a> {
    /// The parent first.
    layers: Vec<Layer<'a>>,
    lifting: Lifting,
}

struct Layer<'a> {
    spec: &'a AnySpec,
    matcher: Matcher<'a>,
    current: Option<State>,
    run: Run,
}

impl<'a> Lifter<'a> {
    pub(crate) fn new(spec: &'a AnySpec, lifting: Lifting, monitor: &'a Monitor) -> Self {
        let below = std::iter::successors(Some(spec), |spec| Some(&*spec.edge.as_ref()?.parent));
        let layer = |below: &'a AnySpec| {
            let edge = below.edge.as_ref()?;
            let symmetry = below.model.symmetry().and(&edge.system.symmetry).after(below.named);
            let mut matcher = Matcher::new(edge, &symmetry, monitor);
            matcher.log = lifting.record;
            Some(Layer { spec: &edge.parent, matcher, current: None, run: edge.parent.empty_run() })
        };
        Self { layers: below.map_while(layer).take(lifting.layers).collect(), lifting }
    }

    /// Takes the next state of the run, and says whether the parent could follow.
    pub(crate) fn follow(&mut self, state: &State) -> bool {
        let (mut state, mut followed) = (state, 0);
        for layer in self.layers.iter_mut().take_while(|layer| layer.run.refusal.is_none()) {
            match layer.step(state, self.lifting) {
                Ok(step) => {
                    layer.run.frames.extend(layer.matcher.log.then(|| layer.spec.frame(step.event, &step.state)));
                    (state, followed) = (layer.current.insert(step.state), followed + 1);
                }
                Err(refusal) => {
                    layer.run.refusal = Some(*refusal);
                    break;
                }
            }
        }
        followed > 0
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = &Run> {
        self.layers.iter().map(|layer| &layer.run)
    }

    /// The parent's state.
    pub(super) fn current(&self) -> Option<&State> {
        self.layers.first()?.current.as_ref()
    }

    pub(crate) fn stop_keeping_frames(&mut self) {
        self.layers.iter_mut().for_each(|layer| layer.matcher.log = false);
    }

    /// Lets go of the lowest layer that grows with the run, and of those above it. Gives that layer's name.
    pub(crate) fn drop_histories(&mut self) -> Option<String> {
        let grows = |layer: &Layer| layer.matcher.system.state_type.contents.has(Contents::HISTORY);
        self.layers.drain(self.layers.iter().position(grows)?..).next().map(|layer| layer.run.model)
    }
}

impl Layer<'_> {
    fn step(&mut self, c: &State, lifting: Lifting) -> Result<Match, Box<Refusal>> {
        let find = |matcher: &mut Matcher| match &self.current {
            None => {
                matcher.initial(c, lifting.budget, &mut |_| true).map(|a| a.map(|state| Match { state, event: None }))
            }
            Some(a) => matcher.any_match(a, c, lifting.budget, &mut |_| true),
        };
        let mut found = find(&mut self.matcher);
        if matches!(found, Ok(None)) && self.matcher.drop_false_symmetry() {
            found = find(&mut self.matcher);
        }
        let gave_up = found.is_err();
        found.ok().flatten().ok_or_else(|| {
            let refusal = match &self.current {
                _ if !lifting.record => Refusal::default(),
                None => self.matcher.explain_start(c),
                Some(a) => self.matcher.explain(a, c),
            };
            Box::new(Refusal { gave_up, ..refusal })
        })
    }
}
