//! Finds the heard-of sets of a step, and tests the step again by the theory's own predicates.

use itertools::Itertools;
use ts_core::{Event, Value as Tree};

use super::rounds::{Halt, Inbox, Rounds, Situation};
use super::state::{Local, Position};
use crate::error::Place;
use crate::machine::Hearing;

impl Rounds<'_> {
    pub fn fields(&mut self, locals: &[Local]) -> Result<Vec<(String, Tree)>, Halt> {
        let states = locals.iter().map(|local| self.evaluator.write_tree(&local.value(), self.machine.state));
        let mut fields = vec![("processes".to_owned(), Tree::PerProcess(states.try_collect()?))];
        if self.manner.remembers_coordinator {
            let coordinators = locals.iter().map(|local| Tree::Process(local.coordinator()));
            fields.push(("coordinator".to_owned(), Tree::PerProcess(coordinators.collect())));
        }
        Ok(fields)
    }

    fn message(&mut self, number: u32) -> Result<Tree, Halt> {
        Ok(self.evaluator.write_tree(&self.memo.messages[number as usize].clone(), self.machine.message)?)
    }

    /// The round that leads from one configuration to these states.
    pub fn event(&mut self, from: &Position, to: &[Local]) -> Result<Option<Event>, Halt> {
        let leads_there = |own: &(Vec<super::rounds::Outcome>, _)| {
            own.0.iter().zip(to).all(|(outcome, next)| outcome.1.contains(next))
        };
        let Some((_, product)) = self.successors(from)?.into_iter().find(leads_there) else { return Ok(None) };
        let (n, mut hearings, mut corrupted) = (to.len(), Vec::new(), Vec::new());
        let sent: Vec<_> = (0..n).map(|p| self.sent_to(from, p)).try_collect()?;
        for (p, &choice) in product.iter().enumerate() {
            let situation = (from.round, p, from.locals[p].clone());
            let Some((hearing, inbox)) = self.reception(&situation, &sent[p], choice, &to[p])? else { return Ok(None) };
            let forged = inbox.iter().enumerate().filter(|&(q, message)| message.is_some_and(|own| own != sent[p][q]));
            let forged = forged
                .map(|(q, message)| Ok::<_, Halt>((Tree::Process(q), self.message(message.unwrap_or_default())?)));
            corrupted.push(Tree::Map(forged.try_collect()?));
            hearings.push(hearing);
        }
        if !self.allows(from.round, &hearings, &from.locals.iter().map(Local::coordinator).collect_vec())? {
            return Ok(None);
        }
        let mut sends = Vec::new();
        for q in 0..n {
            let each: Vec<_> = sent.iter().map(|own| self.message(own[q])).try_collect()?;
            let by_receiver = || Tree::Map((0..n).map(Tree::Process).zip(each.clone()).collect());
            sends.push(each.iter().all_equal_value().cloned().unwrap_or_else(|_| by_receiver()));
        }
        let heard = |own: &Hearing| Tree::Set((0..n).filter(|q| own.heard >> q & 1 == 1).map(Tree::Process).collect());
        let is_corrupted = corrupted.iter().any(|own| *own != Tree::Map(Vec::new()));
        let parameters = [("sends", sends), ("hears", hearings.iter().map(heard).collect()), ("corrupted", corrupted)];
        let parameters = parameters.into_iter().take(2 + usize::from(is_corrupted));
        Ok(Some(Event::new(
            "round",
            parameters.map(|(name, each)| (name.to_owned(), Tree::PerProcess(each))).collect(),
        )))
    }

    fn reception(
        &mut self,
        situation: &Situation,
        sent: &[u32],
        choice: usize,
        next: &Local,
    ) -> Result<Option<(Hearing, Inbox)>, Halt> {
        let all = self.receptions(sent, situation.1, choice)?;
        // The fewer faults, the easier a run is to read.
        let damage = |hearing: &Hearing| ((hearing.heard & !hearing.safe).count_ones(), hearing.heard.count_zeros());
        for (hearing, inbox) in all.into_iter().sorted_by_key(|own| damage(&own.0)) {
            if !self.after_inbox(situation, inbox.clone()).map(|own| self.outcome_at(own))?.1.contains(next) {
                continue;
            }
            let fits = |&coordinator: &usize| !self.manner.remembers_coordinator || next.coordinator() == coordinator;
            for coordinator in self.coordinators().filter(fits).collect_vec() {
                let last = [self.machine.processes[coordinator].clone(), next.value()];
                if self
                    .evaluator
                    .holds(&self.machine.is_next, &[&self.arguments(situation, &inbox)[..], &last].concat())?
                {
                    return Ok(Some((hearing, inbox)));
                }
            }
        }
        Ok(None)
    }

    /// What forbids every step: the round predicate, or else a conjunct that a stuck process fails by staying as it is.
    pub fn obstacle(&mut self, at: &Position) -> Result<Option<Place>, Halt> {
        let (n, theories) = (at.locals.len(), self.evaluator.theories);
        let place = |mut path: Vec<_>| path.pop().and_then(|span| theories.place(span));
        let Some(product) = self.allowed(at)?.first().cloned() else {
            let everyone = vec![Hearing { heard: (1 << n) - 1, safe: (1 << n) - 1 }; n];
            let coordinators = at.locals.iter().map(Local::coordinator).collect_vec();
            let arguments = self.machine.predicate_arguments(at.round.into(), &everyone, &coordinators);
            return Ok(place(self.evaluator.blame(&self.machine.predicate, &arguments)?));
        };
        for (p, &choice) in product.iter().enumerate() {
            let (situation, sent) = ((at.round, p, at.locals[p].clone()), self.sent_to(at, p)?);
            let Some((_, inbox)) = self.receptions(&sent, p, choice)?.pop() else { continue };
            if self.after_inbox(&situation, inbox.clone()).map(|own| self.outcome_at(own))?.1.is_empty() {
                let first = self.arguments(&situation, &inbox);
                let arguments = [&first[..], &[self.machine.processes[0].clone(), first[2].clone()]].concat();
                return Ok(place(self.evaluator.blame(&self.machine.is_next, &arguments)?));
            }
        }
        Ok(None)
    }
}
