//! Sets Refine against the best peer of each encoding, and against the targets.

use clap::ValueEnum;

use crate::catalog::{Encoding, Entry, Model, Tool};
use crate::results::{Results, Run};

/// Refine against the peer that got furthest with one encoding of one model.
pub struct Ratio<'a> {
    /// That peer.
    pub peer: Entry,
    /// The cap that it ran under.
    pub cap_seconds: f64,
    /// Its largest run.
    pub theirs: &'a Run,
    /// Our run at the same size, if it finished.
    pub ours: Option<&'a Run>,
    /// Our largest size within the peer's cap.
    pub our_largest_n: Option<usize>,
}

impl Ratio<'_> {
    /// How many times faster we are, at the peer's largest size.
    pub fn speedup(&self) -> Option<f64> {
        self.ours.map(|ours| self.theirs.seconds / ours.seconds)
    }

    /// The speedup that we aim for.
    pub fn target_speedup(&self) -> Option<f64> {
        match (self.peer.model, self.peer.encoding) {
            (Model::TwoPhaseCommit, _) => Some(1.5),
            (_, Encoding::HandReduced) => Some(1.0),
            (Model::Paxos, Encoding::Expert) => Some(10.0),
            (_, Encoding::Expert) => Some(1000.0),
            _ => None,
        }
    }

    /// The size that we aim to reach within the same cap.
    pub fn target_n(&self) -> Option<usize> {
        match (self.peer.model, self.peer.encoding) {
            (Model::Paxos, Encoding::Expert) => Some(self.theirs.n + 1),
            (_, Encoding::Expert) => Some(5 * self.theirs.n),
            _ => None,
        }
    }
}

/// One ratio for each model and encoding that a peer has finished, where Refine has been run too.
pub fn ratios(results: &Results) -> Vec<Ratio<'_>> {
    let pairs = Model::value_variants().iter().flat_map(|m| Encoding::value_variants().iter().map(move |e| (*m, *e)));
    pairs.filter_map(|(model, encoding)| ratio(results, model, encoding)).collect()
}

fn ratio(results: &Results, model: Model, encoding: Encoding) -> Option<Ratio<'_>> {
    let ours = results.get(Entry { model, tool: Tool::Refine, encoding: Encoding::Check })?;
    ours.version.as_ref()?;
    let peers = [Tool::Stateright, Tool::Spin, Tool::Tlc].map(|tool| results.get(Entry { model, tool, encoding }));
    let reached = peers.into_iter().flatten().filter_map(|peer| Some((peer, peer.largest()?)));
    let (peer, theirs) = reached.max_by(|(_, a), (_, b)| a.n.cmp(&b.n).then(b.seconds.total_cmp(&a.seconds)))?;
    Some(Ratio {
        peer: peer.entry,
        cap_seconds: peer.cap_seconds,
        theirs,
        ours: ours.finished().find(|run| run.n == theirs.n),
        our_largest_n: ours.finished().rfind(|run| run.seconds <= peer.cap_seconds).map(|run| run.n),
    })
}
