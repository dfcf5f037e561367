//! One round with real names and heard-of sets, as the theory defines it. Replays and random runs take these.

use itertools::Itertools;
use ts_core::{
    Data, Event, PerProcess, Proc, ProcSet, Symmetry, Value,
    engine::{AnyState, State},
};
use voting::{Log, Val};

use crate::{
    network::{Coordinators, Delivery, Fate},
    process::{Arrived, Copies, Moment},
    protocol::{Parts, Protocol},
};

/// For each receiver, the messages that it gets in place of those sent.
pub(crate) type Forgeries = PerProcess<Vec<(Proc, State)>>;

/// A message with how many senders it comes from, their block, and whether that is the coordinator.
pub(crate) type Received<'a> = (&'a State, usize, usize, bool);

impl Protocol {
    fn sent(&self, config: &Parts, round: &Delivery, sender: Proc, receiver: Proc) -> State {
        let at = self.environment.sending(config.header.round, &round.coordinators, sender, receiver);
        let message = self.algorithm.send(at, config.states[sender]);
        self.refuse_stray_value(&*message);
        message
    }

    /// Each message for a receiver, with a set of senders that are alike to it.
    fn messages_for(&self, config: &Parts, round: &Delivery, receiver: Proc) -> Vec<((State, usize, bool), ProcSet)> {
        let (n, mut all) = (self.environment.n(), Vec::<(_, ProcSet)>::new());
        for q in Proc::below(n) {
            let kind = (
                self.sent(config, round, q, receiver),
                self.environment.blocks.block(q.index()),
                round.coordinator(receiver) == Some(q),
            );
            let index = all.binary_search_by(|own| Ord::cmp(&own.0, &kind)).unwrap_or_else(|index| {
                all.insert(index, (kind, ProcSet::empty(n)));
                index
            });
            all[index].1.insert(q);
        }
        all
    }

    /// [`Algorithm::next`](crate::Algorithm::next), for one inbox.
    pub(crate) fn next_states(
        &self,
        (at, state): (Moment, &dyn AnyState),
        mut inbox: Vec<Received>,
        (blocks, notarized): (&Symmetry, &[Log]),
        (coin, fate): (Val, Fate),
    ) -> (Vec<State>, Option<Val>) {
        inbox = inbox.into_iter().sorted_by_key(|received| received.0).collect();
        let copies = |(message, &(_, count, block, from_coordinator)): (usize, &Received)| Copies {
            message,
            count,
            block,
            from_coordinator,
        };
        let mut receiver = self.receiver((at, state), &inbox.iter().map(|received| received.0).collect_vec(), fate);
        let mut outcomes = Vec::new();
        let copies = inbox.iter().enumerate().map(copies).collect_vec();
        let mut arrived = Arrived::new(&copies, (blocks, self.environment.certifier.as_ref()), &at, coin);
        arrived.notarized = notarized;
        receiver.next(&arrived, &mut outcomes);
        (
            outcomes.into_iter().map(|number| receiver.state(number).owned()).collect(),
            arrived.read_coin.get().then_some(coin),
        )
    }

    /// The states that each process may move to, and its coin if it has read that.
    pub(crate) fn moves(
        &self,
        config: &Parts,
        round: &Delivery,
        forged: &Forgeries,
    ) -> PerProcess<(Vec<State>, Option<Val>)> {
        let environment = &self.environment;
        let all_differ = environment.named || matches!(round.coordinators, Coordinators::Each(_));
        // What is sent to the others, and what to the coordinator.
        let mut known = [None, None];
        PerProcess::in_order(environment.n(), |p| {
            let slot = &mut known[usize::from(round.coordinator(p) == Some(p))];
            slot.take_if(|_| all_differ);
            let intact = slot.get_or_insert_with(|| self.messages_for(config, round, p)).iter().map(
                |((message, block, is_coordinator), senders)| {
                    (
                        message,
                        senders.common(&round.heard[p]) - senders.common(&round.corrupted[p]),
                        *block,
                        *is_coordinator,
                    )
                },
            );
            let forged = forged[p].iter().map(|(q, message)| {
                let block = if q.index() < environment.n() { environment.blocks.block(q.index()) } else { 0 };
                (message, 1, block, round.coordinator(p) == Some(*q))
            });
            let inbox = intact.filter(|received| received.1 > 0).chain(forged).collect();
            let at = environment.turn_of(config.header.round, &round.coordinators, p);
            let known = (&environment.blocks, config.header.certified().map_or(&[][..], |own| &own.blocks));
            self.next_states((at, config.states[p]), inbox, known, (round.coins[p], round.fate(p)))
        })
    }

    /// The configuration after a round, with the next state of each process that `choose` picks.
    pub(crate) fn take_round(
        &self,
        config: &Parts,
        (round, forged): (&Delivery, &Forgeries),
        choose: &dyn Fn(Proc, &[State]) -> Option<usize>,
    ) -> Option<State> {
        let moves = self.moves(config, round, forged);
        let states: Option<Vec<&State>> =
            moves.numbered().map(|(p, (states, _))| Some(&states[choose(p, states)?])).collect();
        let faults = self.faults_after(config, &round.coordinators, round.outage.as_ref());
        Some(self.config(config.header.next(round.after.clone(), faults), states?))
    }

    /// What each process sends: one message, or else a map from receivers to messages.
    pub(crate) fn sends(&self, config: &Parts, round: &Delivery) -> Vec<Value> {
        let n = self.environment.n();
        let sends = |q: Proc| {
            if config.header.down().is_some_and(|down| down.contains(q)) {
                return Value::Map(Vec::new());
            }
            let entry = |p: Proc| (p.to_value(), self.sent(config, round, q, p).value());
            let other = Proc::below(n).find(|&p| Some(p) != round.coordinator(q));
            let receivers = if self.environment.named {
                Proc::below(n).collect_vec()
            } else {
                round.coordinator(q).into_iter().chain(other).collect()
            };
            let mut entries = receivers.into_iter().map(entry).collect_vec();
            if entries.iter().map(|entry| &entry.1).all_equal() {
                return entries.swap_remove(0).1;
            }
            entries.truncate(if self.environment.named { n } else { 1 });
            Value::Map(entries)
        };
        Proc::below(n).map(sends).collect()
    }

    /// A round, for a trace: what each process sends, whom it hears, and what reaches it corrupted or from a Byzantine process.
    pub(crate) fn event(&self, config: &Parts, round: &Delivery, forged: &Forgeries) -> Event {
        let mut parameters: Vec<(String, Value)> = round.coordinators.field().into_iter().collect();
        parameters.extend(round.outage.as_ref().map(|outage| ("crashes".into(), outage.crashing().to_value())));
        parameters.push(("sends".into(), Value::PerProcess(self.sends(config, round))));
        parameters.push(("hears".into(), round.heard.to_value()));
        if forged.by_number().any(|own| !own.is_empty()) {
            let map = |own: &Vec<(Proc, State)>| {
                Value::Map(own.iter().map(|(q, message)| (q.to_value(), message.value())).collect())
            };
            let name = if self.environment.faulty() > 0 { "told" } else { "corrupted" };
            parameters.push((name.into(), Value::PerProcess(forged.by_number().map(map).collect())));
        }
        let (mut event, moves) = (Event::new("round", parameters), self.moves(config, round, forged));
        if moves.any(|own| own.1.is_some()) {
            event.coins = moves.by_number().map(|own| own.1.map(Val::index)).collect();
        }
        event
    }
}
