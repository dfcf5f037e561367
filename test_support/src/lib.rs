//! Lets a test put a model into any state, reachable or not, and ask its definitions about it.

mod notation;

pub use notation::{changed, value};
use ts_core::{Check, Entry, Instance, Options, Value, Verdict};

// Every test program that uses this crate gets the allocator of `refine`, as the searches allocate much.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Options for `n` processes and parameters such as `"alpha=1 T=6"`, sound or not.
pub fn instance(n: usize, parameters: &str) -> Options {
    let parameters = parameters.split_whitespace().map(|text| text.split_once('=').expect("NAME=VALUE"));
    parameters.fold(Options::new().n(n).allow_unsound(), |options, (name, value)| options.param(name, value))
}

/// A model on one instance. States are written as the fields that differ from its first initial state: see [`value`].
#[derive(Clone, Debug)]
pub struct Subject {
    entry: Entry,
    options: Options,
    /// The model itself.
    pub instance: Instance,
}

impl Subject {
    /// With [`instance`]'s options.
    pub fn new(entry: Entry, n: usize, parameters: &str) -> Self {
        Self::with_options(entry, instance(n, parameters))
    }

    /// With any options.
    pub fn with_options(entry: Entry, options: Options) -> Self {
        let options = options.threads(1);
        Self { instance: entry.instantiate(&options).expect("a valid instance"), entry, options }
    }

    /// The first initial state, with some fields changed.
    pub fn state(&self, fields: &str) -> Value {
        state_of(&self.instance, fields)
    }

    /// The clauses of the relation that a pair fails.
    pub fn failing_clauses(&self, abstract_fields: &str, concrete_fields: &str) -> Vec<String> {
        self.clauses_against(abstract_fields, &self.state(concrete_fields)).into_iter().map(|pair| pair.0).collect()
    }

    /// The clauses that a pair fails, each with its reason.
    pub fn clauses_against(&self, abstract_fields: &str, concrete: &Value) -> Vec<(String, String)> {
        let above = state_of(&self.instance.parent().expect("a parent"), abstract_fields);
        let failures = self.instance.spec().failing_clauses(&above, concrete).expect("states of these models");
        failures.into_iter().map(|failure| (failure.name, failure.reason)).collect()
    }

    /// The invariants of states that a state breaks.
    pub fn broken_invariants(&self, fields: &str) -> Vec<&'static str> {
        let (spec, state) = (self.instance.spec(), self.state(fields));
        spec.steps(&state).expect("a state of this model");
        spec.checks().into_iter().filter(|name| spec.satisfies(name, &state) == Ok(false)).collect()
    }

    /// The assumptions that the instance breaks.
    pub fn broken_assumptions(&self) -> Vec<&str> {
        self.instance.assumptions().iter().filter(|one| !one.holds).map(|one| one.text.as_str()).collect()
    }

    /// The value that a parameter has here.
    pub fn parameter(&self, name: &str) -> &str {
        &self.instance.subject().parameters[name]
    }

    /// Passes if there are this many distinct states after 0, 1, … rounds.
    #[track_caller]
    pub fn assert_states_per_round(&self, counts: &[usize]) {
        let bounded = self.entry.instantiate(&self.options.clone().rounds(counts.len() - 1).no_reduction());
        let exploration = bounded.and_then(|instance| instance.explore()).expect("a count");
        assert_eq!(exploration.states_per_round.as_deref(), Some(counts));
    }

    /// Passes if every check holds for some rounds with no note: the witness is right, and no guard or event is idle.
    #[track_caller]
    pub fn assert_holds_cleanly(&self, rounds: usize) {
        let report = self.entry.check(&self.options.clone().rounds(rounds)).expect("a verdict");
        let notes = report.notes.iter().filter(|note| !note.contains("termination not checked"));
        assert!(report.verdict == Verdict::Holds && notes.count() == 0, "{report}");
    }

    /// The result of one check, under further options.
    pub fn check(&self, name: &str, further: impl FnOnce(Options) -> Options) -> Check {
        self.entry.check(&further(self.options.clone().only(name))).expect("a verdict").checks.remove(0)
    }

    /// What is said to be wrong once a guard is dropped.
    #[track_caller]
    pub fn fault_without(&self, guard: &str, check: &str) -> String {
        self.check(check, |options| options.drop_guard(guard)).counterexample.expect("a violation").summary
    }
}

fn state_of(instance: &Instance, fields: &str) -> Value {
    changed(&instance.spec().initial_states()[0], fields)
}
