//! Constants that stand for one of several others, as their type decides: `adhoc_overloading`.

use super::infer::{Inference, Inferred};
use super::{ConstId, Meaning, Scope, Theories};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::Name;

impl Theories {
    pub(super) fn overload(&mut self, name: &Name, variants: &[Span], scope: Scope) -> Inferred<()> {
        let found = self.find_constant(&name.text, scope);
        let id = found.ok_or_else(|| self.undefined("constant", &name.text, name.span, scope))?.constant;
        if !matches!(self.constants[id].meaning, Meaning::Overloaded(_)) {
            self.constants[id].meaning = Meaning::Overloaded(Vec::new());
        }
        for &span in variants {
            let variant = self.define_unnamed(span, scope)?;
            if !self.constants[variant].implicit.is_empty() {
                return Err(Fault::unsupported(span, "overloading by a constant of a locale"));
            }
            if let Meaning::Overloaded(all) = &mut self.constants[id].meaning {
                all.push(variant);
            }
        }
        Ok(())
    }

    /// Those that a theory can see.
    pub fn variants_of(&self, id: ConstId, scope: Scope) -> Vec<ConstId> {
        let Meaning::Overloaded(all) = &self.constants[id].meaning else { return Vec::new() };
        all.iter().copied().filter(|&own| self.seen_at(self.constants[own].scope, scope).is_some()).collect()
    }
}

impl Inference<'_> {
    /// Gives each use of such a constant the type of the one variant that fits it.
    pub(super) fn resolve_overloading(&mut self) -> Inferred<()> {
        while let Some(&(_, _, first)) = self.overloaded.first() {
            let open = self.overloaded.len();
            for (id, ty, span) in std::mem::take(&mut self.overloaded) {
                let types: Vec<_> =
                    self.theories.variants_of(id, self.scope).into_iter().map(|own| self.instantiate(own).1).collect();
                match types.iter().filter(|own| self.unifier.clone().unify(own, &ty).is_ok()).collect::<Vec<_>>()[..] {
                    [only] => self.expect(only, &ty, span)?,
                    _ => self.overloaded.push((id, ty, span)),
                }
            }
            if self.overloaded.len() == open {
                return Err(Fault::unsupported(
                    first,
                    "an overloaded constant whose type does not tell which is meant",
                ));
            }
        }
        Ok(())
    }
}
