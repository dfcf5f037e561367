//! Runs one process under caps on time and memory, and measures both. Linux only.

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rustix::process::{Pid, Signal, kill_process};
use wait4::Wait4;

use crate::results::Outcome;

const POLL: Duration = Duration::from_millis(20);

pub struct Ended {
    pub seconds: f64,
    pub peak_bytes: u64,
    /// The cap that it broke, if any.
    pub over: Option<Outcome>,
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// The cap is on resident memory, which is polled: a limit on address space would stop a JVM from starting.
pub fn run(command: &mut Command, seconds: f64, memory_mib: u64) -> Result<Ended> {
    let max_bytes = memory_mib.saturating_mul(1 << 20);
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let start = Instant::now();
    let mut child = command.spawn().with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let pid = Pid::from_child(&child);
    let (running, watch) = mpsc::channel::<()>();
    let watchdog = thread::spawn(move || {
        while watch.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            let over = broken_cap(start.elapsed().as_secs_f64() > seconds, resident_bytes(pid) > max_bytes);
            if over.is_some() {
                // This fails only if the process has just ended by itself.
                let _ = kill_process(pid, Signal::KILL);
                return over;
            }
        }
        None
    });
    let usage = child.wait4()?;
    let elapsed = start.elapsed().as_secs_f64();
    drop(running);
    let peak_bytes = usage.rusage.maxrss;
    let over = watchdog.join().ok().flatten().or(broken_cap(elapsed > seconds, peak_bytes > max_bytes));
    let (stdout, stderr) = (text(stdout)?, text(stderr)?);
    Ok(Ended { seconds: elapsed, peak_bytes, over, code: usage.status.code(), stdout, stderr })
}

fn broken_cap(time: bool, memory: bool) -> Option<Outcome> {
    memory.then_some(Outcome::OverMemory).or(time.then_some(Outcome::OverTime))
}

fn resident_bytes(pid: Pid) -> u64 {
    let status = fs::read_to_string(format!("/proc/{}/status", pid.as_raw_nonzero())).unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok()).unwrap_or(0) << 10
}

fn text(mut file: File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stops_a_process_at_either_cap() {
        let slow = run(Command::new("sleep").arg("600"), 0.05, 1 << 20).unwrap();
        assert_eq!((slow.over, slow.code), (Some(Outcome::OverTime), None));
        let large = run(Command::new("dd").args(["if=/dev/zero", "of=/dev/null", "bs=300M"]), 60.0, 200).unwrap();
        assert_eq!((large.over, large.code), (Some(Outcome::OverMemory), None));
    }
}
