//! Which Isabelle theory a model mirrors. This is names alone; `refine-isabelle` makes the comparison.

type Pairs = Vec<(&'static str, &'static str)>;

/// The theory that a model mirrors, for [`Entry::mirrors`](crate::Entry::mirrors).
///
/// Fields, constructors, events, invariants and parameters are paired by their names. Usually the theory's name is
/// all that is needed.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Mirror(Pairing);

/// What the methods of a [`Mirror`] were given.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Pairing {
    pub theory: &'static str,
    pub session: &'static str,
    pub proofs: Option<&'static str>,
    pub system: Option<&'static str>,
    pub machine: Option<&'static str>,
    pub refines: Option<(&'static str, &'static str)>,
    pub renamed: Pairs,
    pub left_out: Vec<&'static str>,
    pub events: Vec<[&'static str; 3]>,
    pub given: Pairs,
    pub parameters: Pairs,
    pub instances: Vec<(usize, usize, Pairs)>,
    pub draws: Option<usize>,
    pub lemmas: Vec<&'static str>,
    pub checked_with: Option<usize>,
}

impl Mirror {
    /// The theory with this name.
    pub fn of(theory: &'static str) -> Self {
        Self(Pairing { theory, ..Pairing::default() })
    }

    /// The folder to prefer, where several hold a theory of that name.
    pub fn session(self, session: &'static str) -> Self {
        Self(Pairing { session, ..self.0 })
    }

    /// The theory that has the lemmas, if that is another one.
    pub fn proofs(self, theory: &'static str) -> Self {
        Self(Pairing { proofs: Some(theory), ..self.0 })
    }

    /// The transition system. For a layer it is by default the last in the theory. For an algorithm it is a function
    /// of the heard-of collections, the safe ones and the coordinators, and by default there is none.
    pub fn system(self, name: &'static str) -> Self {
        Self(Pairing { system: Some(name), ..self.0 })
    }

    /// An algorithm's Heard-Of machine. By default it is the last in the theory.
    pub fn machine(self, name: &'static str) -> Self {
        Self(Pairing { machine: Some(name), ..self.0 })
    }

    /// The parent's system and the relation. By default they are those of the last lemma `PO_refines R A C` that has
    /// this system for `C`.
    pub fn refines(self, system: &'static str, relation: &'static str) -> Self {
        Self(Pairing { refines: Some((system, relation)), ..self.0 })
    }

    /// Pairs a field, constructor, event, invariant or parameter that the theory has under another name.
    pub fn rename(mut self, in_model: &'static str, in_theory: &'static str) -> Self {
        self.0.renamed.push((in_model, in_theory));
        self
    }

    /// Leaves out the comparison that the report lists under this name.
    pub fn without(mut self, definition: &'static str) -> Self {
        self.0.left_out.push(definition);
        self
    }

    /// Compares an event with `steps`, a HOL term for a set of pairs of states, and lists it under `definition`.
    pub fn event(mut self, in_model: &'static str, definition: &'static str, steps: &'static str) -> Self {
        self.0.events.push([in_model, definition, steps]);
        self
    }

    /// Gives the value of a HOL term to a locale's parameter, or to a constant that has no definition.
    pub fn given(mut self, name: &'static str, term: &'static str) -> Self {
        self.0.given.push((name, term));
        self
    }

    /// Sets a parameter of the model, on every instance.
    pub fn param(mut self, name: &'static str, value: &'static str) -> Self {
        self.0.parameters.push((name, value));
        self
    }

    /// Compares on this instance, and any others given in the same way, in place of the default ones.
    pub fn instance(mut self, n: usize, values: usize, parameters: &[(&'static str, &'static str)]) -> Self {
        self.0.instances.push((n, values, parameters.to_vec()));
        self
    }

    /// How many cases are drawn for each function of an algorithm, on each instance. It is 500 by default.
    pub fn draws(self, draws: usize) -> Self {
        Self(Pairing { draws: Some(draws), ..self.0 })
    }

    /// The main lemmas. The ledger reports one that is gone, and pairs one such as `my_agreement` with the check of
    /// that name.
    pub fn lemmas(self, names: &[&'static str]) -> Self {
        Self(Pairing { lemmas: names.to_vec(), ..self.0 })
    }

    /// The number of processes with which the ledger runs the model's checks, by default the model's own.
    pub fn checked_with(self, n: usize) -> Self {
        Self(Pairing { checked_with: Some(n), ..self.0 })
    }

    pub(crate) fn into_pairing(self) -> Pairing {
        self.0
    }
}
