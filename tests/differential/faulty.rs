//! Generated algorithms with faulty processes, certificates and forged timestamps.

use std::cmp::Ordering;

use refine_check::{Certificate, Config, Forger, prelude::*, proptest::prelude::*};

use crate::table;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Crash(usize),
    /// A crash resets `x`.
    Recovery(usize),
    Byzantine(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stamps {
    None,
    /// With the size of a quorum.
    Certificates(usize),
    Phases,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Any,
    HearsAllCorrect,
    HearsMoreThan(usize),
    Uniform,
    AllUp,
    HearsCoordinator,
    CorrectCoordinator,
}

/// How a process compares the timestamps that it hears with its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    Latest,
    LatestOfDistinct,
    CountOlder,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub seed: u64,
    /// The processes that have a state.
    pub n: usize,
    pub fault: Fault,
    pub steps: Vec<Condition>,
    pub coordination: Option<Coordination>,
    pub stamps: Stamps,
    pub question: Question,
    /// Whether a process may keep a timestamp that it is sent.
    pub adopts: bool,
    pub lasting: Condition,
    pub each_coordinates: bool,
}

/// A phase, a step and a value.
pub type Stamp<P> = (P, usize, u8);

/// All that a process bases its move on.
#[derive(Clone, Copy, Hash)]
pub struct View {
    pub step: usize,
    pub x: u8,
    pub decided: Option<u8>,
    pub votes: [usize; 2],
    pub coordinator: Option<(bool, Option<u8>)>,
    /// The value of its own timestamp, and whether that is of this phase.
    pub own: Option<(u8, bool)>,
    /// The value of the latest that it hears, and how that compares with its own and with the present.
    pub latest: Option<(u8, Option<Ordering>, Ordering)>,
    pub older: usize,
}

pub enum Take {
    Own,
    New,
    Latest,
}

pub struct Move {
    pub x: u8,
    pub decided: Option<u8>,
    pub take: Take,
    /// A rare view leaves a mark for one round. An invariant forbids each, and so asks how soon that view is met.
    pub mark: Option<u8>,
}

pub const MARKS: [&str; 6] = ["no_mark_0", "no_mark_1", "no_mark_2", "no_mark_3", "no_mark_4", "no_mark_5"];

fn conditions() -> impl Strategy<Value = Condition> {
    use Condition::*;
    let all = [Any, Any, HearsAllCorrect, HearsAllCorrect, HearsMoreThan(1), HearsMoreThan(2), Uniform, AllUp];
    prop::sample::select([&all[..], &[HearsCoordinator, CorrectCoordinator]].concat())
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    use Fault::*;
    let faults =
        vec![(3, Crash(1)), (3, Crash(2)), (2, Recovery(1)), (3, Recovery(1)), (3, Byzantine(1)), (2, Byzantine(2))];
    let faults = prop::sample::select([faults, vec![(2, Byzantine(1)); 6]].concat());
    let stamps = prop_oneof![2 => Just(Stamps::None), 5 => (2..4usize).prop_map(Stamps::Certificates), 1 => Just(Stamps::Phases)];
    let question = prop::sample::select(vec![
        Question::Latest,
        Question::Latest,
        Question::LatestOfDistinct,
        Question::CountOlder,
    ]);
    let coordination = prop::option::of(prop::sample::select(vec![Coordination::Any, Coordination::AnyInTurn]));
    let steps = prop::collection::vec(conditions(), 1..3);
    (any::<(u64, bool, bool)>(), faults, steps, coordination, stamps, question, conditions()).prop_map(
        |((seed, adopts, each), (n, fault), steps, coordination, stamps, question, lasting)| {
            let needs_coordinator =
                |own: &Condition| matches!(own, Condition::HearsCoordinator | Condition::CorrectCoordinator);
            let usable =
                |own: Condition| if coordination.is_none() && needs_coordinator(&own) { Condition::Any } else { own };
            let (steps, lasting) = (steps.into_iter().map(usable).collect(), usable(lasting));
            let each_coordinates = each && coordination.is_some();
            Recipe { seed, n, fault, steps, coordination, stamps, question, adopts, lasting, each_coordinates }
        },
    )
}

impl Condition {
    fn predicate(self) -> Predicate {
        match self {
            Self::Any => Predicate::any(),
            Self::HearsAllCorrect => Predicate::hears_all_correct(),
            Self::HearsMoreThan(count) => Predicate::hears_more_than(count),
            Self::Uniform => Predicate::uniform(),
            Self::AllUp => Predicate::all_up(),
            Self::HearsCoordinator => Predicate::hears_coordinator(),
            Self::CorrectCoordinator => Predicate::correct_coordinator(),
        }
    }
}

impl Recipe {
    pub fn byzantine(&self) -> usize {
        if let Fault::Byzantine(count) = self.fault { count } else { 0 }
    }

    pub fn next(&self, view: View) -> Move {
        let entry = |salt: u8, count: u64| table(self.seed, (salt, view), count);
        let most = u8::from(view.votes[1] > view.votes[0]);
        let is_clear = view.votes[usize::from(most)] >= self.n && entry(0, 4) > 0;
        let of_stamps = table(self.seed, (view.own, view.latest, view.older, view.x), 24);
        let mark = if self.stamps == Stamps::None { entry(3, 60) } else { of_stamps };
        Move {
            x: if entry(1, 4) == 0 { 1 - most } else { most },
            decided: view.decided.or(is_clear.then_some(most)),
            take: match entry(2, 3) {
                0 if self.adopts => Take::Latest,
                1 => Take::New,
                _ => Take::Own,
            },
            mark: (mark < MARKS.len() as u64).then_some(mark as u8),
        }
    }

    pub fn entry(&self) -> Entry {
        let recipe = self.clone();
        Entry::new("generated", move |setup| {
            let machine = Machine::new(setup, Generated(recipe.clone()));
            let mut machine = match recipe.fault {
                Fault::Crash(count) => machine.crashes(count),
                Fault::Recovery(count) => machine.recovers(count, |st| State { x: Val::new(0), ..st.clone() }),
                Fault::Byzantine(count) => machine.byzantine(count),
            };
            for (step, condition) in recipe.steps.iter().enumerate() {
                machine = machine.in_step(step, condition.predicate());
            }
            if let Some(coordination) = recipe.coordination {
                machine = machine.coordinated(coordination, recipe.steps.len());
            }
            if let Stamps::Certificates(size) = recipe.stamps {
                machine = machine.certificates(Quorums::at_least(setup.n(), size), |message| Some(message.0));
            }
            let mut global = Global::new().eventually_always(recipe.lasting.predicate());
            if recipe.each_coordinates {
                global = global.each_process_infinitely_often(Predicate::coordinates());
            }
            let unmarked = |(mark, name): (u8, &'static str)| {
                Invariant::of_states(name, move |c: &Config<State>| c.states().iter().all(|st| st.mark != Some(mark)))
            };
            Ok((0..).zip(MARKS).map(unmarked).fold(machine.terminates_if(global).spec(), Spec::invariant))
        })
        .default_n(self.n + self.byzantine())
    }
}

#[data]
struct State {
    x: Val,
    decided: Option<Val>,
    held: Held,
    mark: Option<u8>,
}

#[data]
#[derive(Copy)]
enum Held {
    Nothing,
    Certificate(Certificate),
    Phase(Phase, Val),
}

struct Generated(Recipe);

fn number(v: Val) -> u8 {
    v.index() as u8
}

impl Generated {
    /// The other kind of timestamp counts as none.
    fn stamp(&self, held: Held) -> Option<Stamp<Phase>> {
        match (held, self.0.stamps) {
            (Held::Certificate(own), Stamps::Certificates(_)) => Some((own.phase(), own.step(), number(own.value()))),
            (Held::Phase(phase, v), Stamps::Phases) => Some((phase, 0, number(v))),
            _ => None,
        }
    }

    fn latest(&self, inbox: &Inbox<(Val, Held)>) -> Option<Held> {
        let certificate = |message: &(Val, Held)| if let Held::Certificate(own) = message.1 { Some(own) } else { None };
        match (self.0.question, self.0.stamps) {
            (Question::CountOlder, _) | (_, Stamps::None) => None,
            (Question::Latest, Stamps::Certificates(_)) => inbox.latest_certificate(certificate).map(Held::Certificate),
            _ => inbox.distinct().map(|message| message.1).filter(|&held| self.stamp(held).is_some()).max(),
        }
    }
}

impl Algorithm for Generated {
    type State = State;
    type Message = (Val, Held);

    fn steps(&self) -> usize {
        self.0.steps.len()
    }

    fn init(&self, x: Val) -> Vec<State> {
        vec![State { x, decided: None, held: Held::Nothing, mark: None }]
    }

    fn send(&self, _: &Turn, st: &State) -> (Val, Held) {
        (st.x, st.held)
    }

    fn next(&self, at: &Turn, st: &State, inbox: &Inbox<(Val, Held)>) -> Vec<State> {
        let (recipe, own, latest) = (&self.0, self.stamp(st.held), self.latest(inbox));
        let is_older =
            |message: &(Val, Held)| self.stamp(message.1).zip(own).is_some_and(|(heard, own)| heard.0 < own.0);
        let next = recipe.next(View {
            step: at.step(),
            x: number(st.x),
            decided: st.decided.map(number),
            votes: [0, 1].map(|v| inbox.count(|message| number(message.0) == v).get()),
            coordinator: recipe
                .coordination
                .map(|_| (at.is_coordinator(), inbox.from_coordinator().map(|own| number(own.0)))),
            own: own.map(|own| (own.2, own.0 == at.phase())),
            latest: latest
                .and_then(|latest| self.stamp(latest))
                .map(|heard| (heard.2, own.map(|own| heard.0.cmp(&own.0)), heard.0.cmp(&at.phase()))),
            older: if recipe.question == Question::CountOlder { inbox.count(is_older).get() } else { 0 },
        });
        let x = Val::new(next.x.into());
        let held = match (next.take, recipe.stamps) {
            (Take::New, Stamps::Certificates(_)) => inbox.certificate(x).map(Held::Certificate),
            (Take::New, Stamps::Phases) => Some(Held::Phase(at.phase(), x)),
            (Take::Latest, _) => latest,
            _ => None,
        };
        vec![State {
            x,
            decided: next.decided.map(|v| Val::new(v.into())),
            held: held.unwrap_or(st.held),
            mark: next.mark,
        }]
    }

    fn decision(&self, st: &State) -> Option<Val> {
        st.decided
    }

    fn forge(&self, _: &Turn, forger: &mut Forger) -> (Val, Held) {
        let held = match self.0.stamps {
            Stamps::None => None,
            Stamps::Certificates(_) => forger.any::<Option<Certificate>>().map(Held::Certificate),
            Stamps::Phases => forger.any::<Option<(Phase, Val)>>().map(|(phase, v)| Held::Phase(phase, v)),
        };
        (forger.any(), held.unwrap_or(Held::Nothing))
    }
}
