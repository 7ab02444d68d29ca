//! From a draft to a plan: each period's powers from a solver, and the figures of the whole.

use rayon::prelude::*;
use siee_core::Settings;
use siee_scenario::{Coverage, CoverageCheck, Day, Error, Model, Outcome, Scenario, StationRow};

use crate::bound::Bound;
use crate::choice::Choice;
use crate::draft::Draft;
use crate::format::{Period, Plan, Rival, RivalName, Rivals};
use crate::observer::{Observer, Stage, Steps};

/// A loss of coverage by more than this share of the users is warned of.
const LOST_COVERAGE: f64 = 0.01;
const OWN_HARDWARE: &str = "some agents brought other hardware than the search had, so only the powers \
    honour it; plan again while all owners are connected";

/// Checks that the settings can prove a day's periods, which is worth knowing before the search.
pub fn validate(day: &Day, settings: &Settings) -> crate::Result<()> {
    Ok(settings.validate(Choice::all_awake(day).model(day, 0)?.network.channel())?)
}

impl Draft<'_> {
    /// Has `solve` find each period's powers, one after another, as agents do.
    pub fn prove<E: From<Error>>(
        &self,
        solve: &mut dyn FnMut(Scenario) -> Result<Outcome, E>,
        observer: &dyn Observer,
    ) -> Result<Plan, E> {
        let steps = Steps::new(observer, Stage::Proving, self.choices.len());
        let mut outcomes = Vec::new();
        for period in 0..self.choices.len() {
            let scenario = self.scenario(period)?;
            let model = scenario.clone().build()?;
            outcomes.push(without_warnings_of(&model, solve(scenario)?));
            steps.advance();
        }
        Ok(self.assemble(outcomes)?)
    }

    /// Like [`prove`](Self::prove), but solves in this process, with the periods in parallel.
    pub fn prove_here(&self, settings: &Settings, observer: &dyn Observer) -> crate::Result<Plan> {
        let steps = Steps::new(observer, Stage::Proving, self.choices.len());
        let solve = |period: usize| {
            let model = self.scenario(period)?.build()?;
            let outcome = model.solve(settings)?;
            steps.advance();
            Ok(without_warnings_of(&model, outcome))
        };
        let outcomes: Vec<_> = (0..self.choices.len()).into_par_iter().with_max_len(1).map(solve).collect();
        self.assemble(outcomes.into_iter().collect::<crate::Result<_>>()?)
    }

    fn scenario(&self, period: usize) -> crate::Result<Scenario> {
        let Choice { serving, asleep } = &self.choices[period];
        self.day.scenario(period, serving, asleep)
    }

    fn assemble(&self, outcomes: Vec<Outcome>) -> crate::Result<Plan> {
        let day = self.day;
        let bound = Bound::new(day);
        let check = day.coverage_check();
        let period = |(period, outcome)| self.period(period, outcome, &bound, check.as_ref());
        let periods: Vec<Period> = outcomes.into_par_iter().enumerate().map(period).collect();
        let energy_kwh = kwh(periods.iter(), |period| period.outcome.objective);
        let names = [RivalName::FullPower, RivalName::AllAwake, RivalName::ThresholdRule];
        let about = &day.network().about;
        let mut plan = Plan {
            format: Plan::FORMAT,
            scenario: about.name.clone(),
            choice: "best_found",
            interrupted: self.is_stopped,
            hours: day.period_hours() * periods.len() as f64,
            energy_kwh,
            lower_bound_kwh: kwh(periods.iter(), |period| period.lower_bound_w),
            cost: day.tariff().price_per_kwh.map(|price| price * energy_kwh),
            co2_kg: day.tariff().co2_g_per_kwh.map(|grams| grams * energy_kwh / 1000.0),
            rivals: self.baselines.iter().flat_map(|_| names).map(|name| rival(name, &periods)).collect(),
            safeguards: day.safeguards().clone(),
            tariff: day.tariff().clone(),
            all_awake_coverage: check.map(|check| self.all_awake_coverage(&check, &periods)).transpose()?,
            files: about.files.clone(),
            warnings: about.warnings.clone(),
            periods,
        };
        plan.warnings.extend(warnings(&plan));
        for period in &plan.periods {
            if period.outcome.hardware_in_force(&day.network().hardware)? != day.network().hardware {
                plan.warnings.push(OWN_HARDWARE.to_owned());
                break;
            }
        }
        Ok(plan)
    }

    fn period(
        &self,
        at: usize,
        mut outcome: Outcome,
        bound: &Bound,
        check: Option<&CoverageCheck<'_>>,
    ) -> Period {
        let day = self.day;
        let Choice { serving, asleep } = &self.choices[at];
        for (station, &asleep) in outcome.stations.iter_mut().zip(asleep) {
            station.asleep = Some(asleep);
        }
        let rivals_w = self.baselines.as_ref().map_or_else(Rivals::default, |baselines| Rivals {
            full_power: baselines.full_power[at],
            all_awake: baselines.all_awake[at],
            threshold_rule: baselines.threshold_rule[at].as_ref().map(|scored| scored.watts),
        });
        Period {
            start: day.periods()[at].start.clone(),
            hours: day.period_hours(),
            share: day.periods()[at].share(),
            asleep: asleep.iter().filter(|&&asleep| asleep).count(),
            handovers: serving.iter().zip(day.usual_serving()).filter(|(now, usual)| now != usual).count(),
            lower_bound_w: bound.watts(&day.demand(at)),
            rivals_w,
            coverage: check.map(|check| coverage(check, &outcome.stations)),
            outcome,
        }
    }

    fn all_awake_coverage(&self, check: &CoverageCheck<'_>, periods: &[Period]) -> crate::Result<Coverage> {
        let demand = |at: usize| self.day.demand(at).iter().sum::<f64>();
        let busiest = (0..periods.len()).max_by(|&a, &b| demand(a).total_cmp(&demand(b))).unwrap_or(0);
        let model = Choice::all_awake(self.day).model(self.day, busiest)?;
        Ok(coverage(check, &model.allocation(&model.network.full_power()).stations))
    }
}

/// Drops the warnings that building a period gives. They are about what sleep itself brings about, such as a
/// carrier that serves nobody.
fn without_warnings_of(model: &Model, mut outcome: Outcome) -> Outcome {
    outcome.warnings.retain(|warning| !model.about.warnings.contains(warning));
    outcome
}

fn coverage(check: &CoverageCheck<'_>, stations: &[StationRow]) -> Coverage {
    let power: Vec<f64> = stations.iter().map(|station| station.power_w).collect();
    let load: Vec<f64> = stations.iter().map(|station| station.load.unwrap_or(0.0)).collect();
    let asleep: Vec<bool> = stations.iter().map(|station| station.asleep == Some(true)).collect();
    check.measure(&power, &load, &asleep)
}

fn kwh<'a>(periods: impl Iterator<Item = &'a Period>, watts: impl Fn(&Period) -> f64) -> f64 {
    periods.fold(0.0, |sum, period| sum + watts(period) * period.hours / 1000.0)
}

fn rival(name: RivalName, periods: &[Period]) -> Rival {
    let shared = || periods.iter().filter(|period| period.is_carried() && period.rivals_w.of(name).is_some());
    let energy_kwh = kwh(shared(), |period| period.rivals_w.of(name).unwrap_or(0.0));
    let saved_kwh = energy_kwh - kwh(shared(), |period| period.outcome.objective);
    Rival { name, periods: shared().count(), energy_kwh, saved_kwh }
}

fn warnings(plan: &Plan) -> Vec<String> {
    let mut warnings = Vec::new();
    for warning in plan.periods.iter().flat_map(|period| &period.outcome.warnings) {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
    warnings.extend(lost_coverage(plan));
    warnings
}

fn lost_coverage(plan: &Plan) -> Option<String> {
    let usual = plan.all_awake_coverage?.covered;
    let all = plan.periods.iter().filter_map(|period| Some((period.coverage?.covered, &period.start)));
    let (worst, start) = all.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (worst < usual - LOST_COVERAGE).then(|| {
        format!(
            "the plan serves the users that it was given, but at {start} it covers only {:.1}% of a fresh \
             drop, against {:.1}% with all awake at full power; keep a carrier `always_on`, or raise \
             `min_power`, `min_sinr` or `users_per_station`",
            100.0 * worst,
            100.0 * usual
        )
    })
}
