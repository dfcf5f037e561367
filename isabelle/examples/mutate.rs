//! Changes one token of a definition in a copy of the AFP, and sees whether `refine isabelle check` notices.
//!
//! `cargo run -p refine-isabelle --example mutate -- REFINE RELEASE [CHANGES_PER_FILE] [SEED]`

use std::error::Error;
use std::path::Path;
use std::process::Command;

/// Each file, with the model that is checked after a change to it.
const FILES: &str = "Voting:voting Quorums:voting Voting_Opt:voting-opt Same_Vote:same-vote \
    Observing_Quorums:observing-quorums Observing_Quorums_Opt:observing-quorums-opt \
    Two_Step_Observing:two-step-observing MRU_Vote:mru-vote MRU_Vote_Opt:mru-opt Two_Step_MRU:two-step-mru \
    Three_Step_MRU:three-step-mru OneThirdRule_Defs:one-third-rule OneThirdRule_Proofs:one-third-rule Ate_Defs:ate \
    Ate_Proofs:ate BenOr_Defs:ben-or BenOr_Proofs:ben-or Uv_Defs:uniform-voting Uv_Proofs:uniform-voting \
    Paxos_Defs:paxos Paxos_Proofs:paxos CT_Defs:chandra-toueg CT_Proofs:chandra-toueg \
    New_Algorithm_Defs:new-algorithm-published New_Algorithm_Proofs:new-algorithm OneThirdRuleDefs:one-third-rule \
    AteDefs:ate UvDefs:uniform-voting UteDefs:ute LastVotingDefs:last-voting EigbyzDefs:eig-byz";

/// Changes that keep a term's type.
const CHANGES: [(&str, &str); 19] = [
    (" > ", " \\<ge> "),
    (" < ", " \\<le> "),
    ("\\<le>", "<"),
    ("\\<ge>", ">"),
    ("\\<noteq>", "="),
    ("\\<subseteq>", "="),
    ("\\<and>", "\\<or>"),
    ("\\<or>", "\\<and>"),
    ("\\<longrightarrow>", "\\<and>"),
    ("\\<forall>", "\\<exists>"),
    ("\\<exists>", "\\<forall>"),
    ("\\<inter>", "\\<union>"),
    ("\\<not>", ""),
    ("Min ", "Max "),
    ("Max ", "Min "),
    ("Suc ", "id "),
    ("True", "False"),
    (" = 0", " = 1"),
    ("div 2", "div 3"),
];

/// Every change that can be made inside the quoted text of a `definition`, with its offset and the definition's name.
fn candidates(text: &str) -> Vec<(usize, &str, &'static str, &'static str)> {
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
            all.extend(body.match_indices(from).map(|(at, _)| (start + keyword.len() + open + at, name, from, to)));
        }
    }
    all
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [refine, release, numbers @ ..] = &arguments[..] else {
        return Err("name the refine binary and a release".into());
    };
    let number = |at: usize, default: u64| numbers.get(at).map_or(Ok(default), |text| text.parse());
    let (count, mut random) = (number(0, 3)? as usize, fastrand::Rng::with_seed(number(1, 0)?));
    let (copy, mut files) = (tempfile::tempdir()?, Vec::new());
    for entry in walkdir::WalkDir::new(release) {
        let path = entry?.into_path();
        let is_wanted =
            path.components().any(|part| ["Consensus_Refined", "Heard_Of"].map(Path::new).contains(&part.as_ref()));
        if is_wanted && path.extension() == Some("thy".as_ref()) {
            let target = copy.path().join(path.strip_prefix(release)?);
            std::fs::create_dir_all(target.parent().ok_or("a file has a folder")?)?;
            std::fs::write(&target, std::fs::read(&path)?)?;
            files.push(target);
        }
    }
    for (theory, model) in FILES.split(' ').filter_map(|pair| pair.split_once(':')) {
        let path = files
            .iter()
            .find(|path| path.file_stem() == Some(theory.as_ref()))
            .ok_or(format!("{theory} is missing"))?;
        let text = std::fs::read_to_string(path)?;
        let mut changes = candidates(&text);
        random.shuffle(&mut changes);
        for (at, name, from, to) in changes.into_iter().take(count) {
            std::fs::write(path, [&text[..at], to, &text[at + from.len()..]].concat())?;
            let mut command = Command::new(refine);
            let output =
                command.args(["isabelle", "check", "--no-ledger", "--model", model]).arg(copy.path()).output()?;
            let (line, status) = (text[..at].matches('\n').count() + 1, output.status.code().unwrap_or(-1));
            println!("exit {status}\t{theory}:{line}\t{name}\t{} → {}", from.trim(), to.trim());
        }
        std::fs::write(path, text)?;
    }
    Ok(())
}
