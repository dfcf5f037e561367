//! A system of events as counters.

use std::cell::{Cell, Ref, RefCell};

use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::engine::{Apart, Lost, Numbering, Pack, Stamp, Stamped, State, Symbol, TimeUse};

use super::trail::{Move, Taken, explain};
use crate::{
    claims::{Claims, Judged, Memory, spread, uniform_starts},
    classes::{Ending, Exploration, Part},
    describe::Description,
    halt::{Flow, Halt, follow, minding_time},
    naming::{Kept, Naming, as_entry, ensure_in_place},
    needs::{Lesson, Needs, Occasion},
    picking::Values,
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
    kept: Kept,
}

/// What has been guessed for a step.
#[derive(Clone, Copy)]
struct Guess<'a> {
    pivots: &'a Pivots,
    /// For all values.
    naming: Option<Naming>,
    /// It is only asked whether the step is possible.
    is_tentative: bool,
}

pub(crate) struct CountedLayer<'a> {
    claims: Claims<'a>,
    processes: Term,
    numbering: Numbering,
    needs: Needs,
    keeps_name: Cell<bool>,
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
        let needs = Needs::new(!is_bounded && claims.layer.has_history(), 0);
        let keeps_name = false.into();
        Self {
            claims,
            processes: term::size(processes),
            numbering,
            needs,
            keeps_name,
            catalog,
            controls,
            locals,
            trail: None,
        }
    }

    /// One with true rounds, whose steps fail with a counterexample.
    pub(crate) fn refuting(claims: Claims<'a>) -> Self {
        Self { trail: Some(RefCell::default()), ..Self::new(claims, true) }
    }

    fn is_bounded(&self) -> bool {
        self.numbering == Numbering::True
    }

    fn has_all_values(&self) -> bool {
        self.claims.layer.model().domain().has_all_values()
    }

    fn follow<T>(&self, code: impl FnOnce() -> T) -> Result<T, Lost> {
        follow(&[self.numbering.rules_out(), &[TimeUse::Vague, TimeUse::ValueNumber]].concat(), code)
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
        let apart = apart.ok_or_else(|| Lost("what one process has names other processes".into()))?;
        self.has_all_values().then(|| ensure_in_place(&apart)).transpose()?;
        Ok(Some((apart, memory)))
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

    fn next(
        &self,
        before: &Shared,
        (parts, picked): Ending,
        (mut apart, memory): (Apart, Memory),
    ) -> Result<Next, Lost> {
        let has_timestamps = self.claims.has_timestamps() || apart.parts.iter().any(|own| !own.stamps.is_empty());
        let has_recorded = apart.has_landmark || memory.iter().flatten().any(|&own| own != 0);
        let has_landmark = before.has_landmark || has_timestamps && has_recorded && !self.is_bounded();
        if !self.is_bounded() {
            let ageing = Ageing::around(has_landmark, apart.present.max(NOW), true);
            apart.parts.iter_mut().chain([&mut apart.shared]).for_each(|own| ageing.apply(&mut own.stamps));
        }
        // When a value was first decided tells which round's votes protect it.
        let mut memories = before.memories.iter().filter(|_| self.is_bounded()).chain([&memory]).cloned().collect_vec();
        let recent = picked.or(before.kept.recent).filter(|_| self.keeps_name.get() || apart.present == NOW);
        let mut kept = Kept { recent, ..before.kept };
        if self.has_all_values() {
            let renaming = self.claims.forget(&mut kept, &mut memories, &mut apart.shared)?;
            for part in &mut apart.parts[..parts.len()] {
                part.symbols = renaming.forgotten(&part.symbols, true)?;
            }
        }
        let memory = memories.last().cloned().unwrap_or(memory);
        let (mut catalog, shared) =
            (self.catalog.borrow_mut(), Shared { part: apart.shared.clone(), memories, has_landmark, kept });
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
                let mut aged = own.with_symbols(own.symbols.map(|own| own.labelled(Symbol::UNLABELLED)));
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
        let moves = parts.iter().zip(&classes).map(|(part, to)| (part.origin, to.local)).collect();
        Ok(Next { moves, ..Next::new(control, classes) })
    }

    fn explore(
        &self,
        solver: &mut Solver,
        (classes, guess): (&[(Stamped, Term)], Guess),
        (before, event): (&Shared, Option<&'static str>),
        code: &dyn Fn(&[usize]) -> Result<Outcome, Lost>,
        visit: Visit,
    ) -> Flow {
        let is_stutter = event == Some(STUTTER);
        let memories = before.memories[..before.memories.len() - usize::from(is_stutter)].to_vec();
        let before = Shared { memories, ..before.clone() };
        let visit = &mut |solver: &mut Solver, ending @ (parts, _): Ending, outcome: Outcome| {
            let Some((apart, memory)) = outcome else { return Ok(()) };
            if let Some(trail) = &self.trail {
                let step = |(part, to): (&Part, &Stamped)| {
                    (Move { from: classes[part.origin].0.clone(), to: to.clone() }, part.count.clone())
                };
                let moves = parts.iter().zip(&apart.parts).map(step).collect();
                trail.borrow_mut().push(Taken { event, shared: apart.shared.clone(), moves });
            }
            let ended = match (memory, &self.trail) {
                (Ok(memory), _) => visit(solver, Next { is_stutter, ..self.next(&before, ending, (apart, memory))? }),
                (Err(_), _) if !solver.is_satisfiable()? => Ok(()),
                (Err(check), None) => Err(Halt::Breaks(check)),
                (Err(check), Some(trail)) => {
                    solver.assuming("true", |solver| explain(solver, self.claims.layer, &trail.borrow(), check))
                }
            };
            self.trail.iter().for_each(|trail| drop(trail.borrow_mut().pop()));
            ended
        };
        let has_old = classes.iter().flat_map(|own| &own.0.stamps).any(|stamp| stamp.label.is_some());
        let held = || classes.iter().map(|class| class.0.symbols.values.clone()).collect();
        let (pivots, values) =
            (has_old.then(|| guess.pivots.count()), guess.naming.map(|naming| Values { naming, held: held() }));
        let note = &|size| self.catalog.borrow_mut().add_threshold(size);
        Exploration { code, pivots, values, is_tentative: guess.is_tentative, note, visit }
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
        let (nothing, naming) = ((&Shared::default(), None), self.needs.naming(0, Kept::default()).0);
        let guess =
            Guess { pivots: &Pivots::default(), naming: self.has_all_values().then_some(naming), is_tentative: false };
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
            return self.explore(solver, (&classes, guess), nothing, &code, visit);
        }
        uniform_starts(layer)?.chunks(1).try_for_each(|start| {
            let code =
                |origins: &[usize]| judged(origins.len(), spread(layer, start, (origins.len(), first_phase)).remove(0));
            self.explore(solver, (&[(Stamped::default(), self.processes.clone())], guess), nothing, &code, visit)
        })
    }

    /// An event, or with none a stutter, with one guess.
    fn step(
        &self,
        solver: &mut Solver,
        (before, classes): (&Shared, &[Class]),
        (event, guess @ Guess { pivots, naming, is_tentative }): (Option<usize>, Guess),
        visit: Visit,
    ) -> Flow {
        if pivots.count() > 0 && before.part.stamps.iter().any(is_vague) {
            return Err(Lost("it picks among old timestamps, and keeps one that belongs to no process".into()).into());
        }
        let (layer, mut lanes, mut locals) = (self.claims.layer, Vec::new(), Vec::new());
        for class in classes {
            let own = self.locals.borrow()[class.local].1.clone();
            for (stamps, count) in pivots.split(solver, &own.stamps, &class.count) {
                let ways = Naming::split(naming, solver, (&own.symbols, &stamps), &count).into_iter();
                lanes.extend(
                    ways.map(|(symbols, count)| (own.with_stamps(stamps.clone()).with_symbols(symbols), count)),
                );
            }
            locals.resize(lanes.len(), class.local);
        }
        let code = |origins: &[usize]| {
            let part = |(entry, &origin): (usize, &usize)| {
                as_entry(&lanes[origin].0, (entry, origins.len())).restamped(|stamp: Stamp| owned_by(entry, stamp))
            };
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
        let name = event.map_or(STUTTER, |event| layer.events()[event]);
        let visit = &mut |solver: &mut Solver, mut next: Next| {
            next.moves.iter_mut().for_each(|own| own.0 = locals[own.0]);
            visit(solver, next)
        };
        self.explore(solver, (&lanes, guess), (before, Some(name)), &code, visit)
    }

    /// Whether some of these states may have no fair step.
    fn may_end(&self, solver: &mut Solver, from: (&Shared, &[Class])) -> Flow<bool> {
        let (mark, mut possible) = (solver.mark(), Vec::new());
        // Only the last question is a part of the proof.
        let transcript = solver.transcribe(None);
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
                let guess = Guess { pivots: &pivots, naming: None, is_tentative: true };
                match solver.assuming("true", |solver| self.step(solver, from, (Some(event), guess), note)) {
                    Err(Halt::NeedsPivots(_)) => Ok(()),
                    ended => ended,
                }
            });
        solver.transcribe(transcript);
        solver.comment(|| "The run waits, and some fair event can change the state.".into());
        asked.and_then(|()| solver.allows(&term::not(&term::any(possible))))
    }

    /// Each guess of the names for an event, with what all share under those names.
    fn namings(&self, event: usize, before: &Shared) -> Vec<(Option<Naming>, Shared)> {
        if !self.has_all_values() {
            return vec![(None, before.clone())];
        }
        let ((naming, spares), mut all) = (self.needs.naming(event, before.kept), Vec::new());
        for naming in naming.with_spares(spares, false) {
            let mut own = Shared { kept: naming.kept(before.kept), ..before.clone() };
            own.memories.iter_mut().for_each(|memory| self.claims.rename(memory, naming.renaming()));
            let ways = naming.ways(&before.part.symbols, &[]).into_iter();
            all.extend(ways.map(|way| (Some(naming), Shared { part: before.part.with_symbols(way), ..own.clone() })));
        }
        all
    }

    fn learn(&self, occasion: Occasion, ended: Flow) -> Flow {
        self.needs.learn(occasion, ended, |lesson| {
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
        let all = [Precision::LEAST, with_thresholds, Precision { is_exact: true, ..with_thresholds }];
        // With timestamps, one more name costs too much to be tried first.
        let first = !self.claims.has_timestamps();
        let names = if self.has_all_values() { vec![first, !first] } else { vec![false] };
        all.into_iter().cartesian_product(names).map(|(own, keeps_name)| Precision { keeps_name, ..own }).collect()
    }

    fn prepare(&self, precision: Precision) {
        self.keeps_name.set(precision.keeps_name);
        self.needs.forget_spares();
    }

    fn steps(&self, solver: &mut Solver, from: Option<(usize, &[Class])>, visit: Visit) -> Flow {
        let Some((control, classes)) = from else { return self.learn(Default::default(), self.starts(solver, visit)) };
        solver.assert(&term::equal(&term::sum(classes.iter().map(|class| &class.count)), &self.processes));
        let (layer, before) = (self.claims.layer, self.controls.borrow()[control].clone());
        if let Some(check) =
            self.claims.progress.filter(|_| before.memories.last().is_some_and(|own| self.claims.waits(own)))
        {
            let ended = self
                .may_end(solver, (&before, classes))
                .and_then(|ends| if ends { Err(Halt::Breaks(check)) } else { Ok(()) });
            self.learn(Default::default(), ended)?;
        }
        let stutter_matters = before.memories.iter().flatten().any(Option::is_some)
            || self.claims.parent.as_ref().is_some_and(|parent| !parent.stutters());
        let events = (0..layer.events().len()).map(Some).chain((layer.stutters() && stutter_matters).then_some(None));
        for (number, event) in events.enumerate() {
            solver.comment(|| format!("The event {}.", event.map_or(STUTTER, |event| layer.events()[event])));
            let guesses = Pivots::all(self.needs.pivots(number), 1 + usize::from(before.has_landmark));
            let ended =
                guesses.cartesian_product(self.namings(number, &before)).try_for_each(|(pivots, (naming, before))| {
                    let guess = Guess { pivots: &pivots, naming, is_tentative: false };
                    solver.assuming("true", |solver| self.step(solver, (&before, classes), (event, guess), visit))
                });
            self.learn((number, before.kept), ended)?;
        }
        Ok(())
    }
}
