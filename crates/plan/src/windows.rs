//! A plan as the settings that vendors' shutdown features take: sleep windows, and loads that wake a cell.

use std::collections::BTreeMap;

use siee_scenario::{Day, Folder};

use crate::Result;
use crate::choice::Choice;
use crate::format::{Neighbour, Period, SleepWindow};
use crate::order::sorted_by;
use crate::output::number;

/// The load at which a cell should wake those whose users it took: halfway from the most that a plan may give
/// it to full. It is then busier than was planned, and has not lost traffic yet.
pub(crate) fn wake_load(day: &Day, period: usize, station: usize) -> f64 {
    let held = day.periods()[period].held.max_loads.iter().find(|held| held.0 as usize == station);
    held.map_or(day.safeguards().max_load, |held| held.1).midpoint(1.0)
}

/// Every station's sleep windows, given each period's choice and its result.
pub(crate) fn all(day: &Day, choices: &[Choice], periods: &[Period]) -> Vec<SleepWindow> {
    let mut users_of = vec![Vec::new(); day.network().hardware.len()];
    day.usual_serving().iter().enumerate().for_each(|(user, &station)| users_of[station as usize].push(user));
    let id = |station: usize| day.network().about.station_ids.get(station).into_owned();
    let mut windows = Vec::new();
    for (station, users) in users_of.iter().enumerate() {
        for stretch in stretches(day, choices, station) {
            let mut takers: BTreeMap<usize, Neighbour> = BTreeMap::new();
            for (&period, &user) in
                stretch.iter().flat_map(|period| users.iter().map(move |user| (period, user)))
            {
                let taker = choices[period].serving[user] as usize;
                let new = || Neighbour { station: id(taker), share: 0.0, planned_load: 0.0, wake_load: 0.0 };
                let neighbour = takers.entry(taker).or_insert_with(new);
                neighbour.share += 1.0;
                neighbour.planned_load =
                    neighbour.planned_load.max(periods[period].outcome.stations[taker].load.unwrap_or(0.0));
                neighbour.wake_load = neighbour.wake_load.max(wake_load(day, period, taker));
            }
            let mut neighbours: Vec<Neighbour> = takers.into_values().collect();
            neighbours.iter_mut().for_each(|one| one.share /= (stretch.len() * users.len()) as f64);
            let neighbours = sorted_by(neighbours, |one| -one.share);
            let end = stretch[stretch.len() - 1] + 1;
            windows.push(SleepWindow {
                station: id(station),
                from: day.label(stretch[0]),
                to: if day.repeats() && end == choices.len() { midnight(day) } else { day.label(end) },
                hours: stretch.len() as f64 * day.period_hours(),
                neighbours,
            });
        }
    }
    windows
}

/// The end of a day that repeats.
fn midnight(day: &Day) -> String {
    let end = day.label(day.periods().len());
    if end == "day 2 00:00" { "24:00".to_owned() } else { end }
}

/// The periods of each of a station's stretches of sleep. In a day that repeats, one may pass midnight.
fn stretches(day: &Day, choices: &[Choice], station: usize) -> Vec<Vec<usize>> {
    let sleeps = |period: &usize| choices[*period].asleep[station];
    let mut periods: Vec<usize> = (0..choices.len()).collect();
    let first_awake = periods.iter().position(|period| !sleeps(period)).filter(|_| day.repeats());
    periods.rotate_left(first_awake.unwrap_or(0));
    periods.split(|period| !sleeps(period)).filter(|run| !run.is_empty()).map(<[usize]>::to_vec).collect()
}

/// Writes `sleep_windows.csv` and `wake_up.csv`.
pub(crate) fn write(windows: &[SleepWindow], folder: &Folder) -> Result<()> {
    let when = |window: &SleepWindow| vec![window.station.clone(), window.from.clone(), window.to.clone()];
    let rows = windows.iter().map(|window| [when(window), vec![number(window.hours)]].concat());
    folder.write_csv("sleep_windows.csv", &["station", "from", "to", "hours"], rows)?;
    let rows = windows.iter().flat_map(|window| {
        window.neighbours.iter().map(move |one| {
            let figures = [one.share, one.planned_load, one.wake_load].map(number);
            [when(window), vec![one.station.clone()], figures.to_vec()].concat()
        })
    });
    let header = ["station", "from", "to", "neighbour", "share_of_users", "planned_load", "wake_load"];
    folder.write_csv("wake_up.csv", &header, rows)
}
