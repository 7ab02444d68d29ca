//! On a small network, sets of sleepers are tried one by one.
//!
//! Moves alone may never find a lone station that carries everything, free of interference.

use super::state::State;
use crate::choice::Choice;

/// Of up to this many stations every set is tried, and of more, those with up to `FEW` awake.
const EXHAUSTIVE: usize = 10;
const FEW: u32 = 2;

impl State<'_> {
    /// Tries sets of the stations that are `free` to switch, where users have their usual station or else
    /// the strongest that is awake. Says whether one was better.
    pub(super) fn try_sets(&mut self, free: &[usize]) -> bool {
        let reach = free.iter().map(|&station| self.links.stations[station].saving).fold(0.0, f64::max) / 2.0;
        let mut asleep: Vec<bool> = self.cells.iter().map(|cell| cell.asleep).collect();
        let start = self.watts;
        for set in sets(free.len()).take_while(|set| free.len() <= EXHAUSTIVE || set.count_ones() <= FEW) {
            for (bit, &station) in free.iter().enumerate() {
                asleep[station] = set >> bit & 1 == 0;
            }
            let resting =
                self.links.stations.iter().zip(&asleep).map(|(station, &asleep)| station.resting(asleep));
            if resting.sum::<f64>() >= self.watts {
                continue;
            }
            let Some(serving) = self.usual_or_strongest(&asleep) else { continue };
            let mut other = State::new(self.links, &Choice { serving, asleep: asleep.clone() });
            other.demand.clone_from(&self.demand);
            other.recount();
            let part = other.awake();
            if other.reach_goal(&part, self.watts, reach) {
                other.rebalance(&part, f64::INFINITY);
                other.recount();
                *self = other;
            }
        }
        self.watts < start
    }

    fn usual_or_strongest(&self, asleep: &[bool]) -> Option<Vec<u32>> {
        let station = |(user, &usual): (usize, &u32)| {
            let open =
                self.links.layers(user).flatten().filter(|one| one.may_serve() && !asleep[one.station()]);
            let strongest =
                || open.max_by(|a, b| a.snr().total_cmp(&b.snr())).map(|one| one.station() as u32);
            Some(usual).filter(|&usual| !asleep[usual as usize]).or_else(strongest)
        };
        self.links.usual_serving.iter().enumerate().map(station).collect()
    }
}

/// All sets of so many things, as bits, from the smallest up.
fn sets(things: usize) -> impl Iterator<Item = u32> {
    // Gosper's rule gives the next number with as many bits.
    let next = |&set: &u32| {
        let raised = set + (set & set.wrapping_neg());
        (set > 0).then(|| raised | (set ^ raised) >> (2 + set.trailing_zeros()))
    };
    let of_size = move |size: usize| {
        std::iter::successors(Some((1 << size) - 1), next).take_while(move |&set| set < 1 << things)
    };
    (0..=things).flat_map(of_size)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_set_comes_once_and_the_small_ones_first() {
        let mut expected: Vec<u32> = (0..128).collect();
        expected.sort_by_key(|set| set.count_ones());
        assert_eq!(super::sets(7).collect::<Vec<_>>(), expected);
    }
}
