//! How a model and a theory are paired. Only names appear here, never the text of a definition.

use ts_core::Entry;

use super::layout::Layout;

type Pairs = &'static [(&'static str, &'static str)];

/// An instance.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub n: usize,
    pub values: usize,
    /// The model's parameters.
    pub parameters: Vec<(&'static str, String)>,
    /// The same for the theory, as terms.
    pub given: Vec<(&'static str, String)>,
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

#[derive(Clone, Copy)]
pub(super) struct MachineOf {
    pub name: &'static str,
    pub steps: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Parameters {
    /// Each number's name in the theory and in the model.
    Numbers(Pairs),
    Quorums,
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
pub(crate) struct Mirror {
    pub model: Entry,
    pub afp_entry: &'static str,
    pub theory: &'static str,
    /// The theory whose lemmas this model's checks mirror.
    pub proofs: &'static str,
    /// Those of its lemmas that are missed if they are gone.
    pub lemmas: &'static [&'static str],
    /// The number of processes and the parameters with which the ledger runs those checks.
    pub checked_on: (usize, Pairs),
    pub locale: Option<&'static str>,
    /// Terms for the theory's transition system, and for the one that it refines.
    pub system: String,
    pub parent_system: &'static str,
    pub layout: Layout,
    /// The fields that the model knows by the names of another theory.
    pub renamed: Pairs,
    /// Rounds and timestamps are drawn up to this.
    pub last_round: u64,
    pub cases: Vec<Case>,
    pub(super) parts: Vec<(String, Part)>,
}

impl Case {
    pub(super) fn new(n: usize, values: usize, states: usize) -> Self {
        Self { n, values, parameters: Vec::new(), given: Vec::new(), states, draws: 500 }
    }

    pub(super) fn with(mut self, parameter: &'static str, value: impl ToString) -> Self {
        self.parameters.push((parameter, value.to_string()));
        self
    }

    pub(super) fn giving(mut self, name: &'static str, term: impl ToString) -> Self {
        self.given.push((name, term.to_string()));
        self
    }

    /// Whole rounds of an algorithm are listed over all heard-of collections, which only two processes keep few.
    pub(super) fn suits(&self, part: &Part, layout: Layout) -> bool {
        match part {
            Part::Process(_, Function::Global) => self.n <= 4,
            Part::Process(..) => true,
            Part::Assumptions(Parameters::Quorums) => self.parameters.is_empty() && self.values == 2 && self.n <= 3,
            Part::Assumptions(_) => self.values == 2,
            Part::Transitions(..) if layout != Layout::Layer => self.n == 2 && self.states > 0,
            _ => self.states > 0,
        }
    }
}

impl Mirror {
    pub(super) fn new(model: Entry, afp_entry: &'static str, theory: &'static str, system: &str) -> Self {
        Self {
            model,
            afp_entry,
            theory,
            proofs: theory,
            lemmas: &[],
            checked_on: (3, &[]),
            locale: None,
            system: system.to_owned(),
            parent_system: "",
            layout: Layout::Layer,
            renamed: &[],
            last_round: 3,
            cases: Vec::new(),
            parts: Vec::new(),
        }
    }

    pub(super) fn proving(self, lemmas: &'static [&'static str]) -> Self {
        Self { lemmas, ..self }
    }

    pub(super) fn part(mut self, definition: impl Into<String>, part: Part) -> Self {
        self.parts.push((definition.into(), part));
        self
    }

    pub(super) fn each(self, definitions: &[&str], part: &Part) -> Self {
        definitions.iter().fold(self, |mirror, &definition| mirror.part(definition, part.clone()))
    }

    /// The initial states and all steps of the system, under the names of the definitions that it is made of.
    pub(super) fn whole_system(self, initial: &str, transitions: &str) -> Self {
        let [init, trans] = ["init", "trans"].map(|field| format!("TS.{field} ({})", self.system));
        self.part(initial, Part::Initial(init)).part(transitions, Part::Transitions(trans, None))
    }

    pub(super) fn refining(self, parent_system: &'static str, relation: &str) -> Self {
        Self { parent_system, ..self }.part(relation, Part::Relation)
    }

    /// The functions of a machine, whose definitions are named `prefix_initState`, `next0`, and so on.
    pub(super) fn machine(self, prefix: &str, of: MachineOf) -> Self {
        let named = |whole: &str, part: &str, step| {
            if of.steps == 1 { format!("{prefix}_{whole}") } else { format!("{part}{step}") }
        };
        let mirror = self.part(format!("{prefix}_initState"), Part::Process(of, Function::Init));
        let mirror = (0..of.steps).fold(mirror, |mirror, step| {
            let mirror = mirror.part(named("sendMsg", "send", step), Part::Process(of, Function::Send(step)));
            mirror.part(named("nextState", "next", step), Part::Process(of, Function::Next(step)))
        });
        mirror
            .part(format!("{prefix}_commPerRd"), Part::Process(of, Function::Predicate))
            .part(format!("{prefix}_commGlobal"), Part::Process(of, Function::Global))
    }
}
