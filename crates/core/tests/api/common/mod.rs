//! Seeded networks, and the objective written once more without the crate's help.

use fastrand::Rng;
use siee_core::{Channel, Gains, Hardware, Method, Network, Settings, Solution, Traffic, Users};

/// A network in plain numbers; `gains[user][station]`.
#[derive(Clone, Default)]
pub(crate) struct Plain {
    pub gains: Vec<Vec<f64>>,
    pub noise: f64,
    /// (P, Q, φ)
    pub hardware: Vec<(f64, f64, f64)>,
    pub serving: Vec<u32>,
    pub min_rate: Option<Vec<f64>>,
    pub min_sinr: Option<Vec<f64>>,
    /// As a share of each limit.
    pub min_power: f64,
    pub traffic: Option<Traffic>,
    /// As a share of each circuit power.
    pub idle_power: f64,
}

pub(crate) fn decades(rng: &mut Rng, low: f64, high: f64) -> f64 {
    10f64.powf(low + (high - low) * rng.f64())
}

impl Plain {
    /// Gains, noise and hardware that each span several decades.
    pub(crate) fn extreme(seed: u64, stations: usize, users: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (scale, boost, circuit) =
            (decades(rng, -15.0, -3.0), decades(rng, 0.0, 3.0), decades(rng, -3.0, 2.0));
        let mut gain = |own: bool| scale * decades(rng, -4.0, 0.0) * if own { boost } else { 1.0 };
        Self {
            gains: (0..users).map(|k| (0..stations).map(|j| gain(j == k % stations)).collect()).collect(),
            noise: scale * decades(rng, -7.0, 0.0),
            hardware: (0..stations)
                .map(|_| (decades(rng, -1.0, 1.0), circuit * decades(rng, -0.5, 0.5), decades(rng, 0.0, 1.0)))
                .collect(),
            serving: (0..users).map(|k| (k % stations) as u32).collect(),
            ..Self::default()
        }
    }

    /// Macro cells on a line, each user hearing the `reach` stations on either side.
    pub(crate) fn street(seed: u64, stations: usize, reach: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut gain = |cells: usize| {
            if cells > reach { 0.0 } else { 1e-10 * decades(rng, -1.0, 1.0) / (cells as f64 + 0.5).powi(3) }
        };
        Self {
            gains: (0..stations).map(|k| (0..stations).map(|j| gain(j.abs_diff(k))).collect()).collect(),
            noise: 3e-13,
            hardware: vec![(20.0, 130.0, 4.7); stations],
            serving: (0..stations as u32).collect(),
            ..Self::default()
        }
    }

    pub(crate) fn network(&self) -> Network {
        self.with_gains(Gains::dense(self.gains.len(), self.hardware.len(), self.gains.concat()).unwrap())
    }

    pub(crate) fn sparse_network(&self) -> Network {
        let (mut offsets, mut columns, mut values) = (vec![0], vec![], vec![]);
        for row in &self.gains {
            for (station, &gain) in (0..).zip(row).filter(|(_, gain)| **gain > 0.0) {
                columns.push(station);
                values.push(gain);
            }
            offsets.push(values.len());
        }
        self.with_gains(Gains::sparse(self.hardware.len(), offsets, columns, values).unwrap())
    }

    fn with_gains(&self, gains: Gains) -> Network {
        let mut users = Users::default();
        (users.serving, users.min_rate) = (Some(self.serving.clone()), self.min_rate.clone());
        (users.min_sinr, users.traffic) = (self.min_sinr.clone(), self.traffic.clone());
        let hardware = self.hardware.iter().map(|&(limit, circuit, phi)| {
            let plain = Hardware::new(limit, circuit, phi).unwrap();
            plain
                .with_min_power(self.min_power * limit)
                .unwrap()
                .with_idle_power(self.idle_power * circuit)
                .unwrap()
        });
        Network::new(Channel::new(gains, self.noise, users).unwrap(), hardware.collect()).unwrap()
    }

    pub(crate) fn solve(&self, method: Method) -> Solution {
        self.network().solve(&Settings::new(method)).unwrap()
    }

    fn efficiency(&self, user: usize, power: &[f64]) -> f64 {
        let own = self.serving[user] as usize;
        let interference: f64 =
            (0..power.len()).filter(|&j| j != own).map(|j| self.gains[user][j] * power[j]).sum();
        (self.gains[user][own] * power[own] / (interference + self.noise)).ln_1p() / std::f64::consts::LN_2
    }

    /// In bit/s/Hz, with the station's time shared.
    pub(crate) fn rates(&self, power: &[f64]) -> Vec<f64> {
        let sharers =
            |user: usize| self.serving.iter().filter(|&&station| station == self.serving[user]).count();
        (0..self.gains.len()).map(|user| self.efficiency(user, power) / sharers(user) as f64).collect()
    }

    pub(crate) fn objective(&self, power: &[f64]) -> f64 {
        let drawn = |station: usize| self.hardware[station].2 * power[station] + self.hardware[station].1;
        (0..self.gains.len())
            .map(|user| drawn(self.serving[user] as usize) / self.efficiency(user, power))
            .sum()
    }

    pub(crate) fn full_power(&self) -> Vec<f64> {
        self.hardware.iter().map(|hardware| hardware.0).collect()
    }

    pub(crate) fn sinr(&self, power: &[f64], load: &[f64]) -> Vec<f64> {
        let sinr = |(gains, &own): (&Vec<f64>, &u32)| {
            let others = (0..power.len()).filter(|&j| j != own as usize);
            let interference: f64 = others.map(|j| gains[j] * load[j] * power[j]).sum();
            gains[own as usize] * power[own as usize] / (interference + self.noise)
        };
        self.gains.iter().zip(&self.serving).map(sinr).collect()
    }

    /// The loads that the demand takes while the stations send for these shares of the time.
    pub(crate) fn needs(&self, power: &[f64], load: &[f64]) -> Vec<f64> {
        let mut needs = vec![0.0; power.len()];
        for (user, sinr) in self.sinr(power, load).into_iter().enumerate() {
            needs[self.serving[user] as usize] +=
                self.traffic.as_ref().unwrap().demand[user] * std::f64::consts::LN_2 / sinr.ln_1p();
        }
        needs
    }

    /// The watts above the idle ones, by plain iteration; infinite if a load, a floor or a minimum power is
    /// broken.
    pub(crate) fn sending_watts(&self, power: &[f64]) -> f64 {
        let mut load = vec![0.0; power.len()];
        for _ in 0..1_000_000 {
            let before = std::mem::take(&mut load);
            load = self.needs(power, &before);
            if load.iter().any(|&load| load > self.traffic.as_ref().unwrap().max_load) {
                return f64::INFINITY;
            }
            if load.iter().zip(&before).all(|(now, before)| now - before <= 1e-15 * now) {
                break;
            }
        }
        if !self.allows(power, &load) {
            return f64::INFINITY;
        }
        let watts = |(station, &(_, circuit, phi)): (usize, &(f64, f64, f64))| {
            load[station] * (phi * power[station] + (circuit - self.idle_power * circuit))
        };
        self.hardware.iter().enumerate().map(watts).sum()
    }

    /// Whether the minimum powers and the floors on the SINR are kept.
    pub(crate) fn allows(&self, power: &[f64], load: &[f64]) -> bool {
        let floors = self.min_sinr.iter().flatten().zip(self.sinr(power, load));
        power
            .iter()
            .zip(self.full_power())
            .all(|(power, limit)| (self.min_power * limit..=limit).contains(power))
            && floors.into_iter().all(|(floor, sinr)| sinr >= floor * (1.0 - 1e-12))
    }

    /// With a demand of this `share` of the most that any powers carry. Every seventh network has users
    /// without one.
    pub(crate) fn loaded(seed: u64, share: f64) -> Self {
        let rng = &mut Rng::with_seed(!seed);
        let stations = rng.usize(1..12);
        let mut plain = Self::extreme(seed, stations, stations * rng.usize(1..4));
        let demands = (0..plain.gains.len()).map(|user| {
            if seed.is_multiple_of(7) && user > 0 && rng.bool() { 0.0 } else { decades(rng, -2.0, 0.0) }
        });
        let mut traffic = Traffic::new(demands.collect());
        traffic.max_load = [0.7, 1.0][rng.usize(..2)];
        plain.traffic = Some(traffic);
        plain.idle_power = [0.0, 0.5, 0.99, 1.0][rng.usize(..4)];
        plain.min_power = [0.0, 0.0, 1e-3, 0.3][rng.usize(..4)];
        if rng.u8(..3) == 0 {
            let sinr = plain.sinr(&plain.full_power(), &vec![decades(rng, -2.0, 0.0); stations]);
            plain.min_sinr = Some(sinr.iter().map(|sinr| sinr * decades(rng, -1.0, 0.0)).collect());
        }
        plain.carrying(share)
    }

    pub(crate) fn carrying(self, share: f64) -> Self {
        let huge = self.scaled(1e4);
        let most = huge.solve(Method::Direct).shortfall.unwrap().fraction;
        huge.scaled(share * most)
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.traffic.as_mut().unwrap().demand.iter_mut().for_each(|demand| *demand *= factor);
        scaled
    }

    /// The least of `score` over two stations' powers, by ever finer grids in log-power.
    pub(crate) fn grid_minimum(&self, score: impl Fn(&[f64]) -> f64) -> f64 {
        let (mut centre, mut least) = ([-10.0, -10.0], f64::INFINITY);
        for step in [0.1, 0.01, 0.001, 1e-4] {
            let from = centre;
            for (i, j) in (-100..=100).flat_map(|i| (-100..=100).map(move |j| (i, j))) {
                let x = [from[0] + step * f64::from(i), from[1] + step * f64::from(j)].map(|x| x.min(0.0));
                let value = score(&[self.hardware[0].0 * x[0].exp(), self.hardware[1].0 * x[1].exp()]);
                if value < least {
                    (centre, least) = (x, value);
                }
            }
        }
        least
    }
}

pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
