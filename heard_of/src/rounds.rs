//! One round with real names and heard-of sets, as the theory defines it. Replays and random runs take these.

use ts_core::{
    Data, Event, PerProcess, Proc, ProcSet, Value,
    engine::{Packer, Stop, Watch},
};

use crate::{
    Algorithm, Config, Delivery, Inbox, Predicate,
    cases::Case,
    config::Coordinators,
    inbox::{Copies, insert_sorted},
    memo::Memo,
    offer::{Offer, Receiver},
    rules::Rules,
};

/// For each receiver, the messages that it gets in place of those sent.
pub(crate) type Forgeries<M> = PerProcess<Vec<(Proc, M)>>;

/// One message, with those who send it to one receiver and are alike to it.
struct Parcel<M> {
    message: M,
    senders: ProcSet,
    block: usize,
    from_coordinator: bool,
}

impl<A: Algorithm> Rules<A> {
    fn sent(&self, config: &Config<A::State>, round: &Delivery, sender: Proc, receiver: Proc) -> A::Message {
        self.algorithm
            .send(&self.environment.sending(config.round, &round.coordinators, sender, receiver), &config[sender])
    }

    fn parcels(&self, config: &Config<A::State>, round: &Delivery, receiver: Proc) -> Vec<Parcel<A::Message>> {
        let (n, mut parcels) = (self.environment.n(), Vec::<Parcel<A::Message>>::new());
        for q in Proc::all(n) {
            let (message, block) = (self.sent(config, round, q, receiver), self.environment.blocks.block(q.index()));
            let from_coordinator = round.coordinator(receiver) == Some(q);
            let place = parcels.binary_search_by(|own| {
                (&own.message, own.block, own.from_coordinator).cmp(&(&message, block, from_coordinator))
            });
            let index = place.unwrap_or_else(|index| {
                parcels.insert(index, Parcel { message, senders: ProcSet::empty(n), block, from_coordinator });
                index
            });
            parcels[index].senders.insert(q);
        }
        parcels
    }

    /// The configuration after a round, with the next state of each process that `choose` picks.
    pub(crate) fn take_round(
        &self,
        config: &Config<A::State>,
        round: &Delivery,
        forged: &Forgeries<A::Message>,
        mut choose: impl FnMut(Proc, Vec<A::State>) -> Option<A::State>,
    ) -> Option<Config<A::State>> {
        let environment = &self.environment;
        let all_differ = environment.named || matches!(round.coordinators, Coordinators::Each(_));
        let mut post = [None, None];
        let mut next_state = |p: Proc| {
            let slot = &mut post[usize::from(round.coordinator(p) == Some(p))];
            slot.take_if(|_| all_differ);
            let parcels = slot.get_or_insert_with(|| self.parcels(config, round, p));
            let intact = parcels.iter().map(|parcel| {
                let count = parcel.senders.common(&round.heard[p]) - parcel.senders.common(&round.corrupted[p]);
                Copies {
                    message: &parcel.message,
                    count,
                    block: parcel.block,
                    from_coordinator: parcel.from_coordinator,
                }
            });
            let mut copies: Vec<_> = intact.filter(|copies| copies.count > 0).collect();
            for (q, message) in &forged[p] {
                let (block, from_coordinator) = (environment.blocks.block(q.index()), round.coordinator(p) == Some(*q));
                copies.insert(
                    copies.partition_point(|other| other.message < message),
                    Copies { message, count: 1, block, from_coordinator },
                );
            }
            let turn = environment.turn_of(config.round, &round.coordinators, p);
            choose(
                p,
                self.algorithm.next(
                    &turn,
                    &config[p],
                    &Inbox::new(&copies, &environment.blocks, &turn, round.coins[p]),
                ),
            )
        };
        Some(Config {
            round: config.round + 1,
            clock: config.clock,
            states: Proc::all(environment.n()).map(&mut next_state).collect::<Option<_>>()?,
            coordinators: round.after.clone(),
            secure: config.secure.clone(),
        })
    }

    /// A round, for a trace: what each process sends, whom it hears, and what reaches it corrupted.
    pub(crate) fn event(&self, config: &Config<A::State>, round: &Delivery, forged: &Forgeries<A::Message>) -> Event {
        let n = self.environment.n();
        let sends = |q: Proc| {
            let all: Vec<A::Message> = Proc::all(n).map(|p| self.sent(config, round, q, p)).collect();
            match round.coordinator(q) {
                _ if all.iter().min() == all.iter().max() => all[0].to_value(),
                Some(coordinator) if !self.environment.named => {
                    Value::Map(vec![(coordinator.to_value(), all[coordinator.index()].to_value())])
                }
                _ => {
                    Value::Map(Proc::all(n).zip(&all).map(|(p, message)| (p.to_value(), message.to_value())).collect())
                }
            }
        };
        let mut parameters: Vec<(String, Value)> = round.coordinators.field().into_iter().collect();
        parameters.push(("sends".into(), Value::PerProcess(Proc::all(n).map(sends).collect())));
        parameters.push(("hears".into(), round.heard.to_value()));
        if forged.iter().any(|own| !own.is_empty()) {
            let map = |own: &Vec<(Proc, A::Message)>| {
                Value::Map(own.iter().map(|(q, message)| (q.to_value(), message.to_value())).collect())
            };
            parameters.push(("corrupted".into(), Value::PerProcess(forged.iter().map(map).collect())));
        }
        Event::new("round", parameters)
    }

    /// [`ts_core::engine::Model::realise`], by a round that satisfies `extra` too.
    pub(crate) fn find_round(
        &self,
        (from, to): (&Config<A::State>, &Config<A::State>),
        folded: bool,
        extra: Predicate,
        watch: &Watch,
    ) -> Option<(Event, Config<A::State>)> {
        let environment = &self.environment;
        let predicate = environment.predicate(from.round, from.secure.as_ref()).and(extra);
        let mut memo = Memo::new(self, true, watch);
        let states: Vec<u32> = from.states.iter().map(|state| memo.state(state)).collect();
        let mut classes = |coordinators: &Coordinators| {
            let mut packer = Packer::new(&environment.symmetry(), false);
            packer.load(from, to);
            coordinators.pack(&mut packer);
            packer.classes()
        };
        let is_target = |p: Proc, state: &A::State| {
            let mut state = state.clone();
            if folded {
                self.fold_process(to, p, &mut state);
            }
            state == to[p]
        };
        let mut found = None;
        let _ = memo.each_case((from, &states), &predicate, &mut classes, &mut |memo, coordinators, case| {
            let is_held = environment.held(from.round + 1, coordinators).is_none_or(|held| held == to.coordinators);
            let mut round = Delivery::perfect(environment.n(), coordinators, &to.coordinators);
            let forged = is_held.then(|| memo.deliver((from, &states), case, &is_target, &mut round)).flatten();
            found = forged.map(|forged| (round, forged));
            if found.is_some() { Err(Stop) } else { Ok(()) }
        });
        // The round is judged again by the plain definitions, so no shortcut above can make it up.
        let (round, forged) = found.filter(|(round, _)| predicate.admits(round))?;
        let next =
            self.take_round(from, &round, &forged, |p, states| states.into_iter().find(|state| is_target(p, state)))?;
        (next.round == to.round && next.secure == to.secure).then(|| (self.event(from, &round, &forged), next))
    }
}

impl<A: Algorithm> Memo<'_, A> {
    /// Fills in, for each process, the fullest inbox of the case that takes it to its target.
    fn deliver(
        &mut self,
        (from, states): (&Config<A::State>, &[u32]),
        case: &Case,
        is_target: &dyn Fn(Proc, &A::State) -> bool,
        round: &mut Delivery,
    ) -> Option<Forgeries<A::Message>> {
        let n = states.len();
        let mut forged: Forgeries<A::Message> = PerProcess::filled(n, Vec::new());
        for (p, demand) in case.0.iter().flat_map(|(receivers, demand)| receivers.iter().map(move |p| (p, demand))) {
            let senders = self.senders((from.round, &round.coordinators), states, p, demand)?;
            let offer =
                Offer::new(senders.iter().map(|&sender| (sender, 1)), &demand.limits, self.tells_senders_apart(demand));
            let turn = self.rules.environment.turn_of(from.round, &round.coordinators, p);
            let mut best: Option<(usize, _, Vec<_>, _)> = None;
            let receiver =
                Receiver::new(self.rules, (&turn, &from[p]), &offer, |id| &self.messages[id as usize], self.watch);
            let searched = receiver.each_inbox(&mut |reception, next| {
                let worth = (n + 1) * (n - reception.forged.len()) + reception.intact.iter().sum::<usize>();
                if best.as_ref().is_none_or(|best| best.0 < worth) && next.iter().any(|state| is_target(p, state)) {
                    let forged = reception.forged.iter().map(|&(kind, message)| (kind, message.clone())).collect();
                    best = Some((worth, reception.intact.to_vec(), forged, reception.coin));
                }
                Ok(())
            });
            let (_, intact, forgeries, coin) = best.filter(|_| searched.is_ok())?;
            (round.heard[p], round.coins[p]) = (ProcSet::empty(n), coin);
            for (kind, (sender, _)) in offer.senders.iter().enumerate() {
                // A process hears itself before others, as a reader expects.
                let mut members = std::iter::once(p)
                    .chain(Proc::all(n).filter(|&q| q != p))
                    .filter(|q| senders[q.index()] == *sender);
                members.by_ref().take(intact[kind]).for_each(|q| round.heard[p].insert(q));
                for (q, (_, message)) in members.zip(forgeries.iter().filter(|forgery| forgery.0 == kind)) {
                    round.heard[p].insert(q);
                    round.corrupted[p].insert(q);
                    insert_sorted(&mut forged[p], (q, message.clone()), |one, other| one.0 < other.0);
                }
            }
        }
        Some(forged)
    }
}
