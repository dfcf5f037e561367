//! Splits a theory file into commands, and leaves out proofs and prose.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::ast::{Command, Declaration, Name, Proof, TheoryFile};
use super::lexer::{Class, Token, outer_tokens};
use super::{MAX_DEPTH, damage, declarations};
use crate::error::{ErrorKind, Fault};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Read,
    /// A theory-level command that defines nothing the evaluator uses. It ends the proof before it.
    Skipped,
    /// A step of a proof, or a command that may stand inside one.
    InProof,
}

const READ: &str = "typedecl type_synonym typedef datatype datatype_new record definition abbreviation fun primrec \
    function consts axiomatization specification locale context interpretation global_interpretation sublocale lemma \
    theorem corollary proposition inductive inductive_set coinductive coinductive_set primcorec partial_function \
    lift_definition end";
const SKIPPED: &str = "lemmas theorems declare instance instantiation class subclass overloading notepad bundle \
    unbundle experiment notation no_notation type_notation no_type_notation syntax no_syntax translations \
    no_translations nonterminal hide_const hide_type hide_fact hide_class method_setup attribute_setup simproc_setup \
    setup local_setup method named_theorems inductive_cases inductive_simps fun_cases termination schematic_goal \
    codatatype setup_lifting code_datatype code_printing code_pred export_code default_sort ML ML_file derive \
    adhoc_overloading parse_translation print_translation nitpick_params quickcheck_params sledgehammer_params \
    private qualified";
const IN_PROOF: &str = "proof qed by apply apply_end done using unfolding including supply subgoal defer prefer back \
    sorry oops \\<proof> text txt text_raw chapter section subsection subsubsection paragraph subparagraph header \
    value values term typ thm prop find_theorems find_consts print_theorems print_locale nitpick quickcheck \
    sledgehammer try try0";

static ROLES: LazyLock<FxHashMap<&str, Role>> = LazyLock::new(|| {
    [(READ, Role::Read), (SKIPPED, Role::Skipped), (IN_PROOF, Role::InProof)]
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

fn body(tokens: &[Token], begin: Span) -> Result<Vec<Command>, Fault> {
    let mut commands: Vec<Command> = Vec::new();
    let mut open_blocks = vec![begin];
    let mut proving = None;
    for words in tokens.chunk_by(|_, next| role(next).is_none()) {
        let (keyword, last) = (words[0], words[words.len() - 1]);
        if role(&keyword) == Some(Role::InProof) {
            if let Some(Command { declaration: Declaration::Lemma(lemma), .. }) = proving.map(|at| &mut commands[at]) {
                match keyword.text {
                    "sorry" | "\\<proof>" => lemma.proof = Proof::Sorry,
                    "oops" => lemma.proof = Proof::Oops,
                    _ => {}
                }
            }
            continue;
        }
        let opens = last.is("begin");
        let words = &words[..words.len() - usize::from(opens && words.len() > 1)];
        proving = None;
        if keyword.is("end") {
            open_blocks.pop();
            if open_blocks.is_empty() {
                return Ok(commands);
            }
            commands.push(Command { declaration: Declaration::End, target: None, opens: false, span: keyword.span });
        } else if role(&keyword) == Some(Role::Read) {
            let (target, declaration) = declarations::parse(words);
            proving = Some(commands.len());
            commands.push(Command { declaration, target, opens, span: keyword.span.to(last.span) });
        } else if opens {
            commands.push(Command { declaration: Declaration::Block, target: None, opens, span: keyword.span });
        } else if role(&keyword).is_none() {
            return Err(Fault::syntax(keyword.span, format!("`{}` is not a known command", keyword.text)));
        }
        if opens && !keyword.is("end") {
            open_blocks.push(last.span);
            if open_blocks.len() > MAX_DEPTH {
                let message = format!("blocks are nested deeper than the limit of {MAX_DEPTH}");
                return Err(Fault::new(ErrorKind::Limit, last.span, message));
            }
        }
    }
    Err(Fault::syntax(open_blocks.pop().unwrap_or(begin), "this `begin` has no `end`: is the file cut short?"))
}
