//! A system of events as counters.

use std::cell::{Ref, RefCell};

use indexmap::IndexSet;
use itertools::Itertools;
use ts_core::engine::{Lane, Lost, Numbering, Pack, State};

use crate::{
    claims::{Claims, Judged, Memory, describe, spread, uniform_starts},
    classes::{Exploration, Part},
    halt::{Flow, Halt, follow, minding_time},
    proof::{Catalog, Class, Control, Counted, Next, Precision, Visit},
    solver::{Solver, Term, term},
};

/// A state with that of the parent, taken apart.
struct Apart {
    shared: Lane,
    parts: Vec<Lane>,
    memory: Memory,
    states: Vec<State>,
}

/// Nothing if the step is refused, and otherwise its state or the name of a check that it breaks.
type Outcome = Option<Result<Apart, &'static str>>;

/// The shared part, and the memory after each round. Without a bound on the rounds, only the last is kept.
type Shared = (Lane, Vec<Memory>);

pub(crate) struct CountedLayer<'a> {
    claims: Claims<'a>,
    processes: Term,

    numbering: Numbering,
    catalog: RefCell<Catalog>,
    controls: RefCell<IndexSet<Shared>>,
    /// A shared part, and a process's part under it.
    locals: RefCell<IndexSet<(Lane, Lane)>>,
}

impl<'a> CountedLayer<'a> {
    pub(crate) fn new(claims: Claims<'a>, is_bounded: bool) -> Self {
        let (processes, (catalog, controls, locals)) = (claims.layer.model().domain().n(), Default::default());
        let numbering = if is_bounded { Numbering::True } else { Numbering::ByPhase };
        Self { claims, processes: term::size(processes), numbering, catalog, controls, locals }
    }

    fn apart(&self, classes: usize, state: State, judged: Result<Judged, &'static str>) -> Result<Outcome, Lost> {
        let Judged { memory, partner } = match judged {
            Ok(judged) => judged,
            Err(check) => return Ok(Some(Err(check))),
        };
        let states = std::iter::once(state).chain(partner).collect_vec();
        let written = states.iter().map(|state| state as &dyn Pack).collect_vec();
        let named = || Lost("what one process has names other processes".into());
        let (shared, parts) = minding_time(self.numbering.rules_out(), || {
            Lane::split(classes, self.numbering, &written, &()).ok_or_else(named)
        })?;
        Ok(Some(Ok(Apart { shared, parts, memory, states })))
    }

    /// What the states say of a process, and what they say of none.
    fn describe(&self, states: &[ts_core::Value], process: usize) -> (Vec<String>, Vec<String>) {
        let (mut own, mut shared) = (Vec::new(), Vec::new());
        for (state, path) in states.iter().zip(["", "parent"]) {
            describe(path, state, process, (&mut own, &mut shared));
        }
        (own, shared)
    }

    fn next(&self, earlier: &[Memory], parts: &[Part], apart: &Apart) -> Next {
        let (mut catalog, mut trees) = (self.catalog.borrow_mut(), None);
        let mut words = |process| {
            self.describe(
                trees.get_or_insert_with(|| apart.states.iter().map(|own| own.value()).collect_vec()),
                process,
            )
        };
        // When a value was first decided tells which round's votes protect it.
        let earlier = earlier.iter().filter(|_| self.numbering == Numbering::True);
        let memories = earlier.chain([&apart.memory]).cloned().collect_vec();
        let (control, is_new) = self.controls.borrow_mut().insert_full((apart.shared.clone(), memories));
        if is_new {
            let remembered = apart.memory.iter().flatten().map(|memory| format!("remembering {memory}"));
            let name = words(0).1.into_iter().chain(remembered).join(", ");
            catalog.controls.push(Control { name, is_fair: false, is_done: false });
        }
        let class = |(process, part): (usize, &Part)| {
            let (local, is_new) =
                self.locals.borrow_mut().insert_full((apart.shared.clone(), apart.parts[process].clone()));
            if is_new {
                let fields = words(process).0;
                catalog.add_local(fields.join(", "), fields.into_iter().map(|field| (field, true)));
            }
            Class { local, count: part.count.clone() }
        };
        Next::new(control, parts.iter().enumerate().map(class))
    }

    fn explore(
        &self,
        solver: &mut Solver,
        (counts, earlier, is_stutter): (Vec<Term>, &[Memory], bool),
        code: &dyn Fn(&[usize]) -> Result<Outcome, Lost>,
        visit: Visit,
    ) -> Flow {
        let earlier = &earlier[..earlier.len() - usize::from(is_stutter)];
        let visit = &mut |solver: &mut Solver, parts: &[Part], outcome: Outcome| match outcome {
            Some(Ok(apart)) => visit(solver, Next { is_stutter, ..self.next(earlier, parts, &apart) }),
            Some(Err(check)) if solver.is_satisfiable()? => Err(Halt::Breaks(check)),
            _ => Ok(()),
        };
        Exploration { code, note: &|size| self.catalog.borrow_mut().add_threshold(size), visit }
            .run(solver, counts.into_iter())
    }

    fn starts(&self, solver: &mut Solver, visit: Visit) -> Flow {
        let (layer, parent) = (self.claims.layer, self.claims.parent.as_ref());
        let partners = parent.map(uniform_starts).transpose()?.unwrap_or_default();
        let judged = |classes: usize, state: State| {
            let partners = parent.map(|parent| spread(parent, &partners, classes)).unwrap_or_default();
            let judged = follow(self.numbering.rules_out(), || self.claims.judge_start(&state, partners))?;
            self.apart(classes, state, judged)
        };
        if layer.input_count() > 0 {
            let counts = solver.split(&self.processes, layer.input_count(), |input| format!("with input {input}"));
            let code = |inputs: &[usize]| {
                let state = follow(&[], || layer.start_with(inputs))?.expect("it has inputs");
                // As a search will meet it: without the mark of `Round::FIRST`.
                let named = || Lost("what one process has names other processes".into());
                let (shared, parts) = Lane::split(inputs.len(), Numbering::True, &[&state], &()).ok_or_else(named)?;
                judged(inputs.len(), layer.unpack(&mut shared.joined(&parts.iter().collect_vec())))
            };
            return self.explore(solver, (counts, &[], false), &code, visit);
        }
        uniform_starts(layer)?.chunks(1).try_for_each(|start| {
            let code = |origins: &[usize]| judged(origins.len(), spread(layer, start, origins.len()).remove(0));
            self.explore(solver, (vec![self.processes.clone()], &[], false), &code, visit)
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
        let Some((control, classes)) = from else { return self.starts(solver, visit) };
        solver.assert(&term::equal(&term::sum(classes.iter().map(|class| &class.count)), &self.processes));
        let (layer, (shared, memories)) = (self.claims.layer, self.controls.borrow()[control].clone());
        let (lanes, memory) = (
            classes.iter().map(|class| self.locals.borrow()[class.local].1.clone()).collect_vec(),
            &memories[memories.len() - 1],
        );
        let stutter_matters =
            memory.iter().any(Option::is_some) || self.claims.parent.as_ref().is_some_and(|parent| !parent.stutters());
        let events = (0..layer.events().len()).map(Some).chain((layer.stutters() && stutter_matters).then_some(None));
        for event in events {
            solver.comment(|| format!("The event {}.", event.map_or("Id", |event| layer.events()[event])));
            let code = |origins: &[usize]| {
                let mut input = shared.joined(&origins.iter().map(|&origin| &lanes[origin]).collect_vec());
                let (state, domain) = (layer.unpack(&mut input), layer.model().domain().of_classes(origins.len()));
                let partner = self.claims.parent.as_ref().map(|parent| parent.unpack(&mut input));
                let stepped = follow(self.numbering.rules_out(), || {
                    self.claims.are_met(&state, partner.as_ref()).then_some(())?;
                    let next = event.map_or_else(|| Some(state.clone()), |event| layer.take(event, &state, &domain))?;
                    let judged = self.claims.judge(
                        Judged { memory: memory.clone(), partner },
                        (event.map(|_| &state), &next),
                        &domain,
                    );
                    Some((next, judged))
                })?;
                stepped.map_or(Ok(None), |(next, judged)| self.apart(origins.len(), next, judged))
            };
            let counts = classes.iter().map(|class| class.count.clone()).collect();
            self.explore(solver, (counts, &memories, event.is_none()), &code, visit)?;
        }
        Ok(())
    }
}
