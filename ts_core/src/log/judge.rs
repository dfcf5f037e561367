//! Checks and lifts the run that explains a log, one state at a time.

use super::{Finding, candidates::Node};
use crate::{
    Data, Frame, Run, Spec, Trace, Verdict,
    check::{
        REFINEMENT,
        lift::{Lifter, Lifting},
    },
    invariant::Kind,
    search::watch::Watch,
};

pub(super) struct Judge<'a, S> {
    spec: &'a Spec<S>,
    lifter: Option<Box<dyn Lifter<S> + 'a>>,
    /// The rounds that are kept. After them the layers with a history are left behind, so that nothing grows.
    shown: usize,
    pub(super) states: Vec<S>,
    run: Run,
    /// The layers above, as they were after the rounds that are kept.
    above: Option<Vec<Run>>,
    last: Option<S>,
    memories: Vec<Option<u64>>,
    /// The number of states so far.
    pub(super) length: usize,
    pub(super) findings: Vec<Finding>,
    pub(super) notes: Vec<String>,
}

impl<'a, S: Data> Judge<'a, S> {
    pub(super) fn new(spec: &'a Spec<S>, shown: usize, watch: &'a Watch) -> Self {
        Self {
            spec,
            lifter: spec.edge.as_ref().map(|edge| edge.lifters(&spec.model.symmetry(), Lifting::FOR_SHOW, watch)),
            shown,
            states: Vec::new(),
            run: Run::new(spec.name),
            above: None,
            last: None,
            memories: vec![None; spec.invariants.len()],
            length: 0,
            findings: Vec::new(),
            notes: spec.no_edge_reason.iter().map(|reason| format!("the run is not lifted: {reason}")).collect(),
        }
    }

    pub(super) fn take(&mut self, node: &Node<S>) {
        if self.length <= self.shown {
            self.states.push(node.state.clone());
            self.run.frames.push(Frame::new(node.event.clone(), &node.state));
        } else if self.above.is_none() {
            self.stop_keeping();
        }
        self.test_invariants(node);
        if let Some(lifter) = &mut self.lifter {
            lifter.follow(&node.state);
            let refused = lifter.runs().into_iter().find(|run| run.refusal.is_some());
            if let Some(run) = refused.filter(|_| self.findings.iter().all(|found| found.check != REFINEMENT)) {
                let gave_up = run.refusal.as_ref().is_some_and(|refusal| refusal.gave_up);
                self.findings.push(Finding {
                    check: REFINEMENT.into(),
                    verdict: if gave_up { Verdict::Inconclusive } else { Verdict::Violated },
                    line: node.line,
                    rounds: self.length,
                    reason: run.refusal_in_words().unwrap_or_default(),
                });
            }
        }
        self.last = Some(node.state.clone());
        self.length += 1;
    }

    fn test_invariants(&mut self, Node { state, line, .. }: &Node<S>) {
        for (invariant, memory) in self.spec.invariants.iter().zip(&mut self.memories) {
            let holds = match &invariant.kind {
                Kind::State(holds) => holds(state),
                Kind::Step(holds) => self.last.as_ref().is_none_or(|last| last == state || holds(last, state)),
                Kind::Run(remember, holds) => holds(*memory.insert(remember(*memory, state)), state),
            };
            if !holds && self.findings.iter().all(|found| found.check != invariant.name) {
                let reason = match invariant.reason.as_ref().filter(|_| self.length <= self.shown) {
                    Some(reason) => reason(&self.states),
                    None => format!("it is false of {}", state.to_value()),
                };
                let (check, verdict) = (invariant.name.into(), Verdict::Violated);
                self.findings.push(Finding { check, verdict, line: *line, rounds: self.length, reason });
            }
        }
    }

    fn layers_above(&self) -> Vec<Run> {
        self.lifter.iter().flat_map(|lifter| lifter.runs()).cloned().collect()
    }

    fn stop_keeping(&mut self) {
        let above = self.layers_above();
        self.lifter.take_if(|lifter| !lifter.stop_keeping());
        self.notes.push(format!("only the first {} rounds are shown", self.shown));
        if let Some(run) = above.get(self.lifter.as_ref().map_or(0, |lifter| lifter.runs().len())) {
            let model = &run.model;
            self.notes.push(format!("only those are lifted to {model}, which keeps a history, and to any layer above"));
        }
        self.above = Some(above);
    }

    pub(super) fn trace(&self) -> Trace {
        let above = self.above.clone().unwrap_or_else(|| self.layers_above());
        Trace { layers: std::iter::once(self.run.clone()).chain(above).collect() }
    }
}
