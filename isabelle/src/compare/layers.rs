//! Compares whole states: initial states, steps, invariants and relations.

use ts_core::{Value as Tree, engine::Layout};

use super::trial::{Compared, Trial, refusal};
use crate::error::{Error, ErrorKind};
use crate::eval::{Object, Shape, ShapeId, Value};
use crate::machine::for_each_choice;
use crate::theory::types::PROD;

/// How many formulas are compared for each enumeration of successors, which costs more.
const FORMULAS_PER_STATE: usize = 12;
/// How many neighbours of a related pair are shown to the model, in search of another related pair.
const TRIES: usize = 20;

impl Trial<'_> {
    fn for_model(&mut self, state: &Value, shape: ShapeId) -> Result<Tree, Error> {
        let tree = self.evaluator.write_tree(state, shape)?;
        Ok(self.plan.translation.for_model(tree, self.case.n))
    }

    fn read_state(&mut self, state: &Tree, shape: ShapeId) -> Result<Value, Error> {
        self.evaluator.read_tree(&self.plan.translation.for_theory(state), shape)
    }

    fn read_states<'a>(&mut self, states: impl Iterator<Item = &'a Tree>, shape: ShapeId) -> Result<Value, Error> {
        let states = states.map(|state| self.read_state(state, shape));
        Ok(Value::set(states.collect::<Result<Vec<_>, _>>()?))
    }

    /// Random runs of the model, each state with the parent's state that it is lifted to.
    fn reachable(&mut self, runs: usize) -> Result<Vec<(Tree, Option<Tree>)>, Error> {
        let mut states = Vec::new();
        for _ in 0..runs {
            let options = self.case.options().rounds(self.plan.last_round as usize).seed(self.sampler.random.u64(..));
            let trace = self.instance.with_options(options).simulate().map_err(refusal)?;
            let lifted = |at: usize| Some(trace.layers.get(1)?.frames.get(at)?.state.clone());
            states
                .extend(trace.layers[0].frames.iter().enumerate().map(|(at, frame)| (frame.state.clone(), lifted(at))));
        }
        self.sampler.random.shuffle(&mut states);
        Ok(states)
    }

    /// In turn: a reachable state, a neighbour of one, a neighbour of that, and any state at all.
    fn states(&mut self, count: usize, shape: ShapeId) -> Result<Vec<Value>, Error> {
        let mut states = Vec::new();
        for (state, _) in self.reachable(count.div_ceil(8).min(50))?.iter().cycle().take(count.div_ceil(4)) {
            let reachable = self.read_state(state, shape)?;
            let near = self.sampler.neighbour(&mut self.evaluator, &reachable, shape)?;
            let further = self.sampler.neighbour(&mut self.evaluator, &near, shape)?;
            states.extend([reachable, near, further, self.sampler.value(&mut self.evaluator, shape)?]);
        }
        Ok(states)
    }

    fn element_of(&self, set: ShapeId) -> Result<ShapeId, Error> {
        let Shape::Set(element) = self.evaluator.shape(set) else {
            return Err(Error::new(ErrorKind::Type, format!("`{}` is not a set", self.definition)));
        };
        Ok(*element)
    }

    /// `λx. x ∈ set`, and the type of `x`.
    fn membership(&mut self, set: &str) -> Result<Object, Error> {
        let formula = self.evaluate(&format!("λx'. x' ∈ ({set})"))?;
        Ok(Object { shape: self.evaluator.signature(formula.shape, 1).0[0], ..formula })
    }

    pub(super) fn initial_states(&mut self, term: &str) -> Compared {
        let (set, is_initial) = (self.evaluate(term)?, self.membership(term)?);
        let theory = self.evaluator.members(&set.value, &[])?;
        let model = self.instance.spec().initial_states();
        let model = self.read_states(model.iter(), is_initial.shape)?;
        self.is_new(&[]);
        self.same_results(&[], [&theory, model.parts()], is_initial.shape, |this, state, _| {
            this.evaluator.blame(&is_initial.value, std::slice::from_ref(state))
        })
    }

    /// The event with any parameters, since the model leaves out those that the state determines.
    pub(super) fn event(&mut self) -> Compared {
        let (name, event) = (self.definition, self.evaluate(self.definition)?);
        let count = self.evaluator.signature(event.shape, usize::MAX).0.len();
        let parameters: String = (0..count).map(|at| format!(" a'{at}")).collect();
        let steps = if count == 0 { name.to_owned() } else { format!("⋃{parameters}. {name}{parameters}") };
        self.steps(&steps, Some(self.plan.translation.in_model(name)))
    }

    pub(super) fn steps(&mut self, relation: &str, event: Option<&str>) -> Compared {
        let successors = self.evaluate(&format!("λs'. {{t'. (s', t') ∈ ({relation})}}"))?;
        let is_step = self.evaluate(&format!("λs' t'. (s', t') ∈ ({relation})"))?.value;
        let shape = self.element_of(self.evaluator.signature(successors.shape, 1).1)?;
        let all = self.evaluator.theories;
        let body = all.find_constant(self.definition, self.scope).and_then(|found| all.body_of(found.constant));
        let conjuncts = body.map(|body| all.conjuncts(body)).unwrap_or_default();
        if event.is_some() {
            self.check_satisfiable(&is_step, &[None, None], body)?;
        }
        for state in self.states(self.case.states * self.effort, shape)? {
            if !self.is_new(std::slice::from_ref(&state)) {
                continue;
            }
            let tree = self.for_model(&state, shape)?;
            let steps = self.instance.spec().steps(&tree).map_err(refusal)?;
            let own = steps.iter().filter(|step| event.is_none_or(|name| name == step.0));
            let model = self.read_states(own.map(|step| &step.1), shape)?;
            let theory = self.successors(&successors.value, &state, model.parts())?;
            self.same_results(
                &[("state", &state, shape)],
                [theory.parts(), model.parts()],
                shape,
                |this, next, theory_has_it| {
                    let pair = [state.clone(), next.clone()];
                    if !theory_has_it {
                        return Ok(Vec::from_iter(this.evaluator.obstacle(&is_step, &pair.map(Some), &conjuncts)?));
                    }
                    let next = this.for_model(next, shape)?;
                    let guards = this.instance.spec().guards_against(&tree, &next).map_err(refusal)?;
                    match this.conjunct_named(body, &guards.join(" ")) {
                        Some(conjunct) => Ok(vec![conjunct]),
                        None => this.evaluator.blame(&is_step, &pair),
                    }
                },
            )?;
        }
        Ok(())
    }

    /// The theory's successors. A changed definition may allow nearly every state, so once it has far more than the
    /// model, the list stops, and the model's are taken to be among the rest.
    fn successors(&mut self, successors: &Value, state: &Value, model: &[Value]) -> Result<Value, Error> {
        // The model tosses its coins freely, where the theory has one function that is not specified.
        let has_coin = self.evaluator.given("coin").is_some();
        let sides: Vec<_> = (0..if has_coin { self.case.values } else { 1 }).map(Value::number).collect();
        let (most, mut all) = (model.len() + 1000, Vec::new());
        for_each_choice(&vec![sides; self.case.n], |coins| {
            if has_coin {
                self.evaluator.give("coin", Value::sequence(vec![Value::indexed(coins.to_vec())], 1));
            }
            let found = self.evaluator.some_members(successors, std::slice::from_ref(state), most)?;
            all.extend(model.iter().filter(|_| found.len() > most).cloned());
            all.extend(found.iter().cloned());
            Ok::<_, Error>(())
        })?;
        Ok(Value::set(all))
    }

    pub(super) fn invariant(&mut self) -> Compared {
        let name = self.definition;
        // An invariant may be stated for any extension of a record, so the system's states give it its type.
        let Object { value, shape } =
            self.membership(&format!("if True then {name} else TS.init ({})", self.plan.system))?;
        for state in self.states(FORMULAS_PER_STATE * self.case.states * self.effort, shape)? {
            if self.is_new(std::slice::from_ref(&state)) {
                let tree = self.for_model(&state, shape)?;
                let holds =
                    self.instance.spec().satisfies(self.plan.translation.in_model(name), &tree).map_err(refusal)?;
                self.same_truth(&value, &[("state", &state, shape)], (!holds).then(|| "false".to_owned()))?;
            }
        }
        Ok(())
    }

    /// Almost no pair is related by chance. So this walks from related pair to related pair, and compares the near
    /// misses on the way.
    pub(super) fn relation(&mut self) -> Compared {
        if self.plan.parent_system.is_empty() {
            let message = "no lemma `PO_refines R A C` names the relation and the parent: give them with `Mirror::refines`, or say `without(\"relation\")`";
            return Err(Error::new(ErrorKind::Undefined, message).into());
        }
        let relation = format!(
            "if True then {} else TS.init ({}) × TS.init ({})",
            self.definition, self.plan.parent_system, self.plan.system
        );
        let shape = self.membership(&relation)?.shape;
        let formula = self.evaluate(&format!("λa' c'. (a', c') ∈ ({relation})"))?.value;
        let (PROD, &[upper, lower]) = self.evaluator.applied_type(shape) else {
            return Err(refusal("this is no relation").into());
        };
        let count = FORMULAS_PER_STATE * self.case.states * self.effort / 8;
        for (concrete, lifted) in self.reachable(count.min(50))?.iter().cycle().take(count) {
            let lifted = match lifted {
                Some(state) => {
                    self.evaluator.read_tree(&self.plan.translation.part_for_theory(state.clone()), upper)?
                }
                None => self.sampler.value(&mut self.evaluator, upper)?,
            };
            let mut pair = Value::pair(lifted, self.read_state(concrete, lower)?);
            let mut cases = vec![pair.clone(), self.sampler.value(&mut self.evaluator, shape)?];
            cases.push(self.sampler.neighbour(&mut self.evaluator, &pair, shape)?);
            let mut missed = Vec::new();
            for _ in 0..3 {
                for _ in 0..TRIES {
                    let mut next = pair.clone();
                    for _ in 0..self.sampler.random.u8(1..=2) {
                        next = self.sampler.neighbour(&mut self.evaluator, &next, shape)?;
                    }
                    match self.failing_clauses(&next, [upper, lower])?.as_slice() {
                        [] => pair = next,
                        // A pair that one clause alone refuses tests that clause, however rarely it comes up.
                        [clause] if !missed.contains(clause) => {
                            missed.push(clause.clone());
                            cases.push(next);
                        }
                        _ => {}
                    }
                }
                cases.push(pair.clone());
            }
            for case in cases {
                if self.is_new(case.parts()) {
                    let arguments = [("abstract", &case.parts()[0], upper), ("concrete", &case.parts()[1], lower)];
                    let clauses = self.failing_clauses(&case, [upper, lower])?;
                    let objection = clauses.first().map(|clause| format!("false, by the clause `{clause}`"));
                    self.same_truth(&formula, &arguments, objection)?;
                }
            }
        }
        Ok(())
    }

    fn failing_clauses(&mut self, pair: &Value, [upper, lower]: [ShapeId; 2]) -> Result<Vec<String>, Error> {
        let (lifted, concrete) =
            (self.evaluator.write_tree(&pair.parts()[0], upper)?, self.for_model(&pair.parts()[1], lower)?);
        let lifted = self.plan.translation.part_for_model(lifted, &Layout::Unknown);
        let failures = self.instance.spec().failing_clauses(&lifted, &concrete).map_err(refusal)?;
        Ok(failures.into_iter().map(|failure| failure.name).collect())
    }
}
