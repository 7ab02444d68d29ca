//! The bound where phones choose their cells.
//!
//! A cell then has all its own users while it is awake, and none while it sleeps. So the cells that are
//! always on are known to interfere with at least their own users' data. With a price on each cell's load in
//! place of its limit, each cell's choice between the two stands on its own: a Lagrangian relaxation. Any
//! prices give a bound, and subgradient steps find good ones.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use siee_scenario::{Day, in_parallel};

use super::relaxation::{Candidate, LEAST_SHARE, Relaxation, least_watts_per_nat};

/// More steps raise the bound by less than a thousandth.
const STEPS: u32 = 40;
/// The least energy of a bit is found anew for each period, and so only to this share.
const PRECISION: f64 = 2e-3;

pub(super) struct Camping {
    cells: Vec<Cell>,
    /// For each user, the cells that it may come to be on.
    candidates: Vec<Vec<Candidate>>,
}

struct Cell {
    may_sleep: bool,
    /// What it draws for being awake.
    waking: f64,
    max_load: f64,
    /// The least power at which all its own users can get their minimum SINR.
    lowest: f64,
    users: Vec<usize>,
}

/// The least that one user's demand takes at one cell.
struct Service {
    station: usize,
    /// The SINR of one watt, at the least interference.
    gain: f64,
    /// The demand, in nats a second and hertz.
    nats: f64,
    load: f64,
    watts: f64,
}

impl Camping {
    pub(super) fn of(relaxation: &Relaxation<'_>) -> Self {
        let Relaxation { day, limits, may_sleep, waking } = relaxation;
        let hardware = &day.network().hardware;
        let cell = |station: usize| Cell {
            may_sleep: may_sleep[station],
            waking: waking[station],
            max_load: limits.max_load[station],
            lowest: hardware[station].min_power().max(LEAST_SHARE * hardware[station].max_power()),
            users: Vec::new(),
        };
        let mut cells: Vec<Cell> = (0..hardware.len()).map(cell).collect();
        let users = 0..day.usual_serving().len();
        let candidates = in_parallel(users, |user| relaxation.candidates(user));
        for (user, &usual) in day.usual_serving().iter().enumerate() {
            let cell = &mut cells[usual as usize];
            cell.users.push(user);
            if let Some(own) = candidates[user].iter().find(|one| one.station == usual as usize) {
                let needed = limits.min_sinr[user] / own.gain;
                cell.lowest = cell.lowest.max(needed.min(hardware[own.station].max_power()));
            }
        }
        Self { cells, candidates }
    }

    /// The least watts beyond the resting ones that each user's `demand` takes.
    pub(super) fn watts(&self, day: &Day, demand: &[f64]) -> f64 {
        let mean_powers = self.least_mean_powers(day, demand);
        let services: Vec<_> =
            (0..demand.len()).map(|user| self.services(day, user, demand[user], &mean_powers)).collect();
        let prices = self.good_prices(&services);
        // The steps took each user's least watts and its least load, though no one power gives both.
        let at_one_power = |service: &Service| self.least_watts(day, service, prices[service.station]);
        self.at_prices(&services, &prices, at_one_power).0
    }

    /// The least mean power with which each cell's data interferes. The product of load and power rises with
    /// the power, so it is least at the lowest.
    fn least_mean_powers(&self, day: &Day, demand: &[f64]) -> Vec<f64> {
        let mean_power = |(station, cell): (usize, &Cell)| {
            let airtime = |&user: &usize| {
                let own = self.candidates[user].iter().find(|one| one.station == station)?;
                Some(
                    LN_2 * demand[user]
                        / day.bandwidth(station)
                        / day.link_curve(station).nats(own.gain * cell.lowest),
                )
            };
            let load: f64 = cell.users.iter().filter(|_| !cell.may_sleep).filter_map(airtime).sum();
            (1.0 - day.reference_share(station)) * load * cell.lowest
        };
        self.cells.iter().enumerate().map(mean_power).collect()
    }

    fn services(&self, day: &Day, user: usize, demand: f64, mean_powers: &[f64]) -> Vec<Service> {
        let mut received: BTreeMap<u32, f64> =
            self.candidates[user].iter().map(|one| (day.carrier(one.station), 0.0)).collect();
        for (station, gain) in day.network().gains.heard_by(user).filter(|one| mean_powers[one.0] > 0.0) {
            received.entry(day.carrier(station)).and_modify(|sum| *sum += gain * mean_powers[station]);
        }
        let service = |&Candidate { station, gain, disturbance }: &Candidate| {
            let of_others = received[&day.carrier(station)] / disturbance - gain * mean_powers[station];
            let gain = gain / (1.0 + of_others.max(0.0));
            let nats = LN_2 * demand / day.bandwidth(station);
            let load =
                nats / day.link_curve(station).nats(gain * day.network().hardware[station].max_power());
            let service = Service { station, gain, nats, load, watts: 0.0 };
            Service { watts: self.least_watts(day, &service, 0.0), ..service }
        };
        self.candidates[user].iter().map(service).collect()
    }

    /// The least watts of a service, where its load has a `price` too.
    fn least_watts(&self, day: &Day, &Service { station, gain, nats, .. }: &Service, price: f64) -> f64 {
        let hardware = &day.network().hardware[station];
        nats * least_watts_per_nat(
            hardware,
            day.link_curve(station),
            price,
            gain,
            self.cells[station].lowest,
            PRECISION,
        )
    }

    /// The prices of the step with the highest bound. Each step raises the price of a cell that is given more
    /// load than its limit, and lowers that of one that is given less.
    fn good_prices(&self, services: &[Vec<Service>]) -> Vec<f64> {
        let mut prices: Vec<f64> = self.cells.iter().map(|cell| cell.waking / cell.max_load).collect();
        let scale = prices.iter().copied().fold(0.0, f64::max);
        let mut best = (f64::NEG_INFINITY, Vec::new());
        for step in 1..=STEPS {
            let (watts, excesses) =
                self.at_prices(services, &prices, |one| one.watts + prices[one.station] * one.load);
            if watts > best.0 || best.1.is_empty() {
                best = (watts, prices.clone());
            }
            for (price, excess) in prices.iter_mut().zip(excesses) {
                *price = (*price + scale * excess.clamp(-1.0, 1.0) / f64::from(step)).max(0.0);
            }
        }
        best.1
    }

    /// The bound at some `prices`, given the `cost` of a service with its load. It also gives the load beyond
    /// its limit that each cell then has.
    fn at_prices(
        &self,
        services: &[Vec<Service>],
        prices: &[f64],
        cost: impl Fn(&Service) -> f64,
    ) -> (f64, Vec<f64>) {
        let mut watts = 0.0;
        let mut excesses = vec![0.0; prices.len()];
        for (station, cell) in self.cells.iter().enumerate() {
            let cheapest = |user: usize, is_at_home: bool| {
                let allowed = services[user].iter().filter(|one| (one.station == station) == is_at_home);
                allowed.map(|one| (cost(one), one)).min_by(|a, b| a.0.total_cmp(&b.0))
            };
            let sum = |all: &[(f64, &Service)]| all.iter().map(|one| one.0).sum::<f64>();
            let at_home: Vec<_> = cell.users.iter().filter_map(|&user| cheapest(user, true)).collect();
            let awake = cell.waking - prices[station] * cell.max_load + sum(&at_home);
            let away = cell.may_sleep.then(|| cell.users.iter().map(|&user| cheapest(user, false)).collect());
            let away: Option<Vec<_>> = away.flatten().filter(|away: &Vec<_>| sum(away) < awake);
            watts += away.as_ref().map_or(awake, |away| sum(away));
            excesses[station] -= if away.is_none() { cell.max_load } else { 0.0 };
            away.unwrap_or(at_home).iter().for_each(|(_, one)| excesses[one.station] += one.load);
        }
        (watts, excesses)
    }
}
