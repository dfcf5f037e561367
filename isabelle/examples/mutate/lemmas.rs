//! Changes the statements of lemmas, and sees whether `refine isabelle lemmas` refutes them.

use std::process::Command;

use crate::release::{CHANGES, Change, Outcome, Release};

/// Many statements are one equation or one membership.
const FURTHER_CHANGES: [(&str, &str); 2] = [(" = ", " \\<noteq> "), ("\\<in>", "\\<notin>")];
const PROOF_WORDS: [&str; 6] = ["proof", "by", "apply", "using", "unfolding", "sorry"];

/// The changes that can be made to the statement after the keyword that ends at `start`.
fn changes_at(text: &str, start: usize) -> Vec<Change<'_>> {
    let words = |text| str::split(text, |c: char| !c.is_alphanumeric() && !"_'".contains(c));
    let header = text[start..].split('"').next().unwrap_or("").trim_start();
    let header = if header.starts_with('(') { header.split_once(')').map_or("", |own| own.1) } else { header };
    let name = words(header.trim_start()).next().unwrap_or("");
    let (mut all, mut offset) = (Vec::new(), start);
    for (index, part) in text[start..].split('"').enumerate() {
        if index % 2 == 1 {
            for (from, to) in CHANGES.into_iter().chain(FURTHER_CHANGES) {
                all.extend(part.match_indices(from).map(|(at, _)| Change { at: offset + at, name, from, to }));
            }
        } else if name.is_empty() || words(part).any(|word| PROOF_WORDS.contains(&word)) {
            break;
        }
        offset += part.len() + 1;
    }
    all
}

/// Draws `count` named lemmas, and makes one change to each.
pub fn mutate(refine: &str, release: &Release, count: usize, random: &mut fastrand::Rng) -> Outcome<()> {
    let texts = release.files.iter().map(std::fs::read_to_string).collect::<Result<Vec<_>, _>>()?;
    let mut drawn = Vec::new();
    for (path, text) in release.files.iter().zip(&texts) {
        for (at, keyword) in text.match_indices("\nlemma ").chain(text.match_indices("\ntheorem ")) {
            drawn.extend(random.choice(changes_at(text, at + keyword.len())).map(|change| (path, text, change)));
        }
    }
    random.shuffle(&mut drawn);
    for (path, text, change) in drawn.into_iter().take(count) {
        let mut command = Command::new(refine);
        command.args(["isabelle", "lemmas", "--json", "--only", change.name]).arg(path);
        let (output, description) = change.run((path, text), command.arg("--afp").arg(release.folder.path()))?;
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        let reason = report["lemmas"][0]["reason"].as_str().unwrap_or("");
        println!("{}\t{description}\t{reason}", report["verdict"].as_str().unwrap_or("error"));
    }
    Ok(())
}
