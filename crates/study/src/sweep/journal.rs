//! A sweep's journal: its plan, and then a line for each drop as it ends.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use serde::{Deserialize, Serialize};
use siee_scenario::{Error, Journal, Lines};

use super::plan::{MOST_DROPS, Plan};
use super::row::Row;
use crate::{Policy, Result};

/// Version 1 has the same fields, but its fingerprint is of layouts whose gains were rounded differently.
const FORMAT: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Head<P> {
    format: u32,
    plan: P,
}

/// Starts a journal, or resumes one of the same plan, whose rows are added to `rows`. Where an older
/// fingerprint cannot tell whether the plan is the same, it is if those rows `are_reproduced`.
pub(super) fn open(
    path: &Path,
    plan: &mut Plan,
    rows: &mut BTreeMap<usize, Row>,
    are_reproduced: impl Fn(&BTreeMap<usize, Row>) -> bool,
) -> Result<Journal> {
    let mut journal = Journal::open(path, &Head { format: FORMAT, plan: &*plan })?;
    let Head { format, plan: stored } =
        read_from(journal.file(), rows).map_err(|error| error.in_file(path))?;
    // A sweep that began before there was a common power goes on without it.
    if !stored.policies.contains(&Policy::CommonPower) {
        plan.policies.retain(|&policy| policy != Policy::CommonPower);
    }
    let but_for_fingerprint = Plan { fingerprint: stored.fingerprint, ..plan.clone() };
    if format == 1
        && !stored.is_same_as(plan)
        && stored.is_same_as(&but_for_fingerprint)
        && are_reproduced(rows)
    {
        *plan = but_for_fingerprint;
    }
    if !stored.is_same_as(plan) {
        return Err(Error::new("this is the journal of a sweep with another scenario or other options")
            .in_file(path)
            .hint("choose another folder for --out"));
    }
    journal.resume()?;
    Ok(journal)
}

/// Adds a journal's sound rows to `rows`, and returns its plan.
pub(super) fn read(path: &Path, rows: &mut BTreeMap<usize, Row>) -> Result<Plan> {
    let file = File::open(path).map_err(Error::from);
    file.and_then(|file| read_from(&file, rows)).map(|head| head.plan).map_err(|error| error.in_file(path))
}

fn read_from(file: &File, rows: &mut BTreeMap<usize, Row>) -> Result<Head<Plan>> {
    let (head, lines) = Lines::after_head(file, FORMAT)?;
    let head = serde_json::from_str::<Head<Plan>>(&head)
        .ok()
        .filter(|head| (1..=MOST_DROPS).contains(&head.plan.tasks()))
        .ok_or_else(|| Error::new("this is not a sweep's journal"))?;
    for line in lines {
        let row = serde_json::from_str::<Row>(&line?).ok();
        rows.extend(row.filter(|row| row.fits(&head.plan)).map(|row| (row.task, row)));
    }
    Ok(head)
}
