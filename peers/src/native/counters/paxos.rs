//! Paxos by counting.
//!
//! There are far more local states than processes, so a vector of counters would be nearly all zeros. The counters
//! are the runs of a sorted vector instead, and a step chooses how many of each run move, never which.

use stateright::{Model, Property};

use crate::native::paxos::{aged, current_vote, has_voted, offer, rank_ages, voted};
use crate::native::process::{AGE, COMMT, COORD, DECIDE, Fields, NONE, Process, VOTE, X, agree, initial};
use crate::native::rounds::Config;

pub struct Paxos {
    pub n: u16,
    pub quorum: u16,
}

/// Pushes every configuration in which some number of each run, from `start` on, has moved.
fn split(config: &mut Config, start: usize, moved: &impl Fn(Process) -> Process, next: &mut Vec<Config>) {
    let Some(&class) = config.get(start) else {
        next.push(Config::from_slice(config));
        return;
    };
    let end = start + config[start..].iter().take_while(|&&other| other == class).count();
    split(config, end, moved, next);
    if moved(class) != class {
        for member in start..end {
            config[member] = moved(class);
            split(config, end, moved, next);
        }
        config[start..end].fill(class);
    }
}

impl Paxos {
    fn choose_coordinator(&self, now: &Config, next: &mut Vec<Config>) {
        let quorum = usize::from(self.quorum);
        // Sorted by age: those who never voted, then the voters from the newest to the oldest.
        let never_voted = now.iter().take_while(|&&q| !has_voted(q)).count();
        let mut can_be_newest = [false; 2];
        let mut no_newer = now.len();
        for same_age in now[never_voted..].chunk_by(|a, b| a.get(AGE) == b.get(AGE)) {
            can_be_newest[usize::from(same_age[0].get(VOTE))] |= no_newer >= quorum;
            no_newer -= same_age.len();
        }
        let mut cleared: Config = now.iter().map(|q| q.with(COMMT, NONE)).collect();
        cleared.sort_unstable();
        for (place, &class) in cleared.iter().enumerate() {
            if cleared.get(place + 1) == Some(&class) {
                continue;
            }
            let can_commit = |&v: &u16| can_be_newest[usize::from(v)] || (never_voted >= quorum && class.get(X) == v);
            for value in (0..2).filter(can_commit).chain([NONE]) {
                let mut config = Config::from_slice(&cleared);
                config[place] = class.with(COORD, 1).with(COMMT, value);
                next.push(config);
            }
        }
    }
}

impl Model for Paxos {
    type State = (u8, Config);
    type Action = Config;

    fn init_states(&self) -> Vec<Self::State> {
        (0..=self.n).map(|zeros| (0, (0..self.n).map(|p| initial(u16::from(p >= zeros))).collect())).collect()
    }

    fn actions(&self, (step, now): &Self::State, next: &mut Vec<Config>) {
        match step {
            0 => self.choose_coordinator(now, next),
            1 => {
                let offered = now.iter().find_map(|&q| offer(q));
                let mut config = now.iter().map(|q| q.with(COORD, 0)).collect();
                split(&mut config, 0, &|me| offered.map_or(me, |value| voted(me, value)), next);
            }
            _ => {
                let decision = now.iter().filter_map(|&q| current_vote(q)).nth(usize::from(self.quorum) - 1);
                let mut config = now.iter().map(|&q| aged(q)).collect();
                split(&mut config, 0, &|me| decision.map_or(me, |value| me.with(DECIDE, value)), next);
            }
        }
    }

    fn next_state(&self, (step, _): &Self::State, mut config: Config) -> Option<Self::State> {
        rank_ages(&mut config);
        config.sort_unstable();
        Some(((step + 1) % 3, config))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, (_, config): &Self::State| agree(config.iter().copied()))]
    }
}
