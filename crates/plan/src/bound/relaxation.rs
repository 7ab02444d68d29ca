//! What holds for every choice: which stations may serve a user, and the least that a bit takes there.

use std::collections::BTreeMap;

use siee_core::{Hardware, LinkCurve};
use siee_math::{exp, ln};
use siee_scenario::{Day, Handover, Scenario};

use crate::requirements::Limits;

/// The bound is lowered by this factor, which covers rounding.
pub(super) const SAFETY: f64 = 1.0 - 1e-9;
/// Below this share of a station's limit, the energy of a bit is constant to rounding, or rises as the power
/// falls.
pub(super) const LEAST_SHARE: f64 = 1e-40;

/// A station that may serve a user, and gives it its minimum SINR if no data interferes.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub station: usize,
    /// The SINR of one watt, beside the reference signals of the stations that are always on.
    pub gain: f64,
    /// Those reference signals and the noise, in watts.
    pub disturbance: f64,
}

/// What every choice of a day has in common.
pub(super) struct Relaxation<'a> {
    pub day: &'a Day,
    pub limits: Limits,
    pub may_sleep: Vec<bool>,
    /// The least that each station adds to the resting watts by being awake.
    pub waking: Vec<f64>,
}

impl<'a> Relaxation<'a> {
    pub(super) fn of(day: &'a Day) -> Self {
        let hardware = &day.network().hardware;
        let may_sleep: Vec<bool> = hardware.iter().map(|station| station.sleep_power().is_some()).collect();
        let mut waking: Vec<f64> = hardware.iter().map(Hardware::sleep_saving).collect();
        // A unit wakes with its first station, so it costs at least an equal part for each that is awake.
        for unit in day.radio_units() {
            let each = (unit.power - unit.drawn(|station| may_sleep[station])) / unit.stations.len() as f64;
            unit.stations.iter().for_each(|&station| waking[station as usize] += each);
        }
        Self { day, limits: Limits::widest(day), may_sleep, waking }
    }

    /// The stations that may serve a user.
    pub(super) fn candidates(&self, user: usize) -> Vec<Candidate> {
        let Self { day, may_sleep, .. } = self;
        let Scenario { gains, hardware, .. } = day.network();
        let usual = day.usual_serving()[user] as usize;
        let reference = |station: usize, gain: f64| match may_sleep[station] {
            true => 0.0,
            false => gain * day.reference_share(station) * hardware[station].max_power(),
        };
        let mut references = BTreeMap::new();
        for (station, gain) in gains.heard_by(user).filter(|&(station, gain)| reference(station, gain) > 0.0)
        {
            *references.entry(day.carrier(station)).or_insert(0.0) += reference(station, gain);
        }
        let candidate = |(station, gain): (usize, f64)| {
            let others = references.get(&day.carrier(station)).unwrap_or(&0.0) - reference(station, gain);
            let disturbance = day.noise(station) + others.max(0.0);
            Candidate { station, gain: gain / disturbance, disturbance }
        };
        // A phone may come to choose any cell that it prefers to its best one that is always on.
        let chosen = (day.safeguards().handover == Handover::Strongest)
            .then(|| day.preferences(user, |station| !self.may_sleep[station]));
        let is_allowed = |&(station, gain): &(usize, f64)| {
            day.may_serve(usual, station, gain)
                && chosen.as_ref().is_none_or(|chosen| chosen.contains(&station))
        };
        let reaches = |one: &Candidate| {
            one.gain * hardware[one.station].max_power() >= SAFETY * self.limits.min_sinr[user]
        };
        gains.heard_by(user).filter(is_allowed).map(candidate).filter(reaches).collect()
    }
}

/// A lower bound on `(φp + Q − S + extra) / rate(gain · p)` from the `lowest` power up. That ratio is convex
/// in log p, so bisection on its slope brackets the minimum. Within the bracket, the watts are at least those
/// at its lower end, and the rate is at most that at its upper end.
pub(super) fn least_watts_per_nat(
    hardware: &Hardware,
    curve: LinkCurve,
    extra: f64,
    gain: f64,
    lowest: f64,
    precision: f64,
) -> f64 {
    let watts = |power: f64| hardware.above_idle(power) + extra;
    let rises = |power: f64| {
        let airtime = curve.airtime(1.0, gain * power);
        hardware.inverse_efficiency() * power * airtime.share + watts(power) * airtime.slope > 0.0
    };
    let lowest = lowest.max(LEAST_SHARE * hardware.max_power());
    if rises(lowest) {
        return watts(lowest) / curve.nats(gain * lowest);
    }
    let [mut low, mut high] = [lowest, hardware.max_power()].map(ln);
    while high - low > precision {
        let middle = low.midpoint(high);
        if rises(exp(middle)) { high = middle } else { low = middle }
    }
    watts(exp(low)) / curve.nats(gain * exp(high))
}
