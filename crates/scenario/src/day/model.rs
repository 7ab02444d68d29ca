//! A day with its files read, and the scenario of one period for any choice of sleeping cells and handovers.

use siee_core::{Gains, Hardware};

use super::safeguards::{Safeguards, Tariff};
use crate::Result;
use crate::network::Scenario;

/// A network, its demand over time, and what a plan for it must honour.
#[derive(Clone, Debug)]
pub struct Day {
    /// Every station awake. Its users all have a station, and hear every carrier.
    pub(super) network: Scenario,
    pub(super) periods: Vec<Period>,
    pub(super) period_minutes: f64,
    pub(super) safeguards: Safeguards,
    pub(super) tariff: Tariff,
}

/// One of a day's equal periods.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Period {
    /// When it starts, as `14:00` or `2023-01-31 14:00`.
    pub start: String,
    pub(super) demand: Demand,
}

/// What the demand of the day's network is multiplied by.
#[derive(Clone, Debug)]
pub(super) enum Demand {
    Share(f64),
    /// One factor for the users of each station, fitted to its measured load.
    Fitted(Vec<f64>),
}

impl Period {
    /// Its share of the scenario's `demand`, if it comes from a profile.
    pub fn share(&self) -> Option<f64> {
        match self.demand {
            Demand::Share(share) => Some(share),
            Demand::Fitted(_) => None,
        }
    }
}

impl Day {
    /// Gains, hardware, floors and names. For the demand, see [`demand`](Self::demand).
    pub fn network(&self) -> &Scenario {
        &self.network
    }

    /// In the order of time.
    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    /// The length of each.
    pub fn period_hours(&self) -> f64 {
        self.period_minutes / 60.0
    }

    /// Whether the first period follows the last, as those of a profile do.
    pub fn repeats(&self) -> bool {
        self.periods[0].share().is_some()
    }

    /// What a plan must honour.
    pub fn safeguards(&self) -> &Safeguards {
        &self.safeguards
    }

    /// What energy costs.
    pub fn tariff(&self) -> &Tariff {
        &self.tariff
    }

    /// What a station draws asleep; `None` if it is always on.
    pub fn sleep_power(&self, station: usize) -> Option<f64> {
        self.network.hardware[station].sleep_power()
    }

    /// The same day and demand on other hardware, one for every station.
    pub fn with_hardware(mut self, hardware: Vec<Hardware>) -> Result<Self> {
        let awake = vec![false; hardware.len()];
        self.network.hardware = hardware;
        // Building checks that the hardware fits the network.
        self.scenario(0, self.usual_serving(), &awake)?.build()?;
        Ok(self)
    }

    /// Each user's station while nobody is handed over.
    pub fn usual_serving(&self) -> &[u32] {
        self.network.users.serving.as_deref().unwrap_or_default()
    }

    /// The bandwidth of a station's carrier, in hertz.
    pub fn bandwidth(&self, station: usize) -> f64 {
        self.network.about.bandwidth_of(station)
    }

    /// The noise in it, in watts.
    pub fn noise(&self, station: usize) -> f64 {
        self.network.about.noise_of(station, self.network.noise)
    }

    /// A number that the stations of one carrier share.
    pub fn carrier(&self, station: usize) -> u32 {
        self.network.about.carriers.as_ref().map_or(0, |carriers| carriers.of_station[station])
    }

    /// The floor on a user's SINR; zero without one.
    pub fn min_sinr(&self, user: usize) -> f64 {
        self.network.users.min_sinr.as_ref().map_or(0.0, |floors| floors[user])
    }

    /// Each user's demand in a period, in bit/s.
    pub fn demand(&self, period: usize) -> Vec<f64> {
        let usual = self.network.users.traffic.iter().flat_map(|traffic| &traffic.demand);
        let rate = |(demand, &station): (&f64, &u32)| {
            let factor = match &self.periods[period].demand {
                Demand::Share(share) => *share,
                Demand::Fitted(factors) => factors[station as usize],
            };
            factor * demand * self.bandwidth(station as usize)
        };
        usual.zip(self.usual_serving()).map(rate).collect()
    }

    /// Whether a user of the `usual` station may be served by `station`, from which it has this `gain`. That
    /// is so for its usual station, and for those of the same operator within the largest coupling loss.
    pub fn may_serve(&self, usual: usize, station: usize, gain: f64) -> bool {
        let carriers = self.network.about.carriers.as_ref();
        let is_same_operator = carriers.is_none_or(|all| all.of(usual).operator == all.of(station).operator);
        station == usual || is_same_operator && gain > 0.0 && gain >= self.safeguards.least_gain
    }

    /// A period as a scenario with traffic, where users have these stations. A station that is `asleep`
    /// must serve nobody, and draws its sleep power.
    ///
    /// # Panics
    /// If there is no such period, or a list does not fit the network.
    pub fn scenario(&self, period: usize, serving: &[u32], asleep: &[bool]) -> Result<Scenario> {
        let Scenario { noise, users, hardware, about, .. } = &self.network;
        let mut users = users.clone();
        users.serving = Some(serving.to_vec());
        if let Some(traffic) = &mut users.traffic {
            let rates = self.demand(period).into_iter().zip(serving);
            traffic.demand = rates.map(|(rate, &station)| rate / self.bandwidth(station as usize)).collect();
        }
        let hardware = hardware.iter().zip(asleep).map(|(station, &asleep)| station.with_asleep(asleep));
        let mut about = about.clone();
        about.name = format!("{} at {}", about.name, self.periods[period].start);
        about.seconds = 0.0;
        about.warnings.clear();
        about.files.clear();
        Ok(Scenario::new(self.gains_in_use(serving)?, *noise, users, hardware.collect(), about))
    }

    /// The gains from the stations that serve somebody, to the users on their carriers.
    fn gains_in_use(&self, serving: &[u32]) -> Result<Gains> {
        let gains = &self.network.gains;
        let mut carrier_sent_on = vec![None; gains.stations()];
        for &station in serving {
            carrier_sent_on[station as usize] = Some(self.carrier(station as usize));
        }
        let mut offsets = vec![0];
        let mut columns = Vec::new();
        let mut values = Vec::new();
        for (user, &own) in serving.iter().enumerate() {
            let carrier = carrier_sent_on[own as usize];
            for (station, gain) in gains.heard_by(user) {
                if carrier_sent_on[station] == carrier && gain > 0.0 {
                    columns.push(station as u32);
                    values.push(gain);
                }
            }
            offsets.push(values.len());
        }
        Ok(Gains::sparse(gains.stations(), offsets, columns, values)?)
    }
}
