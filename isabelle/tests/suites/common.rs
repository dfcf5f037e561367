//! Helpers for the test suites.

use std::path::{Path, PathBuf};

use refine_isabelle::{Error, Library, Theory};

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/theories").join(name)
}

pub fn text(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap()
}

/// Reads bytes as if they were a file beside the fixtures.
pub fn read(bytes: impl AsRef<[u8]>) -> Result<Theory, Error> {
    Theory::from_bytes(fixture("Given.thy"), bytes.as_ref(), &Library::new())
}

/// A theory with this body, whose first line is line 2.
pub fn theory(body: &str) -> Theory {
    read(format!("theory Given imports Machines begin\n{body}\nend")).unwrap()
}

/// The text with one change, which must apply.
pub fn changed(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "there is no {from}");
    text.replacen(from, to, 1)
}

/// A machine whose processes send their estimates, with this for its step from `s` to `t` on the inbox `μ`.
pub fn machine(before: &str, next: &str) -> Theory {
    let end = if before.ends_with("begin") { "end" } else { "" };
    theory(&format!(
        r#"typedecl Proc typedecl val abbreviation "N ≡ card (UNIV :: Proc set)"
record st = est :: val  decide :: "val option"
{before}
definition M :: "(Proc, st, val) Benign" where "M = ⦇CinitState = λp s c. decide s = None, sendMsg = λr p q. est,
  CnextState = λr p s μ c t. {next}, HOcommPerRd = λheard. True⦈"
{end}"#
    ))
}
