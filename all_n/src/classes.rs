//! Runs a model's code on classes of processes, once for each way in which its questions can be answered.
//!
//! A run that meets a new question is left, and made again with each answer that the solver allows.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    rc::Rc,
};

use itertools::Itertools;
use ts_core::{
    Size,
    engine::{Form, Formula, Lost, Members, Oracle, Picks, answered_by, is_for_each},
};

use crate::{
    halt::{Flow, Halt, LEFT, within_limits},
    picking::{Picking, Values},
    solver::{Solver, Term, term},
    timeline::{is_owned_by, is_pivot},
};

const MAX_CLASSES: usize = 5000;
const MAX_QUESTIONS: usize = 300;

/// The split that `ProcSet::one_member` makes, and its options.
const ONE_MEMBER: &str = "one member of a set";
/// The split that `Step::process` makes.
const ONE_PROCESS: &str = "one process";
const CHOSEN: usize = 0;
const PASSED_OVER: usize = 1;
const OUTSIDE: usize = 2;
const FOR_EACH: &str = "`ProcSet::one_member` is called for each process: call it once, outside that closure";

/// The members of one of the first classes that have made the same choices.
#[derive(Clone)]
pub(crate) struct Part {
    pub(crate) origin: usize,
    choices: Vec<usize>,
    pub(crate) count: Term,
}

impl Part {
    fn is_one_process(&self) -> bool {
        self.count == "1"
    }

    fn having_chosen(&self, option: usize, count: Term) -> Self {
        Self { origin: self.origin, choices: [&self.choices[..], &[option]].concat(), count }
    }
}

#[derive(Clone, Default)]
struct Knowledge {
    parts: Vec<Part>,
    /// Whether some parts, in order, reach a size.
    answers: Vec<(Vec<usize>, Form, bool)>,
    formulas: Vec<(Formula, bool)>,
    picks: Vec<usize>,
    /// The name of each split.
    splits: Vec<&'static str>,
    questions: usize,
}

enum Need {
    Answer(Vec<usize>, Size),
    Formula(Formula),
    Pick(usize),
    /// With the options of each part.
    Split(&'static str, Vec<Vec<usize>>),
    Pivots(usize),
    /// Another guess of the pivots covers the run.
    Nothing,
}

/// One run. It has a class for each part, and after them empty twins of some.
struct Run {
    known: Knowledge,
    /// One, so that there are always two classes. With old timestamps or all values, all: code that compares those of two members of
    /// a class then compares those of the twins too, which is noticed.
    twins: usize,
    pivots: usize,
    used_pivots: RefCell<BTreeSet<u32>>,
    picking: Option<Rc<Picking>>,
    picks: Cell<usize>,
    splits: Cell<usize>,
    need: RefCell<Option<Need>>,
}

impl Run {
    fn leave(&self, need: Need) -> ! {
        self.need.borrow_mut().get_or_insert(need);
        LEFT.raise()
    }

    /// Splits go by their order, which must not depend on how many classes there are.
    fn choices(&self, name: &'static str, options: &dyn Fn(usize) -> Vec<usize>) -> Vec<usize> {
        let split = self.splits.replace(self.splits.get() + 1);
        match self.known.splits.get(split) {
            None if split == self.known.splits.len() => {
                self.leave(Need::Split(name, (0..self.known.parts.len()).map(options).collect()))
            }
            Some(&known) if known == name => {}
            _ => Lost(FOR_EACH.into()).raise(),
        }
        self.known.parts.iter().chain(&self.known.parts[..self.twins]).map(|part| part.choices[split]).collect()
    }
}

impl Oracle for Run {
    fn holds(&self, mut formula: Formula) -> bool {
        formula.counts.iter_mut().for_each(|count| count.1.retain(|&class| class < self.known.parts.len()));
        let known = self.known.formulas.iter().find(|own| own.0 == formula);
        known.map_or_else(|| self.leave(Need::Formula(formula.clone())), |own| own.1)
    }

    fn at_least(&self, Members { may: classes, .. }: &Members, size: Size) -> bool {
        let parts = classes.iter().copied().filter(|&class| class < self.known.parts.len()).collect_vec();
        let is_within = |some: &[usize], more: &[usize]| some.iter().all(|own| more.binary_search(own).is_ok());
        let settles = |(asked, form, holds): &&(Vec<usize>, Form, bool)| {
            *form == size.form() && if *holds { is_within(asked, &parts) } else { is_within(&parts, asked) }
        };
        match (size.number(), self.known.answers.iter().find(settles)) {
            (Some(number), _) if number <= 0 || parts.is_empty() => number <= 0,
            (Some(1), _) if parts.iter().any(|&part| self.is_one_process(part)) => true,
            (_, Some(answer)) => answer.2,
            _ => self.leave(Need::Answer(parts, size)),
        }
    }

    fn pick(&self, count: usize) -> usize {
        let known = self.known.picks.get(self.picks.replace(self.picks.get() + 1));
        known.copied().unwrap_or_else(|| self.leave(Need::Pick(count)))
    }

    fn classes(&self) -> Option<usize> {
        Some(self.known.parts.len() + self.twins)
    }

    fn ensure_pivots(&self, items: &[Vec<(u32, u32)>], least: usize) {
        // A timestamp that a closure has captured differs from one member of its class to the next, so no pivot is at it.
        let is_own = |(class, stamps): (usize, &Vec<(u32, u32)>)| {
            stamps.iter().all(|&(number, label)| is_pivot(number) || is_owned_by(class, label))
        };
        if !items.iter().enumerate().all(is_own) {
            Lost("it picks the least or greatest of items that hold an old timestamp of another process, or a copy of one".into()).raise();
        }
        let (numbers, most) =
            (items[least].iter().map(|own| own.0).collect_vec(), items.iter().map(Vec::len).max().unwrap_or(0));
        let is_settled = numbers.iter().all(|&number| is_pivot(number));
        if is_for_each() {
            // What it picks may depend on which class is at a pivot, so no guess need have one there.
            return match is_settled {
                true => (),
                false => Lost("it picks among old timestamps inside a closure over processes".into()).raise(),
            };
        } else if !is_settled {
            let needed = self.used_pivots.borrow().len() + most;
            self.leave(if needed <= self.pivots { Need::Nothing } else { Need::Pivots(needed) });
        }
        self.used_pivots.borrow_mut().extend(numbers);
    }

    fn split(&self, name: &'static str, options: &dyn Fn(usize) -> Vec<usize>) -> Vec<usize> {
        self.choices(name, options)
    }

    fn one_process(&self) -> usize {
        let chosen = self.choices(ONE_PROCESS, &|_| Vec::new()).into_iter().position(|choice| choice == CHOSEN);
        // It is gone only if the solver has assumed something impossible.
        let chosen = chosen.unwrap_or_else(|| self.leave(Need::Nothing));
        self.picking.iter().for_each(|picking| picking.single_out(chosen));
        chosen
    }

    fn picks(self: Rc<Self>) -> Option<Rc<dyn Picks>> {
        Some(self.picking.clone()?)
    }

    fn is_one_process(&self, class: usize) -> bool {
        self.known.parts.get(class).is_some_and(Part::is_one_process)
    }

    fn single_out(&self, classes: &[usize]) -> Vec<usize> {
        let options = |part| if classes.contains(&part) { vec![CHOSEN, PASSED_OVER] } else { vec![OUTSIDE] };
        let choices = self.choices(ONE_MEMBER, &options);
        if !choices.iter().enumerate().all(|(class, choice)| options(class).contains(choice)) {
            Lost(FOR_EACH.into()).raise();
        }
        choices.into_iter().positions(|choice| choice == CHOSEN).collect()
    }
}

impl Knowledge {
    /// The same with other parts, each given with the one that it comes from.
    fn regrouped(&self, parts: Vec<(usize, Part)>) -> Self {
        let children = |asked: &[usize]| parts.iter().positions(|own| asked.binary_search(&own.0).is_ok()).collect();
        let regrouped = |(Formula { form, counts }, holds): &(Formula, bool)| {
            let counts = counts.iter().map(|(name, counted)| (name.clone(), children(counted))).collect();
            (Formula { form: *form, counts }, *holds)
        };
        let formulas = self.formulas.iter().map(regrouped).collect();
        let answers = self.answers.iter().map(|(asked, form, holds)| (children(asked), *form, *holds)).collect();
        Self {
            parts: parts.into_iter().map(|own| own.1).collect(),
            answers,
            formulas,
            picks: self.picks.clone(),
            splits: self.splits.clone(),
            ..*self
        }
    }

    fn answered(&self, asked: &[usize], size: Size, holds: bool) -> Self {
        let are_empty = !holds && size.number() == Some(1);
        let kept = self.parts.iter().cloned().enumerate().filter(|own| !are_empty || !asked.contains(&own.0));
        let mut known = self.regrouped(kept.collect());
        known.answers.extend((!are_empty).then(|| (asked.to_vec(), size.form(), holds)));
        known
    }

    fn split(&self, solver: &mut Solver, name: &'static str, options: &[Vec<usize>]) -> Self {
        let mut parts = Vec::new();
        for (index, (part, options)) in self.parts.iter().zip(options).enumerate() {
            let counts = solver
                .split(&part.count, options.len(), |at| format!("class {index}, option {} of {name}", options[at]));
            parts.extend(options.iter().zip(counts).map(|(&option, count)| (index, part.having_chosen(option, count))));
        }
        Self { splits: [&self.splits[..], &[name]].concat(), ..self.regrouped(parts) }
    }

    /// The same with one member of a part in a part of its own.
    fn with_one_of(&self, chosen: usize) -> Self {
        let mut parts = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            let others = if index == chosen { format!("(- {} 1)", part.count) } else { part.count.clone() };
            let has_others = index != chosen || !part.is_one_process();
            parts.extend(has_others.then(|| (index, part.having_chosen(PASSED_OVER, others))));
            parts.extend((index == chosen).then(|| (index, part.having_chosen(CHOSEN, "1".into()))));
        }
        Self { splits: [&self.splits[..], &[ONE_PROCESS]].concat(), ..self.regrouped(parts) }
    }

    /// The options of each part, for each of some splits that together cover these. One process is never split.
    fn ways_to_split(&self, options: Vec<Vec<usize>>) -> Vec<Vec<Vec<usize>>> {
        let ways = |(part, own): (&Part, Vec<usize>)| match part.is_one_process() {
            true => own.into_iter().map(|option| vec![option]).collect(),
            false => vec![own],
        };
        self.parts.iter().zip(options).map(ways).multi_cartesian_product().collect()
    }
}

/// Some splits that leave every part whole: for each option, all parts that have it take it.
fn whole_splits(options: &[Vec<usize>]) -> Vec<Vec<Vec<usize>>> {
    let taking = |option: &usize| {
        let own =
            |own: &Vec<usize>| if own.contains(option) { vec![*option] } else { own.iter().copied().take(1).collect() };
        options.iter().map(own).collect()
    };
    options.iter().flatten().unique().map(taking).collect()
}

/// Some code, and what is done with its results.
pub(crate) struct Exploration<'a, T> {
    /// It is given the origin of each class.
    pub(crate) code: &'a dyn Fn(&[usize]) -> Result<T, Lost>,
    /// How many have been guessed, if there are old timestamps.
    pub(crate) pivots: Option<usize>,
    /// In a proof for all values.
    pub(crate) values: Option<Values>,
    /// It is enough to try some of its choices, and those need no new symbols.
    pub(crate) is_tentative: bool,
    /// Is told of each size that is asked about.
    pub(crate) note: &'a dyn Fn(Size),
    /// The first classes of the result stand for these parts.
    pub(crate) visit: &'a mut dyn FnMut(&mut Solver, Ending, T) -> Flow,
}

/// The parts that a run has ended with, and the rank of the value that it has picked last.
pub(crate) type Ending<'a> = (&'a [Part], Option<u8>);

impl<T> Exploration<'_, T> {
    pub(crate) fn run(&mut self, solver: &mut Solver, counts: impl Iterator<Item = Term>) -> Flow {
        let parts = counts.enumerate().map(|(origin, count)| Part { origin, choices: Vec::new(), count }).collect();
        self.go_on(solver, Knowledge { parts, ..Knowledge::default() })
    }

    fn go_on(&mut self, solver: &mut Solver, mut known: Knowledge) -> Flow {
        within_limits(&solver.watch)?;
        known.questions += 1;
        if known.parts.len() > MAX_CLASSES || known.questions > MAX_QUESTIONS {
            return Err(Halt::TooLarge(format!(
                "one step has more than {MAX_CLASSES} classes or {MAX_QUESTIONS} forks"
            )));
        }
        // There is a process, so the solver has assumed something impossible.
        if known.parts.is_empty() {
            return Ok(());
        }
        let twins = if self.pivots.is_some() || self.values.is_some() { known.parts.len() } else { 1 };
        let origins = known.parts.iter().chain(&known.parts[..twins]).map(|part| part.origin).collect_vec();
        let (picks, splits, need, used_pivots) = Default::default();
        let picking = self.values.clone().map(|values| Rc::new(Picking::new(values, origins.clone())));
        let run =
            Rc::new(Run { known, twins, pivots: self.pivots.unwrap_or(0), used_pivots, picking, picks, splits, need });
        let (result, known) = (answered_by(run.clone(), || (self.code)(&origins)), &run.known);
        // A run that is dropped, or that drops options, is not made again, so what it has done must be exact.
        let is_exact = result.as_ref().err().is_none_or(|lost| *lost == LEFT);
        let need = run.need.take().filter(|need| is_exact || !matches!(need, Need::Split(..) | Need::Nothing));
        if let Some(picking) = run.picking.as_ref().filter(|own| is_exact && own.is_covered(result.is_ok())) {
            return match picking.lack() {
                Some(count) if solver.is_satisfiable()? => Err(Halt::NeedsNames(count)),
                _ => Ok(()),
            };
        }
        match (need, result) {
            (None, Ok(result)) => {
                (self.visit)(solver, (&known.parts, run.picking.as_ref().and_then(|own| own.last_used())), result)
            }
            (None, Err(lost)) => {
                if solver.is_satisfiable()? {
                    Err(lost.into())
                } else {
                    Ok(())
                }
            }
            (Some(Need::Pivots(count)), _) if solver.is_satisfiable()? => Err(Halt::NeedsPivots(count)),
            (Some(Need::Pivots(_) | Need::Nothing), _) => Ok(()),
            (Some(Need::Pick(count)), _) => (0..count).try_for_each(|pick| {
                self.go_on(solver, Knowledge { picks: [&known.picks[..], &[pick]].concat(), ..known.clone() })
            }),
            (Some(Need::Answer(asked, size)), _) => {
                (self.note)(size);
                let reaches =
                    term::at_least(&term::sum(asked.iter().map(|&part| &known.parts[part].count)), &term::size(size));
                solver.either(&reaches, &mut |solver, holds| self.go_on(solver, known.answered(&asked, size, holds)))
            }
            (Some(Need::Formula(formula)), _) => {
                let is_true =
                    term::formula(&formula, &|parts| term::sum(parts.iter().map(|&part| &known.parts[part].count)));
                solver.either(&is_true, &mut |solver, holds| {
                    let formulas = [&known.formulas[..], &[(formula.clone(), holds)]].concat();
                    self.go_on(solver, Knowledge { formulas, ..known.clone() })
                })
            }
            (Some(Need::Split(ONE_PROCESS, _)), _) => known.parts.iter().enumerate().try_for_each(|(index, part)| {
                solver.assuming(&term::is_positive(&part.count), |solver| self.go_on(solver, known.with_one_of(index)))
            }),
            (Some(Need::Split(name, options)), _) => {
                let ways = if self.is_tentative { whole_splits(&options) } else { known.ways_to_split(options) };
                ways.iter().try_for_each(|options| {
                    solver.assuming("true", |solver| {
                        let known = known.split(solver, name, options);
                        if name == ONE_MEMBER {
                            let chosen = known.parts.iter().filter(|part| part.choices.last() == Some(&CHOSEN));
                            solver.assert(&term::equal(&term::sum(chosen.map(|part| &part.count)), "1"));
                        }
                        self.go_on(solver, known)
                    })
                })
            }
        }
    }
}
