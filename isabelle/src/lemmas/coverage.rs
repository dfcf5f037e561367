//! What a lemma that holds was tested on, in words.

use itertools::Itertools;

use super::schedule::{Findings, LARGEST_NAT};

/// The sizes of an instance: of each declared type by its name, and with no name those of the type variables.
pub(super) type Label = Vec<(Option<String>, String)>;

/// Several instances as one: `|process| = 1/2/3`, and so on.
pub(super) fn sizes<'a>(labels: impl IntoIterator<Item = &'a Label>, separator: &str) -> String {
    let by_name = labels.into_iter().flatten().map(|(name, size)| (name, size)).into_group_map();
    let entry = |(name, sizes): (&Option<String>, Vec<&String>)| {
        let sizes = sizes.into_iter().sorted_by_key(|size| (size.len(), *size)).dedup().join(separator);
        name.as_ref().map_or(format!("type variables of {sizes}"), |name| format!("|{name}| = {sizes}"))
    };
    by_name.into_iter().sorted_by_key(|own| (own.0.is_none(), own.0)).map(entry).join(", ")
}

pub(super) fn coverage(cases: u64, findings: &[Findings]) -> String {
    let (is_exhaustive, sized) =
        (findings.iter().all(|own| own.is_exhaustive), sizes(findings.iter().map(|own| &own.label), "/"));
    let mut parts = vec![match (cases, is_exhaustive) {
        (0, _) => "vacuously, as nothing meets the hypotheses of its conclusion".to_owned(),
        (_, true) if sized.is_empty() => "all cases".to_owned(),
        (_, true) => "each case of these finite sizes".to_owned(),
        _ => format!("{cases} cases, sampled"),
    }];
    parts.extend(Some(sized).filter(|own| !own.is_empty()));
    let searched = findings.iter().filter_map(|own| Some((sizes([&own.label], ", "), own.depth.breadth?)));
    parts.extend(searched.unique_by(|own| own.0.clone()).take(2).map(|(label, (depth, is_whole))| {
        let runs = if is_whole { "all reachable states".to_owned() } else { format!("all runs of length {depth}") };
        if label.is_empty() { runs } else { format!("{runs} with {label}") }
    }));
    let longest = findings.iter().map(|own| own.depth.longest_walk).max().filter(|&longest| longest > 0);
    parts.extend(longest.map(|longest| format!("random runs of up to {longest} steps")));
    let remarks = [
        (findings.iter().any(|own| own.is_presumed), format!("nat and lists cut off {LARGEST_NAT} past their bounds")),
        (findings.iter().any(|own| own.has_sequences), "functions on nat that repeat, or only their beginning".into()),
        (findings.iter().any(|own| own.has_unspecified), "several readings of what HOL leaves open".into()),
    ];
    parts.extend(remarks.into_iter().filter(|own| own.0 && !is_exhaustive).map(|own| own.1));
    parts.join("; ")
}
