//! Faults of a theory that show without any model.

use super::report::{Defect, DefectKind};
use super::trial::Trial;
use crate::error::{Error, ErrorKind, Remark};
use crate::eval::Value;
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::theory::{Lemma, Theories};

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

    /// In a lemma, an unknown name is a variable. But a refinement of a particular system is not meant for every
    /// other system or relation, unless the lemma assumes something of it.
    fn undefined_in(&self, lemma: &Lemma) -> Vec<Name> {
        let Ok(statement) = &lemma.text.statement else { return Vec::new() };
        let elements = &statement.elements;
        let is_introduced = |name: &str| {
            let mentions = |&span: &Span| {
                self.text(span).split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
            };
            elements.fixes.iter().any(|fixed| fixed.name.text == name) || elements.assumes.iter().any(mentions)
        };
        let mut undefined = Vec::new();
        for term in self.conclusions(lemma) {
            let (head, arguments) = term.spine();
            let (Some("PO_refines"), &[relation, upper, lower]) = (head.name(), &arguments[..]) else { continue };
            let free = |term| {
                self.open_query(term, lemma.scope)
                    .map(|query| query.free.into_iter().map(|own| own.0).collect::<Vec<_>>())
                    .unwrap_or_default()
            };
            let systems = [upper, lower].map(|system| free(system.spine().0));
            if systems.iter().any(Vec::is_empty) {
                undefined.extend(
                    systems.into_iter().flatten().chain(free(relation)).filter(|name| !is_introduced(&name.text)),
                );
            }
        }
        undefined
    }
}
