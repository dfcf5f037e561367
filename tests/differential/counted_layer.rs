//! Generated layers that ask about sets of processes in the ways that a proof for all N can follow.

use refine_check::{Faults, Size, prelude::*, proptest::prelude::*};

use crate::{
    counted::{Threshold, thresholds},
    table,
};

#[derive(Clone, Copy, Debug)]
enum Question {
    Reaches(Threshold),
    Marked(Threshold),
    Weighs(Threshold),
    IsFull,
    IsWithinMarks,
    Values,
    IsUniform,
    OneMember,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    seed: u64,
    /// Asked by the guard, by the invariants and by the parent's guard.
    questions: [Question; 3],
    has_inputs: bool,
    has_history: bool,
    /// It has the correct processes alone, where N is more than so many times f.
    ratio: Option<usize>,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    use Question::*;
    let question = || {
        let plain = prop::sample::select(vec![IsFull, IsWithinMarks, Values, IsUniform, OneMember]);
        prop_oneof![3 => plain, 3 => thresholds().prop_map(Reaches), 1 => thresholds().prop_map(Marked), 1 => thresholds().prop_map(Weighs)]
    };
    (
        any::<u64>(),
        [question(), question(), question()],
        prop::bool::weighted(0.3),
        prop::bool::weighted(0.3),
        prop::option::of(prop::sample::select(vec![1, 3, 6])),
    )
        .prop_map(|(seed, questions, has_inputs, has_history, ratio)| Recipe {
            seed,
            questions,
            has_inputs,
            has_history,
            ratio,
        })
}

#[data]
struct Lower<H> {
    round: Round<2>,
    votes: Votes,
    marks: ProcSet,
    past: H,
}

#[data]
struct Upper {
    marks: ProcSet,
}

/// A history, or nothing in a layer that has none.
trait Past: Data {
    fn after(&self, votes: &Votes) -> Self;
    fn rounds(&self) -> usize;
}

impl Past for () {
    fn after(&self, _: &Votes) {}
    fn rounds(&self) -> usize {
        0
    }
}

impl Past for (Round, History<Val>) {
    fn after(&self, votes: &Votes) -> Self {
        (self.0.next(), self.1.with(self.0, votes.clone()))
    }
    fn rounds(&self) -> usize {
        self.1.summary("full", (), |(), full: &mut usize, _, row| {
            *full = (*full + usize::from(row.all(Option::is_some))).min(2)
        })
    }
}

fn answer(question: Question, n: Size, votes: &Votes, marks: &ProcSet) -> Vec<bool> {
    let holders = |v| votes.holders(Val::new(v));
    match question {
        Question::Reaches(size) => vec![holders(0).len() >= size.of(n), holders(1).len() >= size.of(n)],
        Question::Marked(size) => vec![marks.len() >= size.of(n), marks.complement().len() >= size.of(n)],
        Question::Weighs(size) => {
            vec![holders(0).len() > holders(1).len(), marks.len() + votes.ran().count() / 2 >= size.of(votes.n())]
        }
        Question::IsFull => vec![votes.dom().is_full(), marks.is_empty()],
        Question::IsWithinMarks => vec![holders(0).is_subset(marks), holders(1) == *marks],
        Question::Values => votes.ran().distinct().map(|v| v.index() == 1).collect(),
        Question::IsUniform => vec![*votes == Votes::const_map(Val::new(0), marks)],
        Question::OneMember => vec![marks.one_member() == *marks],
    }
}

impl Recipe {
    pub fn entry(&self) -> Entry {
        if self.has_history { self.entry_with((Round::FIRST, History::default())) } else { self.entry_with(()) }
    }

    fn entry_with<H: Past>(&self, past: H) -> Entry {
        let Self { seed, questions: [guarding, judging, above], has_inputs, ratio, .. } = *self;
        Entry::new("generated", move |setup| {
            let faults = ratio.map(|ratio| Faults::from_setup(setup, ratio)).transpose()?;
            let (domain, n, past) = (faults.map_or(setup.domain(), Faults::correct), setup.n(), past.clone());
            let start = move |votes: Votes| Lower {
                round: Round::FIRST,
                marks: votes.select(|_| false),
                votes,
                past: past.clone(),
            };
            let system = if has_inputs {
                System::with_inputs(domain, start)
            } else {
                System::new(domain, [start(PerProcess::empty(domain.n()))])
            };
            let system = system.event("vote", move |s: &Lower<H>, step| {
                step.guard("step", s.round.step() == 0)?;
                let is_allowed = |p, vote: &Option<Val>| {
                    vote.is_none() || table(seed, (s.votes[p], s.marks.contains(p), vote), 3) > 0
                };
                let cast = step.each("cast", "allowed", is_allowed, |_, _| String::new())?;
                step.guard("fits", table(seed, ("casts", answer(guarding, n, &cast, &s.marks)), 4) > 0)?;
                Ok(Lower {
                    round: s.round.next(),
                    votes: s.votes.overridden_by(&cast),
                    past: s.past.after(&cast),
                    marks: s.marks.clone(),
                })
            });
            let system = system.event("mark", move |s, step| {
                step.guard("step", s.round.step() == 1)?;
                let v: Val = step.any("v")?;
                let marks = step.set("marks")?.intersection(&s.votes.holders(v));
                step.guard(
                    "fits",
                    marks.is_empty() || table(seed, ("marks", answer(guarding, n, &s.votes, &marks)), 3) > 0,
                )?;
                Ok(Lower { round: s.round.next(), marks, ..s.clone() })
            });
            let parent = System::new(domain, [Upper { marks: PerProcess::filled(domain.n(), ()).select(|()| false) }])
                .event("mark", move |a, step| {
                    let marks = step.set("marks")?;
                    step.guard(
                        "fits",
                        table(seed, ("above", answer(above, n, &Votes::const_map(Val::new(0), &a.marks), &marks)), 6)
                            > 0,
                    )?;
                    Ok(Upper { marks })
                });
            let relation =
                Relation::<Upper, Lower<H>>::new().clause("marks", |a, c| a.marks == c.marks).witness(|a, c| {
                    if a.marks == c.marks {
                        Witness::stutter()
                    } else {
                        Witness::event("mark").with("marks", c.marks.clone())
                    }
                });
            let view =
                move |s: &Lower<H>| table(seed, (answer(judging, n, &s.votes, &s.marks), s.past.rounds()), 1 << 20);
            Ok(Spec::new("generated", system.stutters())
                .invariant(Invariant::of_states("state", move |s| table(seed, view(s), 6) > 0))
                .invariant(Invariant::of_steps("step", move |s, t| table(seed, (view(s), view(t)), 12) > 0))
                .invariant(Invariant::of_runs(
                    "run",
                    move |seen, s| seen.unwrap_or(0) | 1 << (view(s) % 4),
                    |seen, _| seen != 15,
                ))
                .refines(Spec::new("upper", parent.stutters()), relation))
        })
    }
}
