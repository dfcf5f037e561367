//! The meaning of HOL terms, on three processes and two values.

use crate::common::theory;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use refine_isabelle::{ErrorKind, Theory};

const DECLARATIONS: &str = r#"
typedecl process
typedecl val
datatype msg = Vote (voted: val) | Stamp val nat | Null
datatype tree = Leaf | Node tree tree
record point = px :: nat  owner :: "val option"
record marked = point + mark :: bool
fun size_of where "size_of Leaf = 0" | "size_of (Node l r) = Suc (size_of l + size_of r)"
primrec fact :: "nat ⇒ nat" where "fact 0 = 1" | "fact (Suc n) = Suc n * fact n"
fun stamp where "stamp (Stamp _ t) = t"
definition "Short = {xs :: process list. length xs ≤ 2 ∧ distinct xs}"
typedef short = Short by (auto simp: Short_def)
definition bump where "bump k = {(s, t). k < 3 ∧ t = s⦇px := px s + k⦈}"
locale scaled = fixes factor :: nat begin
  definition "scale n ≡ factor * n"
  fun repeat where "repeat 0 = 0" | "repeat (Suc n) = factor + repeat n"
end
locale shifted = scaled + fixes shift :: nat
definition (in shifted) "both n ≡ scale n + shift"
interpretation double: scaled 2 .
interpretation odd: shifted 2 1 by unfold_locales
inductive ev where "ev 0" | "ev n ⟹ ev (n + 2)"
coinductive endless :: "nat ⇒ bool" where "endless (Suc n) ⟹ endless n"
fun forever :: "nat ⇒ nat" where "forever n = forever (n + 1)"
"#;

fn value(theory: &Theory, term: &str) -> String {
    theory.evaluate(term, 3, 2, 5).unwrap_or_else(|error| panic!("{term}: {error}"))
}

fn assert_values(cases: &[(&str, &str)]) {
    let theory = theory(DECLARATIONS);
    for (term, expected) in cases {
        assert_eq!(value(&theory, term), *expected, "{term}");
    }
}

#[test]
fn operators_have_the_priorities_of_hol() {
    assert_values(&[
        ("1 + 2 * 3 - 4 div 2", "5"),
        ("10 - 3 - 2", "5"),
        ("2 ^ 3 ^ 2", "512"),
        ("(3 - 5, 7 div 0, 7 mod 0)", "(0, (0, 7))"),
        ("False ⟶ False ⟶ False", "True"),
        ("True ∨ False ∧ False", "True"),
        ("¬ 1 = 2 ∧ False", "False"),
        ("{1} ∪ {2} ∩ {3}", "{1}"),
        ("{(1, 2)} ∩ {1} × {2, 3}", "{(1, 2)}"),
        ("if True then 1 else 2 + 3", "1"),
        ("ALL a b. a & b --> ~ (~a | ~b)", "True"),
        ("case 1 of 0 => False | Suc n => n = 1 | n = 0", "True"),
    ]);
}

#[test]
fn sets_maps_and_choice() {
    assert_values(&[
        ("card {Q :: process set. 2 * card Q > 3}", "4"),
        ("{a + b | a b. a < 2 ∧ b ∈ {10, 20}}", "{10, 11, 20, 21}"),
        ("{x ∈ {1..4}. even x}", "{2, 4}"),
        ("⋃n < 3. {n, n * 10}", "{0, 1, 2, 10, 20}"),
        ("⋃{{1}, {2}} - {1}", "{2}"),
        ("{0..<9} ⊂ {..9}", "True"),
        ("Suc ` {7, 8}", "{8, 9}"),
        ("{(1, 2)} O {(2, 3)} = {(1, 3)}", "True"),
        ("(Min {3, 2}, Max {3, 2})", "(2, 3)"),
        ("SOME v :: val. v ≠ undefined", "1"),
        ("(SOME b :: bool. False, THE n. n ∈ {4}, LEAST n. n ∈ {6, 5})", "(False, (4, 5))"),
        ("∃!p :: process. p = undefined", "True"),
        ("[False ↦ 1, True ↦ 2] ++ [True ↦ 3]", "[False ↦ 1, True ↦ 3]"),
        ("ran ([False ↦ 1, True ↦ 2] |` {True})", "{2}"),
        ("dom (Map.empty(True := Some 1))", "{True}"),
        ("card {m :: process ⇀ val. card (dom m) = 2}", "12"),
        ("let q = {1} in ∀q ∈ q. q = 1", "True"),
    ]);
}

#[test]
fn datatypes_records_and_typedefs() {
    assert_values(&[
        ("(fact 5, size_of (Node Leaf (Node Leaf Leaf)))", "(120, 2)"),
        ("(stamp (Stamp undefined 9), stamp Null, voted Null)", "(9, (0, 0))"),
        ("(ev 4, ev 3)", "(True, False)"),
        ("rev [1, 2] @ map Suc [0..<2] @ butlast [7, 8]", "[2, 1, 1, 2, 7]"),
        ("⦇px = 1, owner = None, mark = True⦈⦇px := 2⦈", "⦇px = 2, owner = None, mark = True⦈"),
        ("point.truncate (|px = 1, owner = None, mark = True|)", "⦇px = 1, owner = None⦈"),
        ("card (UNIV :: short set)", "10"),
        ("Rep_short (Abs_short [element 2])", "[p2]"),
    ]);
}

#[test]
fn locales_are_seen_through_their_interpretations() {
    assert_values(&[("(double.scale 4, double.repeat 3)", "(8, 6)"), ("(odd.both 4, scaled.scale 5 2)", "(9, 10)")]);
}

#[test]
fn successors_are_enumerated_beyond_the_bound_on_nat() {
    assert_values(&[
        ("px ` ((⋃k. bump k) `` {⦇px = 40, owner = None⦈})", "{40, 41, 42}"),
        ("{t. px t = 7}  = {⦇px = 7, owner = o'⦈ | o'. True}", "True"),
        ("∃n. Stamp undefined 99 = Stamp undefined n", "True"),
    ]);
}

#[test]
fn a_result_that_rests_on_the_bound_says_so() {
    assert_values(&[
        ("∀n. n * n mod 8 ≠ 2", "True (nat ≤ 5)"),
        ("∀n. n * n < 30", "False"),
        ("∀n < 6. n * n < 30", "True"),
    ]);
}

#[test]
fn what_cannot_be_evaluated_is_an_error_with_its_place() {
    let theory = theory(DECLARATIONS);
    let line = |word| DECLARATIONS.lines().position(|line| line.contains(word)).map(|at| at + 2);
    for (term, kind, line) in [
        ("endless 2", ErrorKind::Unsupported, line("coinductive")),
        ("forever 0", ErrorKind::Limit, line("forever")),
        ("fact 30", ErrorKind::Limit, line("primrec")),
        ("Null < Null", ErrorKind::Unsupported, None),
        ("card (UNIV :: process set set set set)", ErrorKind::Limit, None),
        // What was not read may have given the term another meaning.
        ("1 ∧ True", ErrorKind::Unsupported, None),
        ("scale 1", ErrorKind::Unsupported, None),
    ] {
        let error = theory.evaluate(term, 3, 2, 5).unwrap_err();
        assert_eq!((error.kind(), error.place().map(|place| place.line)), (kind, line), "{term}: {error}");
    }
}

#[test]
fn a_type_that_is_too_large_to_list_is_refused_by_its_size() {
    let error = theory("").evaluate("card (UNIV :: bool set set set set set)", 3, 2, 5).unwrap_err();
    assert!(error.to_string().contains("a list of more than the limit"), "{error}");
}

#[test]
fn an_error_is_the_users_if_all_was_read() {
    let kind = |term| theory("typedecl process").evaluate(term, 3, 2, 5).unwrap_err().kind();
    assert_eq!([kind("1 ∧ True"), kind("scale 1")], [ErrorKind::Type, ErrorKind::Undefined]);
}

fn formula() -> impl Strategy<Value = String> {
    let atom = prop::sample::select(vec![
        "m p = None",
        "m p = Some v",
        "m = (λ_. Some v)",
        "p ∈ dom m",
        "v ∈ ran m",
        "b",
        "S = dom m",
        "card S < 2",
        "p ∈ S",
        "m = m(p := None)",
        "(b, m p) = (p ∈ S, m undefined)",
        "S ∈ {{}, {p}}",
        "m undefined = m p",
    ]);
    atom.prop_map(str::to_owned).prop_recursive(4, 16, 3, |inner| {
        let connective = prop::sample::select(vec!["∧", "∨", "⟶", "⟷"]);
        let binder = prop::sample::select(vec!["∀p :: process.", "∃p :: process.", "∀v :: val.", "∃v :: val.", "¬"]);
        prop_oneof![
            (inner.clone(), connective, inner.clone()).prop_map(|(a, op, b)| format!("({a}) {op} ({b})")),
            (binder, inner.clone()).prop_map(|(binder, body)| format!("{binder} ({body})")),
            [inner.clone(), inner.clone(), inner].prop_map(|[a, b, c]| format!("if {a} then {b} else {c}")),
        ]
    })
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 16, ..Config::default() })]

    /// Filtering a list of all triples tests each one, and fills no hole.
    #[test]
    fn the_search_finds_exactly_what_testing_every_value_finds(formula in formula()) {
        let term = format!(
            "let p = (element 1 :: process); v = (element 1 :: val);
                 P = (λ(m :: process ⇀ val, S :: process set, b :: bool). {formula});
                 all = insert undefined UNIV; listed = the_elem {{all}}
             in Collect P = {{x. x ∈ listed ∧ P x}}"
        );
        prop_assert_eq!(value(&theory("typedecl process typedecl val"), &term), "True");
    }
}
