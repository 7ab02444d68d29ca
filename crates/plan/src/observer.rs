//! How a caller follows the work, and stops it.

use std::sync::atomic::{AtomicUsize, Ordering};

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
}

impl Observer for () {}

/// Passes on whether to stop, but not the progress of work that is one step of a larger one.
pub(crate) struct Silent<'a>(pub &'a dyn Observer);

impl Observer for Silent<'_> {
    fn is_stopped(&self) -> bool {
        self.0.is_stopped()
    }
}

/// Counts a stage's steps for an observer.
pub(crate) struct Steps<'a> {
    observer: &'a dyn Observer,
    stage: Stage,
    done: AtomicUsize,
    of: usize,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(observer: &'a dyn Observer, stage: Stage, of: usize) -> Self {
        observer.advanced(stage, 0, of);
        Self { observer, stage, done: AtomicUsize::new(0), of }
    }

    pub(crate) fn advance(&self) {
        self.observer.advanced(self.stage, self.done.fetch_add(1, Ordering::Relaxed) + 1, self.of);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.observer.is_stopped()
    }
}
