//! The journals that other shards of the same work are writing to one folder.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::file::{Journal, sound};

pub(super) struct Siblings {
    own: PathBuf,
    /// How all their names begin.
    stem: String,
    /// How many bytes of each have been read.
    read: BTreeMap<PathBuf, u64>,
}

impl Siblings {
    pub(super) fn of(own: &Path, stem: &str) -> Self {
        Self { own: own.to_owned(), stem: stem.to_owned(), read: BTreeMap::new() }
    }

    /// Gives `take` the JSON of each line that has been added since the last call.
    pub(super) fn read_news(&mut self, take: &mut dyn FnMut(&str)) {
        let folder = self.own.parent().unwrap_or(Path::new(".")).to_owned();
        for path in Journal::all_in(&[folder]) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if path != self.own && name.starts_with(&self.stem) {
                let offset = self.read.entry(path.clone()).or_default();
                // A journal that cannot be read now is tried again by the next call.
                drop(read_from(&path, offset, take));
            }
        }
    }
}

/// It opens the file anew, since a network file system shows another machine's lines only then.
fn read_from(path: &Path, offset: &mut u64, take: &mut dyn FnMut(&str)) -> io::Result<()> {
    let mut reader = BufReader::new(File::open(path)?);
    reader.seek(SeekFrom::Start(*offset))?;
    let mut line = Vec::new();
    // A line without its end is still being written.
    while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        *offset += line.len() as u64;
        sound(&line).into_iter().for_each(&mut *take);
        line.clear();
    }
    Ok(())
}
