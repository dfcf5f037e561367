//! `syntax` and `translations` are not carried out. So a term that they could change is not read at all.

use super::infer::Inferred;
use super::{Scope, Theories};
use crate::error::Fault;
use crate::source::Span;
use crate::syntax::ast::{Form, Term};
use crate::syntax::notation::Mixfix;
use crate::syntax::{parse_term, with_stack, words_of};

/// What gives some terms another meaning.
#[derive(Debug)]
pub(super) enum Rewriting {
    /// The delimiters of a template that are also words, and so may pass for variables. Other symbols are not read anyway.
    Words(Vec<String>),
    /// The left side of a translation, with those of its names that are constants.
    Pattern(Term, Vec<String>),
}

fn fits(pattern: &Term, constants: &[String], term: &Term) -> bool {
    let all = |own: &[&Term], parts: &[&Term]| {
        own.iter().zip(parts).all(|(own, part)| with_stack(|| fits(own, constants, part)))
    };
    let ((head, own), (function, arguments)) = (pattern.untyped().spine(), term.untyped().spine());
    let is_same = match (&head.form, head.name()) {
        (_, Some(name)) if matches!(head.form, Form::Noted(_)) || constants.iter().any(|own| own == name) => {
            function.name().is_some_and(|other| other.rsplit('.').next() == name.rsplit('.').next())
        }
        // A variable may stand for a function with some of its arguments.
        (Form::Name(_) | Form::Wildcard, _) => {
            return own.is_empty() || arguments.windows(own.len()).any(|parts| all(&own, parts));
        }
        (Form::Builtin(name), _) => matches!(function.form, Form::Builtin(other) if other == *name),
        (form, _) => std::mem::discriminant(form) == std::mem::discriminant(&function.form),
    };
    is_same && own.len() <= arguments.len() && all(&own, &arguments)
}

impl Theories {
    pub(super) fn add_syntax(&mut self, templates: &[Mixfix], span: Span, scope: Scope) {
        for template in templates {
            let words = template.delimiters().filter(|own| own.starts_with(char::is_alphabetic));
            let words: Vec<_> = words.flat_map(words_of).map(str::to_owned).collect();
            self.rewritings.extend((!words.is_empty()).then_some((scope, span, Rewriting::Words(words))));
        }
    }

    /// A left side that does not parse has notation that no term is read with.
    pub(super) fn add_translation(&mut self, left: Span, scope: Scope) {
        let Ok(term) = parse_term(self.text(left), left, &self.grammar(scope)) else { return };
        for reading in
            term.readings().iter().filter(|_| !self.text(left).trim_start().starts_with('_')).collect::<Vec<_>>()
        {
            let names = reading.subterms().filter_map(Term::name);
            let constants = names.filter(|name| self.find_constant(name, scope).is_some()).map(str::to_owned).collect();
            // A lone name that is no constant is a word of some `syntax`.
            let rewriting = match reading.name() {
                Some(name) => Rewriting::Words(vec![name.to_owned()]),
                None => Rewriting::Pattern(reading.clone(), constants),
            };
            self.rewritings.push((scope, left, rewriting));
        }
    }

    pub(super) fn untranslated(&self, term: Term, text: &str, scope: Scope) -> Inferred<Term> {
        let applies = |(at, _, rewriting): &&(Scope, Span, Rewriting)| {
            self.seen_at(*at, scope).is_some()
                && match rewriting {
                    Rewriting::Words(words) => words.iter().all(|word| words_of(text).any(|own| own == word)),
                    Rewriting::Pattern(pattern, constants) => term.subterms().any(|own| fits(pattern, constants, own)),
                }
        };
        let Some(place) = self.rewritings.iter().find(applies).and_then(|own| self.place(own.1)) else {
            return Ok(term);
        };
        Err(Fault::unsupported(term.span, format!("the syntax or translation of {place}, which may apply here,")))
    }
}
