//! Syntax trees. Notation is already spelled out as applications of HOL's constants.

use crate::error::Fault;
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeExpr {
    Variable(String),
    Unknown,
    Named(Name, Vec<TypeExpr>),
    /// A type of HOL that notation stands for, whatever the theory has since given that name to.
    Builtin(&'static str, Vec<TypeExpr>),
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub form: Form,
    pub span: Span,
    pub depth: usize,
}

/// Patterns are terms too.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Name(String),
    /// A constant of HOL that notation stands for.
    Builtin(&'static str),
    Number(u64),
    Wildcard,
    Apply(Box<Term>, Vec<Term>),
    Lambda(Box<Term>, Box<Term>),
    Typed(Box<Term>, TypeExpr),
    Case(Box<Term>, Vec<(Term, Term)>),
    Record(Vec<(Name, Term)>),
    Update(Box<Term>, Name, Box<Term>),
}

impl Term {
    pub fn new(form: Form, span: Span) -> Self {
        let below = match &form {
            Form::Name(_) | Form::Builtin(_) | Form::Number(_) | Form::Wildcard => 0,
            Form::Apply(head, arguments) => arguments.iter().fold(head.depth, |depth, term| depth.max(term.depth)),
            Form::Lambda(a, b) | Form::Update(a, _, b) => a.depth.max(b.depth),
            Form::Typed(term, _) => term.depth,
            Form::Case(term, arms) => arms.iter().fold(term.depth, |depth, (a, b)| depth.max(a.depth).max(b.depth)),
            Form::Record(fields) => fields.iter().fold(0, |depth, field| depth.max(field.1.depth)),
        };
        Self { form, span, depth: below + 1 }
    }

    pub fn builtin(name: &'static str, arguments: Vec<Term>, span: Span) -> Self {
        let head = Self::new(Form::Builtin(name), span);
        if arguments.is_empty() { head } else { Self::new(Form::Apply(Box::new(head), arguments), span) }
    }

    pub fn lambda(pattern: Term, body: Term, span: Span) -> Self {
        Self::new(Form::Lambda(Box::new(pattern), Box::new(body)), span)
    }

    /// The function and all its arguments; no arguments if this is not an application.
    pub fn spine(&self) -> (&Term, Vec<&Term>) {
        let Form::Apply(head, arguments) = &self.form else { return (self, Vec::new()) };
        let (head, mut all) = head.spine();
        all.extend(arguments);
        (head, all)
    }

    /// The arguments, if this applies the given constant of HOL.
    pub fn operands(&self, builtin: &str) -> Option<&[Term]> {
        match &self.form {
            Form::Apply(head, arguments) if matches!(head.form, Form::Builtin(name) if name == builtin) => {
                Some(arguments)
            }
            _ => None,
        }
    }

    /// The two sides, if this is an equation.
    pub fn equation(&self) -> Option<(&Term, &Term)> {
        match (self.operands("eq"), self.operands("All")) {
            (Some([left, right]), _) => Some((left, right)),
            (_, Some([Term { form: Form::Lambda(_, body), .. }])) => body.equation(),
            _ => None,
        }
    }

    pub fn untyped(&self) -> &Term {
        if let Form::Typed(term, _) = &self.form { term.untyped() } else { self }
    }

    pub fn name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.untyped().form { Some(name) } else { None }
    }
}

/// A name with the place of its type, if it is given one.
pub(crate) type Fixed = (Name, Option<Span>);

/// `prefix: locale argument…`. An argument left out, or `_`, is the parameter of the same name.
#[derive(Clone, Debug)]
pub(crate) struct LocaleUse {
    pub prefix: Option<String>,
    pub locale: Name,
    pub arguments: Vec<Option<Span>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Elements {
    pub fixes: Vec<Fixed>,
    pub assumes: Vec<Span>,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeHead {
    pub name: Name,
    pub parameters: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub name: Name,
    /// Each argument's selector, if it has one, and type.
    pub arguments: Vec<(Option<Name>, Span)>,
}

/// How the proof of a lemma ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Proof {
    Given,
    Sorry,
    Oops,
}

#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub name: Option<String>,
    pub is_theorem: bool,
    pub elements: Elements,
    pub shows: Vec<Span>,
    pub proof: Proof,
}

/// Terms and types are held as the spans of their text.
#[derive(Clone, Debug)]
pub(crate) enum Declaration {
    TypeDecl(TypeHead),
    Synonym(TypeHead, Span),
    Typedef(TypeHead, Span),
    Datatype(TypeHead, Vec<Constructor>),
    Record {
        head: TypeHead,
        parent: Option<Span>,
        fields: Vec<(Name, Span)>,
    },
    Definition {
        head: Option<Fixed>,
        equations: Vec<Span>,
        recursive: bool,
    },
    Constants {
        constants: Vec<Fixed>,
        axioms: Vec<Span>,
    },
    Locale {
        name: Name,
        parents: Vec<LocaleUse>,
        elements: Elements,
    },
    /// `context NAME`.
    Reopen(Name),
    /// `context` with no name.
    Context(Elements),
    Interpretation {
        inside: Option<Name>,
        uses: Vec<LocaleUse>,
    },
    Lemma(Lemma),
    /// A command that was not understood, and the constant that it seems to define.
    Unread(Option<Fixed>, Fault),
    /// Any other command that opens a block.
    Block,
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub declaration: Declaration,
    /// The locale of `(in locale)`.
    pub target: Option<Name>,
    /// Whether `begin` follows.
    pub opens: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct TheoryFile {
    pub name: Name,
    pub imports: Vec<Name>,
    pub commands: Vec<Command>,
}
