//! What powers do to a network, in the units that people use.

use std::f64::consts::LN_2;

use siee_core::{Settings, Solution, Status};

use crate::Result;
use crate::model::{Dropped, Model};
use crate::outcome::{
    Allocation, DroppedInterference, Infeasibility, Outcome, StationRow, Totals, UserRow, Verification,
};
use crate::units::to_decibels;

struct Service {
    sinr: f64,
    rate: f64,
    energy_per_bit: f64,
}

impl Model {
    /// The result of a solve that took `seconds`, after the gains were converted.
    pub fn outcome(&self, settings: &Settings, solution: Solution, seconds: f64) -> Outcome {
        let Allocation { totals, stations, users } = self.allocation(&solution.power);
        Outcome {
            format: Outcome::FORMAT,
            scenario: self.about.name.clone(),
            status: solution.status,
            method: settings.method,
            objective: solution.objective,
            gap: solution.gap,
            tolerance: settings.tolerance,
            rounds: solution.trace.len(),
            solve_seconds: self.about.seconds + seconds,
            totals: Totals { objective: solution.objective, ..totals },
            full_power: self.totals(&self.network.full_power()),
            infeasibility: solution.shortfall.map(|shortfall| Infeasibility {
                largest_fraction: shortfall.fraction,
                fraction_bound: shortfall.fraction_bound,
                users: shortfall
                    .users
                    .into_iter()
                    .map(|user| self.about.user_ids.get(user).into_owned())
                    .collect(),
            }),
            reason: None,
            missing_stations: Vec::new(),
            dropped_interference: self
                .about
                .dropped
                .as_ref()
                .map(|dropped| self.dropped_interference(dropped, &solution.power)),
            warnings: self.about.warnings.clone(),
            geographic: self.about.positions.as_ref().is_some_and(|positions| positions.geographic),
            stations,
            users,
            trace: solution.trace.iter().map(Into::into).collect(),
        }
    }

    /// Scores powers from anywhere, and bounds their distance from the optimum.
    pub fn verify(&self, power: &[f64], tolerance: f64) -> Result<Verification> {
        let mut settings = Settings::default();
        settings.tolerance = tolerance;
        settings.validate(self.network.channel())?;
        let found = self.network.assess(power)?;
        Ok(Verification {
            format: Outcome::FORMAT,
            status: match found.over_limit.len() + found.below_floor.len() {
                0 if found.gap <= tolerance => Status::Optimal,
                0 => Status::NotConverged,
                _ => Status::Infeasible,
            },
            gap: found.gap,
            lower_bound: found.lower_bound,
            over_limit: found
                .over_limit
                .into_iter()
                .map(|station| self.about.station_ids.get(station).into_owned())
                .collect(),
            below_floor: found
                .below_floor
                .into_iter()
                .map(|user| self.about.user_ids.get(user).into_owned())
                .collect(),
            allocation: self.allocation(power),
        })
    }

    /// Each station and user at these powers.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn allocation(&self, power: &[f64]) -> Allocation {
        let about = &self.about;
        let serving = self.network.channel().serving();
        let sharers = self.sharers();
        let stations = self.network.hardware().iter().enumerate().map(|(station, hardware)| StationRow {
            id: about.station_ids.get(station).into_owned(),
            power_w: power[station],
            max_power_w: hardware.max_power(),
            drawn_w: if sharers[station] > 0 { hardware.drawn(power[station]) } else { 0.0 },
            users: sharers[station],
            off: sharers[station] == 0,
            position: about.positions.as_ref().map(|positions| positions.stations[station]),
            own_hardware: None,
        });
        let services = self.services(power, &sharers);
        let users = services.iter().enumerate().map(|(user, service)| UserRow {
            id: about.user_ids.get(user).into_owned(),
            station: about.station_ids.get(serving[user] as usize).into_owned(),
            sinr_db: to_decibels(service.sinr),
            rate_bps: service.rate,
            energy_per_bit_j: service.energy_per_bit,
            position: about.positions.as_ref().map(|positions| positions.users[user]),
        });
        Allocation {
            totals: self.sum_up(power, &services),
            stations: stations.collect(),
            users: users.collect(),
        }
    }

    /// The network as a whole at these powers.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn totals(&self, power: &[f64]) -> Totals {
        self.sum_up(power, &self.services(power, &self.sharers()))
    }

    fn sum_up(&self, power: &[f64], services: &[Service]) -> Totals {
        let active = self.network.channel().active().iter().map(|&station| station as usize);
        Totals {
            objective: self.network.objective(power),
            energy_per_bit_j: services.iter().map(|service| service.energy_per_bit).sum::<f64>()
                / services.len() as f64,
            power_drawn_w: active.map(|station| self.network.hardware()[station].drawn(power[station])).sum(),
            total_rate_bps: services.iter().map(|service| service.rate).sum(),
            worst_rate_bps: services.iter().map(|service| service.rate).fold(f64::INFINITY, f64::min),
        }
    }

    fn sharers(&self) -> Vec<u32> {
        let mut sharers = vec![0; self.network.channel().stations()];
        for &station in self.network.channel().serving().iter() {
            sharers[station as usize] += 1;
        }
        sharers
    }

    fn services(&self, power: &[f64], sharers: &[u32]) -> Vec<Service> {
        let channel = self.network.channel();
        let service = |(sinr, &station): (f64, &u32)| {
            let station = station as usize;
            let peak_rate = self.about.bandwidth * libm::log1p(sinr) / LN_2;
            Service {
                sinr,
                rate: peak_rate / f64::from(sharers[station]),
                energy_per_bit: self.network.hardware()[station].drawn(power[station]) / peak_rate,
            }
        };
        channel.sinr(power).into_iter().zip(channel.serving()).map(service).collect()
    }

    fn dropped_interference(&self, dropped: &Dropped, power: &[f64]) -> DroppedInterference {
        let channel = self.network.channel();
        let mut share = 0.0;
        let mut modelled = 0.0;
        let mut whole = 0.0;
        for (&user, row) in dropped.users.iter().zip(dropped.gains.chunks_exact(power.len())) {
            let (user, station) = (user as usize, channel.serving()[user as usize] as usize);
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
