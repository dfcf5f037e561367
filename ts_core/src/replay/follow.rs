//! Follows a log with the set of all states that explain it so far.

use std::rc::Rc;

use super::judge::{Judge, keeps_invariants};
use crate::{
    check::Job,
    claims::{AnySpec, REFINEMENT},
    data::{Numbering, Packer, State, Symmetry},
    error::Error,
    limits::Monitor,
    observed::{Candidates, Log, Node, Seen},
    report::{Finding, Replay, SCHEMA, Subject, Verdict},
};

const DEFAULT_CANDIDATES: usize = 20_000;
/// Each explanation may hold N² messages, so with many processes fewer are kept by default.
const DEFAULT_MESSAGES: usize = 2_000_000;
/// After this many rounds in which explanations differ, the older half is settled, so that memory stays bounded.
const WINDOW: usize = 1000;

/// How many rounds of a log get more than being explained and checked.
#[derive(Clone, Copy, Debug)]
pub struct ReplayLimits {
    /// Those that the result holds.
    pub shown: usize,
    /// Those that are lifted through layers with a history, each step of which costs as much as all before it.
    pub lifted: usize,
}

/// The options' most states are the explanations that are kept at a time.
pub(crate) fn replay(job: &Job, limits: ReplayLimits, log: &mut dyn Log) -> Result<Replay, Error> {
    let Job { spec, subject, options, .. } = *job;
    let limit = options.search.max_states.unwrap_or(DEFAULT_CANDIDATES.min(DEFAULT_MESSAGES / subject.n.pow(2))).max(1);
    job.supervise("replay", |monitor| {
        let (judge, shown) = (Judge::new(spec, limits.shown, limits.lifted, monitor), limits.shown);
        let (frontier, doubt) = Default::default();
        Follower { spec, monitor, shown, limit, judge, frontier, pending: 0, doubt, first_guess: None }
            .run(subject, log)
    })
}

struct Follower<'a> {
    spec: &'a AnySpec,
    monitor: &'a Monitor,
    shown: usize,
    limit: usize,
    judge: Judge<'a>,
    frontier: Vec<Rc<Node>>,
    /// The steps that the judge has not been given yet.
    pending: usize,
    /// Why the frontier may lack explanations.
    doubt: Option<String>,
    /// The first step that had more than one explanation.
    first_guess: Option<usize>,
}

fn ancestors(node: &Rc<Node>) -> impl Iterator<Item = Rc<Node>> + use<> {
    std::iter::successors(Some(node.clone()), |node| node.parent.borrow().clone())
}

impl Follower<'_> {
    fn run(mut self, subject: &Subject, log: &mut dyn Log) -> Result<Replay, Error> {
        let mut failure = None;
        while failure.is_none() {
            let Some(seen) = log.next(&|| self.monitor.poll().is_err())? else { break };
            failure = self.step(&seen).err();
        }
        if let (None, Some(limit)) = (&failure, self.monitor.limit()) {
            let (rounds, reason) = (self.judge.length + self.pending, format!("{limit} before the log ended"));
            failure = Some(Finding { check: "run".into(), verdict: Verdict::Inconclusive, line: None, rounds, reason });
        }
        if failure.is_none() && self.frontier.is_empty() {
            return Err(Error::File("the log is empty".into()));
        }
        let loops_to = log.loops_to().filter(|_| failure.is_none());
        let failure = failure.or_else(|| self.open_loop(loops_to?));
        if let Some(last) = self.frontier.first().cloned() {
            self.settle(&last, self.pending);
        }
        let (trace, explained) = (self.judge.trace(), failure.is_none());
        let Judge { mut findings, mut notes, length, .. } = self.judge;
        // Only the invariants have had a say in the choice, and only among the explanations that were kept.
        let is_chosen = |finding: &&mut Finding| {
            self.first_guess.is_some_and(|first| first <= finding.rounds)
                && (finding.check == REFINEMENT || self.doubt.is_some())
        };
        for finding in findings.iter_mut().filter(|own| own.verdict == Verdict::Violated).filter(is_chosen) {
            finding.verdict = Verdict::Inconclusive;
            finding.reason += ", in one of several runs that explain the log";
        }
        findings.extend(failure);
        if explained && length == 1 {
            let reason = "the log has a start, and no round".into();
            findings.push(Finding {
                check: "compared".into(),
                verdict: Verdict::Inconclusive,
                line: None,
                rounds: 0,
                reason,
            });
        }
        if self.first_guess.is_some() {
            notes.push("the log leaves state out: the run that is shown and checked is one that explains it".into());
        }
        notes.extend(loops_to.map(|_| "a replay does not judge termination".into()));
        Ok(Replay {
            schema: SCHEMA,
            subject: subject.clone(),
            verdict: findings.iter().map(|finding| finding.verdict).max().unwrap_or(Verdict::Holds),
            explained,
            rounds: length.saturating_sub(1),
            loops_to: loops_to.filter(|_| explained),
            findings,
            compared: Vec::new(),
            searched: Vec::new(),
            notes,
            trace,
        })
    }

    fn candidates(&self, seen: &Seen) -> Candidates {
        let mut found = Candidates::new(seen.line, self.limit, self.judge.length + self.pending <= self.shown);
        let _ = if self.frontier.is_empty() {
            self.spec.model.explain(None, seen, &mut found, self.monitor)
        } else {
            self.frontier.iter().try_for_each(|node| {
                self.monitor.poll()?;
                found.from = Some(node.clone());
                self.spec.model.explain(Some(&node.state), seen, &mut found, self.monitor)
            })
        };
        found
    }

    fn step(&mut self, seen: &Seen) -> Result<(), Finding> {
        let (found, rounds) = (self.candidates(seen), self.judge.length + self.pending);
        let finding = |verdict, line, reason| Finding { check: "run".into(), verdict, line, rounds, reason };
        if let Some(limit) = self.monitor.limit() {
            return Err(finding(Verdict::Inconclusive, seen.line, limit.to_string()));
        }
        if found.is_cut {
            self.doubt = Some(format!("there were too many explanations to try (at most {} are kept)", self.limit));
        }
        if found.is_empty() {
            let (mut line, mut reason) = (seen.line, "the model has no such step".to_string());
            if let Some(miss) = found.miss {
                (line, reason) = (seen.line_of(miss.process), miss.reason);
                if self.frontier.len() > 1 {
                    reason += &format!(" (after the closest of {} states that fit so far)", self.frontier.len());
                }
                self.frontier = miss.from.into_iter().collect();
            }
            return Err(match &self.doubt {
                Some(doubt) => finding(Verdict::Inconclusive, line, format!("{doubt}. Of those tried: {reason}")),
                None => finding(Verdict::Violated, line, reason),
            });
        }
        self.first_guess = self.first_guess.or((found.nodes.len() > 1 || found.is_cut).then_some(rounds));
        let (kept, broken): (Vec<_>, Vec<_>) =
            found.nodes.into_iter().partition(|node| keeps_invariants(self.spec, node));
        (self.frontier, self.pending) = ([kept, broken].concat(), self.pending + 1);
        let first = self.frontier[0].clone();
        if self.frontier.len() == 1 {
            self.settle(&first, self.pending);
        } else if let Some(middle) = (self.pending == WINDOW).then(|| ancestors(&first).nth(WINDOW / 2)).flatten() {
            let before = self.frontier.len();
            self.frontier.retain(|node| ancestors(node).nth(WINDOW / 2).is_some_and(|own| Rc::ptr_eq(&own, &middle)));
            if self.frontier.len() < before {
                self.doubt = Some(format!("explanations that differ for over {} rounds were dropped", WINDOW / 2));
            }
            self.settle(&middle, WINDOW / 2);
        }
        Ok(())
    }

    /// Makes final the `count` steps that end in `last`.
    fn settle(&mut self, last: &Rc<Node>, count: usize) {
        for node in ancestors(last).take(count).collect::<Vec<_>>().iter().rev() {
            self.judge.take(node);
            node.parent.take();
        }
        self.pending -= count;
    }

    /// A lasso is closed if its last state repeats the one at `index`, or has a step to such a state. An explanation
    /// that closes it is put first.
    fn open_loop(&mut self, index: usize) -> Option<Finding> {
        let (model, last) = (&self.spec.model, self.judge.length + self.pending - 1);
        let mut packer = Packer::new(&Symmetry::none(model.domain().process_count()), Numbering::Adjacent);
        let mut key = |state: &State| {
            let mut folded = state.clone();
            model.shortcuts().fold(&mut folded);
            packer.key(&folded, &()).to_vec()
        };
        let mut unsure = self.first_guess.is_some();
        let closes = |node: &Rc<Node>| {
            let earlier = ancestors(node).nth(last - index);
            let target = earlier.as_ref().map(|own| &own.state).or(self.judge.states.get(index)).map(&mut key);
            let mut is_target = |state: &State| Some(key(state)) == target;
            index < last && is_target(&node.state) || {
                let mut next = Candidates::new(None, self.limit, false);
                let _ = self
                    .monitor
                    .poll()
                    .and_then(|()| model.explain(Some(&node.state), &Seen::default(), &mut next, self.monitor));
                unsure |= next.is_cut || target.is_none() || self.monitor.limit().is_some();
                next.nodes.iter().any(|node| is_target(&node.state))
            }
        };
        if let Some(closing) = self.frontier.iter().position(closes) {
            self.frontier.swap(0, closing);
            return None;
        }
        Some(Finding {
            check: "loop".into(),
            verdict: if unsure { Verdict::Inconclusive } else { Verdict::Violated },
            line: self.frontier.first()?.line,
            rounds: last,
            reason: format!("no way back to the state number {index} was found"),
        })
    }
}
