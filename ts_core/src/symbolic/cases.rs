//! Builds a model for all N once for each way in which the comparisons of its set-up can come out.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use super::{
    condition::Condition,
    oracle::{Members, Oracle, answered_by, oracle},
    size::Size,
    watch::{Lost, cannot_follow},
};

const MAX_QUESTIONS: usize = 8;

struct Case {
    processes: Size,
    stand_in: usize,
    /// The answers so far. Those beyond the ones that were given are yes.
    answers: RefCell<Vec<bool>>,
    /// For each question, a size that its answer makes not negative.
    granted: RefCell<Vec<Size>>,
    /// How many of those an assumption has taken for its own.
    assumed: Cell<usize>,
}

fn all_natural(sizes: &[Size]) -> Condition {
    sizes.iter().fold(true.into(), |all: Condition, size| all.and(size.at_least(0)))
}

impl Oracle for Case {
    fn at_least(&self, members: &Members, size: Size) -> bool {
        if !members.may.is_empty() {
            cannot_follow("asks about a set of processes outside an event, an invariant or a relation");
        }
        let (yes, mut granted, mut answers) = (0 - size, self.granted.borrow_mut(), self.answers.borrow_mut());
        let follows = |size: Size| granted.iter().any(|&known| (size - known).least() >= Some(0));
        if follows(yes) || follows(yes.negated()) {
            return follows(yes);
        } else if granted.len() == MAX_QUESTIONS {
            cannot_follow(&format!("makes more than {MAX_QUESTIONS} comparisons of sizes at set-up"));
        } else if answers.len() == granted.len() {
            answers.push(true);
        }
        let answer = answers[granted.len()];
        granted.push(if answer { yes } else { yes.negated() });
        answer
    }

    fn entries(&self, n: Size) -> Option<usize> {
        (n.number().is_some() == self.processes.number().is_some()).then_some(self.stand_in)
    }

    fn take_granted(&self) -> Condition {
        let granted = self.granted.borrow();
        all_natural(&granted[self.assumed.replace(granted.len())..])
    }
}

impl Condition {
    /// As an assumption. One that is true by the comparisons just made is not true of every N, and so is stated.
    pub(crate) fn assumed(self) -> Self {
        let granted = oracle().map(|own| own.take_granted()).filter(|_| self.clauses().is_empty());
        granted.unwrap_or(self)
    }
}

/// Each result of `build`, with the condition under which it is that one. Something with an entry for each process gets
/// `stand_in` entries.
pub(crate) fn in_every_case<T>(
    (processes, stand_in): (Size, usize),
    build: &dyn Fn() -> Result<T, Lost>,
) -> Result<Vec<(T, Condition)>, Lost> {
    let (mut all, mut answers) = (Vec::new(), Vec::new());
    loop {
        let (granted, assumed) = Default::default();
        let case = Rc::new(Case { processes, stand_in, answers: answers.into(), granted, assumed });
        all.push((answered_by(case.clone(), build)?, all_natural(&case.granted.borrow())));
        answers = case.answers.take();
        let Some(last) = answers.iter().rposition(|&answer| answer) else { return Ok(all) };
        answers.splice(last.., [false]);
    }
}
