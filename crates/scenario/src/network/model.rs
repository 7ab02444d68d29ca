//! A [`Scenario`] has its files read and its units converted. A [`Model`] is one that is ready to solve.

use std::time::Instant;

use siee_core::{Channel, Gains, Hardware, LinkCurve, Network, Users};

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
    /// user's gains are scaled so that they keep their ratio to it. Reference signals count as noise in that.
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
        self = self.separate_carriers(true)?.add_reference_signals()?;
        let Self { gains, noise, users, hardware, mut about } = self;
        let network = Channel::new(gains, noise, users).and_then(|channel| Network::new(channel, hardware));
        about.seconds += started.elapsed().as_secs_f64();
        let network = network.map_err(|error| about.explain(error))?;
        checks::warn(&network, &mut about);
        Ok(Model { network, about })
    }

    pub(crate) fn link_curve(&self, station: usize) -> LinkCurve {
        self.users.curves.as_ref().map_or(LinkCurve::SHANNON, |curves| curves[station])
    }

    /// Whether each user has a station that exists, after giving them the usual ones if they had none. Any
    /// other list is refused when the channel is built.
    fn assign_users(&mut self) -> bool {
        let serving = self.users.serving.get_or_insert_with(|| usual_serving(&self.gains));
        serving.len() == self.gains.users()
            && serving.iter().all(|&station| (station as usize) < self.gains.stations())
    }

    /// Reference signals do not depend on the data's power or load, so they are part of each user's noise.
    /// The solver has one noise for all, so this scales each user's gains down by as much as its noise rises.
    fn add_reference_signals(mut self) -> Result<Self> {
        let has_any = self.users.traffic.is_some() && !self.about.reference_shares.is_empty();
        if !has_any || self.hardware.len() != self.gains.stations() || !self.assign_users() {
            return Ok(self);
        }
        let Self { gains, noise, users, hardware, mut about } = self;
        let serving = users.serving.as_deref().unwrap_or_default();
        let sent: Vec<f64> =
            hardware.iter().enumerate().map(|(station, own)| about.interfering(station, own, 0.0)).collect();
        let scale = |(user, &own): (usize, &u32)| {
            let others = gains.heard_by(user).filter(|&(station, _)| station != own as usize);
            noise / others.fold(noise, |sum, (station, gain)| sum + gain * sent[station])
        };
        let scales: Vec<f64> = serving.iter().enumerate().map(scale).collect();
        if let Some(sample) = &mut about.dropped {
            for (&user, row) in sample.users.iter().zip(sample.gains.chunks_exact_mut(sent.len())) {
                row.iter_mut().for_each(|gain| *gain *= scales[user as usize]);
            }
        }
        // Data interferes only on the resources that the reference signals leave.
        let factor = |user: usize, station: usize| match station == serving[user] as usize {
            true => scales[user],
            false => scales[user] * (1.0 - about.reference_shares[station]),
        };
        Ok(Self { gains: gains.scaled(factor)?, noise, users, hardware, about })
    }

    /// Sets to zero each gain from another carrier than its user's. With `to_one_noise`, the others are
    /// scaled as if every carrier had the scenario's noise.
    pub(crate) fn separate_carriers(mut self, to_one_noise: bool) -> Result<Self> {
        if self.about.several_carriers().is_none() || !self.assign_users() {
            return Ok(self);
        }
        let (Some(carriers), Some(serving)) = (&self.about.carriers, &self.users.serving) else {
            return Ok(self);
        };
        let stations = self.gains.stations();
        let scale = |station: usize| if to_one_noise { self.noise / carriers.of(station).noise } else { 1.0 };
        let scales: Vec<f64> = (0..carriers.of_station.len()).map(scale).collect();
        let factor = |user: usize, station: usize| {
            if carriers.are_shared(serving[user] as usize, station) { scales[station] } else { 0.0 }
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
