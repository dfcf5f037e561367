//! Real bugs, and where the chain of refinements catches each.
//!
//! `cargo run --release --example gallery` prints the tables of `docs/gallery.md`. With arguments, it is the command
//! line of `refine`, with the broken models added: `… --example gallery -- check paxos-forgets`.

mod broken_paxos;
mod zyzzyva;

use std::process::ExitCode;

use broken_paxos::Bug;
use refine_check::prelude::*;

fn registry() -> Registry {
    Registry::builtin()
        .with(broken_paxos::entry("paxos-forgets", Bug::ForgetsVote).only_by_name())
        .with(broken_paxos::entry("paxos-picks-any", Bug::PicksAnyVote).only_by_name())
        .with(zyzzyva::entry().only_by_name())
}

fn exhibits() -> [(&'static str, &'static str, Options); 16] {
    let unsound = |n| Options::new().n(n).allow_unsound();
    [
        ("Paxos forgets its vote on restart", "paxos-forgets", unsound(3)),
        ("Paxos picks any reported value", "paxos-picks-any", unsound(3)),
        ("Fast rounds with majority quorums", "one-third-rule", unsound(5).param("quorum", 3)),
        ("Ben-Or with N = 2f", "ben-or", unsound(4).param("quorum", 2)),
        ("OneThirdRule with ≥ for >", "one-third-rule", unsound(3).param("quorum", 2).param("parent-quorum", 3)),
        (
            "Flexible Paxos with quorums that miss each other",
            "paxos",
            unsound(4).param("quorum1", 2).param("quorum2", 2),
        ),
        ("Fast Paxos with majorities as fast quorums", "fast-paxos", unsound(3).param("fast", 2)),
        ("A quorum of 2f + 1 where N > 3f + 1", "pbft", unsound(5).param("quorum", 3)),
        ("Tendermint without its lock", "tendermint", unsound(4).param("unlock", "always")),
        ("Tendermint unlocks on an older polka", "tendermint", unsound(4).param("unlock", "any")),
        ("Raft commits entries of earlier terms (Figure 8)", "raft", unsound(3).param("commit", "any-term")),
        ("Raft's voters compare only lengths", "raft", unsound(3).param("election", "length")),
        ("Raft's voters compare only last terms", "raft", unsound(3).param("election", "term")),
        ("Multi-Paxos adopts the longest log", "multi-paxos", unsound(3).param("adopt", "longest")),
        ("Streamlet finalizes with two epochs", "streamlet", unsound(4).param("finality", 2)),
        ("Jolteon commits across a gap in the rounds", "jolteon", unsound(4).param("consecutive", "no")),
    ]
}

/// Changes that no edge shows: the model has no parent, or the change is safe.
fn other_changes() -> [(&'static str, &'static str, Options); 3] {
    let four = || Options::new().n(4).only("agreement");
    [
        ("Zyzzyva prefers an old commit certificate to newer prepares", "zyzzyva", four()),
        ("HotStuff with two phases", "hotstuff", four().only("termination").param("phases", 2)),
        ("Tendermint with < for ≤ in its unlock rule", "tendermint", four().param("unlock", "newer")),
    ]
}

fn other_row(change: &str, model: &str, options: Options) -> Result<String, Error> {
    let report = registry().get(model)?.check(&options)?;
    let outcomes = report.checks.iter().map(|check| match &check.counterexample {
        Some(found) => format!("`{}` is violated in {} rounds", check.name, found.rounds),
        None => format!("`{}` {}", check.name, check.verdict),
    });
    Ok(format!("| {change} | 4 | {} |", outcomes.collect::<Vec<_>>().join("; ")))
}

/// The lowest edge that fails, and the length of its counterexample beside that of agreement's.
fn row(bug: &str, model: &str, options: Options) -> Result<String, Error> {
    let (entry, options) = (registry().get(model)?.clone(), options.only("refinement").only("agreement"));
    let mut report = entry.check(&options)?;
    if report.get("refinement").is_some_and(|own| own.verdict == Verdict::Holds) {
        report = entry.check(&options.chain())?;
    }
    let first = |name: &str| {
        report
            .checks
            .iter()
            .filter(|check| check.name == name)
            .find_map(|check| Some((check, check.counterexample.as_ref()?)))
    };
    let (Some((edge, refinement)), Some((_, agreement))) = (first("refinement"), first("agreement")) else {
        return Err(Error::Model(format!("{model} does not show the bug")));
    };
    let (lower, upper) = (&edge.subject.model, edge.parent.as_deref().unwrap_or_default());
    let culprit = refinement.refusal().and_then(|refusal| refusal.failures.first()).map_or("", |failure| &failure.name);
    // A round of a layer higher up may be several of the algorithm's.
    let lifted = agreement.trace.layers.iter().find(|run| run.model == upper).map_or(0, |run| run.frames.len());
    let rounds = if lower == model { refinement.rounds } else { lifted };
    Ok(format!(
        "| {bug} | {} | `{lower}` → `{upper}` | `{culprit}` | {rounds} | {} |",
        edge.subject.n, agreement.rounds
    ))
}

fn tables() -> Result<Vec<String>, Error> {
    let mut lines = vec![
        "| Bug | N | Lowest edge that fails | Guard or clause | Rounds to that | Rounds to disagreement |".into(),
        "|---|---|---|---|---|---|".into(),
    ];
    for (bug, model, options) in exhibits() {
        lines.push(row(bug, model, options)?);
    }
    lines.extend(["", "| Change | N | Result |", "|---|---|---|"].map(String::from));
    for (change, model, options) in other_changes() {
        lines.push(other_row(change, model, options)?);
    }
    Ok(lines)
}

fn main() -> Result<ExitCode, Error> {
    if std::env::args().len() > 1 {
        return Ok(registry().main());
    }
    println!("{}", tables()?.join("\n"));
    Ok(ExitCode::SUCCESS)
}

#[test]
fn every_bug_is_caught_where_the_docs_say() {
    for line in tables().unwrap() {
        assert!(include_str!("../../docs/gallery.md").contains(&line), "{line}");
    }
}
