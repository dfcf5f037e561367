//! One round in the solver: how many processes take each rule.
//!
//! Processes that take one rule can all have one inbox, so a rule needs no more than some inbox that meets its guard.

use std::{collections::BTreeMap, rc::Rc};

use heard_of::{Asked, Favour, Position, Premise};
use itertools::Itertools;
use ts_core::engine::{Lost, Stamped, Symbol, unobserved};

use super::{
    inbox::{Batch, Forging, Inbox, Supply},
    rules::{Outcome, Rules, Situation},
    tables::Storing,
};
use crate::{
    halt::{Flow, within_limits},
    solver::{Solver, Term, term},
    timeline::{NOW, is_pivot},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Leader {
    Nobody,
    Correct,
    Faulty,
}

/// A local state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Process {
    pub(super) state: usize,
    pub(super) is_coordinator: bool,
    pub(super) is_down: bool,
    /// The global predicate has given it a round of its own, in the stage under way.
    pub(super) had_turn: bool,
    /// What a coordinator has just sent. The next message may not show which value the phase is about.
    pub(super) said: Option<usize>,
    /// The number of its part of the parent's state.
    pub(super) partner: usize,
}

/// Processes that fare alike in a round.
#[derive(Clone)]
pub(super) struct Passage {
    /// With the round's coordinator.
    pub(super) from: Process,
    pub(super) crashes: bool,
    /// They get what [`Asked::favoured`] asks.
    pub(super) is_favoured: bool,
    pub(super) to: usize,
    pub(super) count: Term,
    /// None if they take no step.
    pub(super) inbox: Option<Rc<Inbox>>,
}

impl Passage {
    pub(super) fn is_running(&self) -> bool {
        !self.from.is_down && !self.crashes
    }
}

pub(super) struct Round<'a> {
    pub(super) rules: &'a Rules<'a>,
    pub(super) everyone: &'a Term,
    pub(super) phase: u32,
    pub(super) step: u32,
    pub(super) leader: Leader,
    pub(super) values: Option<Storing>,
    pub(super) asked: &'a Asked,
    /// The messages that can be made up, if any can.
    pub(super) forgeable: &'a [usize],
    /// A pivot has been guessed for the inbox that all have.
    pub(super) pins_latest: bool,
}

impl Round<'_> {
    pub(super) fn seat(&self, process: Process) -> Position {
        Position { phase: self.phase, step: self.step, is_coordinator: process.is_coordinator }
    }

    fn name(&self, process: Process) -> String {
        self.rules.tables.fields(process.state).join(", ") + if process.is_coordinator { ", coordinator" } else { "" }
    }

    /// Splits each passage into those of whom `mark` is true and the others, and gives the number of the former.
    fn mark(
        &self,
        solver: &mut Solver,
        passages: &mut Vec<Passage>,
        what: &str,
        mark: fn(&mut Passage) -> bool,
    ) -> Term {
        let mut marked = Vec::new();
        for passage in passages.iter_mut() {
            let mut own = passage.clone();
            if mark(&mut own) {
                let name = |part| format!("{} {what}: {}", ["not", "do"][part], self.name(passage.from));
                (passage.count, own.count) =
                    solver.split(&passage.count, 2, name).into_iter().collect_tuple().expect("two");
                marked.push(own);
            }
        }
        let total = term::sum(marked.iter().map(|own| &own.count));
        passages.extend(marked);
        total
    }

    /// Chooses the coordinator if `elects`, and those who crash. Nobody has moved yet.
    pub(super) fn cast(&self, solver: &mut Solver, processes: &[(Process, Term)], elects: bool) -> Vec<Passage> {
        let standing = |(from, count): &(Process, Term)| Passage {
            from: *from,
            crashes: false,
            is_favoured: false,
            to: from.state,
            count: count.clone(),
            inbox: None,
        };
        let (mut passages, rounds) = (processes.iter().map(standing).collect_vec(), self.rules.tables.rounds);
        let total = |passages: &[Passage], test: fn(&Passage) -> bool| {
            term::sum(passages.iter().filter(|own| test(own)).map(|own| &own.count))
        };
        if elects && self.leader == Leader::Correct {
            self.mark(solver, &mut passages, "coordinate", |own| {
                !std::mem::replace(&mut own.from.is_coordinator, true)
            });
        }
        match (self.leader, rounds.byzantine()) {
            (Leader::Correct, _) => solver.assert(&term::equal(&total(&passages, |own| own.from.is_coordinator), "1")),
            (Leader::Faulty, Some(faulty)) => solver.assert(&term::is_positive(&term::size(faulty))),
            _ => {}
        }
        if let Some(faulty) = rounds.crashes() {
            self.mark(solver, &mut passages, "crash", |own| {
                !own.from.is_down && !std::mem::replace(&mut own.crashes, true)
            });
            solver.assert(&term::at_least(&term::size(faulty), &total(&passages, |own| !own.is_running())));
        }
        match self.asked.favoured.as_ref().map(|own| own.0) {
            Some(Favour::AtLeast(size)) => {
                let favoured = self
                    .mark(solver, &mut passages, "hear one set", |own| !std::mem::replace(&mut own.is_favoured, true));
                solver.assert(&term::at_least(&favoured, &term::size(size)));
            }
            Some(Favour::Turn { are_last }) => {
                let takes_turn = |own: &mut Passage| {
                    own.is_favoured = !std::mem::replace(&mut own.from.had_turn, true);
                    own.is_favoured
                };
                self.mark(solver, &mut passages, "have their turn", takes_turn);
                solver
                    .assert(&term::signed(&term::is_positive(&total(&passages, |own| !own.from.had_turn)), !are_last));
                passages.retain_mut(|own| !are_last || std::mem::take(&mut own.from.had_turn));
            }
            None => {}
        }
        if self.asked.has_correct_coordinator {
            solver.assert(&term::is_positive(&total(&passages, |own| own.from.is_coordinator && own.is_running())));
        }
        passages
    }

    fn supply<'s>(&self, passages: &[Passage], asked: &'s Asked, to_coordinator: bool) -> Result<Supply<'s>, Lost> {
        let tables = &self.rules.tables;
        let batch = |own: &Passage| {
            let message = tables.sent(self.seat(own.from), to_coordinator, own.from.state)?;
            Ok(Batch {
                message,
                count: own.count.clone(),
                is_from_coordinator: own.from.is_coordinator,
                is_crashing: own.crashes,
            })
        };
        let batches: Vec<Batch> =
            passages.iter().filter(|own| !own.from.is_down).map(batch).collect::<Result<_, Lost>>()?;
        let forging = match tables.rounds.byzantine() {
            _ if self.forgeable.is_empty() || asked.is_uniform => Forging::Nobody,
            Some(faulty) => Forging::Byzantine(term::size(faulty), self.leader == Leader::Faulty),
            None => Forging::Links(self.everyone.clone()),
        };
        let forgeable = if matches!(forging, Forging::Nobody) { &[] } else { self.forgeable };
        let messages = batches.iter().map(|own| own.message).chain(forgeable.iter().copied()).unique();
        let messages = unobserved(|| messages.sorted_by_cached_key(|&message| tables.message(message))).collect();
        Ok(Supply { batches, messages, forging, demanded: &asked.of[usize::from(to_coordinator)] })
    }

    /// The inbox that all have. One guess of the pivots has one at its latest old timestamp, so the others may be left.
    fn common_inbox(&self, solver: &mut Solver, supply: &Supply) -> Inbox {
        let (tables, inbox) =
            (&self.rules.tables, Inbox::declare(solver, &self.rules.tables, supply, None, "0".into()));
        let latest = |&message: &usize| {
            Stamped::of(&tables.message(message)).stamps.iter().map(|own| own.number).filter(|&own| own < NOW).max()
        };
        let heard = |test: &dyn Fn(u32) -> bool| {
            let messages = supply.messages.iter().copied().filter(|own| latest(own).is_some_and(test)).collect_vec();
            term::is_positive(&inbox.heard(&messages))
        };
        for vague in
            supply.messages.iter().filter_map(latest).filter(|&own| self.pins_latest && !is_pivot(own)).unique()
        {
            solver.assert(&term::any([term::not(&heard(&|own| own == vague)), heard(&|own| own > vague)]));
        }
        Inbox { winner: self.values.map(|_| solver.count(|| "the most frequent message".into())), ..inbox }
    }

    fn coin(&self, solver: &mut Solver) -> Term {
        let coin = solver.count(|| "coin".into());
        let offered = self.values.map(|own| own.naming.offered(Symbol::UNLABELLED).len());
        solver.assert(&term::at_least(&(offered.unwrap_or(self.rules.tables.rounds.values()) - 1).to_string(), &coin));
        coin
    }

    /// Lets those who run take their rules. It fails if one of them may reach a line that cannot be followed.
    pub(super) fn take(&self, solver: &mut Solver, cast: &[Passage]) -> Flow<Vec<Passage>> {
        let (tables, mut passages) =
            (&self.rules.tables, cast.iter().filter(|own| !own.is_running()).cloned().collect_vec());
        let (common_coin, mut lost) = (self.asked.has_equal_coins.then(|| self.coin(solver)), Vec::new());
        for (is_coordinator, is_favoured) in [false, true].into_iter().cartesian_product([false, true]) {
            let is_meant = |own: &&Passage| (own.from.is_coordinator, own.is_favoured) == (is_coordinator, is_favoured);
            let running = cast.iter().filter(|own| own.is_running()).filter(is_meant).collect_vec();
            if running.is_empty() {
                continue;
            }
            let asked = self.asked.favoured.as_ref().filter(|_| is_favoured).map_or(self.asked, |own| &own.1);
            let supply = self.supply(cast, asked, is_coordinator)?;
            let may_lead = |&message: &usize| {
                self.leader == Leader::Faulty
                    || supply.batches.iter().any(|own| own.is_from_coordinator && own.message == message)
            };
            let from_coordinator: Rc<[usize]> = supply.messages.iter().positions(may_lead).collect();
            let common = asked.is_uniform.then(|| self.common_inbox(solver, &supply));
            // For each guard: an inbox, that it meets the guard, and those who need that.
            let mut inboxes = BTreeMap::<usize, (Rc<Inbox>, Term, Vec<Term>)>::new();
            for own in running {
                let (messages, from_coordinator) = (supply.messages.clone(), from_coordinator.clone());
                let rule = self.rules.of(
                    Situation {
                        seat: self.seat(own.from),
                        state: own.from.state,
                        messages,
                        from_coordinator,
                        values: self.values,
                    },
                    &solver.watch,
                )?;
                let target = |to: &Outcome| to.as_ref().map_or("?".into(), |&to| tables.fields(to).join(", "));
                let counts = solver.split(&own.count, rule.len(), |at| {
                    format!("from {} to {}", self.name(own.from), target(&rule[at].0))
                });
                for ((to, guard), count) in rule.iter().zip(counts) {
                    within_limits(&solver.watch)?;
                    let (inbox, _, takers) = inboxes.entry(*guard).or_insert_with(|| {
                        let guards = self.rules.guards.borrow();
                        let premises = guards.premises(*guard).into_iter().collect_vec();
                        let reads_coin = premises.iter().any(|own| matches!(own, Premise::Coin(_)));
                        let coin = common_coin
                            .clone()
                            .unwrap_or_else(|| if reads_coin { self.coin(solver) } else { "0".into() });
                        let inbox = match &common {
                            Some(common) => Inbox { coin, ..common.clone() },
                            None => Inbox::declare(
                                solver,
                                tables,
                                &supply,
                                (!tables.is_exact).then_some(&premises[..]),
                                coin,
                            ),
                        };
                        let is_met = inbox.meets(solver, &guards, *guard);
                        (Rc::new(inbox), is_met, Vec::new())
                    });
                    takers.push(count.clone());
                    match to {
                        Ok(to) => passages.push(Passage { to: *to, count, inbox: Some(inbox.clone()), ..own.clone() }),
                        Err(why) => lost.push((why.clone(), count)),
                    }
                }
            }
            for (_, is_met, takers) in inboxes.into_values() {
                solver.assert(&format!("(or (<= {} 0) {is_met})", term::sum(takers)));
            }
        }
        for ((why, wants), counts) in lost.into_iter().into_group_map().into_iter().sorted() {
            let reaches = term::is_positive(&term::sum(counts));
            if solver.allows(&reaches)? {
                wants.notice();
                return Err(why.into());
            }
            solver.assert(&term::not(&reaches));
        }
        Ok(passages)
    }

    /// For each value, that the votes of this round make a certificate. A vote counts whomever it is sent to.
    pub(super) fn certifies(&self, cast: &[Passage], tag: u32) -> Result<Term, Lost> {
        let (tables, mut votes) = (&self.rules.tables, Vec::new());
        let Some(quorum) = tables.rounds.certificate_quorum() else { return Ok("false".into()) };
        let faulty = tables.rounds.byzantine().unwrap_or(0.into());
        for own in cast {
            let vote = |to_coordinator| {
                tables.vote(self.step, tables.sent(self.seat(own.from), to_coordinator, own.from.state)?)
            };
            if vote(false)? == Some(tag) || self.leader != Leader::Nobody && vote(true)? == Some(tag) {
                votes.push(&own.count);
            }
        }
        Ok(term::at_least(&term::sum(votes), &term::size(quorum - faulty)))
    }
}
