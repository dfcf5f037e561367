//! Finds the solver's program, and talks to it without ever blocking on it.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread,
    time::{Duration, Instant},
};

use ts_core::Error;

const VARIABLE: &str = "REFINE_SOLVER";
const INSTALL: &str = "Install one with `sudo apt install z3`, `brew install z3` or `pip install z3-solver`";
const TICK: Duration = Duration::from_millis(20);

fn on_path(program: &Path) -> Option<PathBuf> {
    if program.components().count() > 1 {
        return program.is_file().then(|| program.into());
    }
    let (folders, file) = (env::var_os("PATH")?, format!("{}{}", program.display(), env::consts::EXE_SUFFIX));
    env::split_paths(&folders).map(|folder| folder.join(&file)).find(|path| path.is_file())
}

/// The program that is named, or that `REFINE_SOLVER` names, or else z3 or cvc5 on the path.
pub(crate) fn find_program(named: Option<&Path>) -> Result<PathBuf, Error> {
    let variable = env::var_os(VARIABLE).filter(|name| !name.is_empty());
    match named.or(variable.as_deref().map(Path::new)) {
        Some(named) => {
            on_path(named).ok_or_else(|| Error::Usage(format!("there is no solver `{}`. {INSTALL}", named.display())))
        }
        None => ["z3", "cvc5"].into_iter().find_map(|name| on_path(Path::new(name))).ok_or_else(|| {
            Error::Usage(format!(
                "`-n all` needs z3 or cvc5, on the path or named by --solver or {VARIABLE}. {INSTALL}"
            ))
        }),
    }
}

/// A running solver. It is killed when this is dropped.
pub(super) struct Process {
    child: Child,
    input: Sender<String>,
    lines: Receiver<String>,
}

impl Process {
    pub(super) fn start(program: &Path) -> Result<Self, Error> {
        let is_cvc5 = program.file_name().is_some_and(|name| name.to_string_lossy().contains("cvc5"));
        let mut child = Command::new(program)
            .args(if is_cvc5 { ["--incremental", "--lang=smt2"] } else { ["-smt2", "-in"] })
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|cause| Error::Usage(format!("cannot start the solver {}: {cause}", program.display())))?;
        let (mut stdin, stdout) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let ((input, texts), (output, lines)) = (mpsc::channel::<String>(), mpsc::channel());
        thread::spawn(move || texts.iter().try_for_each(|text| stdin.write_all(text.as_bytes())));
        thread::spawn(move || {
            BufReader::new(stdout).lines().map_while(Result::ok).try_for_each(|line| output.send(line))
        });
        Ok(Self { child, input, lines })
    }

    /// Sends commands, and reads one answer. The error says what the solver has done instead.
    pub(super) fn ask(&self, text: String, patience: Duration, is_over: &dyn Fn() -> bool) -> Result<String, String> {
        // If it has gone, so has its output.
        let _ = self.input.send(text);
        let (began, mut answer, mut open) = (Instant::now(), String::new(), 0);
        while !is_over() {
            if began.elapsed() > patience {
                return Err(format!("has not answered in {} s", patience.as_secs_f64()));
            }
            match self.lines.recv_timeout(TICK) {
                Ok(line) => {
                    open += line.matches('(').count() as i64 - line.matches(')').count() as i64;
                    answer = answer + &line + " ";
                    if (open <= 0 || answer.starts_with("(error")) && !answer.trim().is_empty() {
                        return Ok(answer.trim().into());
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    // An interrupt reaches the solver too, and may do so first.
                    thread::sleep(TICK);
                    if !is_over() {
                        return Err("has ended without an answer".into());
                    }
                }
            }
        }
        Err("was stopped, by the time limit or an interrupt".into())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
