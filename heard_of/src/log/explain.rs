//! Explains the start of a log, or one of its rounds.

use ts_core::{
    Proc, ProcSet,
    engine::{Candidates, Classes, Flow, Monitor, Seen, State, differences_in_words, read_whole},
};
use voting::Val;

use super::{
    logged::Logged,
    ways::{Around, Explainer, WRONG_DELIVERY, WRONG_SHARED_FIELD, Way, Ways, each_choice},
};
use crate::{
    network::{Coordinators, Delivery},
    protocol::{Parts, Protocol},
};

/// See [`ts_core::engine::Model::explain`].
pub(crate) fn explain(
    protocol: &Protocol,
    from: Option<&State>,
    seen: &Seen,
    found: &mut Candidates,
    monitor: &Monitor,
) -> Flow {
    let (logged, from) = (Logged::read(seen, &protocol.environment), from.map(|from| protocol.algorithm.parts(from)));
    let header = from.as_ref().map(|from| from.header);
    let round = header.map_or(0, |header| header.round + 1);
    if let Some(reason) = logged.shared_difference(round, header.map(|header| &header.secure), &protocol.environment) {
        found.miss(WRONG_SHARED_FIELD, None, || reason);
        return Ok(());
    }
    let mut explainer = Explainer { protocol, logged, found, monitor };
    match &from {
        None => explainer.starts(),
        Some(from) => explainer.rounds(from),
    }
}

impl Explainer<'_> {
    fn starts(&mut self) -> Flow {
        let environment = &self.protocol.environment;
        let n = environment.n();
        let ways_of = |p| {
            let mut ways = Ways::default();
            for (state, _) in &self.protocol.starts {
                let way = Way { state: state.clone(), heard: ProcSet::empty(n), forged: vec![], coin: Val::UNDEFINED };
                ways.offer(&self.logged, p, way);
            }
            ways
        };
        let ways: Vec<Ways> = Proc::below(n).map(ways_of).collect();
        if !self.all_have_a_way(&ways, |p| format!("{p} is in no initial state")) {
            return Ok(());
        }
        let known = self.logged.secure.and_then(|secure| read_whole::<ProcSet>(secure, &environment.domain));
        let whole = ways.iter().all(|own| !own.omits) && known.is_some() == environment.secure.is_some();
        let mut with_secure = |secure: Option<&ProcSet>| {
            each_choice(&ways, |chosen| {
                self.each_config(
                    (0, secure, &environment.initial_faults()),
                    chosen,
                    &Coordinators::None,
                    |found, config, fixed| found.add(config, whole && fixed, || None),
                )
            })
        };
        match (environment.secure, &known) {
            (None, _) => with_secure(None),
            (Some(_), Some(secure)) => with_secure(Some(secure)),
            (Some(size), None) => Classes::distinct(n).subsets(size..=size, &mut |set| with_secure(Some(set))),
        }
    }

    fn rounds(&mut self, from: &Parts) -> Flow {
        let environment = &self.protocol.environment;
        let (distinct, held) =
            (Classes::distinct(environment.n()), (&from.header.coordinators, from.header.faults.as_deref()));
        let mut choices = environment.in_force(from.header.round, held, || distinct.clone());
        if choices.len() > 1 && matches!(choices.last(), Some(Coordinators::Faulty(_))) {
            // A log tells the Byzantine processes apart.
            choices.extend(environment.faulty_processes().skip(1).map(|q| Coordinators::Faulty(q.index() as u32)));
        }
        for coordinators in &choices {
            if let Some((p, reason)) = self.logged.coordinator_difference(coordinators) {
                self.found.miss(WRONG_SHARED_FIELD, Some(p.index()), || reason);
            } else if self.sends_fit(from, coordinators) {
                match from.header.down() {
                    Some(down) => self.with_crashes(from, coordinators, down)?,
                    None => self.round(from, (coordinators, None))?,
                }
            }
        }
        Ok(())
    }

    fn with_crashes(&mut self, from: &Parts, coordinators: &Coordinators, down: &ProcSet) -> Flow {
        let (model, distinct) = (self.protocol.environment.fault_model, Classes::distinct(down.width()));
        let newly_down = self
            .logged
            .down
            .as_ref()
            .map(|after| ProcSet::from_fn(down.width(), |p| after.contains(p) && !down.contains(p)));
        let Some(crashing) = self.logged.crashes.clone().or(newly_down.filter(|_| self.protocol.durable.is_none()))
        else {
            return model.each_outage(down, &distinct, &mut |outage| {
                self.monitor.poll()?;
                self.round(from, (coordinators, Some(outage)))
            });
        };
        match model.outage(down, &crashing) {
            Some(outage) => {
                outage.each_restart(&distinct, &mut |outage| self.round(from, (coordinators, Some(outage))))
            }
            None => {
                let reason =
                    || format!("{crashing} cannot crash, as {down} are down and at most {} may be", model.count());
                self.found.miss(WRONG_DELIVERY, None, reason);
                Ok(())
            }
        }
    }

    fn round(&mut self, from: &Parts, around: Around) -> Flow {
        if self.by_logged_delivery(from, around)? { Ok(()) } else { self.by_search(from, around) }
    }

    fn sends_fit(&mut self, from: &Parts, coordinators: &Coordinators) -> bool {
        if self.logged.sends.iter().all(Option::is_none) {
            return true;
        }
        let n = self.protocol.environment.n();
        let sent = self.protocol.sends(from, &Delivery::perfect(n, coordinators, coordinators));
        for (q, (logged, sent)) in self.logged.sends.iter().zip(&sent).enumerate() {
            if let Some(logged) = logged.filter(|_| self.logged.seen.fit(Some(q), *logged, sent).differences > 0) {
                self.found
                    .miss(WRONG_DELIVERY, Some(q), || differences_in_words(&format!("sends[p{q}]"), logged, sent));
                return false;
            }
        }
        true
    }
}
