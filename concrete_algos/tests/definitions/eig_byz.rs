//! EIGByz. With N = 3 and f = 1 the labels are [], 0, 1, 2, 01, 02, 10, 12, 20 and 21.

use concrete_algos::eig_byz::{self, EigByz};
use test_support::{Subject, instance};

use crate::process::{OTHER, Process};

fn at(round: u32) -> Process<EigByz> {
    Process::of(eig_byz::entry(), 3, "f=1").at(round, OTHER)
}

fn tree(root: &str, children: &str, leaves: &str) -> String {
    format!("[{root}, {children}, {leaves}]")
}

const NO_CHILDREN: &str = "-, -, -";
const NO_LEAVES: &str = "-, -, -, -, -, -";

#[test]
fn round_0_notes_each_proposal() {
    let [zero, one] = ["?0", "?1"].map(|root| tree(root, NO_CHILDREN, NO_LEAVES));
    at(0).assert_shape(3, &[&format!("vals: {one}")], "decide");
    at(0).assert_sends(&format!("vals: {one}"), [&one; 2]);
    at(0).assert_moves("", &format!("[{one}, {zero}, -]"), &[&format!("vals: {}", tree("?0", "?1, ?0, -", NO_LEAVES))]);
}

#[test]
fn round_f_fills_the_leaves_and_decides_by_majorities() {
    let sent = |children| tree("-", children, NO_LEAVES);
    let (ones, mixed) = (sent("?1, ?1, ?1"), sent("?1, ?0, ?1"));
    // p0's leaves agree, p1's are tied and so give the default, and p2's agree.
    let after = format!(
        "vals: {}, newvals: [1, 1, 0, 1, 1, 1, 1, 0, 1, 1], decide: ?1",
        tree("?0", NO_CHILDREN, "?1, ?1, ?1, ?0, ?1, ?1")
    );
    at(1).assert_moves("", &format!("[{ones}, {ones}, {mixed}]"), &[&after]);
    // What is not heard is the default too.
    let after = format!(
        "vals: {}, newvals: [0, 0, 0, 1, 1, 0, 1, 0, 1, 1], decide: ?0",
        tree("?0", NO_CHILDREN, "?1, -, ?1, -, ?1, ?1")
    );
    at(1).assert_moves("", &format!("[{ones}, {ones}, -]"), &[&after]);
    at(2).assert_moves("decide: ?1", &format!("[{ones}, {ones}, {ones}]"), &[""]);
}

#[test]
fn a_round_writes_the_labels_of_one_length_alone() {
    let full = tree("?1", "?1, ?1, ?1", "?1, ?1, ?1, ?1, ?1, ?1");
    let after = format!("vals: {}", tree("?0", "?1, ?1, ?1", NO_LEAVES));
    at(0).assert_moves("", &format!("[{full}, {full}, {full}]"), &[&after]);
}

#[test]
fn only_the_labels_that_the_next_round_reads_are_kept() {
    let full = format!("vals: {}, newvals: [1]", tree("?1", "?1, ?1, ?1", "?1, ?1, ?1, ?1, ?1, ?1"));
    let only = |root, children| format!("vals: {}", tree(root, children, NO_LEAVES));
    at(0).assert_folds(&[&full], &[&only("?1", NO_CHILDREN)]);
    at(1).assert_folds(&[&full], &[&only("-", "-, ?1, ?1"), &only("-", "?1, -, ?1"), &only("-", "?1, ?1, -")]);
    at(2).assert_folds(&[&full], &[&only("-", NO_CHILDREN)]);
}

#[test]
fn a_faulty_process_may_send_anything_that_is_read() {
    // Any one of three is faulty, and each receiver gets 0, 1 or nothing from it. The faultless round is counted once.
    Subject::with_options(eig_byz::entry(), instance(3, "f=0").no_global())
        .assert_states_per_round(&[8, 8 * (3 * 27 - 2)]);
}

#[test]
fn each_round_has_a_kernel_of_more_than_half_of_n_plus_f() {
    let process = Process::<EigByz>::in_model(Subject::with_options(eig_byz::entry(), instance(8, "f=2").no_global()));
    assert_eq!((0..=8).find(|&heard| process.allows(heard, 0)), Some(6));
}

#[test]
fn the_whole_run_has_a_kernel_of_n_less_f() {
    let process = Process::<EigByz>::of(eig_byz::entry(), 8, "f=2");
    assert_eq!((0..=8).find(|&heard| process.rules().admits_run(&[process.round(|_| heard, 0)], 0)), Some(6));
}

#[test]
fn f_is_below_a_third_by_default_and_the_tree_has_a_limit() {
    assert_eq!(
        [3, 4, 6, 7].map(|n| Subject::new(eig_byz::entry(), n, "").parameter("f").to_owned()),
        ["0", "1", "1", "2"]
    );
    let error = |n, f| eig_byz::entry().instantiate(&instance(n, f)).err().map(|error| error.to_string());
    assert!(error(3, "f=3").unwrap().contains("from 0 to 2"));
    // 1 + 99 + 99 · 98 labels, and 1 + 100 + 100 · 99.
    assert!(error(99, "f=1").is_none() && error(100, "f=1").unwrap().contains("more than 10000 labels"));
}
