//! A scenario in numbers, and the same once it is ready to solve.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use siee_core::{Channel, Gains, Hardware, Network, Round, Settings, Users};

use crate::error::quoted;
use crate::{Error, Outcome, Result};

/// A scenario with all its files read and its units converted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// Users × stations.
    pub gains: Gains,
    /// In watts.
    pub noise: f64,
    /// Who serves them, their weights and their floors.
    pub users: Users,
    /// One for each station.
    pub hardware: Vec<Hardware>,
    /// What the mathematics does not need, but a result does.
    pub about: Description,
}

/// Names, places and remarks that go with a network.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// The scenario's name.
    pub name: String,
    /// In hertz.
    pub bandwidth: f64,
    /// The stations' ids.
    pub station_ids: Ids,
    /// The users' ids.
    pub user_ids: Ids,
    /// Where stations and users are, if that is known.
    pub positions: Option<Positions>,
    /// A sample of the gains that a large layout left out.
    pub dropped: Option<Dropped>,
    /// What looked doubtful in the input.
    pub warnings: Vec<String>,
    /// The time spent so far on converting the gains, which counts towards `solve_seconds`.
    pub seconds: f64,
    /// The files that were read, which no output may replace.
    pub inputs: Vec<PathBuf>,
}

/// Ids: given ones, or else a count from 1.
#[derive(Clone, Debug, Default)]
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

/// A network with its description.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The problem.
    pub network: Network,
    /// Its names and places.
    pub about: Description,
}

impl Scenario {
    /// Puts a scenario together; [`build`](Self::build) checks that the parts fit.
    pub fn new(gains: Gains, noise: f64, users: Users, hardware: Vec<Hardware>, about: Description) -> Self {
        Self { gains, noise, users, hardware, about }
    }

    /// Assigns the users to their stations, in the memory of the gains.
    pub fn build(self) -> Result<Model> {
        let Self { gains, noise, users, hardware, mut about } = self;
        about.check(gains.stations(), gains.users())?;
        let started = Instant::now();
        let network = Channel::new(gains, noise, users).and_then(|channel| Network::new(channel, hardware));
        about.seconds += started.elapsed().as_secs_f64();
        Ok(Model { network: network.map_err(|error| about.explain(error))?, about })
    }
}

impl Model {
    /// Solves in this process.
    pub fn solve(&self, settings: &Settings) -> Result<Outcome> {
        self.solve_observed(settings, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), showing each round to `observe`, which may stop it.
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observe: impl FnMut(&Round) -> ControlFlow<()>,
    ) -> Result<Outcome> {
        let started = Instant::now();
        let solution = self.network.solve_observed(settings, observe)?;
        Ok(self.outcome(settings, solution, started.elapsed().as_secs_f64()))
    }
}

impl Description {
    /// A description with numbered stations and users, and no places.
    pub fn new(name: impl Into<String>, bandwidth: f64) -> Self {
        Self { name: name.into(), bandwidth, ..Self::default() }
    }

    /// Runs `read`, and names the file in its error and in its warnings.
    pub(crate) fn reading<T>(&mut self, path: &Path, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.warnings.len();
        let value = read(self).map_err(|error| error.in_file(path))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        for warning in self.warnings[before..].iter_mut() {
            *warning = format!("{name}: {warning}");
        }
        Ok(value)
    }

    fn check(&self, stations: usize, users: usize) -> Result<()> {
        let ids_fit = |ids: &Ids, count: usize| {
            ids.0.is_empty() || ids.0.len() == count && ids.numbers(count).len() == count
        };
        let positions_fit = |at: &Positions| {
            (at.stations.len(), at.users.len()) == (stations, users)
                && at.stations.iter().chain(&at.users).flatten().all(|value| value.is_finite())
        };
        let sample_fits = |sample: &Dropped| {
            sample.gains.len() == sample.users.len() * stations
                && sample.users.iter().all(|&user| (user as usize) < users)
        };
        let flaws = [
            ((1e-30..=1e30).contains(&self.bandwidth), "the bandwidth must be above zero"),
            (
                ids_fit(&self.station_ids, stations) && ids_fit(&self.user_ids, users),
                "there must be one id of its own for each station and user, or none",
            ),
            (
                self.positions.as_ref().is_none_or(positions_fit),
                "there must be one finite position for each station and user, or none",
            ),
            (
                self.dropped.as_ref().is_none_or(sample_fits),
                "the sample of dropped gains does not fit the network",
            ),
        ];
        flaws.into_iter().find(|(fits, _)| !fits).map_or(Ok(()), |(_, flaw)| Err(Error::new(flaw)))
    }

    /// Words an error of the mathematics with ids, the file and a hint.
    fn explain(&self, error: siee_core::Error) -> Error {
        let user_place = |user: usize| format!("user {}", quoted(&self.user_ids.get(user)));
        let (error, file) = match error {
            siee_core::Error::Unreached { user } => (
                Error::new("no station reaches this user: all of its gains are zero").at(user_place(user)).hint("remove the user, or check `rows` under [gains]"),
                self.inputs.last(),
            ),
            siee_core::Error::Unserved { user, station } => (
                Error::new(format!("the gain from its own station, {}, is zero", quoted(&self.station_ids.get(station))))
                    .at(user_place(user))
                    .hint(r#"in a square matrix station i serves user i; serving = "strongest" under [users] changes that"#),
                self.inputs.last(),
            ),
            siee_core::Error::Scale { .. } => (Error::new(error).hint("check `unit` under [gains], and the units of the noise and the powers"), self.inputs.first()),
            _ => (error.into(), self.inputs.first()),
        };
        error.in_file(file.map_or("".as_ref(), PathBuf::as_path))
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
            warnings.push(format!("{repeated} {of} id(s) repeat an earlier one, and got #2, #3, … added"));
        }
        Self(ids)
    }
}

impl From<Vec<String>> for Ids {
    fn from(ids: Vec<String>) -> Self {
        Self(ids)
    }
}
