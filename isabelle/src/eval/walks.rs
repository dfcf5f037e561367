//! Random runs, which start again from states of every kind that they have met.
//!
//! A deep fault needs several rare things in a row, such as two values among the votes and then a decision. Runs from
//! the start seldom get past the first. So states are sorted by what their fields hold, and rare sorts get as many runs
//! as common ones.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::runs::{Explored, MAX_PARTS, STEPS_A_STATE, System};
use super::{Evaluator, Outcome, Shape, ShapeId, Value};

/// The search ends after so many runs in a row that find nothing new.
const MAX_IDLE_WALKS: usize = 30;

/// For each field of a state, the constructors and the values in it. Numbers and the names of processes are left out.
type Sort = BTreeSet<(usize, ShapeId, u64)>;

impl Evaluator<'_> {
    pub(super) fn wander(&mut self, system: &System, longest: usize, explored: &mut Explored) -> Outcome<()> {
        let (mut sorts, mut idle) = (IndexMap::<Sort, Vec<usize>, FxBuildHasher>::default(), 0);
        while idle < MAX_IDLE_WALKS {
            let draws = &mut self.random.draws;
            let kin = sorts.get_index(draws.usize(..sorts.len() + sorts.len() / 8 + 1)).map(|own| own.1);
            let mut at = kin.map(|kin| kin[draws.usize(..kin.len()).min(draws.usize(..kin.len()))]);
            let (length, keeps_leanings) =
                (if draws.u8(..24) == 0 { longest } else { draws.usize(2..7) }, draws.bool());
            idle += 1;
            for step in 0..length {
                if at.is_some_and(|at| explored.nodes[at].distance >= longest) {
                    break;
                }
                if step == 0 || !keeps_leanings {
                    self.random.leanings.seed = self.random.draws.u64(..);
                }
                let from = at.map(|at| explored.nodes.keys()[at].clone());
                let Some(state) = self.random_successor(system, from.as_ref())? else { continue };
                let (sort, known) = (self.sort_of(&state, system.state), explored.nodes.len());
                at = Some(explored.insert(at, state));
                if at == Some(known) {
                    sorts.entry(sort).or_default().push(known);
                    idle = 0;
                }
            }
        }
        Ok(())
    }

    /// A random state that can come after one, and differs from it.
    fn random_successor(&mut self, system: &System, from: Option<&Value>) -> Outcome<Option<Value>> {
        let mut found = None;
        let search = |this: &mut Self| {
            this.search.patience = Some(64);
            let hole = this.hole(system.state);
            this.solve_move(system, from, &hole, &mut |this| {
                this.take_solution(&hole, &mut found)?;
                found.take_if(|state| Some(&*state) == from || !state.is_within(MAX_PARTS));
                Ok(found.is_some())
            })
        };
        self.step(|this| this.within(STEPS_A_STATE, |this| this.searching(true, search))).map(|_| found)
    }

    fn sort_of(&self, state: &Value, shape: ShapeId) -> Sort {
        let fields = self.typed_parts(state, shape).enumerate();
        let mut pending: Vec<_> = fields.map(|(field, (value, shape))| (field, value, shape)).collect();
        let mut sort =
            Sort::from([(usize::MAX, shape, if let Value::Data(tag, _) = state { (*tag).into() } else { 0 })]);
        while let Some((field, value, shape)) = pending.pop() {
            let mark = match self.shape(shape) {
                Shape::Nat => value.head().min(1),
                Shape::Set(_) => value.parts().len().min(2) as u64,
                _ => {
                    if self.is_process(shape) {
                        0
                    } else {
                        value.head()
                    }
                }
            };
            sort.insert((field, shape, mark));
            pending.extend(self.typed_parts(value, shape).map(|(part, shape)| (field, part, shape)));
        }
        sort
    }

    fn typed_parts<'v>(&self, value: &'v Value, shape: ShapeId) -> impl Iterator<Item = (&'v Value, ShapeId)> {
        value.parts().iter().enumerate().filter_map(move |(at, part)| match self.shape(shape) {
            &(Shape::Set(inner) | Shape::Function(_, inner)) => Some((part, inner)),
            Shape::Data(constructors) => Some((part, constructors[value.head() as usize][at])),
            _ => None,
        })
    }
}
