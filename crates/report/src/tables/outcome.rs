//! The tables of one solve.

use siee_scenario::{CarrierRow, Outcome, StationRow, Totals, TrafficTotals, si};

use super::table::Table;
use crate::figures::{change, dbm, per_cent, rounded, short_id};
use crate::traffic::carries_it;

const NOT_CARRIED: &str =
    "A failed user is below its floor, or at an overloaded station. Powers that fail some are not compared.";

/// Some powers' totals, under the heading `name`, beside those of full power.
pub fn summary_table(name: &str, totals: &Totals, full_power: &Totals) -> Table {
    totals_table(name, totals, &[("full power", full_power)])
}

/// An outcome's totals, beside those of the best common power and of full power.
pub fn outcome_table(outcome: &Outcome) -> Table {
    let Some((common, share)) = outcome.common_power.as_ref().zip(outcome.common_share) else {
        return summary_table("siee", &outcome.totals, &outcome.full_power);
    };
    let rivals = [("common power", common), ("full power", &outcome.full_power)];
    let table = totals_table("siee", &outcome.totals, &rivals);
    let note = match carries_it(common) {
        true => format!(
            "The common power is {}% of each limit, the best share for all alike. {}",
            rounded(100.0 * share, 3),
            table.note
        ),
        false => format!("No common power carries the demand, so that is full power here. {}", table.note),
    };
    Table { note: note.trim_end().to_owned(), ..table }
}

pub(super) fn totals_table(name: &str, totals: &Totals, rivals: &[(&str, &Totals)]) -> Table {
    let row =
        |label: &str, read: &dyn Fn(&Totals) -> f64, show: &dyn Fn(f64) -> String, is_compared: bool| {
            let mut cells = vec![label.to_owned(), show(read(totals))];
            for (_, rival) in rivals {
                let is_fair = is_compared && carries_it(totals) && carries_it(rival);
                cells.extend([
                    show(read(rival)),
                    if is_fair { change(read(totals), read(rival)) } else { String::new() },
                ]);
            }
            cells
        };
    let in_unit = |label: &str, read: &dyn Fn(&Totals) -> f64, unit: &str| {
        row(label, read, &|value| si(value, unit), true)
    };
    let of = |read: fn(TrafficTotals) -> f64| move |totals: &Totals| totals.traffic.map_or(0.0, read);
    let mut rows = match totals.traffic {
        None => vec![
            row("objective (W per bit/s/Hz)", &|totals| totals.objective, &|value| rounded(value, 7), true),
            in_unit("energy per bit, users' mean", &|totals| totals.energy_per_bit_j, "J"),
            in_unit("power drawn", &|totals| totals.power_drawn_w, "W"),
            in_unit("total rate", &|totals| totals.total_rate_bps, "bit/s"),
            in_unit("worst user's rate", &|totals| totals.worst_rate_bps, "bit/s"),
        ],
        Some(_) => vec![
            in_unit("power drawn", &|totals| totals.power_drawn_w, "W"),
            row("of it idle", &of(|traffic| traffic.idle_w), &|value| si(value, "W"), false),
            in_unit("of it for sending", &of(|traffic| traffic.sending_w), "W"),
            row("mean load", &of(|traffic| traffic.mean_load), &per_cent, false),
            row("highest load", &of(|traffic| traffic.highest_load), &per_cent, false),
        ],
    };
    let mut note = String::new();
    if !(carries_it(totals) && rivals.iter().all(|(_, rival)| carries_it(rival))) {
        rows.push(row(
            "failed users",
            &of(|traffic| traffic.failed_users as f64),
            &|count| count.to_string(),
            false,
        ));
        note = NOT_CARRIED.to_owned();
    }
    let mut header = vec!["", name];
    header.extend(rivals.iter().flat_map(|&(name, _)| [name, "change"]));
    Table { note, ..Table::new(&header, rows) }
}

/// A row for each of the first `most` carriers; `None` unless there are several.
pub fn carrier_table(outcome: &Outcome, most: usize) -> Option<Table> {
    let row = |carrier: &CarrierRow| {
        let total = |read: fn(&Totals) -> f64, unit: &str| {
            carrier.totals.map_or("–".to_owned(), |totals| si(read(&totals), unit))
        };
        vec![
            short_id(&carrier.name),
            carrier.frequency_hz.map_or("–".to_owned(), |hertz| si(hertz, "Hz")),
            si(carrier.bandwidth_hz, "Hz"),
            carrier.stations.to_string(),
            carrier.users.to_string(),
            match carrier.totals.and_then(|totals| totals.traffic) {
                Some(traffic) => per_cent(traffic.mean_load),
                None => total(|totals| totals.energy_per_bit_j, "J"),
            },
            total(|totals| totals.power_drawn_w, "W"),
            total(|totals| totals.total_rate_bps, "bit/s"),
        ]
    };
    let header = [
        "carrier",
        "frequency",
        "bandwidth",
        "stations",
        "users",
        if outcome.totals.traffic.is_some() { "mean load" } else { "energy per bit" },
        "power drawn",
        "total rate",
    ];
    let mut table = Table::new(&header, outcome.carriers.iter().take(most).map(row));
    if outcome.carriers.len() > most {
        table.note =
            format!("The first {most} of {} carriers; carriers.csv has all.", outcome.carriers.len());
    }
    (outcome.carriers.len() > 1).then_some(table)
}

/// All stations in input order or, if there are more than `most`, that many spread evenly over
/// the ranking by power.
pub fn station_table(outcome: &Outcome, most: usize) -> Table {
    let (mut shown, count): (Vec<&StationRow>, _) =
        (outcome.stations.iter().collect(), outcome.stations.len());
    let mut note = String::new();
    if count > most.max(2) {
        // No power is negative, so their bits have the same order.
        shown.sort_by_cached_key(|station| std::cmp::Reverse(station.power_w.to_bits()));
        shown = (0..most.max(2)).map(|at| shown[at * (count - 1) / (most.max(2) - 1)]).collect();
        note = format!(
            "{} of {count} stations, evenly spaced from the highest power to the lowest.",
            shown.len()
        );
    }
    let mut served: std::collections::HashMap<&str, (f64, f64)> =
        shown.iter().map(|station| (station.id.as_str(), (0.0, f64::INFINITY))).collect();
    for user in &outcome.users {
        if let Some((rate, sinr)) = served.get_mut(user.station.as_str()) {
            *rate += user.rate_bps;
            *sinr = sinr.min(user.sinr_db);
        }
    }
    let has_carriers = outcome.carriers.len() > 1;
    let row = |station: &&StationRow| {
        let (rate, sinr) = served[station.id.as_str()];
        let figures = [
            si(station.power_w, "W"),
            format!("{:.1}", dbm(station.power_w)),
            format!("{:.2}%", 100.0 * station.power_w / station.max_power_w),
            station.users.to_string(),
            si(rate, "bit/s"),
            format!("{sinr:.1} dB"),
        ];
        let off =
            [if station.load.is_some() { "idle" } else { "off" }, "", "", "0", "", ""].map(str::to_owned);
        let mut cells = vec![short_id(&station.id)];
        cells.extend(if station.off { off } else { figures });
        cells.extend(station.load.into_iter().flat_map(|load| [per_cent(load), si(station.drawn_w, "W")]));
        cells.extend(station.carrier.as_deref().filter(|_| has_carriers).map(short_id));
        cells
    };
    let mut header = vec!["station", "power", "dBm", "of limit", "users", "rate", "worst SINR"];
    header.extend(outcome.totals.traffic.iter().flat_map(|_| ["load", "drawn"]));
    header.extend(has_carriers.then_some("carrier"));
    Table { note, ..Table::new(&header, shown.iter().map(row)) }
}
