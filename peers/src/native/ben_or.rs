//! `BenOr_Defs`. The coin is a free choice, and every heard-of set is a quorum.

use smallvec::smallvec;

use super::process::{DECIDE, Fields, NONE, Process, VOTE, X, tally};
use super::rounds::{Algorithm, Choices};

pub struct BenOr {
    pub quorum: u16,
}

pub fn adopted(me: Process, value: u16) -> Process {
    me.with(X, value).with(VOTE, NONE)
}

/// The second step where a vote was heard: take its value, and decide it if nothing else was heard.
pub fn follow_votes(me: Process, heard: &[Process]) -> Choices {
    let heard_votes = (0..NONE).zip(tally(heard, VOTE)).filter(|&(_, count)| count > 0);
    let follow = |(value, count)| {
        adopted(me, value).with(DECIDE, if usize::from(count) == heard.len() { value } else { me.get(DECIDE) })
    };
    heard_votes.map(follow).collect()
}

/// Every result of [`follow_votes`], given the tally of all votes.
pub fn vote_outcomes(me: Process, votes: [u16; 4], quorum: u16) -> Choices {
    let n: u16 = votes.iter().sum();
    let mut choices = Choices::new();
    for (value, count) in (0..NONE).zip(votes) {
        choices.extend((0 < count && count < n).then(|| adopted(me, value)));
        choices.extend((count >= quorum).then(|| adopted(me, value).with(DECIDE, value)));
    }
    choices
}

impl Algorithm for BenOr {
    const PERIOD: u8 = 2;
    const VALUES: u16 = 2;

    fn min_heard(&self) -> u16 {
        self.quorum
    }

    fn next(&self, step: u8, me: Process, heard: &[Process]) -> Choices {
        if step == 0 {
            let first = heard[0].get(X);
            smallvec![me.with(VOTE, if heard.iter().all(|q| q.get(X) == first) { first } else { NONE })]
        } else if heard.iter().all(|q| q.get(VOTE) == NONE) {
            (0..Self::VALUES).map(|coin| adopted(me, coin)).collect()
        } else {
            follow_votes(me, heard)
        }
    }

    fn outcomes(&self, step: u8, config: &[Process]) -> Vec<Choices> {
        let (xs, votes) = (tally(config, X), tally(config, VOTE));
        let of_one = |&me: &Process| {
            if step == 0 {
                let votable = [(0, xs[0] >= self.quorum), (1, xs[1] >= self.quorum), (NONE, xs[0] > 0 && xs[1] > 0)];
                return votable.iter().filter(|(_, can)| *can).map(|&(vote, _)| me.with(VOTE, vote)).collect();
            }
            let mut choices = vote_outcomes(me, votes, self.quorum);
            if votes[usize::from(NONE)] >= self.quorum {
                choices.extend((0..Self::VALUES).map(|coin| adopted(me, coin)));
            }
            choices
        };
        config.iter().map(of_one).collect()
    }
}
