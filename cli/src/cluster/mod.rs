//! A search shared among processes, on timely dataflow.

mod dataflow;
mod greeting;
mod hosts;
mod links;
mod secret;

use std::{
    io::Write,
    net::{SocketAddr, TcpListener},
    process::{Child, Command, Stdio},
    sync::Arc,
    time::{Duration, Instant},
};

use self::secret::Secret;
use ts_core::{Error, engine::Peers};

use crate::{arguments::ClusterFlags, output::LOCAL_WORKER};
use dataflow::Dataflow;

const MAX_LOCAL_PROCESSES: usize = 64;

/// This process's membership of a cluster, and the local workers that it has started.
pub(crate) struct Cluster {
    dataflow: Arc<Dataflow>,
    children: Children,
}

struct Children(Vec<Child>);

impl Drop for Children {
    fn drop(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(2);
        for child in &mut self.0 {
            while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(5));
            }
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

fn cannot(what: &str) -> impl Fn(std::io::Error) -> Error {
    move |cause| Error::Usage(format!("cannot {what}: {cause}"))
}

/// Starts workers 1 and up with this process's own command line. They find their place in the environment.
fn start_local(processes: usize, secret: &Secret) -> Result<(Vec<SocketAddr>, Children), Error> {
    if !(1..=MAX_LOCAL_PROCESSES).contains(&processes) {
        return Err(Error::Usage(format!("--processes must be from 1 to {MAX_LOCAL_PROCESSES}, but is {processes}")));
    }
    let listeners = (0..processes).map(|_| TcpListener::bind("127.0.0.1:0")).collect::<Result<Vec<_>, _>>();
    let addresses = listeners.and_then(|all| all.iter().map(TcpListener::local_addr).collect::<Result<Vec<_>, _>>());
    let addresses = addresses.map_err(cannot("find free ports"))?;
    let list = addresses.iter().map(SocketAddr::to_string).collect::<Vec<_>>().join(" ");
    let mut children = Children(Vec::new());
    for index in 1..processes {
        let mut command = Command::new(std::env::current_exe().map_err(cannot("find this program"))?);
        command
            .args(std::env::args_os().skip(1))
            .env(LOCAL_WORKER, format!("{index} {list}"))
            .env(secret::VARIABLE, &secret.0)
            .stdin(Stdio::null())
            .stdout(Stdio::null());
        children.0.push(command.spawn().map_err(cannot("start a worker"))?);
    }
    Ok((addresses, children))
}

fn local_place(text: &str) -> Option<(usize, Vec<SocketAddr>)> {
    let (index, addresses) = text.split_once(' ')?;
    Some((index.parse().ok()?, addresses.split(' ').map(|address| address.parse().ok()).collect::<Option<_>>()?))
}

impl Cluster {
    /// A worker that does not arrive is no error here: it makes every check inconclusive.
    pub(crate) fn join(flags: &ClusterFlags) -> Result<Self, Error> {
        if !(1..=86_400).contains(&flags.worker_timeout.as_secs()) {
            return Err(Error::Usage("--worker-timeout must be from 1 to 86400 seconds".into()));
        }
        let started_here = std::env::var(LOCAL_WORKER).ok().and_then(|text| local_place(&text));
        let secret = match (&flags.hosts, std::env::var(secret::VARIABLE)) {
            (Some(_), _) => Secret::read(flags.secret_file.as_deref())?,
            (None, Ok(handed)) if started_here.is_some() => Secret(handed),
            (None, _) => Secret::made_up().map_err(cannot("make up a secret"))?,
        };
        let (index, (addresses, children)) = match (&flags.hosts, started_here) {
            (Some(file), _) => (flags.process.unwrap_or(0), (hosts::read(file)?, Children(Vec::new()))),
            (None, Some((index, addresses))) => (index, (addresses, Children(Vec::new()))),
            (None, None) => (0, start_local(flags.processes.unwrap_or(1), &secret)?),
        };
        if index >= addresses.len() {
            return Err(Error::Usage(format!(
                "--process {index} is not in the hosts file, whose last is {}",
                addresses.len() - 1
            )));
        }
        Ok(Self { dataflow: Arc::new(Dataflow::start(&addresses, (index, &secret), flags.worker_timeout)?), children })
    }

    pub(crate) fn peers(&self) -> Arc<dyn Peers> {
        self.dataflow.clone()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // Once all are here, nobody needs anything more, so a worker that leaves is no longer a fault.
        let _ = self.dataflow.barrier(Vec::new(), &mut |_| {});
        std::thread::sleep(Duration::from_millis(20));
        self.children = Children(Vec::new());
        if let Some(traffic) = self.dataflow.traffic() {
            let _ = writeln!(std::io::stderr(), "{traffic}");
        }
    }
}
