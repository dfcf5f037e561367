//! Tells from its statement what kind of lemma something is.

use crate::syntax::lexer::{Class, Token, inner_tokens};
use crate::theory::{Lemma, Theories};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Claim {
    /// `PO_refines R Ta Tc`, or one step of it: `{R} Ta, Tc {> R}`.
    Refinement,
    /// `reach T ⊆ I`, or with `inductive`, `init T ⊆ I` or `{I} T {> I}`.
    Invariant {
        name: Option<String>,
        inductive: bool,
    },
    Theorem,
}

impl Claim {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Refinement => "refinement",
            Self::Invariant { .. } => "invariant",
            Self::Theorem => "theorem",
        }
    }
}

/// The tokens after the last `⟹` that is in no bracket.
fn conclusion<'a>(tokens: &'a [Token<'a>]) -> &'a [Token<'a>] {
    &tokens[outermost(tokens).filter(|&at| tokens[at].is("⟹")).last().map_or(0, |at| at + 1)..]
}

fn outermost(tokens: &[Token]) -> impl Iterator<Item = usize> {
    let mut depth = 0_i32;
    (0..tokens.len()).filter(move |&at| {
        let before = depth;
        depth += i32::from(["(", "[", "{", "⟦", "⦇"].iter().any(|open| tokens[at].is(open)));
        depth -= i32::from([")", "]", "}", "⟧", "⦈"].iter().any(|close| tokens[at].is(close)));
        before == 0
    })
}

fn claim_of(tokens: &[Token]) -> Option<Claim> {
    let head = tokens.first()?.text.rsplit('.').next()?;
    let symbols: Vec<_> = outermost(tokens).map(|at| (at, tokens[at].text)).collect();
    let has = |text| symbols.iter().find(|symbol| symbol.1 == text).map(|symbol| symbol.0);
    let lone_name = |tokens: &[Token]| match tokens {
        [only] if only.class == Class::Name => Some(only.text.to_owned()),
        _ => None,
    };
    let post = symbols.iter().find(|&&(at, text)| text == "{" && tokens.get(at + 1).is_some_and(|next| next.is(">")));
    match (head, post, has("⊆")) {
        ("PO_refines" | "refines", ..) => Some(Claim::Refinement),
        ("{", Some(_), _) if has(",").is_some() => Some(Claim::Refinement),
        ("{", Some(&(at, _)), _) => {
            Some(Claim::Invariant { name: tokens.get(at + 2..tokens.len() - 1).and_then(lone_name), inductive: true })
        }
        ("reach" | "init", _, Some(at)) => {
            Some(Claim::Invariant { name: lone_name(&tokens[at + 1..]), inductive: head == "init" })
        }
        _ => None,
    }
}

impl Theories {
    /// `None` for an auxiliary lemma, which the ledger leaves out.
    pub(super) fn claim(&self, lemma: &Lemma) -> Option<Claim> {
        let of_statement = lemma.statement.shows.iter().find_map(|&span| {
            let tokens = inner_tokens(self.text(span), span).ok()?;
            claim_of(conclusion(&tokens))
        });
        let is_named_invariant =
            lemma.statement.name.as_ref().is_some_and(|name| name.to_lowercase().contains("invariant"));
        of_statement
            .or(lemma.statement.is_theorem.then_some(Claim::Theorem))
            .or(is_named_invariant.then_some(Claim::Invariant { name: None, inductive: false }))
    }
}
