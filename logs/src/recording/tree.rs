//! All logs that have occurred, as a tree. A log is a node, and finding a prefix takes logarithmic time.

use std::hash::Hash;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

/// A log. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Node(usize);

#[derive(Clone, Copy, Default)]
struct Links {
    parent: Node,
    /// An earlier ancestor, at a distance that depends on the length alone: the jump pointers of Myers, 1983.
    jump: Node,
    length: usize,
    /// The event in which its last entry first occurred.
    line: usize,
}

pub(super) struct Tree<E> {
    /// The parent and the last entry of each node but the first.
    entries: IndexSet<(Node, E), RandomState>,
    links: Vec<Links>,
}

impl<E: Hash + Eq> Tree<E> {
    pub(super) fn new() -> Self {
        Self { entries: IndexSet::default(), links: vec![Links::default()] }
    }

    pub(super) fn child(&mut self, parent: Node, entry: E, line: usize) -> Node {
        let (place, is_new) = self.entries.insert_full((parent, entry));
        if is_new {
            let own = self.links[parent.0];
            let next = self.links[own.jump.0];
            let jump =
                if own.length - next.length == next.length - self.length(next.jump) { next.jump } else { parent };
            self.links.push(Links { parent, jump, length: own.length + 1, line });
        }
        Node(place + 1)
    }
}

impl<E> Tree<E> {
    pub(super) fn length(&self, log: Node) -> usize {
        self.links[log.0].length
    }

    /// The entry at an index, with the event in which it first occurred there.
    pub(super) fn entry(&self, log: Node, index: usize) -> Option<(&E, usize)> {
        let node = Some(self.prefix(log, index)).filter(|&node| self.length(node) == index)?;
        Some((&self.entries[node.0.checked_sub(1)?].1, self.links[node.0].line))
    }

    /// At most so many of its first entries.
    pub(super) fn prefix(&self, mut log: Node, length: usize) -> Node {
        while self.length(log) > length {
            let Links { parent, jump, .. } = self.links[log.0];
            log = if self.length(jump) >= length { jump } else { parent };
        }
        log
    }

    pub(super) fn common_prefix(&self, one: Node, other: Node) -> Node {
        let (mut one, mut other) = (self.prefix(one, self.length(other)), self.prefix(other, self.length(one)));
        while one != other {
            let (own, others) = (self.links[one.0], self.links[other.0]);
            (one, other) = if own.jump == others.jump { (own.parent, others.parent) } else { (own.jump, others.jump) };
        }
        one
    }
}
