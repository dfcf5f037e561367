//! Follows a large group of concrete steps by counting, at a cost for each step that does not grow with N.
//!
//! Processes with the same part in the abstract state and in the concrete successor form a class. A step is then a size
//! for each class, and [`Forest`] knows what the witness makes of it.

use foldhash::HashMap;
use itertools::Itertools;
use smallvec::SmallVec;

use super::{
    class_steps::{Forest, Outcome, on_classes},
    matching::Partner,
    reduction::Reduction,
};
use crate::{
    claims::Edge,
    data::{Class, Lane, Numbering, State, each_spread},
    error::Error,
    limits::{Flow, Stop},
    model::{Model, Product},
    search::Sink,
    symbolic::unwatched,
};

/// With fewer processes, or fewer steps in a group, it is quicker to take each step by itself.
const LEAST_PROCESSES: usize = 8;
const LEAST_STEPS: usize = 16;
/// A question has a bit for each class.
const MAX_CLASSES: usize = 32;
/// Beyond this, the cache starts again, so that it does not grow with the search.
const MAX_BRANCHES: usize = 1 << 18;
/// A new leaf costs as much as a few steps. Counting is given up once there are many, and they are seldom used again.
const TRIAL_LEAVES: usize = 2000;
const LEAST_STEPS_A_LEAF: usize = 4;

/// The ways to take a single step from an abstract state to a concrete one.
pub(super) trait SingleSteps {
    /// Reports its pair, or its findings.
    fn follow(&mut self, a: &State, next: &State, out: &mut dyn Sink) -> Flow;
    /// The key of the pair that the witness leads to.
    fn witnessed(&mut self, a: &State, next: &State) -> Result<Option<&[u8]>, Stop>;
}

pub(super) struct Bulk<'a> {
    model: &'a dyn Model,
    edge: &'a Edge,
    reduction: &'a Reduction,
    is_on: bool,
    forest: Forest,
    /// For the shared part and those of the classes, the root of their tree.
    roots: HashMap<Vec<Lane>, usize>,
    steps: usize,
    leaves: usize,
}

/// A group of steps, taken apart.
struct Cells {
    shared: Lane,
    /// All parts that a process may have, in order.
    parts: Vec<Lane>,
    choices: Vec<Class>,
}

impl Cells {
    fn new(a: &State, product: &mut Product) -> Option<Self> {
        let (counts, n) = (product.counts, product.counts.len());
        let (mut first_of, mut sizes) = (Vec::new(), vec![0; n]);
        for p in 0..n {
            first_of.push(product.classes.twin(p).map_or(p, |twin| first_of[twin]));
            sizes[first_of[p]] += 1;
        }
        let firsts = (0..n).filter(|&p| sizes[p] > 0).collect_vec();
        let ways = |p: usize| (1..counts[p]).fold(1usize, |ways, more| ways.saturating_mul(sizes[p] + more) / more);
        if firsts.iter().fold(1usize, |all, &p| all.saturating_mul(ways(p))) < LEAST_STEPS {
            return None;
        }
        let with_option = |option: usize| {
            let digits = counts.iter().map(|count| option.min(count - 1)).collect_vec();
            Lane::split(n, Numbering::True, &[product.at(&digits), a], &())
        };
        let splits: Vec<(Lane, Vec<Lane>)> = (0..*counts.iter().max()?).map(with_option).collect::<Option<_>>()?;
        let shared = splits.iter().map(|split| &split.0).all_equal_value().ok()?.clone();
        let options = |p: usize| splits[..counts[p]].iter().map(move |split| &split.1[p]);
        let parts = firsts.iter().flat_map(|&p| options(p)).sorted().dedup().cloned().collect_vec();
        let place = |part: &Lane| parts.partition_point(|other| other < part) as u16;
        let choices = firsts
            .iter()
            .map(|&p| Class { count: sizes[p] as u16, outcomes: options(p).map(place).unique().collect() });
        let choices = choices.collect();
        (parts.len() <= MAX_CLASSES).then_some(Self { shared, parts, choices })
    }

    fn present(&self, mask: u32) -> Vec<&Lane> {
        self.parts.iter().enumerate().filter(|(place, _)| mask >> place & 1 == 1).map(|own| own.1).collect()
    }
}

impl<'a> Bulk<'a> {
    pub(super) fn new(model: &'a dyn Model, edge: &'a Edge, reduction: &'a Reduction) -> Self {
        let symmetry = &reduction.symmetry;
        let is_on = reduction.reduce
            && reduction.numbering != Numbering::Coarse
            && reduction.summaries.is_none()
            && symmetry.is_full()
            && symmetry.n() >= LEAST_PROCESSES;
        Self {
            model,
            edge,
            reduction,
            is_on,
            forest: Forest::default(),
            roots: HashMap::default(),
            steps: 0,
            leaves: 0,
        }
    }

    /// Follows all steps of a product from `a`. `None` if the caller must take them singly, as counting would not pay
    /// or cannot be done for all of them. Any that it has reported by then are among those.
    pub(super) fn follow(
        &mut self,
        (a, product): (&State, &mut Product),
        single_steps: &mut dyn SingleSteps,
        out: &mut dyn Sink,
    ) -> Option<Flow> {
        self.is_on &= self.leaves < TRIAL_LEAVES || self.steps > LEAST_STEPS_A_LEAF * self.leaves;
        let cells = (self.is_on && product.is_independent).then(|| Cells::new(a, product))??;
        if self.forest.len() > MAX_BRANCHES {
            (self.forest, self.roots) = Default::default();
        }
        let (mut roots, mut key, mut is_counted) = (HashMap::<u32, usize>::default(), Vec::new(), true);
        let followed = each_spread(&cells.choices, cells.parts.len(), &mut |counts| {
            let (mut mask, mut sizes) = (0, SmallVec::<[u16; MAX_CLASSES]>::new());
            for (place, &count) in counts.iter().enumerate().filter(|own| *own.1 > 0) {
                mask |= 1 << place;
                sizes.push(count);
            }
            let root = *roots.entry(mask).or_insert_with(|| {
                let parts = cells.present(mask).into_iter().chain([&cells.shared]).cloned().collect();
                *self.roots.entry(parts).or_insert_with(|| self.forest.plant())
            });
            self.steps += 1;
            if self.forest.leaf(root, &sizes).is_none() {
                self.is_on = self.learn(root, (&cells.shared, &cells.present(mask), &sizes)).is_some();
            }
            let real_step = || self.step_of(&cells.shared, &cells.present(mask), &sizes);
            match self.forest.leaf(root, &sizes) {
                Some(Some(outcome)) => {
                    outcome.write_key(&sizes, &mut key);
                    if let Some((a, next)) = outcome.is_due_for_a_test().then(real_step)
                        && single_steps.witnessed(&a, &next)? != Some(&key)
                    {
                        counted_otherwise().raise();
                    }
                    out.node(&key)
                }
                _ if sizes.len() == 1 => {
                    let (a, next) = real_step();
                    single_steps.follow(&a, &next, out)
                }
                // The processes would come in another order than in the product, and a witness may depend on that.
                _ => {
                    is_counted = false;
                    Err(Stop)
                }
            }
        });
        is_counted.then_some(followed)
    }

    /// The abstract state and the concrete successor that have so many processes with each part.
    fn step_of(&self, shared: &Lane, parts: &[&Lane], sizes: &[u16]) -> (State, State) {
        let each = parts.iter().zip(sizes).flat_map(|(&part, &size)| std::iter::repeat_n(part, size.into()));
        let mut input = shared.joined(&each.collect_vec());
        let next = self.model.unpack(&mut input);
        ((self.edge.system.state_type.unpack)(&mut input), next)
    }

    /// Adds the leaf for these sizes. It fails if the model cannot be counted.
    fn learn(&mut self, root: usize, (shared, parts, sizes): (&Lane, &[&Lane], &[u16])) -> Option<()> {
        let Self { edge, reduction, .. } = &*self;
        let classes = parts.len();
        // A state cannot be taken apart for one process, and with all of them it would pass for a real one.
        if classes == 1 || classes == reduction.symmetry.n() {
            return self.forest.add(root, (on_classes(sizes, || ())?.1, sizes), None);
        }
        let (a, next) = self.step_of(shared, parts, &vec![1; classes]);
        let domain = edge.system.domain.of_classes(classes);
        let (outcome, asked) = on_classes(sizes, || {
            let after = reduction.stored(edge, Some(&a), edge.follow_classes(&a, &next, &domain).ok()?);
            // This panics if the parent has stored something with an entry for each real process.
            let split = || Lane::split(classes, reduction.numbering, &[&next, &Partner(Some(&after))], &());
            unwatched(split).map(Outcome::new)
        })?;
        self.leaves += 1;
        self.forest.add(root, (asked, sizes), outcome).or_else(|| counted_otherwise().raise())
    }
}

fn counted_otherwise() -> Error {
    Error::Model(
        "the relation, its witness or the parent's event gives another result when processes that are alike are taken \
         together: it is not deterministic, singles out a process, or counts its own calls. Try --no-reduction"
            .into(),
    )
}
