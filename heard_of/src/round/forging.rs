//! Lists forged messages, and watches that finitely many timestamps stand for all.
//!
//! A key leaves room between its phases for the forged timestamps of one inbox, and as many future ones are offered.
//! That is enough unless two processes keep new timestamps in one round, or any keeps one from the future.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use ts_core::{
    Proc,
    engine::{Flow, Picker, TimeUse, phase_number},
};

use super::{
    forgeable::{Forgeable, Forging, phase_bit},
    memo::Memo,
    sent::{DeliveryRule, Sender, Sent},
};
use crate::{
    process::Moment,
    protocol::{Header, phases_of},
};

const TOO_MANY: &str =
    "`forge` puts more timestamps into a message than it did when it was sampled, so not all were tried";
const FUTURE: &str = "a process keeps a timestamp from the future while any can be forged, and those have no bound. \
                      No violation was found among the nearest";

impl Memo<'_> {
    /// For each kind of sender, where `met` has what it can forge. It is empty if nobody can.
    #[inline]
    pub(crate) fn list_forgeries(&mut self, at: Moment, sent: &Sent) -> Flow<Vec<Option<Forging>>> {
        if sent.bounds.most_corrupt == 0 {
            return Ok(Vec::new());
        }
        let environment = &self.protocol.environment;
        let forging = |&(sender, _): &(Sender, u16)| {
            let may_forge = matches!(sender.rule, DeliveryRule::Free | DeliveryRule::Heard)
                && (sender.is_faulty() || environment.faulty() == 0);
            let turn = || environment.forging(at, Proc::chosen(sender.block.into()), sender.is_coordinator);
            may_forge.then(|| (turn(), sent.certified.clone()))
        };
        let (all, mut stamps): (Vec<_>, _) = (sent.senders.iter().map(forging).collect(), Vec::new());
        for (forging, (_, count)) in
            all.iter().zip(&sent.senders).filter_map(|(own, sender)| Some((own.as_ref()?, sender)))
        {
            if !self.met.forgeries.contains_key(forging) {
                let listed = self.forgeable(forging)?;
                self.met.forgeries.insert(forging.clone(), listed);
            }
            stamps.extend(self.met.forgeries[forging].stamps.into_iter().flat_map(|own| vec![own; (*count).into()]));
        }
        stamps.sort_unstable();
        let needed = stamps.iter().rev().take(sent.bounds.most_corrupt).sum::<usize>().max(stamps.len().min(1));
        if needed > environment.forged_stamps as usize {
            self.met.stamp_doubt = Some(TOO_MANY);
        }
        Ok(all)
    }

    fn forgeable(&mut self, (at, certified): &Forging) -> Flow<Forgeable> {
        let (stamps, mut messages) =
            (self.protocol.stamps(at.phase, certified.as_deref()), IndexSet::<u32, RandomState>::default());
        let mut listed = Forgeable::default();
        Picker::each(&mut |picker| {
            if let Some((message, taken)) = self.protocol.forged(*at, &stamps, picker) {
                self.protocol.refuse_stray_value(&*message);
                let held = || phases_of(&message).into_iter().filter(|&phase| phase != at.phase).count();
                listed.stamps = listed.stamps.max((taken.phase || taken.tagged).then(held));
                listed.has_free_phase |= taken.phase;
                messages.insert(self.message(message));
            }
            self.monitor.poll()
        })?;
        Ok(Forgeable { messages: messages.into_iter().collect(), ..listed })
    }

    /// Notices a receiver whose states reach into the future, in a round in which any phase can be forged.
    #[inline]
    pub(super) fn mind_future(
        &mut self,
        at: Moment,
        forging: &[Option<Forging>],
        mut states: impl Iterator<Item = u32>,
    ) {
        let is_ahead =
            |state: u32| phases_of(&self.met.states[state as usize]).last().is_some_and(|&last| last > at.phase);
        if forging.iter().flatten().any(|own| self.met.forgeries[own].has_free_phase) && states.any(is_ahead) {
            self.met.stamp_doubt = Some(FUTURE);
        }
    }

    /// Notices a round in which two processes may each keep a timestamp that the configuration does not have.
    pub(super) fn mind_room(&self, header: &Header, states: &[u32], sets: &[u32]) {
        if header.faults.as_ref().is_none_or(|faults| faults.room == 0)
            || header.certified().is_some_and(|own| own.is_coarse)
        {
            return;
        }
        let (now, phases) = (header.clock.phase(header.round), |state: &u32| self.met.facts[*state as usize].phases);
        let certified = header
            .certified()
            .into_iter()
            .flat_map(|own| own.latest(now))
            .map(|own| phase_bit(phase_number(own.phase())));
        // All bits from the present on: the future needs no room.
        let known = states.iter().map(phases).chain(certified).fold(!(phase_bit(now) - 1), |all, own| all | own);
        let may_keep_new = |set: &&u32| self.met.sets[**set as usize].iter().any(|next| phases(next) & !known != 0);
        if now >= u128::BITS - 1 || sets.iter().filter(may_keep_new).count() > 1 {
            TimeUse::Forged.notice();
        }
    }
}
