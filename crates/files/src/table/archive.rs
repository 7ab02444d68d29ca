//! Zip archives: a workbook, or a table as it was downloaded.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use crate::{Error, Problem, Result, limits, listed, quoted};

/// Endings of tables, the surest first. A `.txt` is often only a note beside one.
const ENDINGS: [&[&str]; 2] = [&[".csv", ".tsv", ".xlsx", ".geojson", ".kml"], &[".txt", ".dat", ".json"]];

pub(super) struct Archive(ZipArchive<Cursor<Vec<u8>>>);

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

impl Archive {
    pub(super) fn open(bytes: Vec<u8>) -> Result<Self> {
        limits::open_archive(Cursor::new(bytes), limits::TABLE_BYTES).map(Self)
    }

    pub(super) fn is_workbook(&self) -> bool {
        self.0.index_for_name("[Content_Types].xml").is_some()
    }

    /// The whole archive, once it is sure that no entry unpacks to more than it claims.
    pub(super) fn into_checked(mut self) -> Result<Cursor<Vec<u8>>> {
        for index in 0..self.0.len() {
            self.unpack(index, &mut io::sink())?;
        }
        Ok(self.0.into_inner())
    }

    /// The name and contents of the `chosen` file, or else of the only table.
    pub(super) fn extract_table(&mut self, chosen: Option<&str>) -> Result<(String, Vec<u8>)> {
        let name = self.choose(chosen)?;
        let index = self.0.index_for_name(&name).ok_or_else(|| Error::new("the archive is damaged"))?;
        let mut bytes = Vec::new();
        self.unpack(index, &mut bytes)?;
        Ok((name, bytes))
    }

    fn unpack(&mut self, index: usize, out: &mut dyn io::Write) -> Result<()> {
        let entry = self.0.by_index(index).map_err(limits::damaged_archive)?;
        let claimed = entry.size();
        if io::copy(&mut entry.take(claimed + 1), out)? > claimed {
            return Err(Error::new("the archive unpacks to more than it claims"));
        }
        Ok(())
    }

    fn choose(&self, chosen: Option<&str>) -> Result<String> {
        let names = self.0.file_names().flatten().map(|name| name.to_string());
        let files: Vec<String> = names.filter(|name| is_users_file(name)).collect();
        let contents = listed(files.iter().map(|name| quoted(name)));
        let matching = |keep: &dyn Fn(&str) -> bool| -> Vec<&String> {
            files.iter().filter(|name| keep(&name.to_lowercase())).collect()
        };
        let tables = match chosen.map(str::to_lowercase) {
            Some(chosen) => matching(&|name| name == chosen || base_name(name) == chosen),
            None if files.len() == 1 => matching(&|_| true),
            None => {
                let by_ending =
                    ENDINGS.map(|endings| matching(&|name| endings.iter().any(|end| name.ends_with(end))));
                by_ending.into_iter().find(|tables| !tables.is_empty()).unwrap_or_default()
            }
        };
        match (&tables[..], chosen) {
            ([only], _) => Ok((*only).clone()),
            ([], Some(chosen)) => {
                Err(Error::new(format!("the archive has no file {}, only {contents}", quoted(chosen))))
            }
            ([], None) => Err(Error::new(format!("the archive holds no table, only {contents}"))),
            _ => {
                Err(Error::of(Problem::SeveralTables, format!("the archive holds several files: {contents}")))
            }
        }
    }
}

fn base_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// Neither a folder, nor what macOS adds.
fn is_users_file(name: &str) -> bool {
    !name.ends_with('/') && !name.starts_with("__MACOSX/") && !base_name(name).starts_with('.')
}
