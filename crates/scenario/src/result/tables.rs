//! A result as files: JSON, and the same as tables.

use std::io::Write;

use super::format::{CarrierRow, Outcome, StationRow, TraceRow, UserRow};
use crate::Result;
use crate::folder::Folder;

const STATION_COLUMNS: &[&str] = &["id", "power_w", "max_power_w", "drawn_w", "users", "off"];
const USER_COLUMNS: &[&str] = &["id", "station", "sinr_db", "rate_bps", "energy_per_bit_j"];
const CARRIER_COLUMNS: &[&str] = &[
    "name",
    "frequency_hz",
    "bandwidth_hz",
    "noise_w",
    "stations",
    "users",
    "objective",
    "energy_per_bit_j",
    "power_drawn_w",
    "total_rate_bps",
    "worst_rate_bps",
];
const TRACE_COLUMNS: &[&str] =
    &["round", "objective", "gap", "primal_residual", "dual_residual", "newton_steps"];

impl Folder {
    /// Writes `result.json`, and the same as `stations.csv`, `users.csv`, `trace.csv` and perhaps
    /// `carriers.csv`.
    pub fn write_outcome(&self, outcome: &Outcome) -> Result<()> {
        self.write("result.json", |out| outcome.write_json(out).and_then(|()| writeln!(out)))?;
        self.write_tables("", &outcome.stations, &outcome.users, outcome.geographic)?;
        if !outcome.carriers.is_empty() {
            self.write_csv("carriers.csv", CARRIER_COLUMNS, outcome.carriers.iter().map(carrier_cells))?;
        }
        self.write_csv("trace.csv", TRACE_COLUMNS, outcome.trace.iter().map(trace_cells))
    }

    /// Writes `{prefix}stations.csv` and `{prefix}users.csv`, also as GeoJSON if they are `geographic`.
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
        if geographic {
            self.write_geojson(&format!("{prefix}stations.geojson"), stations)?;
            self.write_geojson(&format!("{prefix}users.geojson"), users)?;
        }
        let has_carriers = stations.first().is_some_and(|station| station.carrier.is_some());
        let has_loads = stations.first().is_some_and(|station| station.load.is_some());
        let mut header = [STATION_COLUMNS, axes].concat();
        header.extend(has_carriers.then_some("carrier"));
        header.extend(has_loads.then_some("load"));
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
    cells.extend(row.carrier.clone());
    cells.extend(row.load.map(number));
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

fn carrier_cells(row: &CarrierRow) -> Vec<String> {
    let mut cells = vec![
        row.name.clone(),
        row.frequency_hz.map(number).unwrap_or_default(),
        number(row.bandwidth_hz),
        number(row.noise_w),
        row.stations.to_string(),
        row.users.to_string(),
    ];
    if let Some(all) = row.totals {
        cells.extend(
            [all.objective, all.energy_per_bit_j, all.power_drawn_w, all.total_rate_bps, all.worst_rate_bps]
                .map(number),
        );
    }
    cells.resize(CARRIER_COLUMNS.len(), String::new());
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
