//! `refine graph`.

use refine_check::{prelude::*, report::Exploration};

use crate::Desk;

fn count(dot: &str, edges: bool) -> usize {
    dot.lines().filter(|line| line.contains("label") && line.contains(" -> ") == edges).count()
}

#[test]
fn the_tree_has_every_model_and_three_roots() {
    let (dot, models) = (Desk::new().run("graph").stdout, Registry::builtin().entries().len());
    assert_eq!((count(&dot, false), count(&dot, true)), (models, models - 3));
    assert!(dot.contains("Same_Vote_Refines"));
}

#[test]
fn a_state_graph_has_the_states_that_explore_counts() {
    for instance in
        ["one-third-rule -n 3", "one-third-rule -n 3 --no-reduction", "paxos -n 2", "voting -n 2 --rounds 1"]
    {
        let desk = Desk::new();
        let explored: Exploration = desk.run(&format!("explore {instance} --json")).json();
        assert_eq!(count(&desk.run(&format!("graph {instance}")).stdout, false), explored.states, "{instance}");
    }
}

#[test]
fn one_process_decides_either_value_once() {
    let dot = Desk::new().run("graph consensus -n 1").stdout;
    let steps: Vec<&str> = dot.lines().filter(|line| line.contains("decide")).map(|line| &line.trim()[..6]).collect();
    assert_eq!(steps, ["0 -> 1", "0 -> 2"]);
    assert_eq!((count(&dot, false), count(&dot, true)), (3, 5), "each state also stutters");
}

#[test]
fn a_large_graph_is_refused() {
    let outcome = Desk::new().run("graph paxos -n 5 --no-reduction");
    assert_eq!((outcome.status, outcome.stdout.as_str()), (3, ""));
    assert!(outcome.stderr.contains("the limit of 500 states"));
}
