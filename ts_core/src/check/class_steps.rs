//! Remembers what a witness does for whole classes of processes, whatever their sizes.
//!
//! The model's code is run as in a proof for all N, with one entry for each class. It can then learn of the sizes only
//! by asking whether some classes have so many members together. All sizes that give the same answers give the same
//! result, so the results are the leaves of a tree of questions.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use itertools::Itertools;

use crate::{
    data::Lane,
    error::guarded,
    symbolic::{Members, Oracle, Size, answered_by, following},
};

/// Whether some classes, a bit each, have at least so many members.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Question {
    classes: u32,
    least: i64,
}

impl Question {
    #[inline]
    fn answer(self, sizes: &[u16]) -> bool {
        let members = sizes.iter().enumerate().map(|(class, &size)| u32::from(size) * (self.classes >> class & 1));
        i64::from(members.sum::<u32>()) >= self.least
    }
}

/// The pair after a step, taken apart.
pub(super) struct Outcome {
    shared: Lane,
    /// The part of each class with its number, in the order of the parts.
    parts: Vec<(Lane, usize)>,
    uses: Cell<u64>,
}

impl Outcome {
    pub(super) fn new((shared, parts): (Lane, Vec<Lane>)) -> Self {
        Self { shared, parts: parts.into_iter().zip(0..).sorted().collect(), uses: Cell::new(0) }
    }

    /// Counts a use, and says whether to compare it with the real step. The first, second, fourth and so on are.
    #[inline]
    pub(super) fn is_due_for_a_test(&self) -> bool {
        self.uses.set(self.uses.get() + 1);
        self.uses.get().is_power_of_two()
    }

    /// The pair's key, for classes of these sizes.
    #[inline]
    pub(super) fn write_key(&self, sizes: &[u16], key: &mut Vec<u8>) {
        let size = |same: &[(Lane, usize)]| same.iter().map(|part| u32::from(sizes[part.1])).sum();
        let runs = self.parts.chunk_by(|one, other| one.0.same(&other.0));
        self.shared.write_key(runs.map(|same| (&same[0].0, size(same))), key);
    }
}

enum Branch {
    Unknown,
    /// With the place of the branch for "no". That for "yes" comes next.
    Ask(Question, usize),
    /// `None` if each such step must be looked at by itself.
    Leaf(Option<Outcome>),
}

/// Trees of questions. Each is known by the place of its root.
#[derive(Default)]
pub(super) struct Forest(Vec<Branch>);

impl Forest {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn plant(&mut self) -> usize {
        self.0.push(Branch::Unknown);
        self.0.len() - 1
    }

    /// The leaf for classes of these sizes, if it is known.
    #[inline]
    pub(super) fn leaf(&self, mut place: usize, sizes: &[u16]) -> Option<&Option<Outcome>> {
        loop {
            match &self.0[place] {
                Branch::Unknown => return None,
                Branch::Ask(question, no) => place = no + usize::from(question.answer(sizes)),
                Branch::Leaf(outcome) => return Some(outcome),
            }
        }
    }

    /// Adds the leaf that these questions lead to. It fails if the model has asked others before.
    pub(super) fn add(
        &mut self,
        mut place: usize,
        (asked, sizes): (Asked, &[u16]),
        leaf: Option<Outcome>,
    ) -> Option<()> {
        for question in asked.0 {
            if let Branch::Unknown = self.0[place] {
                self.0[place] = Branch::Ask(question, self.0.len());
                self.0.extend([Branch::Unknown, Branch::Unknown]);
            }
            let Branch::Ask(known, no) = self.0[place] else { return None };
            place = (known == question).then(|| no + usize::from(question.answer(sizes)))?;
        }
        matches!(self.0[place], Branch::Unknown).then(|| self.0[place] = Branch::Leaf(leaf))
    }
}

/// The questions of one run, in their order.
pub(super) struct Asked(Vec<Question>);

/// No class is empty.
struct Sizes {
    sizes: Vec<u16>,
    asked: RefCell<Vec<Question>>,
}

impl Oracle for Sizes {
    fn at_least(&self, Members { may: classes, .. }: &Members, size: Size) -> bool {
        let least = size.get() as i64;
        let question = Question { classes: classes.iter().fold(0, |mask, class| mask | 1 << class), least };
        let is_open = !classes.is_empty() && classes.len() < self.sizes.len() && least > classes.len() as i64;
        if is_open && !self.asked.borrow().contains(&question) {
            self.asked.borrow_mut().push(question);
        }
        question.answer(&self.sizes)
    }
    fn classes(&self) -> Option<usize> {
        Some(self.sizes.len())
    }
}

/// Runs a model's code on classes of these sizes. `None` if it needs more than to ask about them.
pub(super) fn on_classes<T>(sizes: &[u16], work: impl FnOnce() -> T) -> Option<(T, Asked)> {
    let oracle = Rc::new(Sizes { sizes: sizes.to_vec(), asked: RefCell::default() });
    let result = guarded(|| Ok(answered_by(oracle.clone(), || following(work)))).ok()?.ok()?;
    Some((result, Asked(oracle.asked.take())))
}
