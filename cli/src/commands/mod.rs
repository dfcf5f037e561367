//! Parses a command line and runs its command.

mod check;
mod conform;
mod explore;
mod graph;
#[cfg(feature = "isabelle")]
mod isabelle;
mod list;
mod new;
mod replay;
mod simulate;
mod sweep;

use std::{ffi::OsString, io::Write, path::Path, process::ExitCode, sync::Mutex};

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use ts_core::{
    Error, Verdict,
    engine::{PROGRAM, TERMINAL_WIDTH, guarded},
};

use crate::{
    arguments::Amount,
    claimed::Claimed,
    output::{self, FAILURE},
    registry::Registry,
};

/// A refinement checker for consensus algorithms
#[derive(Parser)]
#[command(
    name = "refine",
    version,
    after_help = "Exit status: 0 holds, 1 violated, 2 bad usage or input, 3 inconclusive."
)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Show the refinement tree, with each model's parameters and checks
    List(list::List),
    /// Check invariants, consensus properties and refinements
    Check(Box<check::Check>),
    /// Count a model's reachable states
    Explore(explore::Explore),
    /// Check a model for every combination of some parameters
    Sweep(sweep::Sweep),
    /// Show a seeded run, lifted through the layers
    Simulate(simulate::Simulate),
    /// Check that a recorded log is a run of a model, and lift it through the layers
    Replay(replay::ReplayLog),
    /// Hold the events of a real replicated log to a layer
    Conform(conform::Conform),
    /// Print the refinement tree, or a small state graph, as DOT
    Graph(graph::Graph),
    /// Test the lemmas of Isabelle theories, run their machines, and compare models with them
    #[cfg(feature = "isabelle")]
    #[command(subcommand)]
    Isabelle(isabelle::Isabelle),
    /// Write a crate with an algorithm of your own, its relation, a test and this command line
    New(new::New),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The message and the place of the last panic. The engine reports the one; this adds the other.
static LAST_PANIC: Mutex<Option<(String, String)>> = Mutex::new(None);

impl Registry {
    /// Runs the command that this process was started with. Return the result from `main`.
    pub fn main(&self) -> ExitCode {
        self.run(std::env::args_os())
    }

    /// Runs a command line, the program's name first.
    pub fn run(&self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
        run(self, arguments.into_iter().map(Into::into).collect())
    }
}

fn run(registry: &Registry, arguments: Vec<OsString>) -> ExitCode {
    let program =
        arguments.first().and_then(|path| Path::new(path).file_stem()).map(|name| name.to_string_lossy().into_owned());
    let program = PROGRAM.get_or_init(|| program.unwrap_or_else(|| "refine".into()));
    if let Some((width, _)) = terminal_size::terminal_size_of(std::io::stdout()) {
        TERMINAL_WIDTH.get_or_init(|| width.0.into());
    }
    let mut claimed = Claimed::default();
    let parsed = CommandLine::command().try_get_matches_from(&arguments);
    let (line, matches) = match parsed.and_then(|matches| Ok((CommandLine::from_arg_matches(&matches)?, matches))) {
        Ok(parsed) => parsed,
        Err(message) => {
            let _ = message.print();
            if message.use_stderr() {
                claimed.guess(&CommandLine::command(), &arguments);
                claimed.release(Some(message.to_string()));
            }
            return ExitCode::from(if message.use_stderr() { FAILURE } else { 0 });
        }
    };
    let default_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut place) = LAST_PANIC.lock() {
            *place = panic.payload_as_str().map(String::from).zip(panic.location().map(ToString::to_string));
        }
    }));
    let last = std::iter::successors(Some(&matches), |own| Some(own.subcommand()?.1)).last();
    let is_all = |flag| last.is_some_and(|own| matches!(own.try_get_one(flag), Ok(Some(Amount::All))));
    let is_claimed = last.filter(|_| !output::is_local_worker()).map_or(Ok(()), |own| claimed.claim(own));
    let status = guarded(|| match line.command {
        _ if let Err(error) = is_claimed => Err(error),
        Command::Check(check) => check.run(registry),
        _ if is_all("n") => Err(Error::Usage("only `check` takes `-n all`".into())),
        _ if is_all("values") => Err(Error::Usage("only `check` takes `--values all`".into())),
        Command::List(list) => list.run(registry),
        Command::Explore(explore) => explore.run(registry),
        Command::Sweep(sweep) => sweep.run(registry, matches.subcommand_matches("sweep").unwrap_or(&matches)),
        Command::Simulate(simulate) => simulate.run(registry),
        Command::Replay(replay) => replay.run(registry),
        Command::Conform(conform) => conform.run(),
        Command::Graph(graph) => graph.run(registry),
        #[cfg(feature = "isabelle")]
        Command::Isabelle(isabelle) => isabelle.run(registry, &arguments[1..]),
        Command::New(new) => new.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), program, &mut script);
            output::print(&String::from_utf8_lossy(&script)).map(|()| 0)
        }
    });
    std::panic::set_hook(default_hook);
    claimed.release(status.as_ref().err().map(Error::to_string));
    ExitCode::from(status.unwrap_or_else(|error| complain(&error)))
}

fn complain(error: &Error) -> u8 {
    let panic = LAST_PANIC.lock().ok().and_then(|mut panic| panic.take());
    let place = panic.filter(|own| error.to_string().contains(&own.0)).map(|own| format!(" (at {})", own.1));
    let _ = writeln!(anstream::stderr(), "\x1b[1;31merror:\x1b[0m {error}{}", place.unwrap_or_default());
    if matches!(error, Error::Limit(_)) { output::status(Verdict::Inconclusive) } else { FAILURE }
}
