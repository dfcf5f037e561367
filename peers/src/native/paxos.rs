//! `Paxos_Defs` with two values.
//!
//! `mru_vote` is `VOTE` with `AGE`, the rank of its timestamp counted back from the current phase, which is 0.
//! The coordinator is chosen freely in step 0, and is marked until step 1 ends.

use smallvec::smallvec;

use super::process::{AGE, COMMT, COORD, DECIDE, Fields, NONE, Process, VOTE, X};
use super::rounds::{Algorithm, Choices, Config};

pub struct Paxos {
    pub quorum: u16,
}

pub fn has_voted(me: Process) -> bool {
    me.get(VOTE) != NONE
}

pub fn voted(me: Process, value: u16) -> Process {
    me.with(VOTE, value).with(AGE, 0).with(COORD, 0)
}

pub fn aged(me: Process) -> Process {
    me.with(AGE, me.get(AGE) + u16::from(has_voted(me)))
}

/// The value that this process sends in step 1.
pub fn offer(me: Process) -> Option<u16> {
    (me.get(COORD) == 1 && me.get(COMMT) != NONE).then(|| me.get(COMMT))
}

/// The value that this process sends in step 2.
pub fn current_vote(me: Process) -> Option<u16> {
    (has_voted(me) && me.get(AGE) == 0).then(|| me.get(VOTE))
}

/// Closes the gaps between the ages in use.
pub fn rank_ages(config: &mut [Process]) {
    let ages = config.iter().fold(1_u64, |set, me| set | 1 << me.get(AGE));
    if ages & (ages + 1) != 0 {
        for me in config {
            *me = me.with(AGE, (ages & ((1 << me.get(AGE)) - 1)).count_ones() as u16);
        }
    }
}

impl Paxos {
    fn decision(&self, heard: &[Process]) -> Option<u16> {
        let votes = || heard.iter().filter_map(|&q| current_vote(q));
        votes().min().filter(|_| votes().count() >= self.quorum.into())
    }

    fn commits(&self, coordinator: Process, config: &[Process]) -> Choices {
        let never_voted = config.iter().filter(|&&q| !has_voted(q)).count();
        let no_newer = |voter: Process| never_voted + config.iter().filter(|q| q.get(AGE) >= voter.get(AGE)).count();
        let newest = config.iter().filter(|&&q| has_voted(q) && no_newer(q) >= self.quorum.into());
        let own = (never_voted >= self.quorum.into()).then(|| coordinator.get(X));
        newest.map(|q| q.get(VOTE)).chain(own).chain([NONE]).map(|value| coordinator.with(COMMT, value)).collect()
    }
}

impl Algorithm for Paxos {
    const PERIOD: u8 = 3;
    const VALUES: u16 = 2;

    fn min_heard(&self) -> u16 {
        0
    }

    fn next(&self, step: u8, me: Process, heard: &[Process]) -> Choices {
        smallvec![match step {
            0 if me.get(COORD) == 1 && heard.len() >= self.quorum.into() => {
                let newest = heard.iter().filter(|&&q| has_voted(q)).min_by_key(|q| q.get(AGE));
                me.with(COMMT, newest.map_or(me.get(X), |q| q.get(VOTE)))
            }
            0 => me.with(COMMT, NONE),
            1 => heard.iter().find_map(|&q| offer(q)).map_or(me.with(COORD, 0), |value| voted(me, value)),
            _ => aged(me).with(DECIDE, self.decision(heard).unwrap_or(me.get(DECIDE))),
        }]
    }

    fn outcomes(&self, step: u8, config: &[Process]) -> Vec<Choices> {
        let on_offer = if step == 1 { config.iter().find_map(|&q| offer(q)) } else { self.decision(config) };
        let of_one = |&me: &Process| match (step, on_offer) {
            (0, _) if me.get(COORD) == 1 => self.commits(me, config),
            (0, _) => smallvec![me.with(COMMT, NONE)],
            (1, None) => smallvec![me.with(COORD, 0)],
            (1, Some(value)) => smallvec![me.with(COORD, 0), voted(me, value)],
            (_, None) => smallvec![aged(me)],
            (_, Some(value)) => smallvec![aged(me), aged(me).with(DECIDE, value)],
        };
        config.iter().map(of_one).collect()
    }

    fn starts(step: u8, config: &Config) -> Vec<Config> {
        if step != 0 {
            return vec![config.clone()];
        }
        let marked = |coordinator: usize| {
            let mut start = config.clone();
            start[coordinator] = start[coordinator].with(COORD, 1);
            start
        };
        (0..config.len()).map(marked).collect()
    }

    fn normalise(config: &mut [Process]) {
        rank_ages(config);
    }
}
