//! Explains the start of a log, or one of its rounds.

use ts_core::{
    Proc, ProcSet,
    engine::{Candidates, Classes, Flow, Monitor, Seen, State, differences_in_words, read_whole},
};
use voting::Val;

use super::{
    logged::Logged,
    ways::{Explainer, WRONG_DELIVERY, WRONG_SHARED_FIELD, Way, Ways, each_choice},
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
        let ways: Vec<Ways> = Proc::all(n).map(ways_of).collect();
        if !self.all_have_a_way(&ways, |p| format!("{p} is in no initial state")) {
            return Ok(());
        }
        let known = self.logged.secure.and_then(|secure| read_whole::<ProcSet>(secure, &environment.domain));
        let whole = ways.iter().all(|own| !own.omits) && known.is_some() == environment.secure.is_some();
        let mut with_secure = |secure: Option<&ProcSet>| {
            each_choice(&ways, |chosen| {
                self.each_config((0, secure), chosen, &Coordinators::None, |found, config, fixed| {
                    found.add(config, whole && fixed, || None)
                })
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
        let n = environment.n();
        for coordinators in environment.in_force(from.header.round, &from.header.coordinators, || Classes::distinct(n))
        {
            if let Some((p, reason)) = self.logged.coordinator_difference(&coordinators) {
                self.found.miss(WRONG_SHARED_FIELD, Some(p.index()), || reason);
            } else if self.sends_fit(from, &coordinators) && !self.by_logged_delivery(from, &coordinators)? {
                self.by_search(from, &coordinators)?;
            }
        }
        Ok(())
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
