//! Checks and lifts the run that explains a log, one state at a time.

use crate::{
    check::{Lifter, Lifting},
    claims::{AnySpec, REFINEMENT},
    data::State,
    limits::Monitor,
    model::{AnyInvariant, Kind},
    observed::Node,
    report::{Finding, Run, Trace, Verdict},
};

pub(super) struct Judge<'a> {
    spec: &'a AnySpec,
    lifter: Lifter<'a>,
    /// The rounds that are kept.
    shown: usize,
    /// After these rounds the layers with a history are left behind, so that nothing grows.
    lifted: usize,
    pub(super) states: Vec<State>,
    run: Run,
    /// The layers above, as they were after the rounds that are kept.
    above: Option<Vec<Run>>,
    last: Option<State>,
    memories: Vec<Option<u64>>,
    /// The number of states so far.
    pub(super) length: usize,
    pub(super) findings: Vec<Finding>,
    pub(super) notes: Vec<String>,
}

fn admits(
    spec: &AnySpec,
    invariant: &AnyInvariant,
    memory: &mut Option<u64>,
    (last, state): (Option<&State>, &State),
) -> bool {
    let is_stutter = matches!(invariant.kind, Kind::Step(_)) && last == Some(state) && spec.stutters();
    is_stutter || invariant.admits(memory, last, state)
}

/// Whether the run that ends here keeps every invariant. It must have been asked of the node before.
pub(super) fn keeps_invariants(spec: &AnySpec, node: &Node) -> bool {
    let judged = || {
        let parent = node.parent.borrow();
        let start = || Some(vec![None; spec.invariants.len()]);
        let mut memories = parent.as_ref().map_or_else(start, |parent| parent.memories.get()?.clone())?;
        let step = (parent.as_ref().map(|parent| &parent.state), &node.state);
        spec.invariants
            .iter()
            .zip(&mut memories)
            .all(|(own, memory)| admits(spec, own, memory, step))
            .then_some(memories)
    };
    node.memories.get_or_init(judged).is_some()
}

impl<'a> Judge<'a> {
    pub(super) fn new(spec: &'a AnySpec, shown: usize, lifted: usize, monitor: &'a Monitor) -> Self {
        Self {
            spec,
            lifter: Lifter::new(spec, Lifting::FOR_SHOW, monitor),
            lifted,
            shown,
            states: Vec::new(),
            run: spec.empty_run(),
            above: None,
            last: None,
            memories: vec![None; spec.invariants.len()],
            length: 0,
            findings: Vec::new(),
            notes: spec.no_edge_reason.iter().map(|reason| format!("the run is not lifted: {reason}")).collect(),
        }
    }

    pub(super) fn take(&mut self, node: &Node) {
        if self.length <= self.shown {
            self.states.push(node.state.clone());
            self.run.frames.push(self.spec.frame(node.event.clone(), &node.state));
        } else if self.above.is_none() {
            self.above = Some(self.lifter.runs().cloned().collect());
            self.lifter.stop_keeping_frames();
            self.notes.push(format!("only the first {} rounds are shown", self.shown));
        }
        if let Some(model) =
            (self.length == self.lifted.max(self.shown) + 1).then(|| self.lifter.drop_histories()).flatten()
        {
            let rounds = self.length - 1;
            self.findings.push(Finding {
    check: "lift".into(),
    verdict: Verdict::Inconclusive,
    line: node.line,
    rounds: self.length,
    reason: format!("only the first {rounds} rounds are lifted to {model}, which keeps a history, and above it (see --lift)"),
});
        }
        self.test_invariants(node);
        self.lifter.follow(&node.state);
        let refused = self.lifter.runs().find(|run| run.refusal.is_some());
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
        self.last = Some(node.state.clone());
        self.length += 1;
    }

    fn test_invariants(&mut self, Node { state, line, .. }: &Node) {
        for (invariant, memory) in self.spec.invariants.iter().zip(&mut self.memories) {
            let holds = admits(self.spec, invariant, memory, (self.last.as_ref(), state));
            if !holds && self.findings.iter().all(|found| found.check != invariant.name) {
                let reason = match invariant.reason.as_ref().filter(|_| self.length <= self.shown) {
                    Some(reason) => reason(&self.states),
                    None => format!("it is false of {}", state.value()),
                };
                let (check, verdict) = (invariant.name.into(), Verdict::Violated);
                self.findings.push(Finding { check, verdict, line: *line, rounds: self.length, reason });
            }
        }
    }

    pub(super) fn trace(&self) -> Trace {
        let above = self.above.clone().unwrap_or_else(|| self.lifter.runs().cloned().collect());
        Trace::new(std::iter::once(self.run.clone()).chain(above).collect())
    }
}
