//! Putting a station to sleep.

use super::state::{Mark, State};

/// A move goes on only while the limits are missed by less than this, since the solver may still meet them.
const MOST_EXCESS: f64 = 1.0;

/// How the users of a station that goes to sleep choose another.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Receiver {
    Cheapest,
    /// The strongest that has room; or else the strongest, for which others may give way.
    Strongest,
}

impl State<'_> {
    /// What a station's sleep would save, to first order; `None` if a user has nowhere to go.
    pub(super) fn promise_of_sleep(&mut self, station: usize) -> Option<f64> {
        let mut saving = self.links.stations[station].saving + self.cost(station);
        for user in self.members[station].clone() {
            saving -= self.offers(user, true).first()?.price;
        }
        Some(saving)
    }

    /// Puts a station to sleep, if that saves watts.
    pub(super) fn try_sleep(&mut self, station: usize) -> bool {
        let mark = self.mark();
        let saves = self.sleep(station, Receiver::Cheapest)
            && self.judge(mark, mark.watts, self.links.stations[station].saving);
        if !saves {
            self.undo(mark);
        }
        saves
    }

    /// Puts a station to sleep. It breaks off, and must be undone, if its users do not all find another.
    pub(super) fn sleep(&mut self, station: usize, receiver: Receiver) -> bool {
        let mark = self.mark();
        self.set_asleep(station, true);
        self.announce_as(station, 0.0);
        // Those nearest to it have the worst other choices, and so choose first.
        let mut users = self.members[station].clone();
        users.sort_by(|&a, &b| self.users[b].signal.total_cmp(&self.users[a].signal));
        for user in users {
            let Some(to) = self.choose(user, receiver).filter(|_| !self.is_hopeless(mark)) else {
                return false;
            };
            self.reassign(user, to);
            self.refit(to);
        }
        self.tell_of_handovers(mark);
        !self.is_hopeless(mark)
    }

    fn choose(&mut self, user: usize, receiver: Receiver) -> Option<usize> {
        let mut offers = self.offers(user, true);
        if receiver == Receiver::Cheapest {
            return self.cheapest(&offers).map(|(station, _)| station);
        }
        offers.sort_by(|a, b| b.signal.total_cmp(&a.signal));
        let with_room = offers.iter().find(|offer| {
            let cost = self.extra_cost(offer.station, offer.need);
            self.has_room(cost)
        });
        with_room.or(offers.first()).map(|offer| offer.station)
    }

    /// Lets the stations answer that have gained or lost a user since a mark.
    pub(super) fn tell_of_handovers(&mut self, mark: Mark) {
        for station in self.moved_since(mark) {
            self.answer(station);
        }
    }

    fn is_hopeless(&self, mark: Mark) -> bool {
        self.watts > mark.watts + MOST_EXCESS * self.penalty
    }
}
