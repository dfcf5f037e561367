//! One model beside one theory, on one instance.

use rustc_hash::FxHashSet;
use ts_core::Instance;

use super::plan::{Case, Part, Plan};
use super::report::{Agreement, Comparison, Defect, Difference};
use super::sample::Sampler;
use crate::error::{Error, ErrorKind};
use crate::eval::{Evaluator, Object, ShapeId, Value};
use crate::source::Span;
use crate::theory::{Scope, Theories};

/// Why a comparison ends before its last case.
pub(super) enum Finding {
    Differs(Box<Difference>),
    Failed(Error),
}

impl From<Error> for Finding {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(super) type Compared = Result<(), Finding>;

/// The model could not do what was asked of it.
pub(super) fn refusal(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unsupported, format!("the model cannot take this: {cause}"))
}

pub(super) struct Trial<'t> {
    pub evaluator: Evaluator<'t>,
    pub scope: Scope,
    pub plan: &'t Plan,
    pub case: &'t Case,
    pub instance: Instance,
    pub sampler: Sampler,
    pub effort: usize,
    pub defects: Vec<Defect>,
    /// The definition being compared.
    pub definition: &'t str,
    seen: FxHashSet<Vec<Value>>,
    pub positive_cases: usize,
}

/// Which cases are drawn, and how many times the usual number.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub seed: u64,
    pub factor: usize,
}

impl<'t> Trial<'t> {
    pub fn run(
        all: &'t Theories,
        plan: &'t Plan,
        case: &'t Case,
        effort: Effort,
    ) -> Result<(Vec<Comparison>, Vec<Defect>), Error> {
        let (mut rows, mut defects) = (Vec::new(), Vec::new());
        for (definition, part) in plan.parts.iter().filter(|(_, part)| case.suits(part, plan.translation.kind)) {
            let mut row = Comparison {
                model: plan.model.name(),
                theory: plan.theory,
                definition: definition.clone(),
                verdict: Agreement::Agrees,
                instances: vec![case.label()],
                cases: 0,
                positive_cases: 0,
                largest_nat: None,
                difference: None,
                reason: None,
            };
            let outcome =
                Self::new(all, plan, case, definition, effort).map_err(Finding::Failed).and_then(|mut trial| {
                    let outcome = ts_core::engine::guarded(|| Ok(trial.compare(part)))
                        .unwrap_or_else(|panic| Err(refusal(panic).into()));
                    (row.cases, row.positive_cases) = (trial.seen.len(), trial.positive_cases);
                    row.largest_nat = trial.evaluator.cut_off();
                    defects.append(&mut trial.defects);
                    outcome
                });
            match outcome {
                Ok(()) if row.cases > 0 => {}
                Ok(()) => {
                    (row.verdict, row.reason) = (Agreement::Unevaluated, Some(refusal("no case fits both").into()))
                }
                Err(Finding::Differs(difference)) => {
                    (row.verdict, row.difference) = (Agreement::Differs, Some(*difference))
                }
                Err(Finding::Failed(error)) if is_bad_input(&error) => return Err(error),
                Err(Finding::Failed(error)) => (row.verdict, row.reason) = (Agreement::Unevaluated, Some(error.into())),
            }
            rows.push(row);
        }
        Ok((rows, defects))
    }

    fn new(
        all: &'t Theories,
        plan: &'t Plan,
        case: &'t Case,
        definition: &'t str,
        effort: Effort,
    ) -> Result<Self, Error> {
        let scope = plan.scope;
        // A step from the last round writes one round further, and `safe s (Suc r)` looks one further still.
        let mut evaluator = Evaluator::new(all, scope.theory, all.sizes(case.n, case.values, plan.last_round + 2));
        for (name, term) in &case.given {
            evaluator.give_term(name, term, scope)?;
        }
        let sampler = Sampler { random: fastrand::Rng::with_seed(effort.seed), last_round: plan.last_round };
        let instance = plan.model.instantiate(&case.options()).map_err(refusal)?;
        let instance = instance.parent().filter(|_| plan.of_parent).unwrap_or(instance);
        let (defects, seen, positive_cases) = Default::default();
        Ok(Self {
            evaluator,
            scope,
            plan,
            case,
            instance,
            sampler,
            effort: effort.factor,
            defects,
            definition,
            seen,
            positive_cases,
        })
    }

    fn compare(&mut self, part: &Part) -> Compared {
        match part {
            Part::Initial(term) => self.initial_states(term),
            Part::Event => self.event(),
            Part::Transitions(term, event) => self.steps(term, *event),
            Part::Invariant => self.invariant(),
            Part::Relation => self.relation(),
            Part::Assumptions(parameters) => self.assumptions(parameters),
            Part::Process(algorithm, function) => self.process(algorithm, *function),
        }
    }

    pub fn evaluate(&mut self, term: &str) -> Result<Object, Error> {
        self.evaluator.evaluate(term, self.scope)
    }

    /// Counts a case, unless it has been tried already.
    pub fn is_new(&mut self, case: &[Value]) -> bool {
        self.seen.insert(case.to_vec())
    }

    pub fn show_all(&self, arguments: &[(&str, &Value, ShapeId)]) -> Vec<(String, String)> {
        arguments.iter().map(|&(name, value, shape)| (name.to_owned(), self.evaluator.show(value, shape))).collect()
    }

    /// `path` leads from the outside in. If it is empty, the place is the definition.
    pub fn differs(&self, state: Vec<(String, String)>, [theory, model]: [String; 2], mut path: Vec<Span>) -> Finding {
        let all = self.evaluator.theories;
        if path.is_empty() {
            path.extend(all.find_constant(self.definition, self.scope).map(|found| all.constants[found.constant].span));
        }
        // Of the formulas in one definition, only the innermost is worth showing.
        path.reverse();
        path.dedup_by_key(|span| all.definition_at(*span).map(|constant| constant.span));
        let places = path.into_iter().filter_map(|span| all.place(span)).collect();
        Finding::Differs(Box::new(Difference { instance: self.case.label(), state, theory, model, places }))
    }

    /// Compares two ordered sets of results. `blame` explains a result, and is told whether the theory has it.
    pub fn same_results(
        &mut self,
        arguments: &[(&str, &Value, ShapeId)],
        [theory, model]: [&[Value]; 2],
        shape: ShapeId,
        blame: impl FnOnce(&mut Self, &Value, bool) -> Result<Vec<Span>, Error>,
    ) -> Compared {
        self.positive_cases += usize::from(!theory.is_empty());
        let lacking =
            |these: &'_ [Value], those: &[Value]| these.iter().find(|one| those.binary_search(one).is_err()).cloned();
        let (only_theory, only_model) = (lacking(theory, model), lacking(model, theory));
        // A result that the theory refuses leads to a conjunct, so it is the better one to explain.
        let Some(culprit) = only_model.as_ref().or(only_theory.as_ref()) else { return Ok(()) };
        let path = blame(self, culprit, only_model.is_none())?;
        let says = |own: &Option<Value>| match own {
            Some(result) => format!("allows {}, which the other does not", self.evaluator.show(result, shape)),
            None => "does not allow that".to_owned(),
        };
        Err(self.differs(self.show_all(arguments), [says(&only_theory), says(&only_model)], path))
    }

    /// Compares a formula with the model's answer, which is `None` if it holds there, and otherwise says why not.
    pub fn same_truth(
        &mut self,
        formula: &Value,
        arguments: &[(&str, &Value, ShapeId)],
        objection: Option<String>,
    ) -> Compared {
        let values: Vec<_> = arguments.iter().map(|argument| argument.1.clone()).collect();
        let holds = self.evaluator.holds(formula, &values)?;
        self.positive_cases += usize::from(holds);
        if holds == objection.is_none() {
            return Ok(());
        }
        let mut path = self.evaluator.blame(formula, &values)?;
        if let Some(objection) = &objection {
            path.extend(self.conjunct_named(path.last().copied(), objection));
        }
        let says = [if holds { "true" } else { "false" }.to_owned(), objection.unwrap_or("true".to_owned())];
        Err(self.differs(self.show_all(arguments), says, path))
    }

    /// Of the conjuncts of a formula that holds, the one that shares the most names with the model's objection.
    pub fn conjunct_named(&self, formula: Option<Span>, objection: &str) -> Option<Span> {
        self.most_alike(self.evaluator.theories.conjuncts(formula?), objection)
    }

    pub fn most_alike(&self, formulas: Vec<Span>, objection: &str) -> Option<Span> {
        let all = self.evaluator.theories;
        let words = |text: &'_ str| -> FxHashSet<String> {
            text.split(|c: char| !c.is_alphanumeric() && c != '_')
                .filter(|word| word.len() > 1 || word.starts_with(char::is_uppercase))
                .map(str::to_owned)
                .collect()
        };
        let named = words(objection);
        let shared = |span: &Span| words(all.text(*span)).intersection(&named).count();
        formulas.into_iter().rev().max_by_key(shared).filter(|span| shared(span) > 0)
    }
}

fn is_bad_input(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Syntax | ErrorKind::LostSymbols | ErrorKind::MissingImport)
}
