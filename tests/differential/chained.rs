//! Generated chains, with any mixture of the rules of Streamlet and Jolteon. A proof must survive the search of true chains.

use refine_check::{prelude::*, proptest::prelude::*};

use crate::{replicated::compare_proofs, verdicts::Counts};

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    ranks_by_length: bool,
    /// Whether a voter compares with a quorum's best blocks, or with its own.
    asks_quorum: bool,
    /// Whether a parent of the last epoch is always good enough.
    trusts_last_epoch: bool,
    /// Whether a voter keeps the parent's notarization.
    keeps_parent: bool,
    /// How many links of consecutive epochs a commit needs.
    links: usize,
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    (any::<[bool; 3]>(), prop::bool::weighted(0.8), 0..3usize).prop_map(
        |([ranks_by_length, asks_quorum, trusts_last_epoch], keeps_parent, links)| Recipe {
            ranks_by_length,
            asks_quorum,
            trusts_last_epoch,
            keeps_parent,
            links,
        },
    )
}

#[data]
#[derive(Copy, Default)]
pub struct Node {
    best: Notarization,
    vote: Option<Log>,
    committed: Log,
}

impl Recipe {
    fn rivals(self, one: Notarization, other: Notarization) -> bool {
        let (one, other) = (one.block(), other.block());
        if self.ranks_by_length { one.length() >= other.length() } else { one.last_term() >= other.last_term() }
    }

    fn having_seen(self, st: Node, seen: Notarization) -> Node {
        Node { best: if self.rivals(seen, st.best) { seen } else { st.best }, ..st }
    }
}

impl Algorithm for Recipe {
    type State = Node;
    type Message = Notarization;

    fn steps(&self) -> usize {
        3
    }

    fn init(&self, _: Val) -> Vec<Node> {
        vec![Node::default()]
    }

    fn send(&self, at: &Turn, st: &Node) -> Notarization {
        if at.step() == 0 { st.best } else { Notarization::default() }
    }

    fn next(&self, at: &Turn, &st: &Node, inbox: &Inbox<Notarization>) -> Vec<Node> {
        vec![match at.step() {
            0 => inbox.from_coordinator().map_or(st, |&parent| {
                let is_fresh = parent.block().last_term().is_some_and(|before| at.phase().follows(before));
                let is_accepted = self.trusts_last_epoch && is_fresh
                    || match self.asks_quorum {
                        true => 2 * inbox.count(|&other| self.rivals(parent, other)) > at.n(),
                        false => self.rivals(parent, st.best),
                    };
                let vote = is_accepted.then(|| at.append(parent.block(), at.phase(), Val::UNDEFINED)).flatten();
                Node { vote, ..if self.keeps_parent { self.having_seen(st, parent) } else { st } }
            }),
            1 => Node { vote: None, ..st },
            _ => {
                let seen = inbox.some_notarization();
                let last = if self.links == 0 { seen.block().parent() } else { seen.block().adjacent_parent() };
                let last = last.filter(|own| self.links < 2 || own.adjacent_parent().is_some());
                Node { committed: st.committed.max(last.unwrap_or_default()), ..self.having_seen(st, seen) }
            }
        }]
    }

    fn committed(&self, st: &Node) -> Log {
        st.committed
    }
}

pub fn compare(&recipe: &Recipe, counts: &mut Counts) -> Result<(), String> {
    let entry = Entry::new("chained", move |setup| {
        let quorums = Quorums::monotone_from_setup(setup)?;
        Ok(Machine::new(setup, recipe).coordinated(Coordination::Any, 1).notarizes(quorums, |st| st.vote).spec())
    });
    let entry = entry.entries(2 + usize::from(recipe.links > 0));
    compare_proofs(&entry, &Options::new().n(3).only("agreement"), 18, counts).map(drop)
}
