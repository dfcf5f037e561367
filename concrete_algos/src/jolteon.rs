//! Jolteon, the two-chain protocol of DiemBFT v4: Figure 2 of Gelashvili, Kokoris-Kogias, Sonnino, Spiegelman and Xiang,
//! "Jolteon and Ditto", 2021.
//!
//! What the replicas send beside the leader's proposal are their timeouts of the last round. Each gathers the timeout
//! certificate itself, where the paper has the leader relay it. That allows more runs, and loses none.

use heard_of::{Inbox, Turn};
use ts_core::{Entry, Phase};
use voting::{Log, Quorums};

use crate::chain::{self, Msg, Rules, State};

#[derive(Clone, Copy)]
struct Jolteon {
    /// Whether the two blocks that commit must be of adjacent rounds.
    needs_consecutive: bool,
}

impl Rules for Jolteon {
    fn rivals(self, block: Log, other: Log) -> bool {
        block.last_term() >= other.last_term()
    }

    /// Of two certified blocks of adjacent rounds, the first is committed.
    fn commits(self, block: Log) -> Option<Log> {
        if self.needs_consecutive { block.adjacent_parent() } else { block.parent() }
    }

    /// The parent is of the last round, or at least as high as the highest QC in a quorum of timeouts.
    fn accepts(self, at: &Turn, _: &State, parent: Log, inbox: &Inbox<Msg>, quorums: Quorums) -> bool {
        self.seals(parent, at.phase())
            || inbox.is_quorum(quorums, |timeout| self.rivals(parent, timeout.parent.block()))
    }

    fn seals(self, parent: Log, round: Phase) -> bool {
        parent.last_term().is_some_and(|before| round.follows(before))
    }
}

/// The model `jolteon`.
pub fn entry() -> Entry {
    Entry::new("jolteon", |setup| {
        let help = "whether the two blocks that commit must be of adjacent rounds";
        let needs_consecutive = setup.choice("consecutive", help, &[("yes", true), ("no", false)])?;
        setup.assume("the two blocks that commit are of adjacent rounds", needs_consecutive);
        chain::spec(setup, Jolteon { needs_consecutive })
    })
    .entries(2)
    .about("Jolteon, the two-chain of DiemBFT")
    .default_n(4)
    .slow_check("refinement")
}
