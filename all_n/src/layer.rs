//! A system of events as counters.

use std::cell::{Ref, RefCell};

use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::engine::{Apart, Lost, Numbering, Pack, Stamp, Stamped, State, TimeUse};

use crate::{
    claims::{Claims, Judged, Memory, spread, uniform_starts},
    classes::{Exploration, Part},
    describe::Description,
    halt::{Flow, Halt, follow},
    needs::{Lesson, Needs},
    proof::{Catalog, Class, Control, Counted, Next, Precision, Visit},
    solver::{Solver, Term, term},
    timeline::{Ageing, NOW, Pivots, is_vague, owned_by},
};

/// Nothing if the step is refused, and otherwise its state with that of the parent, or the name of a check that it breaks.
type Outcome = Option<Result<(Apart, Memory), &'static str>>;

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
}

impl<'a> CountedLayer<'a> {
    pub(crate) fn new(claims: Claims<'a>, is_bounded: bool) -> Self {
        let (processes, (catalog, controls, locals)) = (claims.layer.model().domain().n(), Default::default());
        let numbering = if is_bounded { Numbering::True } else { Numbering::ByPhase };
        let needs = Needs::new(!is_bounded && claims.layer.has_history());
        Self { claims, processes: term::size(processes), numbering, needs, catalog, controls, locals }
    }

    fn is_bounded(&self) -> bool {
        self.numbering == Numbering::True
    }

    fn follow<T>(&self, code: impl FnOnce() -> T) -> Result<T, Lost> {
        follow(&[self.numbering.rules_out(), &[TimeUse::Vague]].concat(), code)
    }

    fn apart(&self, classes: usize, state: &State, judged: Result<Judged, &'static str>) -> Result<Outcome, Lost> {
        let Judged { memory, partner } = match judged {
            Ok(judged) => judged,
            Err(check) => return Ok(Some(Err(check))),
        };
        let written = std::iter::once(state).chain(&partner).map(|state| state as &dyn Pack).collect_vec();
        let apart =
            self.follow(|| Apart::new(classes, (self.numbering, self.needs.summaries().as_ref()), &written, &()))?;
        Ok(Some(Ok((apart.ok_or_else(|| Lost("what one process has names other processes".into()))?, memory))))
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
            catalog.controls.push(Control { name, is_fair: false, is_done: false });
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
                catalog.add_local(self.describe(&apart.shared, own).own.join(", "), columns);
            }
            Class { local, count: part.count.clone() }
        };
        Next::new(control, parts.iter().zip(&apart.parts).map(class))
    }

    fn explore(
        &self,
        solver: &mut Solver,
        (counts, pivots): (Vec<Term>, Option<usize>),
        (before, is_stutter): (&Shared, bool),
        code: &dyn Fn(&[usize]) -> Result<Outcome, Lost>,
        visit: Visit,
    ) -> Flow {
        let memories = before.memories[..before.memories.len() - usize::from(is_stutter)].to_vec();
        let before = Shared { memories, ..before.clone() };
        let visit = &mut |solver: &mut Solver, parts: &[Part], outcome: Outcome| match outcome {
            Some(Ok(after)) => visit(solver, Next { is_stutter, ..self.next(&before, parts, after) }),
            Some(Err(check)) if solver.is_satisfiable()? => Err(Halt::Breaks(check)),
            _ => Ok(()),
        };
        Exploration { code, pivots, note: &|size| self.catalog.borrow_mut().add_threshold(size), visit }
            .run(solver, counts.into_iter())
    }

    fn starts(&self, solver: &mut Solver, visit: Visit) -> Flow {
        let (layer, parent) = (self.claims.layer, self.claims.parent.as_ref());
        let (partners, first_phase) =
            (parent.map(uniform_starts).transpose()?.unwrap_or_default(), if self.is_bounded() { 0 } else { NOW });
        let judged = |classes: usize, state: State| {
            let partners = parent.map(|parent| spread(parent, &partners, (classes, first_phase))).unwrap_or_default();
            self.apart(classes, &state, self.follow(|| self.claims.judge_start(&state, partners))?)
        };
        let nothing = (&Shared::default(), false);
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
            return self.explore(solver, (counts, None), nothing, &code, visit);
        }
        uniform_starts(layer)?.chunks(1).try_for_each(|start| {
            let code =
                |origins: &[usize]| judged(origins.len(), spread(layer, start, (origins.len(), first_phase)).remove(0));
            self.explore(solver, (vec![self.processes.clone()], None), nothing, &code, visit)
        })
    }

    /// An event, or with none a stutter, with one guess of its pivots.
    fn step(
        &self,
        solver: &mut Solver,
        (before, classes): (&Shared, &[Class]),
        (event, pivots): (Option<usize>, &Pivots),
        visit: Visit,
    ) -> Flow {
        if pivots.count() > 0 && before.part.stamps.iter().any(is_vague) {
            return Err(Lost("it picks among old timestamps, and keeps one that belongs to no process".into()).into());
        }
        let (layer, mut lanes, mut counts) = (self.claims.layer, Vec::new(), Vec::new());
        for class in classes {
            let own = self.locals.borrow()[class.local].1.clone();
            for (stamps, count) in pivots.split(solver, &own.stamps, &class.count) {
                lanes.push(own.with_stamps(stamps));
                counts.push(count);
            }
        }
        let code = |origins: &[usize]| {
            let part =
                |(entry, &origin): (usize, &usize)| lanes[origin].restamped(|stamp: Stamp| owned_by(entry, stamp));
            let (state, partner) = self.joined(&before.part, &origins.iter().enumerate().map(part).collect_vec());
            let (domain, memory) = (layer.model().domain().of_classes(origins.len()), before.memories.last());
            let stepped = self.follow(|| {
                self.claims.are_met(&state, partner.as_ref()).then_some(())?;
                let next = event.map_or_else(|| Some(state.clone()), |event| layer.take(event, &state, &domain))?;
                let judged = self.claims.judge(
                    Judged { memory: memory?.clone(), partner },
                    (event.map(|_| &state), &next),
                    &domain,
                );
                Some((next, judged))
            })?;
            stepped.map_or(Ok(None), |(next, judged)| self.apart(origins.len(), &next, judged))
        };
        let has_old = lanes.iter().flat_map(|own| &own.stamps).any(|stamp| stamp.label.is_some());
        self.explore(solver, (counts, has_old.then(|| pivots.count())), (before, event.is_none()), &code, visit)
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
        let stutter_matters = before.memories.iter().flatten().any(Option::is_some)
            || self.claims.parent.as_ref().is_some_and(|parent| !parent.stutters());
        let events = (0..layer.events().len()).map(Some).chain((layer.stutters() && stutter_matters).then_some(None));
        for (number, event) in events.enumerate() {
            solver.comment(|| format!("The event {}.", event.map_or("Id", |event| layer.events()[event])));
            let mut guesses = Pivots::all(self.needs.pivots(number), 1 + usize::from(before.has_landmark));
            let ended = guesses.try_for_each(|pivots| {
                solver.assuming("true", |solver| self.step(solver, (&before, classes), (event, &pivots), visit))
            });
            self.learn(number, ended)?;
        }
        Ok(())
    }
}
