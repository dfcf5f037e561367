//! Files as users have them, and files that are broken.

use crate::common::{changed, fixture, read, text, theory};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use refine_isabelle::{Error, ErrorKind, Library, Run, Theory};

fn states(bytes: impl AsRef<[u8]>) -> usize {
    Run::new().check(&read(bytes).unwrap()).unwrap().states
}

fn respelt(text: &str, spellings: &[(&str, &str)]) -> String {
    spellings.iter().fold(text.to_owned(), |text, (name, spelling)| text.replace(&format!("\\<{name}>"), spelling))
}

fn unicode() -> String {
    let names = "open close comment equiv and exists forall ge noteq Longrightarrow lparr rparr lambda".split(' ');
    respelt(&text("Echo.thy"), &names.zip("‹ › ― ≡ ∧ ∃ ∀ ≥ ≠ ⟹ ⦇ ⦈ λ".split(' ')).collect::<Vec<_>>())
}

fn line_of(error: &Error) -> usize {
    error.place().unwrap_or_else(|| panic!("{error} has no place")).line
}

#[test]
fn spellings_and_encodings_change_nothing() {
    let (original, unicode) = (text("Echo.thy"), unicode());
    let names = "open close comment equiv and exists forall ge noteq Longrightarrow lparr rparr lambda".split(' ');
    let ascii = names.zip("{*,*},--,==,&,EX ,ALL ,>=,~=,==>,(|,|),%".split(',')).collect::<Vec<_>>();
    let old = respelt(&changed(&original, "\\<open>cartouche\\<close>", "word"), &ascii);
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{unicode}").encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 11] = [
        original.clone().into(),
        unicode.clone().into(),
        changed(&old, "-- {*what it sends*}", "-- \"what it sends\"").into(),
        old.into(),
        format!("\u{feff}{unicode}").into(),
        unicode.replace('\n', "\r\n").replace("  ", "\t").into(),
        format!("Theory Echo, Ann's copy\n{unicode}").into(),
        changed(&unicode, "\"N ≡ card (UNIV :: node set)\"", "‹N ≡ card (UNIV :: node set)›").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ];
    for (index, form) in forms.iter().enumerate() {
        // Each of 8 vectors has one majority value, which any subset of the processes may have decided.
        assert_eq!(states(form), 8 * 8, "form {index}");
    }
}

#[test]
fn imports_are_found_in_a_library_under_either_ending() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Echo.txt");
    std::fs::write(&path, changed(&text("Echo.thy"), "imports Machines", "imports Elsewhere.Machines")).unwrap();
    let error = Run::new().check(&Theory::read(&path, &Library::new()).unwrap()).unwrap_err();
    assert_eq!((error.kind(), line_of(&error)), (ErrorKind::MissingImport, 4));
    assert!(error.message().contains("Machines") && error.message().contains("--afp"), "{error}");
    let library = Library::new().with_imports(fixture("")).unwrap();
    assert_eq!(Run::new().check(&Theory::read(&path, &library).unwrap()).unwrap().states, 64);
}

#[test]
fn a_circle_of_imports_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("A.thy"), "theory A imports B begin end").unwrap();
    std::fs::write(folder.path().join("B.thy"), "theory B imports A begin end").unwrap();
    let error = Theory::read(folder.path().join("A.thy"), &Library::new()).unwrap_err();
    assert!(error.message().contains("imports itself"), "{error}");
}

#[test]
fn lost_symbols_are_named_with_the_first_gap() {
    let damaged: String = unicode().chars().filter(|c| !"≡∧∃∀≥≠⟹⦇⦈".contains(*c)).collect();
    for damaged in [changed(&damaged, "‹cartouche", "cartouche"), damaged] {
        let error = read(damaged).unwrap_err();
        assert_eq!((error.kind(), line_of(&error)), (ErrorKind::LostSymbols, 10), "{error}");
    }
    assert!(theory(r#"definition "two  = 2""#).unread().is_empty());
}

#[test]
fn a_syntax_error_has_its_file_line_and_excerpt() {
    let error = theory("\ndefinition \"f x ≡\n  (x + ) * 2\"").unread().remove(0);
    assert_eq!((error.kind(), line_of(&error)), (ErrorKind::Syntax, 4));
    let shown = error.to_string();
    assert!(shown.contains("Given.thy:4:8") && shown.contains("4 │   (x + ) * 2\""), "{shown}");
    for (text, line, words) in [
        ("theory T begin\n(* open (* *)\nend", 2, "never closed"),
        ("theory T begin\n\ndefinition \"x = 1\nend", 3, "never closed"),
        ("theory T begin\nlocale l begin\nend", 1, "no `end`"),
        ("just some words", 1, "not a theory"),
        ("", 1, "not a theory"),
    ] {
        let error = read(text).unwrap_err();
        assert!(line_of(&error) == line && error.message().contains(words), "{error}");
    }
    assert!(
        read(b"theory T begin\n(* Mari\xe6 *) end").unwrap_err().message().contains("Given.thy:2: this is not UTF-8")
    );
}

#[test]
fn nesting_and_size_past_the_limits_are_refused() {
    let term = |term: String| format!("definition \"f ≡ {term}\"");
    let doubling = (1..40).map(|k| format!("definition \"f{k} x ≡ f{0} (f{0} x)\"\n", k - 1));
    let many = 100_000;
    for body in [
        term("(".repeat(many)),
        term("¬".repeat(many)),
        term("1 + ".repeat(many) + "1"),
        term("{".repeat(many)),
        term(format!("[{}1]", "1, ".repeat(many))),
        term(format!("λ{}. 1", "x ".repeat(many))),
        term(format!("g {}", "(a := b)".repeat(many))),
        term(format!("x :: nat{}", " set".repeat(many))),
        format!("definition \"f0 x ≡ (x, x)\"\n{}", doubling.collect::<String>()),
        "context begin ".repeat(many),
        " ".repeat(5 << 20),
    ] {
        let error = read(format!("theory T begin {body} end")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
        assert!(error.to_string().len() < 1000 && error.message().contains("limit"), "{error}");
    }
    assert!(theory(&format!("{}{}", "(*".repeat(many), "*)".repeat(many))).unread().is_empty());
    let deep = theory(&term(format!("{}1{}", "(".repeat(190), ")".repeat(190))));
    assert_eq!(deep.evaluate("f", 1, 1, 1).unwrap(), "1");
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_file_is_read_or_refused_at_one_of_its_lines(
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..12_usize, "[(){}\"‹›⦇⦈λ∀.,|:=*' a-c\n]{0,3}"), 1..5),
    ) {
        let mut text: Vec<char> = unicode().chars().collect();
        for (at, length, inserted) in edits {
            let at = at.index(text.len());
            text.splice(at..(at + length).min(text.len()), inserted.chars());
        }
        let text = String::from_iter(text);
        for error in read(&text).map_or_else(|error| vec![error], |theory| theory.unread()) {
            prop_assert!((1..=text.lines().count()).contains(&line_of(&error)), "{error}");
            prop_assert!(error.to_string().contains("Given.thy:"), "{error}");
        }
    }
}
