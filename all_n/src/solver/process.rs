//! Talks to a solver's process without ever blocking on it.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    path::Path,
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread,
    time::{Duration, Instant},
};

use itertools::Itertools;
use ts_core::{Error, engine::Monitor};

const TICK: Duration = Duration::from_millis(20);
/// How much of what a solver says on standard error is kept.
const MAX_COMPLAINT: u64 = 1 << 16;

/// A running solver. It ends when this is dropped, or when this process does.
pub(super) struct Process {
    child: Child,
    watchdog: Option<Child>,
    input: Sender<String>,
    lines: Receiver<String>,
    complaints: Receiver<String>,
}

/// The watchdog kills the solver's whole group once its own input ends, as that does even if we are killed.
#[cfg(unix)]
fn spawn(command: &mut Command) -> io::Result<(Child, Option<Child>)> {
    use std::os::unix::process::CommandExt;

    let child = command.process_group(0).spawn()?;
    let mut watchdog = Command::new("/bin/sh");
    watchdog.args(["-c", r#"read -r _; kill -s KILL -- "-$0""#, &child.id().to_string()]).process_group(0);
    Ok((child, watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()))
}

#[cfg(not(unix))]
fn spawn(command: &mut Command) -> io::Result<(Child, Option<Child>)> {
    Ok((command.spawn()?, None))
}

fn send_lines(source: impl Read, lines: &Sender<String>) {
    let all = BufReader::new(source).split(b'\n').map_while(Result::ok);
    let _ = all.map(|line| String::from_utf8_lossy(&line).into_owned()).try_for_each(|line| lines.send(line));
}

impl Process {
    pub(super) fn start(program: &Path, arguments: &[&str]) -> Result<Self, Error> {
        let (mut child, watchdog) = spawn(
            Command::new(program).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()),
        )
        .map_err(|cause| Error::Usage(format!("cannot start the solver {}: {cause}", program.display())))?;
        let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
        let ((mut stdin, stdout), mut stderr) = pipes.expect("all are piped");
        let ((input, texts), (output, lines), (errors, complaints)) =
            (mpsc::channel::<String>(), mpsc::channel(), mpsc::channel());
        thread::spawn(move || texts.iter().try_for_each(|text| stdin.write_all(text.as_bytes())));
        thread::spawn(move || send_lines(stdout, &output));
        thread::spawn(move || {
            send_lines(stderr.by_ref().take(MAX_COMPLAINT), &errors);
            io::copy(&mut stderr, &mut io::sink())
        });
        Ok(Self { child, watchdog, input, lines, complaints })
    }

    pub(super) fn id(&self) -> u32 {
        self.child.id()
    }

    /// What it prints first, given no input.
    pub(super) fn first_line(mut self, patience: Duration, monitor: &Monitor) -> String {
        self.input = mpsc::channel().0;
        self.ask(String::new(), patience, monitor).unwrap_or_default()
    }

    /// Sends commands, and reads one answer. The error says what the solver has done instead.
    pub(super) fn ask(&self, text: String, patience: Duration, monitor: &Monitor) -> Result<String, String> {
        // If it has gone, so has its output.
        let _ = self.input.send(text);
        let (began, mut answer, mut open) = (Instant::now(), String::new(), 0);
        while monitor.poll().is_ok() && began.elapsed() <= patience {
            match self.lines.recv_timeout(TICK) {
                Ok(line) => {
                    open += line.matches('(').count() as i64 - line.matches(')').count() as i64;
                    answer = answer + &line + " ";
                    if (open <= 0 || answer.starts_with("(error")) && !answer.trim().is_empty() {
                        return Ok(answer.trim().into());
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err("has ended without an answer".into()),
            }
        }
        Err(format!("has not answered in {} s", patience.as_secs_f64()))
    }

    /// Ends it, and gives the last that it has printed on standard error.
    pub(super) fn last_words(mut self) -> String {
        self.end();
        let all = std::iter::from_fn(|| self.complaints.recv_timeout(10 * TICK).ok());
        all.filter(|line| !line.trim().is_empty()).tail(3).join(" ")
    }

    fn end(&mut self) {
        // Waiting closes its input first.
        let _ = self.watchdog.take().map(|mut watchdog| watchdog.wait());
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}
