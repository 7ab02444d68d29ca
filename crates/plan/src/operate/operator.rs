//! Decides each cell's setting, period by period.

use std::collections::BTreeMap;
use std::time::Duration;

use siee_scenario::control::{CellAttributes, CellSetting};
use siee_scenario::{Counted, Error, Folder, History, Outcome, Setting, Stretch};

use super::format::{Cause, Change, Mode, Reason};
use super::guards::LatestLoads;
use super::ledger::{DAY, Ledger};
use super::proposal::{Freedom, Proposal, Request};
use super::record::{Entry, Record};
use super::simulated::Truth;
use super::survey::{CellStatus, Survey};
use crate::Result;
use crate::observer::Observer;
use crate::replay::{Scorer, all_awake};

/// A cell that has refused a setting is left alone for this long, so that its equipment is not asked again
/// in every period.
const REST_AFTER_A_REFUSAL: i64 = DAY;
const RESTARTED: &str = "the loop was not running";

/// How the loop is to run.
#[derive(Clone, Debug)]
pub struct OperatorOptions {
    /// What becomes of its decisions.
    pub mode: Mode,
    /// How many cells may fall asleep or wake in a period; by default a quarter of them.
    pub max_changes: Option<usize>,
    /// How long after the end of its period a counter may arrive; by default one period.
    pub counter_delay: Option<Duration>,
}

/// The loop's state, and its decisions.
pub struct Operator {
    history: History,
    mode: Mode,
    max_changes: usize,
    delay_periods: usize,
    pub(super) ledger: Ledger,
    record: Option<Record>,
    survey: Survey,
    /// What each cell is to be, and why.
    target: Vec<(CellSetting, Cause)>,
    /// The start of the present period.
    start: i64,
    /// What the guards have found in it. That holds until the period ends.
    alarms: BTreeMap<usize, Cause>,
    /// The freedoms with which it was planned. It is planned again if they change.
    planned_with: Option<Vec<Freedom>>,
    /// Why it has no plan, if it has none.
    pub(super) no_plan: Option<String>,
    /// The history has inferred the demand under the right settings for all periods before this time.
    settled: i64,
    /// The model's loads in the last period that was counted.
    model_loads: Vec<f64>,
}

impl Operator {
    /// An operator that knows nothing but the `history`, and takes all cells to be awake at full power.
    pub fn new(history: History, options: &OperatorOptions) -> Self {
        let day = history.day();
        let is_dry = options.mode == Mode::DryRun;
        let sets_power = day.control().is_some_and(|all| all.iter().all(CellAttributes::sets_power));
        let status = |&hardware| CellStatus {
            setting: CellSetting::Full,
            obstacle: (!is_dry).then(|| Cause::new(Reason::NoAgent, "no agent controls it")),
            fault: None,
            may_sleep: true,
            sets_power,
            hardware,
        };
        let cells: Vec<CellStatus> = day.network().hardware.iter().map(status).collect();
        let periods = |delay: Duration| delay.as_secs().div_ceil(history.period_seconds() as u64) as usize;
        Self {
            mode: options.mode,
            max_changes: options.max_changes.unwrap_or(cells.len().div_ceil(4)),
            delay_periods: options.counter_delay.map_or(1, periods),
            ledger: Ledger::new(&history, options.mode == Mode::Simulated),
            record: None,
            target: vec![(CellSetting::Full, Cause::new(Reason::LoopStopped, RESTARTED)); cells.len()],
            model_loads: vec![0.0; cells.len()],
            survey: Survey { cells, is_held: false },
            start: i64::MIN,
            alarms: BTreeMap::new(),
            planned_with: None,
            no_plan: None,
            settled: i64::MAX,
            history,
        }
    }

    /// Keeps a record in a `folder`, and resumes from the one that is there. Gives the loop's id, which is
    /// the `new_id` for a new record.
    pub fn resume(&mut self, folder: &Folder, now: i64, new_id: String) -> Result<String> {
        let kind = (self.mode, self.history.period_seconds());
        let record = Record::open(folder, kind, new_id, &mut |entry| self.ledger.enter(entry))?;
        let loop_id = record.loop_id.clone();
        self.record = Some(record);
        self.settled = i64::MIN;
        let last = self.ledger.periods.keys().next_back().map(|start| start + self.history.period_seconds());
        // No lease lasts a whole period beyond the last one that was planned.
        if let Some(end) = last.filter(|end| end + self.history.period_seconds() <= now) {
            self.enter_target(end)?;
        }
        for (cell, &setting) in self.ledger.in_force.iter().enumerate() {
            self.target[cell].0 = setting;
            self.survey.cells[cell].setting = setting;
        }
        Ok(loop_id)
    }

    /// What becomes of its decisions.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The network, and its counters so far.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// The cells as it last heard of them.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    /// The settings that the cells have, or in a dry run would have.
    pub fn in_force(&self) -> &[CellSetting] {
        &self.ledger.in_force
    }

    /// The settings that the cells are to have.
    pub fn target(&self) -> Vec<CellSetting> {
        self.target.iter().map(|(setting, _)| *setting).collect()
    }

    /// Takes note of what the agents say, and gives the changes that it has recorded.
    pub fn hear(&mut self, now: i64, survey: Survey) -> Result<Vec<Change>> {
        self.history.set_hardware(survey.cells.iter().map(|cell| cell.hardware).collect());
        self.survey = survey;
        if self.mode == Mode::DryRun {
            return Ok(Vec::new());
        }
        let mut changes = Vec::new();
        for (cell, status) in self.survey.cells.iter().enumerate() {
            if let Some(fault) = &status.fault {
                self.target[cell] = (CellSetting::Full, fault.clone());
            }
            if status.fault.is_some() || status.setting != self.ledger.in_force[cell] {
                changes.push(self.change(now, cell, status.setting, &self.target[cell].1));
            }
        }
        self.enter_changes(now, changes)
    }

    /// Records the target as if the cells had taken it, as a dry run does. Gives the changes.
    pub fn enter_target(&mut self, now: i64) -> Result<Vec<Change>> {
        let mut cells: Vec<usize> = (0..self.target.len()).collect();
        let phase = |cell: &usize| self.ledger.in_force[*cell].phase_to(self.target[*cell].0);
        cells.retain(|cell| phase(cell).is_some());
        cells.sort_by_key(phase);
        let change = |cell: usize| self.change(now, cell, self.target[cell].0, &self.target[cell].1);
        let changes = cells.into_iter().map(change).collect();
        self.enter_changes(now, changes)
    }

    /// Takes all counters so far, and infers the demand under the settings that were in force.
    pub fn read(&mut self, now: i64, counted: Counted) -> Result<()> {
        let full_power = self.history.day().full_power();
        let is_dry = self.mode == Mode::DryRun;
        let in_force = |start: i64| {
            self.ledger.settings_in(start).filter(|_| !is_dry).map(|own| Setting::of_cells(own, &full_power))
        };
        self.history.follow(counted, &in_force, self.settled)?;
        self.settled = i64::MAX;
        let last = self.history.periods() - 1;
        if self.history.time_of(last) > now {
            let cause = format!("the counters reach into the future, to {}", self.history.day().label(last));
            return Err(Error::new(cause).hint("check `time_zone` under [traffic], and this machine's clock"));
        }
        let last = last.min(self.history.period_of(now).saturating_sub(1));
        let Setting { asleep, power } = self.setting_in(self.history.time_of(last));
        self.model_loads = self.history.demand_in(last)?.replay(0, &asleep, &power)?.loads;
        Ok(())
    }

    /// Scores the periods whose counters have come, on the demand that those show.
    pub fn score(&mut self, now: i64) -> Result<()> {
        let open = self.ledger.periods.iter().filter(|(_, period)| period.scores.is_none());
        let open: Vec<i64> = open.map(|(&start, _)| start).collect();
        let present = self.history.period_of(now);
        for start in open {
            let period = self.history.period_of(start);
            if period >= self.history.periods().min(present) || self.history.time_of(period) != start {
                continue;
            }
            let is_whole = (0..self.target.len()).all(|cell| self.history.counter(cell, period).is_some());
            if is_whole || period + self.delay_periods < present {
                let day = self.history.demand_in(period)?;
                let scorer = Scorer::new(&day, day.coverage_check_of_own_users());
                let (score, _) = scorer.one(0, &self.setting_in(start))?;
                let (all_awake, _) = scorer.one(0, &all_awake(&day))?;
                self.enter(Entry::Scored { start, score, all_awake })?;
            }
        }
        Ok(())
    }

    /// Takes a simulated period's true score, in place of one from its counters.
    pub fn take_score(&mut self, Truth { start, score, all_awake }: Truth) -> Result<()> {
        self.enter(Entry::Scored { start, score, all_awake })
    }

    /// Sets the target of every cell that must be awake, or at full power, whatever is planned.
    pub fn guard(&mut self, now: i64) {
        if self.start != self.history.start_of(now) {
            self.start = self.history.start_of(now);
            self.alarms.clear();
            self.planned_with = None;
        }
        let (day, latest) = (self.history.day(), self.latest_loads());
        let asleep: Vec<bool> = self.target.iter().map(|(setting, _)| setting.is_asleep()).collect();
        for (cell, cause) in latest.in_doubt(day).into_iter().chain(latest.unsafe_sleep(day, &asleep)) {
            self.alarms.entry(cell).or_insert(cause);
        }
        for cell in 0..self.target.len() {
            let freedom = self.freedom(cell);
            let is_allowed = match self.target[cell].0 {
                CellSetting::Asleep => freedom.may_sleep,
                CellSetting::Lowered(_) => freedom.may_lower,
                CellSetting::Full => true,
            };
            if !is_allowed {
                let forbidden = || Cause::new(Reason::Forbidden, "its agent or the scenario forbids that");
                self.target[cell] = (CellSetting::Full, self.hold(cell).unwrap_or_else(forbidden));
            }
        }
    }

    /// Searches for the present period's sleeping cells, unless its plan still holds. If there can be no
    /// plan, all cells are to wake.
    pub fn propose(&mut self, observer: &dyn Observer) -> Result<Option<Proposal>> {
        let freedoms: Vec<Freedom> = (0..self.target.len()).map(|cell| self.freedom(cell)).collect();
        if self.planned_with.as_ref() == Some(&freedoms) {
            return Ok(None);
        }
        let stretches: Vec<Stretch> = (0..self.target.len()).map(|cell| self.stretch(cell)).collect();
        let switches = stretches.iter().filter(|stretch| stretch.periods == 0).count();
        let request = Request {
            period: self.history.period_of(self.start),
            freedoms: &freedoms,
            stretches,
            latest: &self.latest_loads(),
            switches_left: self.max_changes.saturating_sub(switches),
        };
        let proposal = request.propose(&self.history, observer);
        self.planned_with = Some(freedoms);
        self.no_plan = proposal.as_ref().err().map(|error| format!("no plan could be made: {error}"));
        if let Some(detail) = self.no_plan.clone() {
            self.wake_all(&Cause::new(Reason::NoPlan, detail));
            self.enter(Entry::Planned { start: self.start, solved: None })?;
        }
        Ok(proposal.ok())
    }

    /// Makes a proposal the target, with the powers that the agents have solved, if they have.
    pub fn adopt(&mut self, proposal: &Proposal, by_agents: Option<&Outcome>) -> Result<()> {
        let (settings, solved) = proposal.settings(by_agents);
        for ((target, setting), load) in self.target.iter_mut().zip(settings).zip(&proposal.forecast_loads) {
            if target.0 != setting {
                let detail = format!("planned; its own load is forecast at up to {:.0}%", 100.0 * load);
                *target = (setting, Cause::new(Reason::Plan, detail));
            }
        }
        self.enter(Entry::Planned { start: self.start, solved: Some(solved) })
    }

    /// Makes it the target that all cells are awake at full power.
    pub fn wake_all(&mut self, cause: &Cause) {
        for target in self.target.iter_mut().filter(|(setting, _)| *setting != CellSetting::Full) {
            *target = (CellSetting::Full, cause.clone());
        }
    }

    pub(super) fn id(&self, cell: usize) -> String {
        self.history.about().station_ids.get(cell).into_owned()
    }

    pub(super) fn setting_in(&self, start: i64) -> Setting {
        let day = self.history.day();
        self.ledger
            .settings_in(start)
            .map_or_else(|| all_awake(day), |own| Setting::of_cells(own, &day.full_power()))
    }

    /// Each cell's last load that is recent enough. Counters of volumes show no load, and those in a dry run
    /// are not of the planned settings, so the model's loads stand in for them.
    fn latest_loads(&self) -> LatestLoads {
        let present = self.history.period_of(self.start);
        let is_in_future = self.history.periods() > present + 1;
        let end = if is_in_future { 0 } else { present.min(self.history.periods()) };
        let recent = present.saturating_sub(1 + self.delay_periods)..end;
        let takes_model = self.mode == Mode::DryRun || self.history.has_rates();
        let load = |(cell, &modelled): (usize, &f64)| {
            let counted = recent.clone().rev().find_map(|period| self.history.counter(cell, period))?;
            Some(if takes_model { modelled } else { counted })
        };
        LatestLoads(self.model_loads.iter().enumerate().map(load).collect())
    }

    /// Why a cell must be awake at full power now, if it must.
    pub(super) fn hold(&self, cell: usize) -> Option<Cause> {
        let still_counts = |(time, cause): &&(i64, Cause)| match cause.reason {
            Reason::Refused => time + REST_AFTER_A_REFUSAL > self.start,
            _ => *time >= self.start,
        };
        let fault = self.ledger.faults[cell].as_ref().filter(still_counts).map(|(_, cause)| cause);
        let own = fault.or(self.survey.cells[cell].obstacle.as_ref()).or(self.alarms.get(&cell));
        self.survey.is_held.then(Cause::wake_command).or_else(|| own.cloned())
    }

    fn freedom(&self, cell: usize) -> Freedom {
        let (status, is_free) = (&self.survey.cells[cell], self.hold(cell).is_none());
        Freedom {
            may_sleep: is_free && status.may_sleep && status.hardware.sleep_power().is_some(),
            may_lower: is_free && status.sets_power,
        }
    }

    /// For how many periods before the present one a cell has been as its target has it.
    fn stretch(&self, cell: usize) -> Stretch {
        let asleep = self.target[cell].0.is_asleep();
        let is_in_force = asleep == self.ledger.in_force[cell].is_asleep();
        let since = if is_in_force { self.ledger.switched[cell] } else { Some(self.start) };
        let periods = |time: i64| (self.start - self.history.start_of(time)) / self.history.period_seconds();
        Stretch { asleep, periods: since.map_or(usize::MAX, |time| periods(time).max(0) as usize) }
    }

    fn change(&self, now: i64, cell: usize, to: CellSetting, cause: &Cause) -> Change {
        Change {
            time: self.history.label_of(now),
            station: self.id(cell),
            action: self.ledger.in_force[cell].action_to(to).to_owned(),
            asleep: to.is_asleep(),
            power_w: to.power(self.survey.cells[cell].hardware.max_power()),
            full_power: to == CellSetting::Full,
            cause: cause.clone(),
            saved_kwh: self.ledger.totals.saved_kwh,
            lost_share: self.ledger.totals.lost_share,
        }
    }

    fn enter_changes(&mut self, time: i64, changes: Vec<Change>) -> Result<Vec<Change>> {
        if !changes.is_empty() {
            self.settled = self.settled.min(self.ledger.first_period_changed_at(time));
            self.enter(Entry::Changed { time, changes: changes.clone() })?;
            self.record.iter().try_for_each(|record| record.write_last_day(&self.ledger.changes))?;
        }
        Ok(changes)
    }

    fn enter(&mut self, entry: Entry) -> Result<()> {
        self.record.iter_mut().try_for_each(|record| record.append(&entry))?;
        self.ledger.enter(entry);
        Ok(())
    }
}
