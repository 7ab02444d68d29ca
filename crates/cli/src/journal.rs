//! The journal of a plan, a backtest or a simulation: which work it is of, and whose part of that.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use serde::Serialize;
use serde_json::Value;
use siee_core::Hardware;
use siee_scenario::{Description, Error, Folder, Head, Shard, Tasks};

use crate::{Failure, terminal};

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Shards")]
pub(crate) struct ShardArgs {
    /// Does only the I-th of N parts, for `siee merge` to join
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<Shard>,
    /// The journals to join, if this is `siee merge`.
    #[arg(skip)]
    merged: Option<(Head, Vec<PathBuf>)>,
}

/// All that decides a command's results.
pub(crate) struct Work<'a, A> {
    pub command: &'a str,
    pub arguments: &'a A,
    /// The scenario's name, and the files that were read.
    pub about: &'a Description,
    /// The hardware in force, where stations' owners may have brought their own.
    pub hardware: &'a [Hardware],
}

impl ShardArgs {
    pub(crate) fn merging(head: Head, journals: Vec<PathBuf>) -> Self {
        Self { shard: None, merged: Some((head, journals)) }
    }

    /// The tasks of some `work`, with what the journals in the `folder` and those to be joined have of them.
    /// A shard that `waits` goes on with the others' results as they come.
    pub(crate) fn tasks(
        &self,
        work: &Work<'_, impl Serialize>,
        folder: Option<&Folder>,
        waits: bool,
    ) -> Result<Tasks, Failure> {
        if folder.is_none() && self.merged.is_none() {
            return Ok(Tasks::unrecorded());
        }
        // A pipe cannot be read twice, so nothing would tell its journal from that of other input.
        if let Some(pipe) = work.about.inputs.iter().find(|input| input.exists() && !input.is_file()) {
            let refusal = Error::new("shards need files that can be read again").in_file(pipe);
            return if self.shard.is_some() { Err(refusal.into()) } else { Ok(Tasks::unrecorded()) };
        }
        let arguments = serde_json::to_value(work.arguments).map_err(io::Error::from)?;
        let fingerprint = fingerprint(work, &arguments)?;
        if self.merged.as_ref().is_some_and(|(head, _)| head.fingerprint != fingerprint) {
            let error = Error::new("the scenario or its files are not those that the shards had");
            return Err(error.hint("name the shards' own with --scenario, or run the shards again").into());
        }
        let head = Head::new(work.command, fingerprint, self.shard.unwrap_or(Shard::WHOLE), arguments);
        let tasks =
            folder.map_or_else(|| Ok(Tasks::unrecorded()), |folder| Tasks::open(folder, &head, waits))?;
        match &self.merged {
            Some((head, journals)) => tasks.merge(head, journals)?,
            None if tasks.on_record() > 0 => {
                terminal::note(&format!(
                    "resuming with the {} results that the journal has",
                    tasks.on_record()
                ));
            }
            None => {}
        }
        Ok(tasks)
    }
}

/// A checksum of the files' contents and of the options. Options that are not given do not count, so that a
/// release with more of them still resumes a journal. Nor does the scenario's path.
fn fingerprint<A>(work: &Work<'_, A>, arguments: &Value) -> Result<u32, Error> {
    let mut checksum = Hasher::new();
    checksum.update(work.about.name.as_bytes());
    for input in &work.about.inputs {
        add_file(input, &mut checksum).map_err(|error| Error::from(error).in_file(input))?;
    }
    let is_given =
        |value: &Value| !(value.is_null() || *value == false || value.as_array().is_some_and(Vec::is_empty));
    for (name, value) in arguments.as_object().into_iter().flatten() {
        if name != "scenario" && is_given(value) {
            checksum.update(format!("{name}={value}").as_bytes());
        }
    }
    for own in work.hardware {
        let idle_power = own.idle_power().unwrap_or(0.0);
        for number in
            [own.max_power(), own.min_power(), own.circuit_power(), own.inverse_efficiency(), idle_power]
        {
            checksum.update(&number.to_le_bytes());
        }
    }
    Ok(checksum.finalize())
}

fn add_file(path: &Path, checksum: &mut Hasher) -> io::Result<()> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    loop {
        let bytes = file.fill_buf()?;
        if bytes.is_empty() {
            return Ok(());
        }
        checksum.update(bytes);
        let count = bytes.len();
        file.consume(count);
    }
}

/// Ends a shard, which has `done` its part or got as far as it can without the others.
pub(crate) fn end_shard(tasks: &Tasks, done: Result<(), Error>, is_stopped: bool) -> crate::Ending {
    if is_stopped {
        return Err(Failure::Fault(RESUMABLE.to_owned()));
    }
    if !tasks.needs_others() {
        done?;
    }
    tasks.end()?;
    terminal::note("This shard has done its part. When all have, `siee merge` joins them.");
    Ok(true)
}

/// Deletes the journal of work that is `finished` and written, or else says how to go on.
pub(crate) fn end(tasks: &Tasks, finished: bool) -> Result<(), Failure> {
    if let Some(fault) = tasks.fault() {
        terminal::note(&format!("warning: {fault}, so the work went on without its journal"));
    }
    if finished {
        tasks.end()?;
    } else if tasks.is_recorded() {
        terminal::note("The same command resumes the work.");
    }
    Ok(())
}

pub(crate) const RESUMABLE: &str = "interrupted; the same command resumes the work";
