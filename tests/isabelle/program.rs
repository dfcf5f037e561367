//! Runs the program.

use std::{path::Path, process::Command};

use serde_json::Value;

pub const THEORIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/isabelle/tests/theories");

/// The exit status, standard output and standard error.
pub fn refine_in(folder: impl AsRef<Path>, arguments: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_refine")).current_dir(folder).args(arguments).output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, errors)
}

/// `refine isabelle`, in the folder of the tests' theories.
pub fn isabelle(arguments: &[&str]) -> (i32, String, String) {
    refine_in(THEORIES, &[&["isabelle"], arguments].concat())
}

pub fn json_of(arguments: &[&str]) -> (i32, Value) {
    let (status, out, errors) = isabelle(&[arguments, &["--json"]].concat());
    (status, serde_json::from_str(&out).unwrap_or_else(|_| panic!("{out}{errors}")))
}
