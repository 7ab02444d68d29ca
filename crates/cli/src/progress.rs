//! Progress on standard error: one line that changes on a terminal, and plain lines in a log.
//!
//! Work that says nothing for a while has its last words repeated, with the time that it has taken.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::terminal;

/// A log gets the first few lines at once, and after them one a second.
const FIRST_LINES: usize = 20;
const LINE_INTERVAL: Duration = Duration::from_secs(1);
/// The clock is looked at this often, and silence is broken after this long.
const TICK: Duration = Duration::from_millis(250);
const SILENCE: Duration = Duration::from_millis(1750);

pub(crate) struct Progress {
    display: Arc<Display>,
    /// Ends when its sender is dropped.
    ticker: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

struct Display {
    bar: Option<ProgressBar>,
    started: Instant,
    log: Mutex<Log>,
}

struct Log {
    message: String,
    /// The lines that may still come at once.
    lines_at_once: usize,
    last_shown: Instant,
}

/// Does work that cannot say how far it is, and shows what it is `doing` if that lasts.
pub(crate) fn during<T>(doing: &str, work: impl FnOnce() -> T) -> T {
    let _progress = Progress::saying(doing);
    work()
}

impl Progress {
    /// For the rounds of a solve. A `quiet` one logs only when the work drags on.
    pub(crate) fn rounds(quiet: bool) -> Self {
        Self::new("{spinner} {msg}", "solving", if quiet { 0 } else { FIRST_LINES })
    }

    /// For work that says in words how far it is.
    pub(crate) fn saying(doing: &str) -> Self {
        Self::new("{spinner} {msg}", doing, 0)
    }

    pub(crate) fn drops() -> Self {
        Self::new("{wide_bar} {pos}/{len} drops, {eta} left", "solving the first drops", 0)
    }

    fn new(template: &str, message: &str, lines_at_once: usize) -> Self {
        let style = ProgressStyle::with_template(template).ok().filter(|_| std::io::stderr().is_terminal());
        let started = Instant::now();
        let display = Arc::new(Display {
            bar: style.map(|style| ProgressBar::no_length().with_style(style)),
            started,
            log: Mutex::new(Log { message: message.to_owned(), lines_at_once, last_shown: started }),
        });
        let (alive, ended) = mpsc::channel();
        let shared = display.clone();
        let ticker = std::thread::Builder::new().name("progress".to_owned()).spawn(move || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                shared.break_silence();
            }
        });
        Self { display, ticker: ticker.ok().map(|thread| (alive, thread)) }
    }

    pub(crate) fn round(&self, round: u32, objective: f64, gap: f64) {
        self.say(format!("round {round}: objective {objective:.7e}, proven gap {gap:.1e}"));
    }

    pub(crate) fn count(&self, done: usize, of: usize) {
        match &self.display.bar {
            Some(bar) => {
                bar.set_length(of as u64);
                bar.set_position(done as u64);
            }
            None => self.say(format!("{done} of {of} drops")),
        }
    }

    pub(crate) fn say(&self, message: String) {
        let mut log = self.display.log();
        if self.display.bar.is_some() || log.lines_at_once > 0 || log.last_shown.elapsed() >= LINE_INTERVAL {
            log.lines_at_once = log.lines_at_once.saturating_sub(1);
            log.last_shown = Instant::now();
            self.display.show(&message);
        }
        log.message = message;
    }
}

impl Display {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A log is told ever more seldom, so that a long wait does not fill it.
    fn break_silence(&self) {
        let mut log = self.log();
        let elapsed = self.started.elapsed();
        let patience = if self.bar.is_some() { SILENCE } else { SILENCE.max(elapsed / 5) };
        if log.last_shown.elapsed() < patience {
            return;
        }
        self.show(&format!("{} ({:.0} s)", log.message, elapsed.as_secs_f64()));
        if self.bar.is_none() {
            log.last_shown = Instant::now();
        }
    }

    fn show(&self, message: &str) {
        match &self.bar {
            Some(bar) => bar.set_message(message.to_owned()),
            None => terminal::note(message),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.ticker.take() {
            drop(alive);
            drop(thread.join());
        }
        self.display.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
