//! Theories with their names resolved and their terms typed.

mod assumptions;
mod datatypes;
mod declare;
mod define;
mod doubts;
mod formulas;
mod grammar;
mod inductive;
mod infer;
mod load;
mod locales;
mod names;
mod outline;
mod overloading;
mod patterns;
mod queries;
mod records;
mod references;
pub(crate) mod sorts;
pub(crate) mod terms;
mod translations;
pub(crate) mod types;
mod unify;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Fault, Place};
use crate::source::{Source, Span};
use crate::syntax::ast::{self, Name, TypeExpr};
use crate::syntax::parse_type;
pub(crate) use assumptions::Assumption;
use grammar::Declared;
use locales::{Locale, LocaleInstance};
use names::Hidden;
pub(crate) use queries::Query;
use sorts::Sort;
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
    /// The number of the command, counted over all theories. What is declared later is not seen.
    pub time: u32,
}

impl Scope {
    pub fn end_of(theory: TheoryId) -> Self {
        Self { theory, locale: None, time: u32::MAX }
    }

    pub fn within(self, locale: Option<LocaleId>) -> Self {
        Self { locale, ..self }
    }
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
    /// These work on the first so many fields of a record.
    Truncate(usize),
    More(usize),
    Extend,
    /// It stands for whichever of these has its type.
    Overloaded(Vec<ConstId>),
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
    /// The sort of each type variable in its type and body.
    pub sorts: Vec<Sort>,
    pub ty: Type,
    pub meaning: Meaning,
}

#[derive(Debug)]
pub(crate) struct Lemma {
    pub text: ast::Lemma,
    pub scope: Scope,
    pub span: Span,
}

#[derive(Debug, Default)]
pub(crate) struct Theory {
    pub name: String,
    pub file: u32,
    /// Its ancestors and itself. A name declared later in this order hides an earlier one.
    pub ancestry: Vec<TheoryId>,
    /// The imports, its own or inherited, that were not found.
    pub missing: Vec<Name>,
    /// Its imports from Isabelle's own libraries that are not built in.
    foreign: Vec<String>,
    /// The words of the commands that were not read.
    unread_words: FxHashSet<String>,
    axioms: Vec<Assumption>,
    /// What may restrict the instances in a way that is not known, such as an axiom that was not read.
    restrictions: Vec<(Scope, Fault)>,
    pub lemmas: Vec<Lemma>,
    /// The declarations that could not be read.
    pub unread: Vec<Fault>,
}

/// A set of loaded theories. Files are read on demand, each once.
#[derive(Debug, Default)]
pub(crate) struct Theories {
    pub sources: Vec<Source>,
    pub theories: Vec<Theory>,
    pub types: Vec<TypeDecl>,
    pub constants: Vec<Constant>,
    pub locales: Vec<Locale>,
    interpretations: Vec<(Scope, LocaleInstance)>,
    notations: Vec<Declared>,
    hidden: Vec<Hidden>,
    /// The rules of inductive definitions that have names.
    rules: Vec<(String, Span)>,
    /// Each with its name, and the notation that it adds or removes.
    bundles: Vec<(String, Scope, Vec<Declared>)>,
    rewritings: Vec<(Scope, Span, translations::Rewriting)>,
    /// What an overloaded constant, by its name, is on a type.
    instances: FxHashMap<(String, TypeId), Vec<ConstId>>,
    constants_by_name: FxHashMap<String, Vec<ConstId>>,
    types_by_name: FxHashMap<String, Vec<TypeId>>,
    loaded: FxHashMap<std::path::PathBuf, TheoryId>,
    clock: u32,
}

impl Theories {
    pub fn text(&self, span: Span) -> &str {
        self.sources.get(span.file as usize).map_or("", |source| &source.text[span.range()])
    }

    fn type_at(&self, span: Span) -> Result<TypeExpr, Fault> {
        parse_type(self.text(span), span)
    }

    pub fn path_of(&self, theory: TheoryId) -> &std::path::Path {
        &self.sources[self.theories[theory].file as usize].path
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        span.is_in_user_file().then(|| Place::new(&self.sources[span.file as usize], span))
    }

    pub fn error(&self, fault: &Fault) -> Error {
        fault.locate(fault.span.is_in_user_file().then(|| &self.sources[fault.span.file as usize]))
    }
}
