//! Finds the solver's program, and learns how to start it.

use std::{
    env,
    path::{Path, PathBuf},
    time::Duration,
};

use ts_core::{Error, engine::Monitor};

use super::process::Process;

const VARIABLE: &str = "REFINE_SOLVER";
const INSTALL: &str = "Install one with `sudo apt install z3`, `brew install z3` or `pip install z3-solver`";

/// The program that is named, or that `REFINE_SOLVER` names, or else z3 or cvc5 on the path.
pub(crate) fn find_program(named: Option<&Path>) -> Result<PathBuf, Error> {
    let variable = env::var_os(VARIABLE).filter(|name| !name.is_empty());
    match named.or(variable.as_deref().map(Path::new)) {
        Some(named) => which::which(named)
            .map_err(|_| Error::Usage(format!("there is no solver `{}`. {INSTALL}", named.display()))),
        None => ["z3", "cvc5"].into_iter().find_map(|name| which::which(name).ok()).ok_or_else(|| {
            Error::Usage(format!(
                "`-n all` needs z3 or cvc5, on the path or named by --solver or {VARIABLE}. {INSTALL}"
            ))
        }),
    }
}

/// What makes a program read SMT-LIB from its input. It is taken for z3 unless it says that it is cvc5.
pub(super) fn arguments(
    program: &Path,
    patience: Duration,
    monitor: &Monitor,
) -> Result<&'static [&'static str], Error> {
    let version = Process::start(program, &["--version"])?.first_line(patience.min(Duration::from_secs(5)), monitor);
    // z3's simplex solver answers these many small questions in a third of the time that its default one takes.
    Ok(if version.contains("cvc5") {
        &["--incremental", "--lang=smt2"]
    } else {
        &["-smt2", "-in", "smt.arith.solver=2"]
    })
}
