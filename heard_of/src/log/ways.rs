//! The ways in which each process may have reached its logged state, and the configurations that they make.

use std::sync::Arc;

use itertools::Itertools;
use ts_core::{
    Proc, ProcSet,
    engine::{Candidates, Flow, Monitor, State, differences_in_words, read_whole},
};
use voting::Val;

use super::logged::Logged;
use crate::{
    network::{Coordinators, FaultState, Outage},
    protocol::{Header, Parts, Protocol},
    round::Forgeries,
};

/// The coordinators and the crashes of a round.
pub(super) type Around<'a> = (&'a Coordinators, Option<&'a Outage>);

/// One way for a process to reach a state that fits the log.
pub(super) struct Way {
    pub(super) state: State,
    pub(super) heard: ProcSet,
    pub(super) forged: Vec<(Proc, State)>,
    pub(super) coin: Val,
}

/// The ways of one process, one for each state, and the closest state that does not fit.
#[derive(Default)]
pub(super) struct Ways {
    pub(super) fitting: Vec<Way>,
    closest: Option<(usize, State)>,
    /// The log leaves out some of its state.
    pub(super) omits: bool,
}

impl Ways {
    /// Keeps a state if it fits, and for each state the way with the least corruption and loss.
    pub(super) fn offer(&mut self, logged: &Logged, p: Proc, way: Way) {
        if let Some(known) = self.fitting.iter_mut().find(|known| known.state == way.state) {
            if (way.forged.len(), known.heard.member_count()) < (known.forged.len(), way.heard.member_count()) {
                *known = way;
            }
            return;
        }
        let fit = logged.seen.fit(Some(p.index()), logged.states[p.index()], &way.state.value());
        if fit.differences == 0 {
            self.omits |= fit.omits;
            self.fitting.push(way);
        } else if self.closest.as_ref().is_none_or(|closest| fit.differences < closest.0) {
            self.closest = Some((fit.differences, way.state));
        }
    }
}

/// Distances of a miss that lie beyond that of any process's state.
pub(super) const WRONG_DELIVERY: usize = 1 << 20;
pub(super) const WRONG_SHARED_FIELD: usize = 1 << 21;

/// One step of a log, and where its explanations go.
pub(super) struct Explainer<'a> {
    pub(super) protocol: &'a Protocol,
    pub(super) logged: Logged<'a>,
    pub(super) found: &'a mut Candidates,
    pub(super) monitor: &'a Monitor,
}

impl Explainer<'_> {
    /// Whether every process has a way. If not, the first that has none is blamed.
    pub(super) fn all_have_a_way(&mut self, ways: &[Ways], opening: impl FnOnce(Proc) -> String) -> bool {
        let stuck = || ways.iter().enumerate().filter(|(_, own)| own.fitting.is_empty());
        let Some((p, own)) = stuck().next() else { return true };
        let distance = stuck().map(|(_, own)| own.closest.as_ref().map_or(1000, |closest| closest.0)).sum();
        let logged = self.logged.states[p];
        self.found.miss(distance, Some(p), || match (logged, &own.closest) {
            (Some(logged), Some((_, state))) => {
                format!("{}: {}", opening(Proc::chosen(p)), differences_in_words("", logged, &state.value()))
            }
            _ => format!("p{p} can take no step that the round predicate and the log allow"),
        });
        false
    }

    /// Adds every combination of the processes' ways. Each is judged by the plain definition of the round predicate.
    pub(super) fn combine(&mut self, from: &Parts, (coordinators, outage): Around, ways: &[Ways]) -> Flow {
        let (protocol, whole) = (self.protocol, ways.iter().all(|own| !own.omits));
        let (n, predicate) =
            (ways.len(), protocol.environment.predicate(from.header.round, from.header.secure.as_ref()));
        let faults = protocol.faults_after(from, coordinators, outage);
        each_choice(ways, |chosen| {
            let mut round = protocol.environment.perfect(coordinators, coordinators, outage);
            for (p, way) in Proc::below(n).zip(chosen) {
                (round.heard[p], round.coins[p]) = (way.heard.clone(), way.coin);
                way.forged.iter().for_each(|(q, _)| round.corrupted[p].insert(*q));
            }
            if !predicate.admits(&round) {
                return self.found.give_up();
            }
            self.each_config(
                (from.header.round + 1, from.header.secure.as_ref(), &faults),
                chosen,
                coordinators,
                |found, config, fixed| {
                    found.add(config, whole && fixed, || {
                        let forged: Forgeries = chosen.iter().map(|way| way.forged.clone()).collect();
                        Some(protocol.event(from, &round, &forged))
                    })
                },
            )
        })
    }

    /// The configurations before `round` with these states, each with whether the log leaves no other coordinator.
    pub(super) fn each_config(
        &mut self,
        (round, secure, faults): (u32, Option<&ProcSet>, &Option<Arc<FaultState>>),
        chosen: &[&Way],
        before: &Coordinators,
        mut visit: impl FnMut(&mut Candidates, State, bool) -> Flow,
    ) -> Flow {
        let (environment, logged) = (&self.protocol.environment, &self.logged);
        let mut with_held = |coordinators: Coordinators| {
            self.monitor.poll()?;
            if let Some(reason) = logged
                .held_difference(&coordinators, before)
                .or_else(|| logged.fault_difference(faults.as_ref()?, environment.n()))
            {
                self.found.miss(WRONG_SHARED_FIELD, None, || reason);
                return Ok(());
            }
            let fixed = environment.has_fixed_faults()
                && (coordinators == Coordinators::None || logged.names_held(&coordinators));
            let header = Header {
                round,
                clock: environment.clock,
                coordinators,
                secure: secure.cloned(),
                faults: faults.clone(),
            };
            visit(self.found, self.protocol.config(header, chosen.iter().map(|way| &way.state)), fixed)
        };
        let named = || read_whole(logged.held?, &environment.domain).map(Coordinators::Each);
        match environment.held(round, before).or_else(named) {
            Some(held) => with_held(held),
            None => environment.each_held(round, before, with_held),
        }
    }
}

/// Every choice of one way for each process.
pub(super) fn each_choice(ways: &[Ways], mut visit: impl FnMut(&[&Way]) -> Flow) -> Flow {
    ways.iter().map(|own| &own.fitting).multi_cartesian_product().try_for_each(|chosen| visit(&chosen))
}
