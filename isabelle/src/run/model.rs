//! A theory's machine as a model for the engine.

use std::sync::{Arc, Mutex, PoisonError};

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use ts_core::Role;
use ts_core::engine::{
    Candidates, Classes, Contents, Emit, Evidence, Expansions, Flow, Layout, Model, Monitor, Numbering, Packer, Script,
    Seen, State, StateType, Stepper, Stepping, Stop, Unpacker,
};
use ts_core::{Domain, Error, Event, Symmetry};

use super::rounds::Outcome;
use super::setup::Facts;
use super::state::{Configuration, Local, Position, Show};
use super::worker::Worker;

pub(super) struct TheoryModel {
    pub worker: Arc<Worker>,
    pub facts: Facts,
    domain: Domain,
    show: Show,
    /// While it is there, every configuration that is met is added: under symmetry, with its processes in order.
    pub census: Mutex<Option<FxHashSet<Position>>>,
}

pub(super) fn position(state: &State) -> &Position {
    &state.get::<Configuration>().at
}

fn only_by_search() -> ! {
    Error::Usage("the states of a theory can only be reached by running it".to_owned()).raise()
}

impl TheoryModel {
    pub fn new(worker: Arc<Worker>, facts: Facts, domain: Domain) -> Self {
        let shower = worker.clone();
        let show: Show = Arc::new(move |locals| {
            let locals = locals.to_vec();
            shower.get(move |rounds| rounds.fields(&locals))
        });
        Self { worker, facts, domain, show, census: Mutex::default() }
    }

    fn state(&self, at: Position) -> State {
        State::new(Configuration { at, period: self.facts.manner.period.unwrap_or(1), show: self.show.clone() })
    }

    /// Emits every choice from the outcomes, up to swaps within the classes.
    fn combine(&self, round: u32, outcomes: &[Outcome], classes: &Classes, emit: Emit<State>) -> Flow {
        let manner = self.facts.manner;
        classes.assignments(&outcomes.iter().map(|own| own.1.len()).collect_vec(), |digits, _| {
            let locals: Vec<Local> = outcomes.iter().zip(digits).map(|(own, &digit)| own.1[digit].clone()).collect();
            if let Some(census) = &mut *self.census.lock().unwrap_or_else(PoisonError::into_inner) {
                let round = manner.period.filter(|_| !manner.is_bounded).map_or(round, |period| round % period);
                let locals =
                    if manner.is_symmetric { locals.iter().cloned().sorted().collect() } else { locals.clone() };
                census.insert(Position { round, locals });
            }
            emit(&self.state(Position { round, locals }))
        })
    }

    fn products(&self, at: &Position, is_over: &dyn Fn() -> bool) -> Option<Vec<Vec<Outcome>>> {
        let at = at.clone();
        self.worker.ask(is_over, move |rounds| Ok(rounds.successors(&at)?.into_iter().map(|own| own.0).collect()))
    }

    /// `None` if `is_over` comes true first.
    pub fn is_dead_end(&self, at: &Position, is_over: &dyn Fn() -> bool) -> Option<bool> {
        self.products(at, is_over).map(|products| products.is_empty())
    }

    fn event(&self, from: &State, to: &State, is_over: &dyn Fn() -> bool) -> Option<Event> {
        let (from, to) = (position(from).clone(), position(to).locals.clone());
        self.worker.ask(is_over, move |rounds| rounds.event(&from, &to))?
    }
}

impl Model for TheoryModel {
    fn domain(&self) -> Domain {
        self.domain
    }

    fn roles(&self) -> Vec<(Role, &'static str)> {
        vec![
            (Role::Counter, "round"),
            (Role::Coordinator, "coordinator"),
            (Role::Sends, "sends"),
            (Role::Hears, "hears"),
            (Role::Forged, "corrupted"),
        ]
    }

    fn symmetry(&self) -> Symmetry {
        (if self.facts.manner.is_symmetric { Symmetry::full } else { Symmetry::none })(self.domain.process_count())
    }

    fn state_type(&self) -> StateType {
        StateType {
            contents: Contents::PROCESSES,
            layout: || Layout::Unknown,
            unpack: |_| only_by_search(),
            choose: |_, _| only_by_search(),
            read: |_, _| only_by_search(),
        }
    }

    fn unpack(&self, input: &mut Unpacker) -> State {
        self.state(Position::unpack(input))
    }

    fn initial(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        let starts = &self.facts.starts;
        if starts.iter().any(|own| own.1.is_empty()) { Ok(()) } else { self.combine(0, starts, classes, emit) }
    }

    fn stepper<'a>(&'a self, _: Stepping, _: &Evidence, monitor: &'a Monitor) -> Box<dyn Stepper + 'a> {
        let after = Packer::new(&Symmetry::none(self.domain.process_count()), Numbering::True);
        Box::new(TheoryStepper { model: self, monitor, expanded: Expansions::default(), after })
    }

    fn realise(&self, from: &State, to: &State, _: bool, monitor: &Monitor) -> Option<(Event, State)> {
        Some((self.event(from, to, &|| monitor.poll().is_err())?, to.clone()))
    }

    fn explain(&self, _: Option<&State>, _: &Seen, _: &mut Candidates, _: &Monitor) -> Flow {
        only_by_search()
    }

    fn script(&self, rounds: usize, random: &mut Rng) -> Box<dyn Script + '_> {
        Box::new(RandomRun { model: self, rounds, seed: random.u64(..) })
    }
}

struct TheoryStepper<'a> {
    model: &'a TheoryModel,
    monitor: &'a Monitor,
    expanded: Expansions,
    /// The caller's context, with the outcome of each process.
    after: Packer,
}

impl Stepper for TheoryStepper<'_> {
    fn successors(&mut self, state: &State, context: &Packer, emit: Emit<State>) -> Flow<bool> {
        let at = position(state);
        let products = self.model.products(at, &|| self.monitor.poll().is_err()).ok_or(Stop)?;
        for outcomes in &products {
            self.after.copy_from(context);
            self.after.number(at.round);
            self.after.each(outcomes.len(), |out, p| out.number(outcomes[p].0));
            if self.expanded.is_new(self.after.finish()) {
                self.model.combine(at.round + 1, outcomes, &self.after.classes(), &mut |next| {
                    self.monitor.poll().and_then(|()| emit(next))
                })?;
            }
        }
        self.monitor.poll().map(|()| !products.is_empty())
    }

    fn forget(&mut self) {
        self.expanded.forget();
    }
}

struct RandomRun<'a> {
    model: &'a TheoryModel,
    rounds: usize,
    seed: u64,
}

impl RandomRun<'_> {
    fn choose(&self, round: u32, products: &[Vec<Outcome>]) -> Option<State> {
        let mut random = Rng::with_seed(crate::eval::mixed(self.seed, round.into()));
        let locals = random.choice(products)?.iter().map(|own| random.choice(own.1.iter()).cloned());
        Some(self.model.state(Position { round, locals: locals.collect::<Option<_>>()? }))
    }
}

impl Script for RandomRun<'_> {
    fn rounds(&self) -> usize {
        self.rounds
    }

    fn initial(&self) -> Option<State> {
        self.choose(0, std::slice::from_ref(&self.model.facts.starts))
    }

    fn step(&self, round: usize, state: &State) -> Option<State> {
        self.choose(round as u32 + 1, &self.model.products(position(state), &|| false)?)
    }

    fn event(&self, round: usize, state: &State) -> Event {
        let event = self.step(round, state).and_then(|next| self.model.event(state, &next, &|| false));
        event.unwrap_or_else(|| {
            Error::Model("a step of the theory does not replay: this is a bug in Refine".to_owned()).raise()
        })
    }

    fn simplifications(&self) -> usize {
        0
    }

    fn simpler<'s>(&self, _: usize) -> Option<Box<dyn Script + 's>>
    where
        Self: 's,
    {
        None
    }
}
