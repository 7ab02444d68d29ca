//! A folder for output, where no file replaces an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use siee_files::{check_writable, write_atomically};

use crate::{Error, Result};

/// A folder for output.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    inputs: Vec<PathBuf>,
}

impl Folder {
    /// Makes the folder if need be, and tries whether it takes files.
    /// No file written to it may replace one of the `inputs`.
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        fs::create_dir_all(path)
            .map_err(|error| Error::new(format!("cannot make this folder: {error}")).in_file(path))?;
        check_writable(path)
            .map_err(|error| Error::new(format!("cannot write to this folder: {error}")).in_file(path))?;
        Ok(Self {
            path: path.to_owned(),
            inputs: inputs.iter().filter_map(|input| input.canonicalize().ok()).collect(),
        })
    }

    /// The path of a file in the folder, which must not be an input.
    pub fn file(&self, name: &str) -> Result<PathBuf> {
        let path = self.path.join(name);
        if path.canonicalize().is_ok_and(|path| self.inputs.contains(&path)) {
            return Err(Error::new("the output would replace this input")
                .in_file(&path)
                .hint("choose another folder for --out"));
        }
        Ok(path)
    }

    /// Checks that files with these `names` can be written, so that no work is spent in vain.
    #[doc(hidden)]
    pub fn check(&self, names: &[&str]) -> Result<()> {
        for name in names {
            let path = self.file(name)?;
            if path.is_dir() {
                let error = Error::new("the output cannot replace this folder").in_file(&path);
                return Err(error.hint("choose another folder for --out"));
            }
        }
        Ok(())
    }

    /// Deletes what an earlier command wrote under these `names`.
    #[doc(hidden)]
    pub fn remove(&self, names: &[&str]) -> Result<()> {
        for name in names {
            let path = self.file(name)?;
            if let Err(error) = fs::remove_file(&path)
                && error.kind() != io::ErrorKind::NotFound
            {
                return Err(Error::new(format!("cannot be replaced: {error}")).in_file(&path));
            }
        }
        Ok(())
    }

    /// A folder inside this one, which it makes if need be.
    #[doc(hidden)]
    pub fn subfolder(&self, name: &str) -> Result<Self> {
        Self::create(&self.path.join(name), &self.inputs)
    }

    /// Deletes the files that an earlier command wrote into a `subfolder`, which are those with a number
    /// and this `extension` as their name.
    #[doc(hidden)]
    pub fn remove_numbered(&self, subfolder: &str, extension: &str) -> Result<()> {
        let entries = self.path.join(subfolder).read_dir().into_iter().flatten().flatten();
        let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
        let is_numbered =
            |name: &String| name.strip_suffix(extension).is_some_and(|stem| stem.parse::<u32>().is_ok());
        names.filter(is_numbered).try_for_each(|name| self.remove(&[&format!("{subfolder}/{name}")]))
    }

    /// Writes one file, atomically.
    pub fn write(
        &self,
        name: &str,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.file(name)?;
        write_atomically(&path, write)
            .map_err(|error| Error::new(format!("cannot be written: {error}")).in_file(&path))
    }

    /// Writes a value as JSON.
    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.write(name, |out| {
            serde_json::to_writer(&mut *out, value).map_err(io::Error::from).and_then(|()| writeln!(out))
        })
    }

    /// Writes a table, with every cell guarded by [`csv_text`](crate::csv_text).
    pub fn write_csv(
        &self,
        name: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Result<()> {
        self.write(name, |out| siee_files::write_csv(out, header, &mut rows.into_iter()))
    }
}
