//! Scores each baseline in each period.

use rayon::prelude::*;
use siee_core::Settings;

use super::threshold::{give_users_back, threshold_rule};
use crate::Result;
use crate::choice::{Choice, Scored, better};
use crate::dwell::Dwell;
use crate::observer::Steps;
use crate::schedule::{Schedule, keep_minimum_times};
use crate::search::estimate::{Estimate, Links};

/// Each baseline in each period; `None` where it does not carry the demand.
pub(crate) struct Baselines {
    /// In watts, with all awake at full power.
    pub full_power: Vec<Option<f64>>,
    /// In watts, with all awake at optimal powers.
    pub all_awake: Vec<Option<f64>>,
    pub threshold_rule: Schedule,
}

impl Baselines {
    /// Takes each period's total `demand`. `None` if the search was stopped first.
    pub(crate) fn score(links: &Links<'_>, demand: &[f64], steps: &Steps<'_>) -> Result<Option<Self>> {
        let periods = (0..demand.len()).into_par_iter().with_max_len(1).filter(|_| !steps.is_stopped());
        let scores: Vec<_> = periods.map(|period| score(links, period, steps)).collect();
        if steps.is_stopped() {
            return Ok(None);
        }
        let (full_power, all_awake, mut threshold_rule): (_, _, Vec<_>) =
            scores.into_iter().collect::<Result<_>>()?;
        if let Some(dwell) = Dwell::of(links.day) {
            let has_changed = keep_minimum_times(links, dwell, &mut threshold_rule, demand);
            // Stations that must stay awake for the minimum times may as well serve their usual users.
            let is_due = |period: usize| has_changed[period] && !links.phones_choose && !steps.is_stopped();
            threshold_rule.par_iter_mut().enumerate().filter(|&(period, _)| is_due(period)).for_each(
                |(period, scored)| {
                    let with_users =
                        scored.as_ref().and_then(|one| give_users_back(links, &one.choice, period));
                    *scored = better(scored.take(), with_users);
                },
            );
        }
        Ok((!steps.is_stopped()).then_some(Self { full_power, all_awake, threshold_rule }))
    }
}

/// One period of each baseline, in the order of their fields.
type Scores = (Option<f64>, Option<f64>, Option<Scored>);

fn score(links: &Links<'_>, period: usize, steps: &Steps<'_>) -> Result<Scores> {
    let choice = Choice::all_awake(links.day);
    let model = choice.model(links.day, period)?;
    let full_power = model.allocation(&model.network.full_power());
    let carries_it = full_power.totals.traffic.is_some_and(|traffic| traffic.failed_users == 0);
    let optimum = model.network.solve_below(&Settings::default(), f64::INFINITY);
    let all_awake = optimum.map(|optimum| model.network.idle_watts() + optimum.watts);

    let loads: Vec<f64> = full_power.stations.iter().filter_map(|station| station.load).collect();
    let by_rule = threshold_rule(Estimate::new(links, &choice, period), &loads, steps);
    let by_rule = better(by_rule, all_awake.map(|watts| Scored { choice, watts }));
    steps.advance();
    Ok((carries_it.then_some(full_power.totals.objective), all_awake, by_rule))
}
