//! The labels of the information gathering tree, numbered level by level.

use std::ops::Range;

use ts_core::{Error, Proc};

const MAX_LABELS: usize = 10_000;

/// A list of distinct processes.
#[derive(Debug)]
pub(super) struct Label {
    pub(super) processes: Vec<Proc>,
    /// The number of `butlast_lbl`.
    pub(super) parent: usize,
    pub(super) children: Range<usize>,
}

/// The labels of up to `f + 1` processes: the root first, shorter before longer, and otherwise in lexical order.
pub(super) fn labels(n: usize, f: usize) -> Result<Vec<Label>, Error> {
    let mut labels = vec![Label { processes: Vec::new(), parent: 0, children: 0..0 }];
    let mut parent = 0;
    while let Some(processes) = labels.get(parent).map(|label| label.processes.clone()).filter(|own| own.len() <= f) {
        let first = labels.len();
        let child = |p| Label { processes: [&processes[..], &[p]].concat(), parent, children: 0..0 };
        labels.extend(Proc::all(n).filter(|p| !processes.contains(p)).map(child));
        labels[parent].children = first..labels.len();
        parent += 1;
        if labels.len() > MAX_LABELS {
            return Err(Error::Usage(format!(
                "with N = {n} and f = {f}, the tree of eig-byz has more than {MAX_LABELS} labels"
            )));
        }
    }
    Ok(labels)
}
