//! Runs an algorithm's own invariants and its relation, with a class for each passage of a round.

use heard_of::Shown;
use itertools::Itertools;
use ts_core::engine::{Apart, Contents, Layer, Lost, Numbering, Stamp, State, TimeUse};

use super::{control::Names, round::Passage, shared::Shared, tables::Tables};
use crate::{
    claims::{Claims, Judged, spread, uniform_starts},
    classes::{Ending, Exploration},
    halt::{Flow, follow, minding_time},
    naming::{Naming, as_entry, ensure_in_place},
    picking::Values,
    refusal::Pair,
    solver::Solver,
    timeline::{NOW, disowned_by, owned_by},
};

/// Takes each case that breaks no claim, with the memory and the parent's state brought up to date.
type GoOn<'a> = &'a mut dyn FnMut(&mut Solver, Shared, Vec<Passage>) -> Flow;

/// Nothing if the state before the round breaks a claim, and so is not reached.
type Outcome = Option<Result<(Judged, Option<Apart>), &'static str>>;

/// Is told of a claim that may be broken, and for a refinement how to make its pair.
type OnBreach<'a> = &'a dyn Fn(&mut Solver, &'static str, (&[Passage], Option<Pair>)) -> Flow;

pub(super) struct Judge<'a> {
    pub(super) tables: &'a Tables<'a>,
    pub(super) names: &'a Names<'a>,
    pub(super) claims: &'a Claims<'a>,
    /// How many have been guessed for this round.
    pub(super) pivots: usize,
    pub(super) naming: Option<Naming>,
    pub(super) shows_certificates: bool,
    pub(super) on_breach: OnBreach<'a>,
}

impl Judge<'_> {
    fn config(&self, shared: &Shared, time: (u32, u32), classes: &[&Passage], state: fn(&Passage) -> usize) -> State {
        let own = |(entry, &passage): (usize, &&Passage)| {
            let own = as_entry(&self.tables.apart(state(passage)), (entry, classes.len()));
            (self.tables.rounds.types()[0].unpack)(&mut own.restamped(|own| owned_by(entry, own)).joined(&[], None))
        };
        let shown = Shown {
            coordinators: classes.iter().map(|own| own.from.is_coordinator).collect(),
            certified: self.shows_certificates.then(|| shared.certified.iter().copied().collect()),
        };
        self.tables.rounds.config(time, &classes.iter().enumerate().map(own).collect_vec(), shown)
    }

    /// The parent's state, with its present at that of the algorithm.
    fn apart(&self, classes: usize, partner: &State, (next, phase): (&State, u32)) -> Result<Apart, Lost> {
        let summaries = self.names.needs.summaries();
        let named = || Lost("what one process has in the parent names other processes".into());
        let mut apart = self
            .follow(|| Apart::new(classes, (self.numbering(), summaries.as_ref()), &[partner], next))?
            .ok_or_else(named)?;
        self.naming.map(|_| ensure_in_place(&apart)).transpose()?;
        let present = apart.present.max(NOW);
        if present != phase && !self.tables.is_exact {
            // An algorithm that stays in one phase cannot compare that with its parent's.
            let has_times = self.claims.layer.contents().has(Contents::PHASES) || self.claims.has_timestamps();
            if self.tables.rounds.after(self.tables.rounds.steps() - 1).1 || has_times {
                return Err(Lost("the parent's phase falls behind that of the algorithm".into()));
            }
            let stamps = apart.parts.iter_mut().chain([&mut apart.shared]).flat_map(|own| &mut own.stamps);
            stamps.for_each(|stamp| stamp.number = stamp.number + phase - present);
        }
        Ok(apart)
    }

    fn numbering(&self) -> Numbering {
        if self.tables.is_exact { Numbering::True } else { Numbering::ByPhase }
    }

    fn follow<T>(&self, code: impl FnOnce() -> T) -> Result<T, Lost> {
        follow(&[self.numbering().rules_out(), &[TimeUse::Vague, TimeUse::ValueNumber]].concat(), code)
    }

    /// The configuration after the round, and its phase.
    fn next(&self, (before, after): (Option<&Shared>, &Shared), classes: &[&Passage]) -> (State, u32) {
        let (step, is_new_phase) = before.map_or((0, false), |before| self.tables.rounds.after(before.step));
        let phase = after.phase + u32::from(is_new_phase);
        (self.config(after, (phase, step), classes, |own| own.to), phase)
    }

    fn partner(&self, parent: &Layer, before: &Shared, classes: &[&Passage]) -> State {
        let part = |(entry, own): (usize, &&Passage)| {
            as_entry(&self.names.lane(own.from.partner), (entry, classes.len()))
                .restamped(|stamp| owned_by(entry, stamp))
        };
        let parts = classes.iter().enumerate().map(part).collect_vec();
        parent.unpack(&mut self.names.lane(before.partner).joined(&parts, self.names.needs.summaries().as_ref()))
    }

    fn run(&self, (before, after): (Option<&Shared>, &Shared), classes: &[&Passage]) -> Result<Outcome, Lost> {
        let (rounds, parent) = (self.tables.rounds, self.claims.parent.as_ref());
        let (next, phase) = self.next((before, after), classes);
        let judged = match before {
            None => {
                let spread = |parent| Ok(spread(parent, &uniform_starts(parent)?, (classes.len(), after.phase)));
                let partners = parent.map(spread).transpose()?.unwrap_or_default();
                self.follow(|| Some(self.claims.judge_start(&next, partners)))?
            }
            Some(before) => {
                // A set or a map of old timestamps would be put in some order, and that is noticed.
                let partner =
                    minding_time(&[TimeUse::Vague], || Ok(parent.map(|parent| self.partner(parent, before, classes))))?;
                let last = self.config(before, (before.phase, before.step), classes, |own| own.from.state);
                self.follow(|| {
                    self.claims.are_met(&last, partner.as_ref()).then_some(())?;
                    let (memory, domain) = (before.memory.clone(), rounds.domain().of_classes(classes.len()));
                    Some(self.claims.judge(Judged { memory, partner }, (Some(&last), &next), &domain))
                })?
            }
        };
        let partner = judged.iter().flatten().find_map(|own| own.partner.as_ref());
        let apart = partner.map(|partner| self.apart(classes.len(), partner, (&next, phase))).transpose()?;
        Ok(judged.map(|judged| judged.map(|judged| (judged, apart))))
    }

    /// Judges the configuration after a round, or with no `before` an initial one.
    pub(super) fn judge(
        &self,
        solver: &mut Solver,
        (before, after): (Option<&Shared>, Shared),
        passages: &[Passage],
        go_on: GoOn,
    ) -> Flow {
        let classes = |origins: &[usize]| origins.iter().map(|&at| &passages[at]).collect_vec();
        let code = |origins: &[usize]| self.run((before, &after), &classes(origins));
        let pair = self.claims.parent.as_ref().zip(before).map(|(parent, before)| {
            let after = &after;
            move |origins: &[usize]| {
                (self.partner(parent, before, &classes(origins)), self.next((Some(before), after), &classes(origins)).0)
            }
        });
        let visit = &mut |solver: &mut Solver, (parts, picked): Ending, outcome: Outcome| {
            let (judged, apart) = match outcome {
                Some(Ok(found)) => found,
                Some(Err(check)) if solver.is_satisfiable()? => {
                    return (self.on_breach)(solver, check, (passages, pair.as_ref().map(|own| own as Pair)));
                }
                _ => return Ok(()),
            };
            let mut after = Shared { memory: judged.memory, ..after.clone() };
            after.kept.recent = picked.or(after.kept.recent);
            let mut passages = parts
                .iter()
                .map(|part| Passage { count: part.count.clone(), ..passages[part.origin].clone() })
                .collect_vec();
            if let Some(apart) = apart {
                after.has_landmark |= apart.has_landmark;
                after.partner = self.names.add_lane(apart.shared);
                for (entry, (passage, part)) in passages.iter_mut().zip(apart.parts).enumerate() {
                    passage.from.partner = self.names.add_lane(part.restamped(|own: Stamp| disowned_by(entry, own)));
                }
            }
            go_on(solver, after, passages)
        };
        let has_old = |own: &Passage| self.names.stamps(own.from).iter().any(|stamp| stamp.label.is_some());
        let pivots = (passages.iter().any(has_old) || self.tables.have_phases()[0]).then_some(self.pivots);
        // A witness gives every parameter, so no class chooses.
        let values = self.naming.map(|naming| Values { naming, held: [].into() });
        Exploration {
            code: &code,
            pivots,
            values,
            is_tentative: false,
            note: &|size| self.names.add_threshold(size),
            visit,
        }
        .run(solver, passages.iter().map(|own| own.count.clone()))
    }
}
