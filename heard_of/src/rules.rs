//! An algorithm in its environment, as a model for the engine.

use std::sync::{Arc, OnceLock};

use fastrand::Rng;
use ts_core::{
    Domain, Event, Invariant, PerProcess, Proc, ProcSet, Symmetry,
    engine::{Candidates, Classes, Counting, Emit, Flow, Model, Script, Seen, Stepper, Watch},
};
use voting::Val;

use crate::{
    Algorithm, Config, Coordination, Delivery, Predicate, Schedule, config::Coordinators, counting::Multisets,
    environment::Environment, stepper::ConfigStepper,
};

/// The model inside an algorithm's [`ts_core::Spec`].
pub struct Rules<A: Algorithm> {
    pub(crate) algorithm: Arc<A>,
    pub(crate) environment: Arc<Environment>,
    pub(crate) singletons: Symmetry,
    pub(crate) global: crate::Global,
    /// Each state in which a process may start, with its proposal.
    pub(crate) starts: Vec<(A::State, Val)>,
    pub(crate) weak_integrity: bool,
    pub(crate) keeps_fields: bool,
    pub(crate) late_fold: Option<LateFold<A::State>>,
    pub(crate) folds_anything: OnceLock<bool>,
}

/// See [`crate::Machine::fold_once`].
#[derive(Clone)]
pub(crate) struct LateFold<S> {
    pub(crate) count: usize,
    pub(crate) test: fn(&S) -> bool,
    pub(crate) fold: fn(&mut S),
}

impl<S> LateFold<S> {
    pub(crate) fn applies_to(&self, config: &Config<S>) -> bool {
        config.states.iter().filter(|state| (self.test)(state)).count() >= self.count
    }
}

impl<A: Algorithm> Rules<A> {
    pub(crate) fn fold_process(&self, config: &Config<A::State>, p: Proc, state: &mut A::State) {
        let me = self.environment.named.then_some(p);
        if !self.keeps_fields {
            self.algorithm
                .fold(&self.environment.folding(config.round, config.coordinators.of(p) == Some(p), me), state);
        }
        self.late_fold.iter().filter(|late| late.applies_to(config)).for_each(|late| (late.fold)(state));
    }

    /// The configurations before `round` whose processes are in `states`, up to swaps within the classes.
    fn configs(&self, round: u32, states: &[&A::State], classes: &Classes, emit: Emit<Config<A::State>>) -> Flow {
        let environment = &*self.environment;
        let (n, step) = (environment.n(), environment.clock.step(round));
        classes.assignments(&vec![states.len(); n], |digits, _| {
            let mut alike = classes.clone();
            alike.split(|p, q| digits[p] == digits[q]);
            let mut config = Config {
                round,
                clock: environment.clock,
                states: digits.iter().map(|&digit| states[digit].clone()).collect(),
                coordinators: Coordinators::None,
                secure: None,
            };
            let mut with_coordinators = |coordinators: Coordinators| {
                config.coordinators = coordinators;
                let Some(size) = environment.secure else { return emit(&config) };
                let classes =
                    if config.coordinators == Coordinators::None { alike.clone() } else { Classes::distinct(n) };
                classes.subsets(size..=size, &mut |secure| {
                    config.secure = Some(secure.clone());
                    emit(&config)
                })
            };
            match environment.coordination {
                Some(Coordination::Any) if (1..environment.coordinated_steps).contains(&step) => {
                    alike.representatives().try_for_each(|p| with_coordinators(Coordinators::One(p)))
                }
                Some(Coordination::Split) => environment.each_held(0, &Coordinators::None, with_coordinators),
                _ => environment.each_held(round, &Coordinators::None, with_coordinators),
            }
        })
    }

    /// The algorithm.
    pub fn algorithm(&self) -> &A {
        &self.algorithm
    }

    /// What `sender` sends to `receiver` in a round, where each process has the coordinator given.
    pub fn message(
        &self,
        round: u32,
        coordinators: &PerProcess<Proc>,
        (sender, receiver): (Proc, Proc),
        state: &A::State,
    ) -> A::Message {
        self.algorithm
            .send(&self.environment.sending(round, &Coordinators::Each(coordinators.clone()), sender, receiver), state)
    }

    /// The next states of `p`, for any messages at all.
    pub fn next_states(
        &self,
        round: u32,
        coordinators: &PerProcess<Proc>,
        (p, state, coin): (Proc, &A::State, Val),
        messages: &PerProcess<Option<A::Message>>,
    ) -> Vec<A::State> {
        let turn = self.environment.turn_of(round, &Coordinators::Each(coordinators.clone()), p);
        let copies = |(q, message): (Proc, _)| {
            let message = Option::as_ref(message)?;
            Some(crate::inbox::Copies { message, count: 1, block: q.index(), from_coordinator: coordinators[p] == q })
        };
        let mut all = Vec::new();
        messages
            .entries()
            .filter_map(copies)
            .for_each(|own| crate::inbox::insert_sorted(&mut all, own, |one, other| one.message < other.message));
        self.algorithm.next(&turn, state, &crate::Inbox::new(&all, &self.singletons, &turn, coin))
    }

    /// Whether the round predicate admits a round.
    pub fn admits(&self, round: u32, delivery: &Delivery) -> bool {
        let is_benign = delivery.corrupted.iter().all(ProcSet::is_empty);
        (is_benign || self.environment.allows_corruption()) && self.environment.predicate(round, None).admits(delivery)
    }
}

impl<A: Algorithm> Model<Config<A::State>> for Rules<A> {
    fn domain(&self) -> Domain {
        self.environment.domain
    }

    fn symmetry(&self) -> Symmetry {
        self.environment.symmetry()
    }

    /// Whether `fold` does anything cannot be asked, so it is tried on a few runs.
    fn declares_reduction(&self) -> bool {
        let mut random = Rng::with_seed(0);
        let run_folds = |_| {
            let schedule =
                Schedule::random(&self.environment, 2 * self.environment.clock.steps as usize + 2, &mut random);
            self.run(&schedule).iter().any(|config| {
                let mut folded = config.clone();
                self.fold(&mut folded);
                folded != *config
            })
        };
        *self.folds_anything.get_or_init(|| (0..16).any(run_folds))
    }

    fn initial(&self, classes: &Classes, emit: Emit<Config<A::State>>) -> Flow {
        self.configs(0, &self.starts.iter().map(|start| &start.0).collect::<Vec<_>>(), classes, emit)
    }

    fn universe(&self, rounds: usize, classes: &Classes, emit: Emit<Config<A::State>>) -> Flow {
        let states: Vec<A::State> = self.domain().with_rounds(rounds).all();
        (0..rounds as u32).try_for_each(|round| self.configs(round, &states.iter().collect::<Vec<_>>(), classes, emit))
    }

    fn stepper<'a>(&'a self, reduce: bool, watch: &'a Watch) -> Box<dyn Stepper<Config<A::State>> + 'a> {
        Box::new(ConfigStepper::new(self, reduce, watch))
    }

    fn fold(&self, config: &mut Config<A::State>) {
        let mut states = config.states.clone();
        Proc::all(states.n()).for_each(|p| self.fold_process(config, p, &mut states[p]));
        config.states = states;
    }

    fn realise(
        &self,
        from: &Config<A::State>,
        to: &Config<A::State>,
        folded: bool,
        watch: &Watch,
    ) -> Option<(Event, Config<A::State>)> {
        self.find_round((from, to), folded, Predicate::any(), watch)
    }

    fn explain(
        &self,
        from: Option<&Config<A::State>>,
        seen: &Seen,
        found: &mut Candidates<Config<A::State>>,
        watch: &Watch,
    ) -> Flow {
        self.explain_step(from, seen, found, watch)
    }

    fn script(&self, rounds: usize, random: &mut Rng) -> Box<dyn Script<Config<A::State>> + '_> {
        Box::new(crate::schedule::Scripted {
            rules: self,
            schedule: Schedule::random(&self.environment, rounds, random),
        })
    }

    fn counting<'a>(
        &'a self,
        invariants: &'a [&'a Invariant<Config<A::State>>],
        fold_time: bool,
        watch: &'a Watch,
    ) -> Option<Box<dyn Counting<Config<A::State>> + 'a>> {
        Some(Box::new(Multisets::new(self, invariants, fold_time, watch)?))
    }
}
