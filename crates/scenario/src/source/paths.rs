//! Keys that name several files.

use std::path::{Path, PathBuf};

use glob::Pattern;

use super::Field;
use crate::Result;

impl Field<'_> {
    /// The files of a path, a folder, a pattern such as `pm/*.xml.gz`, or a list of those. A folder's files
    /// are in the order of their names, without hidden ones.
    pub(crate) fn paths(self) -> Result<Vec<PathBuf>> {
        let paths = self.items(Self::files)?.concat();
        if paths.is_empty() { Err(self.error("the list names no file")) } else { Ok(paths) }
    }

    fn files(self) -> Result<Vec<PathBuf>> {
        let escaped = |folder: &Path| PathBuf::from(Pattern::escape(&folder.to_string_lossy()));
        let written = self.text()?;
        let pattern = match self.path() {
            Ok(path) if path.is_dir() => escaped(&path).join("*"),
            Err(_) if written.contains(['*', '?']) => escaped(self.folder()).join(written.replace('\\', "/")),
            path => return Ok(vec![path?]),
        };
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let found =
            glob::glob_with(&pattern.to_string_lossy(), options).map_err(|error| self.error(error))?;
        let mut files: Vec<PathBuf> =
            found.collect::<std::result::Result<_, _>>().map_err(|error| self.error(error))?;
        files.retain(|path| path.is_file());
        if files.is_empty() {
            return Err(self
                .error(format!("no file matches {pattern:?}"))
                .hint("paths are relative to the scenario"));
        }
        Ok(files)
    }
}
