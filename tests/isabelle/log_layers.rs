//! Holds the guards of the log layers to their theory, on seeded runs of three processes.

use itertools::Itertools;
use refine_check::{
    isabelle::{Library, Theory},
    prelude::*,
};

use crate::program::refine_in;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/logs/theories/Log_Layers.thy");
const QUORUM: &str = "{{0, 1}, {0, 2}, {1, 2 :: nat}}";

fn is_true(theory: &Theory, term: &str) -> bool {
    theory.value(term, 1, 1).unwrap() == "True"
}

#[test]
fn the_lemmas_hold() {
    let (status, output, _) = refine_in(std::env::temp_dir(), &["isabelle", "lemmas", PATH]);
    assert!(status == 0 && output.contains("3 hold"), "{output}");
}

#[test]
fn a_recording_refuses_just_what_the_theory_does() {
    let theory = Theory::read(PATH, &Library::new()).unwrap();
    let layers = [
        (LogLayer::Voting, "vote_grows V ∧ no_defection Q V"),
        (LogLayer::SameVote, "same_vote V ∧ safe Q V"),
        (LogLayer::Mru, "same_vote V ∧ mru_guard Q V"),
    ];
    let mut guards = Vec::new();
    for (seed, (layer, allowed)) in (0..100).cartesian_product(layers) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut recording, mut votes) =
            (LogRecording::new(3).layer(layer), vec!["(0, 0, [] :: nat list)".to_string()]);
        while recording.finding().is_none() && votes.len() < 9 {
            let (p, ballot) = (random.usize(..3), random.usize(1..4));
            // Each ballot leans to one log, or most runs would end at once.
            let entry = |index: usize| (seed as usize >> (ballot + index) & 1) ^ usize::from(random.usize(..12) == 0);
            let log = (0..1 + (p + votes.len()) % 2).map(entry).collect_vec();
            let entries = log.iter().map(|&value| (None, value)).collect();
            recording.record(p, LogEvent::Accept { ballot, index: 1, entries }).unwrap();
            votes.push(format!("({p}, {ballot}, {log:?})"));
            let given = format!("let Q = {QUORUM}; V = {{{}}} in", votes.join(", "));
            assert_eq!(
                recording.finding().is_none(),
                is_true(&theory, &format!("{given} {allowed}")),
                "{given} {allowed}"
            );
            if recording.finding().is_none() && random.usize(..6) == 0 {
                recording.record(p, LogEvent::Commit(log.len())).unwrap();
                let is_chosen = is_true(&theory, &format!("{given} d_guard Q V {log:?}"));
                assert_eq!(recording.finding().is_none(), is_chosen, "{given} {log:?}");
            }
        }
        guards.push(recording.finding().map_or("", |finding| finding.guard));
    }
    let seen = guards.into_iter().sorted().dedup().collect_vec();
    assert_eq!(seen, ["", "d_guard", "mru_guard", "no_defection", "safe", "same_vote", "vote_grows"]);
}
