//! One random search: for the constants, for the variables under the premises, and for a false conclusion.

use std::cell::{Cell, RefCell};

use super::confirm::{CONFIRMATION, Claim, Premises, Way};
use super::problem::Problem;
use super::report::LemmaCounterexample;
use super::tally::Tally;
use crate::eval::code::Env;
use crate::eval::{Evaluator, Leanings, Outcome, Stop, Value};
use crate::source::Span;

/// The steps for a look at a premise whose turn has not come.
const GLANCE: u64 = 60;

/// How the conclusion is tested once the premises are met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// Every case, as far as the steps allow.
    Exhaustive,
    Sampled,
    /// The goals of an inductive definition, the nearest first.
    Breadth,
    /// The reachable pairs of a refinement, the nearest first.
    Pairs,
}

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub method: Method,
    pub leanings: Leanings,
    pub interpretation: u64,
    /// The order in which the premises are solved, and whether hypotheses are solved last first.
    pub order: Vec<usize>,
    pub is_reversed: bool,
    /// See `Search::patience`.
    pub patience: u64,
    /// After this many holes, a conclusion that needs another has all the rest filled at once.
    pub splits: u64,
    /// The values of the constants and then of the variables, if they are not to be searched for.
    pub given: Option<Vec<Value>>,
}

pub(super) struct Trial<'p> {
    pub problem: &'p Problem<'p>,
    pub plan: &'p Plan,
    pub tally: RefCell<Tally>,
    pub counterexample: RefCell<Option<LemmaCounterexample>>,
    /// The values of the variables.
    pub env: RefCell<Env>,
    /// A sample ends after this many more cases, since those of one search are much alike.
    pub cases_left: Cell<u64>,
    /// The counterexample as [`Plan::given`], if all its values are normal.
    pub failing_values: RefCell<Option<Vec<Value>>>,
}

impl<'p> Trial<'p> {
    pub fn new(problem: &'p Problem, plan: &'p Plan) -> Self {
        let (tally, counterexample, env, failing_values) = Default::default();
        let cases_left = Cell::new(if plan.method == Method::Exhaustive { u64::MAX } else { 24 });
        Self { problem, plan, tally, counterexample, env, cases_left, failing_values }
    }

    /// Tells whether it has tried every case.
    pub fn run(&self, evaluator: &mut Evaluator) -> Outcome<bool> {
        evaluator.random.leanings = self.plan.leanings;
        evaluator.interpret_as(Some(self.plan.interpretation));
        evaluator.unspecified.clear();
        let (mut is_complete, presumed) = (false, evaluator.presumed);
        self.with_constants(evaluator, &mut |evaluator, way| {
            let searched = evaluator.searching(true, |evaluator| {
                evaluator.search.patience = (self.plan.method != Method::Exhaustive).then_some(self.plan.patience);
                let mut given = self.plan.given.iter().flatten().skip(self.problem.constants.len()).cloned();
                let variable = |env: Env, (_, shape): &(String, _)| {
                    env.with(given.next().unwrap_or_else(|| evaluator.variable(*shape)))
                };
                let env = self.problem.variables.iter().fold(Env::default(), variable);
                self.env.replace(env.clone());
                let is_cut_short = self.meet(&self.plan.order, &env, way, evaluator)?;
                Ok(!is_cut_short && evaluator.search.skipped == 0)
            });
            is_complete = searched?.0;
            Ok(true)
        })?;
        Ok(is_complete
            && evaluator.presumed == presumed
            && evaluator.unspecified.is_empty()
            && self.constants_in_use(evaluator).is_empty())
    }

    /// Draws values that satisfy the axioms. They are whole before anything else is searched, as types rest on them.
    fn with_constants<'t>(
        &self,
        evaluator: &mut Evaluator<'t>,
        go_on: &mut dyn FnMut(&mut Evaluator<'t>, Way) -> Outcome<bool>,
    ) -> Outcome<()> {
        let (all, env) = (evaluator.theories, Env::default());
        let outcome = evaluator.searching(true, |evaluator| {
            (evaluator.keeps_values, evaluator.search.patience) = (false, Some(200));
            let mut given = self.plan.given.iter().flatten().cloned();
            let mut holes: Vec<Value> = self
                .problem
                .constants
                .iter()
                .map(|(_, shape)| given.next().unwrap_or_else(|| evaluator.hole(*shape)))
                .collect();
            let give = |evaluator: &mut Evaluator, at: usize, value| {
                evaluator.give(&all.constants[self.problem.constants[at].0].name, value)
            };
            holes.iter().enumerate().for_each(|(at, hole)| give(evaluator, at, hole.clone()));
            for (name, term) in self.problem.fixed {
                let Some(at) = self.problem.constants.iter().position(|own| all.constants[own.0].name == *name) else {
                    continue;
                };
                let query = all.query(
                    &format!("λ_ :: unit. if True then ({term}) else {name}"),
                    self.problem.obligation.scope.within(None),
                );
                let delayed = evaluator.value_of_query(&query.map_err(|fault| Stop::Failed(fault.into()))?)?.value;
                holes[at] = evaluator.apply_all(&delayed, &[Value::option(None)])?;
                give(evaluator, at, holes[at].clone());
            }
            Way::default().assuming(Claim::Formula(&self.problem.axioms, &env), evaluator, &mut |evaluator, way| {
                evaluator.fill_all(true)?;
                for (at, hole) in holes.iter().enumerate() {
                    let value = evaluator.exactly(|evaluator| evaluator.normal(hole)).unwrap_or_else(|_| hole.clone());
                    give(evaluator, at, value);
                }
                evaluator.keeps_values = true;
                go_on(evaluator, way)
            })
        });
        outcome.map(drop)
    }

    fn meet(&self, order: &[usize], env: &Env, way: Way, evaluator: &mut Evaluator) -> Outcome<bool> {
        if let Some((&first, rest)) = order.split_first() {
            let premise = Claim::Formula(&self.problem.premises()[first], env);
            return way.assuming(premise, evaluator, &mut |evaluator, way| {
                // A later premise that is false already would be met only after all the cases of those between.
                let mut is_false = |&at: &usize| {
                    let test = |own: &mut Evaluator| own.exactly(|own| own.test(&self.problem.premises()[at], env));
                    matches!(evaluator.limited(GLANCE, test), Ok(false))
                };
                Ok(!rest.iter().skip(1).any(&mut is_false) && self.meet(rest, env, way, evaluator)?)
            });
        }
        self.tally.borrow_mut().met += 1;
        match self.plan.method {
            Method::Pairs => evaluator.fill_all(true).and_then(|()| self.search_pairs(way, evaluator)).map(|()| true),
            _ => self.refute_whole(env, way, evaluator),
        }
    }

    fn values(&self, evaluator: &mut Evaluator) -> Option<Vec<Value>> {
        let (all, env) = (evaluator.theories, self.env.borrow().clone());
        let constants = self.problem.constants.iter().map(|own| evaluator.given(&all.constants[own.0].name).cloned());
        let variables = (0..self.problem.variables.len()).rev().map(|index| Some(env.get(index).clone()));
        let values = constants.chain(variables).collect::<Option<Vec<_>>>()?;
        let normal = |value| evaluator.limited(CONFIRMATION, |own| own.exactly(|own| own.normal(value))).ok();
        values.iter().map(normal).collect()
    }

    /// Takes in a case whose conclusion seems false, and tells whether the trial is over. `truth` is the exact one.
    pub fn judge(
        &self,
        (way, truth): (Way, Option<bool>),
        evaluator: &mut Evaluator,
        explain: &mut dyn FnMut(&mut Evaluator) -> LemmaCounterexample,
    ) -> Outcome<bool> {
        let all = evaluator.theories;
        let at = |span: Span| all.place(span).map_or("in a definition".to_owned(), |place| format!("`{}`", place.text));
        let (query, scope) = (&self.problem.obligation.query, self.problem.obligation.scope);
        let mut names = query.free.iter().filter_map(|(name, _)| all.doubt_about(name, scope));
        let doubt = match (way.premises(evaluator)?, truth) {
            (Premises::Fail, _) | (_, Some(true)) => return Ok(false),
            (_, None) => {
                "in some cases the conclusion depends on all of an infinite type, and was not found to hold".to_owned()
            }
            (Premises::Unsure(span), _) => {
                format!("a case fails whose premise {} could be checked only up to a cut-off", at(span))
            }
            (Premises::Hold, _) => {
                match (names.next(), all.restriction(scope).or(all.twice_declared(scope).as_ref())) {
                    (Some(fault), _) => format!("a case fails, but {}", fault.message),
                    (_, Some(fault)) => format!("a case fails, but it may be ruled out, since {}", fault.message),
                    _ if let Some(import) = all.unknown_import(scope) => {
                        format!(
                            "a case fails, but the imported theory {import} is not known, and may give its names other meanings"
                        )
                    }
                    (None, None) => {
                        let mut case = explain(evaluator);
                        let slips = query
                            .free
                            .iter()
                            .filter_map(|(name, _)| Some((&name.text, all.nearest(&name.text, scope)?)));
                        case.notes.extend(
                            slips.map(|(name, near)| format!("`{name}` is a variable here. Did you mean `{near}`?")),
                        );
                        self.counterexample.replace(Some(case));
                        self.failing_values.replace(self.values(evaluator));
                        return Ok(true);
                    }
                }
            }
        };
        let mut tally = self.tally.borrow_mut();
        (tally.is_undecided, tally.suspect) = (truth.is_none(), Some((doubt, explain(evaluator))));
        Ok(true)
    }
}
