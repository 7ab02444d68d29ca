//! The agent processes that a command starts.
//!
//! All of them read one pipe that only this process can write to. However this process ends, SIGKILL
//! included, the pipe closes and they exit.

use std::ffi::OsString;
use std::io::{self, PipeReader, PipeWriter};
use std::process::{ExitStatus, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use siee_net::Connection;
use tokio::process::Command;
use tokio::task::JoinSet;

use crate::Failure;

pub(crate) const MOST_PROCESSES: usize = 1000;
/// After this long, a child that has not left is killed.
const GRACE: Duration = Duration::from_secs(2);

/// The words that start `siee`, where this process is another program, such as Python.
pub(crate) static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

pub(crate) struct Children {
    lifeline: PipeWriter,
    /// The end that they read.
    input: PipeReader,
    connection: Connection,
    latency: Duration,
    started: usize,
    exits: JoinSet<(usize, io::Result<ExitStatus>)>,
}

impl Children {
    pub(crate) fn new(connection: Connection, latency: Duration) -> io::Result<Self> {
        let (input, lifeline) = io::pipe()?;
        Ok(Self { lifeline, input, connection, latency, started: 0, exits: JoinSet::new() })
    }

    /// Starts more, until so many have been started.
    pub(crate) fn grow_to(&mut self, count: usize) -> Result<(), Failure> {
        if count > MOST_PROCESSES {
            let cause = format!("--agents {count} is past the limit of {MOST_PROCESSES} processes");
            return Err(Failure::Input(cause));
        }
        let failed = |error| format!("cannot start the agents: {error}; try fewer with --agents");
        (self.started..count).try_for_each(|_| self.add()).map_err(|error| Failure::Fault(failed(error)))
    }

    /// Starts one more.
    pub(crate) fn add(&mut self) -> io::Result<()> {
        self.started += 1;
        let Self { input, connection, latency, started, exits, .. } = self;
        let number = *started;
        let launcher = LAUNCHER
            .get()
            .map_or_else(|| std::env::current_exe().map(|own| vec![own.into()]), |words| Ok(words.clone()))?;
        let mut command = Command::new(&launcher[0]);
        command.args(&launcher[1..]);
        command.args(["agent", "--coordinator", &connection.url, "--name", &format!("agent-{number}")]);
        command.args(["--log", "error", "--until-input-ends"]);
        command.arg(format!("--latency={} s", latency.as_secs_f64()));
        // Settings meant for this command must not reach its children.
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SIEE_"))
        {
            command.env_remove(name);
        }
        command.envs(connection.token.iter().map(|token| ("SIEE_TOKEN", token.reveal())));
        // In a group of their own, they do not get the terminal's Ctrl-C, and this process can wind
        // up first.
        #[cfg(unix)]
        command.process_group(0);
        let mut child = command.stdin(input.try_clone()?).stdout(Stdio::null()).kill_on_drop(true).spawn()?;
        exits.spawn(async move { (number, child.wait().await) });
        Ok(())
    }

    /// Waits until a child dies, and says how.
    pub(crate) async fn death(&mut self) -> String {
        match self.exits.join_next().await {
            Some(Ok((number, Ok(status)))) => format!("the process of agent {number} died ({status})"),
            _ => "an agent's process was lost".to_owned(),
        }
    }

    /// Ends all children, and waits until they are gone.
    pub(crate) async fn end(self) {
        let Self { lifeline, mut exits, .. } = self;
        drop(lifeline);
        drop(tokio::time::timeout(GRACE, async { while exits.join_next().await.is_some() {} }).await);
        exits.shutdown().await;
    }
}
