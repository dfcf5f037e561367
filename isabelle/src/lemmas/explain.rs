//! Makes a counterexample readable. What cannot be found out within a limit is left out.

use super::confirm::{CONFIRMATION, Claim, Entry, Way};
use super::coverage::sizes;
use super::obligations::{Helper, Task};
use super::report::{LemmaCounterexample, Visit};
use super::systems::{Failure, Graph};
use super::trial::Trial;
use crate::error::Place;
use crate::eval::{Blame, Derivation, Evaluator, Moves, Outcome, ShapeId, System, Value};
use crate::source::Span;
use crate::theory::{ConstId, Theories};

fn attempt<'t, T>(evaluator: &mut Evaluator<'t>, find_out: impl FnOnce(&mut Evaluator<'t>) -> Outcome<T>) -> Option<T> {
    evaluator.limited(CONFIRMATION, find_out).ok()
}

fn shown(value: &Value, shape: ShapeId, evaluator: &mut Evaluator) -> String {
    attempt(evaluator, |evaluator| evaluator.describe(value, shape)).unwrap_or_else(|| "…".to_owned())
}

fn blame(claim: Claim, evaluator: &mut Evaluator) -> Blame {
    let mut blame = Blame::default();
    attempt(evaluator, |evaluator| match claim {
        Claim::Formula(code, env) => evaluator.descend(code, env, &mut blame),
        Claim::Member { element, set, span } => {
            blame.path.push(span);
            evaluator.enter_set(element.clone(), set).and_then(|entered| evaluator.descend_into(entered, &mut blame))
        }
    });
    blame
}

/// The definition that allows a step, with the values of the variables that were bound on the way to it.
fn event(system: &System, [from, to]: [&Value; 2], evaluator: &mut Evaluator) -> String {
    let mut found = Blame { follows_rules: true, ..Blame::default() };
    attempt(evaluator, |own| {
        own.enter_move(system, Some(from), to, Value::Bool(true))
            .and_then(|entered| own.descend_into(entered, &mut found))
    });
    let Blame { path, witnesses, enters_rules, .. } = found;
    let is_event = |span: &Span| {
        evaluator.theories.definition_at(*span).is_some_and(|own| !evaluator.theories.is_inductive(own))
            && evaluator.theories.conjuncts(*span).len() > 1
    };
    let rule_from = |start: usize| (start..path.len()).find(|&at| evaluator.theories.rule_at_place(path[at]).is_some());
    let Some(at) = enters_rules
        .and_then(rule_from)
        .or(path.iter().position(is_event))
        .or(rule_from(0))
        .or(path.len().checked_sub(1))
        .filter(|_| from != to)
    else {
        return "a step that changes nothing".to_owned();
    };
    let all = evaluator.theories;
    let name =
        all.rule_at_place(path[at]).or(all.definition_at(path[at]).map(|own| own.name.as_str())).unwrap_or("a step");
    let states = [from, to].map(|state| evaluator.show(state, system.state));
    let values: Vec<_> = witnesses
        .iter()
        .filter(|witness| witness.2 <= at + 1 && !states.contains(&witness.1))
        .map(|(name, value, _)| format!("{name} = {value}"))
        .collect();
    if values.is_empty() { name.to_owned() } else { format!("{name} with {}", values.join(", ")) }
}

impl Trial<'_> {
    /// Those that the obligation's own terms depend on, or all if it has a type that one of them may shape.
    pub fn constants_in_use(&self, evaluator: &Evaluator) -> Vec<(ConstId, ShapeId)> {
        let obligation = self.problem.obligation;
        let used = &obligation.dependencies;
        self.problem
            .constants
            .iter()
            .filter(|own| used.contains(&own.0) || evaluator.has_met_typedef())
            .copied()
            .collect()
    }

    /// The instance, and the values of the constants and the variables.
    fn setting(&self, evaluator: &mut Evaluator) -> LemmaCounterexample {
        let (all, problem) = (evaluator.theories, self.problem);
        let mut case = LemmaCounterexample {
            instance: sizes([&problem.label(evaluator)], ", "),
            ..LemmaCounterexample::default()
        };
        if let Some(place) = evaluator.unspecified.iter().find_map(|&span| all.place(span)) {
            let choice = ["the first", "the last"].get(self.plan.interpretation as usize).unwrap_or(&"some");
            case.notes
                .push(format!("What HOL leaves open, as at {place} in `{}`, is {choice} value here.", place.text));
        }
        for (id, shape) in self.constants_in_use(evaluator) {
            let name = &all.constants[id].name;
            case.values
                .extend(evaluator.given(name).cloned().map(|value| (name.clone(), shown(&value, shape, evaluator))));
        }
        let helpers = problem.obligation.helpers.iter().filter_map(|&helper| problem.helper(helper));
        let parts: Vec<_> = problem.premises().iter().chain([problem.conclusion()]).chain(helpers).collect();
        for (at, (name, shape)) in
            problem.variables.iter().enumerate().filter(|(at, _)| parts.iter().any(|code| problem.uses(code, *at)))
        {
            let value = self.env.borrow().get(problem.variables.len() - 1 - at).clone();
            case.values.push((name.clone(), shown(&value, *shape, evaluator)));
        }
        case
    }

    pub fn explain(&self, claim: Claim, way: Way, evaluator: &mut Evaluator) -> LemmaCounterexample {
        let (mut case, mut states, mut state) = (self.setting(evaluator), Vec::new(), None);
        for entry in way.entries() {
            let Entry::Bound { name, value, shape } = entry else { continue };
            let name = Some(name.trim_start_matches('·')).filter(|name| !name.is_empty()).unwrap_or("the element");
            case.values.push((name.to_owned(), shown(value, shape, evaluator)));
            state = if states.len() == 1 { Some(shape) } else { state };
            states.extend(attempt(evaluator, |evaluator| evaluator.exactly(|evaluator| evaluator.normal(value))));
        }
        let task = self.problem.obligation.task;
        match task {
            Task::Matches | Task::Starts => self.blame_match(claim, &mut case, evaluator),
            _ => blame_formula(claim, &mut case, evaluator),
        }
        if let Some((run, Derivation { system, is_shortest, .. })) =
            evaluator.derivation.clone().map(|own| (own.run(), own))
        {
            (case.run, case.reachable) = (visits(&system, None, &run, evaluator), Some(true));
            let length = if is_shortest {
                "no run to a failure is shorter, for these values"
            } else {
                "there may be a shorter run"
            };
            case.notes.push(format!("The state is reachable, and {length}."));
            let last = &case.run[run.len() - 1].state;
            case.values.retain(|(name, value)| name != "the element" || value != last);
            return case;
        }
        let (before, step) = match (task, &states[..]) {
            (Task::Preserves, [from, to, ..]) => (from.clone(), [from, to]),
            (Task::Matches, [upper, from, to]) => (Value::pair(upper.clone(), from.clone()), [from, to]),
            _ => return case,
        };
        case.step = attempt(evaluator, |evaluator| self.helper(Helper::Step, evaluator)).flatten().zip(state).map(
            |(steps, state)| event(&System { moves: Moves::Sets([Value::set([]), steps]), state }, step, evaluator),
        );
        self.say_if_reachable(&before, &mut case, evaluator);
        case
    }

    fn say_if_reachable(&self, node: &Value, case: &mut LemmaCounterexample, evaluator: &mut Evaluator) {
        let what = if self.problem.obligation.task == Task::Matches { "pair" } else { "state" };
        let Some(mut graph) = attempt(evaluator, |evaluator| self.graph(evaluator)).flatten() else {
            return case.notes.push(format!(
                "No transition system was found for this step, so it is not known whether the {what} is reachable."
            ));
        };
        let presumed = evaluator.presumed;
        let run = evaluator.limited(3 * CONFIRMATION, |evaluator| graph.reach(node, evaluator));
        let hint = "The lemma speaks of those too, so it may need an invariant that rules this one out";
        let (reachable, note) = match (run, graph.explored.depth()) {
            (Ok(Some(run)), _) => {
                case.run = visits(&graph.lower, graph.upper.as_ref(), &run, evaluator);
                (Some(true), format!("The {what} is reachable, by the run above."))
            }
            (Ok(None), (_, true)) if presumed == evaluator.presumed => {
                (Some(false), format!("The {what} is not reachable. {hint}."))
            }
            (_, (depth, _)) => {
                (None, format!("The {what} is not reachable within {depth} steps, and may not be at all. {hint}."))
            }
        };
        case.reachable = reachable;
        case.notes.push(note);
    }

    /// The conjuncts of the abstract step, or else of the relation, without any one of which there would be a match.
    fn blame_match(&self, claim: Claim, case: &mut LemmaCounterexample, evaluator: &mut Evaluator) {
        let (all, obligation) = (evaluator.theories, self.problem.obligation);
        let conjuncts = |helper: Helper| {
            let used =
                obligation.place_of(helper).map(|at| all.dependencies(&obligation.parts()[at])).unwrap_or_default();
            let bodies = used.into_iter().filter_map(|id| all.body_of(id)).filter(|span| span.is_in_user_file());
            bodies
                .flat_map(|span| all.conjuncts(span))
                .filter(|&span| !is_action(all, span) && all.text(span).trim() != "True")
                .collect::<Vec<_>>()
        };
        for helper in [Helper::Match, Helper::Post] {
            for conjunct in
                conjuncts(helper).into_iter().filter(|&span| all.conjuncts(span).len() > 1 || helper == Helper::Post)
            {
                evaluator.waived = Some(conjunct);
                let solved = evaluator
                    .limited(CONFIRMATION / 4, |own| own.searching(false, |own| claim.solve(own, &mut |_| Ok(true))));
                evaluator.waived = None;
                case.places.extend(all.place(conjunct).filter(|_| matches!(solved, Ok((true, _)))));
            }
        }
        case.places.truncate(3);
        let what = if obligation.task == Task::Starts {
            "No abstract initial state is related to this one"
        } else {
            "No abstract step matches this step"
        };
        case.notes.push(match case.places.len() {
            0 => format!("{what}, and more than one conjunct is in the way."),
            1 => format!("{what}, though one would without that conjunct."),
            _ => format!("{what}, though one would without any one of those conjuncts."),
        });
    }

    pub fn explain_pairs(&self, graph: &Graph, failure: &Failure, evaluator: &mut Evaluator) -> LemmaCounterexample {
        let mut case = LemmaCounterexample { reachable: Some(true), ..self.setting(evaluator) };
        let (last, next) = (&failure.run[failure.run.len() - 1], &failure.unmatched);
        case.run = visits(&graph.lower, graph.upper.as_ref(), &failure.run, evaluator);
        case.step = Some(event(&graph.lower, [&last.parts()[1], next], evaluator));
        case.run.push(Visit {
            event: case.step.clone(),
            state: shown(next, graph.lower.state, evaluator),
            related: None,
        });
        self.at_step(&[last.parts(), std::slice::from_ref(next)].concat(), |claim| {
            self.blame_match(claim, &mut case, evaluator)
        });
        case.notes.push("The pair is reachable, and no run to a failure is shorter, for these values.".into());
        case
    }
}

/// Whether a conjunct is like `s' = s⦇…⦈`. Without it any state would do, which explains nothing.
fn is_action(all: &Theories, span: Span) -> bool {
    let text = all.text(span);
    text.split_once('=')
        .is_some_and(|(left, right)| !left.trim().contains(' ') && (right.contains('⦇') || right.contains("(|")))
}

fn blame_formula(claim: Claim, case: &mut LemmaCounterexample, evaluator: &mut Evaluator) {
    let Blame { path, witnesses, .. } = blame(claim, evaluator);
    let place: Option<Place> = path.iter().rev().find_map(|&span| evaluator.theories.place(span));
    case.places.extend(place);
    if !witnesses.is_empty() {
        let values: Vec<_> = witnesses.iter().map(|(name, value, _)| format!("{name} = {value}")).collect();
        case.notes.insert(0, format!("There, {}.", values.join(", ")));
    }
}

fn visits(lower: &System, upper: Option<&System>, run: &[Value], evaluator: &mut Evaluator) -> Vec<Visit> {
    let state = |at: usize| if upper.is_some() { &run[at].parts()[1] } else { &run[at] };
    let visit = |at: usize| Visit {
        event: at.checked_sub(1).map(|before| event(lower, [state(before), state(at)], evaluator)),
        state: shown(state(at), lower.state, evaluator),
        related: upper.map(|upper| shown(&run[at].parts()[0], upper.state, evaluator)),
    };
    (0..run.len()).map(visit).collect()
}
