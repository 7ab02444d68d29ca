//! The results of a command's tasks, each kept under a name so that none is computed twice.
//!
//! A task's result depends only on the command and on the tasks before it. So a command that takes some
//! results from a journal, its own or another shard's, ends as one that computed them all.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use siee_files::listed;

use super::file::{Journal, Lines};
use super::shard::Shard;
use super::siblings::Siblings;
use crate::parallel::in_parallel;
use crate::{Error, Folder, Result};

const FORMAT: u32 = 1;
/// How often a shard that waits for others looks at their journals.
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// The name of the last line of a shard that has done all it can.
const ENDED: &str = "ended";

/// A journal's first line: which work it is of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Head {
    format: u32,
    /// As `plan`.
    pub command: String,
    /// A checksum of all that decides the results.
    pub fingerprint: u32,
    /// Whose journal it is.
    pub shard: Shard,
    /// The command's arguments, from which a merge finishes it.
    pub arguments: serde_json::Value,
}

/// A command's tasks, or one shard's part in them.
pub struct Tasks {
    shard: Shard,
    /// Whether a shard waits for the results of the others, where it would otherwise end.
    waits: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The lines of results that have not been asked for yet, by their names.
    results: HashMap<String, String>,
    journal: Option<Journal>,
    siblings: Option<Siblings>,
    /// Why the journal could not be written. The work of a whole command goes on without it.
    fault: Option<Error>,
    /// Whether the work was asked to stop. Results on record then belong to another course of the work.
    is_cut_short: bool,
    needs_others: bool,
}

impl Head {
    /// The head of a new journal.
    pub fn new(command: &str, fingerprint: u32, shard: Shard, arguments: serde_json::Value) -> Self {
        Self { format: FORMAT, command: command.to_owned(), fingerprint, shard, arguments }
    }

    /// That of a file; `None` if it is no such journal, as a sweep's is not.
    pub fn of(path: &Path) -> Option<Self> {
        serde_json::from_str(&Lines::after_head(File::open(path).ok()?, u32::MAX).ok()?.0).ok()
    }

    /// Whether the journal holds only one shard's part of the work.
    pub fn is_of_a_shard(&self) -> bool {
        self.shard != Shard::WHOLE
    }

    fn stem(&self) -> String {
        format!("{}-{:08x}", self.command, self.fingerprint)
    }
}

impl Tasks {
    /// All tasks, without a journal.
    pub fn unrecorded() -> Self {
        Self { shard: Shard::WHOLE, waits: false, state: Mutex::default() }
    }

    /// Starts a journal in a `folder`, or resumes it. Its name holds the fingerprint, so that other work in
    /// the same folder leaves it alone. The results of other shards there are taken too.
    pub fn open(folder: &Folder, head: &Head, waits: bool) -> Result<Self> {
        let path = folder.file(&format!("{}.journal", head.shard.name(&head.stem())))?;
        let mut journal = Journal::open(&path, head)?;
        let mut state = State { siblings: Some(Siblings::of(&path, &head.stem())), ..State::default() };
        state.read(journal.file()).map_err(|error| error.in_file(&path).hint("delete it to start afresh"))?;
        journal.resume()?;
        state.journal = Some(journal);
        state.read_siblings();
        state.results.remove(ENDED);
        Ok(Self { shard: head.shard, waits, state: Mutex::new(state) })
    }

    /// Takes the results in the `journals` of all shards of the work that `head` is of.
    pub fn merge(&self, head: &Head, journals: &[PathBuf]) -> Result<()> {
        let mut state = self.state();
        let mut ended = BTreeSet::new();
        for path in journals {
            let file = File::open(path).map_err(Error::from);
            let found = file.and_then(|file| state.read(&file)).map_err(|error| error.in_file(path))?;
            // The journal of a merge that was interrupted may lie among the shards'.
            let fits = head.shard.count > 0 && [head.shard.count, 1].contains(&found.shard.count);
            if found.stem() != head.stem() || !fits {
                let cause = format!("this journal is of another {} than those before it", head.command);
                return Err(Error::new(cause).in_file(path));
            }
            ended.extend(state.results.remove(ENDED).map(|_| found.shard.index));
        }
        let count = head.shard.count;
        let missing = (0..count).filter(|index| !ended.contains(index));
        let missing = listed(missing.map(|index| format!("{index}/{count}")));
        if missing.is_empty() {
            return Ok(());
        }
        Err(Error::new(format!("these shards are missing or unfinished: {missing}"))
            .hint("give every shard's folder, and run any interrupted shard again"))
    }

    /// How many results are on record, and have not been used yet.
    pub fn on_record(&self) -> usize {
        self.state().results.len()
    }

    /// Whether their results go to a journal.
    pub fn is_recorded(&self) -> bool {
        self.state().journal.is_some()
    }

    /// Whether they are only one shard's part.
    pub fn is_a_shard(&self) -> bool {
        self.shard != Shard::WHOLE
    }

    /// Whether the work ended because this shard needs results of others that it does not have.
    pub fn needs_others(&self) -> bool {
        self.state().needs_others
    }

    /// Why the journal could not be written, if it could not.
    pub fn fault(&self) -> Option<String> {
        self.state().fault.as_ref().map(Error::to_string)
    }

    /// Runs so many `jobs`, each of which may have several tasks. This shard's own run first and on all
    /// threads, so that no thread waits for another shard while work is left.
    pub fn each<T: Send>(&self, jobs: usize, run: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        let mut own = self.own(jobs, &run)?.into_iter();
        (0..jobs)
            .map(|job| self.shard.has(job).then(|| own.next()).flatten().map_or_else(|| run(job), Ok))
            .collect()
    }

    /// Whether a job is this shard's.
    pub fn has(&self, job: usize) -> bool {
        self.shard.has(job)
    }

    /// Runs those of the `jobs` that belong to this shard, on all threads, and gives their results in order.
    pub fn own<T: Send>(&self, jobs: usize, run: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        in_parallel(self.shard.of(jobs), run).into_iter().collect()
    }

    /// The result of the task with this `name`, which belongs to a `job`. If it is not on record, this shard
    /// computes it for a job of its own, and otherwise waits or fails.
    pub fn once<T: Serialize + DeserializeOwned, E: From<Error>>(
        &self,
        name: &str,
        job: usize,
        is_stopped: &dyn Fn() -> bool,
        compute: impl FnOnce() -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        if let Some(line) = self.find(name, job, is_stopped)? {
            let unfit = |error| Error::new(format!("the journal's result of {name} cannot be read: {error}"));
            return Ok(serde_json::from_str::<(IgnoredAny, T)>(&line).map_err(unfit)?.1);
        }
        let result = compute()?;
        let mut state = self.state();
        state.is_cut_short |= is_stopped();
        if !state.is_cut_short
            && let Some(Err(error)) = state.journal.as_mut().map(|journal| journal.append(&(name, &result)))
        {
            if self.is_a_shard() {
                return Err(error.into());
            }
            (state.journal, state.fault) = (None, Some(error));
        }
        Ok(result)
    }

    fn find(&self, name: &str, job: usize, is_stopped: &dyn Fn() -> bool) -> Result<Option<String>> {
        loop {
            let mut state = self.state();
            state.is_cut_short |= is_stopped();
            if self.is_a_shard() && state.is_cut_short {
                return Err(Error::new("the shard was interrupted"));
            }
            if !self.shard.has(job) && !state.results.contains_key(name) {
                state.read_siblings();
            }
            let found = state.results.remove(name).filter(|_| !state.is_cut_short);
            if found.is_some() || self.shard.has(job) {
                return Ok(found);
            }
            state.journal.iter_mut().try_for_each(Journal::sync)?;
            if !self.waits {
                state.needs_others = true;
                return Err(Error::new(format!("{name} is the task of another shard")));
            }
            drop(state);
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    /// A shard notes that it has done its part. Otherwise the journal is deleted, so the command must have
    /// written its files.
    pub fn end(&self) -> Result<()> {
        let Some(mut journal) = self.state().journal.take() else { return Ok(()) };
        if self.is_a_shard() {
            journal.append(&(ENDED, ())).and_then(|()| journal.sync())
        } else {
            journal.remove()
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn read(&mut self, journal: &File) -> Result<Head> {
        let (head, lines) = Lines::after_head(journal, FORMAT)?;
        let head =
            serde_json::from_str(&head).map_err(|_| Error::new("this is the journal of another command"))?;
        for line in lines {
            keep(&mut self.results, line?);
        }
        Ok(head)
    }

    fn read_siblings(&mut self) {
        if let Some(siblings) = &mut self.siblings {
            siblings.read_news(&mut |line| keep(&mut self.results, line.to_owned()));
        }
    }
}

/// A result's line is `[name, result]`. Any other, such as a head, is passed over.
fn keep(results: &mut HashMap<String, String>, line: String) {
    if let Some((name, _)) = line.strip_prefix("[\"").and_then(|rest| rest.split_once('"')) {
        results.insert(name.to_owned(), line);
    }
}
