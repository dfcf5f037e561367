//! What is to be compared of one model and one theory, and on which instances.

use ts_core::{Entry, Options};

use super::translation::{Kind, Translation};
use crate::theory::Scope;

/// An instance.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub n: usize,
    pub values: usize,
    /// The model's parameters.
    pub parameters: Vec<(&'static str, &'static str)>,
    /// The same for the theory, as terms.
    pub given: Vec<(String, String)>,
    /// From how many states all successors are listed. With 0, whole states are not compared on this instance.
    pub states: usize,
    /// How many cases are drawn for each function of a process.
    pub draws: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Init,
    Send(u64),
    Next(u64),
    Predicate,
    Global,
}

#[derive(Clone)]
pub(super) struct MachineOf {
    pub name: String,
    pub steps: u64,
}

#[derive(Clone)]
pub(super) enum Parameters {
    /// Each number's name in the theory and in the model.
    Numbers(Vec<(String, String)>),
    /// The theory's name for the set of quorums.
    Quorums(String),
}

/// What a row of the report compares. Those without a term compare the definition that the row is named for.
#[derive(Clone)]
pub(super) enum Part {
    Initial(String),
    Event,
    /// A relation between states, with all steps of the model, or those of one event.
    Transitions(String, Option<&'static str>),
    Invariant,
    Relation,
    Assumptions(Parameters),
    Process(MachineOf, Function),
}

#[derive(Clone)]
pub(crate) struct Plan {
    pub model: Entry,
    /// Whether it is the model's parent that is compared.
    pub of_parent: bool,
    pub theory: &'static str,
    pub scope: Scope,
    /// Terms for the theory's transition system, and for the one that it refines.
    pub system: String,
    pub parent_system: String,
    pub translation: Translation,
    /// Rounds and timestamps are drawn up to this.
    pub last_round: u64,
    pub cases: Vec<Case>,
    pub(super) parts: Vec<(String, Part)>,
}

impl Case {
    pub fn options(&self) -> Options {
        let options = Options::new().n(self.n).values(self.values).allow_unsound().threads(1);
        self.parameters.iter().fold(options, |options, (name, value)| options.param(name, value))
    }

    pub(super) fn label(&self) -> String {
        let parameters = self.parameters.iter().map(|(name, value)| format!(" {name}={value}"));
        format!("N={} V={}{}", self.n, self.values, parameters.collect::<String>())
    }

    /// Whole rounds of an algorithm are listed over all heard-of collections, which only two processes keep few.
    pub(super) fn suits(&self, part: &Part, kind: Kind) -> bool {
        match part {
            Part::Process(_, Function::Global) => self.n <= 4,
            Part::Process(..) => true,
            Part::Assumptions(Parameters::Quorums(_)) => self.parameters.is_empty() && self.values == 2 && self.n <= 3,
            Part::Assumptions(_) => self.values == 2,
            Part::Transitions(..) if kind != Kind::Layer => self.n == 2 && self.states > 0,
            _ => self.states > 0,
        }
    }
}

impl Plan {
    pub(super) fn add(&mut self, definition: impl Into<String>, part: Part) {
        self.parts.push((definition.into(), part));
    }

    /// The initial states and all steps of the system, under these names.
    pub(super) fn add_system(&mut self, initial: String, transitions: String) {
        let [init, trans] = ["init", "trans"].map(|field| format!("TS.{field} ({})", self.system));
        self.add(initial, Part::Initial(init));
        self.add(transitions, Part::Transitions(trans, None));
    }
}
