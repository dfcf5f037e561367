//! All that a [`Machine`](crate::Machine) is told: the one description that every kind of check reads.

use std::{
    collections::BTreeSet,
    sync::{Arc, OnceLock},
};

use itertools::Itertools;
use ts_core::{
    Domain, Proc, Size, Symmetry,
    engine::{AnyState, Classes, Emit, Flow, Lost, Packer, State, TimeUse, Times, following, unwatched},
};
use voting::{Val, mask};

use super::{
    config::Header,
    erased::{AnyAlgorithm, Types},
};
use crate::network::{Clock, Coordination, Coordinators, Environment, FaultModel, FaultState, Global, Predicate};

type Test = Arc<dyn Fn(&dyn AnyState) -> bool + Send + Sync>;

pub(crate) type Durable = Arc<dyn Fn(&dyn AnyState) -> State + Send + Sync>;

/// See [`Machine::starts_with_any_value`](crate::Machine::starts_with_any_value).
pub(crate) type Unconstrained = Arc<dyn Fn(&mut State, Val) + Send + Sync>;

/// See [`Machine::fold_once`](crate::Machine::fold_once).
#[derive(Clone)]
pub(crate) struct LateFold {
    pub(crate) count: usize,
    pub(crate) test: Test,
    pub(crate) fold: Arc<dyn Fn(&mut State) + Send + Sync>,
}

/// An algorithm in its environment.
#[derive(Clone)]
pub(crate) struct Protocol {
    pub(crate) name: &'static str,
    pub(crate) algorithm: Arc<dyn AnyAlgorithm>,
    pub(crate) types: Types,
    pub(crate) environment: Environment,
    /// Every process in a block of its own.
    pub(crate) singletons: Symmetry,
    /// The condition under which termination is claimed.
    pub(crate) global: Option<Global>,
    /// False under `--no-global`.
    pub(crate) assumes_global: bool,
    /// Each state in which a process may start, with its proposal.
    pub(crate) starts: Vec<(State, Val)>,
    pub(crate) unconstrained: Vec<Unconstrained>,
    pub(crate) weak_integrity: bool,
    pub(crate) keeps_fields: bool,
    /// See [`Machine::forgets`](crate::Machine::forgets).
    pub(crate) forgets: bool,
    pub(crate) allows_unsound: bool,
    pub(crate) late_fold: Option<LateFold>,
    /// What a crash leaves of a state, if processes restart.
    pub(crate) durable: Option<Durable>,
    /// If the agreement of its logs has been proved: in how many regions, and which sizes that took to be at least 0.
    pub(crate) agreement: Arc<OnceLock<(usize, Vec<Size>)>>,
}

impl Protocol {
    /// With no coordinator, and any message may be lost.
    pub(crate) fn new(domain: Domain, steps: usize, algorithm: Arc<dyn AnyAlgorithm>) -> Self {
        assert!((1..=1000).contains(&steps), "an algorithm has from 1 to 1000 steps in a phase, not {steps}");
        let environment = Environment {
            domain,
            clock: Clock { steps: steps as u32, settles: false },
            predicates: vec![Predicate::any(); steps],
            coordination: None,
            coordinated_steps: 0,
            secure: None,
            named: false,
            blocks: Symmetry::full(domain.process_count()),
            fault_model: FaultModel::None,
            failing: 0.into(),
            limits_faulty_phases: false,
            certifier: None,
            notary: None,
            commits: false,
            forged_stamps: 0,
        };
        let (types, singletons) = (algorithm.types(), Symmetry::none(domain.process_count()));
        let (global, starts, weak_integrity, keeps_fields, allows_unsound, late_fold) = Default::default();
        Self {
            name: "algorithm",
            algorithm,
            types,
            environment,
            singletons,
            global,
            assumes_global: true,
            starts,
            unconstrained: Vec::new(),
            weak_integrity,
            keeps_fields,
            forgets: false,
            allows_unsound,
            late_fold,
            durable: None,
            agreement: Arc::default(),
        }
    }

    /// Adds the initial states, once nothing more is said.
    pub(crate) fn completed(mut self) -> Self {
        let Environment { domain, clock, .. } = self.environment;
        self.environment.domain = domain.with_clock(clock.code());
        let values = Val::of(&domain);
        for &v in &values {
            if domain.is_stand_in() {
                TimeUse::forget();
                following(|| self.init(v, &values)).unwrap_or_else(|lost| lost.raise());
                if let Some(noticed) = TimeUse::noticed(&[TimeUse::Vague, TimeUse::ValueNumber]) {
                    Lost(format!("in `init`, {noticed}")).raise();
                }
            }
            let set = || self.algorithm.init(v).into_iter().collect::<BTreeSet<State>>();
            assert!(
                (0..16).map(|_| set()).all_equal(),
                "`init` is not deterministic: it gives different states for the proposal {v}"
            );
        }
        self.starts = self.starts_with(&values);
        self
    }

    /// The states in which a process may start, given its proposal and the values that there are.
    pub(crate) fn init(&self, proposal: Val, values: &[Val]) -> Vec<State> {
        self.unconstrained.iter().fold(self.algorithm.init(proposal), |states, set| {
            let with = |(mut state, &value): (State, &Val)| {
                set(&mut state, value);
                state
            };
            states.into_iter().cartesian_product(values).map(with).collect()
        })
    }

    /// Those of all proposals, as a search will meet them: an initial timestamp loses the mark of `Round::FIRST` in a key.
    pub(crate) fn starts_with(&self, values: &[Val]) -> Vec<(State, Val)> {
        let n = unwatched(|| self.environment.domain.process_count());
        let through_key = |state: State| Packer::rewritten(n, Times::default(), &state, &self.types.state.unpack);
        values
            .iter()
            .flat_map(|&v| self.init(v, values).into_iter().map(move |state| (through_key(state), v)))
            .collect()
    }

    pub(crate) fn steps(&self) -> usize {
        self.environment.clock.steps as usize
    }

    /// The values that a run may decide, a bit each, given the states that it starts in.
    pub(crate) fn decidable_from(&self, is_held: &dyn Fn(&State) -> bool) -> u64 {
        let is_shared = |start: &(State, Val)| self.starts.iter().any(|other| other.0 == start.0 && other.1 != start.1);
        assert!(
            !self.starts.iter().any(is_shared),
            "`init` gives two proposals the same state, so integrity has no meaning: see `Spec::without`"
        );
        let proposed = mask(self.starts.iter().filter(|start| is_held(&start.0)).map(|start| start.1));
        let values = Val::of(&self.environment.domain);
        // Where all propose one value, a proof for all values has a guess that names it.
        let unnamed = mask(values.iter().copied().filter(|v| v.is_unnamed()));
        let is_free = self.weak_integrity && (proposed.count_ones() > 1 || proposed & unnamed != 0);
        if is_free { mask(values.into_iter()) } else { proposed }
    }

    pub(crate) fn decidable(&self, initial: &State) -> u64 {
        let states = self.algorithm.parts(initial).states;
        self.decidable_from(&|start| states.any(|state| **start == **state))
    }

    /// The state of a process with its dead fields reset. `is_late` is whether the late fold is due.
    pub(crate) fn folded(&self, (header, p): (&Header, Proc), state: &dyn AnyState, is_late: bool) -> State {
        let (mut state, me) = (state.owned(), self.environment.named.then_some(p));
        if !self.keeps_fields {
            self.algorithm
                .fold(self.environment.folding(header.round, header.coordinators.of(p) == Some(p), me), &mut state);
        }
        self.late_fold.iter().filter(|_| is_late).for_each(|late| (late.fold)(&mut state));
        state
    }

    pub(crate) fn is_late(&self, config: &State) -> bool {
        let passing =
            |late: &LateFold| self.algorithm.parts(config).states.select(|state| (late.test)(*state)).member_count();
        self.late_fold.as_ref().is_some_and(|late| passing(late) >= late.count)
    }

    /// Resets the dead fields of all processes.
    pub(crate) fn fold_config(&self, config: &mut State) {
        let folded = |config: &State, is_late: bool| {
            let parts = self.algorithm.parts(config);
            let states: Vec<State> =
                parts.states.numbered().map(|(p, state)| self.folded((parts.header, p), *state, is_late)).collect();
            self.config(parts.header.clone(), &states)
        };
        let early = folded(config, false);
        *config = if self.is_late(&early) { folded(config, true) } else { early };
    }

    pub(crate) fn config<'a>(&self, header: Header, states: impl IntoIterator<Item = &'a State>) -> State {
        self.algorithm.config(header, &states.into_iter().map(|state| &**state).collect::<Vec<_>>())
    }

    /// The configurations before `round` whose processes are in `states`, up to swaps within the classes.
    pub(crate) fn configs(
        &self,
        (round, faults): (u32, Option<Arc<FaultState>>),
        states: &[&State],
        classes: &Classes,
        emit: Emit<State>,
    ) -> Flow {
        let environment = &self.environment;
        let (n, clock) = (environment.n(), environment.clock);
        classes.assignments(&vec![states.len(); n], |digits, _| {
            let mut alike = classes.clone();
            alike.split(|p, q| digits[p] == digits[q]);
            let with_coordinators = |coordinators: Coordinators| {
                let classes = if coordinators == Coordinators::None { alike.clone() } else { Classes::distinct(n) };
                let mut with_secure = |secure| {
                    let header =
                        Header { round, clock, coordinators: coordinators.clone(), secure, faults: faults.clone() };
                    emit(&self.config(header, digits.iter().map(|&digit| states[digit])))
                };
                let Some(size) = environment.secure else { return with_secure(None) };
                classes.subsets(size..=size, &mut |secure| with_secure(Some(secure.clone())))
            };
            match environment.coordination {
                Some(Coordination::Any) if environment.keeps_coordinator(round) => {
                    let faulty = environment.faulty_processes().take(1).map(|p| Coordinators::Faulty(p.index() as u32));
                    alike.representatives().map(Coordinators::One).chain(faulty).try_for_each(with_coordinators)
                }
                Some(Coordination::Split) => environment.each_held(0, &Coordinators::None, with_coordinators),
                _ => environment.each_held(round, &Coordinators::None, with_coordinators),
            }
        })
    }

    pub(crate) fn initial_configs(&self, classes: &Classes, emit: Emit<State>) -> Flow {
        let states: Vec<&State> = self.starts.iter().map(|start| &start.0).unique().collect();
        self.configs((0, self.environment.initial_faults()), &states, classes, emit)
    }
}
