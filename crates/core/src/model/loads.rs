//! The loads that some powers give, where interference follows the loads; `docs/reference/traffic.md` has the
//! model.
//!
//! A station whose demand needs more than all its time is taken to send all the time. With that rule, the
//! fixed point of the loads always exists.

use siee_math::{exp_each, ln_each};

use super::channel::{Channel, Link};
use crate::numeric::{Anderson, threads};
use crate::tuning;

/// How exact the loads in a result are.
const ACCURACY: f64 = 1e-10;
/// A relative change below this is rounding.
const ROUNDING: f64 = 1e-14;
/// The iteration ends after this many passes without a new least change.
const PATIENCE: u32 = 50;
const MOST_PASSES: u32 = 5000;

/// The load that a station's demand needs at a given interference, with its slopes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Need {
    pub load: f64,
    /// The slope of `log load` in the logarithm of all other loads at once; below 1.
    pub coupling: f64,
    /// Minus the slope of `log load` in the logarithm of the station's own power.
    pub elasticity: f64,
}

impl Need {
    /// Takes the interference at each of the station's links.
    #[inline]
    pub(crate) fn of(
        channel: &Channel,
        station: usize,
        power: f64,
        interference: impl Fn(usize, &Link) -> f64,
    ) -> Self {
        let mut need = Self::default();
        for at in channel.links_at(station) {
            let link = &channel.links[at];
            if link.weight > 0.0 {
                let interference = interference(at, link);
                let inverse_disturbance = (interference + channel.noise).recip();
                let airtime =
                    channel.curve(station).airtime(link.weight, link.gain * power * inverse_disturbance);
                need.load += airtime.share;
                need.elasticity -= airtime.slope;
                need.coupling -= airtime.slope * interference * inverse_disturbance;
            }
        }
        if need.load > 0.0 {
            need.elasticity /= need.load;
            need.coupling /= need.load;
        }
        need
    }
}

/// Bounds the error of the loads. If a station needs `1 + excess` times its present load, this is the ε by
/// which all loads must rise for it to need no more than it then has. Its need is concave in the others'
/// loads, and so lies below its tangent.
///
/// The true loads are at most `1 + ε` times the present ones, with the largest ε of any station.
pub(crate) fn uncertainty(excess: f64, coupling: f64) -> f64 {
    if excess <= 0.0 { 0.0 } else { excess / (1.0 - (1.0 + excess) * coupling).max(0.0) }
}

/// Each active station's need while the others send for these shares of the time.
pub(crate) fn needs(channel: &Channel, power: &[f64], busy: &[f64], needs: &mut [Need]) {
    let mean: Vec<f64> = power.iter().zip(busy).map(|(power, busy)| power * busy).collect();
    channel.for_chunks(needs, &|first, chunk| {
        let mut heard = Vec::new();
        // The sums of a batch come first, since they then overlap in the processor.
        for (first, batch) in
            (first..).step_by(tuning::BATCH_USERS).zip(chunk.chunks_mut(tuning::BATCH_USERS))
        {
            let links = channel.link_range(first..first + batch.len());
            heard.clear();
            channel.listen(&channel.links[links.clone()], &mean, &mut heard);
            for (station, need) in (first..).zip(batch) {
                *need = Need::of(channel, station, power[station], |at, _| heard[at - links.start]);
            }
        }
    });
}

/// Like [`needs`], but each station already feels the new loads of those before it, as in the method of Gauss
/// and Seidel. That about halves the passes that the loads take to settle, and [`uncertainty`] still bounds
/// their error. A large network is swept in a few parts, side by side.
fn sweep(channel: &Channel, power: &[f64], busy: &[f64], needs: &mut [Need]) {
    let before: Vec<f64> = power.iter().zip(busy).map(|(power, busy)| power * busy).collect();
    channel.for_parts(needs, tuning::SWEPT_PARTS, &|first, part| {
        let mut mean = before.clone();
        let mut heard = Vec::new();
        for (station, need) in (first..).zip(part) {
            let links = channel.links_at(station);
            heard.clear();
            channel.listen(&channel.links[links.clone()], &mean, &mut heard);
            *need = Need::of(channel, station, power[station], |at, _| heard[at - links.start]);
            mean[station] = power[station] * need.load.min(1.0);
        }
    });
}

/// Replaces a guess at the active stations' `load`, which may be zero, by the loads to this relative
/// `accuracy`, or else as exact as rounding lets them be.
pub(crate) fn settle(channel: &Channel, power: &[f64], load: &mut [f64], accuracy: f64) {
    let mut busy: Vec<f64> = load.iter().map(|load| load.min(1.0)).collect();
    let mut point = logarithms(load, |&load| load);
    let mut needed = vec![Need::default(); load.len()];
    let weights = vec![1.0; load.len()];
    let mut anderson = Anderson::default();
    let mut least_change = f64::INFINITY;
    let mut idle_passes = 0;
    for _ in 0..MOST_PASSES {
        sweep(channel, power, &busy, &mut needed);
        let mut image = logarithms(&needed, |need| need.load);
        let [change, error] = largest_change_and_error(&point, &image, &needed);
        idle_passes = if change < least_change { 0 } else { idle_passes + 1 };
        if error <= accuracy || change <= ROUNDING || idle_passes >= PATIENCE {
            break;
        }
        // Far from the solution, and where the acceleration has misled, plain passes are the safe ones.
        if change > (10.0 * least_change).min(1.0) {
            anderson.restart();
        }
        least_change = least_change.min(change);
        anderson.accelerate(&point, &mut image, &weights);
        threads::fill(&mut point, |station| image[station].min(0.0));
        threads::update(&mut busy, |stations, busy| {
            busy.copy_from_slice(&point[stations]);
            exp_each(busy);
        });
    }
    for (load, need) in load.iter_mut().zip(needed) {
        *load = need.load;
    }
}

/// The logarithms of the shares of the time for which some `stations` send, given each one's `load`.
fn logarithms<T: Sync>(stations: &[T], load: impl Fn(&T) -> f64 + Sync) -> Vec<f64> {
    let mut values = vec![0.0; stations.len()];
    threads::update(&mut values, |places, values| {
        for (value, station) in values.iter_mut().zip(&stations[places]) {
            *value = load(station).clamp(f64::MIN_POSITIVE, 1.0);
        }
        ln_each(values);
    });
    values
}

/// The most by which a pass has changed the logarithm of any load, from a `point` to its `image`, and the
/// largest [`uncertainty`] that this leaves.
fn largest_change_and_error(point: &[f64], image: &[f64], needed: &[Need]) -> [f64; 2] {
    let larger = |a: [f64; 2], b: [f64; 2]| [a[0].max(b[0]), a[1].max(b[1])];
    let of_station = |station: usize| {
        let change = (image[station] - point[station]).abs();
        [change, uncertainty(change, needed[station].coupling)]
    };
    let of_chunks = threads::map(point.len(), &|stations| stations.map(of_station).fold([0.0; 2], larger));
    of_chunks.into_iter().fold([0.0; 2], larger)
}

impl Channel {
    /// With traffic, the share of the time that each station's demand takes, given a power for every
    /// station. Above 1, the demand is not carried.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn loads(&self, power: &[f64]) -> Option<Vec<f64>> {
        self.loads_near(power, None)
    }

    /// The same, from a `guess` at them, which saves passes over the gains.
    #[doc(hidden)]
    pub fn loads_near(&self, power: &[f64], guess: Option<&[f64]>) -> Option<Vec<f64>> {
        self.max_load()?;
        let mut load = guess.map_or_else(|| vec![0.0; self.active().len()], |all| self.compact(all));
        settle(self, &self.compact(power), &mut load, ACCURACY);
        Some(self.expand(&load))
    }

    /// Each user's SINR, given a power for every station.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn sinr(&self, power: &[f64]) -> Vec<f64> {
        self.sinr_at(power, self.loads(power).as_deref())
    }

    /// Like [`sinr`](Self::sinr), where the [`loads`](Self::loads) are known already.
    ///
    /// # Panics
    /// If there are fewer powers or loads than stations.
    pub fn sinr_at(&self, power: &[f64], loads: Option<&[f64]>) -> Vec<f64> {
        let mut mean = self.compact(power);
        for (mean, load) in mean.iter_mut().zip(loads.map(|loads| self.compact(loads)).unwrap_or_default()) {
            *mean *= load.min(1.0);
        }
        let interference = self.interferences(&mean);
        let sinr = |(&at, &station): (&u32, &u32)| {
            self.links[at as usize].gain * power[station as usize] / (interference[at as usize] + self.noise)
        };
        self.link_of_user.iter().zip(self.serving()).map(sinr).collect()
    }
}
