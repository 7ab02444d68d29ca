//! A choice of sleeping cells and handovers, with an estimate of its optimal powers. Every change can be
//! undone.
//!
//! Each user has a price for its interference. So when a station changes its power, the watts that this costs
//! its neighbours are known to first order, before they have found their new powers. That keeps the estimate
//! of the whole network right while only the stations near a move are optimised again.

mod undo;
mod whole;

use std::f64::consts::LN_2;
use std::sync::Arc;

use super::links::{Heard, Links, Station};
use super::station::{Demand, OperatingPoint};
use crate::choice::{Choice, Scored};
use crate::requirements::Requirements;
use crate::search::tuning::{LOGARITHM_WORK, STALE_TOLERANCES, VIOLATION_PENALTY};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StationState {
    pub asleep: bool,
    pub point: OperatingPoint,
    /// The watts that one unit of its data's mean power costs the users of other stations.
    pub harm: f64,
    /// The power that the users' interference includes: that of its reference signals, and its data's mean
    /// power. It lags behind `point` until it is propagated.
    pub interfering: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct UserState {
    station: u32,
    /// The SNR from its station.
    pub signal: f64,
    /// The interference and noise for which its station's operating point was found.
    pub assumed: f64,
    /// How far they may move from that before its station counts as stale.
    tolerance: f64,
    /// The watts that one more unit of interference would cost.
    pub price: f64,
}

#[derive(Clone)]
pub(crate) struct Estimate<'a> {
    links: &'a Links<'a>,
    stations: Vec<StationState>,
    users: Vec<UserState>,
    /// Each user's carrier. It is kept apart from `users` so that the filter by carrier reads less memory.
    carriers: Vec<u32>,
    /// Each user's interference and noise.
    interference: Vec<f64>,
    /// Each station's users.
    members: Vec<Vec<usize>>,
    period: usize,
    requirements: Arc<Requirements>,
    /// A factor on every demand and minimum SINR. It is 1 between moves.
    demand_factor: f64,
    watts: f64,
    /// The sum of all stations' violations.
    violation: f64,
    penalty: f64,
    /// The stations whose interference has changed since they were optimised, in the order of the changes.
    /// Those before `first_stale` have left the queue, and are kept so that `undo` can put them back.
    stale: Vec<usize>,
    first_stale: usize,
    is_stale: Vec<bool>,
    journal: Journal,
    work: u64,
    /// Scratch space for one station's users.
    demands: Vec<Demand>,
    slopes: Vec<f64>,
}

/// The values that have been overwritten since the last commit.
#[derive(Clone, Default)]
struct Journal {
    stations: Vec<(usize, StationState)>,
    users: Vec<(usize, UserState)>,
    interference: Vec<(usize, f64)>,
    handovers: Vec<Handover>,
}

/// A user that left a station, and its place among that station's members.
#[derive(Clone, Copy)]
struct Handover {
    user: usize,
    from: usize,
    place: usize,
}

/// A state to return to. A commit makes all marks invalid.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub watts: f64,
    violation: f64,
    /// The lengths of the journal's lists.
    stations: usize,
    users: usize,
    interference: usize,
    handovers: usize,
    /// Where the queue of stale stations started and ended.
    stale: [usize; 2],
}

/// Reading the state.
impl<'a> Estimate<'a> {
    /// The state in which no station sends data yet, in a `period` of the day.
    pub(crate) fn new(links: &'a Links<'a>, choice: &Choice, period: usize) -> Self {
        let stations = links.stations.len();
        let users = choice.serving.len();
        let largest = links.stations.iter().map(|station| station.most_watts()).fold(0.0, f64::max);
        let state = |(&asleep, own): (&bool, &Station)| {
            let interfering = if asleep { 0.0 } else { own.interfering(0.0) };
            StationState { asleep, interfering, ..Default::default() }
        };
        let mut estimate = Self {
            links,
            stations: choice.asleep.iter().zip(&links.stations).map(state).collect(),
            users: vec![UserState::default(); users],
            carriers: vec![0; users],
            interference: vec![1.0; users],
            members: vec![Vec::new(); stations],
            period,
            requirements: Arc::new(Requirements::of(links.day, period)),
            demand_factor: 1.0,
            watts: 0.0,
            violation: 0.0,
            penalty: VIOLATION_PENALTY * largest,
            stale: Vec::new(),
            first_stale: 0,
            is_stale: vec![false; stations],
            journal: Journal::default(),
            work: 0,
            demands: Vec::new(),
            slopes: Vec::new(),
        };
        for (user, &station) in choice.serving.iter().enumerate() {
            estimate.attach(user, station as usize);
        }
        estimate
    }

    pub(crate) fn links(&self) -> &'a Links<'a> {
        self.links
    }

    pub(crate) fn stations(&self) -> &[StationState] {
        &self.stations
    }

    pub(crate) fn users(&self) -> &[UserState] {
        &self.users
    }

    pub(crate) fn members(&self, station: usize) -> &[usize] {
        &self.members[station]
    }

    pub(crate) fn station_of(&self, user: usize) -> usize {
        self.users[user].station as usize
    }

    /// The whole network's watts, plus a penalty for each limit that is missed.
    pub(crate) fn watts(&self) -> f64 {
        self.watts
    }

    /// The watts of that penalty for a violation of 1.
    pub(crate) fn penalty(&self) -> f64 {
        self.penalty
    }

    /// The choice and its watts, which are exact once the whole network has been solved.
    pub(crate) fn scored(&self) -> Scored {
        let serving = self.users.iter().map(|user| user.station).collect();
        let asleep = self.stations.iter().map(|station| station.asleep).collect();
        Scored { choice: Choice { serving, asleep }, watts: self.watts }
    }

    pub(crate) fn awake(&self) -> Vec<usize> {
        (0..self.stations.len()).filter(|&station| !self.stations[station].asleep).collect()
    }

    pub(crate) fn misses_a_limit(&self, station: usize) -> bool {
        self.stations[station].point.violation > 0.0
    }

    pub(crate) fn max_load(&self, station: usize) -> f64 {
        self.requirements.limits.max_load[station]
    }

    /// The station that a user's phone chooses if some more stations `go_to_sleep`; `None` if it finds none,
    /// or one that must not serve it.
    pub(crate) fn camps_on(&self, user: usize, go_to_sleep: &[usize]) -> Option<usize> {
        let asleep = |station: usize| self.stations[station].asleep || go_to_sleep.contains(&station);
        let station = self.links.day.camps_on(user, asleep)?;
        self.links.heard(user, station)?.may_serve().then_some(station)
    }

    /// The watts that some stations of one radio unit draw less if they go to sleep, with the unit if no
    /// other keeps it awake.
    pub(crate) fn sleep_saving(&self, stations: &[usize]) -> f64 {
        let asleep = |other: usize| self.stations[other].asleep || stations.contains(&other);
        let of_unit = self.links.unit_of(stations[0]).map_or(0.0, |unit| unit.power - unit.drawn(asleep));
        stations
            .iter()
            .fold(of_unit, |sum, &station| sum + self.links.stations[station].hardware.sleep_saving())
    }

    /// The users who are on a station's carrier and hear it, each with its SNR.
    pub(crate) fn listeners(&self, station: usize) -> impl Iterator<Item = (usize, f64)> {
        self.links.on_carrier_of(station, &self.carriers)
    }

    /// All that a user receives on one carrier, with the noise.
    pub(crate) fn received(&self, layer: &[Heard]) -> f64 {
        layer.iter().fold(1.0, |sum, one| sum + one.snr() * self.stations[one.station()].interfering)
    }

    /// What a user would ask of a station that reaches it at this `sinr`.
    pub(crate) fn demand_on(&self, user: usize, station: usize, sinr: f64) -> Demand {
        let nats = LN_2 * self.requirements.demand[user] / self.links.stations[station].bandwidth;
        Demand {
            nats: self.demand_factor * nats,
            sinr,
            min_sinr: self.demand_factor * self.requirements.limits.min_sinr[user],
        }
    }

    /// What a user asks of its own station, at the present interference.
    pub(crate) fn demand_of(&self, user: usize) -> Demand {
        self.demand_on(user, self.station_of(user), self.users[user].signal / self.interference[user])
    }

    /// How much a user's interference has risen since its station was optimised.
    pub(crate) fn rise(&self, user: usize) -> f64 {
        self.interference[user] - self.users[user].assumed
    }

    /// A station's part of [`watts`](Self::watts), without its idle power.
    fn own_watts(&self, station: usize) -> f64 {
        let point = &self.stations[station].point;
        let of_rises: f64 =
            self.members[station].iter().map(|&user| self.users[user].price * self.rise(user)).sum();
        point.watts + self.penalty * point.violation + of_rises
    }

    /// A station's own watts, plus the harm that it does to others.
    pub(crate) fn cost(&self, station: usize) -> f64 {
        self.own_watts(station) + self.stations[station].harm * self.stations[station].point.mean_power()
    }

    /// The watts that would be left if some stations stopped sending data, given the `harms` that each does
    /// to the others. The others' penalties are left out, because they are dealt with later.
    pub(crate) fn watts_without(&self, stations: &[usize], harms: &[f64]) -> f64 {
        let mut watts = self.watts - self.penalty * self.violation;
        for (&station, harm) in stations.iter().zip(harms) {
            let StationState { point, interfering, .. } = self.stations[station];
            let share = self.links.stations[station].reference_share;
            let mean_power = (interfering - share) / (1.0 - share).max(f64::MIN_POSITIVE);
            watts -= self.own_watts(station) - self.penalty * point.violation + harm * mean_power;
        }
        watts
    }

    /// The work done so far, in gains read. The search counts its effort in this and not in time, so that its
    /// result does not depend on the machine.
    pub(crate) fn work(&self) -> u64 {
        self.work
    }

    pub(crate) fn count_work(&mut self, work: usize) {
        self.work += work as u64;
    }
}

/// Changing the state.
impl Estimate<'_> {
    /// The same period with another choice, in which no station sends yet.
    pub(crate) fn with_choice(&self, choice: &Choice) -> Self {
        let mut other = Self::new(self.links, choice, self.period);
        other.recount();
        other
    }

    /// Does some `work` as if every demand and minimum SINR were this `factor` times as large.
    pub(crate) fn at_demand_factor<T>(&mut self, factor: f64, work: impl FnOnce(&mut Self) -> T) -> T {
        self.demand_factor = factor;
        let result = work(self);
        self.demand_factor = 1.0;
        result
    }

    /// A station's best operating point at the present interference, perhaps with one more user.
    fn best_point(&mut self, station: usize, newcomer: Option<Demand>) -> OperatingPoint {
        let mut demands = std::mem::take(&mut self.demands);
        demands.clear();
        demands.extend(self.members[station].iter().map(|&user| self.demand_of(user)).chain(newcomer));
        let StationState { point, harm, .. } = self.stations[station];
        let own = &self.links.stations[station];
        let best =
            OperatingPoint::best(own, &demands, harm, self.max_load(station), point.power, &mut self.slopes);
        self.count_work(2 * LOGARITHM_WORK * (demands.len() + 4));
        self.demands = demands;
        best
    }

    /// What one more user would add to a station's [`cost`](Self::cost).
    pub(crate) fn extra_cost(&mut self, station: usize, newcomer: Demand) -> f64 {
        let point = self.best_point(station, Some(newcomer));
        let harm = self.stations[station].harm * point.mean_power();
        point.watts + self.penalty * point.violation + harm - self.cost(station)
    }

    /// Gives a station its best operating point, and its users their prices. The interference that it causes
    /// stays as it is until [`propagate`](Self::propagate).
    pub(crate) fn optimise(&mut self, station: usize) {
        let point = self.best_point(station, None);
        let mut weights = std::mem::take(&mut self.slopes);
        for (at, weight) in weights.iter_mut().enumerate() {
            *weight =
                point.load_price * *weight + if at == point.hardest { point.min_sinr_price } else { 0.0 };
        }
        self.set_point(station, point, &weights);
        self.slopes = weights;
    }

    /// Gives a station an operating point that was found for the present interference. Each user's weight is
    /// the slope of the watts in the logarithm of its interference.
    pub(crate) fn set_point(&mut self, station: usize, point: OperatingPoint, weights: &[f64]) {
        self.watts += point.watts + self.penalty * point.violation - self.own_watts(station);
        self.violation += point.violation - self.stations[station].point.violation;
        self.station_mut(station).point = point;
        let tolerance = self.tolerance(station);
        for (&user, weight) in self.members[station].iter().zip(weights) {
            self.journal.users.push((user, self.users[user]));
            let assumed = self.interference[user];
            let price = weight / assumed;
            self.users[user] =
                UserState { assumed, tolerance: tolerance * assumed, price, ..self.users[user] };
        }
    }

    /// The share by which a station's interference may change before it must be optimised again. The nearer
    /// it is to its power limit, the less.
    pub(crate) fn tolerance(&self, station: usize) -> f64 {
        ((1.0 - self.stations[station].point.needed) / 4.0).clamp(STALE_TOLERANCES[0], STALE_TOLERANCES[1])
    }

    /// What a unit of a station's mean power costs the users of the stations that are `counted`.
    pub(crate) fn harm_to(&mut self, station: usize, counted: impl Fn(usize) -> bool) -> f64 {
        (1.0 - self.links.stations[station].reference_share) * self.price_of_interfering(station, counted)
    }

    /// The watts that a station's reference signals cost other stations' users.
    pub(crate) fn harm_of_references(&mut self, station: usize) -> f64 {
        match self.links.stations[station].reference_share {
            0.0 => 0.0,
            share => share * self.price_of_interfering(station, |other| other != station),
        }
    }

    fn price_of_interfering(&mut self, station: usize, counted: impl Fn(usize) -> bool) -> f64 {
        self.count_work(self.links.listeners(station).len());
        let harmed = self.listeners(station).filter(|&(user, _)| counted(self.station_of(user)));
        harmed.fold(0.0, |sum, (user, snr)| sum + self.users[user].price * snr)
    }

    /// Brings a station's harm up to date with the users' prices.
    pub(crate) fn update_harm(&mut self, station: usize) {
        self.station_mut(station).harm = self.harm_to(station, |other| other != station);
    }

    /// Makes the users' interference include this `mean_power` of a station, and queues the stations for
    /// which that is a notable change.
    pub(crate) fn propagate(&mut self, station: usize, mean_power: f64) {
        let is_asleep = self.stations[station].asleep;
        let interfering = if is_asleep { 0.0 } else { self.links.stations[station].interfering(mean_power) };
        let change = interfering - std::mem::replace(&mut self.station_mut(station).interfering, interfering);
        if change == 0.0 {
            return;
        }
        for (number, snr) in self.links.on_carrier_of(station, &self.carriers) {
            let user = &self.users[number];
            let own = user.station as usize;
            if own == station {
                continue;
            }
            let interference = &mut self.interference[number];
            self.journal.interference.push((number, *interference));
            // Rounding must not take it below the noise.
            let rise = (change * snr).max(1.0 - *interference);
            *interference += rise;
            self.watts += user.price * rise;
            if (*interference - user.assumed).abs() > user.tolerance && !self.is_stale[own] {
                self.is_stale[own] = true;
                self.stale.push(own);
            }
        }
        self.count_work(2 * self.links.listeners(station).len());
    }

    /// Takes the first station off the queue of stale ones.
    pub(crate) fn next_stale(&mut self) -> Option<usize> {
        let station = *self.stale.get(self.first_stale)?;
        self.first_stale += 1;
        self.is_stale[station] = false;
        Some(station)
    }

    pub(crate) fn forget_stale(&mut self) {
        while self.next_stale().is_some() {}
    }

    /// Hands a user over to a station. Neither that nor its former one is optimised yet.
    pub(crate) fn hand_over(&mut self, user: usize, station: usize) {
        self.watts -= self.users[user].price * self.rise(user);
        let from = self.station_of(user);
        let place = self.members[from].iter().position(|&member| member == user).expect("it is a member");
        self.members[from].remove(place);
        self.journal.handovers.push(Handover { user, from, place });
        self.journal.users.push((user, self.users[user]));
        self.journal.interference.push((user, self.interference[user]));
        self.attach(user, station);
    }

    fn attach(&mut self, user: usize, station: usize) {
        // A gain too small for single precision is not listed.
        let signal = self.links.heard(user, station).map_or(1e-38, Heard::snr);
        self.users[user] = UserState { station: station as u32, signal, ..UserState::default() };
        self.carriers[user] = self.links.stations[station].carrier;
        self.members[station].push(user);
        self.sum_interference(user);
    }

    /// Sums a user's interference afresh, without the rounding errors that many changes leave. This is not
    /// journalled.
    fn sum_interference(&mut self, user: usize) {
        let station = self.station_of(user);
        let layer = self.links.layer(user, station);
        let others = layer.iter().filter(|one| one.station() != station);
        self.interference[user] =
            others.fold(1.0, |sum, one| sum + one.snr() * self.stations[one.station()].interfering);
        self.count_work(layer.len());
    }

    /// Puts a station to sleep, or wakes it with only its reference signals. Its users stay where they are.
    pub(crate) fn set_asleep(&mut self, station: usize, asleep: bool) {
        let saving = self.sleep_saving(&[station]);
        self.watts += if asleep { -saving } else { saving };
        self.station_mut(station).asleep = asleep;
        self.propagate(station, 0.0);
    }

    fn station_mut(&mut self, station: usize) -> &mut StationState {
        self.journal.stations.push((station, self.stations[station]));
        &mut self.stations[station]
    }

    /// Sums the watts afresh, and commits.
    pub(crate) fn recount(&mut self) {
        let asleep: Vec<bool> = self.stations.iter().map(|station| station.asleep).collect();
        let own: f64 = (0..asleep.len()).map(|station| self.own_watts(station)).sum();
        self.watts = self.links.day.resting_watts(&asleep) + own;
        self.violation = self.stations.iter().map(|station| station.point.violation).sum();
        self.forget_stale();
        self.commit();
    }
}

/// Sorts stations, and drops repeats.
pub(crate) fn ascending(mut stations: Vec<usize>) -> Vec<usize> {
    stations.sort_unstable();
    stations.dedup();
    stations
}
