//! The hot paths, each on one thread: `cargo bench`. Compare the figures of two commits, or two rows, as ratios.

use refine_check::prelude::*;

fn main() {
    divan::main();
}

fn run(model: &str, options: Options) {
    let registry = Registry::builtin();
    registry.get(model).expect("a built-in model").assert_holds(&options.threads(1));
}

#[divan::bench(sample_count = 10, args = [("one-third-rule", 60), ("ben-or", 60), ("paxos", 5)])]
fn multisets((model, n): (&str, usize)) {
    run(model, Options::new().n(n).only("agreement"));
}

#[divan::bench(sample_count = 10, args = [("one-third-rule", 25), ("ben-or", 25), ("paxos", 4), ("same-vote", 4)])]
fn pairs_with_a_witness((model, n): (&str, usize)) {
    run(model, Options::new().n(n).only("refinement"));
}

#[divan::bench(sample_count = 10)]
fn pairs_by_search() {
    run("ben-or", Options::new().n(5).only("refinement").mode(Mode::Search));
}

#[divan::bench(sample_count = 10)]
fn unreduced() {
    run("ben-or", Options::new().n(6).only("agreement").no_reduction());
}

#[divan::bench(sample_count = 10, args = ["ben-or", "paxos"])]
fn random_rounds(model: &str) {
    run(model, Options::new().n(50).only("refinement").mode(Mode::Random).rounds(100).runs(10));
}
