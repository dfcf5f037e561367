//! The command line of the benchmark.

use std::num::NonZeroUsize;
use std::path::{self, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Result, ensure};
use clap::{Parser, Subcommand, value_parser};
use refine_peers::campaign::Campaign;
use refine_peers::catalog::{Encoding, Entry, Instance, Model, Tool};
use refine_peers::results::{Results, Setting};
use refine_peers::tools::Tools;
use refine_peers::{counts, native, report};

/// Measures Refine side by side with Stateright, Spin and TLC, adding to the results already in --out.
///
/// Exits with 1 if state counts differ or a tool fails, and with 2 on bad usage.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Options {
    /// The cap on each run's time, in seconds.
    #[arg(long, default_value_t = 60.0, value_name = "SECONDS")]
    cap: f64,
    /// The cap on each run's resident memory, in MiB.
    #[arg(long, default_value_t = 4096, value_name = "MIB", value_parser = value_parser!(u64).range(64..))]
    memory: u64,
    /// The threads that each tool is given.
    #[arg(long, default_value = "2")]
    threads: NonZeroUsize,
    /// Only these models, separated by commas.
    #[arg(long, value_delimiter = ',')]
    models: Vec<Model>,
    /// Only these tools.
    #[arg(long, value_delimiter = ',')]
    tools: Vec<Tool>,
    /// Only these encodings. Refine runs in all of its own unless one of them is named.
    #[arg(long, value_delimiter = ',')]
    encodings: Vec<Encoding>,
    /// The largest N to try.
    #[arg(long, default_value_t = 512, value_parser = value_parser!(u16).range(3..=512))]
    max_n: u16,
    /// Measure the chosen entries again from the start.
    #[arg(long)]
    redo: bool,
    /// The refine binary.
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/release/refine"))]
    refine: PathBuf,
    /// TLC's tla2tools.jar.
    #[arg(long, env = "TLC_JAR")]
    tlc_jar: Option<PathBuf>,
    /// The folder for results.json, results.md and results.svg.
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/results"))]
    out: PathBuf,
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Subcommand)]
enum Action {
    /// Check one instance with Stateright, with no caps, and print the outcome as JSON.
    Stateright { model: Model, encoding: Encoding, n: usize, quorum: usize, threads: NonZeroUsize },
}

impl Options {
    fn selects(&self, entry: &Entry) -> bool {
        fn allows<T: PartialEq>(chosen: &[T], item: T) -> bool {
            chosen.is_empty() || chosen.contains(&item)
        }
        let all_of_ours = entry.tool == Tool::Refine && self.encodings.iter().all(|&chosen| chosen < Encoding::Check);
        allows(&self.models, entry.model)
            && allows(&self.tools, entry.tool)
            && (all_of_ours || allows(&self.encodings, entry.encoding))
    }
}

fn processor() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    name.map_or(env::consts::ARCH, |(_, name)| name.trim()).into()
}

fn benchmark(options: Options) -> Result<ExitCode> {
    ensure!(options.cap > 0.0 && options.cap.is_finite(), "--cap must be a positive number of seconds");
    if let Some(jar) = &options.tlc_jar {
        ensure!(jar.is_file(), "--tlc-jar: there is no file {}", jar.display());
    }
    let entries: Vec<_> = Entry::all().into_iter().filter(|entry| options.selects(entry)).collect();
    ensure!(!entries.is_empty(), "none of the chosen tools has a chosen model in a chosen encoding");

    let setting = Setting { processor: processor(), threads: options.threads.get(), memory_mib: options.memory };
    let json = options.out.join(report::JSON);
    let mut results = Results::load(&json)?.unwrap_or_else(|| Results::new(setting.clone()));
    ensure!(
        results.setting == setting,
        "{} was measured on {}, and this run would be on {setting}: choose another --out",
        json.display(),
        results.setting
    );

    let tools = Tools { bench: env::current_exe()?, refine: path::absolute(options.refine)?, tlc_jar: options.tlc_jar };
    let (cap_seconds, max_n) = (options.cap, options.max_n.into());
    Campaign { entries, tools, cap_seconds, max_n, redo: options.redo, out: options.out }.run(&mut results)?;
    print!("{}", report::markdown(&results));
    Ok(if counts::faults(&results).is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn run(options: Options) -> Result<ExitCode> {
    let Some(Action::Stateright { model, encoding, n, quorum, threads }) = options.action else {
        return benchmark(options);
    };
    let outcome = native::check(Instance { model, n, quorum }, encoding, threads.get())?;
    println!("{}", serde_json::to_string(&outcome)?);
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    run(Options::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}
