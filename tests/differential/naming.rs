//! Generated layers and algorithms that move values about, so that a proof for all values must name the right ones.
//!
//! As in `picking`, they ask the same of the processes at any N, and their claims are live only for large N.

use std::{cmp::Reverse, collections::BTreeSet};

use refine_check::{Config, Size, prelude::*, proptest::prelude::*};

use crate::table;

const QUESTIONS: u64 = 20;

#[derive(Clone, Copy, Debug)]
pub struct Recipe(u64);

pub fn recipes() -> impl Strategy<Value = Recipe> {
    any::<u64>().prop_map(Recipe)
}

#[data]
struct Held {
    steps: u8,
    one: Votes,
    other: Votes,
    set: ValSet,
    kept: Option<Val>,
}

fn answer(question: u64, Held { one, other, set, kept, .. }: &Held) -> bool {
    let locked = |votes| Quorums::majorities(one.n()).locked(votes).next();
    match question {
        0 => one == other,
        1 => one.entries().any(|(p, own)| own.is_some() && *own == other[p]),
        2 => one.entries().all(|(p, own)| own.is_some() && other[p].is_some() && *own != other[p]),
        3 => one.ran().min() == one.ran().max(),
        4 => one.ran().min() < other.ran().min(),
        5 => one.ran().distinct().nth(2).is_some(),
        6 => locked(one).is_some(),
        7 => locked(other).is_some_and(|v| one.ran().any(|own| own < v)),
        8 => one.ran().any(|v| v == Val::UNDEFINED),
        9 => kept.is_some_and(|v| one.ran().any(|own| own < v) && one.ran().any(|own| own > v)),
        10 => kept.is_some_and(|v| other.ran().all(|own| own != v)),
        11 => kept.is_some_and(|v| set.contains(&v)),
        12 => set.is_empty(),
        13 => *set == ValSet::of(one),
        14 => set.find(|v| one.ran().all(|own| own != v)).is_some(),
        15 => ValSet::of(other).find(|v| !set.contains(&v)).is_none(),
        16 => set.find(|_| true).is_some_and(|v| other.ran().any(|own| own < v)),
        17 => one.entries().filter_map(|(p, own)| own.zip(other[p])).max().is_some_and(|(v, w)| v > w),
        18 => one.map(|own| other.ran().filter(|v| Some(*v) != *own).min()).any(Option::is_some),
        _ => one.ran().min().into_iter().chain(*kept).collect::<BTreeSet<Val>>().len() == 2,
    }
}

fn act(action: u64, s: &Held, step: &mut Step) -> Result<Held, Refused> {
    let (s, why) = (s.clone(), |_, _: &Option<Val>| String::new());
    Ok(match action {
        0 => Held { other: step.per_process("other")?, ..s },
        1 => Held { other: step.each("other", "differs", |p, v| v.is_some() && *v != s.one[p], why)?, ..s },
        2 => Held { other: step.each("other", "above", |_, v| *v > s.kept, why)?, ..s },
        3 => Held { kept: step.any("kept")?, ..s },
        4 => Held { kept: s.one.ran().max(), ..s },
        5 => Held { set: step.any("set")?, ..s },
        6 => Held { set: ValSet::of(&s.one), ..s },
        7 => Held { set: s.one.ran().min().into_iter().collect(), ..s },
        8 => Held { other: s.other.overridden_by(&Votes::const_map(step.any("v")?, &step.set("S")?)), ..s },
        9 => Held { one: s.one.overridden_by(&s.other), other: s.one.clone(), ..s },
        _ => Held {
            one: s.kept.map_or(s.one.clone(), |v| s.one.map(|own| own.max(&Some(v)).to_owned())),
            kept: None,
            ..s
        },
    })
}

#[data]
#[derive(Copy)]
struct Local {
    x: Val,
    y: Option<Val>,
    decision: Option<Val>,
}

struct Moving(Recipe, Size);

impl Algorithm for Moving {
    type State = Local;
    type Message = Option<Val>;

    fn steps(&self) -> usize {
        2
    }
    fn init(&self, x: Val) -> Vec<Local> {
        vec![Local { x, y: None, decision: None }]
    }
    fn send(&self, at: &Turn, st: &Local) -> Option<Val> {
        if self.0.pick(("sends", at.step()), 3) == 0 { st.y } else { Some(st.x) }
    }
    fn decision(&self, st: &Local) -> Option<Val> {
        st.decision
    }
    fn next(&self, at: &Turn, st: &Local, inbox: &Inbox<Option<Val>>) -> Vec<Local> {
        let is_majority = |v| 2 * inbox.count_of(&Some(v)) > at.n();
        let picked = match self.0.pick(("picks", at.step()), 9) {
            0 => inbox.greatest(|&msg| msg),
            1 => inbox.greatest(|msg| msg.map(Reverse)).map(|least| least.0),
            2 => inbox.most_frequent().copied().flatten(),
            3 => inbox.find_map(|msg| msg.filter(|&v| v != st.x)),
            4 => inbox.some_value(|v| inbox.any(|msg| *msg == Some(v))),
            5 => inbox.some_value(is_majority),
            6 => inbox.some_value(|v| v != st.x),
            7 => Some(inbox.coin()),
            _ => Some(inbox.find_map(|&msg| msg).unwrap_or(Val::UNDEFINED)),
        };
        let mut next = *st;
        match self.0.pick(("stores", at.step()), 4) {
            0 => next.y = picked,
            1 => (next.x, next.y) = (st.y.unwrap_or(st.x), picked),
            _ => next.x = picked.unwrap_or(st.x),
        }
        let decided = || if at.n() < self.1 { Some(Val::UNDEFINED) } else { inbox.some_value(is_majority) };
        vec![Local { decision: st.decision.or_else(decided), ..next }]
    }
}

impl Recipe {
    fn pick(self, key: impl std::hash::Hash, count: u64) -> u64 {
        table(self.0, key, count)
    }

    fn fits(self, place: (u8, u8), s: &Held) -> bool {
        answer(self.pick(("asks", place), QUESTIONS), s) == (self.pick(("expects", place), 3) > 0)
    }

    /// Takes three actions, each under a guard. It claims that it never gets through them.
    pub fn layer(self, live: usize) -> Entry {
        Entry::new("generated", move |setup| {
            let nobody = Votes::empty(setup.n());
            let start = Held { steps: 0, one: nobody.clone(), other: nobody, set: ValSet::new(), kept: None };
            let system = (1..4).zip(["first", "second", "third"]).fold(
                System::new(setup.domain(), [start]).event("propose", |s, step| {
                    step.guard("turn", s.steps == 0)?;
                    Ok(Held { steps: 1, one: step.per_process::<Val>("one")?.map(|&v| Some(v)), ..s.clone() })
                }),
                |system, (number, name)| {
                    system.event(name, move |s, step| {
                        step.guard("turn", s.steps == number)?;
                        let next = act(self.pick(("acts", number), 11), s, step)?;
                        step.guard("fits", self.fits((number, 0), &next))?;
                        Ok(Held { steps: number + 1, ..next })
                    })
                },
            );
            let is_short = move |s: &Held| s.steps < 4 || s.one.n() < live || !self.fits((4, 0), s);
            Ok(Spec::new("generated", system).invariant(Invariant::of_states("claim", is_short)))
        })
    }

    /// It claims termination, and that some question never has one of its answers.
    pub fn algorithm(self, live: usize) -> Entry {
        Entry::new("generated", move |setup| {
            let majority = || Predicate::hears_quorum(Quorums::majorities(setup.n()));
            let machine = Machine::new(setup, Moving(self, live.into()))
                .every_round(majority())
                .terminates_if(Global::new().infinitely_often(Predicate::uniform()));
            let claim = move |c: &Config<Local>| {
                let (one, other) = (c.map(|st| Some(st.x)), c.map(|st| st.y));
                let question = [0, 1, 1, 2, 3, 4, 6, 8][self.pick("asks", 8) as usize];
                let (is_live, held) = (one.n() >= live, Held { steps: 0, one, other, set: ValSet::new(), kept: None });
                !is_live || c.step() == 0 || answer(question, &held) == (self.pick("expects", 4) == 0)
            };
            Ok(machine.spec().invariant(Invariant::of_states("claim", claim)))
        })
    }
}
