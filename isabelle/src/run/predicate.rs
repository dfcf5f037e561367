//! The heard-of collections that a round predicate allows.

use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::rounds::{Halt, Products, Rounds};
use super::state::{Local, Position};
use crate::machine::{Argument, Hearing, for_each_choice};

/// The most collections that are tried, where a predicate ties receivers to each other.
const MAX_COLLECTIONS: f64 = 1_100_000.0;

impl Rounds<'_> {
    pub fn allowed(&mut self, at: &Position) -> Result<Products, Halt> {
        let round = if self.machine.takes(Argument::Round) { self.reduced(at.round) } else { 0 };
        let key = (round, at.locals.iter().map(Local::coordinator).collect_vec());
        if let Some(products) = self.memo.products.get(&key) {
            return Ok(products.clone());
        }
        let products = if self.manner.is_per_receiver {
            self.one_product(round, &key.1)?
        } else {
            self.all_collections(round, &key.1)?
        };
        Ok(self.memo.products.entry(key).or_insert(products).clone())
    }

    fn hearings(&self) -> Vec<Hearing> {
        let (sets, corrupts) = (0..1_u32 << self.n(), self.machine.takes(Argument::Safe));
        let with_safe =
            |heard| if corrupts { sets.clone() } else { heard..heard + 1 }.map(move |safe| Hearing { heard, safe });
        sets.clone().flat_map(with_safe).collect()
    }

    pub fn allows(&mut self, round: u32, hearings: &[Hearing], coordinators: &[usize]) -> Result<bool, Halt> {
        self.poll()?;
        let arguments = self.machine.predicate_arguments(round.into(), hearings, coordinators);
        Ok(self.evaluator.holds(&self.machine.predicate, &arguments)?)
    }

    /// Keeps one of the hearings that differ only in safe senders who are not heard.
    fn choice(&mut self, mut hearings: Vec<Hearing>) -> usize {
        hearings.sort_by_key(|hearing| (hearing.heard, hearing.safe & hearing.heard));
        hearings.dedup_by_key(|hearing| (hearing.heard, hearing.safe & hearing.heard));
        self.memo.choices.insert_full(hearings.into()).0
    }

    /// The allowed collections are a product, so one of them shows each factor: vary one receiver at a time.
    /// Under symmetry the first receiver stands for all, and its hearings are patterns.
    fn one_product(&mut self, round: u32, coordinators: &[usize]) -> Result<Products, Halt> {
        let Some(base) = self.one_collection(round, coordinators)? else { return Ok(Rc::new([])) };
        let (n, is_symmetric, mut product) = (base.len(), self.manner.is_symmetric, Vec::new());
        let candidates =
            if is_symmetric { Hearing::patterns(n, self.machine.takes(Argument::Safe)) } else { self.hearings() };
        for p in 0..if is_symmetric { 1 } else { n } {
            let (mut varied, mut allowed) = (base.clone(), Vec::new());
            for &hearing in &candidates {
                varied[p] = hearing;
                if self.allows(round, &varied, coordinators)? {
                    allowed.push(hearing);
                }
            }
            product.push(self.choice(allowed));
        }
        product.resize(n, product[0]);
        Ok(Rc::new([product]))
    }

    fn one_collection(&mut self, round: u32, coordinators: &[usize]) -> Result<Option<Vec<Hearing>>, Halt> {
        let (machine, n) = (&self.machine, self.machine.processes.len());
        let everyone = vec![Hearing { heard: (1 << n) - 1, safe: (1 << n) - 1 }; n];
        let given = machine.predicate_arguments(round.into(), &everyone, coordinators);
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

    fn all_collections(&mut self, round: u32, coordinators: &[usize]) -> Result<Products, Halt> {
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
