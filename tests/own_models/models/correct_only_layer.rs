//! A layer for the correct processes alone. With N = 4 there are 3 of them, and its quorum is 4.

use refine_check::{Faults, prelude::*};

#[data]
struct State {
    votes: Votes,
}

pub fn entry() -> Entry {
    Entry::new("correct-only-layer", |setup| {
        let (faults, n) = (Faults::from_setup(setup, 3)?, setup.n());
        // The bug: this quorum is safe, but the correct processes alone cannot always make it.
        let quorum = setup.number("quorum", "the votes that decide", n * 3 / 4 + 1, 1.into()..=n)?;
        let domain = faults.correct();
        let system = System::new(domain, [State { votes: PerProcess::empty(domain.n()) }]).event(
            "vote",
            |s: &State, step: &mut Step| {
                let (v, voters) = (step.any::<Val>("v")?, step.set("voters")?);
                step.guard("same_value", s.votes.all(|own| own.is_none_or(|own| own == v)))?;
                Ok(State { votes: s.votes.overridden_by(&Votes::const_map(v, &voters)) })
            },
        );
        let available = move |s: &State| !s.votes.dom().is_full() || s.votes.dom().len() >= quorum;
        Ok(Spec::new("correct-only-layer", system).invariant(Invariant::of_states("available", available)))
    })
}
