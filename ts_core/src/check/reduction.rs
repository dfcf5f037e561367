//! Which reductions a search uses, and how it gives up those of time that the model would notice.

use std::{borrow::Cow, sync::Arc};

use super::job::Job;
use crate::{
    claims::Edge,
    data::{Contents, Numbering, Observer, Packer, State, Summaries, Symmetry, TimeUse, culprit},
    error::Error,
    limits::Monitor,
    model::{AnyInvariant, Evidence, Model, Stepper, Stepping},
    report::{Mode, Note},
    search::{Deepening, Plan},
};

/// A search with true numbers and no given limit ends before a level that would make so many states, or at this round.
const DEEPENING_STATES: usize = 400_000;
const DEEPENING_ROUNDS: usize = 512;
/// The same for a model that is known to have no fixpoint, and whose bugs lie deep.
const GROWING_STATES: usize = 10_000_000;

/// Whether dead fields are folded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Folding {
    /// What the parent forgets is left out too.
    WithParent,
    On,
    Off,
    /// They were, and that could not be checked.
    GivenUp,
}

impl Folding {
    pub(super) fn is_on(self) -> bool {
        matches!(self, Self::WithParent | Self::On)
    }

    /// What ends the name of a search's checkpoints.
    fn suffix(self) -> &'static str {
        match self {
            Self::WithParent => "-forgetting",
            Self::On | Self::Off => "",
            Self::GivenUp => "-unfolded",
        }
    }
}

#[derive(Clone)]
pub(super) struct Reduction {
    pub(super) symmetry: Symmetry,
    /// What has cost the symmetry that the model would have.
    asymmetry: Option<String>,
    observers: Vec<Observer>,
    /// Whether the model's faster search is used.
    pub(super) reduce: bool,
    pub(super) folding: Folding,
    pub(super) numbering: Numbering,
    /// If it has histories, and numbers time by phases.
    pub(super) summaries: Option<Arc<Summaries>>,
    /// What ruled out the numbering before this one.
    time_use: Option<TimeUse>,
    /// The bound on the rounds, if it is known before the search.
    pub(super) bound: Option<usize>,
    has_timestamps: bool,
    /// The model or its parent has no fixpoint under any numbering.
    grows: bool,
    /// Nothing else of it depends on the distances between its phases.
    may_keep_gaps: bool,
    /// The error that only means that a violation among renumbered states is no real one.
    spurious: Option<Error>,
    /// Of the present attempt.
    pub(super) evidence: Arc<Evidence>,
}

/// The result of a search, or what the model did that its numbering of time rules out.
pub(super) type Attempt<T> = Result<Result<T, TimeUse>, Error>;

impl Reduction {
    /// For the model alone, or together with its parent.
    pub(super) fn new(job: &Job, edge: Option<&Edge>) -> Self {
        let (options, model) = (job.options, &*job.spec.model);
        let (own, parent) = (model.symmetry(), edge.map_or(model, |edge| &edge.system));
        let contents = model.state_type().contents.and(parent.state_type().contents);
        let is_used = options.reduce && contents.has(Contents::PROCESSES);
        let symmetry = if is_used { own.and(&parent.symmetry()) } else { Symmetry::none(own.n()) };
        let systems = model.events().into_iter().chain(parent.events()).map(|system| &system.observer);
        let invariants = job.spec.invariants.iter().chain(&job.spec.expected).map(|own| &own.observer);
        let invariants = invariants.chain(job.spec.liveness.iter().map(|own| &own.observer));
        let mut observers: Vec<_> =
            systems.chain(edge.map(|edge| &edge.relation.observer)).chain(invariants).cloned().collect();
        let (has_timestamps, has_history) = (contents.has(Contents::PHASES), contents.has(Contents::HISTORY));
        let bound = options.rounds.or((options.mode == Some(Mode::Inductive)).then_some(job.spec.default_rounds));
        // An algorithm's states are packed one process at a time.
        let may_summarise = model.events().is_some() || !model.state_type().contents.has(Contents::HISTORY);
        let numbering = match options.reduce {
            _ if bound.is_some() || model.events().is_some_and(|own| own.listed_part.is_some()) => Numbering::True,
            reduce if has_history => {
                if reduce && may_summarise {
                    Numbering::ByPhase
                } else {
                    Numbering::True
                }
            }
            true if model.shortcuts().has_anchors() => Numbering::Coarse,
            true => Numbering::ByPhase,
            false if has_timestamps => Numbering::True,
            false => Numbering::Periodic,
        };
        let summaries = (has_history && numbering == Numbering::ByPhase).then(Arc::<Summaries>::default);
        observers.extend(summaries.iter().map(|own| own.observer.clone()));
        let spurious = model.shortcuts().gains_steps_by_ranking().then(|| Error::not_deterministic(job.spec.name));
        let (reduce, forgets) = (options.reduce, edge.is_some_and(|edge| edge.system.forgetting.is_some()));
        let folding = if !reduce {
            Folding::Off
        } else if forgets {
            Folding::WithParent
        } else {
            Folding::On
        };
        let own = Self {
            symmetry,
            asymmetry: None,
            observers,
            reduce,
            folding,
            numbering,
            summaries,
            time_use: None,
            bound,
            has_timestamps,
            grows: model.shortcuts().grows() || parent.events().is_some_and(|own| own.listed_part.is_some()),
            may_keep_gaps: options.reduce && !has_history && spurious.is_none() && !model.shortcuts().has_anchors(),
            spurious,
            evidence: Evidence::new(options.search.audit).into(),
        };
        if parent.events().is_some() { own.after_set_up(job) } else { own }
    }

    /// For a search of these invariants. One that is not the engine's own may read any field.
    pub(super) fn of_invariants(job: &Job, invariants: &[&AnyInvariant]) -> Self {
        match invariants.iter().all(|own| own.meaning.is_some()) {
            true => Self::new(job, None),
            false => Self { folding: Folding::Off, ..Self::new(job, None).after_set_up(job) },
        }
    }

    /// For a search that needs every field and the order of all timestamps.
    pub(super) fn unfolded(job: &Job) -> Self {
        let own = Self::new(job, None);
        let numbering = if own.numbering == Numbering::Coarse { Numbering::ByPhase } else { own.numbering };
        Self { folding: Folding::Off, numbering, ..own }
    }

    /// For a search that runs functions which may have captured anything that was made at set-up.
    pub(super) fn after_set_up(mut self, job: &Job) -> Self {
        match job.spec.named {
            Some(naming) if naming.roles.is_none() => self.lose_symmetry(culprit("the set-up", naming)),
            naming => self.symmetry = self.symmetry.after(naming),
        }
        self
    }

    pub(super) fn with_whole_histories(self) -> Self {
        Self {
            numbering: if self.summaries.is_some() { Numbering::True } else { self.numbering },
            summaries: None,
            ..self
        }
    }

    fn lose_symmetry(&mut self, culprit: String) {
        if !self.symmetry.is_trivial() {
            (self.symmetry, self.asymmetry) = (Symmetry::none(self.symmetry.n()), Some(culprit));
        }
    }

    /// Whether it has a symmetry, though some function of the model has told processes apart, on any thread.
    pub(super) fn is_belied(&self) -> bool {
        self.observers.iter().any(|own| self.is_belied_by(own))
    }

    pub(super) fn is_belied_by(&self, observer: &Observer) -> bool {
        !self.symmetry.is_trivial() && observer.culprit().is_some()
    }

    /// Whether the model's own symmetry stands.
    pub(super) fn is_as_symmetric_as(&self, model: &dyn Model) -> bool {
        self.symmetry == model.symmetry()
    }

    /// Makes attempts, each with a numbering that keeps more, until the model does nothing that it rules out.
    pub(super) fn settle<T>(mut self, attempt: &mut dyn FnMut(&Self) -> Attempt<T>) -> Result<T, Error> {
        loop {
            self.evidence.take();
            let attempted = attempt(&self);
            let is_wanting = matches!(attempted, Ok(Err(TimeUse::Summary)) | Err(Error::Model(_)));
            if let Some(more) = self.summaries.as_ref().filter(|_| is_wanting).and_then(|own| own.grown()) {
                self.summaries = Some(more.into());
                continue;
            }
            let time_use = match attempted {
                Ok(Ok(result)) => return Ok(result),
                Ok(Err(TimeUse::Names)) => {
                    let culprit = self.observers.iter().find_map(Observer::culprit);
                    self.lose_symmetry(culprit.unwrap_or_else(|| "the model".into()));
                    continue;
                }
                Ok(Err(TimeUse::Folds)) if self.folding.is_on() => {
                    self.folding = if self.folding == Folding::WithParent { Folding::On } else { Folding::GivenUp };
                    continue;
                }
                Ok(Err(time_use)) => time_use,
                // Its answers need not be consistent, so whatever has gone wrong may be their doing.
                Err(Error::Model(_)) if self.numbering == Numbering::Coarse => TimeUse::Vague,
                Err(error) if self.numbering != Numbering::True && self.spurious.as_ref() == Some(&error) => {
                    TimeUse::Forged
                }
                Err(error) => return Err(error),
            };
            let is_about_rounds = matches!(time_use, TimeUse::AcrossPeriods | TimeUse::Drift) && !self.has_timestamps;
            let by_round = self.summaries.take().is_none() && self.numbering == Numbering::ByPhase && is_about_rounds;
            self.numbering = match self.numbering {
                Numbering::Coarse => Numbering::ByPhase,
                _ if by_round => Numbering::ByRound,
                Numbering::ByPhase if time_use == TimeUse::Adjacent && self.may_keep_gaps => Numbering::Adjacent,
                _ => Numbering::True,
            };
            self.time_use = Some(time_use);
        }
    }

    /// Why the rounds have their true numbers, if that is the model's doing.
    pub(super) fn forced_by(&self) -> Option<TimeUse> {
        self.time_use.filter(|_| self.numbering == Numbering::True)
    }

    pub(super) fn notes(&self) -> Vec<Note> {
        let unfolded = (self.folding == Folding::GivenUp).then_some(Note::Unfolded);
        let all = [self.forced_by().map(Note::TrueNumbers), self.asymmetry.clone().map(Note::Asymmetric), unfolded];
        all.into_iter().flatten().collect()
    }

    pub(super) fn plan(&self, job: &Job, task: &str, enough: u64) -> Plan {
        let least_rounds = job.spec.default_rounds;
        let deepens = (self.numbering == Numbering::True || self.grows) && self.bound.is_none();
        let summaries = self.summaries.as_ref().map(|own| format!("-{}-summaries", own.count())).unwrap_or_default();
        let states = if self.grows { GROWING_STATES } else { DEEPENING_STATES };
        let states = job.options.search.max_states.map_or(states, |_| usize::MAX);
        Plan {
            // Each attempt has checkpoints of its own.
            task: [task, self.asymmetry.as_ref().map_or("", |_| "-by-name"), self.folding.suffix(), &summaries]
                .concat(),
            is_symmetric: !self.symmetry.is_trivial(),
            is_folded: self.folding.is_on(),
            numbering: self.numbering,
            time_use: self.time_use,
            bound: if deepens { Some(DEEPENING_ROUNDS.max(least_rounds)) } else { self.bound },
            deepening: deepens.then_some(Deepening { least_rounds, states }),
            per_level: job.options.rounds.is_some() && !self.reduce,
            enough,
            foresees: false,
            summaries: self.summaries.clone(),
        }
    }

    pub(super) fn packer(&self) -> Packer {
        Packer::new(&self.symmetry, self.numbering).summarising(self.summaries.as_ref())
    }

    pub(super) fn packer_by_name(&self) -> Packer {
        Packer::new(&Symmetry::none(self.symmetry.n()), self.numbering).summarising(self.summaries.as_ref())
    }

    /// A packer for what a stepper's caller looks at, in the numbers of the state that it steps from.
    pub(super) fn context(&self) -> Packer {
        Packer::new(&self.symmetry, Numbering::True)
    }

    pub(super) fn stepper<'a>(&'a self, model: &'a dyn Model, monitor: &'a Monitor) -> Box<dyn Stepper + 'a> {
        model.stepper(self.stepping(), &self.evidence, monitor)
    }

    pub(super) fn stepping(&self) -> Stepping {
        match (self.reduce, self.folds()) {
            (false, _) => Stepping::Plain,
            (true, false) => Stepping::Unfolded,
            (true, true) => Stepping::Reduced,
        }
    }

    /// Whether the model's dead fields are folded. That cannot be checked on vague timestamps, or on those with gaps.
    pub(super) fn folds(&self) -> bool {
        self.folding.is_on() && !matches!(self.numbering, Numbering::Coarse | Numbering::Adjacent)
    }

    /// Whether a key holds the parent's states as its events see them.
    pub(super) fn forgets(&self) -> bool {
        self.folding == Folding::WithParent
    }

    /// The parent's state after a step `from` another, as a key holds it. Events cannot tell the difference if the reset
    /// is idempotent. A stutter could hand on what was forgotten, so it rules this out.
    pub(super) fn stored(&self, edge: &Edge, from: Option<&State>, a: State) -> State {
        if !self.forgets() {
            return a;
        }
        let stored = edge.system.remembered(Cow::Borrowed(&a));
        let is_stutter = from.is_some_and(|from| edge.system.forgets_in(from) && *from == a);
        let is_settled = || edge.system.forgets_in(&stored) && edge.system.remembered(Cow::Borrowed(&stored)) == stored;
        if is_stutter || matches!(stored, Cow::Owned(_)) && !is_settled() {
            TimeUse::Folds.notice();
        }
        if let Cow::Owned(stored) = stored { stored } else { a }
    }

    pub(super) fn folded(&self, model: &dyn Model, state: &State) -> State {
        let mut folded = state.clone();
        if self.folds() {
            model.shortcuts().fold(&mut folded);
        }
        folded
    }
}
