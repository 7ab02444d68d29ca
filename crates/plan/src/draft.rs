//! The search over all periods.

use siee_scenario::Day;

use crate::Result;
use crate::baselines::Baselines;
use crate::choice::{Choice, Scored, better};
use crate::dwell::{Dwell, sleeps};
use crate::observer::{Observer, Stage, Steps};
use crate::search::estimate::Links;
use crate::search::tuning::{FULL_PERIODS, MOST_EFFORT};
use crate::search::{Effort, Search};

/// The best sleeping cells and handovers that were found, without their powers.
pub struct Draft<'a> {
    pub(crate) day: &'a Day,
    pub(crate) choices: Vec<Choice>,
    pub(crate) baselines: Option<Baselines>,
    pub(crate) is_stopped: bool,
}

/// A choice for each period; `None` where none was found that carries it.
type Schedule = Vec<Option<Scored>>;

struct Planner<'a> {
    day: &'a Day,
    links: Links,
    dwell: Option<Dwell>,
    /// Each period's total demand.
    demand: Vec<f64>,
    steps: Steps<'a>,
}

impl<'a> Draft<'a> {
    /// Searches every period. The result depends on nothing but the day, unless the observer stops it.
    pub fn search(day: &'a Day, observer: &dyn Observer) -> Result<Self> {
        let periods = day.periods().len();
        let dwell = Dwell::of(day);
        let planner = Planner {
            day,
            steps: Steps::new(observer, Stage::Searching, periods * if dwell.is_some() { 3 } else { 2 }),
            links: Links::new(day)?,
            dwell,
            demand: (0..periods).map(|period| day.demand(period).iter().sum()).collect(),
        };
        let score_baselines = || Baselines::score(day, &planner.links, &planner.demand, &planner.steps);
        let (schedule, baselines) = rayon::join(|| planner.plan_each_period(), score_baselines);
        let baselines = baselines?;
        let schedule =
            planner.complete(schedule, baselines.as_ref().map(|baselines| &baselines.threshold_rule));
        let choice =
            |scored: Option<Scored>| scored.map_or_else(|| Choice::all_awake(day), |scored| scored.choice);
        let choices = schedule.into_iter().map(choice).collect();
        Ok(Self { day, choices, baselines, is_stopped: observer.is_stopped() })
    }
}

impl Planner<'_> {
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
        Effort((FULL_PERIODS / self.demand.len() as f64).min(MOST_EFFORT))
    }

    fn plan_each_period(&self) -> Schedule {
        let mut schedule: Schedule = vec![None; self.demand.len()];
        let mut search = Search::new(&self.links, &Choice::all_awake(self.day), |_| true, &self.steps);
        // A choice that carries a busier period of the same profile, with its watts there.
        let mut known: Option<Scored> = None;
        let mut effort = Effort(MOST_EFFORT);
        for period in self.order() {
            let found =
                if self.steps.is_stopped() { None } else { search.plan(self.day.demand(period), effort) };
            schedule[period] = better(found, known.take());
            known = schedule[period].clone().filter(|_| self.day.repeats());
            // Swaps would make stations switch more often than the minimum times allow.
            effort = if self.dwell.is_some() { Effort(0.0) } else { self.usual_effort() };
            self.steps.advance();
        }
        schedule
    }

    /// Enforces the minimum times asleep and awake, and takes over the threshold rule's choices where they
    /// are better.
    fn complete(&self, mut schedule: Schedule, by_rule: Option<&Schedule>) -> Schedule {
        for (ours, theirs) in schedule.iter_mut().zip(by_rule.into_iter().flatten()) {
            if self.dwell.is_none() || ours.is_none() {
                *ours = better(ours.take(), theirs.clone());
            }
        }
        let Some(dwell) = self.dwell else { return schedule };
        dwell.enforce(self.day, &mut schedule, &self.demand);
        let watts =
            |schedule: &Schedule| -> f64 { schedule.iter().flatten().map(|scored| scored.watts).sum() };
        let carried = |schedule: &Schedule| schedule.iter().flatten().count();
        let is_better =
            |theirs: &&Schedule| carried(theirs) == carried(&schedule) && watts(theirs) < watts(&schedule);
        if let Some(theirs) = by_rule.filter(is_better) {
            schedule.clone_from(theirs);
        }
        for period in self.order().into_iter().take_while(|_| !self.steps.is_stopped()) {
            if let Some(scored) = &schedule[period] {
                let is_free = |station| dwell.may_switch(&|other| sleeps(&schedule, other, station), period);
                let mut search = Search::new(&self.links, &scored.choice, is_free, &self.steps);
                let found = search.plan(self.day.demand(period), self.usual_effort());
                schedule[period] = better(schedule[period].take(), found);
            }
            self.steps.advance();
        }
        schedule
    }
}
