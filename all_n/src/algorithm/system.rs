//! The steps of an algorithm as counters, and the claims that they must keep.

use std::{
    cell::{Cell, Ref, RefCell},
    collections::HashMap,
    rc::Rc,
};

use heard_of::{Asked, Position, Rounds};
use itertools::Itertools;
use ts_core::{
    Data,
    engine::{Layer, Lost, Symbol, unobserved},
};
use voting::{Val, properties::Property};

use super::{
    arrivals::{labelled, name_one},
    control::Names,
    judge::Judge,
    replay::{Breach, Replay, Taken},
    round::{Leader, Passage, Process, Round},
    rules::Rules,
    shared::{FirstPhase, Shared},
    stretches::{Parting, Stretches, pin},
    tables::Certified,
    valuing::{Start, Valuing},
};
use crate::{
    claims::{Claims, REFINEMENT, TERMINATION},
    halt::{Flow, Halt, follow},
    naming::{Kept, Naming},
    proof::{Catalog, Class, Counted, Next, Precision, Visit},
    refusal::Pair,
    solver::{Solver, Term, term},
    timeline::{Ageing, Pivots, is_vague},
};

/// The messages that can be made up in a phase, given the old phases, the certificates that exist and the names of values.
type Forgeable = HashMap<(u32, Vec<u32>, Certified, Option<Naming>), Rc<[usize]>>;

/// What has been guessed of a round's old timestamps and values.
struct Guess {
    pivots: Pivots,
    naming: Option<Naming>,
    /// Otherwise another guess shows whether the round keeps the claims.
    is_judged: bool,
}

/// The state before a round, unless it is the start.
type Before<'a> = (Option<&'a Shared>, &'a Guess);

/// A test of some processes, given what they had decided before a round and what after it.
type OfDecisions<'a> = &'a dyn Fn(&Passage, Option<usize>, Option<usize>) -> bool;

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
    stretches: Stretches<'a>,
    may_pin: bool,
    precision: Cell<Precision>,
    /// A process may end a phase in an initial state. Then the first phase is like any other.
    may_start_afresh: Cell<bool>,
    forgeable: RefCell<Forgeable>,
    /// If a broken claim is to be explained.
    pub(super) replay: Option<Replay<'a>>,
    /// The rounds that the solver is assuming, if they are to be explained.
    trail: RefCell<Vec<Taken>>,
}

impl<'a> CountedAlgorithm<'a> {
    pub(crate) fn new(layer: &'a Layer, rules: &'a Rules<'a>, checks: &[&'static str]) -> Self {
        let property = |name: &'static str| Some((name, *layer.invariant(name)?.means::<Property>()?));
        let others = checks.iter().copied().filter(|name| property(name).is_none()).collect_vec();
        let (rounds, claims) = (rules.tables.rounds, Claims::new(layer, &others, false));
        let names = Names::new(rules, claims.parent.clone());
        let has_certificates = rounds.certificate_quorum().is_some()
            && rounds.crashes().is_none()
            && !rounds.corrupts()
            && rules.tables.have_phases()[1];
        let parting = match checks {
            [REFINEMENT] if has_certificates => Parting::AtCertificates,
            [REFINEMENT] if !layer.has_history() => Parting::Nowhere,
            [TERMINATION] => Parting::Nowhere,
            _ => Parting::AtLandmark,
        };
        let demands = (0..rounds.steps()).flat_map(|step| rounds.asked(step).of);
        demands.flat_map(|own| [own.least_heard, own.least_intact].concat()).for_each(|size| names.add_threshold(size));
        names.add_crash_counts();
        let (forgeable, trail) = Default::default();
        Self {
            rules,
            names,
            properties: checks.iter().copied().filter_map(property).collect(),
            claims,
            terminates: checks.contains(&TERMINATION),
            everyone: term::size(rounds.everyone()),
            correct: term::size(rounds.domain().n()),
            stretches: Stretches::new(rounds, parting),
            may_pin: checks == [REFINEMENT] && parting == Parting::Nowhere && rounds.certificate_quorum().is_none(),
            precision: Precision::LEAST.into(),
            may_start_afresh: false.into(),
            forgeable,
            replay: None,
            trail,
        }
    }

    fn rounds(&self) -> Rounds<'a> {
        self.rules.tables.rounds
    }

    /// Whether each process must get its turn. What the turns achieve depends on the counts before them.
    fn has_turns(&self) -> bool {
        self.terminates && self.rounds().has_turns()
    }

    fn valuing(&self) -> Valuing<'_> {
        let (names, claims, precision) = (&self.names, &self.claims, self.precision.get());
        let (rounds, guesses_decision) = (self.rounds(), !self.properties.is_empty());
        Valuing { rounds, names, claims, precision, guesses_decision, terminates: self.terminates }
    }

    fn starts(&self, solver: &mut Solver, visit: Visit) -> Flow {
        let mut guesses = self.valuing().at_start().into_iter();
        guesses.try_for_each(|guess| solver.assuming("true", |solver| self.starts_with(solver, guess, visit)))
    }

    fn starts_with(&self, solver: &mut Solver, (guess, kept, naming): Start, visit: Visit) -> Flow {
        let (tables, rounds) = (&self.rules.tables, self.rounds());
        let (states, starts): (Vec<_>, Vec<_>) = tables.starts(self.valuing().storing(naming, 0))?.into_iter().unzip();
        let counts =
            solver.split(&self.correct, starts.len(), |at| format!("start: {}", tables.fields(starts[at]).join(", ")));
        let passage = |(&state, count): (&usize, &Term)| {
            let from =
                Process { state, is_coordinator: false, is_down: false, had_turn: false, said: None, partner: 0 };
            Passage { from, crashes: false, is_favoured: false, to: state, count: count.clone(), inbox: None }
        };
        let mut passages = starts.iter().zip(&counts).map(passage).collect_vec();
        if let Some(naming) = naming {
            passages = labelled(solver, (tables, &self.names), naming, passages)?;
        }
        let needs_proposals = self.properties.iter().any(|own| own.1 == Property::Integrity);
        let held = counts.iter().filter(|_| needs_proposals).map(|count| term::is_positive(count)).collect_vec();
        self.on_trail(Taken { phase: 0, step: 0, leader: Leader::Nobody, passages: passages.clone() }, || {
            solver.each_case(&held, &mut |solver, are_held| {
                let held = states.iter().zip(are_held).filter(|own| *own.1).map(|own| own.0).collect_vec();
                let shared = Shared {
                    phase: tables.first_phase(),
                    step: 0,
                    leader: Leader::Nobody,
                    faulty_phases: 0,
                    decided: 0,
                    decidable: if needs_proposals {
                        follow(&[], || unobserved(|| rounds.decidable(&held)))?
                    } else {
                        u64::MAX
                    },
                    guess,
                    kept,
                    first_phase: self.precision.get().minds_first_phase.then_some(FirstPhase::UnderWay),
                    is_pinned: false,
                    has_landmark: false,
                    certified: Certified::new(),
                    marks: self.terminates.then(|| rounds.first_marks()),
                    is_done: false,
                    memory: Vec::new(),
                    partner: 0,
                };
                let guess = Guess { pivots: Pivots::default(), naming, is_judged: true };
                self.settle(solver, ((None, &guess), shared), &passages, visit)
            })
        })
    }

    fn on_trail(&self, taken: Taken, work: impl FnOnce() -> Flow) -> Flow {
        self.trail.borrow_mut().push(taken);
        let result = work();
        self.trail.borrow_mut().pop();
        result
    }

    fn forgeable(&self, shared: &Shared, Guess { pivots, naming, .. }: &Guess) -> Result<Rc<[usize]>, Lost> {
        if self.rounds().byzantine().is_none() && !self.rounds().corrupts() {
            return Ok(Rc::default());
        }
        let is_exact = self.rules.tables.is_exact;
        let certified = if is_exact { shared.certified.clone() } else { self.stretches.certificates(shared, pivots) };
        let key = (shared.phase, pivots.numbers().collect(), certified, *naming);
        if !self.forgeable.borrow().contains_key(&key) {
            let messages = self.rules.tables.forgeable(key.0, (pivots, *naming), &key.2)?;
            self.forgeable.borrow_mut().insert(key.clone(), messages.into());
        }
        Ok(self.forgeable.borrow()[&key].clone())
    }

    /// Whether processes that have one inbox must be seen to find the same latest timestamp in it.
    fn pins_latest(&self, asked: &Asked) -> bool {
        self.terminates && asked.is_uniform && self.rules.tables.have_phases()[1]
    }

    /// One kind of round. `after` has its coordinator and its marks.
    fn round(
        &self,
        solver: &mut Solver,
        (before, after): (&Shared, Shared),
        (asked, guess): (&Asked, &Guess),
        classes: &[Class],
        visit: Visit,
    ) -> Flow {
        let pivots = &guess.pivots;
        if pivots.count() > 0 && self.names.lane(before.partner).stamps.iter().any(is_vague) {
            return Err(Lost("it picks among old timestamps, and keeps one that belongs to no process".into()).into());
        }
        let mut processes = Vec::new();
        for class in classes {
            let process = self.names.process(class.local);
            for (stamps, count) in pivots.split(solver, &self.names.stamps(process), &class.count) {
                let process = self.names.with_stamps(process, &stamps)?;
                for (symbols, count) in
                    Naming::split(guess.naming, solver, (&self.names.symbols(process), &stamps), &count)
                {
                    processes.push((self.names.with_symbols(process, symbols)?, count));
                }
            }
        }
        let (rules, forgeable, &Shared { phase, step, leader, .. }) =
            (self.rules, self.forgeable(before, guess)?, &after);
        let (everyone, pins_latest) = (&self.everyone, self.pins_latest(asked));
        let round = Round {
            rules,
            everyone,
            phase,
            step,
            leader,
            values: self.valuing().storing(guess.naming, self.rounds().after(step).0),
            asked,
            forgeable: &forgeable,
            pins_latest,
        };
        solver.comment(|| format!("A round, with the coordinator: {leader:?}."));
        let cast = round.cast(solver, &processes, before.leader == Leader::Nobody);
        let mut passages = round.take(solver, &cast)?;
        let spare = guess.naming.and_then(|own| own.arrival);
        // Where some hear the same, it is their value that needs a name.
        let takers = passages
            .iter()
            .filter(|own| own.is_favoured || asked.is_uniform || !asked.has_common_inbox())
            .collect_vec();
        let arrives =
            spare.map_or("false".into(), |rank| name_one(solver, &rules.tables, &takers, (rank, after.kept.recent)));
        if let Some(naming) = guess.naming {
            passages = labelled(solver, (&rules.tables, &self.names), naming, passages)?;
        }
        rules.thresholds.borrow().iter().for_each(|size| self.names.add_threshold(size.size()));
        if !solver.is_satisfiable()? {
            return Ok(());
        }
        // Only a forger and a relation need to know which certificates exist.
        let are_known = self.rounds().byzantine().is_some() || self.stretches.parting.get() == Parting::AtCertificates;
        let tags = self.rounds().topics(step).filter(|_| are_known && rules.tables.have_phases()[1]).collect_vec();
        let cases: Vec<Term> =
            tags.iter().map(|&tag| round.certifies(&cast, tag)).chain([Ok(arrives)]).try_collect()?;
        self.on_trail(Taken { phase, step, leader, passages: passages.clone() }, || {
            solver.each_case(&cases, &mut |solver, truth| {
                let (mut after, (&has_arrived, are_certified)) =
                    (after.clone(), truth.split_last().expect("one was added"));
                after.kept.recent = spare.filter(|_| has_arrived).or(after.kept.recent);
                after.certified.extend(tags.iter().zip(are_certified).filter(|own| *own.1).map(|own| (phase, *own.0)));
                self.settle(solver, ((Some(before), guess), after), &passages, visit)
            })
        })
    }

    /// Fails if a property is claimed, and the solver allows what breaks it.
    fn rule_out(&self, solver: &mut Solver, property: Property, breach: impl FnOnce() -> Term) -> Flow {
        let Some(&claim) = self.properties.iter().find(|own| own.1 == property) else { return Ok(()) };
        solver.comment(|| format!("It keeps {}.", claim.0));
        solver.assuming(&breach(), |solver| match solver.is_satisfiable()? {
            true => self.breach(solver, claim.0, Breach::Property(property)),
            false => Ok(()),
        })
    }

    fn breach(&self, solver: &mut Solver, check: &'static str, breach: Breach) -> Flow {
        let Some(replay) = &self.replay else { return Err(Halt::Breaks(check)) };
        solver.assuming("true", |solver| replay.explain(solver, &self.trail.borrow(), breach))
    }

    /// Whether regions differ by the values decided so far. Where only steps are judged, that would only multiply them.
    fn minds_decisions(&self) -> bool {
        self.terminates || self.stretches.parting.get() == Parting::AtLandmark || !self.rules.tables.have_phases()[0]
    }

    /// The place of what is decided in a state. With all values, only the least and the guess have places of their own.
    fn decision(&self, state: usize, kept: Kept) -> Result<Option<usize>, Lost> {
        let decision = self.rules.tables.decision(state)?;
        let stray = || Lost("a process may decide a value that the instance does not have".into());
        let domain = self.rounds().domain();
        // A constant may be the value that is guessed.
        decision.filter(|_| domain.has_all_values() && !self.properties.is_empty()).inspect(|v| v.symbol().look_at());
        let place = |v: Val| match v.symbol() {
            _ if domain.has_all_values() && self.properties.is_empty() => 0,
            Symbol::Named { rank, .. } if kept.lasting >> rank & 1 == 1 => 1,
            Symbol::Named { .. } => Val::of_symbol(Symbol::OTHER).slot(),
            _ => v.slot(),
        };
        decision.is_within(&domain).then(|| decision.map(place)).ok_or_else(stray)
    }

    /// Judges the decisions after a round or at the start, and goes on with each set of values that may be decided.
    fn settle(
        &self,
        solver: &mut Solver,
        ((before, guess), after): (Before, Shared),
        passages: &[Passage],
        visit: Visit,
    ) -> Flow {
        let (tables, values) = (&self.rules.tables, self.rounds().values());
        let decisions =
            |own: &Passage| Ok((self.decision(own.from.state, after.kept)?, self.decision(own.to, after.kept)?));
        let decisions: Vec<(Option<usize>, Option<usize>)> =
            passages.iter().map(decisions).collect::<Result<_, Lost>>()?;
        let anyone = |test: OfDecisions| {
            let meant = passages.iter().zip(&decisions).filter(|(own, (old, new))| test(own, *old, *new));
            term::is_positive(&term::sum(meant.map(|own| &own.0.count)))
        };
        let is_decided =
            |v: usize| if after.decided >> v & 1 == 1 { "true".into() } else { anyone(&|_, _, new| new == Some(v)) };
        let mut cases =
            (0..values).map(|v| if self.minds_decisions() { is_decided(v) } else { "true".into() }).collect_vec();
        self.rule_out(solver, Property::Integrity, || {
            anyone(&|_, _, new| new.is_some_and(|v| after.decidable >> v & 1 == 0))
        })?;
        if let Some(guess) = after.guess {
            // Agreement is what makes it enough to follow the runs in which no other value is decided.
            let other = anyone(&|_, _, new| new.is_some_and(|v| v != guess));
            if solver.allows(&term::all([&cases[guess], &other]))? {
                return Err(Halt::Breaks(self.properties.first().map_or("", |own| own.0)));
            }
            solver.assert(&term::not(&other));
            (0..values).filter(|&v| v != guess).for_each(|v| cases[v] = "false".into());
        }
        self.rule_out(solver, Property::Agreement, || {
            term::any(cases.iter().tuple_combinations().map(|(one, other)| term::all([one, other])))
        })?;
        self.rule_out(solver, Property::Irrevocability, || anyone(&|_, old, new| old.is_some() && old != new))?;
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
                has_landmark: after.has_landmark || are_decided.contains(&true),
                is_done,
                ..after.clone()
            };
            // No process is in any other, in this case.
            let is_left = |own: &(&Passage, &(Option<usize>, Option<usize>))| own.1.1.is_none_or(|v| are_decided[v]);
            let passages = passages.iter().zip(&decisions).filter(is_left).map(|own| own.0.clone()).collect_vec();
            let go_on = &mut |solver: &mut Solver, after: Shared, passages: Vec<Passage>| {
                // Any phase that ends may be the one. So may one before the first, unless the first is always judged.
                let ends_phase = before.map_or(after.first_phase.is_none(), |own| self.rounds().after(own.step).1);
                if self.stretches.parting.get() == Parting::AtPin && ends_phase && !after.is_pinned {
                    solver.assuming("true", |solver| {
                        self.finish(solver, (before.is_some(), true, after.clone()), passages.clone(), visit)
                    })?;
                }
                self.finish(solver, (before.is_some(), false, after), passages, visit)
            };
            match self.claims.is_empty() {
                true => go_on(solver, after, passages),
                false => {
                    let shows_certificates = self.stretches.parting.get() == Parting::AtCertificates;
                    let on_breach = &|solver: &mut Solver, check, (passages, pair): (&[Passage], Option<Pair>)| {
                        if guess.is_judged {
                            self.breach(solver, check, Breach::Claim { check, passages, pair })
                        } else {
                            Ok(())
                        }
                    };
                    let judge = Judge {
                        tables,
                        names: &self.names,
                        claims: &self.claims,
                        pivots: guess.pivots.count(),
                        naming: guess.naming,
                        shows_certificates,
                        on_breach,
                    };
                    judge.judge(solver, (before, after), &passages, go_on)
                }
            }
        })
    }

    /// Moves the clock on, if a round has been taken, and visits the next state.
    fn finish(
        &self,
        solver: &mut Solver,
        (is_round, pins, mut after): (bool, bool, Shared),
        passages: Vec<Passage>,
        visit: Visit,
    ) -> Flow {
        let (tables, rounds) = (&self.rules.tables, self.rounds());
        let (step, is_new_phase) = if is_round { rounds.after(after.step) } else { (0, false) };
        let seat =
            Position { phase: after.phase, step: std::mem::replace(&mut after.step, step), is_coordinator: true };
        if is_new_phase || !rounds.is_coordinated(step) {
            after.leader = Leader::Nobody;
        }
        if is_new_phase && passages.iter().any(|own| unobserved(|| rounds.starts().contains(&tables.state(own.to)))) {
            self.may_start_afresh.set(true);
        }
        let mut ageing = Ageing::around(false, 0, false);
        if tables.is_exact {
            after.phase += u32::from(is_new_phase);
        } else {
            let is_news;
            (ageing, is_news) = self.stretches.age(&mut after, (is_new_phase, pins), !self.claims.is_empty());
            if is_news {
                self.names.begin_again();
            }
            let mut parents = self.names.lane(after.partner);
            ageing.apply(&mut parents.stamps);
            after.partner = self.names.add_lane(parents);
        }
        let renaming = rounds
            .domain()
            .has_all_values()
            .then(|| self.valuing().forget(&mut after, (is_new_phase, pins)))
            .transpose()?;
        let aged = |process: Process| {
            let (process, is_labelled) = (self.names.aged(process, &ageing)?, !self.claims.is_empty());
            let Some(renaming) = renaming else { return Ok(process) };
            self.names.with_symbols(process, renaming.forgotten(&self.names.symbols(process), is_labelled)?)
        };
        let class_of = |own: Passage| {
            let is_coordinator = own.from.is_coordinator && after.leader == Leader::Correct;
            let sent = || unobserved(|| tables.sent(seat, false, aged(own.from).ok()?.state).ok());
            let process = Process {
                state: own.to,
                is_coordinator,
                said: is_coordinator.then(sent).flatten(),
                is_down: !own.is_running(),
                ..own.from
            };
            Ok(Class {
                local: self.names.local((&after, self.stretches.parting.get()), aged(process)?)?,
                count: own.count,
            })
        };
        let classes: Vec<Class> = passages.into_iter().map(class_of).collect::<Result<_, Lost>>()?;
        let control = self.names.control(&after, classes.first().map(|own| self.names.process(own.local)));
        visit(solver, Next::new(control, classes))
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
        let first = Precision { minds_first_phase: true, ..least };
        let pinned = Precision { pins_phase: true, ..least };
        let mut precisions = match has_phases {
            true if self.may_pin => vec![least, pinned, Precision { pins_phase: true, ..first }],
            true if self.claims.parent.is_some() => vec![least, exact],
            true if !self.terminates && self.rounds().certificate_quorum().is_none() => vec![least, first],
            true => vec![least],
            false if self.has_turns() => vec![Precision { has_thresholds: true, ..least }, all[3]],
            false => all.to_vec(),
        };
        precisions.retain(|own| !own.minds_first_phase || !self.may_start_afresh.get());
        if self.rounds().domain().has_all_values() { self.valuing().precisions(&precisions) } else { precisions }
    }

    fn prepare(&self, precision: Precision) {
        self.precision.set(precision);
        self.names.needs.forget_spares();
        if self.may_pin {
            self.stretches.parting.set(if precision.pins_phase { Parting::AtPin } else { Parting::Nowhere });
        }
    }

    fn remark(&self) -> Option<&'static str> {
        (!self.names.has_decision()).then_some("nobody ever decides on these instances, so their safety says little")
    }

    fn steps(&self, solver: &mut Solver, from: Option<(usize, &[Class])>, visit: Visit) -> Flow {
        // The start is like the end of a phase.
        let rounds = self.rounds();
        let Some((control, classes)) = from else {
            return self.names.learn((rounds.steps() as usize - 1, Kept::default()), self.starts(solver, visit));
        };
        let before = self.names.shared(control);
        solver.assert(&term::equal(&term::sum(classes.iter().map(|class| &class.count)), &self.correct));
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
        let guesses = kinds
            .iter()
            .flat_map(|kind| self.valuing().renamed(&before, &kind.0).into_iter().map(move |own| (kind, own)));
        let guesses = guesses.collect_vec();
        let ended = leaders.into_iter().cartesian_product(guesses).try_for_each(
            |((leader, faulty_phases), ((asked, marks), (naming, before)))| {
                let after = Shared { leader, faulty_phases, marks: marks.clone(), ..before.clone() };
                let count = self.names.needs.pivots(before.step as usize).max(self.pins_latest(asked).into());
                Pivots::all(count, self.stretches.count(&before)).try_for_each(|pivots| {
                    let (pivots, is_judged) = match self.stretches.parting.get() {
                        Parting::AtPin => {
                            let (pivots, is_at_pin) = pivots.with_single(pin(&before));
                            (pivots, is_at_pin || count != 1 || before.first_phase == Some(FirstPhase::UnderWay))
                        }
                        _ => (pivots, true),
                    };
                    let guess = Guess { pivots, naming, is_judged };
                    solver.assuming("true", |solver| {
                        self.round(solver, (&before, after.clone()), (asked, &guess), classes, visit)
                    })
                })
            },
        );
        self.names.learn((before.step as usize, before.kept), ended)
    }
}
