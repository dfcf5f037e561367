//! Runs independent jobs on several threads.
//!
//! This is not rayon, because the jobs call the engine, which has pools of its own. A rayon thread that waits for
//! another pool starts further jobs meanwhile, until all are running at once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The results, in the order of the jobs. With 0 threads there is one for each core.
pub(crate) fn in_parallel<J: Sync, R: Send + Sync>(threads: usize, jobs: &[J], run: impl Fn(&J) -> R + Sync) -> Vec<R> {
    let threads = if threads == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { threads };
    let (next, results) = (AtomicUsize::new(0), jobs.iter().map(|_| OnceLock::new()).collect::<Vec<_>>());
    let work = || {
        let mut taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        while let Some(at) = taken.next().filter(|&at| at < jobs.len()) {
            results[at].get_or_init(|| run(&jobs[at]));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads.min(jobs.len()) {
            // A thread that cannot be started leaves its share to the others.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
