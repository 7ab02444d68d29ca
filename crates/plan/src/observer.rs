//! How a caller follows the work, and stops it.

use std::sync::atomic::{AtomicUsize, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;
use siee_scenario::{Error, Tasks};

/// Work that goes through the periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Choosing the sleeping cells and the handovers, and scoring the baselines.
    Searching,
    /// Solving for the powers.
    Proving,
    /// Forecasting, planning and replaying one period after another.
    Backtesting,
}

/// A caller's view of the work's progress, called from any thread. `()` ignores it all.
pub trait Observer: Sync {
    /// So many of a stage's steps are `done`.
    fn advanced(&self, _stage: Stage, _done: usize, _of: usize) {}

    /// Whether to stop, which is asked often. Once it is true, the search ends with the best that it has.
    fn is_stopped(&self) -> bool {
        false
    }

    /// Where the work's results are kept as they come, and which of them are other shards'.
    #[doc(hidden)]
    fn tasks(&self) -> Option<&Tasks> {
        None
    }
}

impl Observer for () {}

/// Passes on only whether to stop, for work that is one task of a larger one.
pub(crate) struct Silent<'a>(&'a dyn Observer);

impl Observer for Silent<'_> {
    fn is_stopped(&self) -> bool {
        self.0.is_stopped()
    }
}

/// Counts a stage's steps for an observer, and runs its tasks.
pub(crate) struct Steps<'a> {
    observer: &'a dyn Observer,
    stage: Stage,
    done: AtomicUsize,
    of: usize,
    /// For an observer that has no tasks of its own.
    unrecorded: Tasks,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(observer: &'a dyn Observer, stage: Stage, of: usize) -> Self {
        observer.advanced(stage, 0, of);
        Self { observer, stage, done: AtomicUsize::new(0), of, unrecorded: Tasks::unrecorded() }
    }

    pub(crate) fn advance(&self) {
        self.observer.advanced(self.stage, self.done.fetch_add(1, Ordering::Relaxed) + 1, self.of);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.observer.is_stopped()
    }

    pub(crate) fn silent(&self) -> Silent<'a> {
        Silent(self.observer)
    }

    pub(crate) fn tasks(&self) -> &Tasks {
        self.observer.tasks().unwrap_or(&self.unrecorded)
    }

    /// The result of the task with this `name`, which belongs to a `job`: from a journal, or else computed.
    pub(crate) fn once<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        job: usize,
        compute: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.tasks().once(name, job, &|| self.is_stopped(), compute)
    }
}
