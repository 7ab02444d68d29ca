//! From a draft to a plan: each period's powers from a solver, and the figures of the whole.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use siee_core::{Settings, Status};
use siee_files::{listed, plural, quoted};
use siee_scenario::{Day, Error, Ids, Model, Outcome, Scenario, in_parallel};

use crate::by_hand::ByHand;
use crate::choice::Choice;
use crate::draft::Draft;
use crate::exhaustion::every_choice_fails;
use crate::format::{HeldIds, Period, Plan, Rival, RivalName, Rivals, Savings};
use crate::observer::{Observer, Stage, Steps};
use crate::users::{Figures, Labels, Packed, UserRows};
use crate::{assumptions, unseen, windows};

const NONE_FOUND: &str = "the search found no choice that carries the demand, though one may exist";
const OWN_HARDWARE: &str = "some agents brought other hardware than the search had, so only the powers \
    honour it; plan again while all owners are connected";

/// A period's powers and their proof, as a journal keeps them.
#[derive(Serialize, Deserialize)]
struct Proof {
    /// Without its users' rows.
    outcome: Outcome,
    users: Figures,
}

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
        let mut proofs = Vec::new();
        for period in 0..self.choices.len() {
            let prove = || -> Result<Proof, E> {
                let scenario = self.scenario(period)?;
                let model = scenario.clone().build()?;
                Ok(self.proof(solve(scenario)?, &model))
            };
            proofs.push(steps.tasks().once(&task_name(period), period, &|| steps.is_stopped(), prove)?);
            steps.advance();
        }
        Ok(self.assemble(proofs)?)
    }

    /// Like [`prove`](Self::prove), but solves in this process, with the periods in parallel.
    pub fn prove_here(&self, settings: &Settings, observer: &dyn Observer) -> crate::Result<Plan> {
        let steps = Steps::new(observer, Stage::Proving, self.choices.len());
        let prove = |period: usize| self.prove_period(period, settings, &steps);
        self.assemble(steps.tasks().each(self.choices.len(), prove)?)
    }

    /// Solves only the periods of the observer's shard, for its journal.
    #[doc(hidden)]
    pub fn prove_own_periods(&self, settings: &Settings, observer: &dyn Observer) -> crate::Result<()> {
        let steps = Steps::new(observer, Stage::Proving, self.choices.len());
        let prove = |period: usize| self.prove_period(period, settings, &steps).map(drop);
        steps.tasks().own(self.choices.len(), prove).map(drop)
    }

    fn prove_period(&self, period: usize, settings: &Settings, steps: &Steps<'_>) -> crate::Result<Proof> {
        let proof = steps.once(&task_name(period), period, || {
            let model = self.scenario(period)?.build()?;
            Ok(self.proof(model.solve(settings)?, &model))
        })?;
        steps.advance();
        Ok(proof)
    }

    /// It drops the warnings that building the period's `model` gives. They are about what sleep itself
    /// brings about, such as a carrier that serves nobody.
    fn proof(&self, mut outcome: Outcome, model: &Model) -> Proof {
        outcome.warnings.retain(|warning| !model.about.warnings.contains(warning));
        Proof { users: Figures::take_from(&mut outcome, self.user_rows), outcome }
    }

    fn scenario(&self, period: usize) -> crate::Result<Scenario> {
        let Choice { serving, asleep } = &self.choices[period];
        self.day.scenario(period, serving, asleep)
    }

    fn assemble(&self, proofs: Vec<Proof>) -> crate::Result<Plan> {
        let day = self.day;
        if proofs.iter().any(|proof| proof.outcome.stations.len() != day.network().hardware.len()) {
            return Err(Error::new("the journal has powers for another network"));
        }
        let mut assumptions = proofs[0].outcome.assumptions.clone();
        assumptions.extend(assumptions::of_a_plan(day));
        let labels = Labels::of(day);
        let period = |(at, Proof { mut outcome, users }): (usize, Proof)| {
            let packed =
                Packed { labels: labels.clone(), serving: self.choices[at].serving.clone(), figures: users };
            if self.user_rows == UserRows::Whole {
                outcome.users = packed.unpack(&outcome);
            }
            Period {
                packed_users: (self.user_rows == UserRows::Packed).then_some(packed),
                ..self.period(at, outcome)
            }
        };
        let mut periods = in_parallel(proofs.into_iter().enumerate(), period);
        for (period, operated) in periods.iter_mut().zip(day.operated()?) {
            period.rivals_w.as_operated = operated.watts;
            period.metered = operated.metered;
        }
        let energy_kwh = kwh(periods.iter(), |period| period.outcome.objective);
        let searched = self
            .baselines
            .iter()
            .flat_map(|_| [RivalName::FullPower, RivalName::AllAwake, RivalName::ThresholdRule]);
        let names = searched.chain(periods[0].rivals_w.as_operated.map(|_| RivalName::AsOperated));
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
            rivals: names.map(|name| rival(name, &periods)).collect(),
            savings: savings(&periods),
            safeguards: day.safeguards().clone(),
            tariff: day.tariff().clone(),
            all_awake_coverage: None,
            fresh_traffic: None,
            forecast: None,
            sleep_windows: windows::all(day, &self.choices, &periods),
            files: about.files.clone(),
            warnings: about.warnings.clone(),
            assumptions,
            by_hand: ByHand::new(day, periods.iter().map(|one| one.is_carried().then_some(&one.outcome))),
            periods,
        };
        plan.warnings.extend(warnings(day, &plan.periods)?);
        plan.warnings.extend(self.woken_early());
        // A plan that was interrupted states no saving, and its user is waiting.
        if !self.is_stopped {
            unseen::score(day, &mut plan)?;
        }
        Ok(plan)
    }

    /// Names the cells that do not sleep out the minimum time that they began before the plan.
    fn woken_early(&self) -> Option<String> {
        let broken =
            self.choices.iter().enumerate().flat_map(|(at, choice)| choice.broken_locks(self.day, at));
        let stations: BTreeSet<usize> = broken.collect();
        let ids = stations.iter().map(|&station| quoted(&self.day.network().about.station_ids.get(station)));
        (!stations.is_empty()).then(|| {
            format!(
                "the traffic needs {} before `min_asleep` is over: {}",
                plural(stations.len(), "cell[s] to wake"),
                listed(ids)
            )
        })
    }

    fn period(&self, at: usize, mut outcome: Outcome) -> Period {
        let day = self.day;
        let Choice { serving, asleep } = &self.choices[at];
        for (station, &asleep) in outcome.stations.iter_mut().zip(asleep) {
            station.asleep = Some(asleep);
            // No power of a cell without users costs anything, and its maximum serves a newcomer best.
            if station.off && !asleep {
                station.power_w = station.max_power_w;
            }
        }
        outcome.assumptions.clear();
        let mut lower_bound_w = self.bound.watts(day, at);
        if outcome.status == Status::Infeasible {
            // The bound is for the whole demand, and these watts carry less.
            lower_bound_w = lower_bound_w.min(outcome.objective);
            if !(self.bound.rules_out(day, at) || every_choice_fails(day, at)) {
                outcome.status = Status::NotConverged;
                outcome.reason = Some(NONE_FOUND.to_owned());
            }
        }
        Period {
            start: day.periods()[at].start.clone(),
            hours: day.period_hours(),
            share: day.periods()[at].share(),
            asleep: asleep.iter().filter(|&&asleep| asleep).count(),
            handovers: serving.iter().zip(day.usual_serving()).filter(|(now, usual)| now != usual).count(),
            lower_bound_w,
            rivals_w: self.baselines_in(at, &outcome),
            metered: None,
            held: held_in(day, at),
            coverage: None,
            fresh_load: None,
            packed_users: None,
            outcome,
        }
    }

    /// A baseline that made the plan's own choice gets the plan's watts, which are the more exact.
    fn baselines_in(&self, period: usize, outcome: &Outcome) -> Rivals {
        let Some(baselines) = &self.baselines else { return Rivals::default() };
        let watts = |choice: &Choice, watts: f64| {
            let is_the_plan = outcome.status == Status::Optimal && *choice == self.choices[period];
            if is_the_plan { outcome.objective } else { watts }
        };
        Rivals {
            full_power: baselines.full_power[period],
            all_awake: baselines.all_awake[period].map(|own| watts(&Choice::all_awake(self.day), own)),
            threshold_rule: baselines.threshold_rule[period]
                .as_ref()
                .map(|own| watts(&own.choice, own.watts)),
            as_operated: None,
        }
    }
}

fn held_in(day: &Day, period: usize) -> Option<HeldIds> {
    let about = &day.network().about;
    let held = Some(&day.periods()[period].held).filter(|held| !held.is_empty())?;
    let ids = |ids: &Ids, list: &[(u32, f64)]| {
        list.iter().map(|one| ids.get(one.0 as usize).into_owned()).collect()
    };
    let [offered, carried] =
        [day.offered_demand(period), day.demand(period)].map(|all| all.iter().sum::<f64>());
    Some(HeldIds {
        stations: ids(&about.station_ids, &held.max_loads),
        users: ids(&about.user_ids, &held.min_sinrs),
        uncarried_bps: offered - carried,
    })
}

fn task_name(period: usize) -> String {
    format!("powers/{period}")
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

/// The saving beside all awake at full power, in two steps: first the cells sleep, and then the powers fall.
fn savings(periods: &[Period]) -> Option<Savings> {
    let shared =
        || periods.iter().filter(|period| period.is_carried() && period.rivals_w.full_power.is_some());
    let all_awake = kwh(shared(), |period| period.rivals_w.full_power.unwrap_or(0.0));
    let with_sleep = kwh(shared(), |period| period.outcome.full_power.objective);
    let fails =
        |period: &&Period| period.outcome.full_power.traffic.is_some_and(|traffic| traffic.failed_users > 0);
    shared().next().map(|_| Savings {
        sleep_kwh: all_awake - with_sleep,
        powers_kwh: with_sleep - kwh(shared(), |period| period.outcome.objective),
        periods_needing_powers: shared().filter(fails).count(),
    })
}

fn warnings(day: &Day, periods: &[Period]) -> crate::Result<Vec<String>> {
    let searched = &day.network().hardware;
    let mut warnings = Vec::new();
    for Period { outcome, .. } in periods {
        let is_other = outcome.hardware_in_force(searched)? != *searched;
        for warning in outcome.warnings.iter().map(String::as_str).chain(is_other.then_some(OWN_HARDWARE)) {
            if !warnings.iter().any(|known| known == warning) {
                warnings.push(warning.to_owned());
            }
        }
    }
    Ok(warnings)
}
