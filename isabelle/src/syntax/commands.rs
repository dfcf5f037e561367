//! Splits a theory file into commands, and leaves out proofs and prose.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::ast::{Access, Command, Declaration, Name, Proof, TheoryFile};
use super::lexer::{Class, Token, outer_tokens};
use super::words::MINOR_KEYWORDS;
use super::{MAX_DEPTH, damage, declarations};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A command that may define something, whether or not this crate can read it.
    Declares,
    /// A theory-level command that defines nothing the evaluator uses. It ends the proof before it.
    Skipped,
    /// A step of a proof, or a command that may stand inside one.
    InProof,
}

const DECLARES: &str = "typedecl type_synonym typedef datatype datatype_new record definition abbreviation fun primrec \
    function consts axiomatization specification locale context experiment interpretation global_interpretation \
    sublocale lemma theorem corollary proposition inductive inductive_set coinductive coinductive_set primcorec \
    primcorecursive partial_function lift_definition instance instantiation class overloading notation no_notation \
    syntax no_syntax translations no_translations hide_const codatatype quotient_type quotient_definition default_sort \
    bundle open_bundle unbundle schematic_goal adhoc_overloading declare setup local_setup free_constructors old_rep_datatype";
const SKIPPED: &str = "lemmas subclass notepad type_notation no_type_notation nonterminal hide_type \
    hide_fact hide_class method_setup attribute_setup simproc_setup named_theorems inductive_cases inductive_simps \
    fun_cases termination setup_lifting code_datatype code_printing code_identifier code_pred \
    export_code ML ML_file parse_translation print_translation nitpick_params quickcheck_params sledgehammer_params \
    private qualified begin end";
const IN_PROOF: &str = "proof qed by apply apply_end done using unfolding including supply subgoal defer prefer back \
    sorry oops \\<proof> text txt text_raw chapter section subsection subsubsection paragraph subparagraph value \
    values term typ thm prop find_theorems find_consts print_theorems print_locale nitpick quickcheck sledgehammer \
    try try0 have show hence thus then from with note fix assume presume obtain consider define let case next \
    moreover ultimately also finally interpret include write";

static ROLES: LazyLock<FxHashMap<&str, Role>> = LazyLock::new(|| {
    [(DECLARES, Role::Declares), (SKIPPED, Role::Skipped), (IN_PROOF, Role::InProof)]
        .into_iter()
        .flat_map(|(words, role)| words.split(' ').map(move |word| (word, role)))
        .collect()
});

fn role(token: &Token) -> Option<Role> {
    ROLES.get(token.text).copied().filter(|_| token.class != Class::Quoted)
}

pub(crate) fn parse_theory(text: &str, file: u32) -> Result<TheoryFile, Fault> {
    let parsed = outer_tokens(text, file).and_then(|tokens| theory(&tokens, file));
    damage::lost_symbols(text, file, &parsed).map_or(parsed, Err)
}

fn theory(tokens: &[Token], file: u32) -> Result<TheoryFile, Fault> {
    // Whatever stands above the header, such as a title, is no part of the theory.
    let is_header = |w: &[Token]| w[0].is("theory") && (w[2].is("imports") || w[2].is("begin"));
    let Some(start) = tokens.windows(3).position(is_header) else {
        let first = tokens.first().map_or(Span::new(file, 0..0), |token| token.span);
        return Err(Fault::syntax(first, "this is not a theory file: it has no `theory NAME imports … begin`"));
    };
    let tokens = &tokens[start..];
    let name = |token: &Token| Name { text: token.text.to_owned(), span: token.span };
    let Some(begin) = (2..tokens.len()).find(|&at| tokens[at].is("begin")) else {
        return Err(Fault::syntax(tokens[0].span, "this header has no `begin`"));
    };
    let imports = tokens[2..begin].iter().skip(1).take_while(|token| !token.is("keywords") && !token.is("abbrevs"));
    let imports = imports.filter(|token| token.class != Class::Symbol).map(name).collect();
    Ok(TheoryFile { name: name(&tokens[1]), imports, commands: body(&tokens[begin + 1..], tokens[begin].span)? })
}

/// Whether a word that is no known keyword begins a command all the same: it starts a line no further in than the
/// command before it, and neither of its neighbours ties it to that command.
fn begins_unknown_command(before: &Token, token: &Token, after: Option<&Token>, indent: u32) -> bool {
    let is_minor = |token: &Token| MINOR_KEYWORDS.iter().any(|word| token.is(word));
    let is_complete = match before.class {
        Class::Symbol => [")", "]", "}", ".", "+", "?"].contains(&before.text),
        _ => !is_minor(before) && role(before).is_none_or(|role| role != Role::Declares),
    };
    let is_tied = after.is_some_and(|after| ["::", ":", "where", "[", "=", "|", "+"].iter().any(|word| after.is(word)));
    let starts_line = token.class == Class::Name && token.indent.is_some_and(|own| own <= indent);
    starts_line && is_complete && !before.is("+") && !is_minor(token) && !is_tied
}

/// The tokens of each command.
fn split<'a, 'b>(tokens: &'a [Token<'b>]) -> Vec<&'a [Token<'b>]> {
    let (mut commands, mut start, mut indent, mut depth) = (Vec::new(), 0, 0, 0_usize);
    for (at, token) in tokens.iter().enumerate() {
        let after = tokens.get(at + 1);
        let is_known = role(token).is_some() && !after.is_some_and(|after| after.is("::"));
        if at > 0 && (is_known || depth == 0 && begins_unknown_command(&tokens[at - 1], token, after, indent)) {
            commands.push(&tokens[start..at]);
            (start, depth) = (at, 0);
            indent = token.indent.filter(|_| role(token) != Some(Role::InProof)).unwrap_or(indent);
        }
        depth = (depth + usize::from(token.is("(") || token.is("[")))
            .saturating_sub(usize::from(token.is(")") || token.is("]")));
    }
    commands.extend((start < tokens.len()).then(|| &tokens[start..]));
    commands
}

fn body(tokens: &[Token], begin: Span) -> Result<Vec<Command>, Fault> {
    let mut commands: Vec<Command> = Vec::new();
    let mut open_blocks = vec![begin];
    let (mut proving, mut access) = (None, Access::Public);
    for words in split(tokens) {
        let (keyword, span) = (words[0], words[0].span.to(words[words.len() - 1].span));
        let (target, declaration) = match (role(&keyword), keyword.text) {
            (Some(Role::InProof), word) => {
                if let Some(Command { declaration: Declaration::Lemma(lemma), .. }) =
                    proving.map(|at| &mut commands[at])
                {
                    match word {
                        "sorry" | "\\<proof>" => lemma.proof = Proof::Sorry,
                        "oops" => lemma.proof = Proof::Oops,
                        _ => {}
                    }
                }
                continue;
            }
            (Some(_), word @ ("private" | "qualified")) => {
                access = if word == "private" { Access::Private } else { Access::Qualified };
                continue;
            }
            (Some(_), "begin") => {
                let opener = commands.last_mut().filter(|command| !command.opens);
                opener.ok_or_else(|| Fault::syntax(span, "no command before this `begin` opens a block"))?.opens = true;
                open_blocks.push(keyword.span);
                if open_blocks.len() > MAX_DEPTH {
                    let message = format!("blocks are nested deeper than the limit of {MAX_DEPTH}");
                    return Err(Fault::new(ErrorKind::Limit, keyword.span, message));
                }
                continue;
            }
            (Some(_), "end") => {
                open_blocks.pop();
                if open_blocks.is_empty() {
                    return Ok(commands);
                }
                (None, Declaration::End)
            }
            (Some(Role::Skipped), _) => (None, Declaration::Skipped),
            (Some(Role::Declares) | None, _) => declarations::parse(words),
        };
        // An unknown command may well be a step of the proof.
        proving = role(&keyword).map(|_| commands.len()).or(proving);
        let access = std::mem::replace(&mut access, Access::Public);
        commands.push(Command { declaration, target, access, opens: false, span });
    }
    Err(Fault::syntax(open_blocks.pop().unwrap_or(begin), "this `begin` has no `end`: is the file cut short?"))
}
