//! Changes one token at a time in a copy of the AFP, and sees whether Refine notices.
//!
//! `cargo run -p refine-isabelle --example mutate -- definitions|lemmas REFINE RELEASE COUNT SEED`

mod definitions;
mod lemmas;
mod release;

use release::{Outcome, Release};

const USAGE: &str = "give `definitions` or `lemmas`, the refine binary, a release, a count and a seed";

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [subject, refine, release, count, seed] = &arguments[..] else { return Err(USAGE.into()) };
    let mutate = match subject.as_str() {
        "definitions" => definitions::mutate,
        "lemmas" => lemmas::mutate,
        _ => return Err(USAGE.into()),
    };
    mutate(refine, &Release::copy_of(release)?, count.parse()?, &mut fastrand::Rng::with_seed(seed.parse()?))
}
