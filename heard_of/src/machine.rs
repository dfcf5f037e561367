//! How a user puts an algorithm into its environment.

use std::{fmt, marker::PhantomData, sync::Arc};

use proptest::strategy::Strategy;
use ts_core::{
    Domain, Setup, Spec, Symmetry, Trace,
    engine::{AnyInvariant, AnySpec, Generated, states_of, trace_of},
};
use voting::{
    Quorums,
    properties::{self, Property},
};

use crate::{
    network::{Coordination, Global, Predicate, lack_of_faults},
    process::Algorithm,
    protocol::{Config, LateFold, Protocol},
    random::{Schedule, Scripted},
    termination::Fair,
};

/// An algorithm with its communication predicates. By default any message may be lost, and none is corrupted.
#[must_use]
pub struct Machine<A: Algorithm> {
    protocol: Protocol,
    assumes_global: bool,
    algorithm: PhantomData<Arc<A>>,
}

impl<A: Algorithm> Machine<A> {
    /// The machine for the instance that is being set up.
    pub fn new(setup: &Setup, algorithm: A) -> Self {
        let mut machine = Self::in_domain(setup.domain(), algorithm);
        let protocol = &mut machine.protocol;
        (protocol.name, protocol.keeps_fields, protocol.allows_unsound) =
            (setup.name(), setup.keeps_fields(), setup.allows_unsound());
        Self { assumes_global: setup.assumes_global(), ..machine }
    }

    /// The machine for an instance of your own choosing, outside any [`Entry`](ts_core::Entry).
    ///
    /// # Panics
    /// Unless the algorithm has from 1 to 1000 steps.
    pub fn in_domain(domain: Domain, algorithm: A) -> Self {
        Self {
            protocol: Protocol::new(domain, algorithm.steps(), Arc::new(algorithm)),
            assumes_global: true,
            algorithm: PhantomData,
        }
    }

    /// Adds to the predicate of every round: `commPerRd`.
    pub fn every_round(self, predicate: Predicate) -> Self {
        (0..self.protocol.steps()).fold(self, |machine, step| machine.in_step(step, predicate.clone()))
    }

    /// Adds to the predicate of one step of every phase.
    ///
    /// # Panics
    /// If there is no such step.
    pub fn in_step(mut self, step: usize, predicate: Predicate) -> Self {
        assert!(step < self.protocol.steps(), "the algorithm has no step {step}");
        self.protocol.environment.blocks =
            self.protocol.environment.blocks.and(&predicate.symmetry(self.protocol.environment.n()));
        self.protocol.environment.predicates[step].0.extend(predicate.0);
        self
    }

    /// Claims that every process decides, in all runs that satisfy `global`: `commGlobal`. It replaces an earlier claim.
    pub fn terminates_if(mut self, global: Global) -> Self {
        self.protocol.environment.blocks =
            self.protocol.environment.blocks.and(&global.symmetry(self.protocol.environment.n()));
        self.protocol.global = Some(global);
        self
    }

    /// A global predicate that safety needs too: some `size` processes are heard intact by all, in all rounds.
    pub fn always_secure(mut self, size: usize) -> Self {
        self.protocol.environment.secure = self.assumes_global.then_some(size);
        self
    }

    /// Gives the first `steps` steps of each phase a coordinator. The fewer they are, the fewer states there are.
    pub fn coordinated(mut self, coordination: Coordination, steps: usize) -> Self {
        (self.protocol.environment.coordination, self.protocol.environment.coordinated_steps) =
            (Some(coordination), steps.max(1) as u32);
        self
    }

    /// Lets the algorithm use these quorums in [`Inbox::is_quorum`](crate::Inbox::is_quorum). A threshold needs no such leave.
    pub fn uses_quorums(mut self, quorums: Quorums) -> Self {
        self.protocol.environment.blocks = self.protocol.environment.blocks.and(&quorums.symmetry());
        self
    }

    /// Lets processes see each other's names, at the cost of all symmetry.
    pub fn named(mut self) -> Self {
        (self.protocol.environment.named, self.protocol.environment.blocks) =
            (true, Symmetry::none(self.protocol.environment.n()));
        self
    }

    /// There is only one phase, and its last step repeats for ever.
    pub fn single_phase(mut self) -> Self {
        self.protocol.environment.clock.settles = true;
        self
    }

    /// Like [`Algorithm::fold`], for fields that die for good once `count` processes have passed `test`. From then on
    /// `fold` is applied to every process. It must not change the result of `test`, or a timestamp.
    pub fn fold_once(mut self, count: usize, test: fn(&A::State) -> bool, fold: fn(&mut A::State)) -> Self {
        let late = LateFold {
            count,
            test: Arc::new(move |state| test(state.get())),
            fold: Arc::new(move |state| fold(state.get_mut())),
        };
        self.protocol.late_fold = Some(late).filter(|_| !self.protocol.keeps_fields);
        self
    }

    /// Claims integrity in its weak form only: if all propose one value, no other is decided.
    pub fn weak_integrity(mut self) -> Self {
        self.protocol.weak_integrity = true;
        self
    }

    /// A proptest strategy for the choices of a run, which satisfy the round predicate and lean toward thresholds and
    /// partitions. A failing one shrinks to fewer rounds, and then to fewer lost messages.
    pub fn schedules(&self, rounds: usize) -> impl Strategy<Value = Schedule> + use<A> {
        let environment = Arc::new(self.protocol.environment.clone());
        Generated(move |random: &mut fastrand::Rng| Schedule::random(&environment, rounds, random))
    }

    /// The configurations that one of this machine's schedules leads through, the initial one first.
    pub fn run(&self, schedule: &Schedule) -> Vec<Config<A::State>> {
        let script = Scripted { protocol: &self.protocol, schedule: schedule.clone() };
        states_of(&script).map(|config| config.get::<Config<A::State>>().clone()).collect()
    }

    /// The same run with what was sent and heard, to print when a test fails.
    pub fn trace(&self, schedule: &Schedule) -> Trace {
        trace_of(self.protocol.name, &Scripted { protocol: &self.protocol, schedule: schedule.clone() })
    }

    /// The transition system, with the checks `agreement`, `irrevocability`, `integrity` and, if it is claimed,
    /// `termination`. Add its parent with [`Spec::refines`].
    pub fn spec(self) -> Spec<Config<A::State>> {
        let steps = self.protocol.steps();
        Spec::typed(claims(self.protocol, self.assumes_global)).default_rounds(2 * steps)
    }
}

fn claims(protocol: Protocol, assumes_global: bool) -> AnySpec {
    let protocol = Arc::new(protocol.completed());
    let (algorithm, starting) = (protocol.algorithm.clone(), protocol.clone());
    let decisions: properties::Of<_> = Arc::new(move |config| algorithm.decisions(config));
    let integrity = properties::integrity(decisions.clone(), Arc::new(move |config| starting.decidable(config)));
    let mut spec = AnySpec::new(protocol.name, protocol.clone());
    spec.add_invariant(properties::agreement(decisions.clone()).meaning(Property::Agreement));
    spec.add_invariant(properties::irrevocability(decisions.clone()).meaning(Property::Irrevocability));
    spec.add_invariant(integrity.meaning(Property::Integrity));
    let undecided = AnyInvariant::of_states(
        "nobody ever decides on this instance, so its safety says little",
        Arc::new(move |config| decisions(config).ran().next().is_none()),
    );
    spec.expect_violated(undecided.meaning(Property::Indecision));
    lack_of_faults(&protocol.environment).inspect(|note| spec.add_note(note));
    if let Some(global) = protocol.global.clone() {
        spec.claim_termination(Arc::new(Fair {
            protocol,
            global: if assumes_global { global } else { Global::new() },
        }));
    }
    spec
}

impl<A: Algorithm> fmt::Debug for Machine<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.protocol.name)
    }
}
