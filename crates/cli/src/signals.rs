//! Ctrl-C and SIGTERM. The first asks a command to wind up, and a second ends it at once.
//!
//! So does the first, before an [`Interrupt`] is installed and after it is dropped.

use std::io;
use std::ops::ControlFlow;
use std::time::Duration;

use tokio::sync::watch;

/// If winding up takes longer than this, the user is told that the signal was heard.
const PROMPTLY: Duration = Duration::from_millis(700);

/// Whether the user has asked to stop.
pub(crate) struct Interrupt(watch::Receiver<bool>);

impl Interrupt {
    /// Takes over both signals, on a thread of their own so that no busy step can delay the second.
    pub(crate) fn install() -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let mut next = {
            let _context = runtime.enter();
            listen()?
        };
        let (asked, receiver) = watch::channel(false);
        std::thread::Builder::new().name("signals".to_owned()).spawn(move || {
            runtime.block_on(async {
                next().await;
                if asked.send(true).is_ok() && tokio::time::timeout(PROMPTLY, next()).await.is_err() {
                    tracing::warn!("winding up; Ctrl-C again ends at once");
                    next().await;
                }
            });
            tracing::error!("interrupted");
            std::process::exit(1);
        })?;
        Ok(Self(receiver))
    }

    pub(crate) fn check(&self) -> ControlFlow<()> {
        if *self.0.borrow() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) async fn wait(&self) {
        // The sender lives as long as the process.
        drop(self.0.clone().wait_for(|&asked| asked).await);
    }
}

/// A way to wait for the next signal.
#[cfg(unix)]
fn listen() -> io::Result<impl AsyncFnMut() + Send> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move || {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn listen() -> io::Result<impl AsyncFnMut() + Send> {
    Ok(async || drop(tokio::signal::ctrl_c().await))
}
