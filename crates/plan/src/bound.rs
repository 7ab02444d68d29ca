//! A lower bound on the watts of any choice at any powers; `docs/plan.md` has its proof.

use std::f64::consts::LN_2;

use rayon::prelude::*;
use siee_core::{Hardware, LinkCurve};
use siee_math::{exp, ln};
use siee_scenario::Day;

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
}

/// The fewest joules that a user's bit can take, at any station.
#[derive(Clone, Copy)]
struct Cheapest {
    sending: f64,
    /// The joules of sending, plus the bit's share of what its station draws for being awake.
    with_waking: f64,
}

/// A station that may serve a user, and gives it its minimum SINR if nobody interferes.
struct Candidate {
    station: usize,
    /// The SNR of one watt.
    gain: f64,
}

impl Bound {
    pub(crate) fn new(day: &Day) -> Self {
        let hardware = day.network().hardware.iter();
        Self {
            resting: hardware.map(|station| station.with_asleep(true).drawn_at_load(0.0, 0.0)).sum(),
            for_coverage: for_coverage(day),
            users: (0..day.usual_serving().len()).into_par_iter().map(|user| cheapest(day, user)).collect(),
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
}

fn candidates(day: &Day, user: usize) -> impl Iterator<Item = Candidate> {
    let usual = day.usual_serving()[user] as usize;
    let heard = day.network().gains.heard_by(user);
    let allowed = heard.filter(move |&(station, gain)| day.may_serve(usual, station, gain));
    let all = allowed.map(|(station, gain)| Candidate { station, gain: gain / day.noise(station) });
    all.filter(move |one| {
        one.gain * day.network().hardware[one.station].max_power() >= SAFETY * day.min_sinr(user)
    })
}

fn cheapest(day: &Day, user: usize) -> Cheapest {
    let mut all: Vec<Candidate> = candidates(day, user).collect();
    all.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
    let least = |waking: &dyn Fn(&Hardware) -> f64| {
        let mut least = f64::INFINITY;
        for &Candidate { station, gain } in &all {
            let hardware = &day.network().hardware[station];
            let per_bit = LN_2 / day.bandwidth(station);
            let lowest = hardware.min_power().max(day.min_sinr(user) / gain).min(hardware.max_power());
            let extra = waking(hardware);
            let at_best = (hardware.above_idle(lowest) + extra) / LinkCurve.nats(gain * hardware.max_power());
            if per_bit * at_best < least {
                least = least.min(per_bit * least_watts_per_nat(hardware, LinkCurve, extra, gain, lowest));
            }
        }
        // If nobody can serve this user, there is no plan, and any bound holds.
        if least.is_finite() { least } else { 0.0 }
    };
    let max_load = day.safeguards().max_load;
    Cheapest { sending: least(&|_| 0.0), with_waking: least(&|station| station.sleep_saving() / max_load) }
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
fn for_coverage(day: &Day) -> f64 {
    let mut left: Vec<f64> = day.network().hardware.iter().map(Hardware::sleep_saving).collect();
    let mut users: Vec<usize> = (0..day.usual_serving().len()).collect();
    users.sort_by_cached_key(|&user| candidates(day, user).count());
    let mut claims = 0.0;
    for user in users {
        let claim = candidates(day, user).map(|one| left[one.station]).reduce(f64::min).unwrap_or(0.0);
        if claim > 0.0 {
            for one in candidates(day, user) {
                left[one.station] -= claim;
            }
            claims += claim;
        }
    }
    claims
}
