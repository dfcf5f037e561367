//! Formulas in `-p` and `--assume`, with a plain N. None of this needs a solver.

use refine_check::{Size, prelude::*};

use crate::support::{Ran, command, model, refine};

fn quorum(n: usize, formula: &str) -> Result<String, Error> {
    let instance = model("tendermint").instantiate(&Options::new().n(n).param("quorum", formula).allow_unsound())?;
    Ok(instance.subject().parameters["quorum"].clone())
}

#[test]
fn a_formula_has_its_value_at_the_instance() {
    let cases = [
        ("2*N/3+1", 7),
        ("2*(N/3)+1", 7),
        ("N*2/3", 6),
        ("2*N/4*2", 10),
        (" 2 * f + 1 ", 7),
        ("N-f-faulty", 4),
        ("(1-N)/4+5", 2),
        ("-2+N", 8),
        ("max(f,N/2)", 5),
        ("N-(3-1)", 8),
    ];
    for (formula, value) in cases {
        assert_eq!(quorum(10, formula), Ok(value.to_string()), "{formula}");
    }
}

#[test]
fn a_bad_formula_is_refused_with_its_cause() {
    let (deep, huge) = ("(".repeat(600), "1000000000*1000000000*1000000000*N");
    let cases = [
        ("N*f", "not linear"),
        ("N/f", "positive number"),
        ("N/0", "positive number"),
        ("2N", "needs a `*`"),
        ("N+", "at its end"),
        ("(N", "expected `)`"),
        ("N N", "an operator"),
        ("n", "`n` has no value here; there are: N, f, faulty"),
        ("quorum", "defined by itself"),
        ("any", "needs `-n all`"),
        ("N+1", "which is 11"),
        ("", "a number or a name"),
        ("99999999999999999999", "is above"),
        (huge, "too large"),
        (&deep, "more than 500"),
    ];
    for (formula, cause) in cases {
        let Err(Error::Usage(message)) = quorum(10, formula) else { panic!("{formula} is accepted") };
        assert!(message.contains(cause), "{formula}: {message}");
    }
}

#[test]
fn sizes_are_integers_that_round_down() {
    let seven = Size::from(7);
    assert_eq!([((seven - 9) / 3 + 5).get(), (seven - 9).get(), (seven * 2 / 3).max(3).get()], [4, 0, 4]);
}

#[test]
fn an_assumption_refuses_an_instance_and_leaves_a_sweep_cell_out() {
    let line = "check ate -n 4 -p T=2*(N-E) -p E=3 --only agreement --assume";
    assert_eq!(refine(&format!("{line} 1<T<=E")).status, 0);
    for (condition, cause) in [("T!=2", "does not meet"), ("T", "a comparison"), ("X>1", "`X` has no value")] {
        let ran = refine(&format!("{line} {condition} --allow-unsound"));
        assert!(ran.status == 2 && ran.err.contains(cause), "{}", ran.err);
    }
    let sweep = refine("sweep one-third-rule -n 3..6 -p quorum=(2*N+2)/3 --assume N!=5 --only agreement --json").json();
    let verdicts: Vec<&str> =
        sweep["rows"].as_array().unwrap().iter().map(|row| row["verdict"].as_str().unwrap()).collect();
    assert_eq!(verdicts, ["violated", "holds", "inconclusive", "violated"]);
}

#[test]
fn without_a_solver_one_n_works_and_all_n_says_how_to_get_one() {
    let without = |line| Ran::of(command(line).env("PATH", "").env_remove("REFINE_SOLVER").output().unwrap());
    assert_eq!(without("check ben-or --only agreement").status, 0);
    let ran = without("check ben-or -n all");
    assert!(ran.status == 2 && ran.err.contains("apt install z3"), "{}", ran.err);
}

#[test]
fn flags_that_do_not_go_with_all_n_are_refused() {
    let lines = [
        "explore ben-or -n all",
        "sweep ben-or -n all",
        "check ben-or -n all --mode random",
        "check ben-or -n all --processes 2",
        "check ben-or --certificate proof.smt2",
        "check ben-or -n all --solver no-such-solver",
        "check ben-or -n all -p quorom=2",
        "check paxos -n all -p coordinator=any --assume coordinator>0",
        "check paxos -n all -p coordinator=any -p quorum=coordinator",
    ];
    for line in lines {
        let ran = refine(line);
        assert!(ran.status == 2 && ran.out.is_empty(), "{line}: {}", ran.err);
    }
}

#[test]
fn the_list_says_what_is_within_reach() {
    let listed = refine("list --json").json();
    let of = |name: &str| listed["models"].as_array().unwrap().iter().find(|own| own["name"] == name).unwrap().clone();
    assert_eq!(of("ben-or")["all_n"], of("ben-or")["checks"]);
    assert_eq!(of("tendermint")["all_n"], serde_json::json!(["refinement", "agreement", "irrevocability"]));
    assert!(of("eig-byz")["out_of_reach"].as_str().unwrap().contains("eig_byz/mod.rs"));
}
