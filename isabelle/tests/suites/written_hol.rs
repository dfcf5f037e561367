//! HOL as people write it: terms whose values follow from HOL's definitions, and commands that define nothing here.

use refine_isabelle::{ErrorKind, Library, Run, Theory, Verdict};
use serde_json::Value;

use crate::common::{machine, read, text, theory};

#[test]
fn every_claim_is_true_or_may_be_refused() {
    let claims: Vec<Value> = serde_json::from_str(&text("terms.json")).unwrap();
    for claim in &claims {
        let field = |name: &str| claim[name].as_str().unwrap();
        let theory =
            read(format!("theory T imports {} begin\n{}\nend", field("imports"), field("definitions"))).unwrap();
        match theory.value(field("claim"), 3, 2) {
            Ok(value) => assert_eq!(value, "True", "{claim}"),
            Err(error) => {
                assert!(error.kind() == ErrorKind::Unknown && claim["may_refuse"] == true, "{claim}: {error}")
            }
        }
    }
}

#[test]
fn what_hol_leaves_open_has_no_value() {
    let theory = theory("");
    for term in ["the (None :: nat option)", "Max ({} :: nat set)", "SOME n :: nat. n < 2", "hd ([] :: bool list)"] {
        assert_eq!(theory.value(term, 3, 2).unwrap_err().kind(), ErrorKind::Unknown, "{term}");
    }
    assert_eq!(theory.value("SOME n :: nat. n < 1", 3, 2).unwrap(), "0");
}

#[test]
fn a_hidden_constant_uncovers_the_one_before() {
    let folder = tempfile::tempdir().unwrap();
    for (name, import, body) in [
        ("A", "Main", r#"definition "z = (1::nat)""#),
        ("B", "A", r#"definition "z = (2::nat)" hide_const z"#),
        ("C", "B", ""),
    ] {
        let text = format!("theory {name} imports {import} begin {body} end");
        std::fs::write(folder.path().join(format!("{name}.thy")), text).unwrap();
    }
    assert_eq!(Theory::read(folder.path().join("C.thy"), &Library::new()).unwrap().value("z", 3, 2).unwrap(), "1");
}

#[test]
fn no_command_swallows_the_machine_after_it() {
    let rash = "t = s⦇decide := Some (est s)⦈";
    for (before, next) in [
        ("notepad begin have \"True\" by simp end", rash),
        ("lemma True by simp\ndefinition \"sane (Q :: Proc set) = finite Q\"", rash),
        ("definition z :: nat where \"z = 1\"\nopen_bundle b begin end", rash),
        ("record packet = header :: nat  body :: val", rash),
        ("inductive step :: \"st ⇒ st ⇒ bool\" where \"step s (s⦇decide := Some (est s)⦈)\"", "step s t"),
        ("locale L = fixes big :: \"nat ⇒ bool\" defines \"big k ≡ k > 0\" begin", &format!("big 1 ∧ {rash}")),
    ] {
        let report = Run::new().check(&machine(before, next)).unwrap_or_else(|error| panic!("{before}: {error}"));
        assert_eq!(report.checks[0].verdict, Verdict::Violated, "{before}");
    }
}

#[test]
fn a_machine_without_rounds_is_told_what_it_lacks() {
    let other = read(
        r#"theory T imports Main begin
        record alg = CinitState :: "bool ⇒ bool option ⇒ bool ⇒ bool"  sendMsg :: "bool ⇒ bool ⇒ bool option ⇒ bool"
          CnextState :: "bool ⇒ bool option ⇒ (bool ⇀ bool) ⇒ bool ⇒ bool option ⇒ bool"
        definition "M = ⦇CinitState = λp s c. s = None, sendMsg = λp q s. True, CnextState = λp s m c t. t = s⦈" end"#,
    );
    assert!(Run::new().check(&other.unwrap()).unwrap_err().message().contains("the round"));
}
