//! A plan as files: JSON, and the same as tables.

use std::io::{self, Write};

use serde::Serialize;
use siee_scenario::{Folder, StationRow, UserRow};

use crate::by_hand::ByHand;
use crate::format::{Period, Plan};
use crate::output::{number, write_json};
use crate::{Result, windows};

const SCHEDULE_COLUMNS: &[&str] =
    &["period", "start", "station", "carrier", "asleep", "power_w", "load", "drawn_w", "users"];
const USER_COLUMNS: &[&str] = &["period", "start", "user", "station", "sinr_db", "rate_bps"];
const PERIOD_COLUMNS: &[&str] = &[
    "period",
    "start",
    "hours",
    "status",
    "asleep",
    "handovers",
    "plan_w",
    "lower_bound_w",
    "full_power_w",
    "all_awake_w",
    "threshold_rule_w",
    "covered",
    "fresh_highest_load",
    "fresh_lost_share",
    "as_operated_w",
    "meter_w",
    "model_w",
];

/// One station over all periods.
#[derive(Serialize)]
struct StationSummary<'a> {
    id: &'a str,
    carrier: Option<&'a str>,
    azimuth_deg: Option<f64>,
    position: Option<[f64; 2]>,
    hours_asleep: f64,
    energy_kwh: f64,
}

impl Plan {
    /// The names of all files that [`write`](Self::write) may write.
    #[doc(hidden)]
    pub const FILES: &[&str] = &[
        "plan.json",
        "schedule.csv",
        "users.csv",
        "periods.csv",
        "sleep_windows.csv",
        "wake_up.csv",
        "changes.csv",
        "stations.geojson",
    ];

    /// Writes the plan as JSON, with no line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(self, out)
    }

    /// Writes `plan.json`, and the same as `schedule.csv`, `users.csv`, `periods.csv`, `sleep_windows.csv`,
    /// `wake_up.csv` and `changes.csv`. With geographic positions it also writes `stations.geojson`, and with
    /// `[control]` the changes as NETCONF edits in the folder `changes`.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        ByHand::remove_edits(folder)?;
        folder.write("plan.json", |out| self.write_json(out).and_then(|()| writeln!(out)))?;
        self.write_rows(folder, "schedule.csv", SCHEDULE_COLUMNS, |period| {
            period.outcome.stations.iter().map(station_cells).collect()
        })?;
        if !self.periods[0].unpacked().outcome.users.is_empty() {
            self.write_rows(folder, "users.csv", USER_COLUMNS, |period| {
                period.unpacked().outcome.users.iter().map(user_cells).collect()
            })?;
        }
        windows::write(&self.sleep_windows, folder)?;
        self.by_hand.write(folder)?;
        if self.periods[0].outcome.geographic {
            folder.write_geojson("stations.geojson", &self.station_summaries())?;
        }
        self.write_rows(folder, "periods.csv", PERIOD_COLUMNS, |period| vec![period_cells(period)])
    }

    fn station_summaries(&self) -> Vec<StationSummary<'_>> {
        let over_time = |at: usize, read: fn(&StationRow) -> f64| {
            self.periods.iter().map(|period| period.hours * read(&period.outcome.stations[at])).sum()
        };
        let summaries =
            self.periods[0].outcome.stations.iter().enumerate().map(|(at, station)| StationSummary {
                id: &station.id,
                carrier: station.carrier.as_deref(),
                azimuth_deg: station.azimuth_deg,
                position: station.position,
                hours_asleep: over_time(at, |row| f64::from(row.asleep == Some(true))),
                energy_kwh: over_time(at, |row| row.drawn_w / 1000.0),
            });
        summaries.collect()
    }

    /// Writes each period's `rows`, after its number and its start.
    fn write_rows(
        &self,
        folder: &Folder,
        name: &str,
        header: &[&str],
        rows: fn(&Period) -> Vec<Vec<String>>,
    ) -> Result<()> {
        let all = (1usize..).zip(&self.periods).flat_map(|(number, period)| {
            let when = move |cells: Vec<String>| {
                [number.to_string(), period.start.clone()].into_iter().chain(cells).collect()
            };
            rows(period).into_iter().map(when)
        });
        folder.write_csv(name, header, all)
    }
}

fn station_cells(row: &StationRow) -> Vec<String> {
    vec![
        row.id.clone(),
        row.carrier.clone().unwrap_or_default(),
        (row.asleep == Some(true)).to_string(),
        number(row.power_w),
        number(row.load),
        number(row.drawn_w),
        row.users.to_string(),
    ]
}

fn user_cells(row: &UserRow) -> Vec<String> {
    vec![row.id.clone(), row.station.clone(), number(row.sinr_db), number(row.rate_bps)]
}

fn period_cells(period: &Period) -> Vec<String> {
    vec![
        number(period.hours),
        period.outcome.status.to_string(),
        period.asleep.to_string(),
        period.handovers.to_string(),
        number(period.outcome.objective),
        number(period.lower_bound_w),
        number(period.rivals_w.full_power),
        number(period.rivals_w.all_awake),
        number(period.rivals_w.threshold_rule),
        number(period.coverage.map(|coverage| coverage.covered)),
        number(period.fresh_load.map(|fresh| fresh.highest_load)),
        number(period.fresh_load.map(|fresh| fresh.lost_share)),
        number(period.rivals_w.as_operated),
        number(period.metered.map(|metered| metered.meter_w)),
        number(period.metered.map(|metered| metered.model_w)),
    ]
}
