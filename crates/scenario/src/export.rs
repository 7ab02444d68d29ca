//! A resolved scenario as plain files, for other tools.

use std::io::Write;

use crate::matrix::{write_npy, write_npz};
use crate::resolve::FORMAT;
use crate::{Folder, Result, Scenario};

impl Scenario {
    /// Writes the linear gains, users × stations, as `gains.npy` or SciPy's sparse `gains.npz`, and a
    /// `scenario.toml` that reads them and has the same optimum. Returns the name of the gains.
    pub fn export(&self, folder: &Folder) -> Result<&'static str> {
        folder.file("scenario.toml")?;
        let gains = &self.gains;
        let file = if gains.pattern().is_some() { "gains.npz" } else { "gains.npy" };
        folder.write(file, |out| match gains.pattern() {
            Some((offsets, columns)) => write_npz(out, gains, offsets, columns),
            None => write_npy(
                out,
                "<f8",
                &[gains.users(), gains.stations()],
                gains.values().iter().map(|gain| gain.to_le_bytes()),
            ),
        })?;

        let about = &self.about;
        let users = &self.users;
        let hardware = |value: fn(&siee_core::Hardware) -> f64| self.hardware.iter().map(value);
        let watts = |watts: f64| format!("\"{watts:?} W\"");
        let stations = [
            key("max_power", hardware(|station| station.max_power()).map(watts)),
            key("circuit_power", hardware(|station| station.circuit_power()).map(watts)),
            key(
                "inverse_efficiency",
                hardware(|station| station.inverse_efficiency()).map(|phi| format!("{phi:?}")),
            ),
            key("id", about.station_ids.given().iter().map(|id| string(id))),
        ];
        let users = [
            key("weight", users.weight.iter().flatten().map(|weight| format!("{weight:?}"))),
            key(
                "min_rate",
                users.min_rate.iter().flatten().map(|rate| format!("\"{:?} bit/s\"", rate * about.bandwidth)),
            ),
            key(
                "serving",
                users
                    .serving
                    .iter()
                    .flatten()
                    .map(|&station| string(&about.station_ids.get(station as usize))),
            ),
            key("id", about.user_ids.given().iter().map(|id| string(id))),
        ];
        folder.write("scenario.toml", |out| {
            writeln!(
                out,
                "format = {FORMAT}\n\n[radio]\nbandwidth = \"{:?} Hz\"\nnoise = {}\n",
                about.bandwidth,
                watts(self.noise)
            )?;
            writeln!(out, "[stations]\n{}\n[users]\n{}", stations.concat(), users.concat())?;
            writeln!(out, "[gains]\nfile = \"{file}\"\nrows = \"users\"\nunit = \"linear\"")
        })?;
        Ok(file)
    }
}

/// A line with one value for all where they are equal, a list where not, and nothing for no values.
fn key(name: &str, values: impl Iterator<Item = String>) -> String {
    match &values.collect::<Vec<_>>()[..] {
        [] => String::new(),
        [first, rest @ ..] if name != "serving" && rest.iter().all(|value| value == first) => {
            format!("{name} = {first}\n")
        }
        values => format!("{name} = [{}]\n", values.join(", ")),
    }
}

/// A JSON string is a TOML string, but for one control character.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}
