//! Changes definitions, and sees whether `refine isabelle check` notices.

use std::process::Command;

use crate::release::{CHANGES, Change, Outcome, Release};

/// Each file, with the model that is checked after a change to it.
const FILES: &str = "Voting:voting Quorums:voting Voting_Opt:voting-opt Same_Vote:same-vote \
    Observing_Quorums:observing-quorums Observing_Quorums_Opt:observing-quorums-opt \
    Two_Step_Observing:two-step-observing MRU_Vote:mru-vote MRU_Vote_Opt:mru-opt Two_Step_MRU:two-step-mru \
    Three_Step_MRU:three-step-mru OneThirdRule_Defs:one-third-rule OneThirdRule_Proofs:one-third-rule Ate_Defs:ate \
    Ate_Proofs:ate BenOr_Defs:ben-or BenOr_Proofs:ben-or Uv_Defs:uniform-voting Uv_Proofs:uniform-voting \
    Paxos_Defs:paxos Paxos_Proofs:paxos CT_Defs:chandra-toueg CT_Proofs:chandra-toueg \
    New_Algorithm_Defs:new-algorithm-published New_Algorithm_Proofs:new-algorithm OneThirdRuleDefs:one-third-rule \
    AteDefs:ate UvDefs:uniform-voting UteDefs:ute LastVotingDefs:last-voting EigbyzDefs:eig-byz";

/// Every change that can be made inside the quoted text of a `definition`.
fn candidates(text: &str) -> Vec<Change<'_>> {
    let mut all = Vec::new();
    for (start, keyword) in text.match_indices("\ndefinition") {
        let rest = &text[start + keyword.len()..];
        let Some(open) = rest.find("where").and_then(|at| Some(at + rest[at..].find('"')? + 1)) else { continue };
        if rest[..open].contains("\nlemma") || rest[..open].contains("\ndefinition") {
            continue;
        }
        let name = rest.split_whitespace().find(|word| !word.starts_with('(') && !word.ends_with(')')).unwrap_or("");
        let body = rest[open..].split('"').next().unwrap_or("");
        for (from, to) in CHANGES {
            all.extend(body.match_indices(from).map(|(at, _)| Change {
                at: start + keyword.len() + open + at,
                name,
                from,
                to,
            }));
        }
    }
    all
}

/// Makes up to `count` changes to each file.
pub fn mutate(refine: &str, release: &Release, count: usize, random: &mut fastrand::Rng) -> Outcome<()> {
    for (theory, model) in FILES.split(' ').filter_map(|pair| pair.split_once(':')) {
        let path = release.files.iter().find(|path| path.file_stem() == Some(theory.as_ref()));
        let path = path.ok_or(format!("{theory} is missing"))?;
        let text = std::fs::read_to_string(path)?;
        let mut changes = candidates(&text);
        random.shuffle(&mut changes);
        for change in changes.into_iter().take(count) {
            let mut command = Command::new(refine);
            command.args(["isabelle", "check", "--no-ledger", "--model", model]).arg(release.folder.path());
            let (output, description) = change.run((path, &text), &mut command)?;
            println!("exit {}\t{description}", output.status.code().unwrap_or(-1));
        }
    }
    Ok(())
}
