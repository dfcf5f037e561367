//! Syntax trees. Notation is already spelled out as applications of HOL's constants.

use super::notation::Mixfix;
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
    /// A type with the classes that it belongs to.
    Sorted(Box<TypeExpr>, Vec<String>),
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
    /// What a theory's own notation stands for, whatever has since taken that name.
    Noted(Noted),
    Number(u64),
    Wildcard,
    /// Several readings of one text. Their types decide.
    Ambiguous(Vec<Term>),
    Apply(Box<Term>, Vec<Term>),
    Lambda(Box<Term>, Box<Term>),
    Typed(Box<Term>, TypeExpr),
    Case(Box<Term>, Vec<(Term, Term)>),
    Record(Vec<(Name, Term)>),
    Update(Box<Term>, Name, Box<Term>),
}

/// A name as it was meant at some time, which counts the commands read so far.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Noted {
    pub name: String,
    pub time: u32,
}

impl Noted {
    /// The time of a locale's parameter, which is no constant.
    pub const PARAMETER: u32 = 0;
}

impl Term {
    pub fn new(form: Form, span: Span) -> Self {
        let below = match &form {
            Form::Name(_) | Form::Builtin(_) | Form::Noted(_) | Form::Number(_) | Form::Wildcard => 0,
            Form::Ambiguous(readings) => readings.iter().fold(0, |depth, term| depth.max(term.depth)),
            Form::Apply(head, arguments) => arguments.iter().fold(head.depth, |depth, term| depth.max(term.depth)),
            Form::Lambda(a, b) | Form::Update(a, _, b) => a.depth.max(b.depth),
            Form::Typed(term, _) => term.depth,
            Form::Case(term, arms) => arms.iter().fold(term.depth, |depth, (a, b)| depth.max(a.depth).max(b.depth)),
            Form::Record(fields) => fields.iter().fold(0, |depth, field| depth.max(field.1.depth)),
        };
        Self { form, span, depth: below + 1 }
    }

    pub fn builtin(name: &'static str, arguments: Vec<Term>, span: Span) -> Self {
        Self::new(Form::Builtin(name), span).applied(arguments, span)
    }

    pub fn variable(name: impl Into<String>, span: Span) -> Self {
        Self::new(Form::Name(name.into()), span)
    }

    pub fn applied(self, arguments: Vec<Term>, span: Span) -> Self {
        if arguments.is_empty() { self } else { Self::new(Form::Apply(Box::new(self), arguments), span) }
    }

    /// `∀x y. body`, for the binder `All`.
    pub fn bind(binder: &'static str, variables: Vec<Term>, body: Term, span: Span) -> Self {
        variables.into_iter().rfold(body, |body, x| Self::builtin(binder, vec![Self::lambda(x, body, span)], span))
    }

    /// `a ∧ b ∧ c` for `conj`, or the constant `neutral` if there is nothing to join.
    pub fn joined([operator, neutral]: [&'static str; 2], terms: Vec<Term>, span: Span) -> Self {
        let all = terms.into_iter().rev().reduce(|rest, term| Self::builtin(operator, vec![term, rest], span));
        all.unwrap_or_else(|| Self::builtin(neutral, Vec::new(), span))
    }

    pub fn tuple(items: Vec<Term>, span: Span) -> Self {
        Self::joined(["Pair", "Unity"], items, span)
    }

    pub fn readings(&self) -> &[Term] {
        if let Form::Ambiguous(readings) = &self.form { readings } else { std::slice::from_ref(self) }
    }

    pub fn ambiguous(mut readings: Vec<Term>, span: Span) -> Self {
        if readings.len() == 1 { readings.remove(0) } else { Self::new(Form::Ambiguous(readings), span) }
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

    /// A rule `⋀x. A ⟹ B ⟹ C` in its parts: the variables, the premises and the conclusion.
    pub fn rule(&self) -> (Vec<&Term>, Vec<&Term>, &Term) {
        let (mut variables, mut premises, mut rest) = (Vec::new(), Vec::new(), self);
        loop {
            match (rest.operands("meta_implies"), rest.operands("meta_all")) {
                (Some([premise, conclusion]), _) => {
                    premises.push(premise);
                    rest = conclusion;
                }
                (_, Some([Term { form: Form::Lambda(variable, body), .. }])) if premises.is_empty() => {
                    variables.push(&**variable);
                    rest = body;
                }
                _ => return (variables, premises, rest),
            }
        }
    }

    /// The two sides, if this is an equation, perhaps under conditions.
    pub fn equation(&self) -> Option<(&Term, &Term)> {
        if let Some([left, right]) = self.rule().2.operands("eq") { Some((left, right)) } else { None }
    }

    /// This term and all inside it, patterns too.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            match &term.form {
                Form::Apply(head, rest) => pending.extend(rest.iter().chain([&**head])),
                Form::Ambiguous(readings) => pending.extend(readings),
                Form::Lambda(a, b) | Form::Update(a, _, b) => pending.extend([&**a, b]),
                Form::Typed(term, _) => pending.push(term),
                Form::Case(term, arms) => pending.extend(arms.iter().flat_map(|arm| [&arm.0, &arm.1]).chain([&**term])),
                Form::Record(fields) => pending.extend(fields.iter().map(|field| &field.1)),
                _ => {}
            }
            Some(term)
        })
    }

    /// Whether a name occurs in it, bound or not.
    pub fn mentions(&self, name: &str) -> bool {
        self.subterms().any(|term| term.name() == Some(name))
    }

    /// A pattern whose variables have the types of their namesakes among these.
    pub fn typed_like(&self, variables: &[&Term]) -> Term {
        let form = match &self.form {
            Form::Name(name) if let Some(same) = variables.iter().find(|own| own.name() == Some(name)) => {
                same.form.clone()
            }
            Form::Apply(head, rest) => {
                Form::Apply(head.clone(), rest.iter().map(|own| own.typed_like(variables)).collect())
            }
            Form::Typed(inner, ty) => Form::Typed(inner.typed_like(variables).into(), ty.clone()),
            other => other.clone(),
        };
        Self::new(form, self.span)
    }

    /// `let name = value in self`
    pub fn with(self, name: Term, value: Term) -> Self {
        let span = self.span;
        Self::lambda(name, self, span).applied(vec![value], span)
    }

    pub fn untyped(&self) -> &Term {
        if let Form::Typed(term, _) = &self.form { term.untyped() } else { self }
    }

    pub fn name(&self) -> Option<&str> {
        match &self.untyped().form {
            Form::Name(name) | Form::Noted(Noted { name, .. }) => Some(name),
            _ => None,
        }
    }
}

/// A name that a command introduces.
#[derive(Clone, Debug)]
pub(crate) struct Fixed {
    pub name: Name,
    pub ty: Option<Span>,
    pub mixfix: Option<Mixfix>,
}

/// `proposition if premises for variables`
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub name: Option<String>,
    pub text: Span,
    pub premises: Vec<Span>,
    pub variables: Vec<Fixed>,
}

impl From<Span> for Rule {
    fn from(text: Span) -> Self {
        Self { name: None, text, premises: Vec::new(), variables: Vec::new() }
    }
}

/// `prefix: locale argument…`. An argument left out, or `_`, is the parameter of the same name.
#[derive(Clone, Debug)]
pub(crate) struct LocaleUse {
    pub prefix: Option<String>,
    pub locale: Name,
    pub arguments: Vec<Option<Span>>,
    /// Those of `where name = argument`.
    pub named: Vec<(Name, Span)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Elements {
    pub fixes: Vec<Fixed>,
    pub assumes: Vec<Span>,
    pub defines: Vec<Span>,
    /// Further types of parameters that are there already.
    pub constrains: Vec<Fixed>,
    pub includes: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeHead {
    pub name: Name,
    /// Each with the place of its sort, if it has one.
    pub parameters: Vec<(String, Option<Span>)>,
    /// The names that a datatype gives to the sets of its elements, as in `(leaves: 'a) tree`.
    pub set_names: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) struct Constructor {
    pub name: Name,
    pub discriminator: Option<Name>,
    /// Each argument's selector, if it has one, and type.
    pub arguments: Vec<(Option<Name>, Span)>,
    pub mixfix: Option<Mixfix>,
}

/// How the proof of a lemma ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Proof {
    Given,
    Sorry,
    Oops,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Statement {
    pub elements: Elements,
    pub shows: Vec<Span>,
    /// The cases of `obtains`: for some such variables, these hold.
    pub obtains: Vec<(Vec<Fixed>, Vec<Span>)>,
    /// Each formula that is followed by `(is pattern)`, with that pattern.
    pub patterns: Vec<(Span, Span)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub name: Option<String>,
    pub is_theorem: bool,
    pub statement: Result<Statement, Fault>,
    pub proof: Proof,
}

/// Terms and types are held as the spans of their text.
#[derive(Clone, Debug)]
pub(crate) enum Declaration {
    TypeDecl(TypeHead),
    Synonym(TypeHead, Span),
    Typedef {
        head: TypeHead,
        set: Span,
        morphisms: Option<(Name, Name)>,
    },
    Datatypes(Vec<(TypeHead, Vec<Constructor>)>),
    Record {
        head: TypeHead,
        parent: Option<Span>,
        fields: Vec<Fixed>,
    },
    Definition {
        heads: Vec<Fixed>,
        equations: Vec<Rule>,
        recursive: bool,
    },
    Inductive {
        heads: Vec<Fixed>,
        parameters: Vec<Fixed>,
        rules: Vec<Rule>,
        is_set: bool,
    },
    Constants {
        constants: Vec<Fixed>,
        axioms: Vec<Rule>,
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
        /// The constants of `defines name = term`.
        defines: Vec<(Fixed, Span)>,
    },
    /// `bundle NAME begin`, and whether it is opened at once.
    Bundle(Name, bool),
    /// Each bundle, and whether it is taken back.
    Unbundle(Vec<(bool, Name)>),
    /// `adhoc_overloading`: each constant with its variants.
    Overload(Vec<(Name, Vec<Span>)>),
    /// The templates of a `syntax`.
    Syntax(Vec<Mixfix>),
    /// The left sides of those `translations` that apply to what is read.
    Translations(Vec<Span>),
    /// `instance` and `instantiation`: these types belong to this sort.
    Instance(Vec<Name>, Span),
    Notation {
        is_removed: bool,
        entries: Vec<Fixed>,
    },
    /// `hide_const`. If it is `open`, qualified names still reach the constants.
    Hide {
        is_open: bool,
        names: Vec<Name>,
    },
    Lemma(Lemma),
    /// A command that was not understood.
    Unread(Unread),
    /// A command that defines nothing, but may open a block.
    Skipped,
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Unread {
    pub keyword: String,
    /// The constants that it seems to define, or the locale.
    pub heads: Vec<Name>,
    /// Every word in it. Any of them may be the name of something that it defines.
    pub words: Vec<String>,
    pub fault: Fault,
}

/// How a name may be used after the block that declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Public,
    Qualified,
    Private,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub declaration: Declaration,
    /// The locale of `(in locale)`.
    pub target: Option<Name>,
    pub access: Access,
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
