//! An obligation, compiled for one instance.

use super::coverage::Label;
use super::obligations::{Helper, Obligation};
use super::sizes::Instance;
use crate::eval::code::{Code, Op};
use crate::eval::{Evaluator, Outcome, ShapeId};
use crate::theory::{Assumption, ConstId, Meaning};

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
    stand_ins: Vec<Option<String>>,
    /// The terms that some of the constants are to be.
    pub fixed: &'o [(String, String)],
    /// Whether it rests on an inductive definition or a closure.
    pub has_rules: bool,
}

impl<'o> Problem<'o> {
    pub fn new(
        obligation: &'o Obligation,
        (instance, fixed): (Instance, &'o [(String, String)]),
        evaluator: &mut Evaluator,
    ) -> Outcome<Self> {
        let (all, scope) = (evaluator.theories, obligation.scope);
        let (sorts, mut plain) = (&obligation.query.sorts, 0);
        let count = sorts.iter().filter(|sort| !sort.is_extension && !sort.is_numeric).count().max(1);
        let types = sorts.iter().map(|&sort| {
            plain += usize::from(!sort.is_extension && !sort.is_numeric);
            instance.stand_in((plain.saturating_sub(1), count), sort, evaluator)
        });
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
            fixed,
            has_rules: obligation.uses(all, "by_rules"),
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
    pub fn label(&self, evaluator: &Evaluator) -> Label {
        let size = |size: Option<u64>| size.map_or("∞".into(), |own| own.to_string());
        let declared = evaluator.declared_sizes().into_iter().map(|(name, own)| (Some(name.to_owned()), size(own)));
        declared.chain(self.stand_ins.iter().flatten().map(|own| (None, own.clone()))).collect()
    }
}
