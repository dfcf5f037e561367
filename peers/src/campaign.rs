//! Runs the chosen entries, adding to earlier results and saving after every run.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;

use crate::catalog::{Entry, Instance, Tool};
use crate::results::{Outcome, Results, Series};
use crate::tools::Tools;
use crate::{counts, growth, report};

/// What to measure.
pub struct Campaign {
    /// In the order of [`Entry::all`].
    pub entries: Vec<Entry>,
    /// Where the tools are.
    pub tools: Tools,
    /// The cap on each run's time.
    pub cap_seconds: f64,
    /// The largest size to try.
    pub max_n: usize,
    /// Whether to measure the entries again from the start.
    pub redo: bool,
    /// The folder for the results and the reports.
    pub out: PathBuf,
}

impl Campaign {
    /// Measures whatever `results` still lacks.
    pub fn run(&self, results: &mut Results) -> Result<()> {
        for &entry in &self.entries {
            let version = self.tools.version(entry);
            let present = version.is_some();
            let index = self.open(entry, version, results);
            if present {
                self.measure(index, results)?;
            } else {
                eprintln!("{entry}: the tool is missing");
            }
        }
        report::write(results, &self.out)
    }

    /// Finds or starts the entry's series, and drops the runs that no longer count.
    fn open(&self, entry: Entry, version: Option<String>, results: &mut Results) -> usize {
        let present = version.is_some();
        let fresh = Series { entry, version, cap_seconds: self.cap_seconds, complete: false, runs: Vec::new() };
        let Some(index) = results.series.iter().position(|series| series.entry == entry) else {
            let index = results.series.partition_point(|series| series.entry < entry);
            results.series.insert(index, fresh);
            return index;
        };
        let series = &mut results.series[index];
        if !present {
            // What was measured while the tool was there is kept.
        } else if self.redo || series.version != fresh.version {
            *series = fresh;
        } else {
            let longer = self.cap_seconds > series.cap_seconds;
            series.runs.retain(|run| !(run.outcome.is_fault() || longer && run.outcome == Outcome::OverTime));
            series.cap_seconds = series.cap_seconds.max(self.cap_seconds);
        }
        index
    }

    fn measure(&self, index: usize, results: &mut Results) -> Result<()> {
        let Series { entry, cap_seconds, .. } = results.series[index];
        if cap_seconds > self.cap_seconds {
            eprintln!("{entry}: kept as measured under the longer cap of {cap_seconds} s (--redo replaces it)");
            return Ok(());
        }
        let max_n = self.max_n.min(entry.model.max_n());
        results.series[index].complete = false;
        while let Some(n) = next_n(&results.series[index], results, max_n) {
            let run = self.tools.run(entry, Instance::new(entry.model, n), cap_seconds, &results.setting)?;
            eprintln!("{entry}, N = {n}: {} in {:.3} s", run.outcome, run.seconds);
            let runs = &mut results.series[index].runs;
            runs.insert(runs.partition_point(|other| other.n < n), run);
            report::write(results, &self.out)?;
        }
        let series = &mut results.series[index];
        series.complete = growth::next_n(series, entry.model.max_n()).is_none();
        Ok(())
    }
}

fn next_n(series: &Series, results: &Results, max_n: usize) -> Option<usize> {
    let grown = series.entry.is_timed().then(|| growth::next_n(series, max_n)).flatten();
    grown.or_else(|| {
        let too_large = series.runs.iter().find(|run| run.states().is_none()).map_or(usize::MAX, |run| run.n);
        let is_new = |n: usize| series.runs.iter().all(|run| run.n != n);
        sizes_to_match(series, results).into_iter().find(|&n| n <= max_n && n < too_large && is_new(n))
    })
}

/// The peers' sizes at which Refine is also run: the largest ones for the ratios, and all of them for the counts.
fn sizes_to_match(series: &Series, results: &Results) -> BTreeSet<usize> {
    let entry = series.entry;
    let peers = results.series.iter().filter(|peer| peer.entry.model == entry.model && peer.entry.tool != Tool::Refine);
    match entry.tool {
        Tool::Refine if entry.is_timed() => {
            // Growth stops up to a tenth short of the limit, so a target is tried before it is called missed.
            let ratios = report::ratios(results).into_iter().filter(|ratio| ratio.peer.model == entry.model);
            let reached = series.largest().map_or(0, |run| run.n);
            let targets = ratios.filter_map(|ratio| ratio.target_n()).filter(|&n| n > reached);
            peers.filter_map(Series::largest).map(|run| run.n).chain(targets).collect()
        }
        Tool::Refine => {
            let comparable = peers.filter(|peer| counts::space(peer.entry) == counts::space(entry));
            comparable.flat_map(Series::finished).map(|run| run.n).collect()
        }
        _ => BTreeSet::new(),
    }
}
