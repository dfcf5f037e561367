//! Streamlet for Byzantine processes: section 3.2 of Chan and Shi, "Streamlet: Textbook Streamlined Blockchains", 2020.
//!
//! A quorum for a block has a correct node that has seen its parent notarized, so a notarization stands for its whole chain.

use heard_of::{Inbox, Turn};
use ts_core::{Entry, Phase};
use voting::{Log, Quorums};

use crate::chain::{self, Msg, Rules, State};

#[derive(Clone, Copy)]
struct Streamlet {
    /// Whether it takes three blocks of consecutive epochs to finalize, or only two.
    needs_three: bool,
}

impl Rules for Streamlet {
    fn rivals(self, block: Log, other: Log) -> bool {
        block.length() >= other.length()
    }

    /// Of three adjacent blocks with consecutive epochs, the second is final.
    fn commits(self, block: Log) -> Option<Log> {
        block.adjacent_parent().filter(|parent| !self.needs_three || parent.adjacent_parent().is_some())
    }

    /// It must extend one of the longest notarized chains that the node has seen.
    fn accepts(self, _: &Turn, st: &State, parent: Log, _: &Inbox<Msg>, _: Quorums) -> bool {
        self.rivals(parent, st.best.block())
    }

    fn seals(self, parent: Log, epoch: Phase) -> bool {
        parent.last_term().is_some_and(|before| epoch.follows(before))
            && (!self.needs_three || parent.adjacent_parent().is_some())
    }
}

/// The model `streamlet`.
pub fn entry() -> Entry {
    Entry::new("streamlet", |setup| {
        let needs_three =
            setup.choice("finality", "the consecutive epochs that finalize", &[("3", true), ("2", false)])?;
        setup.assume("it takes three consecutive epochs to finalize", needs_three);
        chain::spec(setup, Streamlet { needs_three })
    })
    .entries(3)
    .about("Streamlet")
    .default_n(4)
    .only_by_name()
}
