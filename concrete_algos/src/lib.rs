//! The consensus algorithms. A module with a relation of its own has that in `relation.rs`.
//!
//! Depend on `refine-check`, which gives each one's [`ts_core::Entry`] and has the guide.

pub mod ate;
pub mod ben_or;
mod bft;
pub mod bracha;
pub mod byzantine_ben_or;
pub mod chain;
pub mod chandra_toueg;
pub mod eig_byz;
pub mod fast_paxos;
pub mod flood_min;
pub mod hotstuff;
pub mod jolteon;
pub mod last_voting;
pub mod multi_paxos;
pub mod new_algorithm;
pub mod one_third_rule;
pub mod paxos;
pub mod pbft;
pub mod phase_king;
pub mod raft;
pub mod streamlet;
pub mod tendermint;
mod thresholds;
pub mod uniform_voting;
pub mod ute;

/// All built-in layers and algorithms, each after its parent.
pub fn tree() -> Vec<ts_core::Entry> {
    vec![
        voting::consensus::entry(),
        voting::voting::entry(),
        voting::voting_opt::entry(),
        one_third_rule::entry(),
        ate::entry(),
        same_vote::entry(),
        observing::observing_quorums::entry(),
        observing::observing_quorums_opt::entry(),
        observing::two_step_observing::entry(),
        ben_or::entry(),
        byzantine_ben_or::entry(),
        uniform_voting::entry(),
        ute::entry(),
        mru::mru_vote::entry(),
        mru::mru_opt::entry(),
        mru::two_step_mru::entry(),
        mru::three_step_mru::entry(),
        paxos::entry(),
        chandra_toueg::entry(),
        new_algorithm::entry(),
        new_algorithm::published_entry(),
        last_voting::entry(),
        fast_paxos::entry(),
        mru::locking::entry(),
        pbft::entry(),
        tendermint::entry(),
        hotstuff::entry(),
        eig_byz::entry(),
        flood_min::entry(),
        phase_king::entry(),
        logs::consensus::entry(),
        logs::voting::entry(logs::Layer::Voting),
        logs::voting::entry(logs::Layer::SameVote),
        logs::voting::entry(logs::Layer::Mru),
        raft::entry(),
        multi_paxos::entry(),
        streamlet::entry(),
        jolteon::entry(),
        bracha::entry(),
    ]
}
