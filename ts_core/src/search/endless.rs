//! Whether any run goes on for ever.

use foldhash::{HashMap, HashMapExt};

use super::space::{Nodes, Space, successors};
use crate::limits::Flow;

/// The number of steps of the longest run, or `None` if some run is endless or reaches the bound.
pub(crate) fn longest_run(space: &dyn Space, bound: Option<usize>) -> Flow<Option<usize>> {
    struct Visit {
        key: Vec<u8>,
        pending: Vec<Vec<u8>>,
        /// The nodes on the longest path that starts after this one.
        below: usize,
    }
    let mut explorer = space.explorer();
    // `None` while the node is on the stack.
    let mut heights = HashMap::<Vec<u8>, Option<usize>>::new();
    let mut roots = Vec::new();
    explorer.initial(&mut Nodes(|key: &[u8]| {
        roots.push(key.to_vec());
        Ok(())
    }))?;
    let mut stack = vec![Visit { key: Vec::new(), pending: roots, below: 0 }];
    loop {
        let depth = stack.len() - 1;
        let top = &mut stack[depth];
        match top.pending.pop().map(|key| (heights.get(&key).copied(), key)) {
            Some((Some(None), _)) => return Ok(None),
            Some((Some(Some(height)), _)) => top.below = top.below.max(height),
            Some((None, _)) if bound == Some(depth) => return Ok(None),
            Some((None, key)) => {
                heights.insert(key.clone(), None);
                stack.push(Visit { pending: successors(&mut *explorer, &key)?, key, below: 0 });
            }
            None if depth == 0 => {
                let steps = top.below.saturating_sub(1);
                return Ok(bound.is_none_or(|bound| steps < bound).then_some(steps));
            }
            None => {
                let (key, height) = (std::mem::take(&mut top.key), top.below + 1);
                heights.insert(key, Some(height));
                stack.pop();
                stack[depth - 1].below = stack[depth - 1].below.max(height);
            }
        }
    }
}
