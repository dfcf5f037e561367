//! The abbreviations that `(is "card ?S > _")` makes.

use super::ast::{Form, Term};

impl Term {
    /// Adds what each `?name` of this pattern stands for in a term. Where the two differ in form it adds nothing.
    pub fn bind_to(&self, term: &Term, found: &mut Vec<(Term, Term)>) {
        let (pattern, term) = (self.readings()[0].untyped(), term.readings()[0].untyped());
        let ((head, own), (function, arguments)) = (pattern.spine(), term.spine());
        if let Some(name) = head.name().filter(|name| name.starts_with('?')) {
            if found.iter().all(|known| known.0.name() != Some(name)) && own.iter().all(|own| own.name().is_some()) {
                let abstracted =
                    own.into_iter().rfold(term.clone(), |body, x| Term::lambda(x.clone(), body, term.span));
                found.push((head.clone(), abstracted));
            }
            return;
        }
        let is_same = match (&head.form, &function.form) {
            (Form::Builtin(a), Form::Builtin(b)) => a == b,
            (Form::Wildcard, _) => true,
            _ => head.name().is_some() && head.name() == function.name(),
        };
        if is_same && own.len() == arguments.len() {
            own.into_iter().zip(arguments).for_each(|(own, part)| super::with_stack(|| own.bind_to(part, found)));
        }
    }
}
