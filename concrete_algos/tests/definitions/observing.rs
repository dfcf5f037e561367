//! The algorithms under `two-step-observing`.

use concrete_algos::{
    ben_or::{self, BenOr},
    uniform_voting::{self, UniformVoting},
    ute::{self, Ute},
};

use crate::process::{OTHER, Process};

#[test]
fn ben_or_votes_and_decides_on_hearing_nothing_else() {
    let first = Process::<BenOr>::of(ben_or::entry(), 3, "");
    first.assert_shape(2, &["x: 1"], "decide");
    first.assert_sends("x: 1", ["Val(1)"; 2]);
    first.assert_moves("", "[Val(1), Val(1), -]", &["vote: ?1"]);
    first.assert_moves("vote: ?1", "[Val(1), Val(0), -]", &["vote: -"]);
    first.assert_moves("", "[-, -, -]", &["vote: ?0", "vote: ?1"]);

    let second = first.at(1, OTHER);
    second.assert_sends("vote: ?1", ["Vote(?1)"; 2]);
    second.assert_moves("decide: ?0", "[Vote(-), Vote(-), -]", &["x: 1"]);
    second.assert_moves("x: 1, vote: ?0", "[Vote(?0), Vote(-), -]", &["x: 0, vote: -"]);
    second.assert_moves("", "[Vote(?1), Vote(?1), -]", &["x: 1, decide: ?1"]);
    second.assert_moves("", "[Vote(?0), Vote(?1), -]", &["x: 0", "x: 1"]);
}

#[test]
fn uniform_voting_falls_back_on_the_smallest_value() {
    let first = Process::<UniformVoting>::of(uniform_voting::entry(), 3, "");
    first.assert_shape(2, &["last_obs: 1"], "decide");
    first.assert_sends("last_obs: 1", ["Val(1)"; 2]);
    first.assert_moves("", "[Val(1), Val(1), -]", &["last_obs: 1, agreed_vote: ?1"]);
    first.assert_moves("last_obs: 1, agreed_vote: ?1", "[Val(1), Val(0), -]", &["last_obs: 0"]);

    let second = first.at(1, OTHER);
    second.assert_sends("agreed_vote: ?1", ["ValVote(0, ?1)"; 2]);
    second.assert_moves("agreed_vote: ?0", "[ValVote(1, -), ValVote(1, -), -]", &["last_obs: 1, agreed_vote: -"]);
    second.assert_moves("decide: ?0", "[ValVote(0, -), ValVote(0, ?1), -]", &["last_obs: 1"]);
    second.assert_moves("", "[ValVote(0, ?1), ValVote(1, ?1), -]", &["last_obs: 1, decide: ?1"]);
}

#[test]
fn ute_votes_above_t_adopts_above_alpha_and_decides_above_e() {
    let first = Process::<Ute>::of(ute::entry(), 5, "alpha=1 T=2 E=3");
    first.assert_shape(2, &["x: 1"], "decide");
    first.assert_sends("x: 1", ["Val(1)"; 2]);
    first.assert_moves("vote: ?0", "[Val(1), Val(1), Val(0), -, -]", &["vote: -"]);
    first.assert_moves("", "[Val(1), Val(1), Val(1), Val(0), -]", &["vote: ?1"]);

    let second = first.at(1, OTHER);
    second.assert_sends("vote: ?1", ["Vote(?1)"; 2]);
    second.assert_moves("x: 1, vote: ?1", "[Vote(?1), Vote(-), -, -, -]", &["x: 0, vote: -"]);
    second.assert_moves("decide: ?0", "[Vote(?1), Vote(?1), Vote(?1), -, -]", &["x: 1"]);
    second.assert_moves("", "[Vote(?1), Vote(?1), Vote(?1), Vote(?1), -]", &["x: 1, decide: ?1"]);
}

#[test]
fn ute_hears_more_than_t_and_more_than_n_plus_two_alpha_less_e_less_one_intact() {
    for (parameters, least) in [("alpha=3 T=2 E=9", 9), ("alpha=3 T=10 E=9", 11)] {
        let process = Process::<Ute>::of(ute::entry(), 12, parameters);
        assert_eq!((0..=12).find(|&heard| process.allows(heard, 0)), Some(least), "{parameters}");
    }
}
