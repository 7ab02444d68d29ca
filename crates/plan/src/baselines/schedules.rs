//! Scores each baseline in each period.

use serde::{Deserialize, Serialize};

use super::threshold::{give_users_back, threshold_rule};
use crate::Result;
use crate::choice::{Choice, better};
use crate::dwell::Dwell;
use crate::journal::Stored;
use crate::observer::Steps;
use crate::schedule::{Schedule, keep_minimum_times};
use crate::search::estimate::{Estimate, Links};
use crate::search::evaluate::subnetwork;

/// Each baseline in each period; `None` where it does not carry the demand.
pub(crate) struct Baselines {
    /// In watts, with all awake at full power.
    pub full_power: Vec<Option<f64>>,
    /// In watts, with all awake at optimal powers.
    pub all_awake: Vec<Option<f64>>,
    pub threshold_rule: Schedule,
}

/// The same in one period, before the minimum times are kept.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct InPeriod {
    full_power: Option<f64>,
    all_awake: Option<f64>,
    threshold_rule: Option<Stored>,
}

impl Baselines {
    /// Joins the `periods`, given each one's total `demand`. `None` if the search was stopped first.
    pub(crate) fn of(
        periods: Vec<InPeriod>,
        links: &Links<'_>,
        demand: &[f64],
        steps: &Steps<'_>,
    ) -> Result<Option<Self>> {
        if steps.is_stopped() {
            return Ok(None);
        }
        let full_power = periods.iter().map(|period| period.full_power).collect();
        let all_awake = periods.iter().map(|period| period.all_awake).collect();
        let restore =
            |period: InPeriod| period.threshold_rule.map(|stored| stored.restore(links.day)).transpose();
        let mut threshold_rule: Schedule = periods.into_iter().map(restore).collect::<Result<_>>()?;
        if let Some(dwell) = Dwell::of(links.day) {
            let changed = keep_minimum_times("rule", links, dwell, &mut threshold_rule, demand, steps)?;
            // Stations that must stay awake for the minimum times may as well serve their usual users.
            let due = if links.phones_choose { Vec::new() } else { Vec::from_iter(changed) };
            let with_users = steps.tasks().each(due.len(), |job| {
                let scored = threshold_rule[due[job]].as_ref().filter(|_| !steps.is_stopped());
                let give_back = || give_users_back(links, &scored?.choice, due[job]);
                steps.choose_once(&format!("rule/users/{}", due[job]), job, links.day, give_back)
            })?;
            for (period, with_users) in due.into_iter().zip(with_users) {
                threshold_rule[period] = better(threshold_rule[period].take(), with_users);
            }
        }
        Ok((!steps.is_stopped()).then_some(Self { full_power, all_awake, threshold_rule }))
    }
}

/// Scores the baselines in a period, as the task of a `job`.
pub(crate) fn score(links: &Links<'_>, period: usize, job: usize, steps: &Steps<'_>) -> Result<InPeriod> {
    let compute = || if steps.is_stopped() { Ok(InPeriod::default()) } else { compute(links, period, steps) };
    let scores = steps.once(&format!("baselines/{period}"), job, compute)?;
    steps.advance();
    Ok(scores)
}

fn compute(links: &Links<'_>, period: usize, steps: &Steps<'_>) -> Result<InPeriod> {
    let choice = Choice::all_awake(links.day);
    let model = choice.model(links.day, period)?;
    let full_power = model.allocation(&model.network.full_power());
    let carries_it = full_power.totals.traffic.is_some_and(|traffic| traffic.failed_users == 0);
    let loads: Vec<f64> = full_power.stations.iter().filter_map(|station| station.load).collect();

    let mut estimate = Estimate::new(links, &choice, period);
    let is_carried = subnetwork::solve_whole_exactly(&mut estimate);
    Ok(InPeriod {
        full_power: carries_it.then_some(full_power.totals.objective),
        all_awake: is_carried.then(|| estimate.watts()),
        threshold_rule: is_carried.then(|| Stored::of(threshold_rule(estimate, &loads, steps), links.day)),
    })
}
