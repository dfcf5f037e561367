//! Holds the `omnipaxos` crate to the layer Same Vote, with its ballots as rounds. See `docs/recording.md`.

mod cluster;
mod storage;

use std::process::ExitCode;

use cluster::Backend;
use refine_check::{
    prelude::*,
    report::{Replay, Run},
};

const SEEDS: u64 = 1000;

/// What the runs that hold have exercised.
#[derive(Debug, Default)]
struct Outcomes {
    /// The slot was decided.
    decided: u64,
    /// There were votes in several ballots.
    several_ballots: u64,
    /// There were votes for several values.
    contested: u64,
}

fn decides(consensus: &Run) -> bool {
    consensus.frames.iter().any(|frame| frame.event.as_ref().is_some_and(|event| event.name == "decide"))
}

/// The first seed whose run does not hold, with its replay.
type Failure = (u64, Result<Replay, Error>);

fn check_seeds(backend: Backend) -> Result<Outcomes, Box<Failure>> {
    let mut tally = Outcomes::default();
    for seed in 0..SEEDS {
        let replay = match cluster::run(seed, backend).check(layers::same_vote::spec) {
            Ok(replay) if replay.verdict == Verdict::Holds => replay,
            other => return Err(Box::new((seed, other))),
        };
        tally.decided += u64::from(replay.trace.layers.last().is_some_and(decides));
        tally.several_ballots += u64::from(replay.rounds > 1);
        tally.contested += u64::from(replay.subject.values > 1);
    }
    Ok(tally)
}

fn main() -> ExitCode {
    let backend = match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => Backend::Durable,
        [flag] if flag == "--forgetful" => Backend::Forgetful,
        _ => {
            eprintln!("usage: omnipaxos [--forgetful]");
            return ExitCode::from(2);
        }
    };
    match check_seeds(backend).map_err(|failure| *failure) {
        Ok(Outcomes { decided, several_ballots, contested }) => {
            println!("All {SEEDS} runs refine same-vote, and lift to consensus.");
            println!(
                "{decided} decide the slot, {several_ballots} vote in several ballots, {contested} for several values."
            );
            return ExitCode::SUCCESS;
        }
        Err((seed, Ok(replay))) => print!("Seed {seed}: {replay}"),
        Err((seed, Err(error))) => println!("Seed {seed}: {error}"),
    }
    ExitCode::FAILURE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn omnipaxos_refines_same_vote_on_every_seed() {
        let tally = check_seeds(Backend::Durable).unwrap();
        assert!(tally.decided > 900 && tally.several_ballots > 900 && tally.contested > 50, "{tally:?}");
    }

    #[test]
    fn a_storage_that_forgets_what_it_accepted_is_caught() {
        let replay = check_seeds(Backend::Forgetful).unwrap_err().1.unwrap();
        assert_eq!(replay.verdict, Verdict::Violated);
        assert!(replay.findings[0].reason.contains("the guard `safe` fails"), "{replay}");
    }
}
