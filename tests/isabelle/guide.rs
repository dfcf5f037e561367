//! Follows `docs/theories.md`, and holds its code to the templates and its output to the program's.

use std::{fs, path::Path};

use refine_check::isabelle::{CrossCheck, Library};

use crate::{program::refine_in, template};

const PAGE: &str = include_str!("../../docs/theories.md");

fn blocks(language: &str) -> Vec<&'static str> {
    let fenced = PAGE.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Writes the page's crate into a folder, with or without the line that mends the theory.
fn new_crate(is_mended: bool) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let command = blocks("sh")[0].lines().next().unwrap().split(' ').skip(1).collect::<Vec<_>>();
    assert_eq!(refine_in(&folder, &command).0, 0);
    let path = folder.path().join("pledge/theories/Pledge.thy");
    let (written, diff) = (fs::read_to_string(&path).unwrap(), blocks("diff")[0]);
    let side =
        |signs: &[char]| diff.split_inclusive('\n').filter_map(|line| line.strip_prefix(signs)).collect::<String>();
    let broken = written.replace(&side(&[' ', '+']), &side(&[' ']));
    assert!(broken != written && broken == blocks("isabelle")[0], "the page's theory and mend are not the template's");
    fs::write(path, if is_mended { written } else { broken }).unwrap();
    folder
}

/// What the crate's own program prints. Its model is compiled into this test, under the template's placeholder.
fn output_of(command: &str, root: &Path) -> String {
    let check = CrossCheck::of([template::entry()]);
    let check = match command.strip_prefix("$ cargo run -- ").unwrap() {
        "isabelle check theories" => check,
        "isabelle check theories --no-ledger" => check.without_ledger(),
        other => return refine_in(root, &other.split(' ').collect::<Vec<_>>()).1,
    };
    let report = check.check(&Library::new().with_theories(root.join("theories")).unwrap()).unwrap();
    report.to_string().replace("{{name}}", "pledge").replace(&format!("{}/", root.display()), "")
}

/// In the page, `…` stands for any text.
fn assert_shown(block: usize, is_mended: bool) {
    let (command, shown) = blocks("console")[block].split_once('\n').unwrap();
    let output = output_of(command, &new_crate(is_mended).path().join("pledge"));
    let rest = shown.split('…').try_fold(&*output, |rest, piece| Some(rest.split_once(piece)?.1));
    assert_eq!(rest, Some(""), "{command}\n{output}");
}

#[test]
fn the_false_lemmas_are_refuted() {
    assert_shown(0, false);
}

#[test]
fn the_mended_lemmas_hold() {
    assert_shown(1, true);
}

#[test]
fn the_model_agrees_with_the_mended_theory() {
    assert_shown(2, true);
}

#[test]
fn the_model_differs_from_the_false_theory() {
    assert_shown(3, false);
}

#[test]
fn the_code_is_that_of_the_crate() {
    let folder = new_crate(true);
    let files = ["src/lib.rs", "tests/refinement.rs"].map(|file| folder.path().join("pledge").join(file));
    let code = files.map(|path| fs::read_to_string(path).unwrap()).concat();
    assert_eq!((blocks("console").len(), blocks("rust,ignore").len()), (4, 2));
    blocks("rust,ignore").iter().for_each(|block| assert!(code.contains(block), "{block}"));
    template::entry().assert_refines(3);
}

#[test]
#[ignore = "needs z3 or cvc5: run ./run-tests"]
fn the_proofs_that_the_ledger_offers_hold() {
    let report =
        refine_check::Prover::new().check(&template::entry(), &refine_check::Options::new().all_values()).unwrap();
    assert_eq!(report.verdict, refine_check::prelude::Verdict::Holds, "{report}");
}
