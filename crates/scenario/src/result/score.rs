//! What powers do to a network, in the units that people use.

use std::f64::consts::LN_2;

use siee_radio::to_decibels;

use super::format::{Allocation, CarrierRow, DroppedInterference, StationRow, Totals, UserRow};
use crate::carriers::Carrier;
use crate::description::Dropped;
use crate::model::Model;

/// What one user gets.
struct Service {
    sinr_db: f64,
    rate: f64,
    energy_per_bit: f64,
}

/// One carrier's part of a network.
#[derive(Default)]
struct Part {
    stations: usize,
    objective: f64,
    drawn: f64,
    services: Vec<Service>,
}

impl Model {
    /// Each station and user at these powers.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn allocation(&self, power: &[f64]) -> Allocation {
        self.allocation_at(power, self.network.objective(power))
    }

    /// The same, where the `objective` at these powers is known already.
    pub(super) fn allocation_at(&self, power: &[f64], objective: f64) -> Allocation {
        let about = &self.about;
        let serving = self.network.channel().serving();
        let users_served = self.users_served();
        let stations = self.network.hardware().iter().enumerate().map(|(station, hardware)| StationRow {
            id: about.station_ids.get(station).into_owned(),
            power_w: power[station],
            max_power_w: hardware.max_power(),
            drawn_w: if users_served[station] > 0 { hardware.drawn(power[station]) } else { 0.0 },
            users: users_served[station],
            off: users_served[station] == 0,
            carrier: about.carriers.as_ref().map(|carriers| carriers.of(station).name.clone()),
            position: about.positions.as_ref().map(|positions| positions.stations[station]),
            own_hardware: None,
        });
        let services = self.services(power, &users_served);
        let users = services.iter().enumerate().map(|(user, service)| UserRow {
            id: about.user_ids.get(user).into_owned(),
            station: about.station_ids.get(serving[user] as usize).into_owned(),
            sinr_db: service.sinr_db,
            rate_bps: service.rate,
            energy_per_bit_j: service.energy_per_bit,
            position: about.positions.as_ref().map(|positions| positions.users[user]),
        });
        Allocation {
            totals: self.totals_of(power, objective, &services),
            stations: stations.collect(),
            users: users.collect(),
        }
    }

    /// The network as a whole at these powers.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn totals(&self, power: &[f64]) -> Totals {
        let services = self.services(power, &self.users_served());
        self.totals_of(power, self.network.objective(power), &services)
    }

    /// Every station that is on at this share of its limit.
    pub fn common_power(&self, share: f64) -> Vec<f64> {
        self.network.full_power().into_iter().map(|limit| share * limit).collect()
    }

    fn totals_of(&self, power: &[f64], objective: f64, services: &[Service]) -> Totals {
        let active = self.network.channel().active().iter().map(|&station| station as usize);
        let drawn = active.map(|station| self.network.hardware()[station].drawn(power[station])).sum();
        sum_up(objective, drawn, services)
    }

    /// A row for each carrier, given the `allocation` at these powers.
    pub(super) fn carrier_rows(&self, power: &[f64], allocation: &Allocation) -> Vec<CarrierRow> {
        let Some(carriers) = &self.about.carriers else { return Vec::new() };
        let mut parts: Vec<Part> = carriers.list.iter().map(|_| Part::default()).collect();
        for (station, term) in self.network.objective_terms(power).into_iter().enumerate() {
            let part = &mut parts[carriers.of_station[station] as usize];
            part.stations += 1;
            part.objective += term;
            part.drawn += allocation.stations[station].drawn_w;
        }
        for (user, &station) in allocation.users.iter().zip(self.network.channel().serving()) {
            let service =
                Service { sinr_db: user.sinr_db, rate: user.rate_bps, energy_per_bit: user.energy_per_bit_j };
            parts[carriers.of_station[station as usize] as usize].services.push(service);
        }
        let is_alone = parts.len() == 1;
        let row = |(carrier, part): (&Carrier, Part)| CarrierRow {
            name: carrier.name.clone(),
            frequency_hz: carrier.frequency,
            bandwidth_hz: if is_alone { self.about.bandwidth } else { carrier.bandwidth },
            noise_w: if is_alone { self.network.channel().noise() } else { carrier.noise },
            stations: part.stations,
            users: part.services.len(),
            totals: (!part.services.is_empty()).then(|| sum_up(part.objective, part.drawn, &part.services)),
        };
        carriers.list.iter().zip(parts).map(row).collect()
    }

    fn users_served(&self) -> Vec<u32> {
        let mut users_served = vec![0; self.network.channel().stations()];
        for &station in self.network.channel().serving().iter() {
            users_served[station as usize] += 1;
        }
        users_served
    }

    fn services(&self, power: &[f64], users_served: &[u32]) -> Vec<Service> {
        let channel = self.network.channel();
        let service = |(sinr, &station): (f64, &u32)| {
            let station = station as usize;
            let peak_rate = self.about.bandwidth_of(station) * libm::log1p(sinr) / LN_2;
            Service {
                sinr_db: to_decibels(sinr),
                rate: peak_rate / f64::from(users_served[station]),
                energy_per_bit: self.network.hardware()[station].drawn(power[station]) / peak_rate,
            }
        };
        channel.sinr(power).into_iter().zip(channel.serving()).map(service).collect()
    }

    pub(super) fn dropped_interference(&self, dropped: &Dropped, power: &[f64]) -> DroppedInterference {
        let channel = self.network.channel();
        let mut share = 0.0;
        let mut modelled = 0.0;
        let mut whole = 0.0;
        for (&user, row) in dropped.users.iter().zip(dropped.gains.chunks_exact(power.len())) {
            let user = user as usize;
            let station = channel.serving()[user] as usize;
            let kept = channel.noise()
                + channel.interferers(user).map(|(other, gain)| gain * power[other]).sum::<f64>();
            let left_out: f64 = row.iter().zip(power).map(|(gain, power)| gain * power).sum();
            let energy = |disturbance: f64| {
                self.network.hardware()[station].drawn(power[station])
                    / libm::log1p(channel.serving_gain(user) * power[station] / disturbance)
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

fn sum_up(objective: f64, drawn: f64, services: &[Service]) -> Totals {
    Totals {
        objective,
        energy_per_bit_j: services.iter().map(|service| service.energy_per_bit).sum::<f64>()
            / services.len() as f64,
        power_drawn_w: drawn,
        total_rate_bps: services.iter().map(|service| service.rate).sum(),
        worst_rate_bps: services.iter().map(|service| service.rate).fold(f64::INFINITY, f64::min),
    }
}
