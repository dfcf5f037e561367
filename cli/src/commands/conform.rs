//! `refine conform`.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::{Args, ValueEnum};
use itertools::Itertools;
use logs::{Conformance, Layer};
use serde::Serialize;
use ts_core::{Error, engine::SCHEMA};

use crate::{
    arguments::seconds,
    conform::{Recording, page, read},
    log::source::Source,
    output,
};

#[derive(Clone, Copy, ValueEnum)]
#[expect(clippy::enum_variant_names, reason = "they are the names of the layers")]
enum LayerName {
    /// Compare the committed logs, and no more
    LogConsensus,
    /// No member of a quorum that has chosen a log later votes for one that conflicts with it
    LogVoting,
    /// One log in a ballot, which conflicts with nothing that an earlier ballot has chosen
    LogSameVote,
    /// A ballot starts from the greatest vote of some quorum. Raft does not
    LogMru,
}

#[derive(Args)]
pub(super) struct Conform {
    /// The events as JSON Lines, or - for standard input
    file: PathBuf,
    /// The number of processes
    #[arg(short, value_name = "N")]
    n: usize,
    /// The layer to hold them to
    #[arg(long, value_name = "LAYER", default_value = "log-same-vote")]
    layer: LayerName,
    /// How many processes are a quorum [default: a majority]
    #[arg(long, value_name = "K")]
    quorum: Option<usize>,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write a page with the logs side by side at the failure
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

#[derive(Serialize)]
struct Printed<'a> {
    schema: u32,
    #[serde(flatten)]
    result: &'a Conformance,
    notes: &'a [String],
}

impl Conform {
    pub(super) fn run(&self) -> Result<u8, Error> {
        let layer = match self.layer {
            LayerName::LogConsensus => None,
            LayerName::LogVoting => Some(Layer::Voting),
            LayerName::LogSameVote => Some(Layer::SameVote),
            LayerName::LogMru => Some(Layer::Mru),
        };
        let mut recording = Recording::new(self.n).layer(layer).quorum(self.quorum.unwrap_or(self.n / 2 + 1));
        recording.ensure_valid()?;
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let ignored = read(&Source { path: self.file.clone(), deadline }, &mut recording)?;
        let names = ignored.iter().map(|name| format!("{name:?}")).join(", ");
        let notes = Vec::from_iter((!ignored.is_empty()).then(|| format!("these fields are ignored: {names}")));
        let result = &recording.conformance();
        let printed = if self.json {
            output::print_json(&Printed { schema: SCHEMA, result, notes: &notes })
        } else {
            notes.iter().for_each(|note| output::remark(note));
            output::print(result)
        };
        output::all_of([printed, output::write_file(&self.html, &mut |out| page::write(out, result))])?;
        Ok(output::status(result.verdict))
    }
}
