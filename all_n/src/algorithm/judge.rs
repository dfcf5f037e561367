//! Runs an algorithm's own invariants and its relation, with a class for each passage of a round.

use itertools::Itertools;
use ts_core::engine::{Lane, Lost, Numbering, TimeUse};

use super::{
    control::{Names, Shared},
    round::Passage,
    tables::Tables,
};
use crate::{
    claims::{Claims, Judged, describe, spread, uniform_starts},
    classes::{Exploration, Part},
    halt::{Flow, Halt, follow, minding_time},
    solver::Solver,
};

/// Takes each case that breaks no claim, with the memory and the parent's state brought up to date.
type GoOn<'a> = &'a mut dyn FnMut(&mut Solver, Shared, Vec<Passage>) -> Flow;

pub(super) struct Judge<'a> {
    pub(super) tables: &'a Tables<'a>,
    pub(super) names: &'a Names<'a>,
    pub(super) claims: &'a Claims<'a>,
}

impl Judge<'_> {
    /// Judges the configuration after a round, or with no `before` an initial one.
    pub(super) fn judge(
        &self,
        solver: &mut Solver,
        (before, after): (Option<&Shared>, Shared),
        passages: &[Passage],
        go_on: GoOn,
    ) -> Flow {
        let (tables, rounds, parent) = (self.tables, self.tables.rounds, self.claims.parent.as_ref());
        let starts = parent.filter(|_| before.is_none()).map(uniform_starts).transpose()?.unwrap_or_default();
        let ruled_out = [Numbering::Periodic.rules_out(), &[TimeUse::Vague]].concat();
        // A parent's counter is kept in its first period.
        let phase = if tables.have_phases()[0] { after.phase } else { 0 };
        let (step, is_new_phase) = before.map_or((0, false), |before| rounds.after(before.step));
        let code = |origins: &[usize]| {
            let config = |time, state: fn(&Passage) -> usize| {
                let states = origins.iter().map(|&origin| tables.state(state(&passages[origin]))).collect_vec();
                rounds.config(time, &states.iter().collect_vec())
            };
            let next = config((phase + u32::from(is_new_phase), step), |own| own.to);
            let judged = match before {
                None => {
                    let partners = parent.map(|parent| spread(parent, &starts, origins.len())).unwrap_or_default();
                    follow(&ruled_out, || Some(self.claims.judge_start(&next, partners)))?
                }
                Some(before) => {
                    let lanes =
                        origins.iter().map(|&origin| self.names.lane(passages[origin].from.partner)).collect_vec();
                    let partner = parent.map(|own| {
                        own.unpack(&mut self.names.lane(before.partner).joined(&lanes.iter().collect_vec()))
                    });
                    let (last, domain) =
                        (config((phase, before.step), |own| own.from.state), rounds.domain().of_classes(origins.len()));
                    follow(&ruled_out, || {
                        self.claims.are_met(&last, partner.as_ref()).then_some(())?;
                        Some(self.claims.judge(
                            Judged { memory: before.memory.clone(), partner },
                            (Some(&last), &next),
                            &domain,
                        ))
                    })?
                }
            };
            let Some(Ok(Judged { partner: Some(partner), .. })) = &judged else {
                return Ok(judged.map(|own| (own, None)));
            };
            let named = || Lost("what one process has in the parent names other processes".into());
            let lanes = minding_time(&ruled_out, || {
                Lane::split(origins.len(), Numbering::Periodic, &[partner], &next).ok_or_else(named)
            })?;
            Ok(judged.map(|own| (own, Some(lanes))))
        };
        let visit = &mut |solver: &mut Solver, parts: &[Part], outcome: Option<(Result<Judged, &'static str>, _)>| {
            let (judged, lanes): (Judged, Option<(Lane, Vec<Lane>)>) = match outcome {
                Some((Ok(judged), lanes)) => (judged, lanes),
                Some((Err(check), _)) if solver.is_satisfiable()? => return Err(Halt::Breaks(check)),
                _ => return Ok(()),
            };
            let mut after = Shared { memory: judged.memory, ..after.clone() };
            let mut passages = parts
                .iter()
                .map(|part| Passage { count: part.count.clone(), ..passages[part.origin].clone() })
                .collect_vec();
            if let Some(((shared, lanes), tree)) = lanes.zip(judged.partner.map(|partner| partner.value())) {
                for (process, (passage, lane)) in passages.iter_mut().zip(lanes).enumerate() {
                    let (mut own, mut common) = (Vec::new(), Vec::new());
                    describe("parent", &tree, process, (&mut own, &mut common));
                    after.partner = self.names.add_lane(0, shared.clone(), common);
                    passage.from.partner = self.names.add_lane(after.partner, lane, own);
                }
            }
            go_on(solver, after, passages)
        };
        let counts = passages.iter().map(|own| own.count.clone());
        Exploration { code: &code, note: &|size| self.names.add_threshold(size), visit }.run(solver, counts)
    }
}
