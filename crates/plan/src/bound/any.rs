//! A lower bound on the watts of any choice at any powers; `docs/plan.md` has its proof.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use rayon::prelude::*;
use siee_core::{Hardware, LinkCurve};
use siee_math::{exp, ln};
use siee_scenario::{Day, Handover, Scenario};

use crate::requirements::Limits;

/// The bound is lowered by this factor, which covers rounding.
const SAFETY: f64 = 1.0 - 1e-9;
/// Enough to narrow any range of powers to rounding.
const BISECTIONS: usize = 45;

/// The parts of the bound that are the same in all periods.
pub(crate) struct Bound {
    /// The watts with every station asleep that may be, and the others idle.
    resting: f64,
    /// The least that waking stations adds to that, if every user is to have one.
    for_coverage: f64,
    users: Vec<Cheapest>,
    limits: Limits,
}

/// The least that a user's bit can take, at any station.
#[derive(Clone, Copy)]
struct Cheapest {
    /// The joules of sending.
    sending: f64,
    /// The joules of sending, plus the bit's share of what its station draws for being awake.
    with_waking: f64,
    /// The seconds of a station's time; infinite if no station may serve the user.
    seconds: f64,
    /// The station that may serve it, if there is only one.
    only: Option<usize>,
}

/// A station that may serve a user, and gives it its minimum SINR if no data interferes.
struct Candidate {
    station: usize,
    /// The SINR of one watt, beside the reference signals of the stations that are always on.
    gain: f64,
}

/// What every choice of a day has in common.
struct Relaxation<'a> {
    day: &'a Day,
    limits: Limits,
    may_sleep: Vec<bool>,
    /// The least that each station adds to the resting watts by being awake.
    waking: Vec<f64>,
}

impl Bound {
    pub(crate) fn new(day: &Day) -> Self {
        let relaxation = Relaxation::of(day);
        Self {
            resting: day.resting_watts(&relaxation.may_sleep),
            for_coverage: for_coverage(&relaxation),
            users: (0..day.usual_serving().len())
                .into_par_iter()
                .map(|user| relaxation.cheapest(user))
                .collect(),
            limits: relaxation.limits,
        }
    }

    /// The bound for each user's `demand`, in bit/s.
    pub(crate) fn watts(&self, demand: &[f64]) -> f64 {
        let sum = |joules: fn(&Cheapest) -> f64| -> f64 {
            self.users.iter().zip(demand).map(|(user, demand)| demand * joules(user)).sum()
        };
        SAFETY
            * (self.resting + sum(|user| user.with_waking).max(sum(|user| user.sending) + self.for_coverage))
    }

    /// Given that all awake without handovers do not carry a period, whether that proves that no choice does.
    /// It does if there is no other choice, or if the demand would not fit even without interference.
    pub(crate) fn rules_out(&self, day: &Day, period: usize) -> bool {
        let max_load = &self.limits.max_load;
        let largest = max_load.iter().copied().fold(0.0, f64::max);
        let mut certain_loads = vec![0.0; max_load.len()];
        let mut total = 0.0;
        for (user, demand) in self.users.iter().zip(day.demand(period)) {
            let airtime = SAFETY * demand * user.seconds;
            if user.seconds.is_infinite() || airtime > largest {
                return true;
            }
            total += airtime;
            user.only.into_iter().for_each(|station| certain_loads[station] += airtime);
        }
        let stays = |(user, &usual): (&Cheapest, &u32)| user.only == Some(usual as usize);
        let can_fall_silent =
            |station: usize| day.sleep_power(station).is_some() && day.reference_share(station) > 0.0;
        let is_only_choice = self.users.iter().zip(day.usual_serving()).all(stays)
            && !(0..max_load.len()).any(can_fall_silent);
        is_only_choice
            || total > max_load.iter().sum()
            || certain_loads.iter().zip(max_load).any(|(load, most)| load > most)
    }
}

impl<'a> Relaxation<'a> {
    fn of(day: &'a Day) -> Self {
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

    fn candidates(&self, user: usize) -> Vec<Candidate> {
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
            Candidate { station, gain: gain / (day.noise(station) + others.max(0.0)) }
        };
        let chosen = (day.safeguards().handover == Handover::Strongest).then(|| self.ever_camped_on(user));
        let is_allowed = |&(station, gain): &(usize, f64)| {
            day.may_serve(usual, station, gain)
                && chosen.as_ref().is_none_or(|chosen| chosen.contains(&station))
        };
        let reaches = |one: &Candidate| {
            one.gain * hardware[one.station].max_power() >= SAFETY * self.limits.min_sinr[user]
        };
        gains.heard_by(user).filter(is_allowed).map(candidate).filter(reaches).collect()
    }

    /// The cells that a phone may come to choose: all that it prefers to its best one that is always on.
    fn ever_camped_on(&self, user: usize) -> Vec<usize> {
        let mut cells = self.day.preferences(user);
        let last = cells.iter().position(|&station| !self.may_sleep[station]);
        cells.truncate(last.map_or(cells.len(), |last| last + 1));
        cells
    }

    fn cheapest(&self, user: usize) -> Cheapest {
        let day = self.day;
        let mut all = self.candidates(user);
        all.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
        let fastest = |&Candidate { station, gain }: &Candidate| {
            let sinr = gain * day.network().hardware[station].max_power();
            LN_2 / day.bandwidth(station) / day.link_curve(station).nats(sinr)
        };
        let least = |waking: &dyn Fn(usize) -> f64| {
            let mut least = f64::INFINITY;
            for one @ &Candidate { station, gain } in &all {
                let hardware = &day.network().hardware[station];
                let lowest =
                    hardware.min_power().max(self.limits.min_sinr[user] / gain).min(hardware.max_power());
                let extra = waking(station);
                if (hardware.above_idle(lowest) + extra) * fastest(one) < least {
                    let per_nat = least_watts_per_nat(hardware, day.link_curve(station), extra, gain, lowest);
                    least = least.min(LN_2 / day.bandwidth(station) * per_nat);
                }
            }
            // If nobody can serve this user, there is no plan, and any bound holds.
            if least.is_finite() { least } else { 0.0 }
        };
        Cheapest {
            sending: least(&|_| 0.0),
            with_waking: least(&|station| self.waking[station] / self.limits.max_load[station]),
            seconds: all.iter().map(fastest).fold(f64::INFINITY, f64::min),
            only: (all.len() == 1).then(|| all[0].station),
        }
    }
}

/// A lower bound on `(φp + Q − S + extra) / rate(gain · p)` from the `lowest` power up. That ratio is convex
/// in log p, so bisection on its slope brackets the minimum. Within the bracket, the watts are at least those
/// at its lower end, and the rate is at most that at its upper end.
fn least_watts_per_nat(hardware: &Hardware, curve: LinkCurve, extra: f64, gain: f64, lowest: f64) -> f64 {
    let watts = |power: f64| hardware.above_idle(power) + extra;
    // Below this, the ratio is constant to rounding or rises as the power falls.
    let mut low = ln(lowest.max(1e-40 * hardware.max_power()));
    let mut high = ln(hardware.max_power());
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        let power = exp(middle);
        let airtime = curve.airtime(1.0, gain * power);
        let rises =
            hardware.inverse_efficiency() * power * airtime.share + watts(power) * airtime.slope > 0.0;
        if rises { high = middle } else { low = middle }
    }
    watts(exp(low)) / curve.nats(gain * exp(high))
}

/// A lower bound on the watts that are drawn so that each user has a station awake. Each user in turn, those
/// with few stations first, is charged the least that any of its stations has left of its sleep saving, and
/// that is taken off all of them. No station is charged more than its saving in all, and each user has one
/// awake, so the charges add up to a bound.
fn for_coverage(relaxation: &Relaxation<'_>) -> f64 {
    let mut left = relaxation.waking.clone();
    let mut users: Vec<usize> = (0..relaxation.day.usual_serving().len()).collect();
    users.sort_by_cached_key(|&user| relaxation.candidates(user).len());
    let mut claims = 0.0;
    for user in users {
        let candidates = relaxation.candidates(user);
        let claim = candidates.iter().map(|one| left[one.station]).reduce(f64::min).unwrap_or(0.0);
        candidates.iter().for_each(|one| left[one.station] -= claim);
        claims += claim;
    }
    claims
}
