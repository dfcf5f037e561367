//! An algorithm in its environment, as the prover for all N sees it: one process and one round at a time.

use std::{any::Any, rc::Rc, sync::Arc};

use itertools::Itertools;
use ts_core::{
    Condition, Domain, PerProcess, Proc, Size, Symmetry,
    engine::{AnyState, Classes, Contents, Lost, Model, Stamps, State, StateType, Symbol, unwatched},
};
use voting::Val;

use crate::{
    network::{
        Certified, Coordination, Coordinators, Fate, FaultModel, FaultState, Global, Part, Predicate, Recurring, Rule,
        Who,
    },
    process::{Arrived, Moment, Topic, Unknown},
    protocol::{Header, Protocol},
    termination::Marks,
};

/// Where a process stands in a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Position {
    pub phase: u32,
    pub step: u32,
    pub is_coordinator: bool,
}

/// What a round predicate asks of one receiver. Each list holds bounds that all apply.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Demanded {
    pub least_heard: Vec<Size>,
    pub least_intact: Vec<Size>,
    pub most_corrupt: Vec<Size>,
    pub hears_coordinator: bool,
    pub hears_correct: bool,
}

/// A round predicate, as far as counts can say it. What is left out only adds runs.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Asked {
    /// Of the others, and of the coordinator.
    pub of: [Demanded; 2],
    pub is_uniform: bool,
    pub has_equal_coins: bool,
    pub has_correct_coordinator: bool,
    pub is_weakened: bool,
    /// Some receivers, and all that is asked of those.
    pub favoured: Option<(Favour, Box<Asked>)>,
}

impl Asked {
    /// Whether all receivers, or the favoured ones, hear the same.
    pub fn has_common_inbox(&self) -> bool {
        self.is_uniform || self.favoured.as_ref().is_some_and(|own| own.1.is_uniform)
    }
}

/// Which receivers get more than the others.
#[derive(Clone, Copy, Debug)]
pub enum Favour {
    /// So many.
    AtLeast(Size),
    /// Any that have not had their turn, with whether they are the last.
    #[allow(missing_docs)]
    Turn { are_last: bool },
}

/// What a configuration of classes holds besides their states.
#[derive(Debug)]
pub struct Shown {
    /// Whether each class is that of the phase's coordinator.
    pub coordinators: Vec<bool>,
    /// The phase and the tag of the latest certificates, if they are known.
    pub certified: Option<Vec<(u32, u32)>>,
}

/// The algorithm. The methods that run its code are called while that is watched.
#[derive(Clone, Copy)]
pub struct Rounds<'a>(&'a Protocol);

impl<'a> From<&'a Protocol> for Rounds<'a> {
    fn from(protocol: &'a Protocol) -> Self {
        Self(protocol)
    }
}

#[allow(missing_docs)]
impl<'a> Rounds<'a> {
    /// `None` unless the model is an algorithm.
    pub fn of(model: &'a dyn Model) -> Option<Self> {
        (model as &dyn Any).downcast_ref().map(Self)
    }

    /// Fails if its processes cannot be counted.
    pub fn ensure_countable(self) -> Result<(), Lost> {
        let (environment, types) = (&self.0.environment, self.0.types);
        let contents = types.state.contents.and(types.message.contents);
        let obstacles = [
            (environment.named || contents.has(Contents::PROCESSES), "its processes know each other's names"),
            (contents.has(Contents::COUNTERS), "its processes keep a `Round`: a `Phase` can be followed"),
            (environment.coordination == Some(Coordination::Split), "each process has a coordinator of its own"),
            (matches!(environment.fault_model, FaultModel::Recovery(_)), "its processes restart"),
            (environment.coordination.is_some() && self.corrupts(), "a coordinator's messages may be corrupted"),
        ];
        obstacles.into_iter().find(|own| own.0).map_or(Ok(()), |own| Err(Lost(own.1.into())))
    }

    /// Whether counting adds runs that the model does not have.
    pub fn is_weakened(self) -> bool {
        let environment = &self.0.environment;
        environment.secure.is_some()
            || environment.coordination == Some(Coordination::Rotating)
            || environment.limits_faulty_phases && environment.failing.number().is_none()
            || (0..self.steps()).any(|step| self.asked(step).is_weakened)
    }

    pub fn steps(self) -> u32 {
        self.0.environment.clock.steps
    }

    /// The step after this one, and whether it begins a new phase.
    pub fn after(self, step: u32) -> (u32, bool) {
        let clock = self.0.environment.clock;
        (clock.step(step + 1), clock.begins_phase(step + 1))
    }

    /// The processes that have a state.
    pub fn domain(self) -> Domain {
        self.0.environment.domain
    }

    /// The number of processes, with the Byzantine ones.
    pub fn everyone(self) -> Size {
        self.domain().n() + self.byzantine().unwrap_or(0.into())
    }

    /// Fails for a message with a value that no forger is given.
    pub fn ensure_forgeable(self, own: &State) -> Result<(), Lost> {
        self.0.stray_value(&**own).map_or(Ok(()), |why| Err(Lost(why)))
    }

    pub fn values(self) -> usize {
        self.0.environment.domain.value_slots()
    }

    /// The types of a state and of a message.
    pub fn types(self) -> [StateType; 2] {
        [self.0.types.state, self.0.types.message]
    }

    pub fn byzantine(self) -> Option<Size> {
        (self.0.environment.faulty() > 0).then_some(self.0.environment.failing)
    }

    pub fn crashes(self) -> Option<Size> {
        self.0.environment.fault_model.has_crashes().then_some(self.0.environment.failing)
    }

    pub fn corrupts(self) -> bool {
        self.0.environment.allows_corruption()
    }

    pub fn is_coordinated(self, step: u32) -> bool {
        step < self.0.environment.coordinated_steps
    }

    /// How many phases in a row Byzantine processes may coordinate, if that is limited by a number.
    pub fn faulty_phases(self) -> Option<i64> {
        self.byzantine()?.number().filter(|_| self.0.environment.limits_faulty_phases)
    }

    pub fn certificate_quorum(self) -> Option<Size> {
        Some(self.0.environment.certifier.as_ref()?.quorum)
    }

    /// The tag of the certificate that a message in this step is a vote for.
    pub fn vote(self, step: u32, message: &State) -> Option<u32> {
        let value_of = &self.0.environment.certifier.as_ref()?.value_of;
        Some(Topic::new(step, value_of(&**message)?).0)
    }

    /// The tags of a step's certificates.
    pub fn topics(self, step: u32) -> impl Iterator<Item = u32> {
        Val::all(self.values()).map(move |value| Topic::new(step, value).0)
    }

    /// A tag's step and value.
    pub fn topic(tag: u32) -> (u32, Val) {
        (Topic(tag).step(), Topic(tag).value())
    }

    pub fn starts(self) -> impl Iterator<Item = &'a State> {
        self.0.starts.iter().map(|start| &start.0).unique()
    }

    /// Those with these values only.
    pub fn starts_with(self, values: &[Val]) -> Vec<State> {
        self.0.starts_with(values).into_iter().map(|start| start.0).collect()
    }

    /// The values that may be decided, a bit each, if these are the initial states that processes have.
    pub fn decidable(self, held: &[&State]) -> u64 {
        self.0.decidable_from(&|start| held.contains(&start))
    }

    fn moment(self, seat: Position) -> Moment {
        Moment { phase: seat.phase, ..self.0.environment.turn(seat.step, seat.is_coordinator) }
    }

    pub fn send(self, seat: Position, to_coordinator: bool, state: &State) -> State {
        let at = unwatched(|| self.moment(seat));
        self.0.algorithm.send(Moment { to_coordinator: at.is_coordinator.map(|_| to_coordinator), ..at }, &**state)
    }

    pub fn decision(self, state: &State) -> Option<Val> {
        self.0.algorithm.decision(&**state)
    }

    /// Every message with these timestamps. `forge` is a promise that was not checked for all N, so it is not asked.
    /// For all values, it holds these.
    pub fn every_message(self, stamps: Stamps, values: Option<&[Symbol]>) -> Vec<State> {
        self.0.every_message(stamps, values).into_iter().filter(|(_, taken)| !taken.is_void).map(|own| own.0).collect()
    }

    /// One run of `next`, on an inbox that holds unknown numbers of these messages.
    pub fn next(self, seat: Position, state: &State, messages: &[&State], unknown: &Rc<Unknown>) -> Vec<State> {
        let (environment, at) = (&self.0.environment, unwatched(|| self.moment(seat)));
        let mut arrived = Arrived::new(&[], (&environment.blocks, environment.certifier.as_ref()), &at, Val::UNDEFINED);
        arrived.unknown = Some(unknown);
        let mut receiver = self.0.algorithm.receiver(at, &**state, messages);
        let found = unknown.run(|found| receiver.next(&arrived, found));
        found.into_iter().map(|number| receiver.state(number).owned()).collect()
    }

    /// `next` on a plain inbox: messages, each with its count and whether it is the coordinator's.
    pub fn next_counted(self, seat: Position, state: &State, inbox: &[(&State, usize, bool)], coin: Val) -> Vec<State> {
        let inbox = inbox.iter().filter(|own| own.1 > 0).map(|&(message, count, leads)| (message, count, 0, leads));
        self.0
            .next_states(
                (self.moment(seat), &**state),
                inbox.collect(),
                (&self.0.environment.blocks, &[]),
                (coin, Fate::Runs),
            )
            .0
    }

    /// The configuration before a round, with a class of processes in each of these states.
    pub fn config(self, (phase, step): (u32, u32), states: &[State], shown: Shown) -> State {
        let (environment, clock) = (&self.0.environment, self.0.environment.clock);
        let round = if clock.settles { step } else { phase * clock.steps + step };
        // A class that does not coordinate names the next.
        let is_held = |class: usize| shown.coordinators[class] && environment.keeps_coordinator(round);
        let named = |class: Proc| Proc::chosen(class.index() + usize::from(!is_held(class.index())));
        let coordinators = match environment.coordination {
            None | Some(Coordination::Any) => {
                Coordinators::Each(unwatched(|| PerProcess::in_order(states.len(), named)))
            }
            _ => Coordinators::None,
        };
        let faults = shown
            .certified
            .map(|latest| FaultState { certified: Some(Certified::of_latest(latest)), ..FaultState::default() });
        let header = Header { round, clock, coordinators, secure: None, faults: faults.map(Arc::new) };
        self.0.algorithm.config(header, &states.iter().map(|state| &**state).collect::<Vec<&dyn AnyState>>())
    }

    pub fn asked(self, step: u32) -> Asked {
        self.asked_with(step, &Predicate::any(), false)
    }

    /// With `is_turn`, what `extra` asks of one process it asks of any that have their turn.
    fn asked_with(self, step: u32, extra: &Predicate, is_turn: bool) -> Asked {
        let parts = self.0.environment.predicates[step as usize].0.iter().chain(&extra.0).cloned().collect_vec();
        let (mut asked, favour, more) = self.asked_by(step, &parts, is_turn);
        // Receivers that hear one set would do so in two groups.
        if let Some(favour) = favour.filter(|_| !asked.is_uniform) {
            let favoured = self.asked_by(step, &[parts, more].concat(), is_turn).0;
            asked.is_weakened |= favoured.is_weakened;
            asked.favoured = Some((favour, favoured.into()));
        }
        asked.is_weakened |= favour.is_some() && asked.is_uniform;
        asked
    }

    /// With it, who gets more, and what.
    fn asked_by(self, step: u32, parts: &[Part], is_turn: bool) -> (Asked, Option<Favour>, Vec<Part>) {
        let (mut asked, is_coordinated) = (Asked::default(), self.is_coordinated(step));
        let (mut favour, mut more, is_faultless) = (None, Vec::new(), self.crashes().or(self.byzantine()).is_none());
        for part in parts {
            match part {
                Part::Each(who @ (Who::Everyone | Who::Coordinator), rule) => {
                    for of in &mut asked.of[usize::from(*who == Who::Coordinator)..] {
                        match rule {
                            Rule::Hears(size) => of.least_heard.push(*size),
                            Rule::Intact(size) => of.least_intact.push(*size),
                            Rule::Corrupt(size) => of.most_corrupt.push(*size),
                            Rule::HearsCoordinator if is_coordinated => of.hears_coordinator = true,
                            Rule::HearsCorrect => of.hears_correct = true,
                            _ => asked.is_weakened = true,
                        }
                    }
                }
                // One set of senders is one inbox only if all are sent the same.
                Part::Uniform { receivers: None, senders } if !is_coordinated => {
                    asked.of.iter_mut().for_each(|of| of.least_heard.push(*senders));
                    asked.is_uniform = true;
                }
                Part::Uniform { receivers: Some(count), senders }
                    if !is_coordinated && is_faultless && !is_turn && favour.is_none() =>
                {
                    favour = Some(Favour::AtLeast(*count));
                    more.push(Part::Uniform { receivers: None, senders: *senders });
                }
                Part::Each(Who::Process(_), rule) if is_faultless && is_turn => {
                    favour = Some(Favour::Turn { are_last: true });
                    more.push(Part::Each(Who::Everyone, rule.clone()));
                }
                Part::EqualCoins => asked.has_equal_coins = true,
                Part::CorrectCoordinator if is_coordinated => asked.has_correct_coordinator = true,
                Part::OneCoordinator => {}
                _ => asked.is_weakened = true,
            }
        }
        (asked, favour, more)
    }

    /// That the sizes in the round predicates, and `with_global` in the global one, can be met by N processes.
    pub fn is_satisfiable(self, with_global: bool) -> Condition {
        let (global, n, correct) = (self.global(), self.everyone(), self.domain().n());
        let predicates = self.0.environment.predicates.iter().chain(global.predicates().filter(|_| with_global));
        predicates.flat_map(|own| &own.0).fold(true.into(), |all: Condition, part| match part {
            Part::Each(Who::Everyone, Rule::Hears(size)) => all.and(n.at_least(*size)),
            Part::Each(Who::Everyone, Rule::Intact(size)) | Part::Uniform { receivers: None, senders: size } => {
                all.and(correct.at_least(*size))
            }
            _ => all,
        })
    }

    /// Why a proof of termination is not tried.
    pub fn obstacle_to_termination(self) -> Option<&'static str> {
        if self.global().has_fair_coins {
            return Some("termination with probability 1 is checked for one N at a time");
        }
        let has_phases = self.0.types.message.contents.has(Contents::PHASES);
        (has_phases && self.0.environment.certifier.is_some())
            .then_some("termination with certificates is out of reach")
    }

    /// The global predicate without what counts cannot say, which only adds runs.
    fn global(self) -> Global {
        let mut global = self.0.global.clone().filter(|_| self.0.assumes_global).unwrap_or_default();
        let is_faultless = self.crashes().or(self.byzantine()).is_none();
        global.recurring.retain(|part| is_faultless || matches!(part, Recurring::Window(_)));
        // What happens again and again happens once, and the turns that follow it achieve more than those before.
        if global.recurring.iter().any(|part| matches!(part, Recurring::EachProcess(_))) {
            let window =
                |part: &Recurring| if let Recurring::Window(window) = part { Some(window.clone()) } else { None };
            global.once.extend(global.recurring.iter().filter_map(window));
        }
        let recurring = global.recurring.iter_mut().filter_map(|part| match part {
            Recurring::Window(window) => Some(window),
            Recurring::EachProcess(_) => None,
        });
        for window in global.once.iter_mut().chain(recurring).filter(|window| window.one_set) {
            window.rounds.iter_mut().for_each(|round| round.0.extend(Predicate::uniform().0));
            window.one_set = false;
        }
        global
    }

    /// Whether the global predicate gives each process rounds of its own.
    pub fn has_turns(self) -> bool {
        self.global().recurring.iter().any(|part| matches!(part, Recurring::EachProcess(_)))
    }

    /// How far a run has got with the global predicate, at its start.
    pub fn first_marks(self) -> State {
        State::new(Marks::new(&self.global(), 1))
    }

    /// Whether a run that has these marks again and again is fair.
    pub fn is_fair(self, marks: &State) -> bool {
        self.global().is_accepting(marks.get())
    }

    /// What the next round may be made to satisfy, with the marks after it.
    pub fn fair_rounds(self, step: u32, marks: &State) -> Vec<(Asked, State)> {
        let (global, mut rounds) = (self.global(), Vec::new());
        let is_turn = global.is_at_turns(marks.get());
        let _ = global.moves(marks.get(), step as usize, &Classes::of(&Symmetry::full(1)), &mut |extra, marks| {
            rounds.push((self.asked_with(step, &extra, is_turn), State::new(marks)));
            Ok(())
        });
        // The marks know of one process. It has its turn in the second, so in the first some are still to have theirs.
        if let [(waiting, _), (Asked { favoured: Some((_, favoured)), .. }, _)] = &mut rounds[..]
            && is_turn
        {
            waiting.favoured = Some((Favour::Turn { are_last: false }, favoured.clone()));
        }
        rounds
    }
}
