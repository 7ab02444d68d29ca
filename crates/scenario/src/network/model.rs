//! A [`Scenario`] has its files read and its units converted. A [`Model`] is one that is ready to solve.

use std::time::Instant;

use siee_core::{Channel, Gains, Hardware, Network, Users};

use super::checks;
use super::description::Description;
use super::matrix::usual_serving;
use crate::Result;

/// A scenario with all its files read and its units converted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// Users × stations, whatever their carriers.
    pub gains: Gains,
    /// In watts. Where there are several carriers, each has its own.
    pub noise: f64,
    /// Who serves them, their weights and their floors.
    pub users: Users,
    /// One for each station.
    pub hardware: Vec<Hardware>,
    /// What the mathematics does not need, but a result does.
    pub about: Description,
}

/// A network with its description.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The problem. A user hears only its own carrier there, and where that has a noise of its own, the
    /// user's gains are scaled so that they keep their ratio to it.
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
    pub fn build(mut self) -> Result<Model> {
        self.about.check(self.gains.stations(), self.gains.users())?;
        let started = Instant::now();
        self = self.separate_carriers(true)?;
        let Self { gains, noise, users, hardware, mut about } = self;
        let network = Channel::new(gains, noise, users).and_then(|channel| Network::new(channel, hardware));
        about.seconds += started.elapsed().as_secs_f64();
        let network = network.map_err(|error| about.explain(error))?;
        checks::warn(&network, &mut about);
        Ok(Model { network, about })
    }

    /// Sets to zero each gain from another carrier than its user's. With `to_one_noise`, the others are
    /// scaled as if every carrier had the scenario's noise.
    pub(crate) fn separate_carriers(mut self, to_one_noise: bool) -> Result<Self> {
        let Some(carriers) = self.about.carriers.as_ref().filter(|carriers| carriers.list.len() > 1) else {
            return Ok(self);
        };
        let serving = self.users.serving.get_or_insert_with(|| usual_serving(&self.gains));
        let stations = self.gains.stations();
        // A list that does not fit is refused when the channel is built.
        if serving.len() != self.gains.users() || serving.iter().any(|&station| station as usize >= stations)
        {
            return Ok(self);
        }
        let factor = |user: usize, station: usize| match carriers.are_shared(serving[user] as usize, station)
        {
            true if to_one_noise => self.noise / carriers.of(station).noise,
            true => 1.0,
            false => 0.0,
        };
        if let Some(sample) = &mut self.about.dropped {
            for (&user, row) in sample.users.iter().zip(sample.gains.chunks_exact_mut(stations)) {
                for (station, gain) in row.iter_mut().enumerate() {
                    *gain *= factor(user as usize, station);
                }
            }
        }
        self.gains = self.gains.scaled(factor)?;
        Ok(self)
    }
}

impl Model {
    /// The same network with other hardware, one for every station.
    pub fn with_hardware(self, hardware: Vec<Hardware>) -> Result<Self> {
        Ok(Self { network: Network::new(self.network.channel().clone(), hardware)?, about: self.about })
    }
}
