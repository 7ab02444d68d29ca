//! The state folder: for each run a submission, perhaps a checkpoint, and in the end a result.
//!
//! Every file is `SIEE`, a little-endian version of four bytes, its contents, and a CRC-32 of all
//! that. It is written whole or not at all, and synced. Names are made here, never by a client.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::error::input;

const MAGIC: &[u8; 4] = b"SIEE";

/// Files larger than this are read and written off the runtime's thread.
pub(crate) const LARGE_FILE: u64 = 1 << 17;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// A length-delimited `Header`, then the `Part`s.
    Submission,
    /// See the `checkpoint` module.
    Checkpoint,
    /// A length-delimited `Run` and the upload's key likewise, then the result's JSON, if there is one.
    Result,
    /// The ids of the stations whose owners are known, as a JSON list. It belongs to no run.
    Owners,
    /// It is empty, and is there while `siee wake` holds all cells awake. It belongs to no run.
    Hold,
}

impl Kind {
    /// The kinds that a run has.
    pub(crate) const ALL: [Self; 3] = [Self::Submission, Self::Checkpoint, Self::Result];

    /// The format's version that is written, which is also the newest that is read.
    fn version(self) -> u32 {
        if self == Self::Checkpoint { 2 } else { 1 }
    }

    fn extension(self) -> &'static str {
        match self {
            Self::Submission => "submission",
            Self::Checkpoint => "checkpoint",
            Self::Result => "result",
            Self::Owners => "owners",
            Self::Hold => "hold",
        }
    }
}

pub(crate) struct Stored {
    pub version: u32,
    pub contents: Vec<u8>,
}

pub(crate) struct Store {
    folder: PathBuf,
    _lock: File,
}

impl Store {
    /// Takes the folder for this process alone, and lists its files as (run, kind).
    pub(crate) fn open(folder: &Path) -> Result<(Self, Vec<(String, Kind)>)> {
        let unusable = |error: io::Error| input(format!("cannot keep runs here: {error}")).in_file(folder);
        fs::create_dir_all(folder).map_err(unusable)?;
        // Windows does not lock a file that is open only for appending.
        let lock = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(folder.join("lock"))
            .map_err(unusable)?;
        lock.try_lock().map_err(|error| match error {
            fs::TryLockError::WouldBlock => input("another coordinator uses this folder")
                .in_file(folder)
                .hint("give each its own with --state"),
            fs::TryLockError::Error(error) => unusable(error),
        })?;
        let mut files = Vec::new();
        for entry in fs::read_dir(folder).map_err(unusable)? {
            let name = entry.map_err(unusable)?.file_name().to_string_lossy().into_owned();
            if name.starts_with(".siee-") {
                // A temporary file that a crash left behind.
                drop(fs::remove_file(folder.join(&name)));
            } else if let Some((id, extension)) = name.rsplit_once('.') {
                files.extend(
                    Kind::ALL
                        .into_iter()
                        .find(|kind| kind.extension() == extension)
                        .map(|kind| (id.to_owned(), kind)),
                );
            }
        }
        Ok((Self { folder: folder.to_owned(), _lock: lock }, files))
    }

    fn path(&self, id: &str, kind: Kind) -> PathBuf {
        self.folder.join(format!("{id}.{}", kind.extension()))
    }

    /// Zero for a file that is not there.
    pub(crate) fn size(&self, id: &str, kind: Kind) -> u64 {
        self.path(id, kind).metadata().map_or(0, |about| about.len())
    }

    pub(crate) fn write(&self, id: &str, kind: Kind, contents: &[&[u8]]) -> std::result::Result<(), String> {
        let written = siee_scenario::write_atomically(&self.path(id, kind), |out| {
            let mut checksum = crc32fast::Hasher::new();
            for bytes in [&MAGIC[..], &kind.version().to_le_bytes()].iter().chain(contents) {
                checksum.update(bytes);
                out.write_all(bytes)?;
            }
            out.write_all(&checksum.finalize().to_le_bytes())
        });
        written.map_err(|error| file_error(id, kind, &format!("cannot be written: {error}")))
    }

    /// The contents of a file, if it is there.
    pub(crate) fn read(&self, id: &str, kind: Kind) -> std::result::Result<Option<Vec<u8>>, String> {
        Ok(self.read_versioned(id, kind)?.map(|stored| stored.contents))
    }

    /// [`read`](Self::read), with the version, for a kind that has had several.
    pub(crate) fn read_versioned(&self, id: &str, kind: Kind) -> std::result::Result<Option<Stored>, String> {
        let mut bytes = match fs::read(self.path(id, kind)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|error| file_error(id, kind, &format!("cannot be read: {error}")))?,
        };
        let version = match bytes.split_last_chunk() {
            Some((body, checksum)) if crc32fast::hash(body) == u32::from_le_bytes(*checksum) => {
                check_head(id, kind, body)?
            }
            _ => return Err(file_error(id, kind, "is damaged: its checksum is wrong")),
        };
        bytes.truncate(bytes.len() - 4);
        bytes.drain(..8);
        Ok(Some(Stored { version, contents: bytes }))
    }

    /// The first `most` bytes of a file's contents, unchecked, which is enough to list its run.
    pub(crate) fn peek(&self, id: &str, kind: Kind, most: u64) -> std::result::Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        let read =
            File::open(self.path(id, kind)).and_then(|file| file.take(8 + most).read_to_end(&mut bytes));
        read.map_err(|error| file_error(id, kind, &format!("cannot be read: {error}")))?;
        check_head(id, kind, &bytes)?;
        Ok(bytes.split_off(8))
    }

    /// Removes some of a run's files.
    pub(crate) fn remove(&self, id: &str, kinds: &[Kind]) {
        for &kind in kinds {
            match fs::remove_file(self.path(id, kind)) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    tracing::warn!("{}", file_error(id, kind, &format!("cannot be removed: {error}")))
                }
                _ => {}
            }
        }
    }
}

/// Returns the version.
fn check_head(id: &str, kind: Kind, bytes: &[u8]) -> std::result::Result<u32, String> {
    match bytes.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk).map(|version| u32::from_le_bytes(*version))
    {
        Some(version) if (1..=kind.version()).contains(&version) => Ok(version),
        Some(version) => Err(file_error(
            id,
            kind,
            &format!("is of format {version}, and this release reads up to {}", kind.version()),
        )),
        None => Err(file_error(id, kind, "is damaged")),
    }
}

pub(crate) fn file_error(id: &str, kind: Kind, what: &str) -> String {
    match kind {
        Kind::Owners => format!("the list of owners {what}"),
        Kind::Hold => format!("the note that all cells are held awake {what}"),
        _ => format!("the {} of run {id} {what}", kind.extension()),
    }
}
