//! A sweep's record on disk: its plan, and then a line for each drop as it ends.
//!
//! Each line is a CRC-32 in hexadecimal, a space, and JSON. A line that a crash has torn fails its
//! checksum, and that drop is simply run again.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use siee_scenario::Error;

use super::plan::{MOST_DROPS, Plan};
use super::row::Row;
use crate::{Policy, Result};

/// Version 1 has the same fields, but its fingerprint is of layouts whose gains were rounded differently.
const FORMAT: u32 = 2;
/// A killed process loses nothing. This bounds what a power cut makes a sweep repeat.
const SYNC_INTERVAL: Duration = Duration::from_secs(2);

#[derive(Serialize, Deserialize)]
struct Head<P> {
    format: u32,
    plan: P,
}

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    synced: Instant,
}

impl Journal {
    /// Starts a journal, or resumes one of the same plan, whose rows are added to `rows`. Where an older
    /// fingerprint cannot tell whether the plan is the same, it is if those rows `are_reproduced`.
    pub(super) fn open(
        path: &Path,
        plan: &mut Plan,
        rows: &mut BTreeMap<usize, Row>,
        are_reproduced: impl Fn(&BTreeMap<usize, Row>) -> bool,
    ) -> Result<Self> {
        let failed = |error: io::Error| Error::from(error).in_file(path);
        if !path.exists() {
            siee_scenario::write_atomically(path, |out| {
                out.write_all(&line(&Head { format: FORMAT, plan: &*plan })?)
            })
            .map_err(failed)?;
        }
        // Windows does not lock a file that is open only for appending.
        let mut file = File::options().read(true).append(true).open(path).map_err(failed)?;
        // Some shared file systems cannot lock; a sweep still works there.
        if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(Error::new("another process is running this sweep").in_file(path));
        }
        // On Windows, no other handle may read a locked file.
        let Head { format, plan: stored } = read_from(&file, rows).map_err(|error| error.in_file(path))?;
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
        // Ends a torn line, if there is one.
        file.write_all(b"\n").map_err(failed)?;
        Ok(Self { path: path.to_owned(), file, synced: Instant::now() })
    }

    pub(super) fn append(&mut self, row: &Row) -> Result<()> {
        line(row)
            .and_then(|line| self.file.write_all(&line))
            .map_err(|error| Error::from(error).in_file(&self.path))?;
        if self.synced.elapsed() > SYNC_INTERVAL { self.sync() } else { Ok(()) }
    }

    pub(super) fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        self.file.sync_data().map_err(|error| Error::from(error).in_file(&self.path))
    }
}

/// Adds a journal's sound rows to `rows`, and returns its plan.
pub(super) fn read(path: &Path, rows: &mut BTreeMap<usize, Row>) -> Result<Plan> {
    let file = File::open(path).map_err(Error::from);
    file.and_then(|file| read_from(&file, rows)).map(|head| head.plan).map_err(|error| error.in_file(path))
}

fn read_from(file: &File, rows: &mut BTreeMap<usize, Row>) -> Result<Head<Plan>> {
    let mut lines = BufReader::new(file).split(b'\n');
    let damaged = || Error::new("this is not a sweep's journal, or its first line is damaged");
    let head: Head<serde_json::Value> =
        lines.next().transpose()?.as_deref().and_then(parse).ok_or_else(damaged)?;
    if head.format > FORMAT {
        return Err(Error::new(format!(
            "the journal is of format {}, and this release reads up to {FORMAT}",
            head.format
        )));
    }
    let plan: Plan = serde_json::from_value(head.plan)
        .ok()
        .filter(|plan: &Plan| (1..=MOST_DROPS).contains(&plan.tasks()))
        .ok_or_else(damaged)?;
    for line in lines {
        rows.extend(parse::<Row>(&line?).filter(|row| row.fits(&plan)).map(|row| (row.task, row)));
    }
    Ok(Head { format: head.format, plan })
}

fn line(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let json = serde_json::to_string(value)?;
    Ok(format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes())).into_bytes())
}

fn parse<T: DeserializeOwned>(line: &[u8]) -> Option<T> {
    let (checksum, json) = str::from_utf8(line).ok()?.trim_end().split_once(' ')?;
    (u32::from_str_radix(checksum, 16) == Ok(crc32fast::hash(json.as_bytes())))
        .then(|| serde_json::from_str(json).ok())?
}
