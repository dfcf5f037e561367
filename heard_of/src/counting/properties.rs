//! The properties of consensus, judged on counts.

use ts_core::engine::{AnyInvariant, Flow, Sink};
use voting::properties::Property;

use super::{keys::Memory, roster::Group};
use crate::round::Catalog;

/// The places of the properties among the invariants of a search.
pub(super) struct Properties {
    agreement: Option<usize>,
    irrevocability: Option<usize>,
    pub(super) integrity: Option<usize>,
    pub(super) indecision: Option<usize>,
}

impl Properties {
    pub(super) fn among(invariants: &[&AnyInvariant]) -> Self {
        let [agreement, irrevocability, integrity, indecision] =
            [Property::Agreement, Property::Irrevocability, Property::Integrity, Property::Indecision]
                .map(|property| invariants.iter().position(|own| own.means() == Some(&property)));
        Self { agreement, irrevocability, integrity, indecision }
    }

    pub(super) fn memory(&self, decided: u64, decidable: u64) -> Memory {
        Memory { decided: self.agreement.map(|_| decided), decidable: self.integrity.map(|_| decidable) }
    }

    /// Reports those that a configuration violates.
    pub(super) fn judge_state(&self, memory: Memory, (met, groups): (&Catalog, &[Group]), out: &mut dyn Sink) -> Flow {
        let decided = groups.iter().fold(0, |decided, group| decided | met.facts[group.state as usize].decision);
        for (property, finding, given) in [
            (Property::Agreement, self.agreement, memory.decided),
            (Property::Integrity, self.integrity, memory.decidable),
            (Property::Indecision, self.indecision, None),
        ] {
            finding
                .filter(|_| !property.admits(given.unwrap_or(0), decided))
                .map_or(Ok(()), |finding| out.found(finding))?;
        }
        Ok(())
    }

    /// Reports the properties that some choice from these sets of next states violates. Processes choose on their own.
    pub(super) fn judge_round(
        &self,
        memory: Memory,
        (met, groups, sets): (&Catalog, &[Group], &[u32]),
        out: &mut dyn Sink,
    ) -> Flow {
        if self.agreement.or(self.irrevocability).or(self.integrity).is_none() {
            return Ok(());
        }
        let (mut decided, mut deciders, mut revokes) = (0, 0, false);
        for (group, &set) in groups.iter().zip(sets) {
            let (before, after) = (met.facts[group.state as usize].decision, met.set_facts[set as usize]);
            revokes |=
                ![after.some_decide, after.all_decide].iter().all(|&own| Property::Irrevocability.admits(before, own));
            decided |= after.some_decide;
            deciders += if after.some_decide == 0 { 0 } else { group.count };
        }
        self.irrevocability.filter(|_| revokes).map_or(Ok(()), |finding| out.found(finding))?;
        // One process cannot disagree with itself in a single round.
        let earlier = memory.decided.filter(|&earlier| earlier != 0 || deciders > 1);
        for (property, finding, given) in
            [(Property::Agreement, self.agreement, earlier), (Property::Integrity, self.integrity, memory.decidable)]
        {
            let is_violated = given.is_some_and(|given| !property.admits(given, decided));
            finding.filter(|_| is_violated).map_or(Ok(()), |finding| out.remark(finding))?;
        }
        Ok(())
    }
}
