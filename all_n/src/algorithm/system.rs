//! The steps of an algorithm as counters, and the claims that they must keep.

use std::{
    cell::{Ref, RefCell},
    collections::{BTreeSet, HashMap},
    rc::Rc,
};

use heard_of::{Asked, Position, Rounds};
use itertools::Itertools;
use ts_core::{
    Counterexample,
    engine::{Layer, Lost},
};
use voting::{Val, properties::Property};

use super::{
    control::{Names, Shared},
    judge::Judge,
    replay::Taken,
    round::{Leader, Passage, Process, Round},
    rules::Rules,
    tables::{BEFORE, Certified, NOW, SINCE},
};
use crate::{
    claims::{Claims, TERMINATION},
    halt::{Flow, Halt, follow},
    proof::{Catalog, Class, Counted, Next, Precision, Visit},
    solver::{Solver, Term, term},
};

/// Makes a counterexample of the solution that the solver has just found for these rounds.
pub(super) type Explain<'a> = &'a dyn Fn(&mut Solver, &[Taken], (&'static str, Property)) -> Flow<Counterexample>;

/// The messages that can be made up in a phase, given the certificates that exist.
type Forgeable = HashMap<(u32, Certified), Rc<[usize]>>;

/// A test of some processes, given what they had decided before a round and what after it.
type OfDecisions<'a> = &'a dyn Fn(&Passage, Option<Val>, Option<Val>) -> bool;

pub(crate) struct CountedAlgorithm<'a> {
    rules: &'a Rules<'a>,
    names: Names<'a>,
    /// The properties of consensus, which need no more than each process's decision.
    properties: Vec<(&'static str, Property)>,
    claims: Claims<'a>,
    terminates: bool,
    everyone: Term,
    /// The number of those that have a state.
    correct: Term,
    /// The certificates that are taken to exist before the first decision.
    old_tags: RefCell<BTreeSet<u32>>,
    forgeable: RefCell<Forgeable>,
    pub(super) explain: Option<Explain<'a>>,
    /// The rounds that the solver is assuming, if they are to be explained.
    trail: RefCell<Vec<Taken>>,
}

impl<'a> CountedAlgorithm<'a> {
    pub(crate) fn new(layer: &'a Layer, rules: &'a Rules<'a>, checks: &[&'static str]) -> Self {
        let (rounds, names) = (rules.tables.rounds, Names::new(rules));
        let property = |name: &'static str| Some((name, *layer.invariant(name)?.means::<Property>()?));
        let others = checks.iter().copied().filter(|name| property(name).is_none()).collect_vec();
        let demands = (0..rounds.steps()).flat_map(|step| rounds.asked(step).of);
        demands.flat_map(|own| [own.least_heard, own.least_intact].concat()).for_each(|size| names.add_threshold(size));
        names.add_crash_counts();
        let (old_tags, forgeable, trail) = Default::default();
        Self {
            rules,
            names,
            properties: checks.iter().copied().filter_map(property).collect(),
            claims: Claims::new(layer, &others),
            terminates: checks.contains(&TERMINATION),
            everyone: term::size(rounds.everyone()),
            correct: term::size(rounds.domain().n()),
            old_tags,
            forgeable,
            explain: None,
            trail,
        }
    }

    fn rounds(&self) -> Rounds<'a> {
        self.rules.tables.rounds
    }

    fn starts(&self, solver: &mut Solver, visit: Visit) -> Flow {
        let (tables, rounds) = (&self.rules.tables, self.rounds());
        let starts = tables.starts()?;
        let counts =
            solver.split(&self.correct, starts.len(), |at| format!("start: {}", tables.fields(starts[at]).join(", ")));
        let passage = |(&state, count): (&usize, &Term)| {
            let from = Process { state, is_coordinator: false, is_down: false, said: None, partner: 0 };
            Passage { from, crashes: false, to: state, count: count.clone(), inbox: None }
        };
        let passages = starts.iter().zip(&counts).map(passage).collect_vec();
        let needs_proposals = self.properties.iter().any(|own| own.1 == Property::Integrity);
        let held = counts.iter().filter(|_| needs_proposals).map(|count| term::is_positive(count)).collect_vec();
        self.on_trail(Taken { phase: 0, step: 0, leader: Leader::Nobody, passages: passages.clone() }, || {
            solver.each_case(&held, &mut |solver, are_held| {
                let held = rounds.starts().zip(are_held).filter(|own| *own.1).map(|own| own.0).collect_vec();
                let shared = Shared {
                    phase: tables.first_phase(),
                    step: 0,
                    leader: Leader::Nobody,
                    faulty_phases: 0,
                    decided: 0,
                    decidable: if needs_proposals { follow(&[], || rounds.decidable(&held))? } else { u64::MAX },
                    certified: Certified::new(),
                    marks: self.terminates.then(|| rounds.first_marks()),
                    is_done: false,
                    memory: Vec::new(),
                    partner: 0,
                };
                self.settle(solver, (None, shared), &passages, visit)
            })
        })
    }

    fn on_trail(&self, taken: Taken, work: impl FnOnce() -> Flow) -> Flow {
        self.trail.borrow_mut().push(taken);
        let result = work();
        self.trail.borrow_mut().pop();
        result
    }

    fn forgeable(&self, shared: &Shared) -> Result<Rc<[usize]>, Lost> {
        if self.rounds().byzantine().is_none() && !self.rounds().corrupts() {
            return Ok(Rc::default());
        }
        let old = self.old_tags.borrow().iter().map(|&tag| (BEFORE, tag)).collect_vec();
        let key = (shared.phase, shared.certified.iter().copied().chain(old).collect());
        if !self.forgeable.borrow().contains_key(&key) {
            let messages = self.rules.tables.forgeable(key.0, &key.1)?;
            self.forgeable.borrow_mut().insert(key.clone(), messages.into());
        }
        Ok(self.forgeable.borrow()[&key].clone())
    }

    /// One kind of round. `after` has its coordinator and its marks.
    fn round(
        &self,
        solver: &mut Solver,
        (before, after): (&Shared, Shared),
        asked: &Asked,
        processes: &[(Process, Term)],
        visit: Visit,
    ) -> Flow {
        let (rules, forgeable, &Shared { phase, step, leader, .. }) = (self.rules, self.forgeable(before)?, &after);
        let round = Round { rules, everyone: &self.everyone, phase, step, leader, asked, forgeable: &forgeable };
        solver.comment(|| format!("A round, with the coordinator: {leader:?}."));
        let cast = round.cast(solver, processes, before.leader == Leader::Nobody);
        let passages = round.take(solver, &cast)?;
        rules.thresholds.borrow().iter().for_each(|size| self.names.add_threshold(size.size()));
        if !solver.is_satisfiable()? {
            return Ok(());
        }
        // Only a forger needs to know which certificates exist.
        let tags = self.rounds().topics(step).filter(|_| rules.tables.have_phases()[1]).collect_vec();
        let certifies: Vec<Term> = tags.iter().map(|&tag| round.certifies(&cast, tag)).collect::<Result<_, _>>()?;
        self.on_trail(Taken { phase, step, leader, passages: passages.clone() }, || {
            solver.each_case(&certifies, &mut |solver, are_certified| {
                let mut after = after.clone();
                after.certified.extend(tags.iter().zip(are_certified).filter(|own| *own.1).map(|own| (phase, *own.0)));
                self.settle(solver, (Some(before), after), &passages, visit)
            })
        })
    }

    /// Fails if a property is claimed, and the solver allows what breaks it.
    fn rule_out(&self, solver: &mut Solver, property: Property, breach: impl FnOnce() -> Term) -> Flow {
        let Some(&claim) = self.properties.iter().find(|own| own.1 == property) else { return Ok(()) };
        solver.comment(|| format!("It keeps {}.", claim.0));
        solver.assuming(&breach(), |solver| match (solver.is_satisfiable()?, self.explain) {
            (false, _) => Ok(()),
            (true, None) => Err(Halt::Breaks(claim.0)),
            (true, Some(explain)) => Err(Halt::Refuted(Box::new(explain(solver, &self.trail.borrow(), claim)?))),
        })
    }

    /// Judges the decisions after a round or at the start, and goes on with each set of values that may be decided.
    fn settle(
        &self,
        solver: &mut Solver,
        (before, after): (Option<&Shared>, Shared),
        passages: &[Passage],
        visit: Visit,
    ) -> Flow {
        let tables = &self.rules.tables;
        let decisions = |own: &Passage| Ok((tables.decision(own.from.state)?, tables.decision(own.to)?));
        let decisions: Vec<(Option<Val>, Option<Val>)> = passages.iter().map(decisions).collect::<Result<_, Lost>>()?;
        let anyone = |test: OfDecisions| {
            let meant = passages.iter().zip(&decisions).filter(|(own, (old, new))| test(own, *old, *new));
            term::is_positive(&term::sum(meant.map(|own| &own.0.count)))
        };
        let is_decided = |v: Val| {
            if after.decided >> v.index() & 1 == 1 { "true".into() } else { anyone(&|_, _, new| new == Some(v)) }
        };
        let mut cases = Val::all(self.rounds().values()).map(is_decided).collect_vec();
        self.rule_out(solver, Property::Agreement, || {
            term::any(cases.iter().tuple_combinations().map(|(one, other)| term::all([one, other])))
        })?;
        self.rule_out(solver, Property::Irrevocability, || anyone(&|_, old, new| old.is_some() && old != new))?;
        self.rule_out(solver, Property::Integrity, || {
            anyone(&|_, _, new| new.is_some_and(|v| after.decidable >> v.index() & 1 == 0))
        })?;
        if decisions.iter().filter_map(|own| own.1).any(|v| v.index() >= cases.len()) {
            return Err(Lost("a process may decide a value that the instance does not have".into()).into());
        }
        cases.push(if after.is_done {
            "true".into()
        } else if self.terminates {
            term::not(&anyone(&|own, _, new| own.is_running() && new.is_none()))
        } else {
            "false".into()
        });
        solver.each_case(&cases, &mut |solver, truth| {
            let (&is_done, are_decided) = truth.split_last().expect("one was pushed");
            let after = Shared {
                decided: voting::mask(are_decided.iter().positions(|&own| own).map(Val::new)),
                is_done,
                ..after.clone()
            };
            // No process is in any other, in this case.
            let is_left =
                |own: &(&Passage, &(Option<Val>, Option<Val>))| own.1.1.is_none_or(|v| are_decided[v.index()]);
            let passages = passages.iter().zip(&decisions).filter(is_left).map(|own| own.0.clone()).collect_vec();
            let go_on = &mut |solver: &mut Solver, after, passages| {
                self.finish(solver, (before.is_some(), after), passages, visit)
            };
            match self.claims.is_empty() {
                true => go_on(solver, after, passages),
                false => Judge { tables, names: &self.names, claims: &self.claims }.judge(
                    solver,
                    (before, after),
                    &passages,
                    go_on,
                ),
            }
        })
    }

    /// Moves the clock on, if a round has been taken, and visits the next state.
    fn finish(
        &self,
        solver: &mut Solver,
        (is_round, mut after): (bool, Shared),
        passages: Vec<Passage>,
        visit: Visit,
    ) -> Flow {
        let (tables, rounds) = (&self.rules.tables, self.rounds());
        let (step, is_new_phase) = if is_round { rounds.after(after.step) } else { (0, false) };
        let class = if after.decided == 0 { BEFORE } else { SINCE };
        let seat =
            Position { phase: after.phase, step: std::mem::replace(&mut after.step, step), is_coordinator: true };
        if is_new_phase || !rounds.is_coordinated(step) {
            after.leader = Leader::Nobody;
        }
        if is_new_phase && tables.is_exact {
            after.phase += 1;
        } else if is_new_phase {
            after.certified =
                after.certified.iter().map(|&(phase, tag)| (if phase == NOW { class } else { phase }, tag)).collect();
            for (_, tag) in after.certified.extract_if(.., |own| own.0 == BEFORE) {
                if !self.old_tags.borrow().contains(&tag) {
                    self.old_tags.borrow_mut().extend(rounds.topics(Rounds::topic(tag).0));
                    self.names.begin_again();
                }
            }
        }
        let class_of = |own: Passage| {
            let is_coordinator = own.from.is_coordinator && after.leader == Leader::Correct;
            let process = Process {
                state: if is_new_phase { tables.aged(own.to, class)? } else { own.to },
                is_coordinator,
                said: is_coordinator.then(|| tables.sent(seat, false, own.from.state).ok()).flatten(),
                is_down: !own.is_running(),
                partner: own.from.partner,
            };
            Ok(Class { local: self.names.local(&after, process)?, count: own.count })
        };
        let classes: Vec<Class> = passages.into_iter().map(class_of).collect::<Result<_, Lost>>()?;
        visit(solver, Next::new(self.names.control(&after), classes))
    }
}

impl Counted for CountedAlgorithm<'_> {
    fn catalog(&self) -> Ref<'_, Catalog> {
        self.names.catalog()
    }

    fn precisions(&self) -> Vec<Precision> {
        let (least, has_phases) = (Precision::LEAST, self.rules.tables.have_phases()[0]);
        let exact = Precision { is_exact: true, ..least };
        let all =
            [least, Precision { has_all_columns: true, ..least }, exact, Precision { has_thresholds: true, ..exact }];
        // With timestamps, the others would take minutes.
        all[..if has_phases { 1 } else { all.len() }].to_vec()
    }

    fn remark(&self) -> Option<&'static str> {
        (!self.names.has_decision()).then_some("nobody ever decides on these instances, so their safety says little")
    }

    fn steps(&self, solver: &mut Solver, from: Option<(usize, &[Class])>, visit: Visit) -> Flow {
        let Some((control, classes)) = from else { return self.starts(solver, visit) };
        let (rounds, before) = (self.rounds(), self.names.shared(control));
        solver.assert(&term::equal(&term::sum(classes.iter().map(|class| &class.count)), &self.correct));
        let processes =
            classes.iter().map(|class| (self.names.process(class.local), class.count.clone())).collect_vec();
        let mut leaders = vec![(before.leader, before.faulty_phases)];
        if before.leader == Leader::Nobody && rounds.is_coordinated(before.step) {
            let limit = rounds.faulty_phases();
            let may_be_faulty = rounds.byzantine().is_some() && limit.is_none_or(|limit| before.faulty_phases < limit);
            leaders = vec![(Leader::Correct, 0)];
            leaders.extend(may_be_faulty.then(|| (Leader::Faulty, limit.map_or(0, |_| before.faulty_phases + 1))));
        }
        let kinds = match &before.marks {
            None => vec![(rounds.asked(before.step), None)],
            Some(marks) => rounds.fair_rounds(before.step, marks).into_iter().map(|own| (own.0, Some(own.1))).collect(),
        };
        leaders.into_iter().cartesian_product(&kinds).try_for_each(|((leader, faulty_phases), (asked, marks))| {
            let after = Shared { leader, faulty_phases, marks: marks.clone(), ..before.clone() };
            solver.assuming("true", |solver| self.round(solver, (&before, after), asked, &processes, visit))
        })
    }
}
