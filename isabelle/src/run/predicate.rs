//! The heard-of collections that a round predicate allows.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::rounds::{Halt, Rounds};
use crate::machine::{Argument, Hearing, for_each_choice};

/// The most collections that are tried, where a predicate ties receivers to each other.
const MAX_COLLECTIONS: f64 = 1_100_000.0;

/// A union of products. A product gives each receiver a list of hearings, by its number in [`Rounds::choices`].
pub(super) type Products = Rc<[Vec<usize>]>;
pub(super) type Choices = IndexSet<Rc<[Hearing]>, FxBuildHasher>;

impl Rounds<'_> {
    pub fn allowed(&mut self, round: u64, coordinators: &[usize]) -> Result<Products, Halt> {
        let key = (if self.machine.takes(Argument::Round) { round } else { 0 }, coordinators.to_vec());
        if let Some(products) = self.products.get(&key) {
            return Ok(products.clone());
        }
        let is_collection = |argument: &Argument| matches!(argument, Argument::Heard | Argument::Safe);
        let collections: Vec<_> = self.machine.arguments.iter().map(is_collection).collect();
        let products = if self.evaluator.is_per_receiver(&self.machine.predicate, &collections, self.machine.process) {
            self.one_product(round, coordinators)?
        } else {
            self.all_collections(round, coordinators)?
        };
        self.products.insert(key, products.clone());
        Ok(products)
    }

    fn hearings(&self) -> Vec<Hearing> {
        let sets = 0..1_u32 << self.machine.processes.len();
        let corrupts = self.machine.takes(Argument::Safe);
        sets.clone()
            .flat_map(|heard| {
                if corrupts { sets.clone() } else { heard..heard + 1 }.map(move |safe| Hearing { heard, safe })
            })
            .collect()
    }

    pub fn allows(&mut self, round: u64, hearings: &[Hearing], coordinators: &[usize]) -> Result<bool, Halt> {
        self.poll()?;
        let arguments = self.machine.predicate_arguments(round, hearings, coordinators);
        Ok(self.evaluator.holds(&self.machine.predicate, &arguments)?)
    }

    /// Keeps one of the hearings that differ only in safe senders who are not heard.
    fn choice(&mut self, mut hearings: Vec<Hearing>) -> usize {
        hearings.sort_by_key(|hearing| (hearing.heard, hearing.safe & hearing.heard));
        hearings.dedup_by_key(|hearing| (hearing.heard, hearing.safe & hearing.heard));
        self.choices.insert_full(hearings.into()).0
    }

    /// The allowed collections are a product, so one of them shows each factor: vary one receiver at a time.
    fn one_product(&mut self, round: u64, coordinators: &[usize]) -> Result<Products, Halt> {
        let Some(base) = self.one_collection(round, coordinators)? else { return Ok(Rc::new([])) };
        let mut product = Vec::new();
        for p in 0..base.len() {
            let (mut varied, mut allowed) = (base.clone(), Vec::new());
            for hearing in self.hearings() {
                varied[p] = hearing;
                if self.allows(round, &varied, coordinators)? {
                    allowed.push(hearing);
                }
            }
            product.push(self.choice(allowed));
        }
        Ok(Rc::new([product]))
    }

    fn one_collection(&mut self, round: u64, coordinators: &[usize]) -> Result<Option<Vec<Hearing>>, Halt> {
        let (machine, n) = (&self.machine, self.machine.processes.len());
        let everyone = vec![Hearing { heard: (1 << n) - 1, safe: (1 << n) - 1 }; n];
        let given = machine.predicate_arguments(round, &everyone, coordinators);
        if self.evaluator.holds(&machine.predicate, &given)? {
            return Ok(Some(everyone));
        }
        let open = machine.arguments.iter().zip(given);
        let open =
            open.map(|(argument, value)| matches!(argument, Argument::Round | Argument::Coordinators).then_some(value));
        let Some(found) = self.evaluator.solution(&machine.predicate, &open.collect::<Vec<_>>())? else {
            return Ok(None);
        };
        let bits = |argument, p: usize| {
            let set = &found[machine.arguments.iter().position(|&own| own == argument)?].parts()[p];
            Some((0..n).filter(|&q| set.parts().contains(&machine.processes[q])).map(|q| 1 << q).sum::<u32>())
        };
        Ok((0..n)
            .map(|p| {
                bits(Argument::Heard, p).map(|heard| Hearing { heard, safe: bits(Argument::Safe, p).unwrap_or(heard) })
            })
            .collect())
    }

    fn all_collections(&mut self, round: u64, coordinators: &[usize]) -> Result<Products, Halt> {
        let (all, n) = (self.hearings(), self.machine.processes.len());
        if (all.len() as f64).powi(n as i32) > MAX_COLLECTIONS {
            let reason =
                "the round predicate ties receivers together, and there are too many heard-of collections to try";
            return Err(Halt::Limit(reason.to_owned()));
        }
        let mut products = IndexSet::<_, FxBuildHasher>::default();
        for_each_choice(&vec![&all; n - 1], |others| {
            let mut allowed = Vec::new();
            for &last in &all {
                if self.allows(round, &[others, &[last]].concat(), coordinators)? {
                    allowed.push(last);
                }
            }
            if !allowed.is_empty() {
                let lists = others.iter().map(|&hearing| vec![hearing]).chain([allowed]);
                products.insert(lists.map(|hearings| self.choice(hearings)).collect());
            }
            Ok::<_, Halt>(())
        })?;
        Ok(products.into_iter().collect())
    }
}
