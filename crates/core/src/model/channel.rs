//! What the coordinator knows: who hears whom, and who serves whom.

use std::ops::Range;

use siee_math::Quartet;

use super::gains::Gains;
use super::link::LinkCurve;
use super::users::{Traffic, Users};
use crate::error::{Error, positive, same_length};
use crate::numeric::threads;
use crate::tuning;

/// A user as the solvers see it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Link {
    pub user: usize,
    /// From the serving station.
    pub gain: f64,
    /// The user's weight w, or with traffic its demand, times ln 2. Over the rate in nats, that gives `w /
    /// r`.
    pub weight: f64,
    pub min_sinr: f64,
}

/// Gains, noise and users.
///
/// A station that serves nobody is off. Public methods number all stations; the solvers number
/// only those that are [on](Channel::active).
#[derive(Clone, Debug)]
pub struct Channel {
    /// The interfering gains of the active stations: serving gains are zero here.
    pub(crate) cross: Gains,
    pub(crate) noise: f64,
    /// One for each user, grouped by station.
    pub(crate) links: Vec<Link>,
    first_link: Vec<usize>,
    active: Vec<u32>,
    serving: Vec<u32>,
    pub(crate) link_of_user: Vec<u32>,
    stations: usize,
    has_floors: bool,
    max_load: Option<f64>,
    /// Each station's load limit; empty if all have `max_load`.
    load_limits: Vec<f64>,
    /// Each station's link curve; empty if all have Shannon's.
    curves: Vec<LinkCurve>,
}

impl Channel {
    /// Builds a channel in the memory of `gains`. The noise is in watts.
    pub fn new(mut gains: Gains, noise: f64, mut users: Users) -> Result<Self, Error> {
        positive("the noise", noise)?;
        let count = gains.users();
        let stations = gains.stations();
        users.check(count, stations)?;
        let is_real = |curves: &Vec<LinkCurve>| curves.iter().any(|curve| *curve != LinkCurve::SHANNON);
        let curves = users.curves.take().filter(is_real).unwrap_or_default();
        let serving = match users.serving.take() {
            Some(serving) => serving,
            None if count == stations => (0..count as u32).collect(),
            None => (0..count).map(|user| gains.strongest(user).unwrap_or(0) as u32).collect(),
        };
        same_length("serving", serving.len(), count)?;

        let users_served = count_users(&serving, stations)?;
        let active: Vec<u32> =
            (0..stations as u32).filter(|&station| users_served[station as usize] > 0).collect();
        let mut next_link = starts(&users_served);
        let first_link = active.iter().map(|&station| next_link[station as usize]).chain([count]).collect();

        let mut links = vec![Link::default(); count];
        let mut link_of_user = Vec::with_capacity(count);
        for (user, gain) in gains.take(&serving).into_iter().enumerate() {
            let station = serving[user] as usize;
            if gain == 0.0 {
                return Err(why_unserved(&gains, user, station));
            }
            let weight = users.weight_of(user)?;
            let curve = curves.get(station).unwrap_or(&LinkCurve::SHANNON);
            let min_sinr = users.floor_of(user, users_served[station], curve)?;
            links[next_link[station]] = Link { user, gain, weight, min_sinr };
            link_of_user.push(next_link[station] as u32);
            next_link[station] += 1;
        }
        if active.len() < stations {
            gains.keep_stations(&active);
        }
        let has_floors = links.iter().any(|link| link.min_sinr > 0.0);
        Ok(Self {
            cross: gains,
            noise,
            links,
            first_link,
            active,
            serving,
            link_of_user,
            stations,
            has_floors,
            max_load: users.traffic.as_ref().map(|traffic| traffic.max_load),
            load_limits: users.traffic.map_or(Vec::new(), |traffic| load_limits(&traffic, stations)),
            curves,
        })
    }

    /// The number of stations, on or off.
    pub fn stations(&self) -> usize {
        self.stations
    }

    /// The number of users.
    pub fn users(&self) -> usize {
        self.links.len()
    }

    /// The noise power in watts.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The stations that serve somebody, ascending.
    pub fn active(&self) -> &[u32] {
        &self.active
    }

    /// Each user's station.
    pub fn serving(&self) -> &[u32] {
        &self.serving
    }

    /// The gain from a user's own station.
    pub fn serving_gain(&self, user: usize) -> f64 {
        self.link_of(user).gain
    }

    /// Each other active station that a user hears, with its gain.
    pub fn interferers(&self, user: usize) -> impl Iterator<Item = (usize, f64)> {
        let heard = self.cross.heard_by(user).filter(|&(_, gain)| gain > 0.0);
        heard.map(|(station, gain)| (self.active[station] as usize, gain))
    }

    /// The number of gains held in memory, which is what one pass over the channel costs.
    pub fn stored_gains(&self) -> usize {
        self.cross.values().len()
    }

    /// Whether any user has a floor, on its rate or on its SINR.
    pub fn has_floors(&self) -> bool {
        self.has_floors
    }

    /// Whether the users have a demand to be carried.
    pub fn has_traffic(&self) -> bool {
        self.max_load.is_some()
    }

    /// The limit of every load, if there is traffic. Some stations may have [their own](Self::load_limit).
    pub fn max_load(&self) -> Option<f64> {
        self.max_load
    }

    /// The limit of one station's load; 1 without traffic.
    #[inline]
    pub fn load_limit(&self, station: usize) -> f64 {
        self.load_limits.get(station).copied().or(self.max_load).unwrap_or(1.0)
    }

    /// The load limit of an active station.
    #[inline]
    pub(crate) fn max_load_of(&self, station: usize) -> f64 {
        self.load_limit(self.active[station] as usize)
    }

    /// A user's demand in bit/s/Hz, if there is traffic.
    pub fn demand(&self, user: usize) -> Option<f64> {
        self.has_traffic().then(|| self.link_of(user).weight / std::f64::consts::LN_2)
    }

    /// The SINR that a user's floors ask for; zero without one.
    pub fn min_sinr(&self, user: usize) -> f64 {
        self.link_of(user).min_sinr
    }

    pub(crate) fn link_of(&self, user: usize) -> &Link {
        &self.links[self.link_of_user[user] as usize]
    }

    /// How many passes over the gains a search for feasible powers may make.
    pub(crate) fn most_passes(&self) -> usize {
        (2_000_000_000 / (self.stored_gains() + 100 * self.users())).clamp(200, 20_000)
    }

    /// Whether there are limits that couple the stations, in which case there may be no feasible powers.
    pub(crate) fn is_constrained(&self) -> bool {
        self.has_floors || self.has_traffic()
    }

    /// Whether an active station's users demand nothing. It never sends, so its power costs nothing, and
    /// stays at the limit.
    pub(crate) fn is_silent(&self, station: usize) -> bool {
        self.links_of(station).iter().all(|link| link.weight == 0.0)
    }

    /// Interference and noise at a user, given the active stations' powers.
    #[inline(always)]
    pub(crate) fn disturbance(&self, link: &Link, power: &[f64]) -> f64 {
        self.cross.row(link.user).dot(power) + self.noise
    }

    /// Appends to `heard` the interference at each of some links.
    #[inline(always)]
    pub(crate) fn listen(&self, links: &[Link], power: &[f64], heard: &mut Vec<f64>) {
        let (fours, others) = self.in_fours(links);
        for four in fours {
            heard.extend(self.quartet(four).dots(power));
        }
        for link in others {
            heard.push(self.cross.row(link.user).dot(power));
        }
    }

    /// Adds some links' gains, each times its factor, to the `sums` of the stations from `first` on.
    #[inline(always)]
    pub(crate) fn spread(&self, links: &[Link], factors: &[f64], sums: &mut [f64], first: usize) {
        let (fours, others) = self.in_fours(links);
        for (four, &factors) in fours.iter().zip(factors.as_chunks().0) {
            self.quartet(four).add_to(sums, factors);
        }
        for (link, &factor) in others.iter().zip(&factors[4 * fours.len()..]) {
            self.cross.row(link.user).add_to(sums, first, factor);
        }
    }

    #[inline(always)]
    fn in_fours<'a>(&self, links: &'a [Link]) -> (&'a [[Link; 4]], &'a [Link]) {
        let pays = self.cross.pattern().is_none() && self.active.len() >= tuning::LONG_ROW;
        if pays { links.as_chunks() } else { (&[], links) }
    }

    fn quartet(&self, links: &[Link; 4]) -> Quartet<'_> {
        Quartet(links.map(|link| self.cross.row(link.user).values))
    }

    /// For each link, the interference from the active stations' powers.
    pub(crate) fn interference(&self, power: &[f64], interference: &mut [f64]) {
        self.for_chunks(interference, &|first, chunk| {
            for (link, sum) in self.links[first..].iter().zip(chunk) {
                *sum = self.cross.row(link.user).dot(power);
            }
        });
    }

    /// [`interference`](Self::interference), in a new list.
    pub(crate) fn interferences(&self, power: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.users()];
        self.interference(power, &mut all);
        all
    }

    /// Has `fill` write each chunk of a list, given the chunk's first index. It uses all threads if a pass
    /// over the gains is long enough for that.
    pub(crate) fn for_chunks<T: Send>(&self, list: &mut [T], fill: &(dyn Fn(usize, &mut [T]) + Sync)) {
        self.for_parts(list, 64, fill);
    }

    /// The same with a given number of `parts`.
    pub(crate) fn for_parts<T: Send>(
        &self,
        list: &mut [T],
        parts: usize,
        fill: &(dyn Fn(usize, &mut [T]) + Sync),
    ) {
        if !self.cross.are_worth_the_threads() {
            return fill(0, list);
        }
        let size = list.len().div_ceil(parts);
        threads::each(list.chunks_mut(size).enumerate(), true, |(number, chunk)| fill(number * size, chunk));
    }

    /// Whether any station has another link curve than Shannon's.
    pub fn has_real_links(&self) -> bool {
        !self.curves.is_empty()
    }

    /// The link curve of a station's users.
    #[inline]
    pub fn link_curve(&self, station: usize) -> &LinkCurve {
        self.curves.get(station).unwrap_or(&LinkCurve::SHANNON)
    }

    /// The link curve of an active station's users.
    #[inline]
    pub(crate) fn curve(&self, station: usize) -> &LinkCurve {
        self.link_curve(self.active[station] as usize)
    }

    /// Where the links of one active station lie in `links`.
    #[inline]
    pub(crate) fn links_at(&self, station: usize) -> Range<usize> {
        self.link_range(station..station + 1)
    }

    /// Where the links of a range of active stations lie.
    #[inline]
    pub(crate) fn link_range(&self, stations: Range<usize>) -> Range<usize> {
        self.first_link[stations.start]..self.first_link[stations.end]
    }

    #[inline]
    pub(crate) fn links_of(&self, station: usize) -> &[Link] {
        &self.links[self.links_at(station)]
    }

    /// Picks the active stations' items from a list over all stations.
    pub(crate) fn compact<T: Copy>(&self, all: &[T]) -> Vec<T> {
        self.active.iter().map(|&station| all[station as usize]).collect()
    }

    /// Spreads the active stations' values over a list of all stations, with zero for the others.
    pub(crate) fn expand(&self, power: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.stations];
        for (&station, &power) in self.active.iter().zip(power) {
            all[station as usize] = power;
        }
        all
    }
}

/// How many users each station serves.
fn count_users(serving: &[u32], stations: usize) -> Result<Vec<usize>, Error> {
    let mut counts = vec![0; stations];
    for (user, &station) in serving.iter().enumerate() {
        let station = station as usize;
        if station >= stations {
            return Err(Error::NoSuchStation { user, station, stations });
        }
        counts[station] += 1;
    }
    Ok(counts)
}

/// Each station's load limit, unless none has its own.
fn load_limits(traffic: &Traffic, stations: usize) -> Vec<f64> {
    let mut limits = vec![traffic.max_load; if traffic.load_limits.is_empty() { 0 } else { stations }];
    for &(station, limit) in &traffic.load_limits {
        limits[station as usize] = limit;
    }
    limits
}

/// Where each run starts, given the runs' lengths.
fn starts(lengths: &[usize]) -> Vec<usize> {
    let mut starts = Vec::with_capacity(lengths.len());
    let mut next = 0;
    for length in lengths {
        starts.push(next);
        next += length;
    }
    starts
}

/// The error for a user without a gain from its station.
fn why_unserved(gains: &Gains, user: usize, station: usize) -> Error {
    match gains.strongest(user) {
        None => Error::Unreached { user },
        Some(_) => Error::Unserved { user, station },
    }
}
