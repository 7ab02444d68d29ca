//! Changes to whole carriers. Each takes one pass over the users, which is several times as fast as changing
//! one station after another. None can be undone, and the watts must be recounted afterwards.

use super::Estimate;

impl Estimate<'_> {
    /// Does what [`propagate`](Self::propagate) would for all awake `stations` of some carriers.
    pub(crate) fn propagate_all(&mut self, stations: &[usize], mean_powers: impl Iterator<Item = f64>) {
        for (&station, mean_power) in stations.iter().zip(mean_powers) {
            self.stations[station].interfering = self.links.stations[station].interfering(mean_power);
        }
        self.sum_interference_at(stations);
    }

    /// Does what [`update_harm`](Self::update_harm) would for all awake `stations` of some carriers.
    pub(crate) fn update_all_harms(&mut self, stations: &[usize]) {
        let mut prices = vec![0.0; self.stations.len()];
        let mut work = 0;
        for &station in stations {
            // A station does no harm to its own users.
            let own = prices[station];
            for &user in &self.members[station] {
                let (price, layer) = (self.users[user].price, self.links.layer(user, station));
                layer.iter().for_each(|one| prices[one.station()] += price * one.snr());
                work += layer.len();
            }
            prices[station] = own;
        }
        for &station in stations {
            self.stations[station].harm =
                (1.0 - self.links.stations[station].reference_share) * prices[station];
        }
        self.count_work(work);
    }

    /// Optimises a station at the present mean powers of all others. Other stations' users feel its new mean
    /// power only once their interference is summed again.
    pub(crate) fn optimise_afresh(&mut self, station: usize) {
        self.sum_interference_at(&[station]);
        self.optimise(station);
        let state = &mut self.stations[station];
        state.interfering = self.links.stations[station].interfering(state.point.mean_power());
        self.commit();
    }

    /// Sums the interference of some stations' users afresh.
    pub(crate) fn sum_interference_at(&mut self, stations: &[usize]) {
        for &station in stations {
            for place in 0..self.members[station].len() {
                self.sum_interference(self.members[station][place]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::choice::Choice;
    use crate::search::estimate::Links;

    #[test]
    fn one_pass_gives_the_harms_that_each_station_finds_on_its_own() {
        let mut source = siee_scenario::Source::open("../../examples/day.toml".as_ref()).unwrap();
        source.set("layout.users_per_station=5").unwrap();
        let day = source.resolve_day().unwrap();
        let links = Links::new(&day).unwrap();
        let mut estimate = Estimate::new(&links, &Choice::all_awake(&day), 20);
        let awake = estimate.awake();
        awake.iter().for_each(|&station| estimate.optimise_afresh(station));
        estimate.update_all_harms(&awake);
        for station in awake {
            let in_one_pass = estimate.stations[station].harm;
            estimate.update_harm(station);
            assert!((in_one_pass / estimate.stations[station].harm - 1.0).abs() < 1e-12, "{station}");
        }
    }
}
