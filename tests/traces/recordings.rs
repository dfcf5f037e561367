//! The recording interface.

use refine_check::prelude::*;

fn recorded(votes: &[(u32, usize, char)]) -> Recording<u32, char> {
    let mut slot = Recording::new(3);
    votes.iter().for_each(|&(ballot, process, value)| slot.vote(ballot, process, value));
    slot
}

#[track_caller]
fn assert_violated(slot: &Recording<u32, char>, words: &str) {
    let replay = slot.check(layers::same_vote::spec).unwrap();
    assert!(replay.verdict == Verdict::Violated && replay.findings[0].reason.contains(words), "{replay}");
}

#[test]
fn ballots_count_in_their_own_order_and_not_in_that_of_time() {
    let mut slot = recorded(&[(70, 0, 'b'), (70, 1, 'b'), (9, 2, 'a')]);
    slot.decide(2, 'b');
    let replay = slot.check(layers::same_vote::spec).unwrap();
    assert_eq!((replay.verdict, replay.rounds), (Verdict::Holds, 2));
    let root = replay.trace.layers.last().unwrap();
    assert_eq!((root.model.as_str(), root.frames[2].state.to_string().ends_with(", 0]}")), ("consensus", true));
    assert_violated(&recorded(&[(9, 0, 'b'), (9, 1, 'b'), (70, 2, 'a')]), "the guard `safe` fails");
}

#[test]
fn a_decision_needs_a_quorum_before_it() {
    let mut slot = recorded(&[(1, 0, 'a')]);
    slot.decide(0, 'a');
    slot.vote(1, 1, 'a');
    assert_violated(&slot, "p0 decides 0 before a quorum has voted");
    let mut unvoted = recorded(&[]);
    unvoted.decide(1, 'a');
    assert_violated(&unvoted, "p1 decides 0 before a quorum has voted");
}

#[test]
fn a_process_has_one_vote_in_a_ballot() {
    assert_violated(&recorded(&[(1, 0, 'a'), (1, 0, 'b')]), "p0 votes for both 0 and 1");
}

#[test]
fn each_layer_asks_its_own_guard() {
    let verdicts = |slot: Recording<u32, char>| {
        [layers::voting::spec, layers::same_vote::spec, layers::mru_vote::spec]
            .map(|layer| slot.check(layer).unwrap().verdict)
    };
    let (holds, violated) = (Verdict::Holds, Verdict::Violated);
    assert_eq!(verdicts(recorded(&[(1, 0, 'a'), (1, 1, 'b')])), [holds, violated, violated]);
    assert_eq!(verdicts(recorded(&[(1, 0, 'a'), (2, 1, 'b'), (3, 2, 'c')])), [holds, holds, violated]);
    assert_eq!(verdicts(recorded(&[(1, 0, 'a'), (1, 1, 'a'), (2, 0, 'b')])), [violated; 3]);
    assert_eq!(
        verdicts(recorded(&[(1, 0, 'a'), (1, 1, 'a'), (2, 0, 'b')]).quorums(Quorums::at_least(3, 3))),
        [holds, holds, violated]
    );
}

#[test]
fn an_empty_or_stray_recording_is_an_error() {
    let error = |slot: Recording<u32, char>| slot.check(layers::same_vote::spec).unwrap_err().to_string();
    assert_eq!(error(recorded(&[])), "nothing was recorded");
    assert!(error(recorded(&[(1, 3, 'a')])).contains("the process 3"));
}
