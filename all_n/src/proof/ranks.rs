//! Termination, as a rank for each region that no step raises and each fair step lowers.

use std::collections::BTreeSet;

/// Steps between numbered regions.
pub(super) type Edges = BTreeSet<(usize, usize)>;

/// For each of `count` regions, the most fair ones that a run from it can still pass, as long as it keeps to those that
/// are `Some`. `None` if a cycle has a fair one.
pub(super) fn ranks(count: usize, edges: &Edges, is_fair: &dyn Fn(usize) -> Option<bool>) -> Option<Vec<usize>> {
    let mut ranks = vec![0; count];
    loop {
        let mut has_changed = false;
        for &(from, to) in edges.iter().rev() {
            let needed = is_fair(to).map_or(0, |is_fair| ranks[to] + usize::from(is_fair));
            if needed > count {
                return None;
            }
            has_changed |= needed > ranks[from];
            ranks[from] = ranks[from].max(needed);
        }
        if !has_changed {
            return Some(ranks);
        }
    }
}
