//! The messages, and the parts of a phase, that `Paxos_Defs` and `CT_Defs` have in common.

use std::cmp::Reverse;

use heard_of::{Inbox, Turn};
use ts_core::{Phase, data};
use voting::{Quorums, Val};

/// `msg`.
#[data]
#[allow(missing_docs)]
pub enum Msg {
    ValStamp(Val, Phase),
    NeverVoted,
    Vote(Val),
    Null,
}

/// `send0`: the most recent vote, to the coordinator.
pub(crate) fn send0(at: &Turn, mru_vote: Option<(Phase, Val)>) -> Msg {
    match mru_vote {
        _ if !at.to_coordinator() => Msg::Null,
        Some((ts, v)) => Msg::ValStamp(v, ts),
        None => Msg::NeverVoted,
    }
}

/// `option_Max_by fst`: the value of the latest vote, and of several the least.
pub(crate) fn latest<M: Ord>(msgs: &Inbox<M>, vote_in: impl Fn(&M) -> Option<(Phase, Val)>) -> Option<Val> {
    msgs.greatest(|msg| vote_in(msg).map(|(ts, v)| (ts, Reverse(v)))).map(|(_, Reverse(v))| v)
}

/// The value of the latest vote that the coordinator was told of.
pub(crate) fn latest_reported(msgs: &Inbox<Msg>) -> Option<Val> {
    latest(msgs, |msg| if let Msg::ValStamp(v, ts) = *msg { Some((ts, v)) } else { None })
}

/// `send2`: a vote of this phase.
pub(crate) fn send2(at: &Turn, mru_vote: Option<(Phase, Val)>) -> Msg {
    mru_vote.filter(|&(phase, _)| phase == at.phase()).map_or(Msg::Null, |(_, v)| Msg::Vote(v))
}

/// `the_rcvd_vote`, if a quorum has sent votes.
pub(crate) fn quorum_vote(quorums: Quorums, msgs: &Inbox<Msg>) -> Option<Val> {
    let vote_in = |msg: &Msg| if let Msg::Vote(v) = *msg { Some(v) } else { None };
    msgs.find_map(vote_in).filter(|_| msgs.is_quorum(quorums, |msg| vote_in(msg).is_some()))
}
