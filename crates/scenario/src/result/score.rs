//! What powers do to a network, in the units that people use.

use siee_radio::to_decibels;

use super::format::{
    Allocation, CarrierRow, DroppedInterference, StationRow, Totals, TrafficTotals, UserRow,
};
use crate::network::{Carrier, Dropped, Model};

/// Powers from elsewhere may break a limit by this factor.
const LIMIT_TOLERANCE: f64 = 1.0 + 1e-6;

/// What each station does and each user gets at some powers.
pub(super) struct Operation<'a> {
    model: &'a Model,
    power: &'a [f64],
    users_served: Vec<u32>,
    /// Present with traffic.
    loads: Option<Vec<f64>>,
    services: Vec<Service>,
}

/// Some of a network's stations, and their users.
#[derive(Default)]
struct Part {
    stations: Vec<usize>,
    users: Vec<usize>,
}

/// What one user gets.
struct Service {
    sinr: f64,
    rate: f64,
    energy_per_bit: f64,
}

impl Model {
    /// Each station and user at these powers.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn allocation(&self, power: &[f64]) -> Allocation {
        let operation = Operation::new(self, power);
        operation.allocation(operation.objective_terms().iter().sum())
    }

    /// The network as a whole at these powers.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn totals(&self, power: &[f64]) -> Totals {
        Operation::new(self, power).scored_totals()
    }

    /// The totals at full power, and the best common share with its totals.
    pub(super) fn plain_baselines(&self) -> (Totals, f64, Totals) {
        let full_power = self.network.full_power();
        let at_full_power = Operation::new(self, &full_power);
        let (share, loads) = self.network.best_common_share_from(at_full_power.loads.as_deref());
        let common = Operation::near(self, &self.common_power(share), Some(&loads)).scored_totals();
        (at_full_power.scored_totals(), share, common)
    }

    /// Every station that is on at this share of its limit, or else at its minimum power.
    pub fn common_power(&self, share: f64) -> Vec<f64> {
        self.network.common_power(share)
    }
}

impl<'a> Operation<'a> {
    pub(super) fn new(model: &'a Model, power: &'a [f64]) -> Self {
        Self::near(model, power, None)
    }

    /// Takes a `guess` at the loads.
    pub(super) fn near(model: &'a Model, power: &'a [f64], guess: Option<&[f64]>) -> Self {
        let channel = model.network.channel();
        let mut users_served = vec![0; channel.stations()];
        for &station in channel.serving() {
            users_served[station as usize] += 1;
        }
        let loads = channel.loads_near(power, guess);
        let service = |(user, sinr): (usize, f64)| {
            let station = channel.serving()[user] as usize;
            let bandwidth = model.about.bandwidth_of(station);
            let peak_rate = channel.link_curve(station).bit_rate(sinr, bandwidth);
            let rate = match channel.demand(user).zip(loads.as_ref()) {
                Some((demand, loads)) => bandwidth * demand / loads[station].max(1.0),
                None => peak_rate / f64::from(users_served[station]),
            };
            Service {
                sinr,
                rate,
                energy_per_bit: model.network.hardware()[station].drawn(power[station]) / peak_rate,
            }
        };
        let services =
            channel.sinr_at(power, loads.as_deref()).into_iter().enumerate().map(service).collect();
        Self { model, power, users_served, loads, services }
    }

    fn load(&self, station: usize) -> Option<f64> {
        self.loads.as_ref().map(|loads| loads[station])
    }

    fn drawn(&self, station: usize) -> f64 {
        let hardware = &self.model.network.hardware()[station];
        match self.load(station) {
            Some(load) => hardware.drawn_at_load(self.power[station], load),
            None if self.users_served[station] > 0 => hardware.drawn(self.power[station]),
            None => 0.0,
        }
    }

    fn objective_terms(&self) -> Vec<f64> {
        match self.loads {
            Some(_) => (0..self.users_served.len()).map(|station| self.drawn(station)).collect(),
            None => self.model.network.objective_terms(self.power),
        }
    }

    /// The rows of all stations and users. `objective` is its value at these powers.
    pub(super) fn allocation(&self, objective: f64) -> Allocation {
        let Model { network, about } = self.model;
        let stations = network.hardware().iter().enumerate().map(|(station, hardware)| StationRow {
            id: about.station_ids.get(station).into_owned(),
            power_w: self.power[station],
            max_power_w: hardware.max_power(),
            drawn_w: self.drawn(station),
            users: self.users_served[station],
            off: self.users_served[station] == 0,
            min_power_w: Some(hardware.min_power()).filter(|&least| least > 0.0),
            load: self.load(station),
            asleep: None,
            carrier: about.carriers.as_ref().map(|carriers| carriers.of(station).name.clone()),
            position: about.positions.as_ref().map(|positions| positions.stations[station]),
            azimuth_deg: about.azimuths.get(station).copied().flatten(),
            own_hardware: None,
        });
        let users = self.services.iter().enumerate().map(|(user, service)| UserRow {
            id: about.user_ids.get(user).into_owned(),
            station: about.station_ids.get(network.channel().serving()[user] as usize).into_owned(),
            sinr_db: to_decibels(service.sinr),
            rate_bps: service.rate,
            energy_per_bit_j: service.energy_per_bit,
            position: about.positions.as_ref().map(|positions| positions.users[user]),
        });
        Allocation { totals: self.totals(objective), stations: stations.collect(), users: users.collect() }
    }

    fn scored_totals(&self) -> Totals {
        self.totals(self.objective_terms().iter().sum())
    }

    fn totals(&self, objective: f64) -> Totals {
        let whole = Part {
            stations: (0..self.users_served.len()).collect(),
            users: (0..self.services.len()).collect(),
        };
        self.totals_of(&whole, objective)
    }

    fn totals_of(&self, part: &Part, objective: f64) -> Totals {
        let services = || part.users.iter().map(|&user| &self.services[user]);
        Totals {
            objective,
            energy_per_bit_j: services().map(|service| service.energy_per_bit).sum::<f64>()
                / part.users.len() as f64,
            power_drawn_w: part.stations.iter().map(|&station| self.drawn(station)).sum(),
            total_rate_bps: services().map(|service| service.rate).sum(),
            worst_rate_bps: services().map(|service| service.rate).fold(f64::INFINITY, f64::min),
            traffic: self.traffic_of(part),
        }
    }

    fn traffic_of(&self, part: &Part) -> Option<TrafficTotals> {
        let network = &self.model.network;
        let channel = network.channel();
        let max_load = channel.max_load()?;
        let loads = self.loads.as_ref()?;
        let idle = |station: usize| network.hardware()[station].resting_power();
        let serving = || {
            part.stations
                .iter()
                .filter(|&&station| self.users_served[station] > 0)
                .map(|&station| loads[station])
        };
        let has_failed = |&&user: &&usize| {
            let station = channel.serving()[user] as usize;
            let is_overloaded = loads[station] > LIMIT_TOLERANCE * channel.load_limit(station);
            is_overloaded && channel.demand(user) > Some(0.0)
                || LIMIT_TOLERANCE * self.services[user].sinr < channel.min_sinr(user)
        };
        Some(TrafficTotals {
            idle_w: part.stations.iter().map(|&station| idle(station)).sum(),
            sending_w: part.stations.iter().map(|&station| self.drawn(station) - idle(station)).sum(),
            mean_load: serving().map(|load| load.min(1.0)).sum::<f64>() / serving().count() as f64,
            highest_load: serving().fold(0.0, f64::max),
            max_load,
            failed_users: part.users.iter().filter(has_failed).count(),
        })
    }

    /// A row for each carrier.
    pub(super) fn carrier_rows(&self) -> Vec<CarrierRow> {
        let Model { network, about } = self.model;
        let Some(carriers) = &about.carriers else { return Vec::new() };
        let mut parts: Vec<Part> = carriers.list.iter().map(|_| Part::default()).collect();
        for (station, &carrier) in carriers.of_station.iter().enumerate() {
            parts[carrier as usize].stations.push(station);
        }
        for (user, &station) in network.channel().serving().iter().enumerate() {
            parts[carriers.of_station[station as usize] as usize].users.push(user);
        }
        let terms = self.objective_terms();
        let is_alone = parts.len() == 1;
        let row = |(carrier, part): (&Carrier, Part)| CarrierRow {
            name: carrier.name.clone(),
            frequency_hz: carrier.frequency,
            bandwidth_hz: if is_alone { about.bandwidth } else { carrier.bandwidth },
            noise_w: if is_alone { network.channel().noise() } else { carrier.noise },
            stations: part.stations.len(),
            users: part.users.len(),
            totals: (!part.users.is_empty())
                .then(|| self.totals_of(&part, part.stations.iter().map(|&station| terms[station]).sum())),
        };
        carriers.list.iter().zip(parts).map(row).collect()
    }

    pub(super) fn dropped_interference(&self, dropped: &Dropped) -> DroppedInterference {
        let Self { model, power, .. } = *self;
        let channel = model.network.channel();
        let stations = power.iter().enumerate();
        let mean: Vec<f64> = stations
            .map(|(station, power)| power * self.load(station).map_or(1.0, |load| load.min(1.0)))
            .collect();
        let hardware = model.network.hardware().iter().enumerate();
        let interfering: Vec<f64> =
            hardware.map(|(station, own)| model.about.interfering(station, own, mean[station])).collect();
        let mut share = 0.0;
        let mut modelled = 0.0;
        let mut whole = 0.0;
        for (&user, row) in dropped.users.iter().zip(dropped.gains.chunks_exact(power.len())) {
            let user = user as usize;
            let station = channel.serving()[user] as usize;
            let kept = channel.noise()
                + channel.interferers(user).map(|(other, gain)| gain * mean[other]).sum::<f64>();
            let left_out = siee_math::dot(row, &interfering);
            let energy = |disturbance: f64| {
                model.network.hardware()[station].drawn(power[station])
                    / channel
                        .link_curve(station)
                        .accurate_nats(channel.serving_gain(user) * power[station] / disturbance)
            };
            share += left_out / (kept + left_out);
            modelled += energy(kept);
            whole += energy(kept + left_out);
        }
        DroppedInterference {
            interferers_kept: dropped.interferers_kept,
            sampled_users: dropped.users.len(),
            mean_share: (share / dropped.users.len() as f64).max(0.0),
            objective_increase: whole / modelled - 1.0,
            note: "The certificate is for the network as modelled, without this interference.".to_owned(),
        }
    }
}
