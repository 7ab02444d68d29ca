//! Do no harm: a cell or a user that misses its limit today is held to what it has today.
//!
//! Every real network has a few cells above any load limit, and a few users below any minimum SINR. Without
//! this rule they would leave the whole network without a plan.

use std::collections::BTreeSet;

use siee_files::{listed, plural, quoted};

use super::model::{Day, Held};
use super::safeguards::Handover;
use crate::parallel::in_parallel;
use crate::{Ids, Result};

/// A held limit is wider than today's value by this factor. The solver needs some room inside each limit,
/// and a cell at its maximum power would otherwise have none.
const ROOM: f64 = 1.0 + 5e-4;
/// A load or an SINR this near its limit leaves the solver no room either.
const AT_THE_LIMIT: f64 = 1.0 - 1e-6;

impl Day {
    /// Whether cells and users that miss their limits today are held to what they have.
    pub(super) fn does_no_harm(&self) -> bool {
        self.safeguards.handover == Handover::Strongest || self.is_measured()
    }

    /// Finds each period's held limits anew.
    pub(super) fn hold_limits(&mut self) -> Result<()> {
        if !self.does_no_harm() {
            return Ok(());
        }
        self.periods.iter_mut().for_each(|period| period.held = Held::default());
        let all = in_parallel(0..self.periods.len(), |period| self.missed_limits(period));
        for (period, held) in self.periods.iter_mut().zip(all) {
            period.held = held?;
        }
        Ok(())
    }

    /// What misses its limit in a period, with all awake at full power.
    fn missed_limits(&self, period: usize) -> Result<Held> {
        let network = self.all_awake(period)?.build()?.network;
        let power = network.full_power();
        let loads = network.channel().loads(&power).unwrap_or_default();
        let mut held = Held::default();
        for (station, &load) in (0..).zip(&loads) {
            if load > AT_THE_LIMIT * self.safeguards.max_load {
                held.max_loads.push((station, (ROOM * load).min(1.0)));
            }
            if ROOM * load > 1.0 && load > AT_THE_LIMIT * self.safeguards.max_load {
                held.carried_shares.push((station, (ROOM * load).recip()));
            }
        }
        if network.channel().has_floors() {
            let sinrs = (0..).zip(network.channel().sinr_at(&power, Some(&loads)));
            let missing = sinrs.filter(|&(user, sinr)| AT_THE_LIMIT * sinr < self.min_sinr(user as usize));
            held.min_sinrs = missing.map(|(user, sinr)| (user, sinr / ROOM)).collect();
        }
        Ok(held)
    }

    /// Names the cells and users that miss their limits today, and says what that means for the plan.
    pub(super) fn missed_limits_warning(&self) -> Result<Option<String>> {
        let in_the_busiest;
        let all: Vec<&Held> = if self.does_no_harm() {
            self.periods.iter().map(|period| &period.held).collect()
        } else {
            in_the_busiest = self.missed_limits(self.busiest_period())?;
            vec![&in_the_busiest]
        };
        let about = &self.network.about;
        let name = |what: &'static str, ids: &Ids, pick: fn(&Held) -> &[(u32, f64)]| {
            let numbers: BTreeSet<u32> = all.iter().flat_map(|held| pick(held)).map(|one| one.0).collect();
            let names = listed(numbers.iter().map(|&number| quoted(&ids.get(number as usize))));
            (!numbers.is_empty()).then(|| format!("{} ({names})", plural(numbers.len(), what)))
        };
        let found = [
            name("station[s] reach[es|] `max_load`", &about.station_ids, |held| &held.max_loads),
            name("user[s] miss[es|] `min_sinr`", &about.user_ids, |held| &held.min_sinrs),
        ];
        let found: Vec<String> = found.into_iter().flatten().collect();
        let meaning = match self.does_no_harm() {
            true => "in those periods, the plan holds each to what it has then",
            false => {
                "so the baselines may carry no period to compare with; with handover = \"strongest\" under \
                 [plan], each is held to what it has then"
            }
        };
        Ok((!found.is_empty())
            .then(|| format!("with all awake at full power, {}; {meaning}", found.join(" and "))))
    }
}
