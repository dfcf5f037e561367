//! Puts an algorithm into its environment.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use proptest::strategy::Strategy;
use ts_core::{
    Domain, Setup, Spec, Symmetry, Trace,
    engine::{Generated, Packer, trace_of},
};
use voting::{Quorums, Val, consensus};

use crate::{
    Algorithm, Config, Coordination, Global, Predicate, Schedule,
    config::Clock,
    environment::Environment,
    fair_model::Fair,
    properties::integrity,
    rules::{LateFold, Rules},
    schedule::Scripted,
};

/// An algorithm with its communication predicates. By default any message may be lost, and none is corrupted.
#[must_use]
pub struct Machine<A: Algorithm> {
    keeps_fields: bool,
    late_fold: Option<LateFold<A::State>>,
    name: &'static str,
    algorithm: Arc<A>,
    environment: Environment,
    assumes_global: bool,
    global: Option<Global>,
    weak_integrity: bool,
}

impl<A: Algorithm> Machine<A> {
    /// The machine for the instance that is being set up.
    pub fn new(setup: &Setup, algorithm: A) -> Self {
        Self {
            name: setup.name(),
            keeps_fields: setup.keeps_fields(),
            assumes_global: setup.assumes_global(),
            ..Self::in_domain(setup.domain(), algorithm)
        }
    }

    /// The machine for an instance of your own choosing, outside any [`Entry`](ts_core::Entry).
    ///
    /// # Panics
    /// Unless the algorithm has from 1 to 1000 steps.
    pub fn in_domain(domain: Domain, algorithm: A) -> Self {
        let steps = algorithm.steps();
        assert!((1..=1000).contains(&steps), "an algorithm has from 1 to 1000 steps in a phase, not {steps}");
        let environment = Environment {
            domain,
            clock: Clock { steps: steps as u32, settles: false },
            predicates: vec![Predicate::any(); steps],
            coordination: None,
            coordinated_steps: 0,
            secure: None,
            named: false,
            blocks: Symmetry::full(domain.n()),
        };
        Self {
            name: "algorithm",
            keeps_fields: false,
            late_fold: None,
            algorithm: Arc::new(algorithm),
            environment,
            assumes_global: true,
            global: None,
            weak_integrity: false,
        }
    }

    /// Adds to the predicate of every round: `commPerRd`.
    pub fn every_round(self, predicate: Predicate) -> Self {
        (0..self.algorithm.steps()).fold(self, |machine, step| machine.in_step(step, predicate.clone()))
    }

    /// Adds to the predicate of one step of every phase.
    ///
    /// # Panics
    /// If there is no such step.
    pub fn in_step(mut self, step: usize, predicate: Predicate) -> Self {
        assert!(step < self.algorithm.steps(), "the algorithm has no step {step}");
        self.environment.blocks = self.environment.blocks.and(&predicate.symmetry(self.environment.n()));
        self.environment.predicates[step].0.extend(predicate.0);
        self
    }

    /// Claims that every process decides, in all runs that satisfy `global`: `commGlobal`. It replaces an earlier claim.
    pub fn terminates_if(mut self, global: Global) -> Self {
        self.environment.blocks = self.environment.blocks.and(&global.symmetry(self.environment.n()));
        Self { global: Some(global), ..self }
    }

    /// A global predicate that safety needs too: some `size` processes are heard intact by all, in all rounds.
    pub fn always_secure(mut self, size: usize) -> Self {
        self.environment.secure = self.assumes_global.then_some(size);
        self
    }

    /// Gives the first `steps` steps of each phase a coordinator. The fewer they are, the fewer states there are.
    pub fn coordinated(mut self, coordination: Coordination, steps: usize) -> Self {
        (self.environment.coordination, self.environment.coordinated_steps) = (Some(coordination), steps.max(1) as u32);
        self
    }

    /// Lets the algorithm use these quorums in [`Inbox::is_quorum`](crate::Inbox::is_quorum). A threshold needs no such leave.
    pub fn uses_quorums(mut self, quorums: Quorums) -> Self {
        self.environment.blocks = self.environment.blocks.and(&quorums.symmetry());
        self
    }

    /// Lets processes see each other's names, at the cost of all symmetry.
    pub fn named(mut self) -> Self {
        (self.environment.named, self.environment.blocks) = (true, Symmetry::none(self.environment.n()));
        self
    }

    /// There is only one phase, and its last step repeats for ever.
    pub fn single_phase(mut self) -> Self {
        self.environment.clock.settles = true;
        self
    }

    /// Like [`Algorithm::fold`], for fields that die for good once `count` processes have passed `test`. From then on
    /// `fold` is applied to every process. It must not change the result of `test`, or a timestamp.
    pub fn fold_once(self, count: usize, test: fn(&A::State) -> bool, fold: fn(&mut A::State)) -> Self {
        Self { late_fold: Some(LateFold { count, test, fold }), ..self }
    }

    /// Claims integrity in its weak form only: if all propose one value, no other is decided.
    pub fn weak_integrity(self) -> Self {
        Self { weak_integrity: true, ..self }
    }

    /// A proptest strategy for the choices of a run, which satisfy the round predicate and lean toward thresholds and
    /// partitions. A failing one shrinks to fewer rounds, and then to fewer lost messages.
    pub fn schedules(&self, rounds: usize) -> impl Strategy<Value = Schedule> + use<A> {
        let environment = Arc::new(self.environment.clone());
        Generated(move |random: &mut fastrand::Rng| Schedule::random(&environment, rounds, random))
    }

    /// The configurations that one of this machine's schedules leads through, the initial one first.
    pub fn run(&self, schedule: &Schedule) -> Vec<Config<A::State>> {
        self.rules().run(schedule)
    }

    /// The same run with what was sent and heard, to print when a test fails.
    pub fn trace(&self, schedule: &Schedule) -> Trace {
        trace_of(self.name, &Scripted { rules: &self.rules(), schedule: schedule.clone() })
    }

    fn rules(&self) -> Rules<A> {
        let mut environment = self.environment.clone();
        environment.domain = environment.domain.with_clock(environment.clock.code());
        let singletons = Symmetry::none(environment.n());
        // As a search will meet them: an initial timestamp loses the mark of `Round::FIRST` in a key.
        let mut packer = Packer::new(&singletons, false);
        let mut through_key = |state: A::State| {
            let key = packer.key(&state, &()).to_vec();
            packer.decode::<A::State, ()>(&key).0
        };
        let starts_of = |v| self.algorithm.init(v).into_iter().map(move |state| (state, v));
        let starts = Val::all(environment.domain.value_count()).flat_map(starts_of);
        let starts: Vec<_> = starts.map(|(state, v)| (through_key(state), v)).collect();
        let is_shared = |start: &(A::State, Val)| starts.iter().any(|other| other.0 == start.0 && other.1 != start.1);
        assert!(
            !starts.iter().any(is_shared),
            "`init` gives two proposals the same state, so integrity has no meaning"
        );
        Rules {
            algorithm: self.algorithm.clone(),
            global: self.global.clone().unwrap_or_default(),
            environment: Arc::new(environment),
            singletons,
            starts,
            weak_integrity: self.weak_integrity,
            keeps_fields: self.keeps_fields,
            late_fold: self.late_fold.clone().filter(|_| !self.keeps_fields),
            folds_anything: OnceLock::new(),
        }
    }

    /// The transition system, with the checks `agreement`, `irrevocability`, `integrity` and, if it is claimed,
    /// `termination`. Add its parent with [`Spec::refines`].
    pub fn spec(self) -> Spec<Config<A::State>> {
        let (name, steps) = (self.name, self.algorithm.steps());
        let rules = Arc::new(self.rules());
        let global = self.global.map(|global| if self.assumes_global { global } else { Global::new() });
        let (deciding, expecting) = (rules.clone(), rules.clone());
        let decisions = move |config: &Config<A::State>| deciding.decisions(config);
        let someone_decides = move |config: &Config<A::State>| {
            config.states.iter().any(|state| expecting.algorithm.decision(state).is_some())
        };
        let spec = Spec::of_model(name, rules.clone())
            .invariant(consensus::agreement(decisions.clone()))
            .invariant(consensus::irrevocability(decisions))
            .invariant(integrity(&rules))
            .expect_reachable(someone_decides, "nobody ever decides on this instance, so its safety says little")
            .default_rounds(2 * steps);
        match global {
            Some(global) => spec.terminating(Fair { rules, global }),
            None => spec,
        }
    }
}

impl<A: Algorithm> fmt::Debug for Machine<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
