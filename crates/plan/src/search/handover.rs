//! Handovers by price: a user goes where its load costs the fewest watts, its harm to others included.

use super::state::State;

/// A handover must promise this share of what the user's station draws at its busiest.
const LEAST_PROMISE: f64 = 2e-4;
/// A part is solved at most this many times, and not after so many solves in vain.
const MOST_SOLVES: usize = 12;
const MOST_IN_VAIN: usize = 3;

#[derive(Clone, Copy)]
struct Handover {
    user: usize,
    station: usize,
    /// The watts that it would save, to first order.
    promise: f64,
}

impl State<'_> {
    /// The handovers from the `sources` to stations that are `open`, from the most promising down.
    fn handovers(&mut self, sources: &[usize], open: &dyn Fn(usize) -> bool) -> Vec<Handover> {
        let mut handovers = Vec::new();
        for &source in sources {
            let least = LEAST_PROMISE * self.links.stations[source].most_watts();
            for user in self.members[source].clone() {
                let present = self.present_price(user);
                if present > least {
                    let offer = self.offers(user, false).into_iter().find(|offer| open(offer.station));
                    let handover = offer.map(|offer| Handover {
                        user,
                        station: offer.station,
                        promise: present - offer.price,
                    });
                    handovers.extend(handover.filter(|handover| handover.promise > least));
                }
            }
        }
        handovers.sort_by(|a, b| b.promise.total_cmp(&a.promise));
        handovers
    }

    /// Where a station's users would go, and the watts that this promises.
    pub(super) fn promise_of_handovers(&mut self, source: usize) -> (Vec<usize>, f64) {
        let handovers = self.handovers(&[source], &|_| true);
        (handovers.iter().map(|one| one.station).collect(), handovers.iter().map(|one| one.promise).sum())
    }

    /// Hands users over within a part that has been solved, while that saves watts, and while the prices
    /// promise that the watts can fall below the `goal`.
    ///
    /// Prices hold only for small changes, so a batch that the solver refuses is halved.
    pub(super) fn rebalance(&mut self, part: &[usize], goal: f64) {
        let mut handovers = Vec::new();
        let mut refused = Vec::new();
        let mut batch = usize::MAX;
        for _ in 0..MOST_SOLVES {
            if handovers.is_empty() {
                handovers = self.handovers(part, &|station| part.binary_search(&station).is_ok());
                handovers.retain(|one| !refused.contains(&one.user));
            }
            let promise: f64 = handovers.iter().map(|one| one.promise).sum();
            if handovers.is_empty() || refused.len() == MOST_IN_VAIN || self.watts - promise > goal {
                return;
            }
            batch = batch.min(handovers.len());
            let mark = self.mark();
            for one in &handovers[..batch] {
                self.reassign(one.user, one.station);
            }
            if self.solve_part(part, mark.watts) && self.keep_if_it_saves(mark, 0.0) {
                handovers.clear();
                batch *= 2;
                continue;
            }
            self.undo(mark);
            if batch == 1 {
                refused.push(handovers.remove(0).user);
            }
            batch = batch.div_ceil(3);
        }
    }

    /// Wakes a station, and lets it take the users that it serves more cheaply.
    pub(super) fn wake(&mut self, station: usize) {
        self.set_asleep(station, false);
        self.reprice(station);
        let start = self.mark();
        for (user, _) in self.within_reach(station) {
            let layer = self.links.layer(user, station);
            let heard = layer.iter().find(|one| one.station() == station && one.may_serve());
            let offer = heard.and_then(|&heard| self.offer(user, heard, self.received(layer)));
            let own = self.station_of(user);
            if offer.is_some_and(|offer| self.is_strained(own) || offer.price < self.present_price(user)) {
                let mark = self.mark();
                let before = self.cost(own) + self.cost(station);
                self.reassign(user, station);
                self.refit(own);
                self.refit(station);
                if self.cost(own) + self.cost(station) >= before {
                    self.undo(mark);
                }
            }
        }
        self.tell_of_handovers(start);
    }

    /// Wakes a station, which takes the users of its carrier who hear it better than their own.
    pub(super) fn wake_for_the_nearest(&mut self, station: usize) {
        self.set_asleep(station, false);
        let mark = self.mark();
        let links = self.links;
        for (user, ratio) in self.within_reach(station) {
            let may_serve =
                || links.layer(user, station).iter().any(|one| one.station() == station && one.may_serve());
            if ratio > 1.0
                && links.stations[self.station_of(user)].carrier == links.stations[station].carrier
                && may_serve()
            {
                self.reassign(user, station);
            }
        }
        self.tell_of_handovers(mark);
    }
}
