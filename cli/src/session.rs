//! The progress line and Ctrl-C.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use ts_core::{Options, Progress};

/// Set for the workers that `--processes` starts, to their place and all addresses. They draw no progress line.
pub(crate) const LOCAL_WORKER: &str = "REFINE_LOCAL_WORKER";

/// Work shorter than this shows no progress line.
const QUIET: Duration = Duration::from_millis(400);

/// Lasts as long as one command's searches. The progress line is drawn on a terminal only.
pub(crate) struct Session {
    bar: ProgressBar,
    began: Instant,
}

/// Set by the first Ctrl-C. The second ends the process at once.
fn interrupt() -> &'static Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    FLAG.get_or_init(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let set = flag.clone();
        // A program that embeds the command line may have its own handler, which then stays.
        let _ = ctrlc::set_handler(move || {
            if set.swap(true, Relaxed) {
                std::process::exit(3);
            }
        });
        flag
    })
}

impl Session {
    pub(crate) fn start() -> Self {
        let style = ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar =
            if std::env::var_os(LOCAL_WORKER).is_some() { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        Self { bar: bar.with_style(style), began: Instant::now() }
    }

    /// Options that report to this session.
    pub(crate) fn options(&self) -> Options {
        let (bar, began) = (self.bar.clone(), self.began);
        Options::new().interrupt(interrupt().clone()).on_progress(move |progress: &Progress| {
            if began.elapsed() > QUIET {
                let (states, memory) = (HumanCount(progress.states as u64), HumanBytes(progress.memory as u64));
                let rate = HumanCount((progress.states as f64 / progress.elapsed.as_secs_f64()) as u64);
                bar.set_message(format!(
                    "{}: {states} states, {rate}/s, depth {}, {memory}",
                    progress.task, progress.depth
                ));
            }
        })
    }

    pub(crate) fn was_interrupted(&self) -> bool {
        interrupt().load(Relaxed)
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Prints without mixing with the progress line.
    pub(crate) fn print(&self, text: &str) -> Result<(), ts_core::Error> {
        self.bar.set_message("");
        self.bar.suspend(|| crate::output::print(text))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
