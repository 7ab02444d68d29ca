//! The loop's record on disk, from which it resumes after a restart.

use serde::{Deserialize, Serialize};
use siee_scenario::{Error, Folder, Journal, Lines};

use super::format::{Change, Mode, Solved, write_changes};
use crate::Result;
use crate::replay::PeriodScore;

const FORMAT: u32 = 1;
const JOURNAL: &str = "loop.journal";

/// The journal's first line.
#[derive(Serialize, Deserialize)]
struct Head {
    format: u32,
    mode: Mode,
    period_seconds: i64,
    /// By this, a coordinator tells the same loop after a restart from a second loop.
    loop_id: String,
}

/// Each further line. Cells go by their ids, so a record stays valid when cells are added or removed.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Entry {
    /// The period that begins at `start` was planned.
    Planned { start: i64, solved: Option<Solved> },
    /// Cells changed.
    Changed { time: i64, changes: Vec<Change> },
    /// A period's counters have come.
    Scored { start: i64, score: PeriodScore, all_awake: PeriodScore },
}

/// The journal, and beside it a table of the changes for each day.
pub(super) struct Record {
    journal: Journal,
    days: Folder,
    pub loop_id: String,
}

impl Record {
    /// Opens the record in a `folder` and has `replay` take each of its entries, or starts one.
    pub(super) fn open(
        folder: &Folder,
        (mode, period_seconds): (Mode, i64),
        new_id: String,
        replay: &mut dyn FnMut(Entry),
    ) -> Result<Self> {
        let path = folder.file(JOURNAL)?;
        let mut journal =
            Journal::open(&path, &Head { format: FORMAT, mode, period_seconds, loop_id: new_id })?;
        let mut read = || {
            let (head, lines) = Lines::after_head(journal.file(), FORMAT)?;
            let head: Head =
                serde_json::from_str(&head).map_err(|_| Error::new("this is no loop's record"))?;
            if (head.mode, head.period_seconds) != (mode, period_seconds) {
                let minutes = head.period_seconds / 60;
                let cause = format!("this is the record of {}, with periods of {minutes} min", head.mode);
                return Err(Error::new(cause).hint("choose another folder for --out"));
            }
            for line in lines {
                replay(serde_json::from_str(&line?).map_err(Error::new)?);
            }
            Ok(head.loop_id)
        };
        let loop_id = read().map_err(|error| error.in_file(&path))?;
        journal.resume()?;
        Ok(Self { journal, days: folder.subfolder("changes")?, loop_id })
    }

    pub(super) fn append(&mut self, entry: &Entry) -> Result<()> {
        self.journal.append(entry)?;
        self.journal.sync()
    }

    /// Writes the table of the day of the last of some `changes`.
    pub(super) fn write_last_day(&self, changes: &[(i64, Change)]) -> Result<()> {
        let Some((date, _)) = changes.last().and_then(|(_, last)| last.time.split_once(' ')) else {
            return Ok(());
        };
        let mut of_the_day =
            changes.iter().map(|(_, change)| change).filter(|one| one.time.starts_with(date));
        write_changes(&self.days, &format!("{date}.csv"), &mut of_the_day)
    }
}
