//! A choice with an estimate of its optimal powers, in which every change can be undone.
//!
//! Each user has a price for its interference, so the watts of a change that its station has not yet
//! answered are known to first order. That keeps the estimate of the whole right while only a part is redone.

use std::collections::VecDeque;
use std::f64::consts::LN_2;

use super::cell::{Need, Setting};
use crate::choice::{Choice, Scored};
use crate::links::{Heard, Links, Station};

/// To miss a limit by a factor of e costs as much as this many of the largest stations.
const PENALTY: f64 = 100.0;
/// A station answers a change of its interference by a share between these: the less, the nearer it is
/// to its limit.
const TOLERANCES: [f64; 2] = [0.003, 0.06];

#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub asleep: bool,
    pub setting: Setting,
    /// What its mean power ρp costs the users of others, in watts for each unit.
    pub harm: f64,
    /// The mean power that the users' interference includes.
    pub announced: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct User {
    pub station: u32,
    /// The SNR from its station.
    pub signal: f64,
    /// The interference and noise for which its station's setting was found.
    pub assumed: f64,
    /// By how much they may differ from that before its station is told.
    tolerance: f64,
    /// What one more unit of them would cost, in watts.
    pub price: f64,
}

#[derive(Clone)]
pub(super) struct State<'a> {
    pub links: &'a Links,
    pub cells: Vec<Cell>,
    pub users: Vec<User>,
    /// Each user's. Most who hear a station are on another, and this list says so from the cache.
    pub carriers: Vec<u32>,
    /// With the noise, for each user.
    pub interference: Vec<f64>,
    /// Each station's users.
    pub members: Vec<Vec<usize>>,
    /// In bit/s.
    pub demand: Vec<f64>,
    /// The whole network's watts, with the interference that is not answered, and a penalty for each excess.
    pub watts: f64,
    /// The sum of all stations' excesses.
    pub excess: f64,
    /// The watts for an excess of 1.
    pub penalty: f64,
    /// A factor on every demand and floor, which is 1 between moves.
    pub strictness: f64,
    /// Stations whose interference has changed.
    pub disturbed: VecDeque<usize>,
    pub is_disturbed: Vec<bool>,
    /// A count of the gains read and the logarithms taken, by which the search measures its effort.
    pub work: u64,
    /// Each station's place in the part that is being set up for the solver; all `None` otherwise.
    pub place_of: Vec<Option<u32>>,
    journal: Journal,
    needs: Vec<Need>,
    slopes: Vec<f64>,
}

/// What was overwritten.
#[derive(Clone, Default)]
struct Journal {
    cells: Vec<(usize, Cell)>,
    users: Vec<(usize, User)>,
    interference: Vec<(usize, f64)>,
}

/// A point to return to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    cells: usize,
    users: usize,
    interference: usize,
    excess: f64,
    pub watts: f64,
}

/// A logarithm takes about as long as this many gains.
pub(super) const LOGARITHM: u64 = 20;

impl<'a> State<'a> {
    /// Nobody sends yet.
    pub(super) fn new(links: &'a Links, choice: &Choice) -> Self {
        let stations = links.stations.len();
        let users = choice.serving.len();
        let largest = links.stations.iter().map(|station| station.most_watts()).fold(0.0, f64::max);
        let mut state = Self {
            links,
            cells: choice.asleep.iter().map(|&asleep| Cell { asleep, ..Cell::default() }).collect(),
            users: vec![User::default(); users],
            carriers: choice
                .serving
                .iter()
                .map(|&station| links.stations[station as usize].carrier)
                .collect(),
            interference: vec![1.0; users],
            members: vec![Vec::new(); stations],
            demand: vec![0.0; users],
            watts: 0.0,
            excess: 0.0,
            penalty: PENALTY * largest,
            strictness: 1.0,
            disturbed: VecDeque::new(),
            is_disturbed: vec![false; stations],
            work: 0,
            place_of: vec![None; stations],
            journal: Journal::default(),
            needs: Vec::new(),
            slopes: Vec::new(),
        };
        for (user, &station) in choice.serving.iter().enumerate() {
            state.members[station as usize].push(user);
            state.tune(user, station as usize);
        }
        state
    }

    /// Its choice, once the whole network has been solved.
    pub(super) fn scored(&self) -> Scored {
        let serving = self.users.iter().map(|user| user.station).collect();
        let asleep = self.cells.iter().map(|cell| cell.asleep).collect();
        Scored { choice: Choice { serving, asleep }, watts: self.watts }
    }

    pub(super) fn station_of(&self, user: usize) -> usize {
        self.users[user].station as usize
    }

    /// What a user receives on a carrier, with the noise.
    pub(super) fn received(&self, layer: &[Heard]) -> f64 {
        layer.iter().fold(1.0, |sum, one| sum + one.snr() * self.cells[one.station()].announced)
    }

    /// What a user would ask of a station that reaches it at this `sinr`.
    pub(super) fn need(&self, user: usize, station: usize, sinr: f64) -> Need {
        let nats = LN_2 * self.demand[user] / self.links.stations[station].bandwidth;
        Need { nats: self.strictness * nats, sinr, floor: self.strictness * self.links.floors[user] }
    }

    /// A station's part of the watts, beside its idle ones.
    pub(super) fn own_watts(&self, station: usize) -> f64 {
        let setting = &self.cells[station].setting;
        let unanswered: f64 = self.members[station].iter().map(|&user| self.unanswered(user)).sum();
        setting.watts + self.penalty * setting.excess + unanswered
    }

    /// The same with the harm that it does.
    pub(super) fn cost(&self, station: usize) -> f64 {
        self.own_watts(station) + self.cells[station].harm * self.cells[station].setting.mean_power()
    }

    pub(super) fn unanswered(&self, user: usize) -> f64 {
        self.users[user].price * (self.interference[user] - self.users[user].assumed)
    }

    /// A station's best setting at the present interference, perhaps with one more user.
    fn best_setting(&mut self, station: usize, newcomer: Option<Need>) -> Setting {
        let mut needs = std::mem::take(&mut self.needs);
        needs.clear();
        let need =
            |&user: &usize| self.need(user, station, self.users[user].signal / self.interference[user]);
        needs.extend(self.members[station].iter().map(need).chain(newcomer));
        let Cell { setting, harm, .. } = self.cells[station];
        let hardware = &self.links.stations[station];
        let best =
            Setting::best(hardware, &needs, harm, self.links.max_load, setting.power, &mut self.slopes);
        self.work += 2 * LOGARITHM * (needs.len() as u64 + 4);
        self.needs = needs;
        best
    }

    /// What one more user would cost a station.
    pub(super) fn extra_cost(&mut self, station: usize, newcomer: Need) -> f64 {
        let setting = self.best_setting(station, Some(newcomer));
        let harm = self.cells[station].harm * setting.mean_power();
        setting.watts + self.penalty * setting.excess + harm - self.cost(station)
    }

    /// Gives a station its best setting, and its users their prices. The others are not told yet.
    pub(super) fn refit(&mut self, station: usize) {
        let setting = self.best_setting(station, None);
        let mut weights = std::mem::take(&mut self.slopes);
        for (at, weight) in weights.iter_mut().enumerate() {
            *weight =
                setting.load_price * *weight + if at == setting.hardest { setting.floor_price } else { 0.0 };
        }
        self.adopt(station, setting, &weights);
        self.slopes = weights;
    }

    /// Gives a station a setting for the present interference. Each user has a weight, which is the slope of
    /// the watts in the logarithm of its interference.
    pub(super) fn adopt(&mut self, station: usize, setting: Setting, weights: &[f64]) {
        self.watts += setting.watts + self.penalty * setting.excess - self.own_watts(station);
        self.excess += setting.excess - self.cells[station].setting.excess;
        self.cell_mut(station).setting = setting;
        let tolerance = Self::tolerance(&setting);
        for (&user, weight) in self.members[station].iter().zip(weights) {
            self.journal.users.push((user, self.users[user]));
            let assumed = self.interference[user];
            self.users[user] =
                User { assumed, tolerance: tolerance * assumed, price: weight / assumed, ..self.users[user] };
        }
    }

    /// The share by which a station's interference may change unanswered.
    pub(super) fn tolerance(setting: &Setting) -> f64 {
        ((1.0 - setting.needed) / 4.0).clamp(TOLERANCES[0], TOLERANCES[1])
    }

    /// What a station's mean power costs the users of the stations that are `counted`.
    pub(super) fn harm_to(&mut self, station: usize, counted: impl Fn(usize) -> bool) -> f64 {
        let carrier = self.links.stations[station].carrier;
        let audience = self.links.audience(station);
        let mut harm = 0.0;
        for listener in audience.iter().filter(|listener| self.carriers[listener.user()] == carrier) {
            let user = &self.users[listener.user()];
            if counted(user.station as usize) {
                harm += user.price * listener.snr();
            }
        }
        self.work += audience.len() as u64;
        harm
    }

    pub(super) fn reprice(&mut self, station: usize) {
        self.cell_mut(station).harm = self.harm_to(station, |other| other != station);
    }

    /// Tells the others of a station's mean power.
    pub(super) fn announce(&mut self, station: usize) {
        self.announce_as(station, self.cells[station].setting.mean_power());
    }

    pub(super) fn announce_as(&mut self, station: usize, mean_power: f64) {
        let change = mean_power - std::mem::replace(&mut self.cell_mut(station).announced, mean_power);
        if change == 0.0 {
            return;
        }
        let carrier = self.links.stations[station].carrier;
        let audience = self.links.audience(station);
        for listener in audience.iter().filter(|listener| self.carriers[listener.user()] == carrier) {
            let user = &self.users[listener.user()];
            let own = user.station as usize;
            if own == station {
                continue;
            }
            let interference = &mut self.interference[listener.user()];
            self.journal.interference.push((listener.user(), *interference));
            let rise = (change * listener.snr()).max(1.0 - *interference);
            *interference += rise;
            self.watts += user.price * rise;
            if (*interference - user.assumed).abs() > user.tolerance && !self.is_disturbed[own] {
                self.is_disturbed[own] = true;
                self.disturbed.push_back(own);
            }
        }
        self.work += 2 * audience.len() as u64;
    }

    /// Gives a user to another station. Neither is refitted yet.
    pub(super) fn reassign(&mut self, user: usize, station: usize) {
        self.watts -= self.unanswered(user);
        self.journal.users.push((user, self.users[user]));
        self.journal.interference.push((user, self.interference[user]));
        self.move_member(user, station);
        self.tune(user, station);
    }

    fn move_member(&mut self, user: usize, station: usize) {
        let old = self.station_of(user);
        self.members[old].retain(|&member| member != user);
        self.members[station].push(user);
        self.carriers[user] = self.links.stations[station].carrier;
    }

    /// Measures what a user gets from a station, and from the others.
    fn tune(&mut self, user: usize, station: usize) {
        let layer = self.links.layer(user, station);
        let signal = layer.iter().find(|one| one.station() == station).map_or(1e-38, |one| one.snr());
        self.users[user] = User { station: station as u32, signal, ..User::default() };
        self.measure(user);
    }

    /// Sums a user's interference afresh, without the rounding that changes leave.
    pub(super) fn measure(&mut self, user: usize) {
        let station = self.station_of(user);
        let layer = self.links.layer(user, station);
        let others = layer.iter().filter(|one| one.station() != station);
        self.interference[user] =
            others.fold(1.0, |sum, one| sum + one.snr() * self.cells[one.station()].announced);
        self.work += layer.len() as u64;
    }

    /// Sums the watts afresh, and makes all changes final.
    pub(super) fn recount(&mut self) {
        let watts = |(station, (cell, hardware)): (usize, (&Cell, &Station))| {
            hardware.resting(cell.asleep) + self.own_watts(station)
        };
        self.watts = self.cells.iter().zip(&self.links.stations).enumerate().map(watts).sum();
        self.excess = self.cells.iter().map(|cell| cell.setting.excess).sum();
        self.forget_disturbances();
        self.commit();
    }

    pub(super) fn set_asleep(&mut self, station: usize, asleep: bool) {
        let saving = self.links.stations[station].saving;
        self.watts += if asleep { -saving } else { saving };
        self.cell_mut(station).asleep = asleep;
    }

    pub(super) fn cell_mut(&mut self, station: usize) -> &mut Cell {
        self.journal.cells.push((station, self.cells[station]));
        &mut self.cells[station]
    }

    pub(super) fn mark(&self) -> Mark {
        let Journal { cells, users, interference } = &self.journal;
        let Self { excess, watts, .. } = *self;
        Mark { cells: cells.len(), users: users.len(), interference: interference.len(), excess, watts }
    }

    /// The stations that have gained or lost a user since a mark, ascending.
    pub(super) fn moved_since(&self, mark: Mark) -> Vec<usize> {
        let ends = self.journal.users[mark.users..]
            .iter()
            .map(|(user, before)| [before.station, self.users[*user].station]);
        ascending(ends.filter(|[from, to]| from != to).flatten().map(|station| station as usize).collect())
    }

    /// Those that have changed in any way since, and miss a limit.
    pub(super) fn strained_since(&self, mark: Mark) -> Vec<usize> {
        let changed = self.journal.cells[mark.cells..].iter().map(|&(station, _)| station);
        ascending(changed.filter(|&station| self.is_strained(station)).collect())
    }

    pub(super) fn is_strained(&self, station: usize) -> bool {
        self.cells[station].setting.excess > 0.0
    }

    /// Keeps what was done since a mark if it saves more than `least` watts, and otherwise undoes it.
    pub(super) fn keep_if_it_saves(&mut self, mark: Mark, least: f64) -> bool {
        let saves = self.watts < mark.watts - least;
        if !saves {
            self.undo(mark);
        }
        saves
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        for (station, cell) in self.journal.cells.drain(mark.cells..).rev() {
            self.cells[station] = cell;
        }
        for (user, interference) in self.journal.interference.drain(mark.interference..).rev() {
            self.interference[user] = interference;
        }
        for (user, before) in self.journal.users.split_off(mark.users).into_iter().rev() {
            if before.station != self.users[user].station {
                self.move_member(user, before.station as usize);
            }
            self.users[user] = before;
        }
        self.watts = mark.watts;
        self.excess = mark.excess;
        self.forget_disturbances();
    }

    pub(super) fn forget_disturbances(&mut self) {
        for station in self.disturbed.drain(..) {
            self.is_disturbed[station] = false;
        }
    }

    /// Makes all changes final, which ends every mark.
    pub(super) fn commit(&mut self) {
        self.journal.cells.clear();
        self.journal.users.clear();
        self.journal.interference.clear();
    }
}

pub(super) fn ascending(mut stations: Vec<usize>) -> Vec<usize> {
    stations.sort_unstable();
    stations.dedup();
    stations
}
