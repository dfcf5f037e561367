//! What each process may have received in a logged round: as the log says, or by a search.

use ts_core::{
    Proc, ProcSet,
    engine::{Classes, Flow, State, Stepping, read_state},
};
use voting::Val;

use super::{
    breach::breach,
    logged::Corruptions,
    ways::{Around, Explainer, WRONG_DELIVERY, Way, Ways},
};
use crate::{
    network::{Certified, Delivery, Demand, Part, minding_coins},
    process::Moment,
    protocol::{Header, Parts, times_of},
    round::{DeliveryRule, Forgeries, Memo, Sender},
};

/// A process that is shown a certificate which does not exist, and that in words.
fn made_up_certificate(header: &Header, forged: &Forgeries) -> Option<(Proc, String)> {
    let exists = |shown: &(u32, u32)| header.certified().into_iter().flat_map(Certified::all).any(|own| own == *shown);
    forged.numbered().flat_map(|(p, own)| own.iter().map(move |own| (p, own))).find_map(|(p, (q, message))| {
        let is_notarized = |block: &State| header.certified().is_some_and(|own| own.blocks.contains(block.get()));
        let times = times_of(&**message);
        (!times.tagged().iter().all(exists) || !times.vouched.iter().all(is_notarized))
            .then(|| (p, format!("{q} tells {p} {}, but no quorum has made that certificate", message.value())))
    })
}

impl Explainer<'_> {
    /// Takes the round as the log gives it, if it gives every heard-of set. Says whether that leaves nothing to search.
    pub(super) fn by_logged_delivery(&mut self, from: &Parts, around @ (coordinators, outage): Around) -> Flow<bool> {
        let (environment, logged) = (&self.protocol.environment, &self.logged);
        let n = environment.n();
        for (p, (corrupted, heard)) in logged.corrupted.iter().zip(&logged.hears).enumerate() {
            for &(q, _) in corrupted.iter().flatten() {
                let fault = match heard {
                    _ if environment.faulty() > 0 && q.index() < n => "that process is correct",
                    _ if environment.faulty() == 0 && !environment.allows_corruption() => {
                        "this model has no corruption"
                    }
                    Some(heard) if !heard.contains(q) => "it does not hear that process",
                    _ => continue,
                };
                self.found
                    .miss(WRONG_DELIVERY, Some(p), || format!("p{p} has a corrupted message of {q}, but {fault}"));
                return Ok(true);
            }
        }
        let forgeries = |own: &Option<Corruptions>| {
            own.iter()
                .flatten()
                .map(|&(q, message)| Some((q, read_state(self.protocol.types.message, message?, &environment.domain)?)))
                .collect()
        };
        let Some(heard) = logged.hears.iter().cloned().collect() else { return Ok(false) };
        let forged: Option<Forgeries> = logged.corrupted.iter().map(forgeries).collect();
        let Some(forged) = forged else { return Ok(false) };
        if let Some((p, reason)) = made_up_certificate(from.header, &forged) {
            self.found.miss(WRONG_DELIVERY, Some(p.index()), || reason);
            return Ok(true);
        }
        let mut round = Delivery { heard, ..environment.perfect(coordinators, coordinators, outage) };
        forged.numbered().for_each(|(p, own)| own.iter().for_each(|(q, _)| round.corrupted[p].insert(*q)));
        if Proc::below(n).any(|p| environment.faulty_processes().any(|q| round.is_intact(p, q))) {
            // The log does not say what a Byzantine process has told.
            return Ok(false);
        }
        let is_all = !environment.allows_corruption() || logged.corrupted.iter().all(Option::is_some);

        let predicate = environment.predicate(from.header.round, from.header.secure.as_ref());
        if predicate.0.iter().any(|part| matches!(part, Part::EqualCoins))
            || minding_coins(|| predicate.admits(&round)).1
        {
            return Ok(false);
        }
        if let Some((p, reason)) = breach(&predicate, &round) {
            // More corruption mends no predicate.
            self.found.miss(WRONG_DELIVERY, p.map(Proc::index), || format!("the round predicate fails: {reason}"));
            return Ok(true);
        }
        let mut ways: Vec<Ways> = (0..n).map(|_| Ways::default()).collect();
        for coin in Val::all(environment.domain.value_count()) {
            Proc::below(n).for_each(|p| round.coins[p] = coin);
            for (p, (states, _)) in self.protocol.moves(from, &round, &forged).numbered() {
                for state in states.iter().cloned() {
                    let way = Way { state, heard: round.heard[p].clone(), forged: forged[p].clone(), coin };
                    ways[p.index()].offer(logged, p, way);
                }
            }
            if ways.iter().all(|own| !own.omits && !own.fitting.is_empty()) {
                break;
            }
        }
        if self.all_have_a_way(&ways, |p| format!("{p} hears {}, which leads to another state", round.heard[p])) {
            self.combine(from, around, &ways)?;
        }
        Ok(is_all)
    }

    /// Tries every inbox that the round predicate and the log allow.
    pub(super) fn by_search(&mut self, from: &Parts, around @ (coordinators, _): Around) -> Flow {
        let (protocol, n) = (self.protocol, self.protocol.environment.n());
        let predicate = protocol.environment.predicate(from.header.round, from.header.secure.as_ref());
        // A log that names senders tells apart those whom the cases would take as alike.
        let anonymous =
            self.logged.hears.iter().all(Option::is_none) && self.logged.corrupted.iter().all(Option::is_none);
        let mut memo = Memo::new(protocol, if anonymous { Stepping::Unfolded } else { Stepping::Plain }, self.monitor);
        let states: Vec<u32> = from.states.by_number().map(|state| memo.state(*state)).collect();
        memo.cases_of(
            (from.header, &states),
            &predicate,
            around,
            &mut || Classes::distinct(n),
            &mut |memo, _, _, case| {
                let mut ways: Vec<Ways> = (0..n).map(|_| Ways::default()).collect();
                for (receivers, demand) in &case.0 {
                    for p in receivers.members() {
                        memo.counts = self.logged.corrupted[p.index()].as_ref().is_none_or(Vec::is_empty);
                        let senders = memo.senders((from.header.round, coordinators), &states, p, demand);
                        if let Some(senders) = senders.and_then(|senders| self.as_logged(p, senders)) {
                            let at = protocol.environment.turn_of(from.header.round, coordinators, p);
                            ways[p.index()] =
                                self.ways_of(memo, (p, at, states[p.index()]), (from.header, &senders, demand))?;
                        }
                        memo.counts = anonymous;
                    }
                }
                let opening = |p| format!("no inbox that the round predicate and the log allow takes {p} to its state");
                if self.all_have_a_way(&ways, |p| opening(p) + ". With the closest") {
                    self.combine(from, around, &ways)?;
                }
                Ok(())
            },
        )
    }

    /// Narrows the rules of the senders to what the log says. `None` if it contradicts them.
    fn as_logged(&self, p: Proc, mut senders: Vec<Sender>) -> Option<Vec<Sender>> {
        let (heard, corrupted) = (&self.logged.hears[p.index()], &self.logged.corrupted[p.index()]);
        let is_benign = !self.protocol.environment.allows_corruption();
        for (q, sender) in Proc::below(senders.len()).zip(&mut senders) {
            let is_corrupted = corrupted.as_ref().map(|own| own.iter().any(|own| own.0 == q));
            let is_heard = heard.as_ref().map(|heard| heard.contains(q)).or(is_corrupted.filter(|&is| is));
            sender.rule = match (is_heard, sender.rule) {
                (None, rule) => rule,
                (Some(false), DeliveryRule::Free | DeliveryRule::Lost) => DeliveryRule::Lost,
                (Some(false), _) | (Some(true), DeliveryRule::Lost) => return None,
                (Some(true), _) if sender.is_faulty() => DeliveryRule::Heard,
                (Some(true), rule) if rule == DeliveryRule::Intact || is_benign || is_corrupted == Some(false) => {
                    DeliveryRule::Intact
                }
                (Some(true), _) => DeliveryRule::Heard,
            };
        }
        Some(senders)
    }

    fn ways_of(
        &self,
        memo: &mut Memo,
        (p, at, state): (Proc, Moment, u32),
        (header, senders, demand): (&Header, &[Sender], &Demand),
    ) -> Flow<Ways> {
        let sent = memo.sent_by(header, senders, demand);
        let mut ways = Ways::default();
        memo.each_inbox((at, state), &sent, &[], &mut |inbox| {
            let (heard, forged) = inbox.named(p, senders);
            for &next in inbox.outcomes.iter().filter(|_| self.is_as_logged(p, &heard, &forged)) {
                let state = inbox.receiver.state(next).owned();
                ways.offer(
                    &self.logged,
                    p,
                    Way { state, heard: heard.clone(), forged: forged.clone(), coin: inbox.coin },
                );
            }
            Ok(())
        })?;
        Ok(ways)
    }

    fn is_as_logged(&self, p: Proc, heard: &ProcSet, forged: &[(Proc, State)]) -> bool {
        let fits = |(&(q, logged), (sender, message)): (&(Proc, _), &(Proc, State))| {
            q == *sender && self.logged.seen.fit(Some(p.index()), logged, &message.value()).differences == 0
        };
        self.logged.hears[p.index()].as_ref().is_none_or(|logged| logged == heard)
            && self.logged.corrupted[p.index()]
                .as_ref()
                .is_none_or(|logged| logged.len() == forged.len() && logged.iter().zip(forged).all(fits))
    }
}
