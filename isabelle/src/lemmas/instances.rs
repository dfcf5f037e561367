//! The instances that a lemma is tested on, and an obligation compiled for one.

use super::obligations::{Helper, Obligation};
use crate::eval::code::{Code, Op};
use crate::eval::{Evaluator, Outcome, ShapeId, mixed};
use crate::theory::sorts::{Sort, StandIn};
use crate::theory::{Assumption, ConstId, Meaning};

/// Processes, values and the share of the budget. A counterexample is shown on the first that has one.
const SIZES: [(usize, usize, u64); 6] = [(2, 2, 6), (3, 2, 8), (1, 1, 1), (3, 3, 3), (4, 2, 3), (5, 2, 2)];

pub(super) struct Settings {
    pub seed: u64,
    pub effort: u64,
    pub processes: Option<usize>,
    pub values: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub processes: usize,
    pub values: usize,
    pub share: u64,
    /// Which types stand for the type variables.
    variant: usize,
    /// Type variables are `nat` here, where many cases cannot be decided. So only a counterexample counts.
    pub is_extra: bool,
}

impl Settings {
    pub fn instances(&self, sorts: &[Sort]) -> Vec<Instance> {
        let instance = |(variant, (processes, values, share)): (usize, (usize, usize, u64))| Instance {
            processes: self.processes.unwrap_or(processes),
            values: self.values.unwrap_or(values),
            share,
            variant,
            is_extra: false,
        };
        let mut all: Vec<_> = SIZES.into_iter().enumerate().map(instance).collect();
        let may_be_infinite = sorts.iter().any(|sort| sort.allows(StandIn::Chain) && sort.allows(StandIn::Nat));
        all.extend(may_be_infinite.then_some(Instance { share: 2, is_extra: true, ..all[0] }));
        all
    }
}

impl Instance {
    /// The type for variable number `at`, and its size or name.
    fn stand_in(self, at: usize, sort: Sort, evaluator: &mut Evaluator) -> Outcome<(ShapeId, &'static str)> {
        let wanted = match self.variant {
            _ if self.is_extra => StandIn::Nat,
            3.. if sort.is_ordered && !sort.is_numeric => StandIn::Subsets,
            odd if odd % 2 == 1 && sort.is_numeric => StandIn::Int,
            _ => StandIn::Chain,
        };
        let Some(kind) = Some(wanted).filter(|&wanted| sort.allows(wanted)).or(sort.usual()) else {
            return evaluator.usual_types(&[sort], true).map(|types| (types[0], ""));
        };
        let size = [1, 2, 0].get(self.variant).copied().unwrap_or(mixed(self.variant as u64, at as u64) as usize % 3);
        Ok(match kind {
            StandIn::Chain => (
                evaluator.built_in_type(["any_of_one", "any_of_two", "any_of_three"][size], Vec::new())?,
                ["1", "2", "3"][size],
            ),
            StandIn::Subsets => (evaluator.stand_in(kind)?, "bool set"),
            StandIn::Nat => (evaluator.stand_in(kind)?, "nat"),
            StandIn::Int => (evaluator.stand_in(kind)?, "int"),
        })
    }
}

/// An obligation as code.
pub(super) struct Problem<'o> {
    pub obligation: &'o Obligation,
    code: Code,
    pub variables: Vec<(String, ShapeId)>,
    /// The constants that have no definition, and the formula that the axioms make of them.
    pub constants: Vec<(ConstId, ShapeId)>,
    pub axioms: Code,
    helper_shapes: Vec<(Helper, ShapeId)>,
    /// What each type variable stands for.
    pub stand_ins: Vec<&'static str>,
}

impl<'o> Problem<'o> {
    pub fn new(obligation: &'o Obligation, instance: Instance, evaluator: &mut Evaluator) -> Outcome<Self> {
        let (all, scope) = (evaluator.theories, obligation.scope);
        let types = obligation.query.sorts.iter().enumerate().map(|(at, &sort)| instance.stand_in(at, sort, evaluator));
        let (types, stand_ins): (Vec<_>, Vec<_>) = types.collect::<Outcome<_>>()?;
        let code = evaluator.compile(&obligation.query.body, &types, None)?;
        let lambdas = std::iter::successors(Some(&code), |code| {
            if let Op::Lambda(lambda) = &code.op { Some(&lambda.body) } else { None }
        });
        let variables = lambdas
            .filter_map(
                |code| if let Op::Lambda(own) = &code.op { Some((own.name.to_string(), own.domain)) } else { None },
            )
            .collect();
        let typed = obligation.helpers.iter().filter_map(|&helper| Some((helper, obligation.type_of(helper)?)));
        let helper_shapes =
            typed.map(|(helper, ty)| Ok((helper, evaluator.ground(ty, &types)?))).collect::<Outcome<_>>()?;
        let mut constants = Vec::new();
        for (id, constant) in all.constants.iter().enumerate() {
            let is_open = matches!(constant.meaning, Meaning::Unspecified) && constant.span.is_in_user_file();
            if is_open && constant.sorts.is_empty() && all.seen_at(constant.scope, scope).is_some() {
                // One whose type is not supported fails only what uses it.
                constants.extend(evaluator.ground(&constant.ty, &[]).ok().map(|shape| (id, shape)));
            }
        }
        let axioms: Vec<Assumption> = all.axioms(scope);
        let axioms = all
            .assumed_query(&axioms, scope.within(None))
            .map_err(|fault| crate::eval::Stop::Failed(Box::new(fault)))?;
        let types = evaluator.usual_types(&axioms.sorts, true)?;
        Ok(Self {
            obligation,
            code,
            variables,
            constants,
            axioms: evaluator.compile(&axioms.body, &types, None)?,
            helper_shapes,
            stand_ins,
        })
    }

    /// The premises, the conclusion, and the rest.
    pub fn parts(&self) -> &[Code] {
        let mut code = &self.code;
        while let Op::Lambda(lambda) = &code.op {
            code = &lambda.body;
        }
        if let Op::Construct(_, parts) = &code.op { parts } else { &[] }
    }

    pub fn premises(&self) -> &[Code] {
        &self.parts()[..self.obligation.premises.len()]
    }

    pub fn conclusion(&self) -> &Code {
        &self.parts()[self.obligation.premises.len()]
    }

    pub fn helper(&self, helper: Helper) -> Option<&Code> {
        Some(&self.parts()[self.obligation.place_of(helper)?])
    }

    pub fn helper_shape(&self, helper: Helper) -> Option<ShapeId> {
        self.helper_shapes.iter().find(|own| own.0 == helper).map(|own| own.1)
    }

    /// Whether code uses the variable at this place.
    pub fn uses(&self, code: &Code, variable: usize) -> bool {
        code.uses(self.variables.len() - 1 - variable)
    }

    /// The sizes of the types that have been met.
    pub fn label(&self, evaluator: &Evaluator) -> String {
        let declared = evaluator.declared_sizes().into_iter().map(|(name, size)| format!("|{name}| = {size}"));
        let variables =
            (!self.stand_ins.is_empty()).then(|| format!("type variables of {}", self.stand_ins.join(", ")));
        declared.chain(variables).collect::<Vec<_>>().join(", ")
    }
}
