//! Hardware that was fitted to meters.

use siee_scenario::{Calibration, FittedStation};

use super::Table;
use crate::figures::{rounded, short_id};

/// A row for each of the first `most` stations.
pub fn hardware_table(calibration: &Calibration, most: usize) -> Table {
    let header = [
        "station",
        "radio unit",
        "idle W",
        "full load W",
        "asleep W",
        "unit W",
        "unit asleep W",
        "not measured",
    ];
    let row = |station: &FittedStation| {
        let full_load = station.circuit_power_w + station.inverse_efficiency * station.max_power_w;
        let watts = [
            station.idle_power_w,
            full_load,
            station.sleep_power_w,
            station.unit_power_w,
            station.unit_sleep_power_w,
        ];
        let mut cells = vec![short_id(&station.id), short_id(&station.radio_unit)];
        cells.extend(watts.map(|watts| rounded(watts, 3)));
        cells.push([&station.borrowed[..], &station.assumed].concat().join(", "));
        cells
    };
    let mut table = Table::new(&header, calibration.stations.iter().take(most).map(row));
    if calibration.stations.len() > most {
        table.note =
            format!("The first {most} of {} stations; hardware.csv has all.", calibration.stations.len());
    }
    table
}
