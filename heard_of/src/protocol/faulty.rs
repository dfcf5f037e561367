//! What the fault models add to an algorithm: the step of a crashing process, forged messages and certificates.

use std::sync::Arc;

use itertools::Itertools;
use ts_core::{
    Domain, Error, Proc, Size,
    engine::{AnyState, Contents, Picker, Stamps, State, Symbol, Taken, Times, guarded, unobserved},
};
use voting::{Log, Val};

use super::{
    config::Header,
    definition::{Durable, Protocol},
    erased::{Parts, Receiver},
};
use crate::{
    network::{Certified, Coordination, Coordinators, Demand, Fate, FaultModel, FaultState, Outage, Part, Rule, Who},
    process::{Arrived, Certifier, Forger, Moment, Notary, Topic, decides_nothing},
};

/// `forge` is run so often for each turn, in this phase, to see how many timestamps its messages hold.
const PROBES: u64 = 200;
const PROBED_PHASE: u32 = 64;

/// A process that does not run. Its first outcome is that it takes no step.
struct Halted<'a> {
    stepping: Option<(Box<dyn Receiver + 'a>, &'a Durable)>,
    found: Vec<State>,
}

impl Receiver for Halted<'_> {
    fn next(&mut self, arrived: &Arrived, numbers: &mut Vec<usize>) {
        let mut own = Vec::new();
        if let Some((receiver, durable)) = &mut self.stepping {
            receiver.next(arrived, &mut own);
            for kept in own.into_iter().map(|number| durable(receiver.state(number))) {
                let known = self.found.iter().position(|state| *state == kept);
                numbers.push(known.unwrap_or(self.found.len()));
                self.found.extend(known.is_none().then_some(kept));
            }
        }
        numbers.push(0);
    }

    fn found(&self) -> usize {
        self.found.len()
    }

    fn state(&self, number: usize) -> &dyn AnyState {
        &*self.found[number]
    }
}

/// The timestamps and certificates in a state or a message.
pub(crate) fn times_of(state: &dyn AnyState) -> Times {
    let mut times = Times::default();
    state.note_times(&mut times);
    times
}

pub(crate) fn phases_of(state: &State) -> Vec<u32> {
    times_of(&**state).phases()
}

impl Protocol {
    /// Refuses what its fault model cannot be combined with, and adds what follows from it.
    pub(crate) fn with_faults_settled(mut self) -> Self {
        if let Some(conflict) = self.conflict() {
            Error::Model(format!("`{}` cannot have both {conflict}", self.name)).raise();
        }
        let has_logs = self.types.state.contents.and(self.types.message.contents).has(Contents::SEQUENCES);
        if has_logs && self.environment.domain.entries() == 0 {
            Error::Model(format!("`{}` has logs, so say how long they may get: see `Entry::entries`", self.name))
                .raise();
        }
        let commits =
            |start: &State| guarded(|| Ok(self.algorithm.committed(&**start))).err() != Some(decides_nothing());
        self.environment.commits = has_logs && self.algorithm.init(Val::UNDEFINED).first().is_some_and(commits);
        if self.durable.is_some() || has_logs {
            // A field that is written before it is read may be read first by a process that has missed a round. And the
            // check of a fold knows nothing of logs.
            (self.keeps_fields, self.late_fold) = (true, None);
        }
        if !self.environment.domain.is_stand_in() {
            self.environment.forged_stamps = guarded(|| Ok(self.probe_stamps() as u32)).unwrap_or(0);
        }
        self
    }

    fn conflict(&self) -> Option<&'static str> {
        let environment = &self.environment;
        let (has_faults, is_byzantine) = (environment.fault_model != FaultModel::None, environment.faulty() > 0);
        let predicates = environment.predicates.iter().chain(self.global.iter().flat_map(|global| global.predicates()));
        let parts = predicates.flat_map(|predicate| &predicate.0).collect_vec();
        let has = |test: fn(&Part) -> bool| parts.iter().any(|part| test(part));
        let corrupts = environment.allows_corruption() || environment.secure.is_some();
        let is_by_name = matches!(environment.coordination, Some(Coordination::Rotating | Coordination::Split));
        [
            (has_faults && corrupts, "faulty processes and corrupted or secure links"),
            (environment.certifier.is_some() && corrupts, "certificates and corrupted or secure links"),
            (environment.notary.is_some() && corrupts, "notarizations and corrupted or secure links"),
            (environment.notary.is_some() && environment.certifier.is_some(), "notarizations and certificates"),
            (
                environment.notary.as_ref().is_some_and(|own| !own.quorum.more_than(self.byzantine()).is_possible()),
                "notarizations and so many Byzantine processes that they alone are a quorum",
            ),
            (
                has_faults && has(|part| matches!(part, Part::NoSplit | Part::Custom(_) | Part::Kernel(_))),
                "faulty processes and one of the predicates `no_split`, `custom` and `secure_kernel`",
            ),
            (
                environment.fault_model.has_crashes()
                    && has(|part| matches!(part, Part::Uniform { receivers: Some(_), .. })),
                "crashes and the predicate `uniform_among`",
            ),
            (
                is_byzantine && has(|part| matches!(part, Part::Each(_, Rule::HearsQuorum(_)))),
                "Byzantine processes, which are counted, and quorums that are no threshold",
            ),
            (is_byzantine && environment.named, "Byzantine processes, which are anonymous, and names"),
            (
                is_byzantine && is_by_name,
                "Byzantine processes, which are anonymous, and coordinators by name: see `Coordination::AnyInTurn`",
            ),
        ]
        .into_iter()
        .find_map(|(conflicts, what)| conflicts.then_some(what))
    }

    /// The number of Byzantine processes.
    pub(crate) fn byzantine(&self) -> Size {
        if self.environment.faulty() > 0 { self.environment.failing } else { 0.into() }
    }

    /// Every message with these timestamps and, in a proof for all values, with these values.
    pub(crate) fn every_message(&self, stamps: Stamps, values: Option<&[Symbol]>) -> Vec<(State, Taken)> {
        let (stamps, domain) = (Arc::new(stamps), &self.environment.domain);
        let choose =
            |picker: &mut Picker| picker.with_stamps(&stamps, |picker| (self.types.message.choose)(domain, picker));
        Domain::list("Message", &|picker| match values {
            Some(values) => picker.with_symbols((values, false), choose).0,
            None => choose(picker),
        })
    }

    /// Why a message is refused: it has a value that correct processes could send and no forger could.
    pub(crate) fn stray_value(&self, own: &dyn AnyState) -> Option<String> {
        let environment = &self.environment;
        let has_forgers = environment.faulty() > 0 || environment.allows_corruption();
        (has_forgers && !own.is_in(&environment.domain)).then(|| {
            format!(
                "`{}` sends {}, which has a value that the instance lacks, as V = {}. Such a value is never \
             forged. For \"no value\", use an `Option<Val>` or a variant of your own",
                self.name,
                unobserved(|| own.value()),
                environment.domain.value_count()
            )
        })
    }

    /// Ends the check at a [`Protocol::stray_value`].
    pub(crate) fn refuse_stray_value(&self, own: &dyn AnyState) {
        if let Some(why) = self.stray_value(own) {
            Error::Model(why).raise()
        }
    }

    /// How many messages of an inbox may be forged in a step.
    fn forgeries_in(&self, step: u32) -> usize {
        let predicate = &self.environment.predicates[step as usize];
        Demand::anything(&self.environment).with_rules(predicate, |who| who == Who::Everyone).bounds.most_corrupt
    }

    /// A sample of the messages for which `forge` chooses a timestamp in a step.
    fn probe(&self, step: u32, is_coordinator: bool) -> Vec<(State, Taken)> {
        let environment = &self.environment;
        if !self.types.message.contents.has(Contents::PHASES) || self.forgeries_in(step) == 0 {
            return Vec::new();
        }
        let vouched = vec![State::new(Log::default())];
        let topics = (0..environment.clock.steps).cartesian_product(Val::all(environment.domain.value_count()));
        let topics = topics.map(|(step, value)| Topic::new(step, value).0);
        let tagged =
            (0..=PROBED_PHASE).cartesian_product(topics.collect_vec()).filter(|_| environment.certifier.is_some());
        let stamps =
            Arc::new(Stamps { phases: 2 * PROBED_PHASE, tagged: tagged.collect(), vouched, ..Stamps::default() });
        let sample = |seed: u64| {
            let me = environment.named.then(|| Proc::chosen(0));
            let at = Moment { me, phase: PROBED_PHASE, ..environment.turn(step, seed.is_multiple_of(2)) };
            self.forged(environment.forging(at, Proc::chosen(0), is_coordinator), &stamps, &mut Picker::seeded(seed))
        };
        (0..PROBES).filter_map(sample).filter(|(_, taken)| taken.phase || taken.tagged).collect()
    }

    /// How many forged timestamps an inbox may hold, by a sample. A search notices if that is too few.
    fn probe_stamps(&self) -> usize {
        let held =
            |(message, _): &(State, Taken)| phases_of(message).iter().filter(|&&own| own != PROBED_PHASE).count();
        let of_step = |step: u32| {
            let [other, leader] =
                [false, true].map(|is_coordinator| self.probe(step, is_coordinator).iter().map(held).max());
            Some((other.max(leader)? + (self.forgeries_in(step) - 1) * other.unwrap_or(0)).max(1))
        };
        (0..self.environment.clock.steps).filter_map(of_step).max().unwrap_or(0)
    }

    /// Whether `forge` chooses phases that no certificate vouches for.
    pub(crate) fn forges_phases(&self) -> bool {
        let turns = (0..self.environment.clock.steps).cartesian_product([false, true]);
        self.environment.forged_stamps > 0
            && turns.flat_map(|(step, is_coordinator)| self.probe(step, is_coordinator)).any(|(_, taken)| taken.phase)
    }

    /// The timestamps that may be forged in a phase. An inbox cannot tell a later future from these.
    pub(crate) fn stamps(&self, phase: u32, certified: Option<&Certified>) -> Arc<Stamps> {
        let vagueness = certified.map(|certified| certified.vagueness(phase)).unwrap_or_default();
        let tagged = certified.into_iter().flat_map(Certified::all).collect();

        let blocks = certified.iter().flat_map(|own| own.blocks.iter().skip(1).copied());
        // Anyone can make the notarization of the empty log, even where nothing is notarized.
        let vouched = std::iter::once(Log::default()).chain(blocks).map(State::new).collect();
        Arc::new(Stamps { phases: phase + 1 + self.environment.forged_stamps.max(1), tagged, vagueness, vouched })
    }

    /// What `forge` makes of a picker's choices. `None` if it has asked for a certificate, and there is none.
    pub(crate) fn forged(&self, at: Moment, stamps: &Arc<Stamps>, picker: &mut Picker) -> Option<(State, Taken)> {
        let domain = &self.environment.domain;
        Some(picker.with_stamps(stamps, |picker| self.algorithm.forge(at, &mut Forger { domain, picker })))
            .filter(|(_, taken)| !taken.is_void)
    }

    /// A process whose inboxes are drawn from a table of messages.
    #[inline]
    pub(crate) fn receiver<'a>(
        &'a self,
        (at, state): (Moment, &'a dyn AnyState),
        table: &[&'a State],
        fate: Fate,
    ) -> Box<dyn Receiver + 'a> {
        let running = || self.algorithm.receiver(at, state, table);
        match (fate, &self.durable) {
            (Fate::Runs, _) => running(),
            (Fate::Forgets, Some(durable)) => {
                Box::new(Halted { stepping: Some((running(), durable)), found: vec![durable(state)] })
            }
            _ => Box::new(Halted { stepping: None, found: vec![state.owned()] }),
        }
    }

    /// What a round certifies. A vote counts whomever it is sent to, and whether or not it arrives.
    pub(crate) fn certified_by(&self, config: &Parts, coordinators: &Coordinators) -> Vec<Topic> {
        let (environment, Header { round, .. }) = (&self.environment, config.header);
        let Some(Certifier { quorum, value_of }) = &environment.certifier else { return Vec::new() };
        let mut votes = vec![environment.faulty(); environment.domain.value_count()];
        for (q, state) in
            config.states.numbered().filter(|(q, _)| config.header.down().is_none_or(|down| !down.contains(*q)))
        {
            // Without names, a sender tells only its coordinator from the rest, so two receivers stand for those.
            let is_apart = |p: &Proc| environment.named || p.index() < 2 || coordinators.of(q) == Some(*p);
            let receivers = Proc::below(environment.everyone()).filter(is_apart);
            let turns = receivers.map(|p| environment.sending(*round, coordinators, q, p)).dedup();
            let values = turns.filter_map(|at| value_of(&*self.algorithm.send(at, *state)));
            let values = voting::mask(values);
            votes.iter_mut().enumerate().for_each(|(value, count)| *count += (values >> value & 1) as usize);
        }
        let step = environment.clock.step(*round);
        votes
            .into_iter()
            .positions(|count| count >= quorum.get())
            .map(|value| Topic::new(step, Val::new(value)))
            .collect()
    }

    /// The faults after a round.
    pub(crate) fn faults_after(
        &self,
        config: &Parts,
        coordinators: &Coordinators,
        outage: Option<&Outage>,
    ) -> Option<Arc<FaultState>> {
        let (before, topics) = (config.header.faults.as_ref()?, self.certified_by(config, coordinators));
        let mut after = self.environment.faults_after((config.header.round, before), coordinators, outage, &topics);
        if let Some(committed) = &mut Arc::make_mut(&mut after).committed {
            *committed =
                config.states.by_number().map(|state| self.algorithm.committed(*state)).fold(*committed, Log::max);
        }
        if let Some(Notary { quorum, vote_of }) = &self.environment.notary
            && let Some(certified) = &mut Arc::make_mut(&mut after).certified
        {
            let up =
                config.states.numbered().filter(|own| config.header.down().is_none_or(|down| !down.contains(own.0)));
            let votes = up.filter_map(|own| vote_of(*own.1)).sorted().dedup_with_count();
            votes
                .filter(|own| own.0 + self.environment.faulty() >= quorum.get())
                .for_each(|own| certified.add_block(own.1));
        }
        Some(after)
    }
}
