//! How a user puts an algorithm into its environment.

use std::{any::Any, fmt, sync::Arc};

use proptest::strategy::Strategy;
use ts_core::{
    Domain, Setup, Size, Spec, Symmetry, Trace,
    engine::{AnyInvariant, AnySpec, Generated, State, UpTo, states_of, trace_of, unwatched},
};
use voting::{
    Log, Quorums, Val,
    log::properties::{self as of_logs, LogProperty},
    properties::{self, Property},
};

use crate::{
    fewer::covered_checks,
    network::{Coordination, FaultModel, Global, Predicate, lack_of_faults},
    parts::{InParts, Split, division},
    pivot::NO_COMMIT,
    process::{Algorithm, Certifier, Notary},
    protocol::{Config, LateFold, Protocol},
    random::{Schedule, Scripted},
    resilience::Failing,
    termination::Fair,
};

const ANONYMOUS: &str = "Byzantine processes are counted, so with them every quorum system must be a threshold";

/// An algorithm with its communication predicates. By default any message may be lost, and none is corrupted.
#[must_use]
pub struct Machine<A: Algorithm> {
    protocol: Protocol,
    has_listed_quorums: bool,
    algorithm: Arc<A>,
    parts: Option<Split>,
    /// The parameter that gives the number of Byzantine processes.
    byzantine: Option<UpTo>,
}

impl<A: Algorithm> Machine<A> {
    /// The machine for the instance that is being set up.
    pub fn new(setup: &Setup, algorithm: A) -> Self {
        let mut machine = Self::in_domain(setup.domain(), algorithm);
        let protocol = &mut machine.protocol;
        (protocol.name, protocol.keeps_fields, protocol.allows_unsound) =
            (setup.name(), setup.keeps_fields(), setup.allows_unsound());
        protocol.assumes_global = setup.assumes_global();
        machine
    }

    /// The machine for an instance of your own choosing, outside any [`Entry`](ts_core::Entry).
    ///
    /// # Panics
    /// Unless the algorithm has from 1 to 1000 steps.
    pub fn in_domain(domain: Domain, algorithm: A) -> Self {
        let (steps, algorithm) = (algorithm.steps(), Arc::new(algorithm));
        Self {
            protocol: unwatched(|| Protocol::new(domain, steps, algorithm.clone())),
            has_listed_quorums: false,
            algorithm,
            parts: None,
            byzantine: None,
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
        self.tell_apart(|n| predicate.symmetry(n));
        self.protocol.environment.predicates[step].0.extend(predicate.0);
        self
    }

    /// Claims that every process decides, in all runs that satisfy `global`: `commGlobal`. It replaces an earlier claim.
    pub fn terminates_if(mut self, global: Global) -> Self {
        self.tell_apart(|n| global.symmetry(n));
        self.protocol.global = Some(global);
        self
    }

    /// A global predicate that safety needs too: some `size` processes are heard intact by all, in all rounds.
    #[track_caller]
    pub fn always_secure(mut self, size: impl Into<Size>) -> Self {
        let size = size.into().get();
        self.protocol.environment.secure = self.protocol.assumes_global.then_some(size);
        self
    }

    /// Gives the first `steps` steps of each phase a coordinator. The fewer they are, the fewer states there are.
    pub fn coordinated(mut self, coordination: Coordination, steps: usize) -> Self {
        self.protocol.environment.limits_faulty_phases = coordination == Coordination::AnyInTurn;
        let coordination = if coordination == Coordination::AnyInTurn { Coordination::Any } else { coordination };
        (self.protocol.environment.coordination, self.protocol.environment.coordinated_steps) =
            (Some(coordination), steps.max(1) as u32);
        self
    }

    /// Lets the algorithm use these quorums in [`Inbox::is_quorum`](crate::Inbox::is_quorum). A threshold needs no such leave.
    pub fn uses_quorums(mut self, quorums: Quorums) -> Self {
        assert!(self.protocol.environment.faulty() == 0 || quorums.threshold().is_some(), "{ANONYMOUS}");
        self.tell_apart(|_| quorums.symmetry());
        self.has_listed_quorums |= quorums.threshold().is_none();
        self
    }

    fn tell_apart(&mut self, symmetry: impl FnOnce(usize) -> Symmetry) {
        let environment = &mut self.protocol.environment;
        if environment.faulty() == 0 {
            environment.blocks = environment.blocks.and(&symmetry(environment.blocks.n()));
        }
    }

    fn failing(mut self, model: fn(usize) -> FaultModel, size: Size) -> Self {
        let (environment, n) = (&mut self.protocol.environment, self.protocol.singletons.n());
        let count = if environment.domain.is_stand_in() { usize::from(size.number() != Some(0)) } else { size.get() };
        assert!(environment.fault_model == FaultModel::None, "a machine has one fault model, and this has two");
        if count >= n {
            ts_core::Error::Assumption(format!("{count} of {n} processes cannot fail: one must be correct")).raise();
        }
        (environment.fault_model, environment.failing) = (model(count), size);
        self
    }

    /// Up to `faulty` processes stop for good. In its last round a process reaches any subset, and takes no step.
    /// It need not decide. With [`Predicate::hears_all_correct`] in every round, nothing else is lost.
    ///
    /// # Panics
    /// If no process would be left, or the machine has a fault model already. So do the other fault models.
    pub fn crashes(self, faulty: impl Into<Failing>) -> Self {
        self.failing(FaultModel::Crash, faulty.into().0)
    }

    /// Processes crash and restart, with up to `faulty` down at a time. A crash comes before or after a process's step,
    /// and leaves what `durable` makes of its state. No field is folded.
    pub fn recovers(
        mut self,
        faulty: impl Into<Failing>,
        durable: impl Fn(&A::State) -> A::State + Send + Sync + 'static,
    ) -> Self {
        self.protocol.durable = Some(Arc::new(move |state| State::new(durable(state.get()))));
        self.failing(FaultModel::Recovery, faulty.into().0)
    }

    /// The last `faulty` processes are Byzantine: each may send every receiver anything that [`Algorithm::forge`]
    /// makes, or nothing, and may be the coordinator. They have no state, so properties and relations speak of the
    /// others, and a parent is built for [`Faults::correct`](crate::Faults::correct).
    pub fn byzantine(self, faulty: impl Into<Failing>) -> Self {
        let Failing(faulty, byzantine) = faulty.into();
        let mut machine = Self { byzantine, ..self }.failing(FaultModel::Byzantine, faulty);
        if machine.protocol.environment.faulty() > 0 {
            assert!(!machine.has_listed_quorums, "{ANONYMOUS}");
            let Protocol { environment, singletons, .. } = &mut machine.protocol;
            environment.domain = environment.domain.without(faulty);
            let correct = unwatched(|| environment.n());
            (environment.blocks, *singletons) = (Symmetry::full(correct), Symmetry::none(correct));
        }
        machine
    }

    /// The messages of one round for which `vote` gives one value make a [`Certificate`](crate::Certificate), if their
    /// senders and the Byzantine processes together are a quorum.
    ///
    /// # Panics
    /// Unless the quorums are a threshold.
    pub fn certificates(mut self, quorums: Quorums, vote: fn(&A::Message) -> Option<Val>) -> Self {
        let quorum = quorums.threshold().expect("the quorums of certificates must be a threshold");
        let value_of =
            Arc::new(move |message: &dyn Any| vote(message.downcast_ref().expect("a message of another algorithm")));
        self.protocol.environment.certifier = Some(Certifier { quorum, value_of });
        self
    }

    /// A block gets a [`Notarization`](crate::Notarization) in a round if the processes whose state has that `vote` when
    /// the round begins, and the Byzantine ones, are a quorum together. It can be learnt from the next round on.
    ///
    /// # Panics
    /// Unless the quorums are a threshold.
    pub fn notarizes(mut self, quorums: Quorums, vote: fn(&A::State) -> Option<Log>) -> Self {
        let quorum = quorums.threshold().expect("the quorums of notarizations must be a threshold");
        self.protocol.environment.notary = Some(Notary { quorum, vote_of: Arc::new(move |state| vote(state.get())) });
        self
    }

    /// Lets processes see each other's names, at the cost of all symmetry.
    pub fn named(mut self) -> Self {
        (self.protocol.environment.named, self.protocol.environment.blocks) = (true, self.protocol.singletons.clone());
        self
    }

    /// There is only one phase, and its last step repeats for ever.
    pub fn single_phase(mut self) -> Self {
        self.protocol.environment.clock.settles = true;
        self
    }

    /// Like [`Algorithm::fold`], for fields that die for good once `count` processes have passed `test`. From then on
    /// `fold` is applied to every process. It must not change the result of `test`, or a timestamp.
    pub fn fold_once(mut self, count: impl Into<Size>, test: fn(&A::State) -> bool, fold: fn(&mut A::State)) -> Self {
        // A proof for all N folds nothing.
        if self.protocol.environment.domain.is_stand_in() {
            return self;
        }
        let count = count.into().get();
        let late = LateFold {
            count,
            test: Arc::new(move |state| test(state.get())),
            fold: Arc::new(move |state| fold(state.get_mut())),
        };
        self.protocol.late_fold = Some(late).filter(|_| !self.protocol.keeps_fields);
        self
    }

    /// Takes it as given that a process forgets what [`Algorithm::fold`] resets, and says so in every verdict that rests
    /// on that. It is for folded fields that hold too much to be checked in full, and that are otherwise not folded.
    pub fn forgets(mut self) -> Self {
        self.protocol.forgets = true;
        self
    }

    /// Lets `agreement`, when it is the only invariant checked and the whole model is large, be searched one part at a time.
    ///
    /// If one part reads another, the whole model is searched. So it is with `recovers`, `certificates` or `--no-reduction`.
    pub fn in_parts(mut self) -> Self
    where
        A: InParts,
    {
        self.parts = Some(Split::of(&self.algorithm));
        self
    }

    /// Lets a field start with any value, whatever the proposal is: `set` is applied to each state of `init`, once for each value.
    pub fn starts_with_any_value(mut self, set: fn(&mut A::State, Val)) -> Self {
        self.protocol.unconstrained.push(Arc::new(move |state, value| set(state.get_mut(), value)));
        self
    }

    /// Claims integrity in its weak form only: if all propose one value, no other is decided.
    pub fn weak_integrity(mut self) -> Self {
        self.protocol.weak_integrity = true;
        self
    }

    fn settled(&self) -> Protocol {
        self.protocol.clone().with_faults_settled()
    }

    /// A proptest strategy for the choices of a run, which satisfy the round predicate and lean toward thresholds and
    /// partitions. A failing one shrinks to fewer rounds, and then to fewer lost messages.
    pub fn schedules(&self, rounds: usize) -> impl Strategy<Value = Schedule> + use<A> {
        let environment = Arc::new(self.settled().environment);
        Generated(move |random: &mut fastrand::Rng| Schedule::random(&environment, rounds, random))
    }

    /// The configurations that one of this machine's schedules leads through, the initial one first.
    pub fn run(&self, schedule: &Schedule) -> Vec<Config<A::State>> {
        let script = Scripted { protocol: &self.settled(), schedule: schedule.clone() };
        states_of(&script).map(|config| config.get::<Config<A::State>>().clone()).collect()
    }

    /// The same run with what was sent and heard, to print when a test fails.
    pub fn trace(&self, schedule: &Schedule) -> Trace {
        let protocol = Arc::new(self.settled());
        trace_of(protocol.name, protocol.clone(), &Scripted { protocol: &protocol, schedule: schedule.clone() })
    }

    /// The transition system, with the checks `agreement`, `irrevocability`, `integrity` unless it has logs and, if it is claimed,
    /// `termination`. Add its parent with [`Spec::refines`].
    pub fn spec(self) -> Spec<Config<A::State>> {
        let steps = self.protocol.steps();
        let covered = unwatched(|| covered_checks(&self.protocol));
        let division = self.parts.and_then(|parts| division(&self.protocol, parts, claims));
        let mut spec = unwatched(|| claims(self.protocol));
        division.into_iter().for_each(|division| spec.divide(division));
        if self.byzantine.is_some_and(|faulty| !faulty.mark_read()) {
            spec.cover_smaller_values(covered);
        }
        Spec::typed(spec).default_rounds(2 * steps)
    }
}

fn claim_of_decisions(protocol: &Arc<Protocol>, spec: &mut AnySpec) {
    let (algorithm, starting) = (protocol.algorithm.clone(), protocol.clone());
    let decisions: properties::Of<_> = Arc::new(move |config| algorithm.decisions(config));
    let integrity = properties::integrity(decisions.clone(), Arc::new(move |config| starting.decidable(config)));
    spec.add_invariant(properties::agreement(decisions.clone(), true).meaning(Property::Agreement));
    spec.add_invariant(properties::irrevocability(decisions.clone()).meaning(Property::Irrevocability));
    spec.add_invariant(integrity.meaning(Property::Integrity));
    let undecided = AnyInvariant::of_states(
        "nobody ever decides on this instance, so its safety says little",
        Arc::new(move |config| decisions(config).all(Option::is_none)),
    );
    spec.expect_violated(undecided.meaning(Property::Indecision));
}

fn claim_of_logs(protocol: &Protocol, spec: &mut AnySpec) {
    let (algorithm, other) = (protocol.algorithm.clone(), protocol.algorithm.clone());
    let commits: properties::Of<_> = Arc::new(move |config| algorithm.commits(config));
    let earlier = move |config: &State| other.parts(config).header.faults.as_ref().and_then(|own| own.committed);
    let agreement = of_logs::agreement(commits.clone(), Arc::new(move |config| earlier(config).unwrap_or_default()));
    spec.add_invariant(agreement.meaning(LogProperty::Agreement));
    spec.add_invariant(of_logs::irrevocability(commits.clone()).meaning(LogProperty::Irrevocability));
    let is_idle = Arc::new(move |config: &State| commits(config).all(|log| log.is_empty()));
    spec.expect_violated(AnyInvariant::of_states(NO_COMMIT, is_idle).meaning(()));
}

fn claims(protocol: Protocol) -> AnySpec {
    let protocol = Arc::new(protocol.with_faults_settled().completed());
    let mut spec = AnySpec::new(protocol.name, protocol.clone());
    if protocol.environment.commits {
        claim_of_logs(&protocol, &mut spec);
    } else {
        claim_of_decisions(&protocol, &mut spec);
    }
    lack_of_faults(&protocol.environment).inspect(|note| spec.add_note(note));
    let (terminates, global) = (protocol.global.is_some(), protocol.global.clone().filter(|_| protocol.assumes_global));
    spec.set_fair_runs(Arc::new(Fair { protocol, global: global.unwrap_or_default() }), terminates);
    spec
}

impl<A: Algorithm> fmt::Debug for Machine<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.protocol.name)
    }
}
