//! How far a run has got with each part of a global predicate.

use ts_core::{
    ProcSet, data,
    engine::{Classes, Flow},
};

use crate::network::{Global, Predicate, Recurring, Rule, Who, Window};

/// How many rounds of a window have passed, and the heard-of set that it keeps to.
#[data]
#[derive(Default)]
pub(super) struct Passed {
    rounds: u8,
    set: Option<ProcSet>,
}

/// The recurring conditions are met one after the other, once all the others have been.
#[data]
pub(crate) struct Marks {
    once: Vec<Passed>,
    stage: usize,
    recurring: Passed,
    /// The processes that have had their round in this stage.
    had_turn: ProcSet,
    /// The last stage has just been completed.
    lapped: bool,
}

type Move<'v> = &'v mut dyn FnMut(Predicate, Marks) -> Flow;

/// The ways to go on with a window: to wait, or to take its next round.
fn advance(
    window: &Window,
    passed: &Passed,
    step: usize,
    classes: &Classes,
    mut visit: impl FnMut(Predicate, Passed) -> Flow,
) -> Flow {
    let done = usize::from(passed.rounds);
    if done == 0 || done == window.rounds.len() {
        visit(Predicate::any(), passed.clone())?;
    }
    if done == window.rounds.len() || done == 0 && window.first_step.is_some_and(|first| first != step) {
        return Ok(());
    }
    let mut take = |set: Option<&ProcSet>| {
        let exactly = set.map(|set| Predicate::each(Rule::Exactly(set.clone()))).unwrap_or_default();
        let set = set.filter(|_| done + 1 < window.rounds.len()).cloned();
        visit(exactly.and(window.rounds[done].clone()), Passed { rounds: passed.rounds + 1, set })
    };
    if window.one_set && done == 0 {
        classes.subsets(0..=usize::MAX, &mut |set| take(Some(set)))
    } else {
        take(passed.set.as_ref())
    }
}

impl Marks {
    pub(crate) fn new(global: &Global, n: usize) -> Self {
        let once = vec![Passed::default(); global.once.len()];
        Self { once, stage: 0, recurring: Passed::default(), had_turn: ProcSet::empty(n), lapped: false }
    }
}

impl Global {
    pub(crate) fn is_accepting(&self, marks: &Marks) -> bool {
        self.is_settled(marks) && (marks.lapped || self.recurring.is_empty())
    }

    pub(crate) fn is_settled(&self, marks: &Marks) -> bool {
        self.once.iter().zip(&marks.once).all(|(window, passed)| usize::from(passed.rounds) == window.rounds.len())
    }

    /// Whether the stage under way gives each process a round of its own.
    pub(crate) fn is_at_turns(&self, marks: &Marks) -> bool {
        self.is_settled(marks) && matches!(self.recurring.get(marks.stage), Some(Recurring::EachProcess(_)))
    }

    /// What the next round may be made to satisfy, with the marks after it, up to swaps within the classes.
    pub(crate) fn moves(&self, marks: &Marks, step: usize, classes: &Classes, visit: Move) -> Flow {
        let marks = Marks { lapped: false, ..marks.clone() };
        if !self.is_settled(&marks) {
            return self.advance_once(0, (Predicate::any(), marks), step, classes, visit);
        }
        let visit = &mut |extra: Predicate, marks| visit(extra.and(self.lasting.clone()), marks);
        let next_stage = || {
            let stage = (marks.stage + 1) % self.recurring.len();
            let had_turn = ProcSet::empty(marks.had_turn.width());
            Marks { once: marks.once.clone(), stage, recurring: Passed::default(), had_turn, lapped: stage == 0 }
        };
        match self.recurring.get(marks.stage) {
            None => visit(Predicate::any(), marks),
            Some(Recurring::Window(window)) => advance(window, &marks.recurring, step, classes, |extra, recurring| {
                let is_complete = usize::from(recurring.rounds) == window.rounds.len();
                visit(extra, if is_complete { next_stage() } else { Marks { recurring, ..marks.clone() } })
            }),
            Some(Recurring::EachProcess(predicate)) => {
                visit(Predicate::any(), marks.clone())?;
                classes.representatives().filter(|&p| !marks.had_turn.contains(p)).try_for_each(|p| {
                    let mut after = marks.clone();
                    after.had_turn.insert(p);
                    visit(
                        predicate.clone().of(Who::Process(p)),
                        if after.had_turn.is_full() { next_stage() } else { after },
                    )
                })
            }
        }
    }

    /// The windows that happen once may overlap, so each moves on its own.
    fn advance_once(
        &self,
        index: usize,
        (extra, marks): (Predicate, Marks),
        step: usize,
        classes: &Classes,
        visit: Move,
    ) -> Flow {
        let Some(window) = self.once.get(index) else { return visit(extra, marks) };
        advance(window, &marks.once[index], step, classes, |more, passed| {
            let (mut marks, mut classes) = (marks.clone(), classes.clone());
            if window.one_set {
                classes.split(|_, _| false);
            }
            marks.once[index] = passed;
            self.advance_once(index + 1, (extra.clone().and(more), marks), step, &classes, visit)
        })
    }
}
