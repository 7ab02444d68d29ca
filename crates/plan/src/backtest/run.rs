//! Runs a backtest.

use std::ops::Range;

use siee_scenario::{Day, Error, History, Verdict, in_parallel};

use super::baselines::{Baselines, Tried};
use super::format::{Backtest, BacktestPeriod, Policy, PolicyName, RiskLevel};
use super::rolling::{self, Roller, Step, WAKE_UP_MINUTES};
use crate::observer::{Observer, Stage, Steps};
use crate::order::sorted_by;
use crate::replay::{Scorer, Tally, Users};
use crate::{Result, assumptions};

/// The risks that are tried beside the scenario's, unless others are asked for.
const USUAL_RISKS: [f64; 4] = [0.002, 0.01, 0.05, 0.2];
/// Without a start, this many of the last days are tested.
const USUAL_DAYS: usize = 7;
/// A rule may lose this share of the traffic beyond what all awake lose, even where our plans lose less.
const RULES_MAY_LOSE: f64 = 1e-3;

const OWN_FORECAST: &str = "the forecast is your own, so the backtest cannot tell whether it was made \
    without the loads that it forecasts";

/// What to test.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BacktestOptions {
    /// The time that each plan is made for; the next is made when it ends.
    pub ahead_hours: f64,
    /// The start of the first period to plan. Without it, the last week is tested, or as much of that as the
    /// history allows.
    pub from: Option<String>,
    /// The risks to try beside the scenario's.
    pub risks: Vec<f64>,
}

impl Default for BacktestOptions {
    fn default() -> Self {
        Self { ahead_hours: 1.0, from: None, risks: USUAL_RISKS.to_vec() }
    }
}

impl BacktestOptions {
    /// Refuses options that do not suit a `history`, as a backtest would before its work.
    #[doc(hidden)]
    pub fn check(&self, history: &History) -> Result<()> {
        self.course(history).map(drop)
    }

    fn course(&self, history: &History) -> Result<Course> {
        let stride = history.periods_in(self.ahead_hours)?;
        let periods = self.periods(history, stride)?;
        let risks = self.all_risks(history)?;
        // A history that is too short must not show only after the rest is prepared.
        history.forecast(periods.start, periods.start..periods.start + stride)?;
        Ok(Course { periods, stride, risks })
    }

    /// The periods to test, if each plan is for `stride` of them.
    fn periods(&self, history: &History, stride: usize) -> Result<Range<usize>> {
        let (day, end) = (history.periods_a_day(), history.periods());
        let usual = end.saturating_sub(USUAL_DAYS * day).max((stride.div_ceil(day) + 1) * day);
        let first = self.from.as_deref().map_or(Ok(usual.min(end - 1)), |time| history.period_at(time))?;
        if first >= end {
            let error =
                Error::new("the backtest starts after the last loads, so there is nothing to test on");
            return Err(error.hint("start earlier, or use `siee plan --ahead` for the time to come"));
        }
        Ok(first..end)
    }

    fn all_risks(&self, history: &History) -> Result<Vec<f64>> {
        let mut risks =
            self.risks.iter().map(|&risk| History::checked_risk(risk)).collect::<Result<Vec<_>>>()?;
        risks.push(history.risk());
        let mut risks = sorted_by(risks, |&risk| risk);
        risks.dedup_by(|a, b| (*a - *b).abs() < 1e-12);
        Ok(risks)
    }
}

/// What a backtest goes through. Its jobs are our plans at each risk, then the plan with hindsight, and then
/// each rule at each threshold.
struct Course {
    periods: Range<usize>,
    /// The periods in each plan.
    stride: usize,
    risks: Vec<f64>,
}

impl Course {
    fn steps<'a>(&self, observer: &'a dyn Observer) -> Steps<'a> {
        Steps::new(observer, Stage::Backtesting, self.periods.len().div_ceil(self.stride))
    }

    /// The plan for the loads that were `measured`; empty if that is another shard's job.
    fn hindsight(&self, measured: &Day, steps: &Steps<'_>) -> Result<Vec<Step>> {
        let job = self.risks.len();
        let plan = || steps.once("hindsight", job, || rolling::steps(measured, &steps.silent()));
        if steps.tasks().has(job) { plan() } else { Ok(Vec::new()) }
    }

    fn rules(&self, baselines: &Baselines<'_>, steps: &Steps<'_>) -> Result<Vec<Tried>> {
        baselines.rules(self.risks.len() + 1, steps)
    }
}

/// Our plans at every risk, as far as they got.
struct Rolled {
    rollers: Vec<Roller>,
    verdict: Verdict,
    /// About the first forecast that lacked a cell's loads.
    warning: Option<String>,
}

impl Backtest {
    /// Does only the jobs of the observer's shard, for its journal.
    #[doc(hidden)]
    pub fn run_own_jobs(history: &History, options: &BacktestOptions, observer: &dyn Observer) -> Result<()> {
        let course = options.course(history)?;
        let measured = history.during(course.periods.clone())?;
        let (users, truth) = Users::Fresh.of(&measured)?;
        let scorer = users.scorer(&truth, &measured);
        let steps = course.steps(observer);
        let (rolled, hindsight) =
            rayon::join(|| roll(history, &course, &scorer, &steps), || course.hindsight(&measured, &steps));
        rolled.and(hindsight)?;
        let baselines =
            Baselines::new(history, course.periods.start, &measured, course.periods.len(), &scorer)?;
        course.rules(&baselines, &steps).map(drop)
    }

    /// Forecasts, plans and replays each period. If the observer stops it, it gives the periods so far.
    pub fn run(history: &History, options: &BacktestOptions, observer: &dyn Observer) -> Result<Self> {
        let course = options.course(history)?;
        let Course { periods, stride, risks } = &course;
        let measured = history.during(periods.clone())?;
        let (users, truth) = Users::Fresh.of(&measured)?;
        let scorer = users.scorer(&truth, &measured);
        let steps = course.steps(observer);
        let (rolled, hindsight) =
            rayon::join(|| roll(history, &course, &scorer, &steps), || course.hindsight(&measured, &steps));
        let Rolled { rollers, verdict, warning } = rolled?;
        let ours = &rollers[risks.iter().position(|risk| (risk - history.risk()).abs() < 1e-12).unwrap_or(0)];
        let done = ours.settings.len();
        if done == 0 {
            return Err(Error::new("the backtest was stopped before its first period"));
        }
        let baselines = Baselines::new(history, periods.start, &measured, done, &scorer)?;
        let rules = course.rules(&baselines, &steps)?;
        let interrupted = observer.is_stopped();
        let mut tallies = vec![
            (PolicyName::Plan, None, ours.planned.clone()),
            (PolicyName::PlanWithWakeUp, None, ours.with_wake_up.clone()),
        ];
        let hindsight = hindsight?;
        if !interrupted {
            let tally = scorer.all(done, |period| vec![(1.0, hindsight[period].setting.clone())])?;
            tallies.push((PolicyName::Hindsight, None, tally));
        }
        let score = ours.planned.score(&truth);
        tallies.extend(score_baselines(
            &baselines,
            if interrupted { Vec::new() } else { rules },
            score.lost_share,
        )?);

        let policy = |(name, threshold, tally): &Named| Policy {
            name: *name,
            threshold: *threshold,
            score: tally.score(&truth),
        };
        let policies: Vec<Policy> = tallies.iter().map(policy).collect();
        // As operated comes before all awake, which is last.
        let beside =
            policies.iter().find(|policy| policy.name >= PolicyName::AsOperated).unwrap_or(&policies[0]);
        let saved_kwh = beside.score.energy_kwh - score.energy_kwh;
        let about = history.about();
        let own_forecast = history.has_own_forecast().then(|| OWN_FORECAST.to_owned());
        let mut backtest = Self {
            format: Self::FORMAT,
            scenario: about.name.clone(),
            interrupted,
            hours: ours.planned.hours(),
            ahead_hours: *stride as f64 * truth.period_hours(),
            risk: ours.risk,
            users,
            demand_gb: ours.planned.demand_gb(),
            score,
            beside: beside.name,
            saved_kwh,
            saved_share: saved_kwh / beside.score.energy_kwh,
            saved_cost_a_year: None,
            policies,
            risks: risk_levels(&rollers, &verdict, &truth),
            forecast: verdict.accuracy(),
            safeguards: measured.safeguards().clone(),
            tariff: measured.tariff().clone(),
            files: about.files.clone(),
            warnings: about.warnings.iter().cloned().chain(own_forecast).chain(warning).collect(),
            assumptions: backtest_assumptions(&measured)?,
            stations: (0..truth.network().hardware.len())
                .map(|at| about.station_ids.get(at).into_owned())
                .collect(),
            periods: backtest_periods(ours, &tallies, &truth),
        };
        backtest.saved_cost_a_year = backtest.cost_a_year(saved_kwh);
        Ok(backtest)
    }
}

/// Plans `stride` periods at a time, at the risks that are this shard's. A plan's forecast is given only the
/// periods before it.
fn roll(history: &History, course: &Course, scorer: &Scorer<'_>, steps: &Steps<'_>) -> Result<Rolled> {
    let Course { periods, stride, risks } = course;
    let jobs: Vec<usize> = (0..risks.len()).filter(|&job| steps.tasks().has(job)).collect();
    let roller = |&job: &usize| Roller::new(risks[job], history.stretches(periods.start), scorer.day);
    let mut rolled =
        Rolled { rollers: jobs.iter().map(roller).collect(), verdict: Verdict::default(), warning: None };
    for known in periods.clone().step_by(*stride) {
        let count = (periods.end - known).min(*stride);
        let forecast = history.forecast(known, known..known + count)?;
        let plan = |(roller, &job): (&Roller, &usize)| {
            let name = format!("plan/{}/{known}", roller.risk);
            steps.once(&name, job, || roller.plan(history, &forecast, &steps.silent()))
        };
        let plans = in_parallel(rolled.rollers.iter().zip(&jobs), plan);
        // A search that was cut short is not what a plan would have been.
        if steps.is_stopped() {
            break;
        }
        let apply = |(roller, plan): (&mut Roller, Result<Vec<_>>)| {
            plan?.into_iter().try_for_each(|step| roller.apply(step, scorer))
        };
        in_parallel(rolled.rollers.iter_mut().zip(plans), apply).into_iter().collect::<Result<()>>()?;
        history.judge(&forecast, count, risks, &mut rolled.verdict);
        if rolled.warning.is_none() {
            let when = scorer.day.label(known - periods.start);
            rolled.warning =
                history.unknown_warning(&forecast).map(|text| format!("first at {when}, {text}"));
        }
        steps.advance();
    }
    Ok(rolled)
}

/// A way to run the network, with its threshold if it has one, and what it did.
type Named = (PolicyName, Option<f64>, Tally);

/// The `rules` are tuned afterwards, and may lose as much traffic as `we_lose`.
fn score_baselines(baselines: &Baselines<'_>, rules: Vec<Tried>, we_lose: f64) -> Result<Vec<Named>> {
    let all_awake = baselines.all_awake()?;
    let most_lost = we_lose.max(all_awake.score(baselines.measured).lost_share + RULES_MAY_LOSE);
    let tuned = baselines.tuned(rules, most_lost).into_iter();
    let mut all: Vec<Named> = tuned.map(|one| (one.name, Some(one.threshold), one.tally)).collect();
    all.extend(baselines.as_operated()?.map(|tally| (PolicyName::AsOperated, None, tally)));
    all.push((PolicyName::AllAwake, None, all_awake));
    Ok(all)
}

fn risk_levels(rollers: &[Roller], verdict: &Verdict, truth: &Day) -> Vec<RiskLevel> {
    let level = |(roller, exceeded_share): (&Roller, f64)| RiskLevel {
        risk: roller.risk,
        exceeded_share,
        score: roller.planned.score(truth),
        with_wake_up: roller.with_wake_up.score(truth),
    };
    rollers.iter().zip(verdict.exceeded_shares()).map(level).collect()
}

fn backtest_periods(ours: &Roller, tallies: &[Named], truth: &Day) -> Vec<BacktestPeriod> {
    let periods = ours.settings.iter().enumerate().map(|(period, setting)| BacktestPeriod {
        start: truth.label(period),
        asleep: setting.asleep.clone(),
        power_w: setting.power.clone(),
        policies: tallies.iter().map(|(name, _, tally)| (*name, tally.periods[period])).collect(),
    });
    periods.collect()
}

fn backtest_assumptions(day: &Day) -> Result<Vec<String>> {
    let own = [
        "A period's counters are there when it ends, and a plan takes no time to make or to apply. The users \
         ask for the same traffic whichever cells sleep."
            .to_owned(),
        format!(
            "With the wake-up, a cell wakes at full power {WAKE_UP_MINUTES} minutes after a neighbour has \
             reached its wake-up load, and stays awake until the period ends."
        ),
    ];
    Ok(assumptions::of_a_replay(day)?.into_iter().chain(own).collect())
}
