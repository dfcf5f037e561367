//! Which values of an algorithm have names, in a proof for all of them.

use heard_of::{Asked, Rounds};
use itertools::Itertools;
use ts_core::engine::{Contents, Lost, Symbol};

use super::{control::Names, shared::Shared, tables::Storing};
use crate::{
    claims::Claims,
    naming::{Kept, Naming, Order, Renaming},
    proof::{Arrivals, Precision},
};

/// The place of the value that is guessed to be decided first, and the names at the start.
pub(super) type Start = (Option<usize>, Kept, Option<Naming>);

pub(super) struct Valuing<'a> {
    pub(super) rounds: Rounds<'a>,
    pub(super) names: &'a Names<'a>,
    pub(super) claims: &'a Claims<'a>,
    pub(super) precision: Precision,
    /// It is a proof of the properties of consensus.
    pub(super) guesses_decision: bool,
    pub(super) terminates: bool,
}

impl Valuing<'_> {
    /// Each guess of the names for a round, or with no `asked` for the start.
    fn namings(&self, (step, asked): (u32, Option<&Asked>), kept: Kept) -> impl Iterator<Item = Naming> + use<> {
        let ((naming, spares), precision) = (self.names.needs.naming(step as usize, kept), self.precision);
        let order = match asked {
            None => Order::Nowhere,
            Some(asked) if precision.is_ordered && (!self.terminates || asked.has_common_inbox()) => Order::Everywhere,
            Some(_) => naming.order,
        };
        let has_arrival = asked.is_some_and(|asked| match precision.arrivals {
            Arrivals::Unnamed => false,
            Arrivals::OnceUniform => asked.has_common_inbox() && kept.count == 0,
            Arrivals::Always => kept.count < Symbol::MAX_RANK,
        });
        Naming { order, is_labelled: !self.claims.is_empty(), ..naming }.with_spares(spares, has_arrival)
    }

    /// The first decision is the least value, if that is known, or has the one name.
    pub(super) fn at_start(&self) -> Vec<Start> {
        if !self.rounds.domain().has_all_values() {
            return vec![Start::default()];
        }
        let (mut guesses, last) = (vec![(None, Kept::default())], (self.rounds.steps() - 1, None));
        if self.guesses_decision {
            guesses = vec![(Some(1), Kept { count: 1, lasting: 1 << 1, recent: None })];
            guesses.extend(self.names.needs.has_least().then_some((Some(0), Kept::default())));
        }
        let named =
            |(guess, kept)| self.namings(last, kept).map(move |naming| (guess, naming.kept(kept), Some(naming)));
        guesses.into_iter().flat_map(named).collect()
    }

    /// Each guess of the names for a round, with what all share under those names.
    pub(super) fn renamed(&self, before: &Shared, asked: &Asked) -> Vec<(Option<Naming>, Shared)> {
        if !self.rounds.domain().has_all_values() {
            return vec![(None, before.clone())];
        }
        let (parents, mut all) = (self.names.lane(before.partner), Vec::new());
        for naming in self.namings((before.step, Some(asked)), before.kept) {
            let mut own = Shared { kept: naming.kept(before.kept), ..before.clone() };
            self.claims.rename(&mut own.memory, naming.renaming());
            for way in naming.ways(&parents.symbols, &[]) {
                all.push((
                    Some(naming),
                    Shared { partner: self.names.add_lane(parents.with_symbols(way)), ..own.clone() },
                ));
            }
        }
        all
    }

    /// For the states before a step. Integrity follows values through fields that nothing looks at.
    pub(super) fn storing(&self, naming: Option<Naming>, step: u32) -> Option<Storing> {
        let blank = if self.guesses_decision { 0 } else { !self.names.needs.fields(step as usize) };
        naming.map(|naming| Storing { naming, blank })
    }

    /// The value that was picked in the phase that is kept apart keeps its name for ever.
    pub(super) fn forget(&self, after: &mut Shared, (is_new_phase, pins): (bool, bool)) -> Result<Renaming, Lost> {
        let (kept, mut parents) = (&mut after.kept, self.names.lane(after.partner));
        kept.lasting |= kept.recent.filter(|_| pins).map_or(0, |rank| 1 << rank);
        kept.recent = kept.recent.filter(|_| !is_new_phase || self.precision.keeps_name);
        let renaming = self.claims.forget(kept, std::slice::from_mut(&mut after.memory), &mut parents)?;
        after.partner = self.names.add_lane(parents);
        Ok(renaming)
    }

    /// What to try with all values, given what is tried with few.
    pub(super) fn precisions(&self, few: &[Precision]) -> Vec<Precision> {
        use Arrivals::{Always, OnceUniform, Unnamed};
        let keeps_name = self.terminates || !self.rounds.types()[0].contents.has(Contents::PHASES);
        let with = |own: &Precision, (arrivals, is_ordered)| Precision { keeps_name, arrivals, is_ordered, ..*own };
        if self.terminates {
            let named = few.iter().cartesian_product([(OnceUniform, true), (Always, true)]);
            // Most algorithms terminate whichever values their processes hold.
            return [few[0]].into_iter().chain(named.map(|(own, way)| with(own, way))).collect();
        }
        // With timestamps, all but the first would take minutes.
        let ways = [(Unnamed, false), (Always, false), (Unnamed, true), (Always, true)]
            .into_iter()
            .take(if keeps_name { 4 } else { 1 });
        ways.cartesian_product(few).map(|(way, own)| with(own, way)).collect()
    }
}
