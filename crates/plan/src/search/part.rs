//! The solver, on a part of the network or on all of it.
//!
//! To a part, the others' interference is noise, and its harm to their users is a cost of its mean powers.

use std::f64::consts::LN_2;

use siee_core::{Channel, Hardware, Network, Priced, Settings, Traffic, Users};

use super::cell::Setting;
use super::rows::Rows;
use super::state::{LOGARITHM, State};

/// Enough to tell two choices apart.
const TOLERANCE: f64 = 1e-4;
/// A choice that takes more steps than this lies too near the edge to be worth them.
const MOST_STEPS: u32 = 40;

impl State<'_> {
    pub(super) fn awake(&self) -> Vec<usize> {
        (0..self.cells.len()).filter(|&station| !self.cells[station].asleep).collect()
    }

    /// Gives every station its optimal power, if any powers carry the demand, and makes all changes final.
    pub(super) fn solve_whole(&mut self) -> bool {
        let carrier = |&station: &usize| self.links.stations[station].carrier;
        let mut stations = self.awake();
        stations.sort_by_key(carrier);
        let carriers: Vec<&[usize]> = stations.chunk_by(|a, b| carrier(a) == carrier(b)).collect();
        for part in carriers {
            let is_idle = part.iter().all(|&station| self.members[station].is_empty());
            if !is_idle && !self.solve_part(part, f64::INFINITY) {
                return false;
            }
            self.commit();
        }
        self.recount();
        true
    }

    /// Gives the stations of a part, which are ascending, their optimal powers. It changes nothing if the
    /// whole network's watts would then lie above the `ceiling`.
    pub(super) fn solve_part(&mut self, part: &[usize], ceiling: f64) -> bool {
        for (place, &station) in (0..).zip(part) {
            self.place_of[station] = Some(place);
        }
        let place_of = std::mem::take(&mut self.place_of);
        let harms: Vec<f64> =
            part.iter().map(|&station| self.harm_to(station, |other| place_of[other].is_none())).collect();
        let rows = self.rows_of(part, &place_of);
        self.place_of = place_of;
        for &station in part {
            self.place_of[station] = None;
        }
        let step = 3 * LOGARITHM * (rows.users() + 10 * part.len()) as u64 + 8 * rows.heard() as u64;
        let Ok(network) = self.network_of(part, rows, &harms) else { return false };

        let present =
            |(&station, harm): (&usize, &f64)| self.own_watts(station) + harm * self.cells[station].announced;
        let of_the_part: f64 = part.iter().zip(&harms).map(present).sum();
        // Stations outside that miss a limit get their own turn.
        let excess_within: f64 = part.iter().map(|&station| self.cells[station].setting.excess).sum();
        let of_the_rest = self.watts - of_the_part - self.penalty * (self.excess - excess_within);
        let mut settings = Settings::default();
        settings.tolerance = TOLERANCE;
        settings.max_rounds = Some(MOST_STEPS);
        let priced = network.solve_below(&settings, ceiling - of_the_rest);
        self.work += step * priced.as_ref().map_or(6, |priced| u64::from(priced.steps) + 4);
        priced.map(|priced| self.adopt_all(part, &priced)).is_some()
    }

    fn rows_of(&self, part: &[usize], place_of: &[Option<u32>]) -> Rows {
        let mut rows = Rows::new(part.len());
        for &station in part {
            for &user in &self.members[station] {
                let mut noise = 1.0;
                for one in self.links.layer(user, station) {
                    match place_of[one.station()] {
                        Some(place) => rows.push(place, one.snr()),
                        None => noise += one.snr() * self.cells[one.station()].announced,
                    }
                }
                rows.end_row(noise);
            }
        }
        rows
    }

    fn network_of(&self, part: &[usize], rows: Rows, harms: &[f64]) -> Result<Network, siee_core::Error> {
        let mut serving = Vec::new();
        let mut demand = Vec::new();
        let mut floors = Vec::new();
        for (place, &station) in (0..).zip(part) {
            for &user in &self.members[station] {
                let need = self.need(user, station, 1.0);
                serving.push(place);
                demand.push(need.nats / LN_2);
                floors.push(need.floor);
            }
        }
        let mut traffic = Traffic::new(demand);
        traffic.max_load = self.links.max_load;
        let mut users = Users::default();
        users.serving = Some(serving);
        users.min_sinr = Some(floors);
        users.traffic = Some(traffic);
        let channel = Channel::new(rows.into_gains()?, 1.0, users)?;
        let hardware = part.iter().zip(harms).map(|(&station, harm)| {
            let own = &self.links.stations[station];
            Hardware::new(1.0, own.idle + own.circuit, own.sent + harm)?
                .with_idle_power(own.idle)?
                .with_min_power(own.least)
        });
        Network::new(channel, hardware.collect::<Result<_, _>>()?)
    }

    fn adopt_all(&mut self, part: &[usize], priced: &Priced) {
        for (place, &station) in part.iter().enumerate() {
            self.announce_as(station, priced.power[place] * priced.load[place]);
        }
        let mut floor_prices = &priced.floor_price[..];
        for (place, &station) in part.iter().enumerate() {
            let own_prices;
            (own_prices, floor_prices) = floor_prices.split_at(self.members[station].len());
            let power = priced.power[place];
            let load = priced.load[place];
            let hardware = &self.links.stations[station];
            let mut setting = Setting {
                power,
                load,
                watts: load * (hardware.sent * power + hardware.circuit),
                load_price: if load > 0.0 { priced.demand_price[place] / load } else { 0.0 },
                ..Setting::default()
            };
            let mut weights = Vec::with_capacity(own_prices.len());
            for (at, (&user, &floor_price)) in self.members[station].iter().zip(own_prices).enumerate() {
                let need = self.need(user, station, self.users[user].signal / self.interference[user]);
                weights.push(setting.load_price * need.load_at(power).1 + floor_price);
                setting.needed = setting.needed.max(need.floor / need.sinr);
                if floor_price > setting.floor_price {
                    setting.floor_price = floor_price;
                    setting.hardest = at;
                }
            }
            setting.needed = setting.needed.max(power * load / self.links.max_load);
            self.adopt(station, setting, &weights);
        }
        for &station in part {
            self.reprice(station);
        }
    }
}
