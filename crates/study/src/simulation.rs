//! A simulation's record: the powers in force in each step, beside that step's optimum and two baselines.

use std::io::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};
use siee_core::{Settings, Status};
use siee_scenario::{Description, Folder, Model, Motion, Reading, Tasks, Totals};

use crate::Result;

/// The first steps are spent converging from full power, and count in no mean. In a short run, only the first
/// quarter is left out.
const SETTLING_STEPS: usize = 15;
/// Powers may miss a floor by this share.
const LIMIT_TOLERANCE: f64 = 1e-6;

const STEP_COLUMNS: &[&str] = &[
    "step",
    "time_s",
    "objective",
    "optimum",
    "optimum_status",
    "frozen",
    "common_power",
    "failed_users",
    "users",
    "handovers",
    "rounds",
    "messages",
    "bytes",
    "drawn_w",
    "optimum_drawn_w",
    "common_power_drawn_w",
];

/// A network tracked through time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// From one step to the next.
    pub interval_s: f64,
    /// Why it ended before its last step, if it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Present once it is [finished](Self::finish), if any step has an optimum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_loss: Option<Losses>,
    /// How each file was read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<Reading>,
    /// What looked doubtful.
    pub warnings: Vec<String>,
    /// What the model takes for granted, in sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<String>,
    /// In the order of time.
    pub steps: Vec<Step>,
    /// The stations' names and places, for a map.
    #[doc(hidden)]
    #[serde(skip)]
    pub about: Description,
    /// Whether the users have a demand, which makes each objective the watts drawn.
    #[doc(hidden)]
    #[serde(skip)]
    pub has_traffic: bool,
    #[serde(skip)]
    frozen_power: Vec<f64>,
    #[serde(skip)]
    last_optimum: Option<Vec<f64>>,
}

/// One step. Its objectives are those of a result.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// When it starts.
    pub time_s: f64,
    /// At the powers in force at its end.
    pub objective: f64,
    /// At its own best powers.
    pub optimum: f64,
    /// Whether those are proven.
    pub optimum_status: Status,
    /// At the first step's best powers.
    pub frozen: f64,
    /// At its own best common power.
    pub common_power: f64,
    /// What the network draws at the powers in force.
    pub drawn_w: f64,
    /// What it draws at the step's own best powers.
    pub optimum_drawn_w: f64,
    /// What it draws at the step's best common power.
    pub common_power_drawn_w: f64,
    /// Users whom the powers in force leave below their floor, or at an overloaded station.
    pub failed_users: usize,
    /// How many users it has.
    pub users: usize,
    /// What it took.
    #[serde(flatten)]
    pub exchanged: Exchanged,
    /// The powers in force, in input order.
    pub stations: Vec<StationPower>,
}

/// What one step took.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Exchanged {
    /// Users who changed their station.
    pub handovers: usize,
    /// Exchanges with the agents that ended in it.
    pub rounds: u32,
    /// Their messages, both ways.
    pub messages: u64,
    /// The size of those.
    pub bytes: u64,
}

/// One station in one step.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StationPower {
    /// Its id, which all steps share.
    #[serde(serialize_with = "as_text")]
    pub id: Arc<str>,
    /// Zero while it serves nobody.
    pub power_w: f64,
}

/// By what share each objective lies above the optimum, on average.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Losses {
    /// How many steps at the start do not count. Nor does any without a proven optimum.
    pub settling_steps: usize,
    /// The powers in force.
    pub tracked: f64,
    /// The first step's best powers.
    pub frozen: f64,
    /// Each step's best common power.
    pub common_power: f64,
}

/// The part of a step that takes a solve, as a journal keeps it.
#[derive(Serialize, Deserialize)]
struct Solved {
    status: Status,
    power: Vec<f64>,
    common_share: f64,
    /// The objective at those powers and at that share. They are kept as their bits, since JSON has no
    /// infinity.
    objectives: [u64; 2],
}

impl Solved {
    fn of(model: &Model, warm_start: Option<Vec<f64>>) -> Result<Self> {
        let network = &model.network;
        let mut settings = Settings::default();
        settings.warm_start = warm_start;
        let optimum = network.solve(&settings)?;
        let common_share = network.best_common_share();
        let objectives = [optimum.objective, network.objective(&network.common_power(common_share))];
        Ok(Self {
            status: optimum.status,
            power: optimum.power,
            common_share,
            objectives: objectives.map(f64::to_bits),
        })
    }
}

fn as_text<S: Serializer>(text: &Arc<str>, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(text)
}

impl Simulation {
    /// The version of the format that this release writes.
    pub const FORMAT: u32 = 1;
    /// The names of the files that [`write`](Self::write) writes.
    #[doc(hidden)]
    pub const FILES: &[&str] = &["simulation.json", "steps.csv", "powers.csv"];

    /// Without a step yet.
    pub fn new(motion: &Motion) -> Self {
        let about = motion.about();
        Self {
            format: Self::FORMAT,
            scenario: about.name.clone(),
            interval_s: motion.interval(),
            reason: None,
            mean_loss: None,
            files: about.files.clone(),
            warnings: about.warnings.clone(),
            assumptions: Vec::new(),
            steps: Vec::new(),
            about: about.clone(),
            has_traffic: false,
            frozen_power: Vec::new(),
            last_optimum: None,
        }
    }

    /// Adds a step, in which this `power` came to be in force. It solves the step for comparison.
    ///
    /// # Panics
    /// If there are fewer powers than stations, or the stations are not those of the first step.
    pub fn record(&mut self, model: &Model, power: &[f64], exchanged: Exchanged) -> Result<()> {
        self.record_once(model, power, exchanged, &Tasks::unrecorded())
    }

    /// The same, but it takes the step's solution from the `tasks` if they have it.
    #[doc(hidden)]
    pub fn record_once(
        &mut self,
        model: &Model,
        power: &[f64],
        exchanged: Exchanged,
        tasks: &Tasks,
    ) -> Result<()> {
        let network = &model.network;
        let solve = || Solved::of(model, self.last_optimum.take());
        let optimum = tasks.once(&format!("step/{}", self.steps.len()), 0, &|| false, solve)?;
        let share = optimum.common_share;
        let [best, common_power] = optimum.objectives.map(f64::from_bits);
        if self.steps.is_empty() {
            // A station that is off at first has the common power once it gets a user.
            let frozen = optimum.power.iter().zip(network.hardware()).map(|(&power, hardware)| {
                if power > 0.0 { power } else { (share * hardware.max_power()).max(hardware.min_power()) }
            });
            self.frozen_power = frozen.collect();
            self.assumptions = model.assumptions();
            self.has_traffic = network.channel().has_traffic();
        }
        let in_force = model.totals(power);
        let drawn = |power: &[f64]| model.totals(power).power_drawn_w;
        let id = |station: usize| match self.steps.first() {
            Some(first) => first.stations[station].id.clone(),
            None => model.about.station_ids.get(station).into(),
        };
        let powers = power.iter().enumerate();
        let stations = powers.map(|(station, &power_w)| StationPower { id: id(station), power_w }).collect();
        self.steps.push(Step {
            time_s: (1e9 * self.interval_s * self.steps.len() as f64).round() / 1e9,
            objective: network.objective(power),
            optimum: best,
            optimum_status: optimum.status,
            frozen: network.objective(&self.frozen_power),
            common_power,
            drawn_w: in_force.power_drawn_w,
            optimum_drawn_w: drawn(&optimum.power),
            common_power_drawn_w: drawn(&network.common_power(share)),
            failed_users: failed_users(model, power, &in_force),
            users: network.channel().users(),
            exchanged,
            stations,
        });
        self.last_optimum = (optimum.status == Status::Optimal).then_some(optimum.power);
        Ok(())
    }

    /// Takes the means.
    pub fn finish(&mut self) {
        let settling_steps = SETTLING_STEPS.min(self.steps.len() / 4);
        let counted =
            || self.steps[settling_steps..].iter().filter(|step| step.optimum_status == Status::Optimal);
        let count = counted().count();
        let mean = |read: fn(&Step) -> f64| {
            counted().map(|step| read(step) / step.optimum - 1.0).sum::<f64>() / count as f64
        };
        self.mean_loss = (count > 0).then(|| Losses {
            settling_steps,
            tracked: mean(|step| step.objective),
            frozen: mean(|step| step.frozen),
            common_power: mean(|step| step.common_power),
        });
    }

    /// Writes the record as JSON, with no line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        Ok(serde_json::to_writer(out, self)?)
    }

    /// Writes `simulation.json`, and the same as `steps.csv` and `powers.csv`.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        folder.write("simulation.json", |out| self.write_json(out).and_then(|()| writeln!(out)))?;
        let steps = || (1usize..).zip(&self.steps);
        folder.write_csv("steps.csv", STEP_COLUMNS, steps().map(step_cells))?;
        let powers = steps().flat_map(|(number, step)| {
            step.stations
                .iter()
                .map(move |one| vec![number.to_string(), one.id.to_string(), format!("{:?}", one.power_w)])
        });
        folder.write_csv("powers.csv", &["step", "station", "power_w"], powers)
    }
}

fn failed_users(model: &Model, power: &[f64], totals: &Totals) -> usize {
    if let Some(traffic) = &totals.traffic {
        return traffic.failed_users;
    }
    let channel = model.network.channel();
    let sinrs = channel.sinr(power).into_iter().enumerate();
    sinrs.filter(|&(user, sinr)| sinr < (1.0 - LIMIT_TOLERANCE) * channel.min_sinr(user)).count()
}

fn step_cells((number, step): (usize, &Step)) -> Vec<String> {
    let Exchanged { handovers, rounds, messages, bytes } = step.exchanged;
    let mut cells = vec![number.to_string()];
    cells.extend([step.time_s, step.objective, step.optimum].map(|value| format!("{value:?}")));
    cells.push(step.optimum_status.to_string());
    cells.extend([step.frozen, step.common_power].map(|value| format!("{value:?}")));
    cells.extend([step.failed_users, step.users, handovers].map(|count| count.to_string()));
    cells.extend([rounds.into(), messages, bytes].map(|count| count.to_string()));
    cells.extend(
        [step.drawn_w, step.optimum_drawn_w, step.common_power_drawn_w].map(|watts| format!("{watts:?}")),
    );
    cells
}
