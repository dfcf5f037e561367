//! Conditions on who hears whom over a whole run.

use ts_core::Symmetry;

use super::predicate::Predicate;

/// Consecutive rounds, each with a predicate. A single [`Predicate`] converts into a window of one round.
#[derive(Clone, Debug)]
#[must_use]
pub struct Window {
    pub(crate) first_step: Option<usize>,
    pub(crate) rounds: Vec<Predicate>,
    pub(crate) one_set: bool,
}

impl Window {
    /// Rounds that begin at this step of some phase. They may run on into the next phase.
    ///
    /// # Panics
    /// If there are none, or more than 200.
    pub fn from_step(step: usize, rounds: impl IntoIterator<Item = Predicate>) -> Self {
        let rounds: Vec<Predicate> = rounds.into_iter().collect();
        assert!((1..=200).contains(&rounds.len()), "a window has from 1 to 200 rounds");
        Self { first_step: Some(step), rounds, one_set: false }
    }

    /// Asks also that all processes hear one and the same set, intact, in all these rounds.
    pub fn with_one_heard_of_set(self) -> Self {
        Self { one_set: true, ..self }
    }
}

impl From<Predicate> for Window {
    fn from(round: Predicate) -> Self {
        Self { first_step: None, rounds: vec![round], one_set: false }
    }
}

/// Something that a fair run does again and again.
#[derive(Clone, Debug)]
pub(crate) enum Recurring {
    Window(Window),
    EachProcess(Predicate),
}

/// A global communication predicate: a conjunction of things that happen once, or infinitely often.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Global {
    pub(crate) once: Vec<Window>,
    pub(crate) recurring: Vec<Recurring>,
    /// What every round satisfies from some round on. It has a window among `once` too, which marks that round.
    pub(crate) lasting: Predicate,
    pub(crate) has_fair_coins: bool,
}

impl Global {
    /// No condition yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// `∃r. …`: the run has such rounds.
    pub fn eventually(mut self, window: impl Into<Window>) -> Self {
        self.once.push(window.into());
        self
    }

    /// `∃r. ∀r' ≥ r. …`: from some round on, all satisfy `predicate`. That round is often called GST.
    pub fn eventually_always(self, predicate: Predicate) -> Self {
        Self { lasting: self.lasting.clone().and(predicate.clone()), ..self }.eventually(predicate)
    }

    /// `∀r. ∃r' > r. …`: the run has such rounds again and again.
    pub fn infinitely_often(mut self, window: impl Into<Window>) -> Self {
        self.recurring.push(Recurring::Window(window.into()));
        self
    }

    /// `∀r p. ∃r' > r. …`: each process gets again and again what `predicate` asks for all, in rounds of its own.
    pub fn each_process_infinitely_often(mut self, predicate: Predicate) -> Self {
        self.recurring.push(Recurring::EachProcess(predicate));
        self
    }

    /// The coins are tossed, where the adversary would pick them, and progress is claimed with probability 1.
    ///
    /// The adversary knows all states and earlier coins, and chooses what each process hears before the round's coins fall.
    /// Where `next` gives several states, it chooses among them once it has seen that process's coin.
    /// In a step whose predicate has [`Predicate::equal_coins`] there is one common coin. Otherwise each process has its own.
    pub fn with_fair_coins(self) -> Self {
        Self { has_fair_coins: true, ..self }
    }

    pub(crate) fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        let recurring = self.recurring.iter().flat_map(|recurring| match recurring {
            Recurring::Window(window) => &window.rounds[..],
            Recurring::EachProcess(predicate) => std::slice::from_ref(predicate),
        });
        self.once.iter().flat_map(|window| &window.rounds).chain(recurring)
    }

    pub(crate) fn symmetry(&self, n: usize) -> Symmetry {
        self.predicates().fold(Symmetry::full(n), |symmetry, predicate| symmetry.and(&predicate.symmetry(n)))
    }
}
