//! One period's plan from the usual forecast and search, cut down to what the loop allows.

use siee_core::{Settings, Status};
use siee_scenario::control::CellSetting;
use siee_scenario::{Day, Error, History, Outcome, Scenario, Stretch};

use super::format::Solved;
use super::guards::LatestLoads;
use crate::Result;
use crate::choice::Choice;
use crate::draft::choose;
use crate::observer::Observer;
use crate::order::sorted_by;
use crate::search::tuning::BACKTEST_EFFORT;

/// What a plan may do with one cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Freedom {
    pub may_sleep: bool,
    pub may_lower: bool,
}

/// All that bounds one period's plan.
pub(super) struct Request<'a> {
    pub period: usize,
    pub freedoms: &'a [Freedom],
    /// The state that each cell is in, and for how long.
    pub stretches: Vec<Stretch>,
    pub latest: &'a LatestLoads,
    /// How many more cells may fall asleep or wake in this period. A cell that must wake does so in any case.
    pub switches_left: usize,
}

/// The sleeping cells of one period, whose powers the agents have yet to solve.
pub struct Proposal {
    scenario: Scenario,
    asleep: Vec<bool>,
    /// Each cell's forecast with its margin, as its load with all awake at full power.
    pub(super) forecast_loads: Vec<f64>,
    /// The powers as solved in this process. They show that the choice carries the forecast, and they stand
    /// in if the agents fail.
    solved_here: Outcome,
}

impl Request<'_> {
    pub(super) fn propose(&self, history: &History, observer: &dyn Observer) -> Result<Proposal> {
        let day = self.day(history)?;
        let nobody = vec![false; self.freedoms.len()];
        let forecast_loads = day.replay(0, &nobody, &day.full_power())?.loads;
        let wanted = choose(&day, BACKTEST_EFFORT, observer)?.swap_remove(0).asleep;
        // A part of a choice need not carry the forecast, since the cells that stay awake interfere.
        let parts = [self.switches_left, 0].map(|switches| self.cut_down(&wanted, switches, &forecast_loads));
        for asleep in parts.into_iter().chain([nobody]) {
            let Choice { serving, asleep } = self.guarded(&day, asleep);
            let scenario = day.scenario(0, &serving, &asleep)?;
            let solved_here = scenario.clone().build()?.solve(&Settings::default())?;
            if solved_here.status == Status::Optimal {
                return Ok(Proposal { scenario, asleep, forecast_loads, solved_here });
            }
        }
        Err(Error::new("no powers were found that carry the forecast"))
    }

    /// The period at its forecast plus the margin, with the cells that are not free held as they must be.
    fn day(&self, history: &History) -> Result<Day> {
        let mut forecast =
            history.forecast(history.periods().min(self.period), self.period..self.period + 1)?;
        let mut stretches = self.stretches.clone();
        let mut hardware = history.day().network().hardware.clone();
        for (cell, freedom) in self.freedoms.iter().enumerate() {
            if self.latest.0[cell].is_none() {
                forecast.forget(cell);
            }
            if !freedom.may_sleep {
                // A cell that has only just woken must stay awake for this period at least.
                stretches[cell] = Stretch { asleep: false, periods: 0 };
            }
            if !freedom.may_lower {
                hardware[cell] = hardware[cell].with_min_power(hardware[cell].max_power())?;
            }
        }
        history.expecting(&forecast, history.risk(), &stretches)?.with_hardware(hardware)
    }

    /// The `wanted` sleeping cells, as far as so many `switches` reach. The quietest cells fall asleep first.
    fn cut_down(&self, wanted: &[bool], switches: usize, loads: &[f64]) -> Vec<bool> {
        let cells = || 0..wanted.len();
        let mut asleep: Vec<bool> = cells().map(|at| wanted[at] && self.freedoms[at].may_sleep).collect();
        let wakes = cells().filter(|&at| self.stretches[at].asleep && !asleep[at]).count();
        let new = sorted_by(cells().filter(|&at| asleep[at] && !self.stretches[at].asleep), |&at| loads[at]);
        for cell in new.into_iter().skip(switches.saturating_sub(wakes)) {
            asleep[cell] = false;
        }
        asleep
    }

    /// The choice without the sleep that a guard would end at once.
    fn guarded(&self, day: &Day, mut asleep: Vec<bool>) -> Choice {
        // No cell that wakes here is in doubt itself, so the users that it takes need no second pass.
        for (cell, _) in self.latest.unsafe_sleep(day, &asleep) {
            asleep[cell] = false;
        }
        Choice::camped(day, asleep)
    }
}

impl Proposal {
    /// What the agents are to solve.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// Each cell's setting. It has the agents' powers if those are proven, and for the hardware that was
    /// planned with.
    pub(super) fn settings(&self, by_agents: Option<&Outcome>) -> (Vec<CellSetting>, Solved) {
        let hardware = &self.scenario.hardware;
        let by_agents = by_agents.filter(|outcome| {
            outcome.status == Status::Optimal
                && outcome.hardware_in_force(hardware).is_ok_and(|in_force| in_force == *hardware)
        });
        let outcome = by_agents.unwrap_or(&self.solved_here);
        let rows = outcome.stations.iter().zip(&self.asleep);
        let settings = rows.map(|(row, &asleep)| CellSetting::planned(asleep, row.power_w, row.max_power_w));
        (settings.collect(), Solved { by_agents: by_agents.is_some(), gap: outcome.gap })
    }
}
