//! The rounds of an algorithm that explain one step of a log.

mod logged;
mod receptions;

use ts_core::{
    Data, PerProcess, Proc, ProcSet,
    engine::{Candidates, Classes, Flow, Seen, Watch, differences_in_words, read_whole},
};
use voting::Val;

use crate::{Algorithm, Config, Delivery, config::Coordinators, rounds::Forgeries, rules::Rules};
use logged::Logged;

/// One way for a process to reach a state that fits the log.
struct Way<A: Algorithm> {
    state: A::State,
    heard: ProcSet,
    forged: Vec<(Proc, A::Message)>,
    coin: Val,
}

/// The ways of one process, one for each state, and the closest state that does not fit.
struct Ways<A: Algorithm> {
    fitting: Vec<Way<A>>,
    closest: Option<(usize, A::State)>,
    /// The log leaves out some of its state.
    omits: bool,
}

impl<A: Algorithm> Ways<A> {
    fn new() -> Self {
        Self { fitting: Vec::new(), closest: None, omits: false }
    }

    /// Keeps a state if it fits, and for each state the way with the least corruption and loss.
    fn offer(&mut self, logged: &Logged, p: Proc, way: Way<A>) {
        if let Some(known) = self.fitting.iter_mut().find(|known| known.state == way.state) {
            if (way.forged.len(), known.heard.len()) < (known.forged.len(), way.heard.len()) {
                *known = way;
            }
            return;
        }
        let fit = logged.seen.fit(Some(p.index()), logged.states[p.index()], &way.state.to_value());
        if fit.differences == 0 {
            self.omits |= fit.omits;
            self.fitting.push(way);
        } else if self.closest.as_ref().is_none_or(|closest| fit.differences < closest.0) {
            self.closest = Some((fit.differences, way.state));
        }
    }
}

/// Distances of a miss that lie beyond that of any process's state.
const WRONG_DELIVERY: usize = 1 << 20;
const WRONG_SHARED_FIELD: usize = 1 << 21;

/// One step of a log, and where its explanations go.
struct Explainer<'a, A: Algorithm> {
    rules: &'a Rules<A>,
    logged: Logged<'a>,
    found: &'a mut Candidates<Config<A::State>>,
    watch: &'a Watch,
}

impl<A: Algorithm> Rules<A> {
    /// [`ts_core::engine::Model::explain`].
    pub(crate) fn explain_step(
        &self,
        from: Option<&Config<A::State>>,
        seen: &Seen,
        found: &mut Candidates<Config<A::State>>,
        watch: &Watch,
    ) -> Flow {
        let logged = Logged::read(seen, &self.environment);
        let round = from.map_or(0, |from| from.round + 1);
        if let Some(reason) = logged.shared_difference(round, from.map(|from| &from.secure), &self.environment) {
            found.miss(WRONG_SHARED_FIELD, None, || reason);
            return Ok(());
        }
        let mut explainer = Explainer { rules: self, logged, found, watch };
        match from {
            None => explainer.starts(),
            Some(from) => explainer.rounds(from),
        }
    }
}

impl<A: Algorithm> Explainer<'_, A> {
    fn starts(&mut self) -> Flow {
        let environment = &*self.rules.environment;
        let n = environment.n();
        let ways_of = |p| {
            let mut ways = Ways::new();
            for (state, _) in &self.rules.starts {
                let way = Way { state: state.clone(), heard: ProcSet::empty(n), forged: vec![], coin: Val::UNDEFINED };
                ways.offer(&self.logged, p, way);
            }
            ways
        };
        let ways: Vec<Ways<A>> = Proc::all(n).map(ways_of).collect();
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
            (Some(size), None) => each_subset(&mut ProcSet::empty(n), 0, size, &mut |set| with_secure(Some(set))),
        }
    }

    fn rounds(&mut self, from: &Config<A::State>) -> Flow {
        let environment = &*self.rules.environment;
        let n = environment.n();
        for coordinators in environment.in_force(from.round, &from.coordinators, || Classes::distinct(n)) {
            if let Some((p, reason)) = self.logged.coordinator_difference(&coordinators) {
                self.found.miss(WRONG_SHARED_FIELD, Some(p.index()), || reason);
            } else if self.sends_fit(from, &coordinators) && !self.by_logged_delivery(from, &coordinators)? {
                self.by_search(from, &coordinators)?;
            }
        }
        Ok(())
    }

    fn sends_fit(&mut self, from: &Config<A::State>, coordinators: &Coordinators) -> bool {
        if self.logged.sends.iter().all(Option::is_none) {
            return true;
        }
        let n = self.rules.environment.n();
        let round = Delivery::perfect(n, coordinators, coordinators);
        let event = self.rules.event(from, &round, &PerProcess::filled(n, Vec::new()));
        let sent = event.parameter("sends").and_then(|sends| sends.items().ok()).unwrap_or_default();
        for (q, (logged, sent)) in self.logged.sends.iter().zip(sent).enumerate() {
            if let Some(logged) = logged.filter(|_| self.logged.seen.fit(Some(q), *logged, sent).differences > 0) {
                self.found
                    .miss(WRONG_DELIVERY, Some(q), || differences_in_words(&format!("sends[p{q}]"), logged, sent));
                return false;
            }
        }
        true
    }

    /// Whether every process has a way. If not, the first that has none is blamed.
    fn all_have_a_way(&mut self, ways: &[Ways<A>], opening: impl FnOnce(Proc) -> String) -> bool {
        let stuck = || ways.iter().enumerate().filter(|(_, own)| own.fitting.is_empty());
        let Some((p, own)) = stuck().next() else { return true };
        let distance = stuck().map(|(_, own)| own.closest.as_ref().map_or(1000, |closest| closest.0)).sum();
        let logged = self.logged.states[p];
        self.found.miss(distance, Some(p), || match (logged, &own.closest) {
            (Some(logged), Some((_, state))) => {
                format!("{}: {}", opening(Proc::new(p)), differences_in_words("", logged, &state.to_value()))
            }
            _ => format!("p{p} can take no step that the round predicate and the log allow"),
        });
        false
    }

    /// Adds every combination of the processes' ways. Each is judged by the plain definition of the round predicate.
    fn combine(&mut self, from: &Config<A::State>, coordinators: &Coordinators, ways: &[Ways<A>]) -> Flow {
        let (rules, whole) = (self.rules, ways.iter().all(|own| !own.omits));
        let (n, predicate) = (ways.len(), rules.environment.predicate(from.round, from.secure.as_ref()));
        each_choice(ways, |chosen| {
            let mut round = Delivery::perfect(n, coordinators, coordinators);
            for (p, way) in Proc::all(n).zip(chosen) {
                (round.heard[p], round.coins[p]) = (way.heard.clone(), way.coin);
                way.forged.iter().for_each(|(q, _)| round.corrupted[p].insert(*q));
            }
            if !predicate.admits(&round) {
                return self.found.give_up();
            }
            self.each_config((from.round + 1, from.secure.as_ref()), chosen, coordinators, |found, config, fixed| {
                found.add(config, whole && fixed, || {
                    let forged: Forgeries<A::Message> = chosen.iter().map(|way| way.forged.clone()).collect();
                    Some(rules.event(from, &round, &forged))
                })
            })
        })
    }

    /// The configurations before `round` with these states, each with whether the log leaves no other coordinator.
    fn each_config(
        &mut self,
        (round, secure): (u32, Option<&ProcSet>),
        chosen: &[&Way<A>],
        before: &Coordinators,
        mut visit: impl FnMut(&mut Candidates<Config<A::State>>, Config<A::State>, bool) -> Flow,
    ) -> Flow {
        let (environment, logged) = (&*self.rules.environment, &self.logged);
        let mut with_held = |coordinators: Coordinators| {
            self.watch.poll()?;
            if let Some(reason) = logged.held_difference(&coordinators, before) {
                self.found.miss(WRONG_SHARED_FIELD, None, || reason);
                return Ok(());
            }
            let fixed = coordinators == Coordinators::None || logged.names_held(&coordinators);
            let states = chosen.iter().map(|way| way.state.clone()).collect();
            let config = Config { round, clock: environment.clock, states, coordinators, secure: secure.cloned() };
            visit(self.found, config, fixed)
        };
        let named = || read_whole(logged.held?, &environment.domain).map(Coordinators::Each);
        match environment.held(round, before).or_else(named) {
            Some(held) => with_held(held),
            None => environment.each_held(round, before, with_held),
        }
    }
}

/// Every choice of one way for each process.
fn each_choice<A: Algorithm>(ways: &[Ways<A>], mut visit: impl FnMut(&[&Way<A>]) -> Flow) -> Flow {
    let mut digits = vec![0; ways.len()];
    loop {
        visit(&ways.iter().zip(&digits).map(|(own, &digit)| &own.fitting[digit]).collect::<Vec<_>>())?;
        let Some(last) = (0..ways.len()).rfind(|&p| digits[p] + 1 < ways[p].fitting.len()) else { return Ok(()) };
        digits[last] += 1;
        digits[last + 1..].fill(0);
    }
}

/// Every way to add `missing` processes, from `first` on, to a set.
fn each_subset(set: &mut ProcSet, first: usize, missing: usize, visit: &mut dyn FnMut(&ProcSet) -> Flow) -> Flow {
    if missing == 0 {
        return visit(set);
    }
    for p in first..(set.n() + 1).saturating_sub(missing) {
        set.insert(Proc::new(p));
        each_subset(set, p + 1, missing - 1, visit)?;
        set.remove(Proc::new(p));
    }
    Ok(())
}
