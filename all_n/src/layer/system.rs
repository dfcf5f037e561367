//! A system of events as counters.

use std::cell::{Ref, RefCell};

use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::engine::{Apart, Lost, Numbering, Pack, Stamp, Stamped, State, TimeUse};

use super::trail::{Move, Taken, explain};
use crate::{
    claims::{Claims, Judged, Memory, spread, uniform_starts},
    classes::{Exploration, Part},
    describe::Description,
    halt::{Flow, Halt, follow, minding_time},
    needs::{Lesson, Needs},
    proof::{Catalog, Class, Control, Counted, Next, Precision, Visit},
    solver::{Solver, Term, term},
    timeline::{Ageing, NOW, Pivots, is_vague, owned_by},
};

/// Nothing if the step is refused. Otherwise its state with that of the parent, and the memory or a check that it breaks.
type Outcome = Option<(Apart, Result<Memory, &'static str>)>;

const STUTTER: &str = "Id";

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Shared {
    part: Stamped,
    /// After each round. Without a bound on the rounds, only the last is kept.
    memories: Vec<Memory>,
    /// Whether old timestamps have a second stretch: that since an invariant or a summary first recorded something.
    has_landmark: bool,
}

pub(crate) struct CountedLayer<'a> {
    claims: Claims<'a>,
    processes: Term,
    numbering: Numbering,
    needs: Needs,
    catalog: RefCell<Catalog>,
    controls: RefCell<IndexSet<Shared>>,
    /// A shared part, and a process's part under it.
    locals: RefCell<IndexSet<(Stamped, Stamped)>>,
    /// The steps that the solver is assuming, if a broken claim is to be explained.
    trail: Option<RefCell<Vec<Taken>>>,
}

impl<'a> CountedLayer<'a> {
    pub(crate) fn new(claims: Claims<'a>, is_bounded: bool) -> Self {
        let (processes, (catalog, controls, locals)) = (claims.layer.model().domain().n(), Default::default());
        let numbering = if is_bounded { Numbering::True } else { Numbering::ByPhase };
        let needs = Needs::new(!is_bounded && claims.layer.has_history());
        Self { claims, processes: term::size(processes), numbering, needs, catalog, controls, locals, trail: None }
    }

    /// One with true rounds, whose steps fail with a counterexample.
    pub(crate) fn refuting(claims: Claims<'a>) -> Self {
        Self { trail: Some(RefCell::default()), ..Self::new(claims, true) }
    }

    fn is_bounded(&self) -> bool {
        self.numbering == Numbering::True
    }

    fn follow<T>(&self, code: impl FnOnce() -> T) -> Result<T, Lost> {
        follow(&[self.numbering.rules_out(), &[TimeUse::Vague]].concat(), code)
    }

    /// `before` is the parent's state before the step.
    fn apart(
        &self,
        classes: usize,
        (state, before): (&State, Option<State>),
        judged: Result<Judged, &'static str>,
    ) -> Result<Outcome, Lost> {
        let (memory, partner) = match judged {
            Ok(Judged { memory, partner }) => (Ok(memory), partner),
            Err(check) => (Err(check), before),
        };
        let written = std::iter::once(state).chain(&partner).map(|state| state as &dyn Pack).collect_vec();
        let apart =
            self.follow(|| Apart::new(classes, (self.numbering, self.needs.summaries().as_ref()), &written, &()))?;
        Ok(Some((apart.ok_or_else(|| Lost("what one process has names other processes".into()))?, memory)))
    }

    fn joined(&self, shared: &Stamped, parts: &[Stamped]) -> (State, Option<State>) {
        let mut input = shared.joined(parts, self.needs.summaries().as_ref());
        (self.claims.layer.unpack(&mut input), self.claims.parent.as_ref().map(|parent| parent.unpack(&mut input)))
    }

    fn describe(&self, shared: &Stamped, part: &Stamped) -> Description {
        let (mut words, (state, partner)) =
            (Description::default(), self.joined(shared, &[part.clone(), part.clone()]));
        words.add("", &state.value());
        partner.iter().for_each(|partner| words.add("parent", &partner.value()));
        words
    }

    fn next(&self, before: &Shared, parts: &[Part], (mut apart, memory): (Apart, Memory)) -> Next {
        let has_timestamps = self.claims.has_timestamps() || apart.parts.iter().any(|own| !own.stamps.is_empty());
        let has_recorded = apart.has_landmark || memory.iter().flatten().any(|&own| own != 0);
        let has_landmark = before.has_landmark || has_timestamps && has_recorded && !self.is_bounded();
        if !self.is_bounded() {
            let ageing = Ageing::around(has_landmark, apart.present.max(NOW), true);
            apart.parts.iter_mut().chain([&mut apart.shared]).for_each(|own| ageing.apply(&mut own.stamps));
        }
        // When a value was first decided tells which round's votes protect it.
        let memories = before.memories.iter().filter(|_| self.is_bounded()).chain([&memory]).cloned().collect_vec();
        let (mut catalog, shared) =
            (self.catalog.borrow_mut(), Shared { part: apart.shared.clone(), memories, has_landmark });
        let (control, is_new) = self.controls.borrow_mut().insert_full(shared);
        if is_new {
            let remembered = memory.iter().flatten().map(|memory| format!("remembering {memory}"));
            let name = self.describe(&apart.shared, &apart.parts[0]).shared.into_iter().chain(remembered).join(", ");
            catalog.controls.push(Control { name, is_fair: false, is_done: !self.claims.waits(&memory) });
        }
        let class = |(part, own): (&Part, &Stamped)| {
            let (local, is_new) = self.locals.borrow_mut().insert_full((apart.shared.clone(), own.clone()));
            if is_new {
                // What is said of the stretch since the landmark takes in the present.
                let mut aged = own.clone();
                if !self.is_bounded() {
                    Ageing::around(true, NOW + 1, false).apply(&mut aged.stamps);
                }
                let columns = self.describe(&apart.shared, &aged).own.into_iter().map(|field| (field, true));
                catalog.add_local(self.describe(&apart.shared, own).own.join(", "), columns, false);
            }
            Class { local, count: part.count.clone() }
        };
        let classes = parts.iter().zip(&apart.parts).map(class).collect_vec();
        // Each move is from the place of a class so far.
        Next {
            moves: parts.iter().zip(&classes).map(|(part, to)| (part.origin, to.local)).collect(),
            ..Next::new(control, classes)
        }
    }

    fn explore(
        &self,
        solver: &mut Solver,
        (classes, pivots, is_tentative): (&[(Stamped, Term)], Option<usize>, bool),
        (before, event): (&Shared, Option<&'static str>),
        code: &dyn Fn(&[usize]) -> Result<Outcome, Lost>,
        visit: Visit,
    ) -> Flow {
        let is_stutter = event == Some(STUTTER);
        let memories = before.memories[..before.memories.len() - usize::from(is_stutter)].to_vec();
        let before = Shared { memories, ..before.clone() };
        let visit = &mut |solver: &mut Solver, parts: &[Part], outcome: Outcome| {
            let Some((apart, memory)) = outcome else { return Ok(()) };
            if let Some(trail) = &self.trail {
                let step = |(part, to): (&Part, &Stamped)| {
                    (Move { from: classes[part.origin].0.clone(), to: to.clone() }, part.count.clone())
                };
                let moves = parts.iter().zip(&apart.parts).map(step).collect();
                trail.borrow_mut().push(Taken { event, shared: apart.shared.clone(), moves });
            }
            let ended = match (memory, &self.trail) {
                (Ok(memory), _) => visit(solver, Next { is_stutter, ..self.next(&before, parts, (apart, memory)) }),
                (Err(_), _) if !solver.is_satisfiable()? => Ok(()),
                (Err(check), None) => Err(Halt::Breaks(check)),
                (Err(check), Some(trail)) => {
                    solver.assuming("true", |solver| explain(solver, self.claims.layer, &trail.borrow(), check))
                }
            };
            self.trail.iter().for_each(|trail| drop(trail.borrow_mut().pop()));
            ended
        };
        Exploration { code, pivots, is_tentative, note: &|size| self.catalog.borrow_mut().add_threshold(size), visit }
            .run(solver, classes.iter().map(|class| class.1.clone()))
    }

    fn starts(&self, solver: &mut Solver, visit: Visit) -> Flow {
        let (layer, parent) = (self.claims.layer, self.claims.parent.as_ref());
        let (partners, first_phase) =
            (parent.map(uniform_starts).transpose()?.unwrap_or_default(), if self.is_bounded() { 0 } else { NOW });
        let judged = |classes: usize, state: State| {
            let partners = parent.map(|parent| spread(parent, &partners, (classes, first_phase))).unwrap_or_default();
            self.apart(classes, (&state, None), self.follow(|| self.claims.judge_start(&state, partners))?)
        };
        let nothing = (&Shared::default(), None);
        if layer.input_count() > 0 {
            let counts = solver.split(&self.processes, layer.input_count(), |input| format!("with input {input}"));
            let code = |inputs: &[usize]| {
                let state = follow(&[], || layer.start_with(inputs))?.expect("it has inputs");
                // As a search will meet it: without the mark of `Round::FIRST`.
                let named = || Lost("what one process has names other processes".into());
                let mut apart = Apart::new(inputs.len(), (Numbering::True, None), &[&state], &()).ok_or_else(named)?;
                let stamps = apart.parts.iter_mut().chain([&mut apart.shared]).flat_map(|own| &mut own.stamps);
                stamps.for_each(|stamp| stamp.number += first_phase);
                judged(inputs.len(), layer.unpack(&mut apart.shared.joined(&apart.parts, None)))
            };
            let classes = counts.into_iter().map(|count| (Stamped::default(), count)).collect_vec();
            return self.explore(solver, (&classes, None, false), nothing, &code, visit);
        }
        uniform_starts(layer)?.chunks(1).try_for_each(|start| {
            let code =
                |origins: &[usize]| judged(origins.len(), spread(layer, start, (origins.len(), first_phase)).remove(0));
            self.explore(solver, (&[(Stamped::default(), self.processes.clone())], None, false), nothing, &code, visit)
        })
    }

    /// An event, or with none a stutter, with one guess of its pivots. A tentative one only asks whether it is possible.
    fn step(
        &self,
        solver: &mut Solver,
        (before, classes): (&Shared, &[Class]),
        (event, pivots, is_tentative): (Option<usize>, &Pivots, bool),
        visit: Visit,
    ) -> Flow {
        if pivots.count() > 0 && before.part.stamps.iter().any(is_vague) {
            return Err(Lost("it picks among old timestamps, and keeps one that belongs to no process".into()).into());
        }
        let (layer, mut lanes, mut locals) = (self.claims.layer, Vec::new(), Vec::new());
        for class in classes {
            let own = self.locals.borrow()[class.local].1.clone();
            let ways = pivots.split(solver, &own.stamps, &class.count).into_iter();
            lanes.extend(ways.map(|(stamps, count)| (own.with_stamps(stamps), count)));
            locals.resize(lanes.len(), class.local);
        }
        let code = |origins: &[usize]| {
            let part =
                |(entry, &origin): (usize, &usize)| lanes[origin].0.restamped(|stamp: Stamp| owned_by(entry, stamp));
            // A set or a map of old timestamps would be put in some order, and that is noticed.
            let parts = origins.iter().enumerate().map(part).collect_vec();
            let (state, partner) = minding_time(&[TimeUse::Vague], || Ok(self.joined(&before.part, &parts)))?;
            let (domain, memory) = (layer.model().domain().of_classes(origins.len()), before.memories.last());
            let stepped = self.follow(|| {
                self.claims.are_met(&state, partner.as_ref()).then_some(())?;
                if self.claims.waits_in_vain(memory?, &state) {
                    // No run ends here either.
                    return is_tentative
                        .then_some((state.clone(), Ok(Judged { memory: memory?.clone(), partner: None })));
                }
                (is_tentative || layer.is_within_bounds(&state)).then_some(())?;
                let next = event.map_or_else(|| Some(state.clone()), |event| layer.take(event, &state, &domain))?;
                (self.claims.progress.is_none() || next != state).then_some(())?;
                let judged = self.claims.judge(
                    Judged { memory: memory?.clone(), partner: partner.clone() },
                    (event.map(|_| &state), &next),
                    &domain,
                );
                Some((next, judged))
            })?;
            stepped.map_or(Ok(None), |(next, judged)| self.apart(origins.len(), (&next, partner), judged))
        };
        let has_old = lanes.iter().flat_map(|own| &own.0.stamps).any(|stamp| stamp.label.is_some());
        let name = event.map_or(STUTTER, |event| layer.events()[event]);
        let visit = &mut |solver: &mut Solver, mut next: Next| {
            next.moves.iter_mut().for_each(|own| own.0 = locals[own.0]);
            visit(solver, next)
        };
        self.explore(
            solver,
            (&lanes, has_old.then(|| pivots.count()), is_tentative),
            (before, Some(name)),
            &code,
            visit,
        )
    }

    /// Whether some of these states may have no fair step.
    fn may_end(&self, solver: &mut Solver, from: (&Shared, &[Class])) -> Flow<bool> {
        let (mark, mut possible) = (solver.mark(), Vec::new());
        // Only the last question is a part of the proof.
        let transcript = solver.transcript.take();
        let asked = self
            .claims
            .layer
            .fair_events()
            .into_iter()
            .cartesian_product(Pivots::all(0, 2).collect_vec())
            .try_for_each(|(event, pivots)| {
                let note = &mut |solver: &mut Solver, _| {
                    possible.extend(solver.assumed_since(mark));
                    Ok(())
                };
                match solver.assuming("true", |solver| self.step(solver, from, (Some(event), &pivots, true), note)) {
                    Err(Halt::NeedsPivots(_)) => Ok(()),
                    ended => ended,
                }
            });
        solver.transcript = transcript;
        solver.comment(|| "The run waits, and some fair event can change the state.".into());
        asked.and_then(|()| solver.allows(&term::not(&term::any(possible))))
    }

    fn learn(&self, step: usize, ended: Flow) -> Flow {
        self.needs.learn(step, ended, |lesson| {
            if let Lesson::Summary = lesson {
                self.catalog.borrow_mut().forget_states();
                self.controls.take();
                self.locals.take();
            }
            self.catalog.borrow_mut().version += 1;
        })
    }
}

impl Counted for CountedLayer<'_> {
    fn catalog(&self) -> Ref<'_, Catalog> {
        self.catalog.borrow()
    }

    fn precisions(&self) -> Vec<Precision> {
        let with_thresholds = Precision { has_thresholds: true, ..Precision::LEAST };
        vec![Precision::LEAST, with_thresholds, Precision { is_exact: true, ..with_thresholds }]
    }

    fn steps(&self, solver: &mut Solver, from: Option<(usize, &[Class])>, visit: Visit) -> Flow {
        let Some((control, classes)) = from else { return self.learn(0, self.starts(solver, visit)) };
        solver.assert(&term::equal(&term::sum(classes.iter().map(|class| &class.count)), &self.processes));
        let (layer, before) = (self.claims.layer, self.controls.borrow()[control].clone());
        if let Some(check) =
            self.claims.progress.filter(|_| before.memories.last().is_some_and(|own| self.claims.waits(own)))
        {
            let ended = self
                .may_end(solver, (&before, classes))
                .and_then(|ends| if ends { Err(Halt::Breaks(check)) } else { Ok(()) });
            self.learn(0, ended)?;
        }
        let stutter_matters = before.memories.iter().flatten().any(Option::is_some)
            || self.claims.parent.as_ref().is_some_and(|parent| !parent.stutters());
        let events = (0..layer.events().len()).map(Some).chain((layer.stutters() && stutter_matters).then_some(None));
        for (number, event) in events.enumerate() {
            solver.comment(|| format!("The event {}.", event.map_or(STUTTER, |event| layer.events()[event])));
            let mut guesses = Pivots::all(self.needs.pivots(number), 1 + usize::from(before.has_landmark));
            let ended = guesses.try_for_each(|pivots| {
                solver.assuming("true", |solver| self.step(solver, (&before, classes), (event, &pivots, false), visit))
            });
            self.learn(number, ended)?;
        }
        Ok(())
    }
}
