//! What goes with a network beside its numbers: names, places and remarks.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use siee_core::Hardware;
use siee_files::{plural, quoted};

use super::carriers::Carriers;
use super::drop::UserDrop;
use super::units::RadioUnit;
use crate::reading::Reading;
use crate::{Error, Result};

const UNREACHED_HINT: &str = r#"check `rows` under [gains], or set leave_out_below = "-10 dB" under [users]"#;
const SCALE_HINT: &str = "check `unit` under [gains], and the units of the noise and the powers; \
    for users without coverage, set leave_out_below = \"-10 dB\" under [users]";
const UNSERVED_HINT: &str =
    r#"in a square matrix station i serves user i; serving = "strongest" under [users] changes that"#;

/// Names, places and remarks that go with a network.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// The scenario's name.
    pub name: String,
    /// In hertz. Where there are several carriers it is the first one's, and each has its own.
    pub bandwidth: f64,
    /// The stations' ids.
    pub station_ids: Ids,
    /// The users' ids.
    pub user_ids: Ids,
    /// Where stations and users are, if that is known.
    pub positions: Option<Positions>,
    /// Where each station faces, in degrees clockwise from north; empty if none has a direction.
    pub azimuths: Vec<Option<f64>>,
    /// A sample of the gains that a large layout left out.
    pub dropped: Option<Dropped>,
    /// What looked doubtful in the input.
    pub warnings: Vec<String>,
    /// The time spent so far on converting the gains, which counts towards `solve_seconds`.
    pub seconds: f64,
    /// The files that were read, which no output may replace.
    pub inputs: Vec<PathBuf>,
    /// The stations' carriers, if they have any.
    pub carriers: Option<Carriers>,
    /// How each file of gains, sites or users was read.
    pub files: Vec<Reading>,
    /// With traffic, the share of its resources on which each station sends reference signals while it is
    /// awake; empty if none does.
    pub reference_shares: Vec<f64>,
    /// The radio units, whose watts the stations' hardware has shares of.
    pub(crate) units: Vec<RadioUnit>,
    /// Present where users were dropped.
    pub(crate) drop: Option<UserDrop>,
}

/// Ids: given ones, or else a count from 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ids(Vec<String>);

/// A position for each station and user.
#[derive(Clone, Debug)]
pub struct Positions {
    /// Whether they are (longitude, latitude) in degrees, and not (x, y) in metres.
    pub geographic: bool,
    /// In the stations' order.
    pub stations: Vec<[f64; 2]>,
    /// In the users' order.
    pub users: Vec<[f64; 2]>,
}

/// The gains that were left out for a sample of users.
#[derive(Clone, Debug)]
pub struct Dropped {
    /// How many interferers each user kept.
    pub interferers_kept: usize,
    /// The sampled users.
    pub users: Vec<u32>,
    /// A row over all stations for each of them, with zero where the gain was kept.
    pub gains: Vec<f64>,
}

impl Description {
    /// A description with numbered stations and users, and no places.
    pub fn new(name: impl Into<String>, bandwidth: f64) -> Self {
        Self { name: name.into(), bandwidth, ..Self::default() }
    }

    /// The carriers, if there are two or more. Only then do they change any figure.
    pub fn several_carriers(&self) -> Option<&Carriers> {
        self.carriers.as_ref().filter(|carriers| carriers.list.len() > 1)
    }

    /// A station's place in the list of carriers; 0 where there is no list.
    pub(crate) fn carrier_of(&self, station: usize) -> usize {
        self.carriers.as_ref().map_or(0, |carriers| carriers.of_station[station] as usize)
    }

    pub(crate) fn carrier_names(&self) -> Vec<&str> {
        self.carriers.iter().flat_map(|carriers| &carriers.list).map(|one| one.name.as_str()).collect()
    }

    /// A station of each carrier, which stands for all of them where they are alike.
    pub(crate) fn first_stations(&self) -> Vec<usize> {
        let Some(carriers) = &self.carriers else { return vec![0] };
        let mut first = vec![0; carriers.list.len()];
        for (station, &carrier) in carriers.of_station.iter().enumerate().rev() {
            first[carrier as usize] = station;
        }
        first
    }

    pub(crate) fn reference_share(&self, station: usize) -> f64 {
        self.reference_shares.get(station).copied().unwrap_or(0.0)
    }

    /// The power with which a station interferes, given the `mean` power of its data: `πP + (1 − π) ρp`.
    pub(crate) fn interfering(&self, station: usize, hardware: &Hardware, mean: f64) -> f64 {
        let share = if hardware.is_asleep() { 0.0 } else { self.reference_share(station) };
        share * hardware.max_power() + (1.0 - share) * mean
    }

    pub(crate) fn bandwidth_of(&self, station: usize) -> f64 {
        self.several_carriers().map_or(self.bandwidth, |carriers| carriers.of(station).bandwidth)
    }

    /// The noise on a station's carrier, given the `common` one.
    pub(crate) fn noise_of(&self, station: usize, common: f64) -> f64 {
        self.several_carriers().map_or(common, |carriers| carriers.of(station).noise)
    }

    /// Runs `read` on a file, records how it went, and names the file in its error and its warnings.
    pub(crate) fn reading<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&mut Self, &mut Reading) -> Result<T>,
    ) -> Result<T> {
        let before = self.warnings.len();
        let mut reading = Reading::of(path);
        let value = read(self, &mut reading).map_err(|error| error.in_file(path))?;
        for warning in &mut self.warnings[before..] {
            *warning = format!("{}: {warning}", reading.file);
        }
        self.inputs.push(path.to_owned());
        self.files.push(reading);
        Ok(value)
    }

    /// Forgets all users but the `kept` ones, which are ascending. They keep their ids.
    pub(crate) fn keep_users(&mut self, kept: &[usize], stations: usize) {
        self.user_ids = Ids(self.user_ids.select(kept));
        if let Some(drop) = &mut self.drop {
            drop.remaining = Some(kept.to_vec());
        }
        if let Some(positions) = &mut self.positions {
            positions.users = kept.iter().map(|&user| positions.users[user]).collect();
        }
        self.keep_sampled_users(kept, stations);
    }

    /// Forgets all users but the `kept` ones in the sample of dropped gains, and nowhere else.
    pub(crate) fn keep_sampled_users(&mut self, kept: &[usize], stations: usize) {
        let Some(old) = self.dropped.take() else { return };
        let mut sample = Dropped { users: Vec::new(), gains: Vec::new(), ..old };
        for (&user, row) in old.users.iter().zip(old.gains.chunks_exact(stations)) {
            if let Ok(renumbered) = kept.binary_search(&(user as usize)) {
                sample.users.push(renumbered as u32);
                sample.gains.extend(row);
            }
        }
        self.dropped = Some(sample).filter(|sample| !sample.users.is_empty());
    }

    /// Checks that it describes a network of this size.
    pub(crate) fn check(&self, stations: usize, users: usize) -> Result<()> {
        let cause = if !(1e-30..=1e30).contains(&self.bandwidth) {
            // Clients take "the bandwidth must be above zero" as the sign of a coordinator of the first
            // release, so this message must not have those words.
            "the bandwidth must be a number above zero"
        } else if !self.station_ids.fit(stations) || !self.user_ids.fit(users) {
            "there must be one id of its own for each station and user, or none"
        } else if self.positions.as_ref().is_some_and(|positions| !positions.fit(stations, users)) {
            "there must be one finite position for each station and user, or none"
        } else if ![0, stations].contains(&self.azimuths.len())
            || self.azimuths.iter().flatten().any(|one| !one.is_finite())
        {
            "there must be a finite azimuth or none for each station"
        } else if self.dropped.as_ref().is_some_and(|sample| !sample.fits(stations, users)) {
            "the sample of dropped gains does not fit the network"
        } else if self.carriers.as_ref().is_some_and(|carriers| !carriers.fit(stations)) {
            "there must be a carrier for each station, with a bandwidth and a noise above zero, or none"
        } else if ![0, stations].contains(&self.reference_shares.len())
            || self.reference_shares.iter().any(|share| !(0.0..=1.0).contains(share))
        {
            "there must be a reference_share from 0 to 1 for each station, or none"
        } else {
            return Ok(());
        };
        Err(Error::new(cause))
    }

    /// Turns an error of the solver, which has only indices, into one with ids, the file and a hint.
    pub(crate) fn explain(&self, error: siee_core::Error) -> Error {
        let scenario = self.inputs.first().map_or(Path::new(""), PathBuf::as_path);
        let gains = self.inputs.last().map_or(Path::new(""), PathBuf::as_path);
        let of_user = |user: usize, cause: &str| {
            Error::new(cause).in_file(gains).at(format!("user {}", quoted(&self.user_ids.get(user))))
        };
        match error {
            siee_core::Error::Unreached { user } => {
                of_user(user, "no station reaches this user: all of its gains are zero").hint(UNREACHED_HINT)
            }
            siee_core::Error::Unserved { user, station } => {
                let station = quoted(&self.station_ids.get(station));
                of_user(user, &format!("the gain from its own station, {station}, is zero"))
                    .hint(UNSERVED_HINT)
            }
            siee_core::Error::Scale { .. } => Error::new(error).in_file(scenario).hint(SCALE_HINT),
            _ => Error::new(error).in_file(scenario),
        }
    }
}

impl Positions {
    fn fit(&self, stations: usize, users: usize) -> bool {
        let mut coordinates = self.stations.iter().chain(&self.users).flatten();
        self.stations.len() == stations
            && self.users.len() == users
            && coordinates.all(|value| value.is_finite())
    }
}

impl Dropped {
    fn fits(&self, stations: usize, users: usize) -> bool {
        self.gains.len() == self.users.len() * stations
            && self.users.iter().all(|&user| (user as usize) < users)
    }
}

impl Ids {
    /// The id of the station or user at an index.
    pub fn get(&self, index: usize) -> Cow<'_, str> {
        self.0.get(index).map_or_else(|| (index + 1).to_string().into(), Into::into)
    }

    /// The given ids; empty where they are a count.
    pub fn given(&self) -> &[String] {
        &self.0
    }

    /// The index of each of the first `count` ids.
    pub fn numbers(&self, count: usize) -> HashMap<Cow<'_, str>, usize> {
        (0..count).map(|index| (self.get(index), index)).collect()
    }

    /// Whether the ids suit `count` items: they are either a count from 1, or `count` different ids.
    pub(crate) fn fit(&self, count: usize) -> bool {
        self.0.is_empty() || self.0.len() == count && self.numbers(count).len() == count
    }

    /// The ids at some indices.
    pub(crate) fn select(&self, indices: &[usize]) -> Vec<String> {
        indices.iter().map(|&index| self.get(index).into_owned()).collect()
    }

    /// Ids from a file, where a repeated one gets `#2`, `#3`, … so that each names one thing.
    pub(crate) fn named(ids: Option<Vec<String>>, of: &str, warnings: &mut Vec<String>) -> Self {
        let mut ids = ids.unwrap_or_default();
        let mut uses = HashMap::<String, usize>::new();
        let mut repeated = 0;
        for id in &mut ids {
            repeated += usize::from(uses.contains_key(id));
            while let Some(count) = uses.get_mut(id) {
                *count += 1;
                *id = format!("{id}#{count}");
            }
            uses.insert(id.clone(), 1);
        }
        if repeated > 0 {
            warnings.push(format!(
                "{} an earlier {of} id, and got #2, #3, … added",
                plural(repeated, "id[s] repeat[s|]")
            ));
        }
        Self(ids)
    }
}

impl From<Vec<String>> for Ids {
    fn from(ids: Vec<String>) -> Self {
        Self(ids)
    }
}
