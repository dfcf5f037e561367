//! The thread that evaluates a machine. The evaluator's values cannot leave it, so the engine's threads ask it.

use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::rounds::{Halt, Rounds};
use super::setup::{Facts, Setup, Variant};
use crate::error::{Error, ErrorKind};

const PATIENCE: Duration = Duration::from_millis(20);

type Question = Box<dyn FnOnce(&mut Rounds) -> Result<Box<dyn Any + Send>, Halt> + Send>;
type Job = Box<dyn FnOnce(&mut Rounds) + Send>;

/// It ends when the last handle to it is dropped.
pub(super) struct Worker {
    jobs: mpsc::Sender<Job>,
    /// Why the engine was made to stop.
    pub halt: OnceLock<Halt>,
}

fn ended() -> Halt {
    Halt::Failed(Error::new(ErrorKind::Unsupported, "the evaluator has failed: this is a bug in Refine"))
}

impl Worker {
    pub fn start(setup: &Setup, variant: &Variant) -> Result<(Arc<Self>, Facts), Halt> {
        let ((jobs, queue), (ready, facts)) = (mpsc::channel::<Job>(), mpsc::channel());
        let (setup, variant) = (setup.clone(), variant.clone());
        std::thread::spawn(move || match setup.prepare(&variant) {
            Ok((mut rounds, facts)) => {
                let _ = ready.send(Ok(facts));
                queue.into_iter().for_each(|job| job(&mut rounds));
            }
            Err(halt) => drop(ready.send(Err(halt))),
        });
        Ok((Arc::new(Self { jobs, halt: OnceLock::new() }), facts.recv().map_err(|_| ended())??))
    }

    /// `None` if `is_over` comes true first. Any other failure ends the check, and is kept in `halt`.
    pub fn ask<T: Send + 'static>(
        &self,
        is_over: &dyn Fn() -> bool,
        question: impl FnOnce(&mut Rounds) -> Result<T, Halt> + Send + 'static,
    ) -> Option<T> {
        let answer = self.ask_any(is_over, Box::new(|rounds| question(rounds).map(|answer| Box::new(answer) as _)))?;
        Some(*answer.downcast().expect("the answer has the question's type"))
    }

    // Not generic, as a channel is much code.
    fn ask_any(&self, is_over: &dyn Fn() -> bool, question: Question) -> Option<Box<dyn Any + Send>> {
        let ((reply, answer), cancelled) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
        let flag = cancelled.clone();
        let _ = self.jobs.send(Box::new(move |rounds| {
            rounds.is_cancelled = Box::new(move || flag.load(Ordering::Relaxed));
            let result = question(rounds);
            let is_belied = rounds.manner.is_symmetric && rounds.evaluator.tells_processes_apart;
            let _ = reply.send(if is_belied { Err(Halt::Asymmetric) } else { result });
        }));
        let halt = loop {
            match answer.recv_timeout(PATIENCE) {
                Ok(Ok(result)) => return Some(result),
                Ok(Err(halt)) => break halt,
                Err(RecvTimeoutError::Disconnected) => break ended(),
                Err(RecvTimeoutError::Timeout) if is_over() => {
                    cancelled.store(true, Ordering::Relaxed);
                    return None;
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        };
        let message = format!("{:?}", self.halt.get_or_init(|| halt));
        ts_core::Error::Limit(message).raise()
    }

    /// Waits as long as it takes.
    pub fn get<T: Default + Send + 'static>(
        &self,
        question: impl FnOnce(&mut Rounds) -> Result<T, Halt> + Send + 'static,
    ) -> T {
        self.ask(&|| false, question).unwrap_or_default()
    }
}
