//! The search over all periods.

use std::cmp::Ordering;

use siee_scenario::Day;

use crate::Result;
use crate::baselines::Baselines;
use crate::bound::Bound;
use crate::choice::{Choice, Scored, better};
use crate::dwell::Dwell;
use crate::observer::{Observer, Stage, Steps};
use crate::schedule::{Schedule, keep_minimum_times, sleeps};
use crate::search::estimate::Links;
use crate::search::tuning::{FULL_PERIODS, MOST_EFFORT};
use crate::search::{Effort, Search};

/// The search's watts are exact only to the solver's tolerance. A choice that draws less than this share of
/// another is better beyond that doubt.
const SURELY_BETTER: f64 = 1.0 - 1e-5;

/// The best sleeping cells and handovers that were found, without their powers.
pub struct Draft<'a> {
    pub(crate) day: &'a Day,
    pub(crate) choices: Vec<Choice>,
    pub(crate) baselines: Option<Baselines>,
    pub(crate) bound: Bound,
    pub(crate) is_stopped: bool,
}

struct Planner<'a> {
    day: &'a Day,
    links: Links<'a>,
    bound: Bound,
    dwell: Option<Dwell>,
    /// Each period's total demand.
    demand: Vec<f64>,
    steps: Steps<'a>,
    most_effort: f64,
}

impl<'a> Draft<'a> {
    /// Searches every period. The result depends on nothing but the day, unless the observer stops it.
    pub fn search(day: &'a Day, observer: &dyn Observer) -> Result<Self> {
        let planner = Planner::new(day, observer, MOST_EFFORT)?;
        let score_baselines = || Baselines::score(&planner.links, &planner.demand, &planner.steps);
        let (schedule, baselines) = rayon::join(|| planner.plan_each_period(), score_baselines);
        let baselines = baselines?;
        let by_rule = baselines.as_ref().map(|baselines| &baselines.threshold_rule);
        let choices = planner.choices(planner.complete(schedule, by_rule));
        Ok(Self { day, choices, baselines, bound: planner.bound, is_stopped: observer.is_stopped() })
    }
}

/// The same search without the baselines, and with at most this `effort` for a period's swaps.
pub(crate) fn choose(day: &Day, effort: f64, observer: &dyn Observer) -> Result<Vec<Choice>> {
    let planner = Planner::new(day, observer, effort)?;
    Ok(planner.choices(planner.complete(planner.plan_each_period(), None)))
}

impl<'a> Planner<'a> {
    fn new(day: &'a Day, observer: &'a dyn Observer, most_effort: f64) -> Result<Self> {
        let periods = day.periods().len();
        let dwell = Dwell::of(day);
        Ok(Self {
            day,
            steps: Steps::new(observer, Stage::Searching, periods * if dwell.is_some() { 3 } else { 2 }),
            links: Links::new(day)?,
            bound: Bound::new(day),
            dwell,
            demand: (0..periods).map(|period| day.demand(period).iter().sum()).collect(),
            most_effort,
        })
    }

    /// The choice in each period that is part of the plan. One that is not carried has all awake.
    fn choices(&self, schedule: Schedule) -> Vec<Choice> {
        let choice = |scored: Option<Scored>| {
            scored.map_or_else(|| Choice::all_awake(self.day), |scored| scored.choice)
        };
        let planned = schedule.len() - self.day.start().map_or(0, |start| start.look_ahead);
        schedule.into_iter().take(planned).map(choice).collect()
    }

    /// Whether a choice leaves every station as the time before the plan keeps it.
    fn keeps_locks(&self, scored: &Option<Scored>, period: usize) -> bool {
        scored.as_ref().is_none_or(|scored| scored.choice.broken_locks(self.day, period).is_empty())
    }

    /// The order in which periods are searched. A profile's go from the busiest down, because each choice
    /// then carries the next period too. Measured ones go in the order of time.
    fn order(&self) -> Vec<usize> {
        let mut periods: Vec<usize> = (0..self.demand.len()).collect();
        if self.day.repeats() {
            periods.sort_by(|&a, &b| self.demand[b].total_cmp(&self.demand[a]));
        }
        periods
    }

    fn usual_effort(&self) -> Effort {
        Effort((FULL_PERIODS / self.demand.len() as f64).min(self.most_effort))
    }

    fn plan_each_period(&self) -> Schedule {
        let mut schedule: Schedule = vec![None; self.demand.len()];
        let mut search = Search::new(&self.links, &Choice::at_the_start(self.day), |_| true, &self.steps);
        // A choice that carries a busier period of the same profile, with its watts there. It carries this
        // period too, unless limits were eased for it.
        let mut known: Option<Scored> = None;
        let mut effort = Effort(self.most_effort);
        for period in self.order() {
            let found = if self.steps.is_stopped() { None } else { search.plan(period, effort) };
            schedule[period] = better(found, known.take());
            known = schedule[period]
                .clone()
                .filter(|_| self.day.repeats() && self.day.periods()[period].held.is_empty());
            // Swaps would make stations switch more often than the minimum times allow.
            effort = if self.dwell.is_some() { Effort(0.0) } else { self.usual_effort() };
            self.steps.advance();
        }
        // From the least demand up, so that each retry can start from the one before.
        let mut failed: Vec<usize> =
            (0..schedule.len()).filter(|&period| schedule[period].is_none()).collect();
        failed.sort_by(|&a, &b| self.demand[a].total_cmp(&self.demand[b]));
        for period in failed.into_iter().take_while(|_| !self.steps.is_stopped()) {
            if !self.bound.rules_out(self.day, period) {
                schedule[period] =
                    self.retry(&schedule, period, effort).or_else(|| search.plan(period, effort));
            }
        }
        schedule
    }

    /// Searches a period again, from the choice of the carried period whose demand is nearest.
    fn retry(&self, schedule: &Schedule, period: usize, effort: Effort) -> Option<Scored> {
        let distance = |other: usize| (self.demand[other] - self.demand[period]).abs();
        let carried = schedule
            .iter()
            .enumerate()
            .filter_map(|(other, scored)| Some((distance(other), scored.as_ref()?)));
        let (_, nearest) = carried.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let found = Search::new(&self.links, &nearest.choice, |_| true, &self.steps).plan(period, effort);
        self.keeps_locks(&found, period).then_some(found)?
    }

    /// Enforces the minimum times asleep and awake, and takes over the threshold rule's choices unless ours
    /// are surely better.
    fn complete(&self, mut schedule: Schedule, by_rule: Option<&Schedule>) -> Schedule {
        let by_rule = by_rule.filter(|all| all.iter().enumerate().all(|(at, one)| self.keeps_locks(one, at)));
        for (ours, theirs) in schedule.iter_mut().zip(by_rule.into_iter().flatten()) {
            if self.dwell.is_none() || ours.is_none() {
                *ours = unless_beaten(theirs.clone(), ours.take());
            }
        }
        let Some(dwell) = self.dwell else { return schedule };
        keep_minimum_times(&self.links, dwell, &mut schedule, &self.demand);
        let watts =
            |schedule: &Schedule| -> f64 { schedule.iter().flatten().map(|scored| scored.watts).sum() };
        let carried = |schedule: &Schedule| schedule.iter().flatten().count();
        let is_as_good = |theirs: &&Schedule| match carried(theirs).cmp(&carried(&schedule)) {
            Ordering::Equal => SURELY_BETTER * watts(theirs) <= watts(&schedule),
            other => other.is_gt(),
        };
        if let Some(theirs) = by_rule.filter(is_as_good) {
            schedule.clone_from(theirs);
        }
        for period in self.order().into_iter().take_while(|_| !self.steps.is_stopped()) {
            if let Some(scored) = &schedule[period] {
                let is_free = |station| {
                    dwell
                        .for_station(self.day, station)
                        .may_switch(&|other| sleeps(&schedule, other, station), period)
                };
                let mut search = Search::new(&self.links, &scored.choice, is_free, &self.steps);
                let found = search.plan(period, self.usual_effort());
                schedule[period] = unless_beaten(schedule[period].take(), found);
            }
            self.steps.advance();
        }
        schedule
    }
}

/// The `incumbent`, unless the `other` is surely better.
fn unless_beaten(incumbent: Option<Scored>, other: Option<Scored>) -> Option<Scored> {
    let is_beaten =
        |other: &Scored| incumbent.as_ref().is_none_or(|one| other.watts < SURELY_BETTER * one.watts);
    other.filter(is_beaten).or(incumbent)
}
