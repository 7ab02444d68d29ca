//! The format of a plan: what `siee plan --json` prints and `plan.json` holds.

use std::borrow::Cow;
use std::fmt;

use serde::{Serialize, Serializer};
use siee_core::Status;
use siee_scenario::{Coverage, ForecastSummary, Metered, Outcome, Reading, Safeguards, Tariff};

use crate::by_hand::ByHand;
use crate::users::Packed;

/// A schedule with its powers.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// What is known of the sleeping cells and the handovers: `best_found`.
    pub choice: &'static str,
    /// Whether the search was stopped before its end.
    pub interrupted: bool,
    /// The time that the periods fill.
    pub hours: f64,
    /// The energy over that time. A period that is not carried counts with the watts listed for it.
    pub energy_kwh: f64,
    /// No plan with these safeguards carries the traffic on less.
    pub lower_bound_kwh: f64,
    /// The energy at the tariff's price, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// The CO₂ at the tariff's carbon intensity, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub co2_kg: Option<f64>,
    /// The baselines. The list is empty if the search was stopped before they were scored.
    pub rivals: Vec<Rival>,
    /// The saving beside all awake at full power, by its cause; `None` if that baseline carries no period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub savings: Option<Savings>,
    /// What every period honours.
    pub safeguards: Safeguards,
    /// What a kilowatt-hour costs.
    pub tariff: Tariff,
    /// With dropped users, the coverage of a fresh drop in the busiest period, while all stations are awake
    /// at full power.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub all_awake_coverage: Option<Coverage>,
    /// With dropped users, the energy and the traffic lost on a fresh drop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fresh_traffic: Option<FreshTraffic>,
    /// For a plan ahead: its forecast, and what to expect of the plan at that. All other figures are then for
    /// the forecast plus its margin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forecast: Option<Expectation>,
    /// When each cell sleeps, and which cells should wake it.
    pub sleep_windows: Vec<SleepWindow>,
    /// How each file was read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<Reading>,
    /// What looked doubtful.
    pub warnings: Vec<String>,
    /// What the model and the plan take for granted, in sentences.
    pub assumptions: Vec<String>,
    /// In the order of time.
    #[serde(serialize_with = "one_at_a_time")]
    pub periods: Vec<Period>,
    #[serde(skip)]
    pub(crate) by_hand: ByHand,
}

/// Only the period that is being written has its users' rows unpacked.
fn one_at_a_time<S: Serializer>(periods: &[Period], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(periods.iter().map(Period::unpacked))
}

/// One period: a result with traffic, whose stations also say whether they are `asleep`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Period {
    /// As `14:00`, or `2023-01-31 14:00`.
    pub start: String,
    /// Its length.
    pub hours: f64,
    /// Its share of the demand, if it comes from a profile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<f64>,
    /// How many stations sleep.
    pub asleep: usize,
    /// How many users have another station than their usual one.
    pub handovers: usize,
    /// No choice carries it on fewer watts.
    pub lower_bound_w: f64,
    /// The baselines' watts.
    pub rivals_w: Rivals,
    /// With `energy`, the meters' watts beside the model's, both for the network as it was operated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metered: Option<Metered>,
    /// The cells and users that miss their limits today, and are held to what they have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held: Option<HeldIds>,
    /// With dropped users, what it does to a fresh drop's traffic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fresh_load: Option<FreshLoad>,
    /// With dropped users, how well it covers a fresh drop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// Its powers. Their `status` and `gap` are for this choice of sleeping cells and handovers.
    #[serde(flatten)]
    pub outcome: Outcome,
    #[serde(skip)]
    pub(crate) packed_users: Option<Packed>,
}

/// What to expect of a plan for a forecast. With dropped users, it is for a fresh drop.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Expectation {
    /// How the demand was forecast.
    #[serde(flatten)]
    pub summary: ForecastSummary,
    /// The plan's energy at the forecast, without the margin.
    pub energy_kwh: f64,
    /// The energy at the forecast with all awake at full power.
    pub full_power_energy_kwh: f64,
    /// The share of the traffic that the plan loses if the forecast errs as it did in the last days.
    pub lost_share: f64,
    /// The share that is lost then with all awake at full power.
    pub full_power_lost_share: f64,
}

/// A time for which a cell sleeps.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SleepWindow {
    /// The cell.
    pub station: String,
    /// When it falls asleep.
    pub from: String,
    /// When it wakes, or the plan ends.
    pub to: String,
    /// The time between them.
    pub hours: f64,
    /// The cells that take its users, from the one that takes most.
    pub neighbours: Vec<Neighbour>,
}

/// A cell that takes users of a sleeping one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its id.
    pub station: String,
    /// The share of those users that it takes, on average over the window.
    pub share: f64,
    /// The highest load that the plan gives it while it has any of them.
    pub planned_load: f64,
    /// The load at which it should wake the sleeping cell.
    pub wake_load: f64,
}

/// The saving beside all awake at full power, over the periods that both carry. The two parts add up to it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Savings {
    /// What the plan's sleeping cells save while the others stay at full power.
    pub sleep_kwh: f64,
    /// What the lower powers save beyond that.
    pub powers_kwh: f64,
    /// In so many periods, those cells can sleep only with the lower powers: at full power, a limit is
    /// missed.
    pub periods_needing_powers: usize,
}

/// What misses its limit in a period with all awake at full power.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HeldIds {
    /// The stations that may keep the load that they have there.
    pub stations: Vec<String>,
    /// The users that need only the SINR that they have there.
    pub users: Vec<String>,
    /// The demand that overloaded stations do not carry there, and that the plan does not carry either.
    pub uncarried_bps: f64,
}

/// A plan on users that it has not seen, whose phones choose their own cells.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FreshTraffic {
    /// How many there are.
    pub users: usize,
    /// The plan's energy with them.
    pub energy_kwh: f64,
    /// The share of their traffic that overloaded cells lose.
    pub lost_share: f64,
    /// The energy with all awake at full power.
    pub full_power_energy_kwh: f64,
    /// The share of the traffic that is lost even then.
    pub full_power_lost_share: f64,
}

/// One period on users that the plan has not seen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FreshLoad {
    /// The share of the time that the busiest cell's demand takes.
    pub highest_load: f64,
    /// The share of the traffic that is lost.
    pub lost_share: f64,
}

/// Each baseline's watts in a period; `None` where it does not carry the demand, or was not scored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rivals {
    /// See [`RivalName::FullPower`].
    pub full_power: Option<f64>,
    /// See [`RivalName::AllAwake`].
    pub all_awake: Option<f64>,
    /// See [`RivalName::ThresholdRule`].
    pub threshold_rule: Option<f64>,
    /// See [`RivalName::AsOperated`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub as_operated: Option<f64>,
}

/// Another way to run the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RivalName {
    /// Everything awake, at full power.
    FullPower,
    /// Everything awake, at optimal powers.
    AllAwake,
    /// A station sleeps below a load threshold if its neighbours can take its users. The rule gets the best
    /// threshold for each period, and optimal powers.
    ThresholdRule,
    /// The cells sleep as the counters say that they did, and the others send at full power.
    AsOperated,
}

/// A baseline compared with the plan, over the periods that both carry.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rival {
    /// Which it is.
    pub name: RivalName,
    /// How many such periods there are.
    pub periods: usize,
    /// Its energy in them.
    pub energy_kwh: f64,
    /// How much less the plan takes in them.
    pub saved_kwh: f64,
}

impl Plan {
    /// The version of the format that this release writes.
    pub const FORMAT: u32 = 1;

    /// Whether the search ran to its end, and every period's powers are proven optimal.
    pub fn is_complete(&self) -> bool {
        !self.interrupted && self.periods.iter().all(|period| period.outcome.status == Status::Optimal)
    }
}

impl Period {
    /// The same period with its users' rows in its result, if it has any.
    pub(crate) fn unpacked(&self) -> Cow<'_, Self> {
        let Some(packed) = &self.packed_users else { return Cow::Borrowed(self) };
        let mut whole = self.clone();
        whole.outcome.users = packed.unpack(&self.outcome);
        Cow::Owned(whole)
    }

    /// Whether its powers carry the demand within all limits.
    pub fn is_carried(&self) -> bool {
        self.outcome.totals.traffic.is_some_and(|traffic| traffic.failed_users == 0)
    }
}

impl Rivals {
    /// One baseline's watts.
    pub fn of(&self, name: RivalName) -> Option<f64> {
        match name {
            RivalName::FullPower => self.full_power,
            RivalName::AllAwake => self.all_awake,
            RivalName::ThresholdRule => self.threshold_rule,
            RivalName::AsOperated => self.as_operated,
        }
    }
}

impl fmt::Display for RivalName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::FullPower => "all awake at full power",
            Self::AllAwake => "all awake at optimal powers",
            Self::ThresholdRule => "the tuned threshold rule",
            Self::AsOperated => "the network as operated",
        })
    }
}
