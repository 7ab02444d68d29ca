//! What the loop did: what `siee operate --json` prints and `operation.json` holds.

use std::fmt;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use siee_scenario::{Folder, Reading};

use crate::Result;
use crate::output::{number, write_json};
use crate::replay::PeriodScore;

/// What becomes of the loop's decisions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// They are recorded and scored, and no cell is told.
    DryRun,
    /// Agents apply them to real cells.
    Applied,
    /// Agents apply them to simulated cells.
    Simulated,
}

/// Why a cell's setting changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// The period's plan.
    Plan,
    /// No plan could be made.
    NoPlan,
    /// The cell was over its load limit.
    OverLimit,
    /// A cell that took its users was.
    NeighbourOverLimit,
    /// Its counters are missing or too old.
    StaleCounters,
    /// Those of a cell that took its users are.
    NeighbourStale,
    /// No agent applies its settings.
    NoAgent,
    /// Its agent forbids the setting.
    Forbidden,
    /// The equipment refused a setting.
    Refused,
    /// Its agent cannot restore it, or cannot tell its state.
    Failing,
    /// Its lease ended, or its agent restarted.
    LeaseEnded,
    /// Somebody gave `siee wake`.
    WakeCommand,
    /// The loop was stopped.
    LoopStopped,
}

/// A reason, with its particulars in words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cause {
    /// For programs.
    pub reason: Reason,
    /// For people.
    pub detail: String,
}

/// One change of one cell's setting, or a fault of that cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Change {
    /// On the counters' clock, as `2023-01-31 14:05`.
    pub time: String,
    /// The cell's id.
    pub station: String,
    /// `sleep`, `wake`, `raise` or `lower`; `none` for a fault that changed nothing.
    pub action: String,
    /// Whether the cell sleeps from then on.
    pub asleep: bool,
    /// The power of its data from then on.
    pub power_w: f64,
    /// Whether that is its full power.
    pub full_power: bool,
    /// Why.
    #[serde(flatten)]
    pub cause: Cause,
    /// What all cells had saved until then, beside all awake at full power.
    pub saved_kwh: f64,
    /// The share of the traffic that had been lost until then.
    pub lost_share: f64,
}

/// Who solved a period's powers, and how well that is proven.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solved {
    /// Whether the agents did, and not the loop itself.
    pub by_agents: bool,
    /// The proven relative gap to the best powers for the same sleeping cells.
    pub gap: f64,
}

/// The sums over all periods whose counters have come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Totals {
    /// The time that those periods fill.
    pub hours: f64,
    /// What the network drew in it.
    pub energy_kwh: f64,
    /// What it would have drawn with all awake at full power.
    pub all_awake_kwh: f64,
    /// The difference.
    pub saved_kwh: f64,
    /// The traffic that was asked for, in gigabytes.
    pub demand_gb: f64,
    /// The share of it that was lost.
    pub lost_share: f64,
    /// The share that all awake would have lost.
    pub all_awake_lost_share: f64,
    /// How often a cell fell asleep or woke, also in periods whose counters have yet to come.
    pub switches: u64,
}

/// One period of the loop.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct OperatedPeriod {
    /// As `2023-01-31 14:00`.
    pub start: String,
    /// Its length.
    pub hours: f64,
    /// `None` if no plan could be made.
    pub solved: Option<Solved>,
    /// What the settings did; `None` until the period's counters have come.
    pub score: Option<PeriodScore>,
    /// What all awake at full power would have done.
    pub all_awake: Option<PeriodScore>,
    /// The settings in force in the middle of the period.
    pub stations: Vec<StationSetting>,
}

/// One cell in one period.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct StationSetting {
    /// As in the scenario.
    pub id: String,
    /// Whether it sleeps.
    pub asleep: bool,
    /// The power of its data; zero while it sleeps.
    pub power_w: f64,
}

/// What the loop did.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Operation {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// What became of the decisions.
    pub mode: Mode,
    /// Since the record began.
    #[serde(flatten)]
    pub totals: Totals,
    /// How each file was read when the loop started.
    pub files: Vec<Reading>,
    /// What looked doubtful.
    pub warnings: Vec<String>,
    /// What the model takes for granted, in sentences.
    pub assumptions: Vec<String>,
    /// All of a simulation's, and otherwise those of the last two days.
    pub periods: Vec<OperatedPeriod>,
    /// Those in the same time.
    pub changes: Vec<Change>,
}

impl Cause {
    /// A `reason`, and its `detail`.
    pub fn new(reason: Reason, detail: impl Into<String>) -> Self {
        Self { reason, detail: detail.into() }
    }

    /// That of a cell that `siee wake` holds awake.
    pub fn wake_command() -> Self {
        Self::new(Reason::WakeCommand, "`siee wake` was given, and holds until `siee wake --resume`")
    }
}

impl Change {
    /// Whether it is more than a plan's change of a power.
    pub fn is_notable(&self) -> bool {
        self.cause.reason != Reason::Plan || ["sleep", "wake"].contains(&self.action.as_str())
    }
}

impl Mode {
    /// Every mode.
    pub const ALL: [Self; 3] = [Self::DryRun, Self::Applied, Self::Simulated];

    /// Its name for programs, as in the JSON and the metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::DryRun => "dry_run",
            Self::Applied => "applied",
            Self::Simulated => "simulated",
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::DryRun => "a dry run",
            Self::Applied => "a live run",
            Self::Simulated => "a simulation",
        })
    }
}

impl Totals {
    pub(super) fn add(&mut self, score: &PeriodScore, all_awake: &PeriodScore) {
        let demand_gb = self.demand_gb + score.demand_gb();
        if demand_gb > 0.0 {
            let weight = score.demand_gb() / demand_gb;
            self.lost_share += weight * (score.lost_share - self.lost_share);
            self.all_awake_lost_share += weight * (all_awake.lost_share - self.all_awake_lost_share);
        }
        self.demand_gb = demand_gb;
        self.hours += score.hours;
        self.energy_kwh += score.watts * score.hours / 1000.0;
        self.all_awake_kwh += all_awake.watts * score.hours / 1000.0;
        self.saved_kwh = self.all_awake_kwh - self.energy_kwh;
    }
}

impl Operation {
    /// The version of the format that this release writes.
    pub const FORMAT: u32 = 1;
    /// The names of the files that [`write`](Self::write) writes.
    pub const FILES: &[&str] = &["operation.json", "changes.csv"];

    /// Writes it as JSON, with no line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(self, out)
    }

    /// Writes `operation.json`, and its changes as `changes.csv`.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        folder.write_json("operation.json", self)?;
        write_changes(folder, "changes.csv", &mut self.changes.iter())
    }
}

pub(super) fn write_changes(
    folder: &Folder,
    name: &str,
    changes: &mut dyn Iterator<Item = &Change>,
) -> Result<()> {
    let header = ["time", "station", "action", "power_w", "reason", "detail", "saved_kwh", "lost_share"];
    let row = |change: &Change| {
        let reason = serde_json::to_value(change.cause.reason).unwrap_or_default();
        vec![
            change.time.clone(),
            change.station.clone(),
            change.action.clone(),
            number(change.power_w),
            reason.as_str().unwrap_or_default().to_owned(),
            change.cause.detail.clone(),
            number(change.saved_kwh),
            number(change.lost_share),
        ]
    };
    folder.write_csv(name, &header, changes.map(row))
}
