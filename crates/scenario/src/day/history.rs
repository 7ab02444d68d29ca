//! A network's measured past, from which the days to come are forecast.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use siee_files::{listed, plural, quoted};

use super::counted::Counted;
use super::measured::with_all_awake;
use super::model::{Day, ForecastSummary, Outlook, Start};
use super::safeguards::Handover;
use crate::forecast::{Forecast, Past, TRIALS, Verdict, periods_needed};
use crate::keys::Sections;
use crate::source::{Field, Source};
use crate::tables::counters::Grid;
use crate::tables::schedule::moment;
use crate::{Description, Error, Matrix, Result};

/// The `risk` where the scenario gives none. In backtests of towns, it keeps the loss an hour ahead near 0.1%
/// of the traffic, where 5% loses twice as much.
const USUAL_RISK: f64 = 0.01;
/// No plan reaches further past the last counters, in days. A week's pattern is all that is forecast.
const MOST_DAYS_AHEAD: usize = 7;
/// A plan starts at most this many days after the last counters.
const MOST_DAYS_OLD: usize = 2;

/// A network, and the loads that it measured.
#[derive(Debug)]
pub struct History {
    /// Its demand is not fitted; `during` and `expecting` do that for the periods that are needed.
    pub(super) day: Day,
    pub(super) counted: Counted,
    /// What each station would have measured with all awake. No value depends on a later period.
    pub(super) values: Grid,
    periods_a_day: usize,
    risk: f64,
    /// The table of loads, for messages.
    pub(super) file: PathBuf,
}

/// For how long a station has been asleep, or awake.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// Which of the two it is.
    pub asleep: bool,
    /// How many periods that has lasted.
    pub periods: usize,
}

impl Source {
    /// Reads a scenario with measured `loads`, to plan ahead or to backtest. The `gains` stand in place of
    /// `gains.file`. Phones choose their own cells, as `handover = "strongest"` has it.
    pub fn resolve_history(&self, gains: Option<Matrix>) -> Result<History> {
        let sections = Sections::of(self)?;
        let no_loads = || {
            let error = sections.root.error("a forecast needs measured loads, and no `profile`");
            error.hint(r#"name two days of counters or more under [traffic], as in loads = "counters.csv""#)
        };
        let traffic =
            sections.traffic.filter(|traffic| traffic.get("profile").is_none()).ok_or_else(no_loads)?;
        let loads = traffic.get("loads").ok_or_else(no_loads)?;
        let risk = sections.plan.optional("risk", read_risk)?.unwrap_or(USUAL_RISK);

        let mut day = self.read_day(gains)?;
        if let Some(field) =
            sections.plan.get("handover").filter(|_| day.safeguards.handover == Handover::Steered)
        {
            let cause =
                "a plan for the time to come cannot choose each user's cell, since its users are unknown";
            return Err(field.error(cause).hint(r#"set handover = "strongest", or remove the key"#));
        }
        day.safeguards.handover = Handover::Strongest;
        let counters = day.counters.clone().ok_or_else(no_loads)?;
        let periods_a_day = day.timeline.periods_a_day().ok_or_else(|| {
            loads.error(format!(
                "a forecast needs periods that fill a day, and these last {} min",
                day.timeline.step()
            ))
        })?;
        let own_forecast =
            traffic.optional("forecast", |field| counters.read_forecast(field, &mut day.network.about))?;
        let mut warnings = day.with_counters(counters.during(0..1))?.all_awake(0)?.build()?.about.warnings;
        warnings.extend(day.safeguards.warnings());
        day.network.about.warnings.extend(warnings);
        let values = with_all_awake(&day, &counters, &|_| None, &|_| None)?;
        let file = loads.text().map_or_else(|_| self.file.clone(), |name| loads.folder().join(name));
        let counted =
            Counted { counters, own_forecast: own_forecast.map(Arc::new), timeline: day.timeline.clone() };
        Ok(History { day, counted, values, periods_a_day, risk, file })
    }
}

fn read_risk(field: Field<'_>) -> Result<f64> {
    History::checked_risk(field.share()?).map_err(|_| field.unexpected(r#"a share from "0.1%" to "50%""#))
}

impl History {
    /// Names, the files that were read, and what looked doubtful in them.
    pub fn about(&self) -> &Description {
        &self.day.network.about
    }

    /// The day to plan: so many `hours` after the last counters, or from a time on. Its demand is the
    /// forecast plus the margin of the scenario's `risk`, and it knows no counters from that time on.
    pub fn ahead(&self, hours: f64, from: Option<&str>) -> Result<Day> {
        let first = from.map_or(Ok(self.periods()), |time| self.period_at(time))?;
        let known = first.min(self.periods());
        let count = self.periods_in(hours)?;
        let forecast = self.forecast(known, first..first.saturating_add(count))?;
        // What a cell did between the last counters and a later start is unknown, so the time counts as kept.
        let mut stretches = self.stretches(known);
        stretches.iter_mut().for_each(|one| one.periods = one.periods.saturating_add(first - known));
        let mut day = self.expecting(&forecast, self.risk, &stretches)?;
        day.check_size()?;

        let summary = ForecastSummary {
            risk: self.risk,
            last_known: self.day.label(known - 1),
            history_hours: known as f64 * self.day.period_hours(),
            is_own: self.has_own_forecast(),
            has_own_errors: forecast.has_own_errors,
            accuracy: forecast.past_accuracy(count),
        };
        let trials = [None].into_iter().chain((0..TRIALS).map(Some));
        let values = trials.map(|trial| forecast.expected(trial)).collect();
        day.outlook = Some(Arc::new(Outlook { summary, values }));
        let held =
            day.missed_limits_warning()?.map(|text| format!("at the forecast plus its margin, and {text}"));
        day.network.about.warnings.extend(self.unknown_warning(&forecast).into_iter().chain(held));
        Ok(day)
    }

    fn named(&self, stations: &[usize]) -> String {
        listed(stations.iter().map(|&station| quoted(&self.about().station_ids.get(station))))
    }

    fn hours(&self, periods: usize) -> f64 {
        (1e3 * periods as f64 * self.day.period_hours()).round() / 1e3
    }

    fn look_ahead(&self) -> usize {
        (self.day.safeguards.min_asleep_periods - 1).min(self.periods_a_day)
    }

    /// Refuses to forecast some `periods` from the first `known` ones, if those are too few or too old.
    fn check(&self, known: usize, periods: &Range<usize>) -> Result<()> {
        let day = self.periods_a_day;
        let lead = periods.end - known;
        let [last, start] = [known.max(1) - 1, periods.start].map(|period| self.day.label(period));
        if periods.start - known > MOST_DAYS_OLD * day {
            let cause = format!("the counters are stale: they end at {last}, and the plan starts at {start}");
            let needed = self.day.label(periods.start - MOST_DAYS_OLD * day - 1);
            return Err(Error::new(cause).hint(format!("export counters up to {needed} or later")));
        }
        if lead > MOST_DAYS_AHEAD * day {
            return Err(Error::new(format!(
                "the plan would end {} h after the last counters, and a forecast reaches {MOST_DAYS_AHEAD} \
                 days",
                self.hours(lead)
            )));
        }
        let needed = periods_needed(lead.div_ceil(day), day);
        if known < needed {
            let [lead, needed, known] = [lead, needed, known].map(|periods| self.hours(periods));
            let cause = format!(
                "a forecast {lead} h ahead needs {needed} h of counters, and there are {known} h before \
                 {start}"
            );
            return Err(Error::new(cause).hint("export a longer history, or start later"));
        }
        let has_any =
            |station: usize, periods: Range<usize>| self.values[station][periods].iter().any(Option::is_some);
        let measured: Vec<usize> =
            (0..self.values.len()).filter(|&station| has_any(station, 0..known)).collect();
        let lacking = |periods: Range<usize>| -> Vec<usize> {
            measured.iter().copied().filter(|&station| !has_any(station, periods.clone())).collect()
        };
        let yesterday = self.day.label(known - day);
        let problems = [
            (lacking(known - day..known), "stale", format!("from {yesterday} to {last}")),
            (lacking(0..known - day), "too short", format!("before {yesterday}")),
        ];
        for (cells, problem, when) in problems {
            if 2 * cells.len() >= measured.len() {
                let cause = format!(
                    "the history is {problem}: {} of {} cells have no load {when} ({})",
                    cells.len(),
                    measured.len(),
                    self.named(&cells)
                );
                return Err(Error::new(cause).hint("most cells need loads in the last day, and before it"));
            }
        }
        Ok(())
    }

    /// Refuses a forecast of the user's that ends too early or starts too late.
    fn check_own_forecast(&self, periods: Range<usize>) -> Result<()> {
        let Some(own) = &self.counted.own_forecast else { return Ok(()) };
        let is_missing =
            |&period: &usize| own.iter().all(|cell| cell.get(period).is_none_or(Option::is_none));
        periods.into_iter().find(is_missing).map_or(Ok(()), |period| {
            let error = Error::new(format!("`forecast` has no load for {}", self.day.label(period)));
            Err(error.hint("give it every period that is planned, or remove the key to use siee's forecast"))
        })
    }
}

/// The steps of [`History::ahead`], for a backtest to take period by period.
#[doc(hidden)]
impl History {
    /// The number of periods that were measured.
    pub fn periods(&self) -> usize {
        self.counted.periods()
    }

    /// The number of periods in a day.
    pub fn periods_a_day(&self) -> usize {
        self.periods_a_day
    }

    /// The scenario's `risk`.
    pub fn risk(&self) -> f64 {
        self.risk
    }

    /// Refuses a risk that a few days' errors cannot show, or that would plan below the forecast.
    pub fn checked_risk(risk: f64) -> Result<f64> {
        let refusal = || Error::new(format!("a risk must be from 0.1% to 50%, and not {}%", 100.0 * risk));
        Some(risk).filter(|risk| (0.001..=0.5).contains(risk)).ok_or_else(refusal)
    }

    /// Whether the scenario names a `forecast`.
    pub fn has_own_forecast(&self) -> bool {
        self.counted.own_forecast.is_some()
    }

    /// The number of periods that cover so many `hours`.
    pub fn periods_in(&self, hours: f64) -> Result<usize> {
        if !(hours > 0.0 && hours <= 24.0 * MOST_DAYS_AHEAD as f64) {
            return Err(Error::new(format!(
                "a plan can be for up to {MOST_DAYS_AHEAD} days ahead, and not for {hours} h"
            )));
        }
        Ok((hours / self.day.period_hours() - 1e-9).ceil().max(1.0) as usize)
    }

    /// The period that starts at a `time`. It may lie after the last.
    pub fn period_at(&self, time: &str) -> Result<usize> {
        let timeline = &self.day.timeline;
        let [first, last] = [0, self.periods() - 1].map(|period| timeline.label(period));
        let start = moment(time).filter(|start| start.is_dated == timeline.is_dated());
        let period = start.map(|start| timeline.minutes_to(start) as f64 / timeline.step());
        period
            .filter(|period| *period >= 0.0 && period.fract() == 0.0)
            .map(|period| period as usize)
            .ok_or_else(|| {
                let hint = format!(
                    "periods of {} min were measured from \"{first}\" to \"{last}\"",
                    timeline.step()
                );
                Error::new(format!("{} is not the start of a period", quoted(time))).hint(hint)
            })
    }

    /// Forecasts some `periods`, and the few after them that the minimum time asleep reaches into. It sees
    /// only the first `known` periods.
    pub fn forecast(&self, known: usize, periods: Range<usize>) -> Result<Forecast> {
        self.check(known, &periods).map_err(|error| error.in_file(&self.file))?;
        self.check_own_forecast(periods.clone())?;
        let past = Past {
            values: self.values.iter().map(|series| &series[..known]).collect(),
            are_rates: self.counted.counters.loads.are_rates,
            day: self.periods_a_day,
            own: self.counted.own_forecast.as_deref().map(Vec::as_slice),
        };
        Ok(Forecast::new(&past, periods.start..periods.end + self.look_ahead()))
    }

    /// Names the cells that have no forecast.
    pub fn unknown_warning(&self, forecast: &Forecast) -> Option<String> {
        let unknown: Vec<usize> = (0..self.values.len()).filter(|&cell| forecast.is_unknown(cell)).collect();
        (!unknown.is_empty()).then(|| {
            format!(
                "{} too few or too old counters for a forecast, and will stay awake and count as full: {}",
                plural(unknown.len(), "cell[s] [has|have]"),
                self.named(&unknown)
            )
        })
    }

    /// Sets the first `count` periods of a forecast beside what was measured in them.
    pub fn judge(&self, forecast: &Forecast, count: usize, risks: &[f64], verdict: &mut Verdict) {
        verdict.add(forecast, count, &self.values, risks);
    }

    /// Each station's state after the first `known` periods. One that has never switched is free to.
    pub fn stretches(&self, known: usize) -> Vec<Stretch> {
        let loads = &self.counted.counters.loads;
        let stretch = |station: usize| {
            let slept = |period: usize| loads.was_asleep(station, period);
            let asleep = slept(known - 1);
            let periods = (0..known).rev().position(|period| slept(period) != asleep);
            Stretch { asleep, periods: periods.unwrap_or(usize::MAX) }
        };
        (0..self.values.len()).map(stretch).collect()
    }

    /// The day whose demand is a `forecast` plus the margin of a `risk`, and which follows some `stretches`.
    pub fn expecting(&self, forecast: &Forecast, risk: f64, stretches: &[Stretch]) -> Result<Day> {
        let timeline = self.day.timeline.during(forecast.first..forecast.first + forecast.len());
        let mut day =
            self.day.with_counters(self.counted.counters.expecting(timeline, forecast.at_risk(risk)))?;
        let mut start = self.start(stretches, self.look_ahead());
        for station in (0..stretches.len()).filter(|&station| forecast.is_unknown(station)) {
            (start.asleep[station], start.locked_periods[station]) = (false, usize::MAX);
        }
        day.start = Some(start);
        day.hold_limits()?;
        Ok(day)
    }

    /// Some `periods` with the demand that was measured in them, to be planned from the state before them.
    pub fn during(&self, periods: Range<usize>) -> Result<Day> {
        let mut day = self.day.with_counters(self.counted.counters.during(periods.clone()))?;
        day.start = (periods.start > 0).then(|| self.start(&self.stretches(periods.start), 0));
        day.hold_limits()?;
        Ok(day)
    }

    fn start(&self, stretches: &[Stretch], look_ahead: usize) -> Start {
        let state = |(station, stretch): (usize, &Stretch)| match self.day.sleep_power(station) {
            Some(_) => (stretch.asleep, stretch.locked_periods(&self.day)),
            None => (false, 0),
        };
        let (asleep, locked_periods) = stretches.iter().enumerate().map(state).unzip();
        Start { asleep, locked_periods, look_ahead }
    }
}

impl Stretch {
    /// For how many more periods it must last, by a day's minimum times.
    pub fn locked_periods(self, day: &Day) -> usize {
        let safeguards = &day.safeguards;
        let least = if self.asleep { safeguards.min_asleep_periods } else { safeguards.min_awake_periods };
        least.saturating_sub(self.periods)
    }

    /// The stretch after one more period, in which the station was `asleep` or not.
    #[must_use]
    pub fn followed_by(self, asleep: bool) -> Self {
        Self { asleep, periods: if asleep == self.asleep { self.periods.saturating_add(1) } else { 1 } }
    }
}

impl Day {
    /// For a day that is planned ahead: the same periods at the forecast without its margin, and then with
    /// the errors of some past forecasts added. Any other day has none.
    #[doc(hidden)]
    pub fn at_the_forecast(&self) -> impl Iterator<Item = Result<Self>> {
        let both = self.outlook.iter().zip(&self.counters);
        both.flat_map(move |(outlook, counters)| {
            let expect = |values: &Vec<Vec<f64>>| counters.expecting(self.timeline.clone(), values.clone());
            outlook.values.iter().map(move |values| self.with_counters(expect(values)))
        })
    }
}
