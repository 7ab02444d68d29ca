//! The operators' rule: a cell sleeps while the neighbours that take its users stay below a load threshold.

use siee_scenario::Day;

use crate::order::sorted_by;

/// A neighbour wakes a cell once its load is this much above the threshold. Without that hysteresis, a cell
/// near the threshold would switch in every period.
const HYSTERESIS: f64 = 0.1;

/// Decides from loads that were seen. It knows the scenario's users, which is more than a real rule does.
pub(super) struct Rule<'a> {
    day: &'a Day,
    threshold: f64,
    /// Each user's demand in bit/s, and each station's load, as they were seen or are estimated since.
    demand: Vec<f64>,
    loads: Vec<f64>,
    asleep: Vec<bool>,
    /// The users that camp on each station.
    members: Vec<Vec<usize>>,
}

impl<'a> Rule<'a> {
    /// Starts from the `loads` that this `demand` gave while these cells were `asleep`.
    pub(super) fn new(
        day: &'a Day,
        threshold: f64,
        demand: Vec<f64>,
        loads: Vec<f64>,
        asleep: Vec<bool>,
    ) -> Self {
        let mut members = vec![Vec::new(); asleep.len()];
        for user in 0..demand.len() {
            if let Some(station) = day.camps_on(user, |station| asleep[station]) {
                members[station].push(user);
            }
        }
        Self { day, threshold, demand, loads, asleep, members }
    }

    /// Which cells sleep next, if only those that are `free` may switch.
    pub(super) fn decide(mut self, is_free: impl Fn(usize) -> bool) -> Vec<bool> {
        let usual = self.day.usual_serving();
        let mut woken = Vec::new();
        for station in (0..self.loads.len()).filter(|&one| self.loads[one] > self.threshold + HYSTERESIS) {
            woken.extend(
                self.members[station]
                    .iter()
                    .map(|&user| usual[user] as usize)
                    .filter(|&cell| self.asleep[cell]),
            );
        }
        let may_sleep = |&station: &usize| self.day.sleep_power(station).is_some();
        woken.extend((0..self.loads.len()).filter(|station| !may_sleep(station)));

        let awake: Vec<usize> = (0..self.loads.len())
            .filter(may_sleep)
            .filter(|&one| !self.asleep[one] && is_free(one))
            .collect();
        for station in sorted_by(awake, |&station| self.loads[station]) {
            self.try_to_sleep(station);
        }
        woken.into_iter().filter(|&cell| is_free(cell)).for_each(|cell| self.asleep[cell] = false);
        self.asleep
    }

    fn try_to_sleep(&mut self, station: usize) {
        self.asleep[station] = true;
        let Some(handovers) = self.handovers(station) else {
            self.asleep[station] = false;
            return;
        };
        let added =
            |taker: usize| handovers.iter().filter(|one| one.1 == taker).map(|one| one.2).sum::<f64>();
        if handovers.iter().any(|&(_, taker, _)| self.loads[taker] + added(taker) > self.threshold) {
            self.asleep[station] = false;
            return;
        }
        self.members[station].clear();
        for (user, taker, load) in handovers {
            self.members[taker].push(user);
            self.loads[taker] += load;
        }
    }

    /// Each user of a station that has gone to sleep, with its new cell and the load that it adds there.
    /// `None` if one of them finds no cell within the scenario's safeguards.
    fn handovers(&self, station: usize) -> Option<Vec<(usize, usize, f64)>> {
        let day = self.day;
        let hand_over = |&user: &usize| {
            let taker = day.camps_on(user, |other| self.asleep[other])?;
            let gain = day.network().gains.get(user, taker);
            day.may_serve(day.usual_serving()[user] as usize, taker, gain).then_some(())?;
            Some((
                user,
                taker,
                self.demand[user] / day.rate_at_full_power(user, taker, &self.asleep, &self.loads)?,
            ))
        };
        self.members[station].iter().map(hand_over).collect()
    }
}
