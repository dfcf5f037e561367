//! Verdicts for all N on the built-in models, their certificates, and solvers that fail.

use std::{fs, path::Path, process::Command};

use refine_check::{
    Prover,
    prelude::*,
    report::{Check, Scope},
};

use crate::support::{model, refine};

/// `settings` are parameters, and conditions to assume.
fn options(settings: &str) -> Options {
    settings.split_whitespace().fold(Options::new(), |options, word| match word.split_once('=') {
        _ if word == "unsound" => options.allow_unsound(),
        Some((name, value)) if name.chars().all(|c| c.is_alphanumeric() || c == '-') => options.param(name, value),
        _ => options.assume(word),
    })
}

fn prove(name: &str, settings: &str, check: &str) -> Check {
    Prover::new().check(&model(name), &options(settings).only(check)).unwrap().checks.remove(0)
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn the_algorithms_without_timestamps_hold_for_all_n() {
    let models = [
        ("one-third-rule", ""),
        ("ben-or", ""),
        ("uniform-voting", ""),
        ("ate", ""),
        ("ute", "alpha=any"),
        ("byzantine-ben-or", "f=any"),
        ("flood-min", "f=2"),
    ];
    for (name, settings) in models {
        let report = Prover::new().check(&model(name), &options(settings)).unwrap();
        let is_proved =
            |check: &Check| check.all_n && check.verdict == Verdict::Holds && check.scope == Scope::AllRounds;
        assert!(report.checks.len() >= 5 && report.checks.iter().all(is_proved), "{report}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn agreement_holds_for_all_n_with_timestamps_and_kings() {
    let models = [
        ("paxos", "quorum1=any quorum2=any unsound quorum1+quorum2>N"),
        ("chandra-toueg", ""),
        ("new-algorithm", ""),
        ("pbft", ""),
        ("tendermint", "f=any quorum=any"),
        ("hotstuff", ""),
        ("phase-king", "f=1"),
    ];
    for (name, settings) in models {
        let check = prove(name, settings, "agreement");
        assert_eq!((check.verdict, check.scope), (Verdict::Holds, Scope::AllRounds), "{name}: {}", check.detail());
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn every_edge_up_to_consensus_holds_for_all_n_and_all_rounds() {
    for (name, edges) in [("ben-or", 6), ("paxos", 5), ("tendermint", 4)] {
        let report = Prover::new().check(&model(name), &Options::new().chain().only("refinement")).unwrap();
        let is_proved = |check: &&Check| (check.verdict, check.scope) == (Verdict::Holds, Scope::AllRounds);
        assert_eq!(report.checks.iter().filter(is_proved).count(), edges, "{report}");
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn termination_is_proved_for_all_n_only_with_what_it_needs() {
    assert_eq!(prove("new-algorithm", "", "termination").verdict, Verdict::Holds);
    let unsound = options("T=N/2 E=N/2 unsound N>=20").only("termination").timeout(std::time::Duration::from_secs(5));
    assert_eq!(Prover::new().check(&model("ate"), &unsound).unwrap().verdict, Verdict::Inconclusive);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_large_step_that_the_parent_refuses_is_blamed_on_its_guard_or_clause() {
    for (name, settings, least, blamed) in [
        ("ben-or", "quorum=499*N/1000+2", 1002, "`r_votes`"),
        ("voting", "quorum=9*N/20+2", 22, "`one_value`"),
        ("mru-opt", "quorum=9*N/20+2", 22, "`safe`"),
        ("paxos", "quorum=N/2+1 parent-quorum=N/2+2 N>=20", 20, "`step2_d_guard`"),
    ] {
        let check = prove(name, &format!("{settings} unsound"), "refinement");
        assert_eq!((check.verdict, check.subject.n, check.holds_below), (Verdict::Violated, least, None), "{check:?}");
        assert!(check.counterexample.as_ref().unwrap().summary.contains(blamed), "{check:?}");
    }
}

/// An assumption such as N ≥ 20 keeps the explicit search out of it, so that the solver alone must find the bug.
#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn planted_bugs_have_their_least_n() {
    let bugs = [
        ("one-third-rule", "quorum=(2*N+2)/3", "agreement", 3),
        ("one-third-rule", "quorum=(2*N+2)/3 N>=20", "agreement", 21),
        ("one-third-rule", "quorum=(2*N+2)/3 N>=7", "refinement", 9),
        ("ben-or", "quorum=(N+1)/2", "termination", 2),
        ("ate", "alpha=any T<N E<N T+3>=2*(N+2*alpha-E)", "agreement", 2),
        ("ate", "alpha=N/6 E=N-1 T+3>=2*(N+2*alpha-E) T<N N>=30", "agreement", 30),
        ("tendermint", "quorum=2*f+1 f>=1", "agreement", 5),
        ("tendermint", "quorum=2*f+1 N>=23", "agreement", 23),
        ("paxos", "quorum=(N+1)/2 N>=22", "agreement", 22),
        ("flood-min", "f=2 decide-after=2 N>=20", "agreement", 20),
        ("voting", "quorum=(N+1)/2", "agreement", 2),
        ("voting", "quorum=9*N/20+2", "irrevocability", 22),
        ("new-algorithm", "quorum=499*N/1000+2", "agreement", 1002),
    ];
    for (name, settings, check, least) in bugs {
        let found = prove(name, &format!("{settings} unsound"), check);
        assert_eq!(
            (found.verdict, found.subject.n),
            (Verdict::Violated, least),
            "{name} {settings}: {}",
            found.detail()
        );
        assert_eq!(found.failing.unwrap().n, least);
    }
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_large_counterexample_is_shown_by_groups() {
    let check = prove("one-third-rule", "quorum=666*N/1000+2 unsound", "agreement");
    let found = check.counterexample.unwrap();
    assert_eq!((check.subject.n, found.trace.groups.iter().sum::<usize>(), found.rounds), (1503, 1503, 2));
    assert!(found.trace.groups.len() <= 6 && found.to_string().contains("1002 × "), "{found}");
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn the_bounds_of_ate_and_ute_can_be_lowered_as_the_manual_says() {
    let verdicts = |name, settings: &str| {
        let options = options(&format!("alpha=any unsound T<N E<N {settings}"));
        let safety = options.only("agreement").only("irrevocability").only("integrity");
        Prover::new().check(&model(name), &safety).unwrap().verdict
    };
    assert_eq!(verdicts("ate", "T+2>=2*(N+2*alpha-E)"), Verdict::Holds);
    assert_eq!(verdicts("ute", "2*T+1>=N+2*alpha"), Verdict::Holds);
    assert_eq!(verdicts("ute", "2*T+2>=N+2*alpha 2*E>=N+2*alpha"), Verdict::Violated);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn what_is_vacuous_or_too_coarse_is_inconclusive() {
    let cases = [
        ("ben-or", "N<0", "no instance"),
        ("uniform-voting", "predicate=no-split N>=7", "neither a proof nor a counterexample"),
        ("ben-or", "quorum=2*N unsound", "no instance"),
        ("new-algorithm-published", "", "vacuously"),
    ];
    for (name, settings, reason) in cases {
        let check = prove(name, settings, "agreement");
        assert!(check.verdict == Verdict::Inconclusive && check.detail().contains(reason), "{check:?}");
    }
}

/// The answers to a script, from the solver that the tests use.
fn answers(script: &Path) -> Vec<String> {
    let named = std::env::var("REFINE_SOLVER").ok();
    let output = named.iter().map(String::as_str).chain(["z3", "cvc5"]).find_map(|program| {
        Command::new(program).args(program.contains("cvc5").then_some("--incremental")).arg(script).output().ok()
    });
    String::from_utf8(output.unwrap().stdout).unwrap().lines().map(String::from).collect()
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_certificate_is_unsat_throughout_and_fails_without_one_fact() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("proof.smt2");
    for models in ["one-third-rule ben-or", "one-third-rule voting-opt --values all"] {
        assert_eq!(refine(&format!("check {models} -n all --certificate {}", file.display())).status, 0);
        let (script, all) = (fs::read_to_string(&file).unwrap(), answers(&file));
        assert!(
            all.len() == script.matches("(check-sat)").count()
                && all.len() > 100
                && all.iter().all(|own| own == "unsat")
        );
    }
    assert_eq!(
        refine(&format!("check one-third-rule -n all --only agreement --certificate {}", file.display())).status,
        0
    );
    let script = fs::read_to_string(&file).unwrap();
    let needed = script.lines().find(|line| line.ends_with("; fact: at least 2*N/3+1 with last_vote = 0")).unwrap();
    assert!(needed.contains("last_vote = 0, decision = None"), "{needed}");
    fs::write(&file, script.replace(needed, "")).unwrap();
    assert!(answers(&file).contains(&"sat".into()));
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn a_proof_says_that_nobody_decides_and_which_assumptions_are_broken() {
    let notes =
        Prover::new().check(&model("ate"), &options("E=N T=N-1 unsound").only("agreement")).unwrap().notes.join("\n");
    assert!(notes.contains("nobody ever decides") && notes.contains("E < N") && !notes.contains("T < N"), "{notes}");
}
