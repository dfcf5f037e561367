//! An inbox in the solver: unknown counts, within what was sent and what the round predicate asks.

use std::collections::BTreeMap;

use heard_of::{Demanded, Premise};
use itertools::Itertools;

use super::{
    guards::{Guards, TRUE},
    tables::Tables,
};
use crate::solver::{Solver, Term, term};

/// Some copies of a message.
pub(super) struct Batch {
    pub(super) message: usize,
    pub(super) count: Term,
    pub(super) is_from_coordinator: bool,
    pub(super) is_crashing: bool,
}

/// Who may make up messages, and how many there are of them.
#[derive(Clone)]
pub(super) enum Forging {
    Nobody,
    /// With whether one of them is the coordinator.
    Byzantine(Term, bool),
    /// The links from all processes.
    Links(Term),
}

/// All that is on its way to one receiver.
pub(super) struct Supply<'a> {
    pub(super) batches: Vec<Batch>,
    pub(super) messages: std::rc::Rc<[usize]>,
    pub(super) forging: Forging,
    pub(super) demanded: &'a Demanded,
}

/// Messages that a guard does not tell apart, and how many of them have come.
#[derive(Clone)]
pub(super) struct Kind {
    pub(super) messages: Vec<usize>,
    pub(super) intact: Term,
    pub(super) forged: Term,
    /// 0 or 1. The other two leave it out.
    pub(super) from_coordinator: Term,
}

#[derive(Clone)]
pub(super) struct Inbox {
    pub(super) kinds: Vec<Kind>,
    pub(super) coin: Term,
    /// The number of its most frequent message, if several rules must find the same.
    pub(super) winner: Option<Term>,
    /// That it can be received.
    pub(super) is_possible: Term,
}

/// The places at which a premise speaks of a message.
fn mentions(premise: &Premise, number: usize) -> Vec<bool> {
    match premise {
        Premise::AtLeast(some, _) | Premise::Fewer(some, _) | Premise::FromCoordinator(some) => {
            vec![some.contains(&number)]
        }
        Premise::Holds(formula, _) => formula.counts.iter().map(|count| count.1.contains(&number)).collect(),
        Premise::Leads { message, other, .. } => vec![*message == number, *other == number],
        Premise::NothingFromCoordinator | Premise::Coin(_) | Premise::Wins(_) => Vec::new(),
    }
}

impl Inbox {
    /// One for these premises, or for any.
    pub(super) fn declare(
        solver: &mut Solver,
        tables: &Tables,
        supply: &Supply,
        premises: Option<&[&Premise]>,
        coin: Term,
    ) -> Self {
        let is_about_coordinator =
            |own: &&Premise| matches!(own, Premise::FromCoordinator(_) | Premise::NothingFromCoordinator);
        let Supply { batches, forging, demanded, .. } = supply;
        let keeps_apart = demanded.hears_coordinator || premises.is_none_or(|all| all.iter().any(is_about_coordinator));
        let is_led_by_faulty = keeps_apart && matches!(forging, Forging::Byzantine(_, true));
        let mut alike = BTreeMap::<Vec<usize>, Vec<usize>>::new();
        for &message in supply.messages.iter() {
            let marks = premises.map_or(vec![message], |all| {
                all.iter().flat_map(|own| mentions(own, message)).map(usize::from).collect()
            });
            alike.entry(marks).or_default().push(message);
        }
        let (mut kinds, mut bounds) = (Vec::new(), Vec::new());
        for messages in alike.into_values() {
            let mut count = |what: &str| solver.count(|| format!("{what}: {}", tables.words(&messages)));
            let [mut intact, mut from_coordinator] =
                [("heard", false), ("heard from the coordinator", true)].map(|(what, is_apart)| {
                    let sent = batches.iter().filter(|own| {
                        messages.contains(&own.message) && (keeps_apart && own.is_from_coordinator) == is_apart
                    });
                    let (most, least) =
                        (term::sum(sent.clone().map(|own| &own.count)), sent.filter(|own| !own.is_crashing));
                    let least = term::sum(least.filter(|_| demanded.hears_correct).map(|own| &own.count));
                    let heard = if most == least { most.clone() } else { count(what) };
                    bounds.extend([
                        term::at_least(&most, &heard),
                        if least == "0" { "true".into() } else { term::at_least(&heard, &least) },
                    ]);
                    heard
                });
            if is_led_by_faulty {
                from_coordinator = count("told by the coordinator");
            }
            let forged = if matches!(forging, Forging::Nobody) { "0".into() } else { count("forged") };
            kinds.push(Kind { messages, intact: std::mem::take(&mut intact), forged, from_coordinator });
        }
        let total = |part: fn(&Kind) -> &Term| term::sum(kinds.iter().map(part));
        let (mut intact, mut forged, led) =
            (total(|own| &own.intact), total(|own| &own.forged), total(|own| &own.from_coordinator));
        match forging {
            Forging::Byzantine(faulty, _) if is_led_by_faulty => {
                bounds.extend([term::at_least("1", &led), term::at_least(faulty, &term::sum([&forged, "1"]))]);
            }
            Forging::Byzantine(faulty, _) => bounds.push(term::at_least(faulty, &forged)),
            Forging::Links(everyone) => bounds.push(term::at_least(everyone, &term::sum([&intact, &forged]))),
            Forging::Nobody => {}
        }
        let with_coordinator = if is_led_by_faulty { &mut forged } else { &mut intact };
        *with_coordinator = term::sum([&*with_coordinator, &led]);
        let heard = term::sum([&intact, &forged]);
        bounds.extend(demanded.least_heard.iter().map(|&size| term::at_least(&heard, &term::size(size))));
        bounds.extend(demanded.least_intact.iter().map(|&size| term::at_least(&intact, &term::size(size))));
        bounds.extend(demanded.most_corrupt.iter().map(|&size| term::at_least(&term::size(size), &forged)));
        bounds.extend(demanded.hears_coordinator.then(|| term::is_positive(&led)));
        Self { kinds, coin, winner: None, is_possible: term::all(bounds) }
    }

    fn among<'a>(&'a self, messages: &'a [usize]) -> impl Iterator<Item = &'a Kind> {
        self.kinds.iter().filter(|kind| messages.contains(&kind.messages[0]))
    }

    pub(super) fn heard(&self, messages: &[usize]) -> Term {
        term::sum(self.among(messages).flat_map(|kind| [&kind.intact, &kind.forged, &kind.from_coordinator]))
    }

    fn premise(&self, premise: &Premise) -> Term {
        let led = |kinds: &mut dyn Iterator<Item = &Kind>| {
            term::is_positive(&term::sum(kinds.map(|kind| &kind.from_coordinator)))
        };
        match premise {
            Premise::AtLeast(messages, size) => term::at_least(&self.heard(messages), &term::size(size.size())),
            Premise::Fewer(messages, size) => {
                term::not(&term::at_least(&self.heard(messages), &term::size(size.size())))
            }
            Premise::Leads { message, other, lead } => {
                term::at_least(&self.heard(&[*message]), &term::sum([self.heard(&[*other]), lead.to_string()]))
            }
            Premise::Holds(formula, holds) => {
                term::signed(&term::formula(formula, &|messages| self.heard(messages)), *holds)
            }
            Premise::FromCoordinator(messages) => led(&mut self.among(messages)),
            Premise::NothingFromCoordinator => term::not(&led(&mut self.kinds.iter())),
            Premise::Wins(message) => {
                self.winner.as_ref().map_or("true".into(), |own| term::equal(own, &message.to_string()))
            }
            Premise::Coin(value) => term::equal(&self.coin, &value.to_string()),
        }
    }

    /// A symbol that says that it can be received, and meets a guard.
    pub(super) fn meets(&self, solver: &mut Solver, guards: &Guards, guard: usize) -> Term {
        let mut terms = BTreeMap::from([(TRUE, Term::from("true"))]);
        for own in guards.needed(guard) {
            let way = |(premises, rest): &(Vec<Premise>, usize)| {
                term::all(
                    premises.iter().map(|premise| self.premise(premise)).chain([terms[rest].clone()]).collect_vec(),
                )
            };
            let whole = term::any(guards.ways(own).iter().map(way));
            terms.insert(
                own,
                if whole.len() < 200 { whole } else { solver.define(&whole, || "part of a guard".into()) },
            );
        }
        solver.define(&term::all([&self.is_possible, &terms[&guard]]), || {
            "the inbox is possible and meets the guard".into()
        })
    }
}
