//! Finds the heard-of sets of a round that the search has taken by counts.

use ts_core::{
    Data, Event, PerProcess, Proc,
    engine::{AnyState, Monitor, Numbering, Packer, State, Stepping, stop_if},
};

use super::{memo::Memo, named::Forgeries};
use crate::{
    network::{Case, Coordinators, Delivery, Predicate},
    protocol::{Header, Protocol},
};

type IsTarget<'a> = &'a dyn Fn(Proc, &dyn AnyState) -> bool;

/// [`ts_core::engine::Model::realise`], by a round that satisfies `extra` too.
pub(crate) fn find_round(
    protocol: &Protocol,
    (from, to): (&State, &State),
    folded: bool,
    extra: Predicate,
    monitor: &Monitor,
) -> Option<(Event, State)> {
    let (environment, before, after) =
        (&protocol.environment, protocol.algorithm.parts(from), protocol.algorithm.parts(to));
    let predicate = environment.predicate(before.header.round, before.header.secure.as_ref()).and(extra);
    let mut memo = Memo::new(protocol, Stepping::Unfolded, monitor);
    let states: Vec<u32> = before.states.by_number().map(|state| memo.state(*state)).collect();
    let mut classes = |coordinators: &Coordinators| {
        let mut packer = Packer::new(&environment.symmetry(), Numbering::True);
        packer.load(from, to);
        coordinators.pack(&mut packer);
        predicate.pack_names(&mut packer);
        packer.classes()
    };
    let is_late = protocol.is_late(to);
    let is_target = |p: Proc, state: &dyn AnyState| match folded {
        true => *protocol.folded((after.header, p), state, is_late) == *after.states[p],
        false => state == after.states[p],
    };
    let (mut found, held) = (None, &after.header.coordinators);
    let _ =
        memo.each_case((before.header, &states), &predicate, &mut classes, &mut |memo, coordinators, outage, case| {
            if environment.held(before.header.round + 1, coordinators).is_none_or(|own| own == *held)
                && protocol.faults_after(&before, coordinators, outage) == after.header.faults
            {
                found = deliver(
                    memo,
                    (before.header, &states),
                    case,
                    &is_target,
                    environment.perfect(coordinators, held, outage),
                );
            }
            stop_if(found.is_some())
        });
    // The round is judged again by the plain definitions, so no shortcut above can make it up.
    let (round, forged) = found.filter(|(round, _)| {
        predicate.admits(round) && before.header.next(held.clone(), after.header.faults.clone()) == *after.header
    })?;
    let next = protocol
        .take_round(&before, (&round, &forged), &|p, states| states.iter().position(|state| is_target(p, &**state)))?;
    Some((protocol.event(&before, &round, &forged), next))
}

/// Fills in, for each process, the fullest inbox of the case that takes it to its target.
fn deliver(
    memo: &mut Memo,
    (header, states): (&Header, &[u32]),
    case: &Case,
    is_target: IsTarget,
    mut round: Delivery,
) -> Option<(Delivery, Forgeries)> {
    let (number, n) = (header.round, memo.protocol.environment.everyone());
    let mut forged: Forgeries = PerProcess::filled(states.len(), Vec::new());
    for p in Proc::below(states.len()) {
        let (demand, setting) = (case.of(p).1, (number, &round.coordinators));
        let senders = memo.senders(setting, states, p, demand)?;
        let sent = memo.sent_by(header, &senders, demand);
        let (at, mut best, mut are_targets) =
            (memo.protocol.environment.turn_of(number, &round.coordinators, p), None::<(usize, _, _)>, Vec::new());
        let searched = memo.each_inbox((at, states[p.index()]), &sent, &[], &mut |inbox| {
            are_targets
                .extend((are_targets.len()..inbox.receiver.found()).map(|new| is_target(p, inbox.receiver.state(new))));
            let worth = (n + 1) * (n - inbox.forged.len()) + inbox.intact.iter().sum::<usize>();
            if best.as_ref().is_none_or(|(most, ..)| *most < worth)
                && inbox.outcomes.iter().any(|&next| are_targets[next])
            {
                best = Some((worth, inbox.named(p, &senders), inbox.coin));
            }
            Ok(())
        });
        (_, (round.heard[p], forged[p]), round.coins[p]) = best.filter(|_| searched.is_ok())?;
        forged[p].iter().for_each(|(q, _)| round.corrupted[p].insert(*q));
    }
    Some((round, forged))
}
