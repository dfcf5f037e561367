//! Theories with their names resolved and their terms typed.

mod declare;
mod define;
mod infer;
mod load;
mod locales;
mod names;
mod outline;
mod patterns;
pub(crate) mod terms;
pub(crate) mod types;

use rustc_hash::FxHashMap;

use crate::error::{Error, Fault, Place};
use crate::source::{Source, Span};
use crate::syntax::ast::{self, Name, Term, TypeExpr};
use crate::syntax::{parse_term, parse_type};
pub(crate) use define::Query;
use locales::{Locale, LocaleInstance};
use terms::Body;
use types::{Type, TypeDecl};

pub(crate) type TheoryId = usize;
pub(crate) type TypeId = usize;
pub(crate) type ConstId = usize;
pub(crate) type LocaleId = usize;

/// The built-in part of HOL.
pub(crate) const MAIN: TheoryId = 0;

/// Where a name is looked up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    pub theory: TheoryId,
    pub locale: Option<LocaleId>,
}

#[derive(Debug)]
pub(crate) enum Meaning {
    /// Declared by `consts` or `axiomatization`. The evaluator knows those of `Main`; an instance gives the others.
    Unspecified,
    Defined(Body),
    Constructor {
        tag: u32,
        arity: usize,
    },
    Field(usize),
    Truncate(usize),
    Rep,
    Abs,
    /// Its definition could not be read. It is an error to evaluate it, but not to mention it.
    Broken(Fault),
}

#[derive(Debug)]
pub(crate) struct Constant {
    pub name: String,
    /// The record or datatype that it belongs to, whose name may qualify its own.
    pub of_type: Option<TypeId>,
    pub scope: Scope,
    pub span: Span,
    /// The parameters of its locale that it uses. They are its first arguments.
    pub implicit: Vec<String>,
    /// How many type variables its type and body have.
    pub variables: u32,
    pub ty: Type,
    pub meaning: Meaning,
}

#[derive(Debug)]
pub(crate) struct Lemma {
    pub statement: ast::Lemma,
    pub scope: Scope,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Theory {
    pub name: String,
    pub file: u32,
    /// Its ancestors and itself. A name declared later in this order hides an earlier one.
    pub ancestry: Vec<TheoryId>,
    /// The imports, its own or inherited, that were not found.
    pub missing: Vec<Name>,
    pub axioms: Vec<Span>,
    pub lemmas: Vec<Lemma>,
    /// The declarations that could not be read.
    pub unread: Vec<Fault>,
}

/// A set of loaded theories. Files are read on demand, each once.
#[derive(Debug)]
pub(crate) struct Theories {
    pub sources: Vec<Source>,
    pub theories: Vec<Theory>,
    pub types: Vec<TypeDecl>,
    pub constants: Vec<Constant>,
    pub locales: Vec<Locale>,
    interpretations: Vec<(Scope, LocaleInstance)>,
    constants_by_name: FxHashMap<String, Vec<ConstId>>,
    types_by_name: FxHashMap<String, Vec<TypeId>>,
    loaded: FxHashMap<std::path::PathBuf, TheoryId>,
}

impl Theories {
    pub fn text(&self, span: Span) -> &str {
        &self.sources[span.file as usize].text[span.range()]
    }

    pub fn term_at(&self, span: Span) -> Result<Term, Fault> {
        parse_term(self.text(span), span)
    }

    fn type_at(&self, span: Span) -> Result<TypeExpr, Fault> {
        parse_type(self.text(span), span)
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        span.is_in_user_file().then(|| Place::new(&self.sources[span.file as usize], span))
    }

    pub fn error(&self, fault: &Fault) -> Error {
        fault.locate(fault.span.is_in_user_file().then(|| &self.sources[fault.span.file as usize]))
    }
}
