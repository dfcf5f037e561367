//! The hand-reduced models: a state counts the processes in each local state, and successors are generated as counts.

mod ben_or;
mod one_third_rule;
mod paxos;
mod uniform_voting;

pub use ben_or::BenOr;
pub use one_third_rule::OneThirdRule;
pub use paxos::Paxos;
pub use uniform_voting::UniformVoting;

use smallvec::SmallVec;

/// Processes that each move to one of the same counters.
struct Group {
    size: u16,
    targets: SmallVec<[usize; 4]>,
}

/// Calls `emit` with every way to share out each group among its targets.
fn spread<const K: usize>(mut groups: Vec<Group>, mut emit: impl FnMut([u16; K])) {
    fn share<const K: usize>(
        counts: &mut [u16; K],
        left: u16,
        targets: &[usize],
        groups: &[Group],
        emit: &mut impl FnMut([u16; K]),
    ) {
        match (targets, groups) {
            ([], []) => emit(*counts),
            ([], [group, later @ ..]) => share(counts, group.size, &group.targets, later, emit),
            ([target, others @ ..], _) => {
                for moved in if others.is_empty() { left } else { 0 }..=left {
                    counts[*target] += moved;
                    share(counts, left - moved, others, groups, emit);
                    counts[*target] -= moved;
                }
            }
        }
    }
    groups.retain(|group| group.size > 0);
    share(&mut [0; K], 0, &[], &groups, &mut emit);
}

/// Agreement, for counters laid out as one row of `width` for each decided value, then a row for the undecided.
fn rows_agree(counts: &[u16], width: usize) -> bool {
    let decided = counts[..counts.len() - width].chunks(width);
    decided.filter(|row| row.iter().any(|&count| count > 0)).count() <= 1
}
