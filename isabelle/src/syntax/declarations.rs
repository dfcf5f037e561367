//! The grammar of each command that declares something.

use winnow::combinator::{alt, delimited, eof, not, opt, preceded, repeat, separated, terminated};
use winnow::prelude::*;
use winnow::token::{any, rest};

use super::ast::{
    Constructor, Declaration, Elements, Lemma, LocaleUse, Name, Proof, Rule, Statement, TypeHead, Unread,
};
use super::lexer::{Class, Token};
use super::words::{
    Input, as_rules, fixed, fixes, for_clause, group, label, mixfix, name, propositions, text, typed, word,
};
use crate::error::Fault;

/// The target locale and the declaration. A command that does not parse spoils only what it defines.
pub(super) fn parse<'a>(words: Input<'a>) -> (Option<Name>, Declaration) {
    let (keyword, mut input) = (words[0], &words[1..]);
    let in_locale = delimited((word("("), word("in")), name, word(")"));
    let target = opt(in_locale).parse_next(&mut input).ok().flatten();
    let is_open = input.get(1).is_some_and(|token| token.is("open"));
    let mut mode = input.iter().take_while(|token| input[0].is("(") && !token.is(")"));
    if mode.any(|token| token.is("output")) && ["notation", "no_notation", "syntax"].contains(&keyword.text) {
        return (target, Declaration::Skipped);
    }
    // Options such as `(input)` are skipped, but `('a, 'b)` belongs to the name of a type.
    let names_a_set = input.get(2).is_some_and(|token| token.is(":"))
        && input.get(3).is_some_and(|token| token.class == Class::TypeVariable);
    if !names_a_set && input.get(1).is_some_and(|token| token.class != Class::TypeVariable && !token.is("dead")) {
        let _ = opt(group("(", ")")).parse_next(&mut input);
    }
    let mut start = input;
    let misfit = |input: Input| match input.first() {
        Some(token) => {
            let found: String = token.text.chars().take(30).collect();
            Fault::unsupported(token.span, format!("`{found}` at this place of a `{}`", keyword.text))
        }
        None => Fault::syntax(words[words.len() - 1].span, format!("this `{}` stops too early", keyword.text)),
    };
    if ["lemma", "theorem", "corollary", "proposition", "schematic_goal"].contains(&keyword.text) {
        let name = opt(label).parse_next(&mut input).ok().flatten().flatten().map(|name| name.text);
        let statement = terminated(statement, end).parse_next(&mut input).map_err(|_| misfit(input));
        let matched = words.windows(4).filter(|w| w[1].is("(") && w[2].is("is")).map(|w| (w[0].span, w[3].span));
        let statement = statement.map(|statement| Statement { patterns: matched.collect(), ..statement });
        let is_theorem = keyword.is("theorem");
        return (target, Declaration::Lemma(Lemma { name, is_theorem, statement, proof: Proof::Given }));
    }
    let whole = |input: &mut Input<'a>| declaration(keyword.text, is_open, input);
    let fault = match terminated(whole, end).parse_next(&mut input) {
        Ok(Some(declaration)) => return (target, declaration),
        Ok(None) => Fault::unsupported(keyword.span, format!("the command `{}`", keyword.text)),
        Err(_) => misfit(input),
    };
    let mut heads: Vec<Name> =
        separated(1.., fixed.map(|fixed| fixed.name), word("and")).parse_next(&mut start).unwrap_or_default();
    if ["class", "global_interpretation", "interpretation", "sublocale", "overloading"].contains(&keyword.text) {
        // Their operations, and what they define on the side.
        let is_own = |&at: &usize| {
            ["fixes", "defines", "and"].iter().any(|word| words[at - 1].is(word))
                && words
                    .get(at + 1)
                    .is_some_and(|next| next.is("=") || next.is("(") || next.is("::") && keyword.is("class"))
        };
        heads.truncate(usize::from(keyword.is("class")));
        heads.extend((1..words.len()).filter(is_own).filter_map(|at| name(&mut &words[at..]).ok()));
    }
    if keyword.text.contains("datatype") {
        // Its constructors and labels are constants, however short their names are.
        let is_own = |&at: &usize| {
            ["=", "|"].iter().any(|sign| words[at - 1].is(sign))
                || words.get(at + 1).is_some_and(|next| next.is(":"))
                || words[at - 1].is(":") && words[at].class != Class::TypeVariable
        };
        heads.extend((1..words.len()).filter(is_own).filter_map(|at| name(&mut &words[at..]).ok()));
    }
    let words = words[1..].iter().flat_map(|token| super::words_of(token.text)).map(str::to_owned).collect();
    (target, Declaration::Unread(Unread { keyword: keyword.text.to_owned(), heads, words, fault }))
}

/// `.` and `..` are whole proofs.
fn end(input: &mut Input) -> ModalResult<()> {
    (opt(word(".")), opt(word(".")), eof).void().parse_next(input)
}

fn declaration(keyword: &str, is_open: bool, input: &mut Input) -> ModalResult<Option<Declaration>> {
    use Declaration as D;
    let declaration = match keyword {
        "typedecl" => type_head.map(D::TypeDecl).parse_next(input),
        "type_synonym" => (type_head, word("="), text, mixfix).map(|(h, _, ty, _)| D::Synonym(h, ty)).parse_next(input),
        "typedef" => (type_head, word("="), text, opt(preceded(word("morphisms"), (name, name))))
            .map(|(head, _, set, morphisms)| D::Typedef { head, set, morphisms })
            .parse_next(input),
        "datatype" | "datatype_new" => {
            let datatype = (type_head, preceded(word("="), separated(1.., constructor, word("|"))));
            separated(1.., datatype, word("and")).map(D::Datatypes).parse_next(input)
        }
        "record" => (type_head, word("="), opt(terminated(text, word("+"))), repeat(1.., typed))
            .map(|(head, _, parent, fields)| D::Record { head, parent, fields })
            .parse_next(input),
        "definition" | "abbreviation" | "fun" | "primrec" | "function" => {
            let recursive = !matches!(keyword, "definition" | "abbreviation");
            (opt(terminated(fixes, word("where"))), rules)
                .map(|(heads, equations)| D::Definition { heads: heads.unwrap_or_default(), equations, recursive })
                .parse_next(input)
        }
        "inductive" | "inductive_set" => {
            let is_set = keyword == "inductive_set";
            (fixes, for_clause, opt(preceded(word("where"), rules)), opt((word("monos"), rest)))
                .map(|(heads, parameters, rules, _)| D::Inductive {
                    heads,
                    parameters,
                    rules: rules.unwrap_or_default(),
                    is_set,
                })
                .parse_next(input)
        }
        "consts" => {
            repeat(1.., typed).map(|constants| D::Constants { constants, axioms: Vec::new() }).parse_next(input)
        }
        "axiomatization" => {
            let axioms = |input: &mut Input| as_rules(propositions(input)?, input);
            (opt(fixes), opt(preceded(word("where"), axioms)))
                .map(|(c, axioms)| D::Constants {
                    constants: c.unwrap_or_default(),
                    axioms: axioms.unwrap_or_default(),
                })
                .parse_next(input)
        }
        "specification" => repeat(1.., preceded(opt(label), text.map(Rule::from)))
            .map(|axioms| D::Constants { constants: Vec::new(), axioms })
            .parse_next(input),
        "bundle" | "open_bundle" => {
            (name, opt((word("="), rest))).map(|(name, _)| D::Bundle(name, keyword == "open_bundle")).parse_next(input)
        }
        "unbundle" => {
            let bundle = (opt(word("no")).map(|no| no.is_some()), terminated(name, opt(word("and"))));
            repeat(1.., bundle).map(D::Unbundle).parse_next(input)
        }
        "adhoc_overloading" => {
            let arrow = opt(alt((word("⇌"), (word("="), word("=")).void())));
            separated(1.., (terminated(name, arrow), repeat(1.., text)), word("and")).map(D::Overload).parse_next(input)
        }
        "syntax" => repeat(1.., typed)
            .map(|all: Vec<_>| D::Syntax(all.into_iter().filter_map(|own| own.mixfix).collect()))
            .parse_next(input),
        "translations" => repeat(1.., translation)
            .map(|all: Vec<_>| D::Translations(all.into_iter().flatten().collect()))
            .parse_next(input),
        // A coercion gives a type to terms that would have none.
        "declare" if !input.iter().any(|token| token.text.starts_with("coercion")) => {
            rest.value(D::Skipped).parse_next(input)
        }
        "locale" => locale(input),
        "context" | "experiment" => alt((name.map(D::Reopen), elements.map(D::Context))).parse_next(input),
        "interpretation" | "global_interpretation" | "sublocale" => {
            let inside = opt(terminated(name, alt((word("⊆"), word("<")))));
            let defined = separated(1.., (preceded(opt(label), fixed), preceded(word("="), text)), word("and"));
            let defines = opt(preceded(word("defines"), defined)).map(Option::unwrap_or_default);
            // What `rewrites` says is proved, so it changes no value.
            let rewrites = opt((word("rewrites"), propositions));
            (inside, separated(1.., locale_use, word("+")), defines, rewrites)
                .map(|(inside, uses, defines, _)| D::Interpretation { inside, uses, defines })
                .parse_next(input)
        }
        "instance" | "instantiation" => {
            let arity = (separated(1.., name, word("and")), word("::"), opt(group("(", ")")), text);
            alt((arity.map(|(types, _, _, sort)| D::Instance(types, sort)), rest.value(D::Skipped))).parse_next(input)
        }
        "notation" | "no_notation" => separated(1.., fixed, word("and"))
            .map(|entries| D::Notation { is_removed: keyword == "no_notation", entries })
            .parse_next(input),
        "hide_const" => repeat(1.., name).map(|names| D::Hide { is_open, names }).parse_next(input),
        _ => return rest.value(None).parse_next(input),
    };
    declaration.map(Some)
}

/// Its left side, unless it is for printing alone.
fn translation(input: &mut Input) -> ModalResult<Option<crate::source::Span>> {
    let side = |input: &mut Input| preceded(opt(group("(", ")")), text).parse_next(input);
    let arrow = repeat(1.., any.verify(|token: &Token| token.class == Class::Symbol && !token.is("(")));
    (side, arrow, side)
        .map(|(left, arrow, _): (_, Vec<Token>, _)| (!arrow[0].is("<") && !arrow[0].is("↽")).then_some(left))
        .parse_next(input)
}

fn rules(input: &mut Input) -> ModalResult<Vec<Rule>> {
    let rule = |input: &mut Input| {
        let (label, text) = (opt(label), text).parse_next(input)?;
        Ok(Rule { name: label.flatten().map(|name| name.text), ..as_rules(vec![text], input)?.remove(0) })
    };
    separated(1.., rule, word("|")).parse_next(input)
}

fn type_head(input: &mut Input) -> ModalResult<TypeHead> {
    let variable = |input: &mut Input| {
        let variable = any.verify(|token: &Token| token.class == Class::TypeVariable);
        let set_name = opt(alt((word("dead").value(None), label))).map(Option::flatten);
        let variable = variable.map(|token: Token| token.text.to_owned());
        (set_name, (variable, opt(preceded(word("::"), text)))).parse_next(input)
    };
    let several = delimited(word("("), separated(1.., variable, word(",")), word(")"));
    (opt(alt((variable.map(|one| vec![one]), several))), name, mixfix)
        .map(|(parameters, name, _)| {
            let (set_names, parameters): (Vec<_>, _) = parameters.unwrap_or_default().into_iter().unzip();
            TypeHead { name, parameters, set_names: set_names.into_iter().flatten().collect() }
        })
        .parse_next(input)
}

fn constructor(input: &mut Input) -> ModalResult<Constructor> {
    let selected = delimited(word("("), (terminated(name, word(":")).map(Some), text), word(")"));
    (opt(label), name, repeat(0.., alt((selected, text.map(|ty| (None, ty))))), mixfix)
        .map(|(label, name, arguments, mixfix)| Constructor { name, discriminator: label.flatten(), arguments, mixfix })
        .parse_next(input)
}

fn locale_use(input: &mut Input) -> ModalResult<LocaleUse> {
    let prefix = (name, opt(alt((word("?"), word("!")))), word(":")).map(|(name, ..)| name.text);
    let named = separated(1.., (name, preceded(word("="), text)), word("and"));
    let named = opt(preceded(word("where"), named)).map(Option::unwrap_or_default);
    (opt(prefix), name, repeat(0.., alt((word("_").value(None), text.map(Some)))), named)
        .map(|(prefix, locale, arguments, named)| LocaleUse { prefix, locale, arguments, named })
        .parse_next(input)
}

fn elements(input: &mut Input) -> ModalResult<Elements> {
    let mut all = Elements::default();
    let ends_element = |token: &Token| {
        ["fixes", "assumes", "defines", "constrains", "shows", "obtains"].iter().any(|word| token.is(word))
    };
    loop {
        if let Some(fixed) = opt(preceded(word("fixes"), fixes)).parse_next(input)? {
            all.fixes.extend(fixed);
        } else if let Some(assumed) = opt(preceded(word("assumes"), propositions)).parse_next(input)? {
            all.assumes.extend(assumed);
        } else if let Some(defined) = opt(preceded(word("defines"), propositions)).parse_next(input)? {
            all.defines.extend(defined);
        } else if let Some(typed) = opt(preceded(word("constrains"), fixes)).parse_next(input)? {
            all.constrains.extend(typed);
        } else if opt(word("includes")).parse_next(input)?.is_some() {
            all.includes = repeat(1.., terminated(name, opt(word("and")))).parse_next(input)?;
        } else if opt(word("notes")).parse_next(input)?.is_some() {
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

fn statement(input: &mut Input) -> ModalResult<Statement> {
    let mut statement = Statement { elements: elements(input)?, ..Statement::default() };
    if opt(word("obtains")).parse_next(input)?.is_some() {
        let variables = opt(terminated(fixes, word("where"))).map(Option::unwrap_or_default);
        let case = (preceded(opt(group("(", ")")), variables), propositions);
        statement.obtains = separated(1.., case, word("|")).parse_next(input)?;
        return Ok(statement);
    }
    statement.shows = preceded(opt(word("shows")), propositions).parse_next(input)?;
    statement
        .elements
        .assumes
        .extend(opt(preceded(alt((word("if"), word("when"))), propositions)).parse_next(input)?.unwrap_or_default());
    statement.elements.fixes.extend(for_clause(input)?);
    Ok(statement)
}
