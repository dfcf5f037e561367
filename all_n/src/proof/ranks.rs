//! Termination, as a rank for each region that no step raises and each fair step lowers.

use std::collections::BTreeSet;

use super::{region::Region, system::Catalog};
use crate::halt::{Flow, Halt};

/// The most fair regions that a run from each region can still pass. A cycle through a fair one has no such number.
pub(super) fn ranks(catalog: &Catalog, regions: &[&Region], edges: &BTreeSet<(usize, usize)>) -> Flow<Vec<usize>> {
    let mut ranks = vec![0; regions.len()];
    loop {
        let mut has_changed = false;
        for &(from, to) in edges.iter().rev() {
            let control = &catalog.controls[regions[to].key.control];
            let needed = if control.is_done { 0 } else { ranks[to] + usize::from(control.is_fair) };
            if needed > regions.len() {
                return Err(Halt::Breaks("termination"));
            }
            has_changed |= needed > ranks[from];
            ranks[from] = ranks[from].max(needed);
        }
        if !has_changed {
            return Ok(ranks);
        }
    }
}
