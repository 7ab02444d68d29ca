//! Shows the progress of a plan or a backtest, and passes on Ctrl-C.

use std::io;

use siee_plan::{Observer, Stage};

use crate::progress::Progress;
use crate::signals::Interrupt;

pub(crate) struct Watch {
    progress: Progress,
    pub interrupt: Interrupt,
}

impl Watch {
    /// Starts by saying what the program is `doing`.
    pub(crate) fn saying(doing: &str) -> io::Result<Self> {
        Ok(Self { progress: Progress::saying(doing), interrupt: Interrupt::install()? })
    }
}

impl Observer for Watch {
    fn advanced(&self, stage: Stage, done: usize, of: usize) {
        self.progress.say(match stage {
            Stage::Proving => format!("proving the powers: {done} of {of} periods"),
            Stage::Backtesting if done == of => "scoring the baselines".to_owned(),
            Stage::Backtesting => format!("backtesting: {done} of {of} plans"),
            _ => format!("searching: {}%", 100 * done / of),
        });
    }

    fn is_stopped(&self) -> bool {
        self.interrupt.check().is_break()
    }
}
