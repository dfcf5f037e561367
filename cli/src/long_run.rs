//! The flags for checkpoints and clusters.

use std::{path::PathBuf, time::Duration};

use clap::Args;
use ts_core::{Error, Options};

use crate::arguments::{ClusterFlags, seconds};

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Long runs")]
pub(crate) struct LongRunFlags {
    /// Save progress in this folder: at intervals, at a limit, and on Ctrl-C, SIGTERM or SIGHUP
    #[arg(long, value_name = "DIR", conflicts_with = "resume")]
    checkpoint: Option<PathBuf>,
    /// Go on from the checkpoints in this folder, and save further ones there
    #[arg(long, value_name = "DIR")]
    resume: Option<PathBuf>,
    /// The time between checkpoints
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "300")]
    checkpoint_interval: Duration,
    #[command(flatten)]
    cluster: ClusterFlags,
}

/// Holds a cluster together for as long as it lives.
pub(crate) struct LongRun {
    pub(crate) options: Options,
    #[cfg(feature = "cluster")]
    _cluster: Option<crate::cluster::Cluster>,
}

impl LongRunFlags {
    pub(crate) fn is_used(&self) -> bool {
        self.wants_cluster() || self.checkpoint.is_some() || self.resume.is_some()
    }

    fn wants_cluster(&self) -> bool {
        self.cluster.hosts.is_some() || self.cluster.processes.is_some()
    }

    /// Adds the checkpoints to `options`, and joins the cluster. `threads_given` keeps the user's number of threads.
    pub(crate) fn start(&self, options: Options, one_model: bool, threads_given: bool) -> Result<LongRun, Error> {
        let options = match (&self.checkpoint, &self.resume) {
            (None, None) => options,
            _ if !one_model => {
                return Err(Error::Usage("a folder of checkpoints is for one model: name one, without --chain".into()));
            }
            (Some(folder), _) => options.checkpoint(folder),
            (_, Some(folder)) => options.resume(folder),
        };
        if self.resume.as_deref().is_some_and(ts_core::engine::is_of_another_program) {
            crate::output::remark(
                "another program wrote these checkpoints, and its model may differ: they are kept, and the search starts afresh",
            );
        }
        let options = options.checkpoint_interval(self.checkpoint_interval);
        let options = match self.cluster.processes.filter(|_| !threads_given) {
            Some(processes) => {
                options.threads((std::thread::available_parallelism().map_or(1, usize::from) / processes.max(1)).max(1))
            }
            None => options,
        };
        self.join(options)
    }

    #[cfg(feature = "cluster")]
    fn join(&self, options: Options) -> Result<LongRun, Error> {
        let cluster = self.wants_cluster().then(|| crate::cluster::Cluster::join(&self.cluster)).transpose()?;
        let options = cluster.iter().fold(options, |options, cluster| options.peers(cluster.peers()));
        Ok(LongRun { options, _cluster: cluster })
    }

    #[cfg(not(feature = "cluster"))]
    fn join(&self, options: Options) -> Result<LongRun, Error> {
        if self.wants_cluster() {
            return Err(Error::Usage("this build has no cluster back end: build it with `--features cluster`".into()));
        }
        Ok(LongRun { options })
    }
}
