//! Asynchronous work on this thread.

use std::io;
use std::pin::Pin;

/// When it is dropped, it does not wait for steps that were abandoned.
pub(crate) struct Runtime(Option<tokio::runtime::Runtime>);

impl Runtime {
    pub(crate) fn new() -> io::Result<Self> {
        Ok(Self(Some(tokio::runtime::Builder::new_current_thread().enable_all().build()?)))
    }

    pub(crate) fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        let mut ending = None;
        // Behind one type, the runtime is compiled once, and not for each command.
        let work: Pin<Box<dyn Future<Output = ()>>> = Box::pin(async { ending = Some(work.await) });
        self.0.as_ref().expect("it is taken only when dropped").block_on(work);
        ending.expect("the work has run to its end")
    }

    /// Computes on another thread, while this one keeps the connections alive.
    pub(crate) fn beside<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let (working, done) = tokio::sync::oneshot::channel::<()>();
        std::thread::scope(|scope| {
            let worker = scope.spawn(move || {
                let _working = working;
                work()
            });
            drop(self.block_on(done));
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}
