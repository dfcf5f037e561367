//! `OneThirdRule_Defs` with two values. `X` is `last_vote`.

use smallvec::smallvec;

use super::process::{DECIDE, Fields, Process, X, tally};
use super::rounds::{Algorithm, Choices};

pub struct OneThirdRule {
    pub quorum: u16,
}

/// Whether some heard-of set makes `value` win without deciding it. Value 1 loses a tie.
pub fn can_adopt(value: u16, holders: u16, rivals: u16, quorum: u16) -> bool {
    let most = holders.min(quorum - 1);
    most + rivals.min(most.saturating_sub(value)) >= quorum
}

impl Algorithm for OneThirdRule {
    const PERIOD: u8 = 1;
    const VALUES: u16 = 2;

    fn min_heard(&self) -> u16 {
        0
    }

    fn next(&self, _step: u8, me: Process, heard: &[Process]) -> Choices {
        if heard.len() < self.quorum.into() {
            return smallvec![me];
        }
        let xs = tally(heard, X);
        let winner = u16::from(xs[1] > xs[0]);
        let decision = if xs[usize::from(winner)] >= self.quorum { winner } else { me.get(DECIDE) };
        smallvec![me.with(X, winner).with(DECIDE, decision)]
    }

    fn outcomes(&self, _step: u8, config: &[Process]) -> Vec<Choices> {
        let xs = tally(config, X);
        let of_one = |&me: &Process| {
            let mut choices: Choices = smallvec![me];
            for (value, holders, rivals) in [(0, xs[0], xs[1]), (1, xs[1], xs[0])] {
                choices.extend(can_adopt(value, holders, rivals, self.quorum).then(|| me.with(X, value)));
                choices.extend((holders >= self.quorum).then(|| me.with(X, value).with(DECIDE, value)));
            }
            choices
        };
        config.iter().map(of_one).collect()
    }
}
