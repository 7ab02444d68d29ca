//! Writing files: whole or not at all, never over an input, and with users' text kept as text.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::{Error, Outcome, Result, StationRow, UserRow};

/// Writes a file beside its place, syncs it, and renames it there. A crash leaves the old file or the new.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    // Made by `File`, it gets the permissions of any other file and not those of a secret.
    let draft = tempfile::Builder::new().prefix(".siee-").make_in(folder, |path| File::create_new(path))?;
    let mut out = BufWriter::with_capacity(1 << 16, draft.as_file());
    write(&mut out)?;
    out.into_inner()?.sync_all()?;
    draft.persist(path)?;
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// Text for a CSV cell, with a `'` before anything that a spreadsheet would run as a formula.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
        && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}").into() } else { text.into() }
}

/// A folder for output.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    inputs: Vec<PathBuf>,
}

impl Folder {
    /// Makes the folder if need be. No file written to it may replace one of the `inputs`.
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        fs::create_dir_all(path)
            .map_err(|error| Error::new(format!("cannot make this folder: {error}")).in_file(path))?;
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

    /// Writes a table, with every cell guarded by [`csv_text`].
    pub fn write_csv(
        &self,
        name: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Result<()> {
        self.write(name, |out| {
            let mut table = csv::Writer::from_writer(out);
            for row in [header.iter().map(|&name| name.to_owned()).collect()].into_iter().chain(rows) {
                for cell in row.iter() {
                    table.write_field(&*csv_text(cell))?;
                }
                table.write_record(None::<&[u8]>)?;
            }
            table.flush()
        })
    }

    /// Writes `result.json`, and the same as `stations.csv`, `users.csv` and `trace.csv`.
    pub fn write_outcome(&self, outcome: &Outcome) -> Result<()> {
        self.write_json("result.json", outcome)?;
        self.write_tables("", &outcome.stations, &outcome.users, outcome.geographic)?;
        let rounds = outcome.trace.iter().map(|row| {
            let figures = [row.objective, row.gap, row.primal_residual, row.dual_residual].map(number);
            [row.round.to_string()].into_iter().chain(figures).chain([row.newton_steps.to_string()]).collect()
        });
        self.write_csv(
            "trace.csv",
            &["round", "objective", "gap", "primal_residual", "dual_residual", "newton_steps"],
            rounds,
        )
    }

    /// Writes `{prefix}stations.csv` and `{prefix}users.csv`.
    pub fn write_tables(
        &self,
        prefix: &str,
        stations: &[StationRow],
        users: &[UserRow],
        geographic: bool,
    ) -> Result<()> {
        let axes: &[&str] = match stations.first().and_then(|station| station.position) {
            Some(_) if geographic => &["longitude", "latitude"],
            Some(_) => &["x_m", "y_m"],
            None => &[],
        };
        let placed = |cells: &[String], position: Option<[f64; 2]>| {
            cells.iter().cloned().chain(position.into_iter().flatten().map(number)).collect()
        };
        let stations = stations.iter().map(|row| {
            placed(
                &[
                    row.id.clone(),
                    number(row.power_w),
                    number(row.max_power_w),
                    number(row.drawn_w),
                    row.users.to_string(),
                    row.off.to_string(),
                ],
                row.position,
            )
        });
        self.write_csv(
            &format!("{prefix}stations.csv"),
            &[&["id", "power_w", "max_power_w", "drawn_w", "users", "off"], axes].concat(),
            stations,
        )?;
        let users = users.iter().map(|row| {
            placed(
                &[
                    row.id.clone(),
                    row.station.clone(),
                    number(row.sinr_db),
                    number(row.rate_bps),
                    number(row.energy_per_bit_j),
                ],
                row.position,
            )
        });
        self.write_csv(
            &format!("{prefix}users.csv"),
            &[&["id", "station", "sinr_db", "rate_bps", "energy_per_bit_j"], axes].concat(),
            users,
        )
    }
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    format!("{value:?}")
}
