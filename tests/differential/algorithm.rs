//! Generated algorithms: a table from what a process sees to what it does.

use std::{cmp::Ordering, marker::PhantomData};

use refine_check::{Config, prelude::*, proptest::prelude::*};

use crate::{
    network::{Condition, Fairness, conditions, fairness, listed_quorums},
    table,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stamps {
    None,
    /// Processes take the present phase, and send and compare such timestamps.
    Past,
    /// They also start with a timestamp this far ahead.
    Future(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    None,
    /// `spare` is written, and sent, but never read.
    Dead,
    /// It is read only by a process that has not decided, and folded once all have.
    DeadOnceDecided,
    /// It is folded, and read now and then.
    False,
}

/// What a process asks of its inbox.
#[derive(Clone, Copy, Debug)]
pub enum Question {
    Present,
    Counts,
    ListedQuorum,
    FromFirst,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub seed: u64,
    pub n: usize,
    /// The round predicate of each step.
    pub steps: Vec<[Condition; 2]>,
    pub single_phase: bool,
    pub coordination: Option<Coordination>,
    pub coordinated_steps: usize,
    pub question: Question,
    pub reads_coin: bool,
    /// It behaves otherwise from this phase on, which it learns by printing the phase.
    pub prints_phase: Option<u32>,
    pub stamps: Stamps,
    pub fold: Fold,
    pub secure: Option<usize>,
    pub global: Vec<Fairness>,
    /// One entry of the table in this many is reckless.
    pub care: u64,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    use prop::{collection::vec, option::weighted, sample::select};
    let stamps = prop_oneof![3 => Just(Stamps::None), 1 => Just(Stamps::Past), 1 => (1..5u32).prop_map(Stamps::Future)];
    let coordination = select(vec![Coordination::Any, Coordination::Any, Coordination::Rotating, Coordination::Split]);
    let process = (
        select(vec![
            Question::Present,
            Question::Counts,
            Question::Counts,
            Question::ListedQuorum,
            Question::FromFirst,
        ]),
        prop::bool::weighted(0.3),
        weighted(0.05, 1..4u32),
        stamps,
        select(vec![Fold::None, Fold::None, Fold::Dead, Fold::DeadOnceDecided, Fold::False]),
        select(vec![4, 30, 200, u64::MAX]),
    );
    let around = (
        vec((conditions(), weighted(0.3, conditions())).prop_map(|own| [own.0, own.1.unwrap_or(Condition::Any)]), 1..3),
        prop::bool::weighted(0.1),
        weighted(0.5, coordination),
        1..3usize,
        weighted(0.1, 1..3usize),
        vec(fairness(), 0..3),
    );
    (any::<u64>(), select(vec![2, 2, 3]), process, around).prop_map(|(seed, n, process, around)| {
        let (question, reads_coin, prints_phase, stamps, fold, care) = process;
        let (steps, single_phase, coordination, coordinated_steps, secure, global) = around;
        Recipe {
            seed,
            n,
            steps,
            single_phase,
            coordination,
            coordinated_steps,
            question,
            reads_coin,
            prints_phase,
            stamps,
            fold,
            secure,
            global,
            care,
        }
        .made_legal()
    })
}

/// All that a process's next move depends on.
#[derive(Hash)]
pub struct View {
    pub step: usize,
    pub x: u8,
    pub is_ready: bool,
    pub spare: bool,
    pub decided: Option<u8>,
    /// Its timestamp against the present phase, and against the latest one received.
    pub stamp: Option<(Ordering, Option<Ordering>)>,
    pub is_late: bool,
    /// Whether it is the coordinator, and the coordinator's value.
    pub coordinator: Option<(bool, Option<u8>)>,
    pub answer: [usize; 2],
    pub coin: u8,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub x: u8,
    pub is_ready: bool,
    pub spare: bool,
    pub decided: Option<u8>,
    pub takes_stamp: bool,
}

impl Recipe {
    fn made_legal(mut self) -> Self {
        self.coordinated_steps = self.coordination.map_or(0, |_| self.coordinated_steps.min(self.steps.len()));
        let (steps, coordinated) = (self.steps.len(), self.coordinated_steps);
        let fit = |condition: &mut Condition, has_coordinator: bool| {
            if condition.needs_coordinator() && !has_coordinator {
                *condition = Condition::HearsMoreThan(1);
            }
        };
        for (step, conditions) in self.steps.iter_mut().enumerate() {
            conditions.iter_mut().for_each(|condition| fit(condition, step < coordinated));
        }
        for part in &mut self.global {
            match part {
                Fairness::EachProcess(condition) => fit(condition, coordinated == steps),
                Fairness::Window { first_step, rounds, .. } => {
                    *first_step = first_step.map(|step| step % steps);
                    rounds.iter_mut().for_each(|condition| fit(condition, coordinated == steps));
                }
            }
        }
        // The naive checker could not list all corruptions of more, and a timestamp cannot be forged.
        if self.corrupts() {
            (self.n, self.stamps) = (2, Stamps::None);
        }
        if self.coordination == Some(Coordination::Split) {
            self.n = 2;
        }
        self
    }

    pub fn corrupts(&self) -> bool {
        self.steps.iter().flatten().any(|condition| condition.corrupts())
    }

    pub fn sent(&self, step: usize, x: u8, is_ready: bool, to_coordinator: Option<bool>) -> u8 {
        if table(self.seed, ("sends", step, is_ready, to_coordinator), 6) == 0 { 0 } else { x }
    }

    pub fn moves(&self, mut view: View) -> Vec<Move> {
        let spare = view.spare;
        view.spare &= match self.fold {
            Fold::None | Fold::Dead => false,
            Fold::DeadOnceDecided => view.decided.is_none(),
            Fold::False => table(self.seed, ("reads", view.step, view.answer), 4) == 0,
        };
        let entry = |column: &str, count| table(self.seed, (column, &view), count);
        if entry("stuck", self.care.saturating_mul(3)) == 0 {
            return Vec::new();
        }
        let heard = view.coordinator.and_then(|own| own.1).or((0..2).find(|&v| view.answer[usize::from(v)] > 0));
        let x = match entry("x", 8) {
            0 if self.reads_coin => view.coin,
            0..4 => view.x,
            _ => heard.unwrap_or(view.x),
        };
        let is_unanimous = view.answer[usize::from(1 - x)] == 0 && view.answer[usize::from(x)] > self.n / 2;
        let is_eager = is_unanimous || self.seed & 1 == 0 && view.coordinator.is_some_and(|own| own.0);
        let decided = match entry("decides", self.care) {
            0 => [None, Some(x), Some(x), Some(1 - x)][entry("what", 4) as usize],
            _ => view.decided.or(is_eager.then_some(x)),
        };
        let first = Move {
            x: decided.unwrap_or(x),
            is_ready: entry("ready", 3) == 0,
            spare: self.fold != Fold::None && (spare ^ (entry("spare", 3) == 0)),
            decided,
            takes_stamp: entry("stamps", 4) == 0,
        };
        let second = (entry("forks", 10) == 0).then_some(Move { is_ready: !first.is_ready, ..first });
        [first].into_iter().chain(second).collect()
    }

    /// The generated invariant of states.
    pub fn is_calm(&self, ready: usize, ones: usize) -> bool {
        ready < self.n || table(self.seed, ("calm", ones), 3) > 0
    }

    pub fn entry(&self) -> Entry {
        if self.stamps == Stamps::None { self.entry_with::<()>() } else { self.entry_with::<Option<Phase>>() }
    }

    fn entry_with<T: Stamp>(&self) -> Entry {
        let recipe = self.clone();
        Entry::new("generated", move |setup| {
            let (n, own) = (setup.n().get(), recipe.clone());
            let mut machine = Machine::new(setup, Tabled::<T>(recipe.clone(), PhantomData));
            machine = match recipe.question {
                Question::ListedQuorum => machine.uses_quorums(listed_quorums(n)),
                Question::FromFirst => machine.named(),
                _ => machine,
            };
            for (step, [one, other]) in recipe.steps.iter().enumerate() {
                machine = machine.in_step(step, one.predicate(n).and(other.predicate(n)));
            }
            machine = recipe.coordination.into_iter().fold(machine, |m, how| m.coordinated(how, own.coordinated_steps));
            machine = recipe.secure.into_iter().fold(machine, Machine::always_secure);
            machine = if recipe.single_phase { machine.single_phase() } else { machine };
            if recipe.fold == Fold::DeadOnceDecided {
                machine = machine.fold_once(n, |st| st.decided.is_some(), |st| st.spare = false);
            }
            let global = recipe.global.iter().fold(Global::new(), |global, part| part.add_to(global, n));
            let calm = Invariant::of_states("calm", move |c: &Config<Local<T>>| {
                own.is_calm(
                    c.states().select(|st| st.is_ready).len().get(),
                    c.states().select(|st| st.x.index() == 1).len().get(),
                )
            });
            let relation = layers::consensus::relation(|c: &Config<Local<T>>| c.map(|st| st.decided));
            let parent = layers::consensus::spec(setup.domain());
            Ok(machine.terminates_if(global).spec().invariant(calm).refines(parent, relation))
        })
        .default_n(self.n)
    }

    /// A reckless process may take its decision back, and then `spare` is alive again.
    pub fn lies(&self) -> bool {
        self.fold == Fold::False || self.fold == Fold::DeadOnceDecided && self.care != u64::MAX
    }
}

/// A timestamp, or nothing in a model that has none.
pub trait Stamp: Data + Copy {
    fn of(phase: Option<Phase>) -> Self;
    fn phase(self) -> Option<Phase>;
}

impl Stamp for () {
    fn of(_: Option<Phase>) {}
    fn phase(self) -> Option<Phase> {
        None
    }
}

impl Stamp for Option<Phase> {
    fn of(phase: Option<Phase>) -> Self {
        phase
    }
    fn phase(self) -> Self {
        self
    }
}

pub fn later<const STEPS: usize>(round: Round<STEPS>, by: u32) -> Round<STEPS> {
    (0..by).fold(round, |round, _| round.next())
}

#[data]
struct Local<T> {
    x: Val,
    is_ready: bool,
    spare: bool,
    decided: Option<Val>,
    stamp: T,
}

struct Tabled<T>(Recipe, PhantomData<T>);

impl<T: Stamp> Algorithm for Tabled<T> {
    type State = Local<T>;
    type Message = (Val, T, bool);

    fn steps(&self) -> usize {
        self.0.steps.len()
    }

    fn init(&self, x: Val) -> Vec<Local<T>> {
        let ahead = if let Stamps::Future(by) = self.0.stamps { Some(by + x.index() as u32) } else { None };
        let stamp = T::of(ahead.map(|by| later(Round::<1>::FIRST, by).phase()));
        vec![Local { x, is_ready: false, spare: false, decided: None, stamp }]
    }

    fn send(&self, at: &Turn, st: &Local<T>) -> Self::Message {
        let to_coordinator = (at.step() < self.0.coordinated_steps).then(|| at.to_coordinator());
        let value = self.0.sent(at.step(), st.x.index() as u8, st.is_ready, to_coordinator);
        (Val::new(value.into()), st.stamp, st.spare)
    }

    fn next(&self, at: &Turn, st: &Local<T>, inbox: &Inbox<Self::Message>) -> Vec<Local<T>> {
        let (recipe, number) = (&self.0, |v: Val| v.index() as u8);
        let answer = [0, 1].map(Val::new).map(|v| match recipe.question {
            Question::Present => at.n() * usize::from(inbox.distinct().any(|message| message.0 == v)),
            Question::Counts => inbox.count(|message| message.0 == v),
            Question::ListedQuorum => at.n() * usize::from(inbox.is_quorum(listed_quorums(at.n().get()), |m| m.0 == v)),
            Question::FromFirst => at.n() * usize::from(inbox.from_process(Proc::new(0)).is_some_and(|m| m.0 == v)),
        });
        let latest = inbox.distinct().filter_map(|message| message.1.phase()).max();
        let view = View {
            step: at.step(),
            x: number(st.x),
            is_ready: st.is_ready,
            spare: st.spare,
            decided: st.decided.map(number),
            stamp: st.stamp.phase().map(|own| (own.cmp(&at.phase()), latest.map(|latest| own.cmp(&latest)))),
            is_late: recipe.prints_phase.is_some_and(|late| at.phase().to_string().parse::<u32>().unwrap() >= late),
            coordinator: (at.step() < recipe.coordinated_steps)
                .then(|| (at.is_coordinator(), inbox.from_coordinator().map(|message| number(message.0)))),
            answer: answer.map(Size::get),
            coin: if recipe.reads_coin { number(inbox.coin()) } else { 0 },
        };
        let moved = |own: Move| Local {
            x: Val::new(own.x.into()),
            is_ready: own.is_ready,
            spare: own.spare,
            decided: own.decided.map(|v| Val::new(v.into())),
            stamp: if own.takes_stamp { T::of(Some(at.phase())) } else { st.stamp },
        };
        recipe.moves(view).into_iter().map(moved).collect()
    }

    fn decision(&self, st: &Local<T>) -> Option<Val> {
        st.decided
    }

    fn fold(&self, _: &Turn, st: &mut Local<T>) {
        st.spare &= !matches!(self.0.fold, Fold::Dead | Fold::False);
    }
}
