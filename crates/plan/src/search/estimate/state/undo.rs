//! Undoes changes to the estimate, from its journal of overwritten values.

use super::{Estimate, Handover, Mark, ascending};

impl Estimate<'_> {
    pub(crate) fn mark(&self) -> Mark {
        Mark {
            watts: self.watts,
            violation: self.violation,
            stations: self.journal.stations.len(),
            users: self.journal.users.len(),
            interference: self.journal.interference.len(),
            handovers: self.journal.handovers.len(),
            stale: [self.first_stale, self.stale.len()],
        }
    }

    /// Runs `change`, which is given the mark before it, and undoes it unless it returns true.
    pub(crate) fn keep_if(&mut self, change: impl FnOnce(&mut Self, Mark) -> bool) -> bool {
        let mark = self.mark();
        let is_kept = change(self, mark);
        if !is_kept {
            self.undo(mark);
        }
        is_kept
    }

    /// The stations that have gained or lost a user since a mark, ascending.
    pub(crate) fn moved_since(&self, mark: Mark) -> Vec<usize> {
        let ends =
            self.journal.handovers[mark.handovers..].iter().map(|one| [one.from, self.station_of(one.user)]);
        ascending(ends.filter(|[from, to]| from != to).flatten().collect())
    }

    /// Whether any station that has changed in any way since a mark now misses a limit.
    pub(crate) fn misses_a_limit_since(&self, mark: Mark) -> bool {
        self.journal.stations[mark.stations..].iter().any(|&(station, _)| self.misses_a_limit(station))
    }

    /// Restores all but the count of work. Each user returns to its former place among its station's members,
    /// because `OperatingPoint::hardest` is such a place.
    fn undo(&mut self, mark: Mark) {
        for Handover { user, from, place } in self.journal.handovers.drain(mark.handovers..).rev() {
            self.members[self.users[user].station as usize].pop();
            self.members[from].insert(place, user);
            self.users[user].station = from as u32;
            self.carriers[user] = self.links.stations[from].carrier;
        }
        restore(&mut self.stations, &mut self.journal.stations, mark.stations);
        restore(&mut self.users, &mut self.journal.users, mark.users);
        restore(&mut self.interference, &mut self.journal.interference, mark.interference);
        self.watts = mark.watts;
        self.violation = mark.violation;
        self.forget_stale();
        self.first_stale = mark.stale[0];
        self.stale.truncate(mark.stale[1]);
        for &station in &self.stale[self.first_stale..] {
            self.is_stale[station] = true;
        }
    }

    /// Makes all changes final.
    pub(crate) fn commit(&mut self) {
        self.journal.stations.clear();
        self.journal.users.clear();
        self.journal.interference.clear();
        self.journal.handovers.clear();
        self.stale.drain(..std::mem::take(&mut self.first_stale));
    }
}

/// Writes back, latest first, the values that a `journal` holds from its entry `first` on.
fn restore<T>(values: &mut [T], journal: &mut Vec<(usize, T)>, first: usize) {
    for (at, value) in journal.drain(first..).rev() {
        values[at] = value;
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::choice::Choice;
    use crate::search::estimate::Links;

    /// Every field that a later move reads, to the last bit.
    fn describe(estimate: &Estimate<'_>) -> String {
        let Estimate { stations, users, carriers, interference, members, watts, violation, .. } = estimate;
        let queue = (&estimate.stale[estimate.first_stale..], &estimate.is_stale);
        format!("{:?}", (stations, users, carriers, interference, members, watts, violation, queue))
    }

    /// Makes random changes, with attempts nested among them, and returns how many users it handed over.
    fn scramble(estimate: &mut Estimate<'_>, rng: &mut Rng, depth: u32) -> usize {
        let mut handovers = 0;
        for _ in 0..12 {
            let user = rng.usize(..estimate.users.len());
            let station =
                rng.choice(estimate.links.layers(user).flatten().collect::<Vec<_>>()).unwrap().station();
            match rng.u8(..7) {
                0 | 1 => {
                    estimate.hand_over(user, station);
                    handovers += 1;
                }
                2 => estimate.optimise(station),
                3 => estimate.propagate(station, rng.f64()),
                4 => estimate.set_asleep(station, !estimate.stations[station].asleep),
                5 => estimate.next_stale().into_iter().for_each(|stale| estimate.update_harm(stale)),
                _ if depth < 2 => {
                    let before = describe(estimate);
                    let is_kept =
                        estimate.keep_if(|estimate, _| scramble(estimate, rng, depth + 1).is_multiple_of(3));
                    assert!(is_kept || describe(estimate) == before);
                }
                _ => {}
            }
        }
        handovers
    }

    #[test]
    fn undo_restores_the_state_exactly_however_changes_are_nested() {
        let mut source = siee_scenario::Source::open("../../examples/day.toml".as_ref()).unwrap();
        source.set("layout.users_per_station=2").unwrap();
        let day = source.resolve_day().unwrap();
        let links = Links::new(&day).unwrap();
        let mut estimate = Estimate::new(&links, &Choice::all_awake(&day), 0);
        let mut rng = Rng::with_seed(1);
        for _ in 0..40 {
            scramble(&mut estimate, &mut rng, 0);
            estimate.commit();
            let before = describe(&estimate);
            estimate.keep_if(|estimate, _| {
                scramble(estimate, &mut rng, 0);
                assert_ne!(describe(estimate), before);
                false
            });
            assert_eq!(describe(&estimate), before);
        }
    }
}
