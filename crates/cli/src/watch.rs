//! Shows the progress of a plan or a backtest, passes on Ctrl-C, and holds the journal.

use siee_plan::{Observer, Stage};
use siee_scenario::Tasks;

use crate::journal::RESUMABLE;
use crate::progress::Progress;
use crate::signals::Interrupt;

pub(crate) struct Watch {
    progress: Progress,
    pub interrupt: Interrupt,
    tasks: Tasks,
}

impl Watch {
    /// Starts by saying what the program is `doing`.
    pub(crate) fn saying(doing: &str, interrupt: Interrupt, tasks: Tasks) -> Self {
        if tasks.is_recorded() {
            interrupt.limit_winding_up(RESUMABLE);
        }
        Self { progress: Progress::saying(doing), interrupt, tasks }
    }

    /// Stops watching, and says whether the user has asked to stop.
    pub(crate) fn end(self) -> (Tasks, bool) {
        let is_stopped = self.is_stopped();
        (self.tasks, is_stopped)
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

    fn tasks(&self) -> Option<&Tasks> {
        Some(&self.tasks)
    }
}
