//! Faults of a theory that show without any model.

use super::report::{Defect, DefectKind};
use super::trial::Trial;
use crate::error::{Error, ErrorKind, Remark};
use crate::eval::Value;
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::theory::Theories;

/// The most processes for which all arguments of a step are searched.
const MAX_SEARCHED: usize = 3;

impl Trial<'_> {
    /// Searches all arguments that are not `given` for a step. `near` is in the definition.
    pub(super) fn check_satisfiable(
        &mut self,
        predicate: &Value,
        given: &[Option<Value>],
        near: Option<Span>,
    ) -> Result<(), Error> {
        if self.case.n > MAX_SEARCHED || self.evaluator.solution(predicate, given)?.is_some() {
            return Ok(());
        }
        let conjuncts = near.map(|span| self.evaluator.theories.conjuncts(span)).unwrap_or_default();
        let place = self.evaluator.obstacle(predicate, given, &conjuncts)?.or(near);
        let (all, sizes) = (self.evaluator.theories, &self.evaluator.sizes);
        let message = format!(
            "`{}` is unsatisfiable: a search of all its arguments, with N = {}, {} values and nat ≤ {}, finds no step. \
             What is proved of runs through it holds vacuously",
            self.definition, sizes.processes, sizes.values, sizes.largest_nat
        );
        self.defects.push(Defect {
            kind: DefectKind::Unsatisfiable,
            theory: self.plan.theory.to_owned(),
            definition: self.definition.to_owned(),
            remark: Remark { message, place: place.and_then(|span| all.place(span)) },
        });
        Ok(())
    }
}

impl Theories {
    pub fn undefined_constants(&self) -> Vec<Defect> {
        let mut defects = Vec::new();
        for theory in self.theories.iter().filter(|theory| theory.missing.is_empty()) {
            let mut add = |span: Span, message: String| {
                let remark = Remark { message, place: self.place(span) };
                let (theory, definition) = (theory.name.clone(), self.text(span).to_owned());
                defects.push(Defect { kind: DefectKind::UndefinedConstant, theory, definition, remark });
            };
            for fault in
                theory.unread.iter().filter(|fault| fault.kind == ErrorKind::Undefined && fault.span.is_in_user_file())
            {
                add(fault.span, fault.message.clone());
            }
            for lemma in &theory.lemmas {
                for Name { text, span } in self.undefined_in(lemma) {
                    let name = lemma.text.name.as_deref().unwrap_or("a lemma");
                    add(
                        span,
                        format!(
                            "{name} names the undefined constant `{text}`, which Isabelle would read as any system at all"
                        ),
                    );
                }
            }
        }
        defects
    }
}
