//! A result as files: JSON, and the same as tables.

use super::format::{Outcome, StationRow, TraceRow, UserRow};
use crate::Result;
use crate::folder::Folder;

const STATION_COLUMNS: &[&str] = &["id", "power_w", "max_power_w", "drawn_w", "users", "off"];
const USER_COLUMNS: &[&str] = &["id", "station", "sinr_db", "rate_bps", "energy_per_bit_j"];
const TRACE_COLUMNS: &[&str] =
    &["round", "objective", "gap", "primal_residual", "dual_residual", "newton_steps"];

impl Folder {
    /// Writes `result.json`, and the same as `stations.csv`, `users.csv` and `trace.csv`.
    pub fn write_outcome(&self, outcome: &Outcome) -> Result<()> {
        self.write_json("result.json", outcome)?;
        self.write_tables("", &outcome.stations, &outcome.users, outcome.geographic)?;
        self.write_csv("trace.csv", TRACE_COLUMNS, outcome.trace.iter().map(trace_cells))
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
        let header = [STATION_COLUMNS, axes].concat();
        self.write_csv(&format!("{prefix}stations.csv"), &header, stations.iter().map(station_cells))?;
        let header = [USER_COLUMNS, axes].concat();
        self.write_csv(&format!("{prefix}users.csv"), &header, users.iter().map(user_cells))
    }
}

fn station_cells(row: &StationRow) -> Vec<String> {
    let mut cells = vec![
        row.id.clone(),
        number(row.power_w),
        number(row.max_power_w),
        number(row.drawn_w),
        row.users.to_string(),
        row.off.to_string(),
    ];
    cells.extend(row.position.into_iter().flatten().map(number));
    cells
}

fn user_cells(row: &UserRow) -> Vec<String> {
    let mut cells = vec![
        row.id.clone(),
        row.station.clone(),
        number(row.sinr_db),
        number(row.rate_bps),
        number(row.energy_per_bit_j),
    ];
    cells.extend(row.position.into_iter().flatten().map(number));
    cells
}

fn trace_cells(row: &TraceRow) -> Vec<String> {
    vec![
        row.round.to_string(),
        number(row.objective),
        number(row.gap),
        number(row.primal_residual),
        number(row.dual_residual),
        row.newton_steps.to_string(),
    ]
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    format!("{value:?}")
}
