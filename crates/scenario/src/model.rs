//! A scenario in numbers, and the same once it is ready to solve.

use std::time::Instant;

use siee_core::{Channel, Gains, Hardware, Network, Users};

use crate::Result;
use crate::description::Description;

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
    /// The same network with other hardware, one for every station.
    pub fn with_hardware(self, hardware: Vec<Hardware>) -> Result<Self> {
        Ok(Self { network: Network::new(self.network.channel().clone(), hardware)?, about: self.about })
    }
}
