//! The bound that holds however users are handed over: each goes where its bits cost least.

use std::f64::consts::LN_2;

use siee_scenario::{Day, Handover, in_parallel};

use super::camping::Camping;
use super::relaxation::{Candidate, Relaxation, SAFETY, least_watts_per_nat};
use crate::order::sorted_by;
use crate::requirements::Limits;

/// The least energy of a bit is found once for the whole day, and so may as well be exact.
const PRECISION: f64 = 1e-11;

/// The parts of the bound that are the same in all periods.
pub(crate) struct Bound {
    /// The watts with every station asleep that may be, and the others idle.
    resting: f64,
    /// The least that waking stations adds to that, if every user is to have one.
    for_coverage: f64,
    users: Vec<Cheapest>,
    limits: Limits,
    /// Present where phones choose their cells.
    camping: Option<Camping>,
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

impl Bound {
    pub(crate) fn new(day: &Day) -> Self {
        let relaxation = Relaxation::of(day);
        Self {
            resting: day.resting_watts(&relaxation.may_sleep),
            for_coverage: for_coverage(&relaxation),
            users: in_parallel(0..day.usual_serving().len(), |user| relaxation.cheapest(user)),
            camping: (day.safeguards().handover == Handover::Strongest).then(|| Camping::of(&relaxation)),
            limits: relaxation.limits,
        }
    }

    /// The bound in one of the day's periods.
    pub(crate) fn watts(&self, day: &Day, period: usize) -> f64 {
        let demand = day.demand(period);
        let sum = |joules: fn(&Cheapest) -> f64| -> f64 {
            self.users.iter().zip(&demand).map(|(user, demand)| demand * joules(user)).sum()
        };
        let for_any = sum(|user| user.with_waking).max(sum(|user| user.sending) + self.for_coverage);
        let for_phones = self.camping.as_ref().map_or(0.0, |camping| camping.watts(day, &demand));
        SAFETY * (self.resting + for_any.max(for_phones))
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

impl Relaxation<'_> {
    fn cheapest(&self, user: usize) -> Cheapest {
        let day = self.day;
        let mut all = self.candidates(user);
        all.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
        let fastest = |&Candidate { station, gain, .. }: &Candidate| {
            let sinr = gain * day.network().hardware[station].max_power();
            LN_2 / day.bandwidth(station) / day.link_curve(station).nats(sinr)
        };
        let least = |waking: &dyn Fn(usize) -> f64| {
            let mut least = f64::INFINITY;
            for one @ &Candidate { station, gain, .. } in &all {
                let hardware = &day.network().hardware[station];
                let lowest =
                    hardware.min_power().max(self.limits.min_sinr[user] / gain).min(hardware.max_power());
                let extra = waking(station);
                if (hardware.above_idle(lowest) + extra) * fastest(one) < least {
                    let per_nat = least_watts_per_nat(
                        hardware,
                        day.link_curve(station),
                        extra,
                        gain,
                        lowest,
                        PRECISION,
                    );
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

/// A lower bound on the watts that are drawn so that each user has a station awake. Each user in turn, those
/// with few stations first, is charged the least that any of its stations has left of its sleep saving, and
/// that is taken off all of them. No station is charged more than its saving in all, and each user has one
/// awake, so the charges add up to a bound.
fn for_coverage(relaxation: &Relaxation<'_>) -> f64 {
    let mut left = relaxation.waking.clone();
    let users =
        sorted_by(0..relaxation.day.usual_serving().len(), |&user| relaxation.candidates(user).len() as f64);
    let mut claims = 0.0;
    for user in users {
        let candidates = relaxation.candidates(user);
        let claim = candidates.iter().map(|one| left[one.station]).reduce(f64::min).unwrap_or(0.0);
        candidates.iter().for_each(|one| left[one.station] -= claim);
        claims += claim;
    }
    claims
}
