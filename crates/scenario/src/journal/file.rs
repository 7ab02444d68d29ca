//! A record on disk: a head, and then a line for each piece of work as it ends.
//!
//! Each line is a CRC-32 in hexadecimal, a space, and JSON. A line that a crash has torn fails its checksum,
//! and that work is simply done again.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use siee_files::write_atomically;

use crate::{Error, Result};

/// A killed process loses nothing. This bounds what a power cut makes a command repeat.
const SYNC_INTERVAL: Duration = Duration::from_secs(2);

/// A journal that this process alone appends to.
pub struct Journal {
    path: PathBuf,
    file: File,
    synced: Instant,
}

/// The JSON of each of a journal's lines after its head, without those that are damaged.
pub struct Lines<R>(BufReader<R>);

#[derive(Deserialize)]
struct Version {
    format: u32,
}

impl Journal {
    /// Opens a journal, or starts one with this `head`.
    pub fn open(path: &Path, head: &impl Serialize) -> Result<Self> {
        let failed = |error: io::Error| Error::from(error).in_file(path);
        if !path.exists() {
            write_atomically(path, |out| out.write_all(&line(head)?)).map_err(failed)?;
        }
        // Windows does not lock a file that is open only for appending.
        let file = File::options().read(true).append(true).open(path).map_err(failed)?;
        // Some shared file systems cannot lock; a journal still works there.
        if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(Error::new("another process is running this command").in_file(path));
        }
        Ok(Self { path: path.to_owned(), file, synced: Instant::now() })
    }

    /// What to read its lines from. On Windows, no other handle may read a locked file.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Ends a torn line, if there is one. It must follow the reading, and come before the first new line.
    pub fn resume(&mut self) -> Result<()> {
        self.file.write_all(b"\n").map_err(|error| self.failed(error))
    }

    /// Adds a line.
    pub fn append(&mut self, value: &impl Serialize) -> Result<()> {
        line(value).and_then(|line| self.file.write_all(&line)).map_err(|error| self.failed(error))?;
        if self.synced.elapsed() > SYNC_INTERVAL { self.sync() } else { Ok(()) }
    }

    /// Waits until all lines are on the disk, where other machines see them too.
    pub fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        self.file.sync_data().map_err(|error| self.failed(error))
    }

    /// Deletes it, once its work is stored in another form.
    pub fn remove(self) -> Result<()> {
        let Self { path, file, .. } = self;
        drop(file);
        std::fs::remove_file(&path).map_err(|error| Error::from(error).in_file(&path))
    }

    /// The journals that some `paths` name. Each is a journal, or a folder of them.
    pub fn all_in(paths: &[PathBuf]) -> Vec<PathBuf> {
        let in_one = |path: &PathBuf| {
            let Ok(entries) = path.read_dir() else { return vec![path.clone()] };
            let mut journals: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
            journals.retain(|path| path.extension().is_some_and(|end| end == "journal"));
            journals.sort();
            journals
        };
        paths.iter().flat_map(in_one).collect()
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::from(error).in_file(&self.path)
    }
}

impl<R: Read> Lines<R> {
    /// Reads the head of a journal whose `format` is at most the `latest`, and gives that head's JSON too.
    pub fn after_head(journal: R, latest: u32) -> Result<(String, Self)> {
        let mut reader = BufReader::new(journal);
        let mut first = Vec::new();
        reader.read_until(b'\n', &mut first)?;
        let head = sound(&first).and_then(|json| Some((json, serde_json::from_str(json).ok()?)));
        let (json, Version { format }) =
            head.ok_or_else(|| Error::new("this is not a journal, or its first line is damaged"))?;
        if format > latest {
            return Err(Error::new(format!(
                "the journal is of format {format}, and this release reads up to {latest}"
            )));
        }
        Ok((json.to_owned(), Self(reader)))
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        let is_sound =
            |line: io::Result<Vec<u8>>| line.map(|line| sound(&line).map(str::to_owned)).transpose();
        (&mut self.0).split(b'\n').find_map(is_sound)
    }
}

fn line(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let json = serde_json::to_string(value)?;
    Ok(format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes())).into_bytes())
}

/// A line's JSON, if its checksum is right.
pub(super) fn sound(line: &[u8]) -> Option<&str> {
    let (checksum, json) = str::from_utf8(line).ok()?.trim_end().split_once(' ')?;
    (u32::from_str_radix(checksum, 16) == Ok(crc32fast::hash(json.as_bytes()))).then_some(json)
}
