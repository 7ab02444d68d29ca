//! The search over all periods.
//!
//! It is cut into tasks that each take a choice and give one, so that a journal can keep them and shards can
//! share them. No cut depends on the threads or the shards.

use std::cmp::Ordering;

use siee_scenario::Day;

use crate::Result;
use crate::baselines::{self, Baselines, InPeriod};
use crate::bound::Bound;
use crate::choice::{Choice, Scored, better};
use crate::dwell::Dwell;
use crate::observer::{Observer, Stage, Steps};
use crate::order::sorted_by;
use crate::schedule::{Schedule, keep_minimum_times, sleeps};
use crate::search::estimate::Links;
use crate::search::tuning::{FULL_PERIODS, MOST_EFFORT, MOST_STATIONS_FOR_SWAPS, periods_in_a_chain};
use crate::search::{Effort, Search};
use crate::users::UserRows;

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
    pub(crate) user_rows: UserRows,
}

struct Planner<'a> {
    day: &'a Day,
    links: Links<'a>,
    dwell: Option<Dwell>,
    /// Each period's total demand.
    demand: Vec<f64>,
    steps: Steps<'a>,
    most_effort: f64,
}

/// What one job of the first pass gives.
enum Found {
    Chain(Vec<(usize, Option<Scored>)>),
    Baselines(InPeriod),
}

impl<'a> Draft<'a> {
    /// Searches every period. The result depends on nothing but the day, unless the observer stops it.
    pub fn search(day: &'a Day, observer: &dyn Observer) -> Result<Self> {
        let planner = Planner::new(day, observer, MOST_EFFORT)?;
        let (mut schedule, baselines) = planner.first_pass(true)?;
        let bound = Bound::new(day);
        planner.retry_failed(&mut schedule, &|period| bound.rules_out(day, period))?;
        let baselines = Baselines::of(baselines, &planner.links, &planner.demand, &planner.steps)?;
        let by_rule = baselines.as_ref().map(|baselines| &baselines.threshold_rule);
        let choices = planner.choices(planner.complete(schedule, by_rule)?);
        Ok(Self {
            day,
            choices,
            baselines,
            bound,
            is_stopped: observer.is_stopped(),
            user_rows: UserRows::Whole,
        })
    }

    /// Says how its plan is to keep the users' rows.
    #[doc(hidden)]
    #[must_use]
    pub fn with_user_rows(self, user_rows: UserRows) -> Self {
        Self { user_rows, ..self }
    }
}

/// The same search without the baselines, and with at most this `effort` for a period's swaps.
pub(crate) fn choose(day: &Day, effort: f64, observer: &dyn Observer) -> Result<Vec<Choice>> {
    let planner = Planner::new(day, observer, effort)?;
    let (mut schedule, _) = planner.first_pass(false)?;
    planner.retry_failed(&mut schedule, &|_| false)?;
    Ok(planner.choices(planner.complete(schedule, None)?))
}

impl<'a> Planner<'a> {
    fn new(day: &'a Day, observer: &'a dyn Observer, most_effort: f64) -> Result<Self> {
        let periods = day.periods().len();
        let dwell = Dwell::of(day);
        Ok(Self {
            day,
            steps: Steps::new(observer, Stage::Searching, periods * if dwell.is_some() { 3 } else { 2 }),
            links: Links::new(day)?,
            dwell,
            demand: (0..periods).map(|period| day.demand(period).iter().sum()).collect(),
            most_effort: if day.network().hardware.len() > MOST_STATIONS_FOR_SWAPS {
                0.0
            } else {
                most_effort
            },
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
        let periods = 0..self.demand.len();
        if self.day.repeats() {
            sorted_by(periods, |&period| -self.demand[period])
        } else {
            periods.collect()
        }
    }

    fn usual_effort(&self) -> Effort {
        Effort((FULL_PERIODS / self.demand.len() as f64).min(self.most_effort))
    }

    /// The effort of a period's first search. Swaps would make stations switch more often than the minimum
    /// times allow.
    fn first_effort(&self) -> Effort {
        if self.dwell.is_some() { Effort(0.0) } else { self.usual_effort() }
    }

    /// Searches a period from a choice, in which only the stations that are `free` may switch.
    fn search(
        &self,
        start: &Choice,
        period: usize,
        effort: Effort,
        free: impl Fn(usize) -> bool,
    ) -> Option<Scored> {
        (!self.steps.is_stopped())
            .then(|| Search::new(&self.links, start, period, free, &self.steps).plan(effort))?
    }

    /// Searches each period without the minimum times, and perhaps scores the baselines in it.
    fn first_pass(&self, with_baselines: bool) -> Result<(Schedule, Vec<InPeriod>)> {
        let order = self.order();
        let chains: Vec<&[usize]> = order.chunks(periods_in_a_chain(self.links.stations.len())).collect();
        let jobs = chains.len() + if with_baselines { order.len() } else { 0 };
        let run = |job: usize| match chains.get(job) {
            Some(chain) => self.search_in_turn(chain, job).map(Found::Chain),
            None => baselines::score(&self.links, job - chains.len(), job, &self.steps).map(Found::Baselines),
        };
        let mut schedule: Schedule = vec![None; order.len()];
        let mut baselines = Vec::new();
        for found in self.steps.tasks().each(jobs, run)? {
            match found {
                Found::Chain(chain) => {
                    chain.into_iter().for_each(|(period, scored)| schedule[period] = scored)
                }
                Found::Baselines(in_period) => baselines.push(in_period),
            }
        }
        Ok((schedule, baselines))
    }

    /// Searches some periods, each from the choice of the one before.
    fn search_in_turn(&self, periods: &[usize], job: usize) -> Result<Vec<(usize, Option<Scored>)>> {
        let mut start = Choice::at_the_start(self.day);
        // A choice that carries a busier period of the same profile, with its watts there. It carries this
        // period too, unless limits were eased for it.
        let mut known: Option<Scored> = None;
        let mut effort = Effort(self.most_effort);
        let mut all = Vec::new();
        for &period in periods {
            let search = || self.search(&start, period, effort, |_| true);
            let found = self.steps.choose_once(&format!("search/{period}"), job, self.day, search)?;
            let found = better(found, known.take());
            if let Some(scored) = &found {
                start.clone_from(&scored.choice);
                known = found
                    .clone()
                    .filter(|_| self.day.repeats() && self.day.periods()[period].held.is_empty());
            }
            all.push((period, found));
            effort = self.first_effort();
            self.steps.advance();
        }
        Ok(all)
    }

    /// Searches the periods that are not carried again, unless they are `ruled_out`. It goes from the least
    /// demand up, so that each retry can start from the one before.
    fn retry_failed(&self, schedule: &mut Schedule, ruled_out: &dyn Fn(usize) -> bool) -> Result<()> {
        let failed = (0..schedule.len()).filter(|&period| schedule[period].is_none());
        let failed = sorted_by(failed, |&period| self.demand[period]);
        for period in failed.into_iter().filter(|&period| !self.steps.is_stopped() && !ruled_out(period)) {
            let retry = || self.retry(schedule, period);
            schedule[period] = self.steps.choose_once(&format!("retry/{period}"), 0, self.day, retry)?;
        }
        Ok(())
    }

    /// Searches a period from the choice of the carried period whose demand is nearest, and else from all
    /// awake.
    fn retry(&self, schedule: &Schedule, period: usize) -> Option<Scored> {
        let distance = |other: usize| (self.demand[other] - self.demand[period]).abs();
        let carried = schedule
            .iter()
            .enumerate()
            .filter_map(|(other, scored)| Some((distance(other), scored.as_ref()?)));
        let nearest = carried.min_by(|a, b| a.0.total_cmp(&b.0));
        let found = nearest
            .and_then(|(_, nearest)| self.search(&nearest.choice, period, self.first_effort(), |_| true));
        let found = self.keeps_locks(&found, period).then_some(found).flatten();
        let all_awake = Choice::all_awake(self.day);
        found.or_else(|| {
            Search::new(&self.links, &all_awake, period, |_| true, &self.steps).persist(self.first_effort())
        })
    }

    /// Enforces the minimum times asleep and awake, and takes over the threshold rule's choices unless ours
    /// are surely better.
    fn complete(&self, mut schedule: Schedule, by_rule: Option<&Schedule>) -> Result<Schedule> {
        let by_rule = by_rule.filter(|all| all.iter().enumerate().all(|(at, one)| self.keeps_locks(one, at)));
        for (ours, theirs) in schedule.iter_mut().zip(by_rule.into_iter().flatten()) {
            if self.dwell.is_none() || ours.is_none() {
                *ours = unless_beaten(theirs.clone(), ours.take());
            }
        }
        let Some(dwell) = self.dwell else { return Ok(schedule) };
        let mut changed =
            keep_minimum_times("plan", &self.links, dwell, &mut schedule, &self.demand, &self.steps)?;
        let watts =
            |schedule: &Schedule| -> f64 { schedule.iter().flatten().map(|scored| scored.watts).sum() };
        let carried = |schedule: &Schedule| schedule.iter().flatten().count();
        let is_as_good = |theirs: &&Schedule| match carried(theirs).cmp(&carried(&schedule)) {
            Ordering::Equal => SURELY_BETTER * watts(theirs) <= watts(&schedule),
            other => other.is_gt(),
        };
        if let Some(theirs) = by_rule.filter(is_as_good) {
            schedule.clone_from(theirs);
            changed.extend(self.order());
        }
        // Without swaps, a period that is as the first pass left it would only be found again.
        let mut due = self.order();
        due.retain(|period| self.most_effort > 0.0 || changed.contains(period));
        (due.len()..schedule.len()).for_each(|_| self.steps.advance());
        for batch in dwell.independent_batches(&due) {
            let improve = |job: usize| self.improve(&schedule, dwell, batch[job], job);
            let improved = self.steps.tasks().each(batch.len(), improve)?;
            batch.into_iter().zip(improved).for_each(|(period, scored)| schedule[period] = scored);
        }
        Ok(schedule)
    }

    /// Searches a period again, among the switches that the minimum times still allow.
    fn improve(
        &self,
        schedule: &Schedule,
        dwell: Dwell,
        period: usize,
        job: usize,
    ) -> Result<Option<Scored>> {
        let is_free = |station: usize| {
            dwell.for_station(self.day, station).may_switch(&|other| sleeps(schedule, other, station), period)
        };
        let search = || self.search(&schedule[period].as_ref()?.choice, period, self.usual_effort(), is_free);
        let found = self.steps.choose_once(&format!("improve/{period}"), job, self.day, search)?;
        self.steps.advance();
        Ok(unless_beaten(schedule[period].clone(), found))
    }
}

/// The `incumbent`, unless the `other` is surely better.
fn unless_beaten(incumbent: Option<Scored>, other: Option<Scored>) -> Option<Scored> {
    let is_beaten =
        |other: &Scored| incumbent.as_ref().is_none_or(|one| other.watts < SURELY_BETTER * one.watts);
    other.filter(is_beaten).or(incumbent)
}
