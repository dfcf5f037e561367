//! The tables.

use std::collections::BTreeSet;

use super::ratios::{Ratio, ratios};
use crate::catalog::Entry;
use crate::counts;
use crate::results::{Results, Series};

/// The report: ratios, each entry's largest run, the count comparison and the versions.
pub fn markdown(results: &Results) -> String {
    let mut lines = vec![format!("Measured on {}.", results.setting), "\n## Refine against the best peer\n".into()];
    lines.extend(header(&[
        "model",
        "encoding",
        "best peer",
        "cap",
        "its largest N",
        "its time",
        "our time there",
        "speedup",
        "target",
        "our largest N",
        "target",
    ]));
    lines.extend(ratios(results).iter().map(ratio_row));

    lines.push("\n## The largest run of each\n".into());
    lines.extend(header(&[
        "model",
        "tool",
        "encoding",
        "cap",
        "N",
        "time",
        "peak MiB",
        "states",
        "states/s",
        "beyond that",
    ]));
    lines.extend(results.series.iter().filter(|series| series.entry.is_timed()).map(series_row));

    let comparisons = counts::compare(results);
    lines.push(format!(
        "\n## State counts\n\nEqual in {} of the {} cases where two or more entries explored the same states. \
         Refine is in {} of those cases.",
        comparisons.iter().filter(|comparison| comparison.is_equal()).count(),
        comparisons.len(),
        comparisons.iter().filter(|comparison| comparison.includes_refine()).count(),
    ));
    let faults = crate::counts::faults(results);
    if !faults.is_empty() {
        lines.push("\n## The benchmark failed\n".into());
        lines.extend(faults.iter().flat_map(|fault| fault.lines()).map(|line| format!("    {line}")));
    }

    lines.push("\n## Versions\n".into());
    let versions: BTreeSet<_> = results.series.iter().filter_map(|series| series.version.as_ref()).collect();
    lines.extend(versions.iter().map(|version| format!("- {version}")));
    lines.join("\n") + "\n"
}

fn header(names: &[&str]) -> [String; 2] {
    [format!("| {} |", names.join(" | ")), "|---".repeat(names.len()) + "|"]
}

fn ratio_row(ratio: &Ratio) -> String {
    let Ratio { peer: Entry { model, tool, encoding }, cap_seconds, theirs, ours, our_largest_n } = ratio;
    let verdict = |met: bool| if met { "met" } else { "**missed**" };
    let speed_target =
        ratio.target_speedup().map(|target| format!("{target}×: {}", verdict(ratio.speedup() >= Some(target))));
    let size_target = ratio.target_n().map(|target| format!("{target}: {}", verdict(*our_largest_n >= Some(target))));
    format!(
        "| {model} | {encoding} | {tool} | {cap_seconds} s | {} | {} s | {} | {} | {} | {} | {} |",
        theirs.n,
        figure(theirs.seconds),
        ours.map_or("not reached".into(), |run| figure(run.seconds) + " s"),
        ratio.speedup().map(|speedup| figure(speedup) + "×").unwrap_or_default(),
        speed_target.unwrap_or_default(),
        our_largest_n.map_or("none".into(), |n| n.to_string()),
        size_target.unwrap_or_default(),
    )
}

fn series_row(series: &Series) -> String {
    let Entry { model, tool, encoding } = series.entry;
    let largest = series.largest();
    let measured = largest.and_then(|run| Some((run, run.states()?))).map_or(" | | | |".into(), |(run, states)| {
        let (mib, rate) = (run.peak_bytes.div_ceil(1 << 20), states as f64 / run.seconds);
        format!("{} | {} s | {mib} | {states} | {rate:.0}", run.n, figure(run.seconds))
    });
    let reached = largest.map_or(0, |run| run.n);
    let beyond = match series.runs.iter().find(|run| run.n > reached) {
        _ if series.version.is_none() => "**missing**".into(),
        Some(run) if series.complete => format!("N = {}: {}", run.n, run.outcome),
        _ if reached == model.max_n() => "the largest N allowed".into(),
        _ if series.complete => "forecast over time".into(),
        _ => "not measured".into(),
    };
    format!("| {model} | {tool} | {encoding} | {} s | {measured} | {beyond} |", series.cap_seconds)
}

/// A number to at least three significant digits.
fn figure(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}
