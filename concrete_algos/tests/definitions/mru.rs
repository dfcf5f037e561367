//! The algorithms of three steps under `three-step-mru`. Rounds 6 to 8 are phase 2.

use concrete_algos::{
    chandra_toueg::{self, ChandraToueg},
    new_algorithm::{self, NewAlgorithm},
    paxos::{self, Paxos},
};
use heard_of::Algorithm;

use crate::process::{COORDINATOR, OTHER, Process};

const VOTED: &str = "mru_vote: ?(1, 0)";

/// What Paxos and Chandra-Toueg have in common.
fn assert_reports_and_decides<A: Algorithm>(process: &Process<A>) {
    process.at(6, OTHER).assert_sends("", ["NeverVoted", "Null"]);
    process.at(6, OTHER).assert_sends(VOTED, ["ValStamp(0, 1)", "Null"]);
    process.at(7, OTHER).assert_moves(VOTED, "[Vote(1), -, -]", &["mru_vote: ?(2, 1)"]);
    process.at(7, OTHER).assert_moves(VOTED, "[-, Vote(1), -]", &[""]);
    process.at(8, OTHER).assert_sends("mru_vote: ?(2, 1)", ["Vote(1)"; 2]);
    process.at(8, OTHER).assert_sends(VOTED, ["Null"; 2]);
    process.at(8, OTHER).assert_moves("", "[Vote(1), Vote(1), Null]", &["decide: ?1"]);
    process.at(8, OTHER).assert_moves("decide: ?0", "[Vote(1), Null, Null]", &[""]);
}

#[test]
fn paxos_commits_to_the_latest_vote_of_a_quorum() {
    let process = Process::<Paxos>::of(paxos::entry(), 3, "");
    process.assert_shape(3, &["x: 1"], "decide");
    assert_reports_and_decides(&process);
    let leader = process.at(6, COORDINATOR);
    leader.assert_moves("x: 1", "[NeverVoted, NeverVoted, -]", &["commt: ?1"]);
    leader.assert_moves("", "[ValStamp(0, 0), ValStamp(1, 1), -]", &["commt: ?1"]);
    leader.assert_moves("x: 1", "[ValStamp(1, 1), ValStamp(0, 1), -]", &["commt: ?0"]);
    leader.assert_moves("commt: ?0", "[NeverVoted, -, -]", &["commt: -"]);
    process.at(6, OTHER).assert_moves("commt: ?0", "[Null, Null, Null]", &["commt: -"]);

    process.at(7, COORDINATOR).assert_sends("commt: ?1", ["Vote(1)"; 2]);
    process.at(7, COORDINATOR).assert_sends("", ["Null"; 2]);
    process.at(7, OTHER).assert_sends("commt: ?1", ["Null"; 2]);
    process.at(7, OTHER).assert_moves(VOTED, "[Null, -, -]", &[""]);

    process.at(7, OTHER).assert_folds(&["commt: ?1", ""], &["commt: ?1", ""]);
    process.at(8, OTHER).assert_folds(&["commt: ?1", ""], &[""]);
}

#[test]
fn flexible_paxos_reads_with_one_quorum_and_decides_with_the_other() {
    let process = Process::<Paxos>::of(paxos::entry(), 3, "quorum1=3 quorum2=1");
    process.at(6, COORDINATOR).assert_moves("", "[NeverVoted, NeverVoted, -]", &[""]);
    process.at(8, OTHER).assert_moves("", "[Vote(1), -, -]", &["decide: ?1"]);
    assert!(process.model.instance.parent().is_none());
}

#[test]
fn chandra_toueg_commits_to_whatever_the_coordinator_hears() {
    let process = Process::<ChandraToueg>::of(chandra_toueg::entry(), 3, "");
    process.assert_shape(3, &["x: 1", "x: 1, commt: 1"], "decide");
    assert_reports_and_decides(&process);
    process.at(6, COORDINATOR).assert_moves("x: 1", "[NeverVoted, -, -]", &["commt: 1"]);
    process.at(6, COORDINATOR).assert_moves("", "[ValStamp(0, 0), ValStamp(1, 1), -]", &["commt: 1"]);
    process.at(6, OTHER).assert_moves("x: 1", "[Vote(1), Vote(1), Null]", &[""]);
    assert_eq!([1, 2].map(|heard| process.at(6, OTHER).allows(heard, 0)), [false, true]);

    process.at(7, COORDINATOR).assert_sends("commt: 1", ["Vote(1)"; 2]);
    process.at(7, OTHER).assert_sends("commt: 1, mru_vote: ?(2, 1)", ["Null"; 2]);
    process.at(7, OTHER).assert_folds(&["commt: 1"], &["commt: 1", ""]);
}

fn with_any_prop_vote(fields: &str) -> [String; 3] {
    ["-", "?0", "?1"].map(|vote| format!("prop_vote: {vote}, {fields}"))
}

#[test]
fn the_new_algorithm_proposes_votes_and_decides_with_a_quorum_each() {
    let process = Process::<NewAlgorithm>::of(new_algorithm::entry(), 3, "");
    process.assert_shape(3, &["x: 1"], "decide");
    let [first, second, third] = [6, 7, 8].map(|round| process.at(round, OTHER));
    first.assert_sends("x: 1, mru_vote: ?(1, 0)", ["MruVote(?(1, 0), 1)"; 2]);
    first.assert_moves("", "[MruVote(-, 1), MruVote(-, 1), -]", &["prop_vote: ?1"]);
    first.assert_moves("", "[MruVote(?(0, 0), 0), MruVote(?(1, 1), 0), -]", &["prop_vote: ?1"]);
    first.assert_moves("prop_vote: ?0", "[MruVote(-, 1), -, -]", &["prop_vote: -"]);

    second.assert_sends("prop_vote: ?1", ["PreVote(1)"; 2]);
    second.assert_sends("mru_vote: ?(2, 1)", ["Null"; 2]);
    third.assert_sends("mru_vote: ?(2, 1)", ["Vote(1)"; 2]);
    third.assert_sends(VOTED, ["Null"; 2]);
    for (step, inbox, change) in [
        (&second, "[PreVote(1), PreVote(1), Null]", "mru_vote: ?(2, 1)"),
        (&second, "[PreVote(1), PreVote(0), -]", ""),
        (&third, "[Vote(1), Vote(1), Null]", "decide: ?1"),
        (&third, "[Vote(1), Vote(0), -]", ""),
    ] {
        step.assert_moves(VOTED, inbox, &with_any_prop_vote(change).each_ref().map(String::as_str));
    }

    second.assert_folds(&["prop_vote: ?1"], &["prop_vote: ?1"]);
    third.assert_folds(&["prop_vote: ?1"], &[""]);
}

#[test]
fn the_new_algorithm_is_stuck_with_two_quorums_and_as_published() {
    let weak = Process::<NewAlgorithm>::of(new_algorithm::entry(), 2, "quorum=1");
    weak.at(7, OTHER).assert_moves("", "[PreVote(0), PreVote(1)]", &[]);
    weak.at(8, OTHER).assert_moves("", "[Vote(0), Vote(1)]", &[]);
    let published = Process::<NewAlgorithm>::of(new_algorithm::published_entry(), 2, "");
    published.at(8, OTHER).assert_moves("", "[Vote(1), Vote(1)]", &[]);
}
