//! What a plan is measured against, on the same model and with the same safeguards.

use rayon::prelude::*;
use siee_core::Settings;
use siee_scenario::Day;

use crate::Result;
use crate::choice::{Choice, Scored, better};
use crate::dwell::Dwell;
use crate::links::Links;
use crate::observer::Steps;
use crate::search::{give_users_back, threshold_rule};

/// The rivals in each period; `None` where one does not carry it.
pub(crate) struct Schedules {
    pub full_power: Vec<Option<f64>>,
    pub all_awake: Vec<Option<f64>>,
    pub threshold_rule: Vec<Option<Scored>>,
}

struct OnePeriod {
    full_power: Option<f64>,
    all_awake: Option<f64>,
    threshold_rule: Option<Scored>,
}

impl Schedules {
    /// Given each period's whole `demand`. `None` if the search was stopped first.
    pub(crate) fn score(day: &Day, links: &Links, demand: &[f64], steps: &Steps<'_>) -> Result<Option<Self>> {
        let periods =
            (0..demand.len()).into_par_iter().with_max_len(1).map(|period| score(day, links, period, steps));
        let periods: Option<Vec<OnePeriod>> =
            periods.collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
        let Some(periods) = periods else { return Ok(None) };
        let mut schedules = Self {
            full_power: periods.iter().map(|period| period.full_power).collect(),
            all_awake: periods.iter().map(|period| period.all_awake).collect(),
            threshold_rule: periods.into_iter().map(|period| period.threshold_rule).collect(),
        };
        if let Some(dwell) = Dwell::of(day) {
            let is_changed = dwell.enforce(day, &mut schedules.threshold_rule, demand);
            let all = schedules.threshold_rule.par_iter_mut().enumerate();
            all.filter(|&(period, _)| is_changed[period] && !steps.is_stopped())
                .for_each(|(period, scored)| use_the_woken(day, links, period, scored));
        }
        Ok((!steps.is_stopped()).then_some(schedules))
    }
}

fn score(day: &Day, links: &Links, period: usize, steps: &Steps<'_>) -> Result<Option<OnePeriod>> {
    if steps.is_stopped() {
        return Ok(None);
    }
    let choice = Choice::all_awake(day);
    let model = choice.model(day, period)?;
    let full_power = model.allocation(&model.network.full_power());
    let carries_it = full_power.totals.traffic.is_some_and(|traffic| traffic.failed_users == 0);
    let optimum = model.network.solve_below(&Settings::default(), f64::INFINITY);
    let all_awake = optimum.map(|optimum| model.network.idle_watts() + optimum.watts);

    let loads: Vec<f64> = full_power.stations.iter().filter_map(|station| station.load).collect();
    let by_rule = threshold_rule(links, &choice, day.demand(period), &loads, steps);
    steps.advance();
    Ok(Some(OnePeriod {
        full_power: carries_it.then_some(full_power.totals.objective),
        all_awake,
        threshold_rule: better(by_rule, all_awake.map(|watts| Scored { choice, watts })),
    }))
}

fn use_the_woken(day: &Day, links: &Links, period: usize, scored: &mut Option<Scored>) {
    if let Some(idling) = scored {
        let with_users = give_users_back(links, &idling.choice, day.demand(period));
        *scored = better(scored.take(), with_users);
    }
}
