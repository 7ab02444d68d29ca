//! What `siee calibrate` writes.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;

use crate::{Folder, Reading, Result};

const HARDWARE_COLUMNS: &[&str] = &[
    "id",
    "radio_unit",
    "max_power_w",
    "idle_power_w",
    "circuit_power_w",
    "inverse_efficiency",
    "sleep_power_w",
    "unit_power_w",
    "unit_sleep_power_w",
    "borrowed",
    "assumed",
];

/// The stations' hardware, fitted to measured energy.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// How many meters were read.
    pub meters: usize,
    /// How many of their readings have the loads of all their cells.
    pub readings: usize,
    /// The error of a fit that did not see each meter's last readings; `None` if there are too few.
    pub held_out: Option<HeldOut>,
    /// How each file was read.
    pub files: Vec<Reading>,
    /// What looked doubtful.
    pub warnings: Vec<String>,
    /// What the fit takes for granted, in sentences.
    pub assumptions: Vec<String>,
    /// Fitted to all readings, in the order of the stations.
    pub stations: Vec<FittedStation>,
    /// The files that were read, which must not be written over.
    #[serde(skip)]
    pub inputs: Vec<PathBuf>,
}

/// The last 30% of each meter's readings, beside a fit to the others.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// How many there are.
    pub readings: usize,
    /// The sum of the absolute errors, as a share of the measured energy.
    pub error: f64,
    /// The same for one straight line from load to watts for all radios.
    pub one_line_error: f64,
    /// The measured and the fitted watts of each.
    #[serde(skip)]
    pub watts: Vec<[f64; 2]>,
}

/// One station's values, under the names of the keys of `[stations]`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FittedStation {
    /// Its id.
    pub id: String,
    /// The radio that it shares with others. Where a meter measures a whole site, that is the site.
    pub radio_unit: String,
    /// As the scenario gives it.
    pub max_power_w: f64,
    /// What it draws awake without traffic, beside its unit.
    pub idle_power_w: f64,
    /// What it draws while it sends, beside its amplifier and its unit.
    pub circuit_power_w: f64,
    /// The watts drawn for each watt sent.
    pub inverse_efficiency: f64,
    /// What it draws asleep, beside its unit.
    pub sleep_power_w: f64,
    /// What its unit draws once, while any of its stations is awake.
    pub unit_power_w: f64,
    /// What its unit draws while all sleep.
    pub unit_sleep_power_w: f64,
    /// Which of `idle`, `load` and `sleep` its own meter does not show, so that similar radios lent them.
    pub borrowed: Vec<&'static str>,
    /// Which of them no meter shows, so that they are usual values.
    pub assumed: Vec<&'static str>,
}

impl Calibration {
    /// The version of the format that this release writes.
    pub const FORMAT: u32 = 1;

    /// Writes it as JSON.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }

    /// Writes `calibration.json`, and `hardware.csv` for the key `table` under `[stations]`.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        folder.write("calibration.json", |out| self.write_json(out))?;
        folder.write_csv("hardware.csv", HARDWARE_COLUMNS, self.stations.iter().map(FittedStation::cells))
    }
}

impl FittedStation {
    fn cells(&self) -> Vec<String> {
        let numbers = [
            self.max_power_w,
            self.idle_power_w,
            self.circuit_power_w,
            self.inverse_efficiency,
            self.sleep_power_w,
            self.unit_power_w,
            self.unit_sleep_power_w,
        ];
        let mut cells = vec![self.id.clone(), self.radio_unit.clone()];
        cells.extend(numbers.map(|number| number.to_string()));
        cells.extend([self.borrowed.join(" "), self.assumed.join(" ")]);
        cells
    }
}
