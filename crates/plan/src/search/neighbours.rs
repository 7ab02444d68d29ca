//! Which stations matter to which.

use super::state::{State, ascending};

/// A station that wakes makes offers to those who hear it at least at this share of their own signal.
const WITHIN_REACH: f64 = 0.1;
/// Of each user's interferers, this many count as its neighbours.
const INTERFERERS: usize = 8;

/// A harm below this share of the penalty is left to the prices.
const NOTABLE: f64 = 3e-5;

/// Which stations may be named.
pub(super) type Wanted<'a> = &'a dyn Fn(usize) -> bool;

impl State<'_> {
    /// The users of others who hear a station well, with its signal over their own, from the best down.
    pub(super) fn within_reach(&self, station: usize) -> Vec<(usize, f64)> {
        let others = self.links.audience(station).iter().filter(|one| self.station_of(one.user()) != station);
        let ratios = others.map(|one| (one.user(), one.snr() / self.users[one.user()].signal));
        let mut users: Vec<(usize, f64)> = ratios.filter(|&(_, ratio)| ratio >= WITHIN_REACH).collect();
        users.sort_by(|a, b| b.1.total_cmp(&a.1));
        users
    }

    /// The stations that a sleeper could best stand in for.
    pub(super) fn replaceable_by(&self, station: usize, count: usize, wanted: Wanted<'_>) -> Vec<usize> {
        let share = |(user, ratio): (usize, f64)| {
            let own = self.station_of(user);
            wanted(own).then(|| (own, ratio.min(1.0) / self.members[own].len() as f64))
        };
        heaviest(self.within_reach(station).into_iter().filter_map(share).collect(), count, 0.0)
    }

    /// The sleepers that could best take the users who cost a station most.
    pub(super) fn helpers_of(&self, station: usize, count: usize, wanted: Wanted<'_>) -> Vec<usize> {
        let mut weights = Vec::new();
        for &user in &self.members[station] {
            let own = &self.users[user];
            for layer in self.links.layers(user) {
                let sleepers = layer.iter().filter(|one| one.may_serve() && self.cells[one.station()].asleep);
                for one in sleepers.filter(|one| wanted(one.station())).take(2) {
                    weights.push((
                        one.station(),
                        own.price * own.assumed * one.snr() / (one.snr() + own.signal),
                    ));
                }
            }
        }
        heaviest(weights, count, 0.0)
    }

    /// Those of some stations that are awake, and up to `count` in all with the others whose harm to
    /// them, or from them, is greatest.
    pub(super) fn neighbourhood(&self, centre: &[usize], count: usize) -> Vec<usize> {
        let mut stations: Vec<usize> =
            centre.iter().copied().filter(|&station| !self.cells[station].asleep).collect();
        let mut harms = vec![];
        for &station in &stations {
            for &user in &self.members[station] {
                let sending = self
                    .links
                    .layer(user, station)
                    .iter()
                    .filter(|one| self.cells[one.station()].announced > 0.0);
                for one in sending.take(INTERFERERS) {
                    harms.push((
                        one.station(),
                        self.users[user].price * one.snr() * self.cells[one.station()].announced,
                    ));
                }
            }
            let carrier = self.links.stations[station].carrier;
            for one in self.links.audience(station).iter().filter(|one| self.carriers[one.user()] == carrier)
            {
                let own = self.station_of(one.user());
                let harm = self.users[one.user()].price * one.snr() * self.cells[station].announced;
                match harms.last_mut() {
                    Some((last, sum)) if *last == own => *sum += harm,
                    _ => harms.push((own, harm)),
                }
            }
        }
        harms.retain(|(station, _)| !centre.contains(station) && !self.members[*station].is_empty());
        stations.extend(heaviest(harms, count.saturating_sub(stations.len()), NOTABLE * self.penalty));
        ascending(stations)
    }
}

/// The `count` stations whose weights add up to the most, and to at least `least`, from the heaviest down.
fn heaviest(mut weights: Vec<(usize, f64)>, count: usize, least: f64) -> Vec<usize> {
    weights.sort_by_key(|&(station, _)| station);
    let sum = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|&(_, weight)| weight).sum());
    weights = weights.chunk_by(|a, b| a.0 == b.0).map(sum).filter(|&(_, weight)| weight >= least).collect();
    weights.sort_by(|a, b| b.1.total_cmp(&a.1));
    weights.into_iter().take(count).map(|(station, _)| station).collect()
}
