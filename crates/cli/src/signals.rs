//! Ctrl-C and SIGTERM. The first asks a command to wind up, and a second ends it at once.
//!
//! So does the first, before an [`Interrupt`] is installed and after it is dropped.

use std::io;
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::timeout;

/// If winding up takes longer than this, the user is told that the signal was heard.
const PROMPTLY: Duration = Duration::from_millis(700);

/// Work that a journal keeps gets this much longer to wind up.
const GRACE: Duration = Duration::from_millis(800);

/// Whether the user has asked to stop.
pub(crate) struct Interrupt {
    asked: watch::Receiver<bool>,
    /// What the process says if it ends without winding up, where it may do so.
    last_words: Arc<OnceLock<&'static str>>,
}

impl Interrupt {
    /// Takes over both signals, on a thread of their own so that no busy step can delay the second.
    pub(crate) fn install() -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let mut next = {
            let _context = runtime.enter();
            listen()?
        };
        let (asked, receiver) = watch::channel(false);
        let interrupt = Self { asked: receiver, last_words: Arc::default() };
        let last_words = interrupt.last_words.clone();
        std::thread::Builder::new().name("signals".to_owned()).spawn(move || {
            runtime.block_on(async {
                next().await;
                if asked.send(true).is_err() || timeout(PROMPTLY, next()).await.is_ok() {
                    return;
                }
                tracing::warn!("winding up; Ctrl-C again ends at once");
                if timeout(GRACE, next()).await.is_err() && (last_words.get().is_none() || asked.is_closed())
                {
                    next().await;
                }
            });
            tracing::error!("{}", last_words.get().unwrap_or(&"interrupted"));
            std::process::exit(1);
        })?;
        Ok(interrupt)
    }

    /// Has the process end with these `last_words` if it is slow to wind up, since nothing is lost by that.
    pub(crate) fn limit_winding_up(&self, last_words: &'static str) {
        self.last_words.get_or_init(|| last_words);
    }

    pub(crate) fn check(&self) -> ControlFlow<()> {
        if *self.asked.borrow() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) async fn wait(&self) {
        // The sender lives as long as the process.
        drop(self.asked.clone().wait_for(|&asked| asked).await);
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
