//! Runs an algorithm's functions for one process. The coordinator is always p0.

use std::collections::BTreeSet;

use heard_of::{Algorithm, Definitions, Delivery};
use test_support::{Subject, changed, value};
use ts_core::{Data, Entry, PerProcess, Proc, ProcSet, Value};
use voting::Val;

pub const COORDINATOR: usize = 0;
pub const OTHER: usize = 1;

/// A state is written as the fields that differ from the first initial one, in which the proposal is 0.
pub struct Process<A> {
    pub model: Subject,
    me: usize,
    round: u32,
    algorithm: std::marker::PhantomData<A>,
}

impl<A: Algorithm> Process<A> {
    pub fn of(entry: Entry, n: usize, parameters: &str) -> Self {
        Self::in_model(Subject::new(entry, n, parameters))
    }

    pub fn in_model(model: Subject) -> Self {
        Self { model, me: OTHER, round: 0, algorithm: std::marker::PhantomData }
    }

    /// The process `me` in a round.
    pub fn at(&self, round: u32, me: usize) -> Self {
        Self { round, me, ..Self::in_model(self.model.clone()) }
    }

    pub fn rules(&self) -> Definitions<'_> {
        Definitions::of(&self.model.instance).unwrap()
    }

    fn n(&self) -> usize {
        self.rules().domain().n().get()
    }

    #[track_caller]
    fn read<T: Data>(&self, value: &Value) -> T {
        T::from_value(value, &self.rules().domain()).unwrap()
    }

    fn state(&self, fields: &str) -> A::State {
        self.read(&changed(&self.rules().init(Val::new(0))[0], fields))
    }

    fn coordinators(&self) -> PerProcess<Proc> {
        PerProcess::filled(self.n(), Proc::new(COORDINATOR))
    }

    /// The length of a phase, the states in which a process may start with the proposal 1, and the field that decides.
    #[track_caller]
    pub fn assert_shape(&self, steps: usize, starts: &[&str], decision: &str) {
        let algorithm = self.rules();
        assert_eq!(algorithm.steps(), steps);
        assert_eq!(
            algorithm.init(Val::new(1)),
            starts.iter().map(|fields| self.state(fields).to_value()).collect::<Vec<_>>()
        );
        let decisions =
            ["", &format!("{decision}: ?1")].map(|fields| algorithm.decision(&self.state(fields).to_value()).unwrap());
        assert_eq!(decisions, [None, Some(Val::new(1))]);
    }

    /// What it sends to the coordinator, and to another process.
    #[track_caller]
    pub fn assert_sends(&self, state: &str, messages: [&str; 2]) {
        let link = |receiver| (Proc::new(self.me), Proc::new(receiver));
        let sent = |receiver| {
            self.rules()
                .send((self.round, Proc::new(COORDINATOR)), link(receiver), &self.state(state).to_value())
                .unwrap()
        };
        assert_eq!(
            [COORDINATOR, OTHER].map(sent),
            messages.map(|message| self.read::<A::Message>(&value(message)).to_value()),
            "{state}"
        );
    }

    /// `inbox` has a message or `-` for each sender. Each of `changes` gives a next state. The coin shows 1.
    #[track_caller]
    pub fn assert_moves(&self, state: &str, inbox: &str, changes: &[&str]) {
        let listed = value(inbox);
        let messages =
            listed.items().unwrap().iter().map(|message| (*message != value("-")).then_some(message)).collect();
        let (before, me) = (self.state(state), Proc::new(self.me));
        let next = self
            .rules()
            .next((self.round, Proc::new(COORDINATOR)), (me, &before.to_value(), Val::new(1)), &messages)
            .unwrap();
        let expected =
            changes.iter().map(|fields| self.read::<A::State>(&changed(&before.to_value(), fields)).to_value());
        assert_eq!(BTreeSet::from_iter(next), expected.collect(), "from {state} with {inbox}");
    }

    /// The configuration before this round, with the coordinator p0. Processes that are not listed are like the last.
    pub fn config(&self, states: &[&str]) -> Value {
        let state = |p: usize| self.state(states[p.min(states.len() - 1)]).to_value();
        Value::Record(vec![
            ("round".into(), Value::Int(self.round.into())),
            ("processes".into(), Value::PerProcess((0..self.n()).map(state).collect())),
            ("coordinator".into(), Value::Process(COORDINATOR)),
        ])
    }

    #[track_caller]
    pub fn assert_folds(&self, states: &[&str], folded: &[&str]) {
        let spec = self.model.instance.spec();
        let [mut config, folded] = [states, folded].map(|states| spec.read(&self.config(states)).unwrap());
        spec.model().shortcuts().fold(&mut config);
        assert_eq!(config, folded);
    }

    /// The clauses that this round's configuration fails with a state of the parent.
    pub fn failing_clauses(&self, above: &str, states: &[&str]) -> String {
        let failures = self.model.clauses_against(above, &self.config(states));
        failures.into_iter().map(|failure| failure.0).collect::<Vec<_>>().join(" ")
    }

    /// The round in which each process `p` hears the first `heard(p)` processes, and the first `corrupted` wrongly.
    pub fn round(&self, heard: impl Fn(usize) -> usize, corrupted: usize) -> Delivery {
        let first = |count| ProcSet::from_fn(self.n(), |p| p.index() < count);
        let heard = PerProcess::from_fn(self.n(), |p| first(heard(p.index())));
        Delivery::new(heard, PerProcess::filled(self.n(), first(corrupted))).coordinated_by(self.coordinators())
    }

    /// Whether the round predicate lets all hear the first `heard` processes, and the first `corrupted` wrongly.
    pub fn allows(&self, heard: usize, corrupted: usize) -> bool {
        self.rules().admits(self.round, &self.round(|_| heard, corrupted))
    }
}
