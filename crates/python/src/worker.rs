//! Runs work without the GIL, while the calling thread watches for Ctrl-C.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::convert::invalid;

/// Set once nobody waits for the work any more.
#[derive(Default)]
pub(crate) struct Stop(AtomicBool);

impl Stop {
    pub(crate) fn check(&self) -> ControlFlow<()> {
        if self.0.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// This process's threads. After `multiprocessing` forks, the parent's are gone, and work sent to
/// them would wait for ever.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, ours)) = pool.filter(|(process, _)| *process == std::process::id()) {
        return Ok(ours);
    }
    let fresh =
        ThreadPoolBuilder::new().build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(pool.insert((std::process::id(), Box::leak(Box::new(fresh)))).1)
}

pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Stop) -> Result<T, siee_scenario::Error> + Send + 'static,
) -> PyResult<T> {
    let stop = Arc::new(Stop::default());
    let (sender, mut receiver) = mpsc::channel();
    let seen = stop.clone();
    // A panic drops the sender unused.
    pool()?.spawn(move || drop(catch_unwind(AssertUnwindSafe(|| sender.send(work(&seen))))));
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(Duration::from_millis(50))) {
            Ok(result) => return result.map_err(invalid),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.0.store(true, Relaxed))?
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("siee failed inside; this is a bug"));
            }
        }
    }
}
