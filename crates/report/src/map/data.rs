//! What the map's script draws.

use std::collections::HashMap;

use serde::Serialize;
use siee_scenario::{Description, Model, Outcome};

use super::plane;
use crate::colour::Ramp;
use crate::figures::{carrier, dbm};

/// Users are left out where there are more than this, or than the next over all frames.
const MOST_USERS: usize = 20_000;
const MOST_USERS_IN_ALL: usize = 300_000;
/// Frames are thinned so that they have at most this many stations in all.
const MOST_STATIONS_IN_ALL: usize = 250_000;

/// A network, and its powers in one frame or in several. No part of siee's promise of stability.
#[derive(Serialize)]
pub struct MapData {
    ids: Vec<String>,
    /// In metres. Stations without a position stand in rows, and the map `is_schematic`.
    stations: Vec<[f32; 2]>,
    users: Vec<[f32; 2]>,
    is_schematic: bool,
    /// Each station's azimuth; empty if no station has one.
    azimuths: Vec<Option<f32>>,
    carrier_of: Vec<usize>,
    carriers: Vec<String>,
    frames: Vec<Frame>,
    colours: Vec<String>,
    /// The dBm at their two ends.
    range: [f64; 2],
}

#[derive(Default, Serialize)]
struct Frame {
    label: String,
    /// In dBm; `None` for a station that serves nobody.
    power: Vec<Option<f32>>,
    /// This and the lists below are empty where they are not known.
    served: Vec<u32>,
    load: Vec<f32>,
    asleep: Vec<u8>,
    /// Each user's station.
    serving: Vec<u32>,
}

/// What stays the same from frame to frame.
struct Places<'a> {
    ids: Vec<String>,
    stations: Option<Vec<[f64; 2]>>,
    users: Vec<[f64; 2]>,
    geographic: bool,
    azimuths: Vec<Option<f64>>,
    /// Each station's carrier, by its name and its frequency.
    carriers: Vec<(&'a str, Option<f64>)>,
}

impl<'a> Places<'a> {
    fn of(about: &'a Description, stations: usize) -> Self {
        let positions = about.positions.as_ref();
        let carriers = about.carriers.iter().flat_map(|all| (0..stations).map(|at| all.of(at)));
        Self {
            ids: (0..stations).map(|station| about.station_ids.get(station).into_owned()).collect(),
            stations: positions.map(|positions| positions.stations.clone()),
            users: positions.map(|positions| positions.users.clone()).unwrap_or_default(),
            geographic: positions.is_some_and(|positions| positions.geographic),
            azimuths: about.azimuths.clone(),
            carriers: carriers.map(|one| (one.name.as_str(), one.frequency)).collect(),
        }
    }
}

impl MapData {
    /// The map of a result.
    pub fn of_outcome(outcome: &Outcome) -> Self {
        Self::of_periods(&[("", outcome)])
    }

    /// A frame for each labelled result of one network, of which there is at least one.
    pub(crate) fn of_periods(periods: &[(&str, &Outcome)]) -> Self {
        let first = periods[0].1;
        let numbers: HashMap<&str, u32> =
            first.stations.iter().map(|station| station.id.as_str()).zip(0..).collect();
        let frame = |&(label, outcome): &(&str, &Outcome)| Frame {
            label: label.to_owned(),
            power: outcome.stations.iter().map(|station| level(station.power_w)).collect(),
            served: outcome.stations.iter().map(|station| station.users).collect(),
            load: outcome.stations.iter().filter_map(|station| Some(to(3, station.load?))).collect(),
            asleep: outcome.stations.iter().filter_map(|station| station.asleep.map(u8::from)).collect(),
            serving: outcome
                .users
                .iter()
                .filter_map(|user| numbers.get(user.station.as_str()).copied())
                .collect(),
        };
        let frequencies: HashMap<&str, f64> =
            first.carriers.iter().filter_map(|one| Some((one.name.as_str(), one.frequency_hz?))).collect();
        let carriers = first.stations.iter().filter_map(|station| station.carrier.as_deref());
        let places = Places {
            ids: first.stations.iter().map(|station| station.id.clone()).collect(),
            stations: first.stations.iter().map(|station| station.position).collect(),
            users: first.users.iter().filter_map(|user| user.position).collect(),
            geographic: first.geographic,
            azimuths: first.stations.iter().map(|station| station.azimuth_deg).collect(),
            carriers: carriers.map(|name| (name, frequencies.get(name).copied())).collect(),
        };
        let stride = (periods.len() * first.stations.len()).div_ceil(MOST_STATIONS_IN_ALL).max(1);
        Self::new(places, periods.iter().step_by(stride).map(frame).collect())
    }

    /// The map of a network at some powers. It takes no pass over the gains, and so has no loads.
    pub fn of_model(model: &Model, power: &[f64]) -> Self {
        let serving = model.network.channel().serving();
        let mut served = vec![0; power.len()];
        for &station in serving {
            served[station as usize] += 1;
        }
        let places = Places::of(&model.about, power.len());
        let power = power.iter().copied().map(level).collect();
        let serving = serving.to_vec();
        Self::new(
            places,
            vec![Frame { label: String::new(), power, served, load: vec![], asleep: vec![], serving }],
        )
    }

    /// A frame for each label, of which there is at least one, with each station's power. A station without
    /// power sleeps if stations `can_sleep`, and otherwise serves nobody. The map has no users.
    pub(crate) fn of_powers(about: &Description, frames: Vec<(String, Vec<f64>)>, can_sleep: bool) -> Self {
        let count = frames[0].1.len();
        let stride = (frames.len() * count).div_ceil(MOST_STATIONS_IN_ALL).max(1);
        let frames = frames.into_iter().step_by(stride).map(|(label, power)| Frame {
            label,
            asleep: power.iter().map(|&watts| u8::from(can_sleep && watts == 0.0)).collect(),
            power: power.into_iter().map(level).collect(),
            ..Frame::default()
        });
        Self::new(Places { users: Vec::new(), ..Places::of(about, count) }, frames.collect())
    }

    fn new(places: Places<'_>, mut frames: Vec<Frame>) -> Self {
        let Places { ids, stations, mut users, geographic, azimuths, carriers } = places;
        if users.len() > MOST_USERS.min(MOST_USERS_IN_ALL / frames.len()) {
            users.clear();
        }
        for frame in &mut frames {
            frame.serving.truncate(users.len());
        }
        let is_schematic = stations.is_none();
        let mut stations = stations.unwrap_or_else(|| in_rows(ids.len()));
        if geographic {
            plane::flatten(&mut stations, &mut users);
        }
        // From the corner, a coordinate keeps its decimetres in few digits.
        let [corner, _] = plane::bounds(stations.iter());
        let near = |point: &[f64; 2]| [0, 1].map(|i| to(1, point[i] - corner[i]));
        let mut names = carriers.clone();
        names.sort_unstable_by_key(|&(name, frequency)| {
            (frequency.map(|hertz| hertz as u64), name.len(), name)
        });
        names.dedup();
        let numbers: HashMap<&str, usize> = names.iter().map(|(name, _)| *name).zip(0..).collect();
        let levels = frames.iter().flat_map(|frame| frame.power.iter().flatten());
        let has_sectors = azimuths.iter().any(Option::is_some);
        Self {
            ids,
            stations: stations.iter().map(near).collect(),
            users: users.iter().map(near).collect(),
            is_schematic,
            azimuths: azimuths
                .iter()
                .filter(|_| has_sectors)
                .map(|one| one.map(|degrees| to(0, degrees)))
                .collect(),
            carrier_of: carriers.iter().map(|(name, _)| numbers[name]).collect(),
            carriers: names.into_iter().map(|(name, frequency)| carrier(name, frequency)).collect(),
            colours: (0..Ramp::STEPS).map(Ramp::colour).collect(),
            range: Ramp::new(levels.map(|&level| f64::from(level))).ends(),
            frames,
        }
    }
}

fn level(watts: f64) -> Option<f32> {
    (watts > 0.0).then(|| to(2, dbm(watts)))
}

/// Rounded to so many decimals, which keeps the JSON short.
fn to(decimals: i32, value: f64) -> f32 {
    let scale = 10f64.powi(decimals);
    ((value * scale).round() / scale) as f32
}

fn in_rows(count: usize) -> Vec<[f64; 2]> {
    let width = (2 * count).isqrt().max(1);
    (0..count).map(|at| [100.0 * (at % width) as f64, -100.0 * (at / width) as f64]).collect()
}
