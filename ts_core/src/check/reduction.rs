//! Which reductions a search uses, and how it gives up those of time that the model would notice.

use super::job::Job;
use crate::{
    claims::Edge,
    data::{Contents, Numbering, Packer, State, Symmetry, TimeUse},
    error::Error,
    model::{Model, Stepping},
    report::{Mode, Note},
    search::{Deepening, Plan},
};

/// A search with true numbers and no given bound ends at the first level that has this many states, or at this round.
const DEEPENING_STATES: usize = 200_000;
const DEEPENING_ROUNDS: usize = 512;

#[derive(Clone)]
pub(super) struct Reduction {
    pub(super) symmetry: Symmetry,
    /// Whether dead fields are folded and the model's faster search is used.
    pub(super) reduce: bool,
    pub(super) numbering: Numbering,
    /// What ruled out the numbering before this one.
    time_use: Option<TimeUse>,
    /// The bound on the rounds, if it is known before the search.
    pub(super) bound: Option<usize>,
    has_timestamps: bool,
    /// The error that only means that a violation among renumbered states is no real one.
    spurious: Option<Error>,
}

/// The result of a search, or what the model did that its numbering of time rules out.
pub(super) type Attempt<T> = Result<Result<T, TimeUse>, Error>;

impl Reduction {
    /// For the model alone, or together with its parent.
    pub(super) fn new(job: &Job, edge: Option<&Edge>) -> Self {
        let (options, model) = (job.options, &*job.spec.model);
        let (own, parent) = (model.symmetry(), edge.map_or(model, |edge| &edge.system));
        let symmetry = if options.reduce { own.and(&parent.symmetry()) } else { Symmetry::none(own.n()) };
        let contents = model.state_type().contents.and(parent.state_type().contents);
        let has_timestamps = contents.has(Contents::PHASES);
        let needs_bound = contents.has(Contents::HISTORY) || options.mode == Some(Mode::Inductive);
        let bound = options.rounds.or(needs_bound.then_some(job.spec.default_rounds));
        let numbering = match options.reduce {
            _ if bound.is_some() => Numbering::True,
            true if model.has_anchors() => Numbering::Coarse,
            true => Numbering::ByPhase,
            false if has_timestamps => Numbering::True,
            false => Numbering::Periodic,
        };
        let spurious = model.gains_steps_by_ranking().then(|| Error::not_deterministic(job.spec.name));
        Self { symmetry, reduce: options.reduce, numbering, time_use: None, bound, has_timestamps, spurious }
    }

    /// Makes attempts, each with a numbering that keeps more, until the model does nothing that it rules out.
    pub(super) fn settle<T>(mut self, attempt: &mut dyn FnMut(&Self) -> Attempt<T>) -> Result<T, Error> {
        loop {
            let time_use = match attempt(&self) {
                Ok(Ok(result)) => return Ok(result),
                Ok(Err(time_use)) => time_use,
                // Its answers need not be consistent, so whatever has gone wrong may be their doing.
                Err(Error::Model(_)) if self.numbering == Numbering::Coarse => TimeUse::Vague,
                Err(error) if self.numbering != Numbering::True && self.spurious.as_ref() == Some(&error) => {
                    TimeUse::Forged
                }
                Err(error) => return Err(error),
            };
            let is_about_rounds = matches!(time_use, TimeUse::AcrossPeriods | TimeUse::Drift) && !self.has_timestamps;
            let by_round = self.numbering == Numbering::ByPhase && is_about_rounds;
            self.numbering = match self.numbering {
                Numbering::Coarse => Numbering::ByPhase,
                _ if by_round => Numbering::ByRound,
                _ => Numbering::True,
            };
            self.time_use = Some(time_use);
        }
    }

    /// Why the rounds have their true numbers, if that is the model's doing.
    pub(super) fn forced_by(&self) -> Option<TimeUse> {
        self.time_use.filter(|_| self.numbering == Numbering::True)
    }

    pub(super) fn note(&self) -> Option<Note> {
        self.forced_by().map(Note::TrueNumbers)
    }

    pub(super) fn plan(&self, job: &Job, task: &str, enough: u64) -> Plan {
        let least_rounds = job.spec.default_rounds;
        let deepens = self.numbering == Numbering::True && self.bound.is_none();
        Plan {
            task: task.into(),
            numbering: self.numbering,
            time_use: self.time_use,
            bound: if deepens { Some(DEEPENING_ROUNDS.max(least_rounds)) } else { self.bound },
            deepening: deepens.then_some(Deepening { least_rounds, states: DEEPENING_STATES }),
            per_level: job.options.rounds.is_some() && !self.reduce,
            enough,
            foresees: false,
            inspects_ahead: false,
        }
    }

    pub(super) fn packer(&self) -> Packer {
        Packer::new(&self.symmetry, self.numbering)
    }

    /// A packer for what a stepper's caller looks at, in the numbers of the state that it steps from.
    pub(super) fn context(&self) -> Packer {
        Packer::new(&self.symmetry, Numbering::True)
    }

    pub(super) fn stepping(&self) -> Stepping {
        match (self.reduce, self.folds()) {
            (false, _) => Stepping::Plain,
            (true, false) => Stepping::Counted,
            (true, true) => Stepping::Reduced,
        }
    }

    /// Whether the model's dead fields are folded. That cannot be checked on vague timestamps.
    pub(super) fn folds(&self) -> bool {
        self.reduce && self.numbering != Numbering::Coarse
    }

    pub(super) fn folded(&self, model: &dyn Model, state: &State) -> State {
        let mut folded = state.clone();
        if self.folds() {
            model.fold(&mut folded);
        }
        folded
    }

    /// An abstract state as a key holds it.
    #[inline]
    pub(super) fn stored(&self, edge: &Edge, mut a: State) -> State {
        edge.relation.fold_abstract.iter().filter(|_| self.reduce).for_each(|fold| fold(&mut a));
        a
    }
}
