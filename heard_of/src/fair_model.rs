//! An algorithm's runs, with marks that track how far each has met the global predicate.

use std::sync::Arc;

use ts_core::{
    Data, Domain, Event, Proc, ProcSet, Symmetry, data,
    engine::{Classes, Emit, FairModel, Flow, Model, Packer, Script, Standing, Stepper, Stop, Watch},
};

use crate::{
    Algorithm, Config, Global, Predicate, Window,
    fairness::Recurring,
    predicate::{Rule, Who},
    rules::Rules,
    stepper::ConfigStepper,
};

/// How many rounds of a window have passed, and the heard-of set that it keeps to.
#[data]
#[derive(Default)]
pub struct Passed {
    rounds: u8,
    set: Option<ProcSet>,
}

/// The recurring conditions are met one after the other, once all the others have been.
#[data]
pub struct Marks {
    once: Vec<Passed>,
    stage: usize,
    recurring: Passed,
    /// The processes that have had their round in this stage.
    served: ProcSet,
    /// The last stage has just been completed.
    lapped: bool,
}

#[data]
pub struct Watched<S> {
    config: Config<S>,
    marks: Marks,
    /// Those who have decided at any time.
    decided: ProcSet,
}

pub(crate) struct Fair<A: Algorithm> {
    pub(crate) rules: Arc<Rules<A>>,
    pub(crate) global: Global,
}

type Move<'v> = &'v mut dyn FnMut(Predicate, Marks) -> Flow;

/// The ways to go on with a window: to wait, or to take its next round.
fn advance(
    window: &Window,
    passed: &Passed,
    step: usize,
    classes: &Classes,
    mut visit: impl FnMut(Predicate, Passed) -> Flow,
) -> Flow {
    let done = usize::from(passed.rounds);
    if done == 0 || done == window.rounds.len() {
        visit(Predicate::any(), passed.clone())?;
    }
    if done == window.rounds.len() || done == 0 && window.first_step.is_some_and(|first| first != step) {
        return Ok(());
    }
    let mut take = |set: Option<&ProcSet>| {
        let exactly = set.map(|set| Predicate::each(Rule::Exactly(set.clone()))).unwrap_or_default();
        let set = set.filter(|_| done + 1 < window.rounds.len()).cloned();
        visit(exactly.and(window.rounds[done].clone()), Passed { rounds: passed.rounds + 1, set })
    };
    if window.one_set && done == 0 {
        classes.subsets(0..=usize::MAX, &mut |set| take(Some(set)))
    } else {
        take(passed.set.as_ref())
    }
}

impl<A: Algorithm> Fair<A> {
    fn is_settled(&self, marks: &Marks) -> bool {
        self.global
            .once
            .iter()
            .zip(&marks.once)
            .all(|(window, passed)| usize::from(passed.rounds) == window.rounds.len())
    }

    /// What the next round may be made to satisfy, with the marks after it, up to swaps within the classes.
    fn moves(&self, state: &Watched<A::State>, classes: &Classes, visit: Move) -> Flow {
        let (marks, step) = (Marks { lapped: false, ..state.marks.clone() }, state.config.step());
        if !self.is_settled(&marks) {
            return self.advance_once(0, (Predicate::any(), marks), step, classes, visit);
        }
        let next_stage = || {
            let stage = (marks.stage + 1) % self.global.recurring.len();
            let served = ProcSet::empty(marks.served.n());
            Marks { once: marks.once.clone(), stage, recurring: Passed::default(), served, lapped: stage == 0 }
        };
        match self.global.recurring.get(marks.stage) {
            None => visit(Predicate::any(), marks),
            Some(Recurring::Window(window)) => advance(window, &marks.recurring, step, classes, |extra, recurring| {
                let is_complete = usize::from(recurring.rounds) == window.rounds.len();
                visit(extra, if is_complete { next_stage() } else { Marks { recurring, ..marks.clone() } })
            }),
            Some(Recurring::EachProcess(predicate)) => {
                visit(Predicate::any(), marks.clone())?;
                classes.representatives().filter(|&p| !marks.served.contains(p)).try_for_each(|p| {
                    let mut after = marks.clone();
                    after.served.insert(p);
                    visit(
                        predicate.clone().of(Who::Process(p)),
                        if after.served.is_full() { next_stage() } else { after },
                    )
                })
            }
        }
    }

    /// The windows that happen once may overlap, so each moves on its own.
    fn advance_once(
        &self,
        index: usize,
        (extra, marks): (Predicate, Marks),
        step: usize,
        classes: &Classes,
        visit: Move,
    ) -> Flow {
        let Some(window) = self.global.once.get(index) else { return visit(extra, marks) };
        advance(window, &marks.once[index], step, classes, |more, passed| {
            let (mut marks, mut classes) = (marks.clone(), classes.clone());
            if window.one_set {
                classes.split(|_, _| false);
            }
            marks.once[index] = passed;
            self.advance_once(index + 1, (extra.clone().and(more), marks), step, &classes, visit)
        })
    }

    fn decided(&self, config: &Config<A::State>) -> ProcSet {
        config.states.select(|state| self.rules.algorithm.decision(state).is_some())
    }
}

struct FairStepper<'a, A: Algorithm> {
    model: &'a Fair<A>,
    inner: ConfigStepper<'a, A>,
}

impl<A: Algorithm> Stepper<Watched<A::State>> for FairStepper<'_, A> {
    fn successors(&mut self, state: &Watched<A::State>, context: &Packer, emit: Emit<Watched<A::State>>) -> Flow<bool> {
        let (mut packer, mut any) = (Packer::new(context.symmetry(), false), false);
        packer.copy_from(context);
        state.pack(&mut packer);
        self.model.moves(state, &packer.classes(), &mut |extra, marks| {
            packer.copy_from(context);
            marks.pack(&mut packer);
            state.decided.pack(&mut packer);
            let mut next = Watched { marks, ..state.clone() };
            any |= self.inner.steps(&state.config, &packer, extra, &mut |config| {
                next.config.clone_from(config);
                next.decided = state.decided.union(&self.model.decided(config));
                emit(&next)
            })?;
            Ok(())
        })?;
        Ok(any)
    }

    fn forget(&mut self) {
        self.inner.forget();
    }
}

impl<A: Algorithm> Model<Watched<A::State>> for Fair<A> {
    fn domain(&self) -> Domain {
        self.rules.domain()
    }

    fn symmetry(&self) -> Symmetry {
        self.rules.symmetry()
    }

    fn declares_reduction(&self) -> bool {
        self.rules.declares_reduction()
    }

    fn initial(&self, classes: &Classes, emit: Emit<Watched<A::State>>) -> Flow {
        let (once, served) = (vec![Passed::default(); self.global.once.len()], ProcSet::empty(self.domain().n()));
        let marks = Marks { once, stage: 0, recurring: Passed::default(), served, lapped: false };
        self.rules.initial(classes, &mut |config| {
            emit(&Watched { config: config.clone(), marks: marks.clone(), decided: self.decided(config) })
        })
    }

    fn stepper<'a>(&'a self, reduce: bool, watch: &'a Watch) -> Box<dyn Stepper<Watched<A::State>> + 'a> {
        Box::new(FairStepper { model: self, inner: ConfigStepper::new(&self.rules, reduce, watch) })
    }

    fn fold(&self, state: &mut Watched<A::State>) {
        self.rules.fold(&mut state.config);
    }

    fn realise(
        &self,
        from: &Watched<A::State>,
        to: &Watched<A::State>,
        folded: bool,
        watch: &Watch,
    ) -> Option<(Event, Watched<A::State>)> {
        let (mut packer, mut found) = (Packer::new(&self.symmetry(), false), None);
        packer.load(from, to);
        let _ = self.moves(from, &packer.classes(), &mut |extra, marks| {
            found = (marks == to.marks)
                .then(|| self.rules.find_round((&from.config, &to.config), folded, extra, watch))
                .flatten();
            if found.is_some() { Err(Stop) } else { Ok(()) }
        });
        found.map(|(event, config)| (event, Watched { config, ..to.clone() }))
    }

    fn script(&self, _: usize, _: &mut fastrand::Rng) -> Box<dyn Script<Watched<A::State>> + '_> {
        unreachable!("termination is never sampled")
    }
}

impl<A: Algorithm> FairModel<Config<A::State>> for Fair<A> {
    type Watched = Watched<A::State>;

    fn standing(&self, state: &Self::Watched) -> Standing {
        let settled = self.is_settled(&state.marks);
        Standing {
            settled,
            accepting: settled && (state.marks.lapped || self.global.recurring.is_empty()),
            done: state.decided.is_full(),
        }
    }

    fn plain(&self, state: &Self::Watched) -> Config<A::State> {
        state.config.clone()
    }

    fn missed_goal(&self, state: &Self::Watched) -> String {
        let n = state.decided.n();
        let undecided: Vec<String> =
            Proc::all(n).filter(|&p| !state.decided.contains(p)).map(|p| p.to_string()).collect();
        match undecided.len() {
            count if count == n => "nobody ever decides".into(),
            1 => format!("{} never decides", undecided[0]),
            _ => format!("{} never decide", undecided.join(", ")),
        }
    }
}
