//! The other processes of a cluster, as a search sees them.

use serde::{Serialize, de::DeserializeOwned};

use crate::limits::StopReason;

/// Carries keys between the workers of a cluster. All workers meet at the same barriers, in the same order.
///
/// An error is a sentence that names the worker that was lost. After one, every barrier fails.
pub trait Peers: Send + Sync {
    /// This worker's number, and how many there are.
    fn place(&self) -> (usize, usize);
    /// Sends a list of keys to their owner.
    fn send(&self, owner: usize, keys: Vec<u8>);
    /// A list of keys that has arrived since the last barrier, if one is waiting.
    fn receive(&self) -> Option<Vec<u8>>;
    /// Waits until all keys sent so far have gone to `receive`, and returns the note of every worker.
    fn barrier(&self, note: Vec<u8>, receive: &mut dyn FnMut(Vec<u8>)) -> Result<Vec<Vec<u8>>, String>;
    /// Counts transitions, to set against the bytes sent.
    fn count_transitions(&self, transitions: usize);
}

/// The worker that stores a key. This is part of the checkpoint format, so the hash is a standard one.
#[inline]
pub(super) fn owner(key: &[u8], workers: usize) -> usize {
    (xxhash_rust::xxh3::xxh3_64(key) % workers as u64) as usize
}

/// The value of each worker, in their order. No keys may be under way.
pub(crate) fn gather<T: Serialize + DeserializeOwned + Clone>(
    peers: Option<&dyn Peers>,
    own: &T,
) -> Result<Vec<T>, StopReason> {
    // Only that feature lets anyone set peers.
    if !cfg!(feature = "cluster") {
        return Ok(vec![own.clone()]);
    }
    let Some(peers) = peers else { return Ok(vec![own.clone()]) };
    let own = serde_json::to_vec(own).map_err(|cause| cause.to_string());
    let notes = own.and_then(|own| peers.barrier(own, &mut |_| {})).map_err(StopReason::WorkerLost)?;
    let read = |(worker, note): (usize, &Vec<u8>)| {
        serde_json::from_slice(note).map_err(|_| {
            StopReason::WorkerLost(format!("worker {worker} is at another point of the run than this one"))
        })
    };
    notes.iter().enumerate().map(read).collect()
}
