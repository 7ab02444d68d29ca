//! A program that an agent starts: never through a shell, and without the agent's secrets.

use std::ffi::{OsStr, OsString};
use std::process::Stdio;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::AsyncReadExt;
use tokio::process::{Child, ChildStderr, Command};
use tokio::task::JoinSet;

use crate::lock;

/// So many of the last bytes of its standard error are kept.
const LAST_BYTES: usize = 400;
/// A child of its own may keep its standard error open, so the end of that is awaited only for this long.
const LINGER: Duration = Duration::from_millis(200);

/// It is killed when this is dropped.
pub(super) struct Process {
    pub child: Child,
    complaints: Arc<Mutex<Vec<u8>>>,
    reader: JoinSet<()>,
}

impl Process {
    /// Starts a `program` with a pipe as its standard input.
    pub(super) fn start(program: &OsStr, arguments: &[OsString], output: Stdio) -> Result<Self, String> {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(output)
            .stderr(Stdio::piped())
            .kill_on_drop(true);
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SIEE_"))
        {
            command.env_remove(name);
        }
        // Ctrl-C in a terminal must not reach it, since the agent still needs it to restore the cell.
        #[cfg(unix)]
        command.process_group(0);
        let mut child = command.spawn().map_err(|error| format!("cannot start {program:?}: {error}"))?;
        let (complaints, mut reader) = (Arc::default(), JoinSet::new());
        if let Some(errors) = child.stderr.take() {
            reader.spawn(keep_the_last(errors, Arc::clone(&complaints)));
        }
        Ok(Self { child, complaints, reader })
    }

    /// The end of what it has written to its standard error, on one line.
    pub(super) async fn last_words(&mut self) -> String {
        drop(tokio::time::timeout(LINGER, self.reader.join_next()).await);
        String::from_utf8_lossy(&lock(&self.complaints)).split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

async fn keep_the_last(mut errors: ChildStderr, kept: Arc<Mutex<Vec<u8>>>) {
    let mut piece = [0; 1024];
    while let Ok(count @ 1..) = errors.read(&mut piece).await {
        let mut kept = lock(&kept);
        kept.extend(&piece[..count]);
        let excess = kept.len().saturating_sub(LAST_BYTES);
        kept.drain(..excess);
    }
}
