//! Generated algorithms whose thresholds keep their formula, so that they can be proved for all N.

use std::marker::PhantomData;

use refine_check::{Certificate, Config, Faults, Size, prelude::*, proptest::prelude::*};

use crate::table;

/// `(factor * N) / divisor + constant`.
#[derive(Clone, Copy, Debug)]
pub struct Threshold(usize, usize, usize);

impl Threshold {
    pub fn of(self, n: Size) -> Size {
        n * self.0 / self.1 + self.2
    }
}

/// Some are first reached, or first matter, at a larger N than the prover searches.
pub fn thresholds() -> impl Strategy<Value = Threshold> {
    let all =
        [(0, 1, 1), (0, 1, 2), (1, 2, 1), (1, 2, 1), (2, 3, 1), (1, 1, 0), (0, 1, 7), (1, 2, 4), (1, 3, 3), (1, 4, 3)];
    prop::sample::select(all.map(|(factor, divisor, constant)| Threshold(factor, divisor, constant)).to_vec())
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    Crash(usize),
    Byzantine(usize),
    /// Up to f Byzantine processes, where N is more than so many times f.
    Resilient(usize),
    Corruption,
}

#[derive(Clone, Copy, Debug)]
enum Condition {
    Any,
    Hears(Threshold),
    CoordinatorHears(Threshold),
    Intact(Threshold),
    HearsAllCorrect,
    HearsCoordinator,
    CorrectCoordinator,
    Uniform,
    EqualCoins,
    AllUp,
}

#[derive(Clone, Copy, Debug)]
enum Question {
    Reaches(Threshold),
    /// Several counts in one comparison.
    Weighs(Threshold),
    Hears(Threshold),
    AllAre,
    Least,
    MostFrequent,
    Coordinator,
    Coin,
    Latest,
    Older(Threshold),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stamps {
    None,
    Phases,
    Certificates,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    seed: u64,
    fault: Fault,
    steps: Vec<(Condition, Question)>,
    quorum: Threshold,
    coordination: Option<Coordination>,
    is_single_phase: bool,
    stamps: Stamps,
    /// What one window of the global predicate asks, and whether it recurs.
    fairness: (Vec<Condition>, bool),
    /// What it asks again and again for each process, and how many must again and again hear one set.
    turns: Option<(Threshold, Threshold)>,
    rounds: Option<usize>,
}

fn conditions() -> impl Strategy<Value = Condition> {
    use Condition::*;
    let plain = vec![
        Any,
        Any,
        HearsAllCorrect,
        HearsAllCorrect,
        HearsCoordinator,
        CorrectCoordinator,
        Uniform,
        EqualCoins,
        AllUp,
    ];
    prop_oneof![
        6 => prop::sample::select(plain),
        3 => thresholds().prop_map(Hears),
        1 => thresholds().prop_map(CoordinatorHears),
        1 => thresholds().prop_map(Intact),
    ]
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    use Question::*;
    use prop::{bool::weighted, collection::vec, option, sample::select};
    let question = prop_oneof![
        7 => select(vec![AllAre, Least, MostFrequent, Coordinator, Coordinator, Coin, Latest]),
        2 => thresholds().prop_map(Reaches),
        2 => thresholds().prop_map(Weighs),
        1 => thresholds().prop_map(Hears),
        1 => thresholds().prop_map(Older),
    ];
    let faults = vec![
        Fault::None,
        Fault::None,
        Fault::Crash(1),
        Fault::Crash(2),
        Fault::Byzantine(1),
        Fault::Byzantine(1),
        Fault::Byzantine(2),
        Fault::Resilient(1),
        Fault::Resilient(3),
        Fault::Resilient(6),
        Fault::Corruption,
    ];
    let coordination = option::of(select(vec![Coordination::Any, Coordination::Any, Coordination::AnyInTurn]));
    let stamps = select(vec![Stamps::None, Stamps::None, Stamps::None, Stamps::Phases, Stamps::Certificates]);
    let around = (
        coordination,
        weighted(0.15),
        stamps,
        (vec(conditions(), 1..3), any::<bool>()),
        option::weighted(0.15, 1..4usize),
        option::weighted(0.3, (thresholds(), thresholds())),
    );
    (any::<u64>(), select(faults), vec((conditions(), question), 1..3), thresholds(), around).prop_map(
        |(seed, fault, steps, quorum, (coordination, is_single_phase, stamps, fairness, rounds, turns))| {
            let (coordination, stamps) =
                if fault == Fault::Corruption { (None, Stamps::None) } else { (coordination, stamps) };
            Recipe { seed, fault, steps, quorum, coordination, is_single_phase, stamps, fairness, rounds, turns }
        },
    )
}

const MARKS: [&str; 4] = ["no_mark_0", "no_mark_1", "no_mark_2", "no_mark_3"];

impl Recipe {
    fn predicate(&self, condition: Condition, n: Size) -> Predicate {
        match (condition, self.coordination.is_some()) {
            (Condition::Hears(size), _) => Predicate::hears_at_least(size.of(n)),
            (Condition::Intact(size), _) => Predicate::intact_at_least(size.of(n)),
            (Condition::HearsAllCorrect, _) => Predicate::hears_all_correct(),
            (Condition::Uniform, _) => Predicate::uniform(),
            (Condition::EqualCoins, _) => Predicate::equal_coins(),
            (Condition::AllUp, _) => Predicate::all_up(),
            (Condition::CoordinatorHears(size), true) => Predicate::hears_at_least(size.of(n)).of_coordinator(),
            (Condition::HearsCoordinator, true) => Predicate::hears_coordinator(),
            (Condition::CorrectCoordinator, true) => Predicate::correct_coordinator(),
            _ => Predicate::any(),
        }
    }

    /// The same with any number of Byzantine processes below N.
    pub fn with_few_correct(self) -> Self {
        Self { fault: Fault::Resilient(1), ..self }
    }

    pub fn options(&self) -> Options {
        self.rounds.into_iter().fold(Options::new(), Options::rounds)
    }

    pub fn entry(&self) -> Entry {
        match self.stamps {
            Stamps::None => self.entry_with::<()>(),
            Stamps::Phases => self.entry_with::<Option<(Phase, Val)>>(),
            Stamps::Certificates => self.entry_with::<Option<Certificate>>(),
        }
    }

    fn entry_with<T: Stamp>(&self) -> Entry {
        let recipe = self.clone();
        Entry::new("generated", move |setup| {
            let (n, steps) = (setup.n(), recipe.steps.len());
            let mut machine = Machine::new(setup, Counted::<T>(recipe.clone(), n, PhantomData));
            machine = match recipe.fault {
                Fault::None => machine,
                Fault::Crash(count) => machine.crashes(count),
                Fault::Byzantine(count) => machine.byzantine(count),
                Fault::Resilient(ratio) => machine.byzantine(Faults::from_setup(setup, ratio)?),
                Fault::Corruption => machine.every_round(Predicate::corrupts_at_most(n / 4)),
            };
            for (step, own) in recipe.steps.iter().enumerate() {
                machine = machine.in_step(step, recipe.predicate(own.0, n));
            }
            machine = recipe.coordination.into_iter().fold(machine, |machine, how| machine.coordinated(how, steps));
            machine = if recipe.is_single_phase { machine.single_phase() } else { machine };
            if recipe.stamps == Stamps::Certificates {
                machine = machine.certificates(Quorums::at_least(n, recipe.quorum.of(n)), |message| Some(message.0));
            }
            let window = Window::from_step(0, recipe.fairness.0.iter().map(|&own| recipe.predicate(own, n)));
            let global = if recipe.fairness.1 {
                Global::new().infinitely_often(window)
            } else {
                Global::new().eventually(window)
            };
            let turns = recipe.turns.filter(|_| matches!(recipe.fault, Fault::None | Fault::Corruption));
            let global = turns.into_iter().fold(global, |global, (heard, alike)| {
                let each = Predicate::intact_at_least(heard.of(n));
                global
                    .each_process_infinitely_often(each)
                    .infinitely_often(Predicate::uniform_among(alike.of(n), heard.of(n)))
            });
            let unmarked = |(mark, name): (u8, &'static str)| {
                Invariant::of_states(name, move |c: &Config<State<T>>| c.states().all(|st| st.mark != Some(mark)))
            };
            let few = recipe.quorum.of(n);
            let few_marked = Invariant::of_states("few_marked", move |c: &Config<State<T>>| {
                c.states().iter().filter(|st| st.mark.is_some()).count() < few
            });
            Ok((0..)
                .zip(MARKS)
                .map(unmarked)
                .fold(machine.terminates_if(global).spec().invariant(few_marked), Spec::invariant))
        })
    }
}

/// A timestamp with a value, or nothing in a model that has none.
trait Stamp: Data + Copy + Default {
    fn parts(self) -> Option<(Phase, Val)>;
    fn new<M: Ord + 'static>(at: &Turn, inbox: &Inbox<M>, v: Val) -> Self;
}

impl Stamp for () {
    fn parts(self) -> Option<(Phase, Val)> {
        None
    }
    fn new<M: Ord>(_: &Turn, _: &Inbox<M>, _: Val) {}
}

impl Stamp for Option<(Phase, Val)> {
    fn parts(self) -> Self {
        self
    }
    fn new<M: Ord>(at: &Turn, _: &Inbox<M>, v: Val) -> Self {
        Some((at.phase(), v))
    }
}

impl Stamp for Option<Certificate> {
    fn parts(self) -> Option<(Phase, Val)> {
        self.map(|own| (own.phase(), own.value()))
    }
    fn new<M: Ord + 'static>(_: &Turn, inbox: &Inbox<M>, v: Val) -> Self {
        inbox.certificate(v)
    }
}

#[data]
struct State<T> {
    x: Val,
    decided: Option<Val>,
    stamp: T,
    /// A rare view leaves a mark for one round. An invariant forbids each, and so asks whether that view is met.
    mark: Option<u8>,
}

struct Counted<T>(Recipe, Size, PhantomData<T>);

impl<T: Stamp> Counted<T> {
    fn answer(&self, at: &Turn, st: &State<T>, inbox: &Inbox<(Val, T)>) -> u64 {
        let (n, own, has_stamps) = (self.1, st.stamp.parts().map(|own| own.0), self.0.stamps != Stamps::None);
        let code = |v: Option<Val>| v.map_or(2, |v| v.index() as u64);
        let bits = |test: &dyn Fn(Val) -> bool| at.values().fold(0, |bits, v| 2 * bits + u64::from(test(v)));
        match self.0.steps[at.step()].1 {
            Question::Reaches(size) => bits(&|v| inbox.count(|message| message.0 == v) >= size.of(n)),
            Question::Hears(size) => (inbox.len() >= size.of(at.n())).into(),
            Question::Weighs(size) if !has_stamps => bits(&|v| {
                let count = inbox.count(|message| message.0 == v);
                if v.index() == 0 {
                    count + n - inbox.len() >= size.of(n)
                } else {
                    count > inbox.len() / 2 || 3 * count == n
                }
            }),
            Question::AllAre => bits(&|v| inbox.all_are(&(v, st.stamp))),
            Question::Coin => code(Some(inbox.coin())),
            Question::Coordinator if self.0.coordination.is_some() => {
                code(inbox.from_coordinator().map(|message| message.0)) + 3 * u64::from(at.is_coordinator())
            }
            Question::Older(size) if has_stamps => {
                (inbox.count(|message| message.1.parts().map(|own| own.0) < own) >= size.of(n)).into()
            }
            Question::MostFrequent if !has_stamps => code(inbox.most_frequent().map(|message| message.0)),
            _ if has_stamps => {
                let latest = inbox.greatest(|message| message.1.parts());
                table(0, latest.map(|(phase, v)| (v, Some(phase).cmp(&own), phase.cmp(&at.phase()))), 1 << 32)
            }
            _ => code(inbox.distinct().next().map(|message| message.0)),
        }
    }
}

impl<T: Stamp> Algorithm for Counted<T> {
    type State = State<T>;
    type Message = (Val, T);

    fn steps(&self) -> usize {
        self.0.steps.len()
    }

    fn init(&self, x: Val) -> Vec<State<T>> {
        vec![State { x, decided: None, stamp: T::default(), mark: None }]
    }

    fn send(&self, at: &Turn, st: &State<T>) -> (Val, T) {
        let is_muffled = self.0.coordination.is_some()
            && table(self.0.seed, (at.step(), at.to_coordinator(), at.is_coordinator()), 5) == 0;
        (if is_muffled { Val::new(0) } else { st.x }, st.stamp)
    }

    fn next(&self, at: &Turn, st: &State<T>, inbox: &Inbox<(Val, T)>) -> Vec<State<T>> {
        let strong = at.values().find(|&v| inbox.count(|message| message.0 == v) >= self.0.quorum.of(self.1));
        let view = (at.step(), st.x, st.decided, strong, self.answer(at, st, inbox));
        let entry = |column: &str, count| table(self.0.seed, (column, view), count);
        let x = st.decided.or(strong).unwrap_or(if entry("x", 3) == 0 { Val::new(1 - st.x.index()) } else { st.x });
        let decided =
            if entry("revokes", 60) == 0 { strong } else { st.decided.or(strong.filter(|_| entry("decides", 4) > 0)) };
        let stamp = if entry("stamps", 3) == 0 { T::new(at, inbox, x) } else { st.stamp };
        let mark = u8::try_from(entry("mark", 50)).ok().filter(|&mark| usize::from(mark) < MARKS.len());
        let next = State { x, decided, stamp, mark };
        match entry("outcomes", 40) {
            0 => Vec::new(),
            1 => vec![st.clone(), next],
            _ => vec![next],
        }
    }

    fn decision(&self, st: &State<T>) -> Option<Val> {
        st.decided
    }
}
