//! The spellings of Isabelle's symbols.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

const NAMED: &str = "\
    forall=∀ exists=∃ nexists=∄ And=⋀ and=∧ or=∨ not=¬ longrightarrow=⟶ Longrightarrow=⟹ Rightarrow=⇒ \
    longleftrightarrow=⟷ rightharpoonup=⇀ leftarrow=← equiv=≡ noteq=≠ le=≤ ge=≥ in=∈ notin=∉ subseteq=⊆ \
    subset=⊂ supseteq=⊇ supset=⊃ union=∪ inter=∩ Union=⋃ Inter=⋂ times=× lparr=⦇ rparr=⦈ lbrakk=⟦ rbrakk=⟧ \
    open=‹ close=› mapsto=↦ circ=∘ comment=― some=ϵ lambda=λ approx=≈ dots=… Colon=∷ inverse=¯ Sum=∑ ^sub=⇩ \
    ^sup=⇧ ^cancel=⌦ ^marker=✐ alpha=α beta=β gamma=γ delta=δ epsilon=ε zeta=ζ eta=η theta=θ iota=ι kappa=κ \
    mu=μ nu=ν xi=ξ pi=π rho=ρ sigma=σ tau=τ upsilon=υ phi=φ chi=χ psi=ψ omega=ω Gamma=Γ Delta=Δ Theta=Θ \
    Lambda=Λ Xi=Ξ Pi=Π Sigma=Σ Upsilon=Υ Phi=Φ Psi=Ψ Omega=Ω Prod=∏ bar=¦ bottom=⊥ top=⊤ squnion=⊔ \
    sqinter=⊓ Squnion=⨆ Sqinter=⨅ oplus=⊕ ominus=⊖ otimes=⊗ odot=⊙ turnstile=⊢ Turnstile=⊨ stileturn=⊣ \
    rightarrow=→ leftrightarrow=↔ Leftarrow=⇐ Leftrightarrow=⇔ longleftarrow=⟵ Longleftrightarrow=⟺ \
    longmapsto=⟼ leadsto=↝ hookrightarrow=↪ up=↑ down=↓ Up=⇑ Down=⇓ langle=⟨ rangle=⟩ lbrace=⦃ rbrace=⦄ \
    lfloor=⌊ rfloor=⌋ lceil=⌈ rceil=⌉ guillemotleft=« guillemotright=» prec=≺ succ=≻ preceq=≼ succeq=≽ \
    sqsubset=⊏ sqsupset=⊐ sqsubseteq=⊑ sqsupseteq=⊒ sim=∼ simeq=≃ cong=≅ doteq=≐ triangleq=≜ lless=≪ \
    ggreater=≫ parallel=∥ cdot=⋅ bullet=∙ star=⋆ diamond=◇ box=□ triangleleft=◃ triangleright=▹ lhd=⊲ rhd=⊳ \
    uplus=⊎ setminus=∖ emptyset=∅ infinity=∞ bowtie=⨝ sharp=♯ dagger=† rightleftharpoons=⇌ leftharpoondown=↽ bind=⤜ then=⪢ index=ı ^bsub=⇘ ^esub=⇙";

static GLYPHS: LazyLock<FxHashMap<&str, &str>> =
    LazyLock::new(|| NAMED.split(' ').filter_map(|entry| entry.split_once('=')).collect());

/// Replaces `\<forall>` by `∀`, and so on. Symbols that mean nothing to the evaluator stay as they are.
pub(crate) fn to_unicode(text: &str) -> String {
    let mut pieces = text.split("\\<");
    let mut out = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        match piece.split_once('>').and_then(|(name, rest)| Some((*GLYPHS.get(name)?, rest))) {
            Some((glyph, rest)) => out.extend([glyph, rest]),
            None => out.extend(["\\<", piece]),
        }
    }
    out
}

/// Operators of several characters, each with the spelling that the parser knows.
#[rustfmt::skip]
pub(crate) const OPERATORS: &[(&str, &str)] = &[
    ("<..<", "<..<"), ("-->", "⟶"), ("<->", "⟷"), ("==>", "⟹"), ("~=>", "⇀"), ("|->", "↦"), ("<*>", "×"),
    ("..<", "..<"), ("<..", "<.."), ("∘⇩m", "∘⇩m"), ("∘ₘ", "∘⇩m"), ("⊆⇩m", "⊆⇩m"), ("EX!", "∃!"), ("∃!", "∃!"),
    ("==", "≡"), ("=>", "⇒"), ("~=", "≠"), ("~:", "∉"), ("<=", "≤"), (">=", "≥"), ("(|", "⦇"), ("|)", "⦈"),
    ("[|", "⟦"), ("|]", "⟧"), ("!!", "⋀"), ("::", "::"), ("∷", "::"), (":=", ":="), ("..", ".."), ("++", "++"),
    ("...", "…"), ("<-", "←"), ("|`", "|`"), ("-`", "-`"), ("``", "``"), ("&", "∧"), ("~", "¬"), ("%", "λ"), (":", "∈"),
];

/// The symbols of one character that plain HOL uses.
pub(super) const PLAIN_SYMBOLS: &str = "()[]{}⦇⦈⟦⟧,;.|_=≠<>≤≥⊂⊃⊆⊇∈∉∧∨¬⟶⟷⟹≡⇒⇀↦←∀∃∄⋀λϵ!?@#+-*^×∘∪∩⋃⋂∑∏`…⨆⨅";

/// Notation of HOL that is not read, and would otherwise look like a mistake.
#[rustfmt::skip]
pub(super) const UNSUPPORTED: [&str; 18] = [ "TYPE", "ARG_MIN", "ARG_MAX", "LENGTH", "PROP", "OFCLASS", "CONST", "TYPEREP", "<+>", ">>=", "&&&",
    "<*lex*>", "<*mlex*>", "[↦]", "{#", "{|", "∈#", "|∈|",
];

/// The spelling by which the parser knows a delimiter.
pub(super) fn canonical(written: &str) -> &str {
    let operator = OPERATORS.iter().find(|operator| operator.0 == written).map(|operator| operator.1);
    operator.or(keyword(written)).unwrap_or(written)
}

/// The operator or keyword that a word stands for inside a term, if it is not a name.
pub(crate) fn keyword(word: &str) -> Option<&str> {
    Some(match word {
        "ALL" => "∀",
        "EX" => "∃",
        "SOME" => "ϵ",
        "UN" => "⋃",
        "INT" => "⋂",
        "Un" => "∪",
        "Int" => "∩",
        "o" => "∘",
        "SUM" => "∑",
        "PROD" => "∏",
        "SUP" => "⨆",
        "INF" => "⨅",
        "MAX" | "MIN" | "SIGMA" | "CARD" | "CHR" | "THE" | "LEAST" | "GREATEST" | "O" | "div" | "mod" | "dvd"
        | "if" | "then" | "else" | "let" | "in" | "case" | "of" | "_" => word,
        _ => return None,
    })
}
