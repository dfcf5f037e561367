//! What each process may have received in a logged round: as the log says, or by a search.

use ts_core::{
    Data, Proc, ProcSet,
    engine::{Classes, Flow, read_whole},
};
use voting::Val;

use super::{Explainer, WRONG_DELIVERY, Way, Ways};
use crate::{
    Algorithm, Config, Delivery, Predicate,
    cases::Demand,
    config::Coordinators,
    memo::Memo,
    offer::{Duty, Offer, Receiver, Reception, Sender},
    predicate::{Part, Rule},
    rounds::Forgeries,
};

impl<A: Algorithm> Explainer<'_, A> {
    /// Takes the round as the log gives it, if it gives every heard-of set. Says whether that leaves nothing to search.
    pub(super) fn by_logged_delivery(&mut self, from: &Config<A::State>, coordinators: &Coordinators) -> Flow<bool> {
        let (environment, logged) = (&*self.rules.environment, &self.logged);
        let n = environment.n();
        for (p, (corrupted, heard)) in logged.corrupted.iter().zip(&logged.hears).enumerate() {
            for &(q, _) in corrupted.iter().flatten() {
                let fault = match heard {
                    _ if !environment.allows_corruption() => "this model has no corruption",
                    Some(heard) if !heard.contains(q) => "it does not hear that process",
                    _ => continue,
                };
                self.found
                    .miss(WRONG_DELIVERY, Some(p), || format!("p{p} has a corrupted message of {q}, but {fault}"));
                return Ok(true);
            }
        }
        let forgeries = |own: &Option<super::logged::Corruptions>| {
            own.iter().flatten().map(|&(q, message)| Some((q, read_whole(message?, &environment.domain)?))).collect()
        };
        let Some(heard) = logged.hears.iter().cloned().collect() else { return Ok(false) };
        let forged: Option<Forgeries<A::Message>> = logged.corrupted.iter().map(forgeries).collect();
        let Some(forged) = forged else { return Ok(false) };
        let mut round = Delivery { heard, ..Delivery::perfect(n, coordinators, coordinators) };
        forged.entries().for_each(|(p, own)| own.iter().for_each(|(q, _)| round.corrupted[p].insert(*q)));
        let is_all = !environment.allows_corruption() || logged.corrupted.iter().all(Option::is_some);

        let predicate = environment.predicate(from.round, from.secure.as_ref());
        if predicate.0.iter().any(|part| matches!(part, Part::EqualCoins)) {
            return Ok(false);
        }
        if let Some((p, reason)) = breach(&predicate, &round) {
            // More corruption mends no predicate.
            self.found.miss(WRONG_DELIVERY, p.map(Proc::index), || format!("the round predicate fails: {reason}"));
            return Ok(true);
        }
        let mut ways: Vec<Ways<A>> = (0..n).map(|_| Ways::new()).collect();
        for coin in Val::all(environment.domain.value_count()) {
            Proc::all(n).for_each(|p| round.coins[p] = coin);
            self.rules.take_round(from, &round, &forged, |p, states| {
                for state in states {
                    let way = Way { state, heard: round.heard[p].clone(), forged: forged[p].clone(), coin };
                    ways[p.index()].offer(logged, p, way);
                }
                Some(from[p].clone())
            });
            if ways.iter().all(|own| !own.omits && !own.fitting.is_empty()) {
                break;
            }
        }
        if self.all_have_a_way(&ways, |p| format!("{p} hears {}, which leads to another state", round.heard[p])) {
            self.combine(from, coordinators, &ways)?;
        }
        Ok(is_all)
    }

    /// Tries every inbox that the round predicate and the log allow.
    pub(super) fn by_search(&mut self, from: &Config<A::State>, coordinators: &Coordinators) -> Flow {
        let (rules, n) = (self.rules, self.rules.environment.n());
        let predicate = rules.environment.predicate(from.round, from.secure.as_ref());
        // A log that names senders tells apart those whom the cases would take as alike.
        let anonymous =
            self.logged.hears.iter().all(Option::is_none) && self.logged.corrupted.iter().all(Option::is_none);
        let mut memo = Memo::new(rules, anonymous, self.watch);
        let states: Vec<u32> = from.states.iter().map(|state| memo.state(state)).collect();
        memo.each_case((from, &states), &predicate, &mut |_| Classes::distinct(n), &mut |memo, own, case| {
            if own != coordinators {
                return Ok(());
            }
            let mut ways: Vec<Ways<A>> = (0..n).map(|_| Ways::new()).collect();
            for (receivers, demand) in &case.0 {
                for p in receivers.iter() {
                    memo.reduce = self.logged.corrupted[p.index()].as_ref().is_none_or(Vec::is_empty);
                    let senders = memo.senders((from.round, coordinators), &states, p, demand);
                    if let Some(senders) = senders.and_then(|senders| self.as_logged(p, senders)) {
                        ways[p.index()] = self.ways_of(memo, (from, coordinators), p, (&senders, demand))?;
                    }
                    memo.reduce = anonymous;
                }
            }
            let opening = |p| format!("no inbox that the round predicate and the log allow takes {p} to its state");
            if self.all_have_a_way(&ways, |p| opening(p) + ". With the closest") {
                self.combine(from, coordinators, &ways)?;
            }
            Ok(())
        })
    }

    /// Narrows the duties of the senders to what the log says. `None` if it contradicts them.
    fn as_logged(&self, p: Proc, mut senders: Vec<Sender>) -> Option<Vec<Sender>> {
        let (heard, corrupted) = (&self.logged.hears[p.index()], &self.logged.corrupted[p.index()]);
        let is_benign = !self.rules.environment.allows_corruption();
        for (q, sender) in Proc::all(senders.len()).zip(&mut senders) {
            let is_corrupted = corrupted.as_ref().map(|own| own.iter().any(|own| own.0 == q));
            let is_heard = heard.as_ref().map(|heard| heard.contains(q)).or(is_corrupted.filter(|&is| is));
            sender.duty = match (is_heard, sender.duty) {
                (None, duty) => duty,
                (Some(false), Duty::Free | Duty::Lost) => Duty::Lost,
                (Some(false), _) | (Some(true), Duty::Lost) => return None,
                (Some(true), duty) if duty == Duty::Intact || is_benign || is_corrupted == Some(false) => Duty::Intact,
                (Some(true), _) => Duty::Heard,
            };
        }
        Some(senders)
    }

    fn ways_of(
        &self,
        memo: &Memo<A>,
        (from, coordinators): (&Config<A::State>, &Coordinators),
        p: Proc,
        (senders, demand): (&[Sender], &Demand),
    ) -> Flow<Ways<A>> {
        let offer =
            Offer::new(senders.iter().map(|&sender| (sender, 1)), &demand.limits, memo.tells_senders_apart(demand));
        let turn = self.rules.environment.turn_of(from.round, coordinators, p);
        let message = |id: u32| &memo.messages[id as usize];
        let mut ways = Ways::new();
        Receiver::new(self.rules, (&turn, &from[p]), &offer, message, self.watch).each_inbox(
            &mut |inbox, states| {
                let (heard, forged) = with_names(p, senders, &offer, inbox);
                if self.is_as_logged(p, &heard, &forged) {
                    for state in states {
                        let way = Way { state, heard: heard.clone(), forged: forged.clone(), coin: inbox.coin };
                        ways.offer(&self.logged, p, way);
                    }
                }
                Ok(())
            },
        )?;
        Ok(ways)
    }

    fn is_as_logged(&self, p: Proc, heard: &ProcSet, forged: &[(Proc, A::Message)]) -> bool {
        let fits = |(&(q, logged), (sender, message)): (&(Proc, _), &(Proc, A::Message))| {
            q == *sender && self.logged.seen.fit(Some(p.index()), logged, &message.to_value()).differences == 0
        };
        self.logged.hears[p.index()].as_ref().is_none_or(|logged| logged == heard)
            && self.logged.corrupted[p.index()]
                .as_ref()
                .is_none_or(|logged| logged.len() == forged.len() && logged.iter().zip(forged).all(fits))
    }
}

/// Gives the senders of an inbox their names. A process hears itself before others, as a reader expects.
fn with_names<M: Data>(p: Proc, senders: &[Sender], offer: &Offer, inbox: &Reception<M>) -> (ProcSet, Vec<(Proc, M)>) {
    let (mut heard, mut forged) = (ProcSet::empty(senders.len()), Vec::new());
    for (kind, (sender, _)) in offer.senders.iter().enumerate() {
        let everyone = std::iter::once(p).chain(Proc::all(senders.len()).filter(|&q| q != p));
        let mut members = everyone.filter(|q| senders[q.index()] == *sender);
        members.by_ref().take(inbox.intact[kind]).for_each(|q| heard.insert(q));
        for (q, (_, message)) in members.zip(inbox.forged.iter().filter(|forgery| forgery.0 == kind)) {
            heard.insert(q);
            forged.push((q, (*message).clone()));
        }
    }
    forged.sort();
    (heard, forged)
}

/// The first part of the predicate that a round breaks, in words, with the receiver to blame if there is one.
fn breach(predicate: &Predicate, round: &Delivery) -> Option<(Option<Proc>, String)> {
    if predicate.admits(round) {
        return None;
    }
    let everyone = || Proc::all(round.heard.n());
    let part = predicate.0.iter().find(|&part| !Predicate(vec![part.clone()]).admits(round))?;
    let of_receiver = match part {
        Part::Each(who, rule) => {
            everyone().find(|&p| who.includes(p, round.coordinator(p)) && !rule.admits(round, p)).map(|p| {
                let duty = match rule {
                    Rule::Hears(least) => format!("at least {least} processes"),
                    Rule::HearsQuorum(_) => "a quorum".into(),
                    Rule::HearsCoordinator => "its coordinator".into(),
                    Rule::Intact(least) => format!("at least {least} processes intact"),
                    Rule::Corrupt(most) => format!("at most {most} corrupted"),
                    Rule::Secure(senders) => format!("the secure processes {senders} intact"),
                    Rule::Exactly(senders) => format!("exactly {senders}"),
                };
                let corrupted = &round.corrupted[p];
                let corrupted = if corrupted.is_empty() { String::new() } else { format!(" ({corrupted} corrupted)") };
                (p, format!("{p} hears {}{corrupted}, but must hear {duty}", round.heard[p]))
            })
        }
        Part::NoSplit => everyone().find_map(|p| {
            let q = everyone().take(p.index() + 1).find(|&q| round.heard[p].common(&round.heard[q]) == 0)?;
            Some((p, format!("{q} hears {} and {p} hears {}, with nobody in common", round.heard[q], round.heard[p])))
        }),
        _ => None,
    };
    Some(match (of_receiver, part) {
        (Some((p, reason)), _) => (Some(p), reason),
        (_, Part::Kernel(size)) => (None, format!("fewer than {size} processes are heard intact by all")),
        (_, Part::Uniform { .. }) => (None, "too few processes hear one and the same set".into()),
        _ => (None, format!("it does not admit the heard-of sets {}", round.heard.to_value())),
    })
}
