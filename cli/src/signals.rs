//! Ctrl-C, SIGTERM and SIGHUP, which all let a check save its checkpoint and report.

use std::sync::{Arc, LazyLock, atomic::AtomicBool};

use signal_hook::{consts, flag};

/// Set by the first signal. Only Ctrl-C ends the process at once after that: a supervisor may send two others in a row.
pub(crate) static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let interrupt = Arc::new(AtomicBool::new(false));
    let _ = flag::register_conditional_shutdown(consts::SIGINT, 3, interrupt.clone());
    for signal in [consts::SIGINT, consts::SIGTERM].into_iter().chain(hangup()) {
        let _ = flag::register(signal, interrupt.clone());
    }
    interrupt
});

/// SIGHUP, unless `nohup` has asked to ignore it. Where that cannot be read, `nohup` shows by leaving no terminal.
#[cfg(unix)]
fn hangup() -> Option<i32> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let is_wanted = ignored.map_or_else(
        || std::io::IsTerminal::is_terminal(&std::io::stdout()),
        |mask| mask >> (consts::SIGHUP - 1) & 1 == 0,
    );
    is_wanted.then_some(consts::SIGHUP)
}

#[cfg(not(unix))]
fn hangup() -> Option<i32> {
    None
}
