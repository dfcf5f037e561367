//! `Uv_Defs` with three values. `X` is `last_obs`, `VOTE` is `agreed_vote`, and every heard-of set is a quorum.

use smallvec::smallvec;

use super::ben_or::{adopted, follow_votes, vote_outcomes};
use super::process::{Fields, NONE, Process, VOTE, X, tally};
use super::rounds::{Algorithm, Choices};

pub struct UniformVoting {
    pub quorum: u16,
}

impl Algorithm for UniformVoting {
    const PERIOD: u8 = 2;
    const VALUES: u16 = 3;

    fn min_heard(&self) -> u16 {
        self.quorum
    }

    fn next(&self, step: u8, me: Process, heard: &[Process]) -> Choices {
        let smallest = heard.iter().map(|q| q.get(X)).fold(NONE, u16::min);
        if step == 0 {
            let vote = if heard.iter().all(|q| q.get(X) == smallest) { smallest } else { me.get(VOTE) };
            smallvec![me.with(X, smallest).with(VOTE, vote)]
        } else if heard.iter().all(|q| q.get(VOTE) == NONE) {
            smallvec![adopted(me, smallest)]
        } else {
            follow_votes(me, heard)
        }
    }

    fn outcomes(&self, step: u8, config: &[Process]) -> Vec<Choices> {
        // Of those with no vote, which at step 0 is everyone.
        let xs = tally(config.iter().filter(|q| q.get(VOTE) == NONE), X);
        let votes = tally(config, VOTE);
        let of_one = |&me: &Process| {
            let mut choices = vote_outcomes(me, votes, self.quorum);
            for (value, holders) in (0..Self::VALUES).zip(xs) {
                let above: u16 = xs[usize::from(value) + 1..].iter().sum();
                let can_be_smallest = holders > 0 && holders + above >= self.quorum;
                choices.extend((can_be_smallest && (step == 1 || above > 0)).then(|| adopted(me, value)));
                choices.extend((step == 0 && holders >= self.quorum).then(|| me.with(X, value).with(VOTE, value)));
            }
            choices
        };
        config.iter().map(of_one).collect()
    }
}
