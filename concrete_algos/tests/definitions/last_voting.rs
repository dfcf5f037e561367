//! LastVoting. Rounds 8 to 11 are phase 2.

use concrete_algos::last_voting::{self, LastVoting};

use crate::process::{COORDINATOR, OTHER, Process};

fn at(round: u32, me: usize) -> Process<LastVoting> {
    Process::of(last_voting::entry(), 3, "").at(round, me)
}

#[test]
fn the_coordinator_commits_to_any_value_with_the_highest_timestamp() {
    at(0, OTHER).assert_shape(4, &["x: 1"], "decide");
    at(8, OTHER).assert_sends("x: 1, timestamp: ?1", ["ValStamp(1, ?1)", "Null"]);
    let (zero, one) = ("vote: ?0, commt: true", "vote: ?1, commt: true");
    at(8, COORDINATOR).assert_moves("", "[ValStamp(0, -), ValStamp(1, ?0), -]", &[one]);
    at(8, COORDINATOR).assert_moves("", "[ValStamp(0, ?1), ValStamp(1, ?1), -]", &[zero, one]);
    at(8, COORDINATOR).assert_moves("", "[ValStamp(0, -), Null, Null]", &[""]);
    at(8, OTHER).assert_moves("", "[ValStamp(0, -), ValStamp(1, ?0), -]", &[""]);
}

#[test]
fn its_vote_is_adopted_with_a_timestamp() {
    at(9, COORDINATOR).assert_sends("vote: ?1, commt: true", ["Vote(1)"; 2]);
    at(9, COORDINATOR).assert_sends("vote: ?1", ["Null"; 2]);
    at(9, OTHER).assert_sends("vote: ?1, commt: true", ["Null"; 2]);
    at(9, OTHER).assert_moves("", "[Vote(1), -, -]", &["x: 1, timestamp: ?2"]);
    at(9, OTHER).assert_moves("", "[Null, Vote(1), -]", &[""]);
}

#[test]
fn a_quorum_of_acknowledgements_makes_it_ready() {
    at(10, OTHER).assert_sends("timestamp: ?2", ["Ack", "Null"]);
    at(10, OTHER).assert_sends("timestamp: ?1", ["Null"; 2]);
    at(10, COORDINATOR).assert_moves("", "[Ack, Ack, Null]", &["ready: true"]);
    at(10, COORDINATOR).assert_moves("", "[Ack, Null, Null]", &[""]);
    at(10, OTHER).assert_moves("", "[Ack, Ack, Ack]", &[""]);
    at(10, OTHER).assert_moves("ready: true", "[-, -, -]", &[""]);
}

#[test]
fn all_decide_its_vote_and_it_starts_afresh() {
    at(11, COORDINATOR).assert_sends("vote: ?1, ready: true", ["Vote(1)"; 2]);
    at(11, COORDINATOR).assert_sends("vote: ?1", ["Null"; 2]);
    at(11, OTHER).assert_sends("vote: ?1, ready: true", ["Null"; 2]);
    at(11, COORDINATOR).assert_moves("ready: true, commt: true", "[-, -, -]", &["ready: false, commt: false"]);
    at(11, OTHER).assert_moves("ready: true, commt: true", "[Vote(1), -, -]", &["decide: ?1"]);
    at(11, OTHER).assert_moves("decide: ?0", "[Null, Vote(1), -]", &[""]);
}

#[test]
fn a_vote_that_will_not_be_sent_is_folded() {
    let (committed, ready) = ("vote: ?1, commt: true", "vote: ?1, ready: true");
    at(9, OTHER).assert_folds(&[committed, ready, "vote: ?1"], &[committed, ready, ""]);
}
