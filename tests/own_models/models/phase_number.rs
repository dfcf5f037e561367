//! The process reads the number of `Turn::phase`, and times out from round `at` on. Agreement fails there, or, with
//! `by=hash`, in the first round whose hash is that of round `at`.

use std::hash::{DefaultHasher, Hash, Hasher};

use refine_check::{prelude::*, report::Value};

use super::hasty::{Hasty, Timeout, round_of_fault};

#[derive(Clone, Copy)]
enum By {
    Display,
    Modulo,
    ToValue,
    Hash,
    Numbered,
    First,
}

struct Reads(By, usize);

/// A lottery drawn from the round, as protocols do to pick leaders.
fn lottery(round: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    round.hash(&mut hasher);
    hasher.finish() % 1000
}

impl Timeout for Reads {
    type Timer = bool;

    fn start(&self) -> bool {
        false
    }

    fn tick(&self, at: &Turn, _: &bool) -> (bool, bool) {
        let (now, late) = (at.phase(), self.1);
        let printed = || now.to_string().parse::<usize>().unwrap();
        let fires = match self.0 {
            By::Display => printed() >= late,
            By::Modulo => printed() % 5 == 4,
            By::ToValue => now.to_value() >= Value::Int(late as i64),
            By::Hash => lottery(now) == lottery(late as u32),
            By::Numbered => now >= Phase::numbered(late as u32), // public, though hidden from the documentation
            By::First => now >= (0..late).fold(Round::<1>::FIRST, |round, _| round.next()).phase(),
        };
        (false, fires)
    }
}

pub fn entry() -> Entry {
    Entry::new("phase-number", |setup| {
        let ways = [
            ("display", By::Display),
            ("modulo", By::Modulo),
            ("to-value", By::ToValue),
            ("hash", By::Hash),
            ("numbered", By::Numbered),
            ("first", By::First),
        ];
        let reads = Reads(setup.choice("by", "how the number is read", &ways)?, round_of_fault(setup)?);
        Ok(Machine::new(setup, Hasty(reads)).spec())
    })
}
