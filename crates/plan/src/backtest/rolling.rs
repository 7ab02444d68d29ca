//! Our plans, one after another, each from the periods before it.

use serde::{Deserialize, Serialize};
use siee_core::{Settings, Status};
use siee_scenario::{Day, Forecast, History, Setting, Stretch, in_parallel};

use crate::Result;
use crate::choice::Choice;
use crate::draft::choose;
use crate::observer::Observer;
use crate::replay::{Scored, Scorer, Tally, all_awake};
use crate::search::tuning::BACKTEST_EFFORT;
use crate::windows::wake_load;

/// A neighbour wakes a cell this many minutes after it has reached its wake-up load. Vendors' features
/// average the load over a few minutes, and a radio takes a little more to start.
pub(super) const WAKE_UP_MINUTES: f64 = 5.0;

/// Plans at one risk, and keeps what the plans did.
pub(super) struct Roller {
    pub risk: f64,
    /// The state that its own plans have left each station in.
    stretches: Vec<Stretch>,
    pub settings: Vec<Setting>,
    pub planned: Tally,
    pub with_wake_up: Tally,
}

impl Roller {
    pub(super) fn new(risk: f64, stretches: Vec<Stretch>, truth: &Day) -> Self {
        Self {
            risk,
            stretches,
            settings: Vec::new(),
            planned: Tally::new(truth),
            with_wake_up: Tally::new(truth),
        }
    }

    /// Plans the next periods from their `forecast`. The loads that came are no argument, so no choice can
    /// depend on them.
    pub(super) fn plan(
        &self,
        history: &History,
        forecast: &Forecast,
        observer: &dyn Observer,
    ) -> Result<Vec<Step>> {
        steps(&history.expecting(forecast, self.risk, &self.stretches)?, observer)
    }

    /// Applies the next period's plan, and scores it on the loads that came.
    pub(super) fn apply(&mut self, step: Step, scorer: &Scorer<'_>) -> Result<()> {
        let period = self.settings.len();
        for (stretch, &asleep) in self.stretches.iter_mut().zip(&step.setting.asleep) {
            *stretch = stretch.followed_by(asleep);
        }
        let planned = [(1.0, scorer.score(period, &step.setting)?)];
        self.planned.add(scorer.day, &planned);
        let [(_, planned)] = planned;
        self.with_wake_up.add(scorer.day, &step.with_wake_up(planned, period, scorer)?);
        self.settings.push(step.setting);
        Ok(())
    }
}

/// One period's plan.
#[derive(Serialize, Deserialize)]
pub(super) struct Step {
    pub setting: Setting,
    /// Each sleeping cell with each neighbour that takes its users, and the load at which that wakes it.
    triggers: Vec<(usize, usize, f64)>,
}

/// Searches a day's periods, and solves their powers.
pub(super) fn steps(day: &Day, observer: &dyn Observer) -> Result<Vec<Step>> {
    let choices = choose(day, BACKTEST_EFFORT, observer)?;
    let steps: Vec<_> = in_parallel(choices.iter().enumerate(), |(at, choice)| Step::new(day, at, choice));
    steps.into_iter().collect()
}

impl Step {
    fn new(day: &Day, period: usize, choice: &Choice) -> Result<Self> {
        let solution = choice.model(day, period)?.network.solve(&Settings::default())?;
        let mut setting = all_awake(day);
        if solution.status == Status::Infeasible {
            return Ok(Self { setting, triggers: Vec::new() });
        }
        setting.asleep.clone_from(&choice.asleep);
        for (station, &power) in solution.power.iter().enumerate() {
            // An awake cell without users keeps its full power.
            if power > 0.0 || choice.asleep[station] {
                setting.power[station] = power;
            }
        }
        let pairs = day.takers(&choice.asleep).into_iter();
        let triggers = pairs.map(|(cell, taker)| (cell, taker, wake_load(day, period, taker))).collect();
        Ok(Self { setting, triggers })
    }

    /// The period in slices. It begins as `planned`, and after each delay, the neighbours that have reached
    /// their wake-up load wake their cells at full power, for the rest of the period.
    fn with_wake_up(
        &self,
        planned: Scored,
        period: usize,
        scorer: &Scorer<'_>,
    ) -> Result<Vec<(f64, Scored)>> {
        let delay = WAKE_UP_MINUTES / 60.0 / scorer.day.period_hours();
        let full_power = scorer.day.full_power();
        let mut setting = self.setting.clone();
        let mut slices = Vec::new();
        let mut now = planned;
        loop {
            let rest = 1.0 - delay * slices.len() as f64;
            let mut wakes_any = false;
            for &(cell, neighbour, load) in &self.triggers {
                if setting.asleep[cell] && now.replayed.loads[neighbour] >= load {
                    (setting.asleep[cell], setting.power[cell], wakes_any) = (false, full_power[cell], true);
                }
            }
            if !wakes_any || rest <= delay {
                slices.push((rest, now));
                return Ok(slices);
            }
            slices.push((delay, now));
            now = scorer.score(period, &setting)?;
        }
    }
}
