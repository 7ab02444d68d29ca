//! The format of a backtest: what `siee backtest --json` prints and `backtest.json` holds.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use serde::Serialize;
use siee_scenario::{Accuracy, Folder, Reading, Safeguards, Tariff};

use crate::Result;
use crate::output::{number, write_json};
use crate::replay::{PeriodScore, Score, Users};

const HOURS_A_YEAR: f64 = 8760.0;

/// What planning ahead would have done on loads that were measured.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Backtest {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// Whether it was stopped before the last period. Its figures are then for the periods that it has.
    pub interrupted: bool,
    /// The time that the periods fill.
    pub hours: f64,
    /// The time that each plan was made for.
    pub ahead_hours: f64,
    /// The scenario's `risk`, at which the plans were made.
    pub risk: f64,
    /// Whose traffic it was.
    pub users: Users,
    /// The traffic that was asked for, in gigabytes.
    pub demand_gb: f64,
    /// What the plans did.
    #[serde(flatten)]
    pub score: Score,
    /// What the operator does now: `as_operated` where the counters show cells asleep, or else `all_awake`.
    pub beside: PolicyName,
    /// How much less the plans took than that.
    pub saved_kwh: f64,
    /// That as a share of what the operator takes now.
    pub saved_share: f64,
    /// What that saving is worth in a year of such days, if the tariff has a price.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saved_cost_a_year: Option<f64>,
    /// The plans, and the other ways to run the network.
    pub policies: Vec<Policy>,
    /// The plans at several risks, ascending.
    pub risks: Vec<RiskLevel>,
    /// How far the forecasts were from the loads that came.
    pub forecast: Accuracy,
    /// What every plan honoured.
    pub safeguards: Safeguards,
    /// What a kilowatt-hour costs.
    pub tariff: Tariff,
    /// How each file was read.
    pub files: Vec<Reading>,
    /// What looked doubtful.
    pub warnings: Vec<String>,
    /// What the model and the backtest take for granted, in sentences.
    pub assumptions: Vec<String>,
    /// The stations' ids, in the order of each period's lists.
    pub stations: Vec<String>,
    /// In the order of time.
    pub periods: Vec<BacktestPeriod>,
}

/// A way to run the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PolicyName {
    /// Our plans, each made from the periods before it.
    Plan,
    /// The same plans, where a neighbour that reaches its wake-up load wakes the cells whose users it took.
    PlanWithWakeUp,
    /// Our plan for the loads that came, which no operator knows in time.
    Hindsight,
    /// A cell sleeps while its neighbours stay below a threshold, by the loads of the period before.
    ThresholdRule,
    /// The same cells sleep every night from midnight to 06:00.
    NightWindow,
    /// The cells sleep as the counters say that they did.
    AsOperated,
    /// Everything awake at full power.
    AllAwake,
}

/// What one way to run the network did.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Policy {
    /// Which it is.
    pub name: PolicyName,
    /// For a rule, the load threshold that suited it best.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
    /// What it did.
    #[serde(flatten)]
    pub score: Score,
}

/// What the plans did at one risk.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RiskLevel {
    /// The share of the cell-periods in which the traffic may be above that planned for.
    pub risk: f64,
    /// The share in which it was.
    pub exceeded_share: f64,
    /// What the plans did.
    #[serde(flatten)]
    pub score: Score,
    /// What they did with the wake-up.
    pub with_wake_up: Score,
}

/// One period of a backtest.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BacktestPeriod {
    /// As `2023-01-31 14:00`.
    pub start: String,
    /// Which stations the plan put to sleep.
    pub asleep: Vec<bool>,
    /// The data power that it gave each.
    pub power_w: Vec<f64>,
    /// What each way to run the network did.
    pub policies: BTreeMap<PolicyName, PeriodScore>,
}

impl Backtest {
    /// The version of the format that this release writes.
    pub const FORMAT: u32 = 1;
    /// The names of the files that [`write`](Self::write) writes.
    #[doc(hidden)]
    pub const FILES: &[&str] = &["backtest.json", "periods.csv", "schedule.csv"];

    /// What one way to run the network did; `None` if it was not scored.
    pub fn policy(&self, name: PolicyName) -> Option<&Policy> {
        self.policies.iter().find(|policy| policy.name == name)
    }

    /// What so many kilowatt-hours in the backtest's time cost in a year, if the tariff has a price.
    pub fn cost_a_year(&self, kwh: f64) -> Option<f64> {
        self.tariff.price_per_kwh.map(|price| price * self.a_year(kwh))
    }

    /// An `amount` in the backtest's time, scaled to a year.
    pub fn a_year(&self, amount: f64) -> f64 {
        amount * HOURS_A_YEAR / self.hours
    }

    /// Writes the backtest as JSON, with no line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(self, out)
    }

    /// Writes `backtest.json`, each policy's periods as `periods.csv`, and the plans as `schedule.csv`.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        folder.write_json("backtest.json", self)?;
        let rows = self.periods.iter().flat_map(|period| {
            period.policies.iter().map(|(name, score)| {
                [period.start.clone(), name.key()].into_iter().chain(score.cells()).collect()
            })
        });
        folder.write_csv("periods.csv", &[&["start", "policy"], PeriodScore::COLUMNS].concat(), rows)?;
        let rows = self.periods.iter().flat_map(|period| {
            self.stations.iter().zip(&period.asleep).zip(&period.power_w).map(|((id, asleep), &power)| {
                vec![period.start.clone(), id.clone(), asleep.to_string(), number(power)]
            })
        });
        folder.write_csv("schedule.csv", &["start", "station", "asleep", "power_w"], rows)
    }
}

impl PolicyName {
    pub(super) fn key(self) -> String {
        serde_json::to_value(self).ok().and_then(|key| key.as_str().map(str::to_owned)).unwrap_or_default()
    }
}

impl fmt::Display for PolicyName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Plan => "planning ahead",
            Self::PlanWithWakeUp => "planning ahead, with wake-up",
            Self::Hindsight => "planning with hindsight",
            Self::ThresholdRule => "the tuned threshold rule",
            Self::NightWindow => "the tuned night window",
            Self::AsOperated => "the network as operated",
            Self::AllAwake => "all awake at full power",
        })
    }
}
