//! The grammar of each command that declares something.

use winnow::combinator::{alt, delimited, eof, not, opt, preceded, repeat, separated, terminated};
use winnow::error::{ContextError, ErrMode};
use winnow::prelude::*;
use winnow::token::{any, rest};

use super::ast::{Constructor, Declaration, Elements, Fixed, Lemma, LocaleUse, Name, Proof, TypeHead};
use super::lexer::{Class, Token};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

type Input<'a> = &'a [Token<'a>];
type Failure = ErrMode<ContextError>;

const MINOR_KEYWORDS: [&str; 15] = [
    "where",
    "and",
    "for",
    "fixes",
    "assumes",
    "shows",
    "obtains",
    "defines",
    "notes",
    "includes",
    "constrains",
    "rewrites",
    "if",
    "morphisms",
    "begin",
];

/// The target locale and the declaration. A command that does not parse spoils only what it defines.
pub(super) fn parse<'a>(words: Input<'a>) -> (Option<Name>, Declaration) {
    let (keyword, mut input) = (words[0], &words[1..]);
    let target = opt(delimited((word("("), word("in")), name, word(")"))).parse_next(&mut input).ok().flatten();
    // Options such as `(input)` are skipped, but `('a, 'b)` belongs to the name of a type.
    if input.get(1).is_some_and(|token| token.class != Class::TypeVariable) {
        let _ = mixfix(&mut input);
    }
    let mut start = input;
    // `.` and `..` are whole proofs.
    let end = (opt(word(".")), opt(word(".")), eof);
    let fault = match terminated(|input: &mut Input<'a>| declaration(keyword.text, input), end).parse_next(&mut input) {
        Ok(Some(declaration)) => return (target, declaration),
        Ok(None) => Fault::new(ErrorKind::Unsupported, keyword.span, format!("`{}` is not evaluated", keyword.text)),
        Err(_) => match input.first() {
            Some(token) => {
                let found: String = token.text.chars().take(30).collect();
                Fault::syntax(token.span, format!("`{found}` is not expected here in a `{}`", keyword.text))
            }
            None => Fault::syntax(words[words.len() - 1].span, format!("this `{}` stops too early", keyword.text)),
        },
    };
    let defines = !["lemma", "theorem", "corollary", "proposition", "locale", "context"].contains(&keyword.text);
    (target, Declaration::Unread(fixed.parse_next(&mut start).ok().filter(|_| defines), fault))
}

fn declaration(keyword: &str, input: &mut Input) -> ModalResult<Option<Declaration>> {
    use Declaration as D;
    let declaration = match keyword {
        "typedecl" => type_head.map(D::TypeDecl).parse_next(input),
        "type_synonym" => (type_head, word("="), text, mixfix).map(|(h, _, ty, _)| D::Synonym(h, ty)).parse_next(input),
        "typedef" => (type_head, word("="), text).map(|(head, _, set)| D::Typedef(head, set)).parse_next(input),
        "datatype" | "datatype_new" => (type_head, word("="), separated(1.., constructor, word("|")))
            .map(|(head, _, constructors)| D::Datatype(head, constructors))
            .parse_next(input),
        "record" => (type_head, word("="), opt(terminated(text, word("+"))), repeat(1.., typed_name))
            .map(|(head, _, parent, fields)| D::Record { head, parent, fields })
            .parse_next(input),
        "definition" | "abbreviation" | "fun" | "primrec" | "function" => {
            let recursive = !matches!(keyword, "definition" | "abbreviation");
            let equation = preceded(opt(label), text);
            (opt(terminated(fixed, word("where"))), separated(1.., equation, word("|")), for_clause)
                .map(|(head, equations, _)| D::Definition { head, equations, recursive })
                .parse_next(input)
        }
        "consts" => repeat(1.., typed_name.map(|(name, ty)| (name, Some(ty))))
            .map(|constants| D::Constants { constants, axioms: Vec::new() })
            .parse_next(input),
        "axiomatization" => (opt(fixes), opt(preceded(word("where"), propositions)), for_clause)
            .map(|(c, axioms, _)| D::Constants { constants: c.unwrap_or_default(), axioms: axioms.unwrap_or_default() })
            .parse_next(input),
        "specification" => repeat(1.., preceded(opt(label), text))
            .map(|axioms| D::Constants { constants: Vec::new(), axioms })
            .parse_next(input),
        "locale" => locale(input),
        "context" => alt((name.map(D::Reopen), elements.map(D::Context))).parse_next(input),
        "interpretation" | "global_interpretation" | "sublocale" => {
            let inside = opt(terminated(name, alt((word("⊆"), word("<")))));
            (inside, separated(1.., locale_use, word("+")))
                .map(|(inside, uses)| D::Interpretation { inside, uses })
                .parse_next(input)
        }
        "lemma" | "theorem" | "corollary" | "proposition" => lemma(keyword == "theorem", input).map(D::Lemma),
        _ => return rest.value(None).parse_next(input),
    };
    declaration.map(Some)
}

fn word<'a>(text: &'static str) -> impl Parser<Input<'a>, (), Failure> {
    any.verify(move |token: &Token| token.is(text)).void()
}

/// Anything that can stand for a name, a term or a type.
fn atom<'a>(input: &mut Input<'a>) -> ModalResult<Token<'a>> {
    any.verify(|token: &Token| token.class != Class::Symbol && !MINOR_KEYWORDS.iter().any(|word| token.is(word)))
        .parse_next(input)
}

fn text(input: &mut Input) -> ModalResult<Span> {
    atom.map(|token| token.span).parse_next(input)
}

fn name(input: &mut Input) -> ModalResult<Name> {
    atom.map(|token| Name { text: token.text.to_owned(), span: token.span }).parse_next(input)
}

/// Skips a bracketed group, with those inside it.
fn group<'a>(open: &'static str, close: &'static str) -> impl Parser<Input<'a>, (), Failure> {
    preceded(word(open), move |input: &mut Input<'a>| {
        let mut depth = 1;
        while depth > 0 {
            depth += alt((word(close).value(-1), word(open).value(1), any.value(0))).parse_next(input)?;
        }
        Ok(())
    })
}

fn mixfix(input: &mut Input) -> ModalResult<()> {
    opt(group("(", ")")).void().parse_next(input)
}

/// `name [attributes]:`
fn label(input: &mut Input) -> ModalResult<Option<Name>> {
    terminated(opt(name), (opt(group("[", "]")), word(":"))).parse_next(input)
}

fn typed_name(input: &mut Input) -> ModalResult<(Name, Span)> {
    (name, delimited(word("::"), text, mixfix)).parse_next(input)
}

fn fixed(input: &mut Input) -> ModalResult<Fixed> {
    terminated((name, opt(preceded(word("::"), text))), mixfix).parse_next(input)
}

fn fixes(input: &mut Input) -> ModalResult<Vec<Fixed>> {
    let same_type = (repeat(1.., name), opt(preceded(word("::"), text)), mixfix)
        .map(|(names, ty, ()): (Vec<_>, _, _)| names.into_iter().map(|name| (name, ty)).collect::<Vec<_>>());
    separated(1.., same_type, word("and")).map(|groups: Vec<_>| groups.concat()).parse_next(input)
}

fn for_clause(input: &mut Input) -> ModalResult<Vec<Fixed>> {
    opt(preceded(word("for"), fixes)).map(Option::unwrap_or_default).parse_next(input)
}

fn propositions(input: &mut Input) -> ModalResult<Vec<Span>> {
    let labelled = preceded(opt(label), repeat::<_, _, Vec<_>, _, _>(1.., terminated(text, mixfix)));
    separated(1.., labelled, word("and")).map(|groups: Vec<_>| groups.concat()).parse_next(input)
}

fn type_head(input: &mut Input) -> ModalResult<TypeHead> {
    let variable = |input: &mut Input| {
        let variable = any.verify(|token: &Token| token.class == Class::TypeVariable);
        terminated(variable.map(|token: Token| token.text.to_owned()), opt((word("::"), text))).parse_next(input)
    };
    let several = delimited(word("("), separated(1.., variable, word(",")), word(")"));
    (opt(alt((variable.map(|one| vec![one]), several))), name, mixfix)
        .map(|(parameters, name, ())| TypeHead { name, parameters: parameters.unwrap_or_default() })
        .parse_next(input)
}

fn constructor(input: &mut Input) -> ModalResult<Constructor> {
    let selected = delimited(word("("), (terminated(name, word(":")).map(Some), text), word(")"));
    (opt(label), name, repeat(0.., alt((selected, text.map(|ty| (None, ty))))), mixfix)
        .map(|(_, name, arguments, ())| Constructor { name, arguments })
        .parse_next(input)
}

fn locale_use(input: &mut Input) -> ModalResult<LocaleUse> {
    let prefix = (name, opt(alt((word("?"), word("!")))), word(":")).map(|(name, ..)| name.text);
    (opt(prefix), name, repeat(0.., alt((word("_").value(None), text.map(Some)))))
        .map(|(prefix, locale, arguments)| LocaleUse { prefix, locale, arguments })
        .parse_next(input)
}

fn elements(input: &mut Input) -> ModalResult<Elements> {
    let mut all = Elements::default();
    let ends_element = |token: &Token| ["fixes", "assumes", "shows", "obtains"].iter().any(|word| token.is(word));
    loop {
        if let Some(fixed) = opt(preceded(word("fixes"), fixes)).parse_next(input)? {
            all.fixes.extend(fixed);
        } else if let Some(assumed) =
            opt(preceded(alt((word("assumes"), word("defines"))), propositions)).parse_next(input)?
        {
            all.assumes.extend(assumed);
        } else if opt(alt((word("notes"), word("includes")))).parse_next(input)?.is_some() {
            repeat::<_, _, (), _, _>(0.., preceded(not(any.verify(ends_element)), any)).parse_next(input)?;
        } else {
            return Ok(all);
        }
    }
}

fn locale(input: &mut Input) -> ModalResult<Declaration> {
    let name = terminated(name, opt(word("="))).parse_next(input)?;
    let parents = separated(0.., locale_use, word("+")).parse_next(input)?;
    let (renamed, _, mut elements) = (for_clause, opt(word("+")), elements).parse_next(input)?;
    elements.fixes.splice(0..0, renamed);
    Ok(Declaration::Locale { name, parents, elements })
}

fn lemma(is_theorem: bool, input: &mut Input) -> ModalResult<Lemma> {
    let (name, elements) = (opt(label), elements).parse_next(input)?;
    let shows = alt((preceded(opt(word("shows")), propositions), word("obtains").map(|()| Vec::new())));
    let shows = terminated(shows, rest).parse_next(input)?;
    Ok(Lemma { name: name.flatten().map(|name| name.text), is_theorem, elements, shows, proof: Proof::Given })
}
