//! Seeded Monte Carlo drops over any keys of a scenario.
//!
//! A drop's row depends on the plan and on its own number alone, so threads, shards and restarts
//! cannot change it.

mod journal;
mod plan;
mod results;
mod row;

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Mutex;

use plan::MOST_DROPS;
pub use plan::{Plan, Variation};
use rayon::prelude::*;
pub use results::{Results, Summary};
use row::Row;
use siee_core::Settings;
pub use siee_scenario::Shard;
use siee_scenario::{Error, Folder, Scenario, Source, Value};

use crate::{Comparison, Policy, Result};

/// A checked plan, ready to run.
pub struct Sweep {
    source: Source,
    settings: Settings,
    plan: Plan,
    inputs: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl Sweep {
    /// Resolves the first drop of every point, so that a bad value is refused before any work.
    /// Without a number of `drops`, a layout gets 100, and fixed gains 1. With traffic, the `policies` are
    /// siee, full power and the common power, whichever are asked for.
    pub fn new(
        source: Source,
        variations: Vec<Variation>,
        drops: Option<usize>,
        settings: Settings,
        policies: &[Policy],
    ) -> Result<Self> {
        let drops = drops.unwrap_or(if source.has("layout") { 100 } else { 1 });
        if drops > 1 && !source.has("layout") {
            return Err(Error::new("the gains come from a file, so every drop would be the same")
                .hint("use a [layout], or --drops 1"));
        }
        for (at, Variation { key, .. }) in variations.iter().enumerate() {
            if key.eq_ignore_ascii_case("layout.seed")
                || variations[..at].iter().any(|earlier| earlier.key.eq_ignore_ascii_case(key))
            {
                return Err(Error::new(format!("{key} is varied already"))
                    .hint("give each key once; the drops vary the seed"));
            }
        }
        let seed = if source.has("layout.seed") { source.number("layout.seed") } else { Some(1.0) };
        let first_seed = seed
            .ok_or_else(|| Error::new("a sweep needs a plain number below 2⁵³ here").at("layout.seed"))?
            as u64;
        let paper = (settings.theta, settings.delta1, settings.delta2);
        let Settings { method, tolerance, max_rounds, .. } = settings;
        let is_of_traffic = |variation: &Variation| variation.key.to_lowercase().starts_with("traffic");
        let traffic = source.has("traffic") || variations.iter().any(is_of_traffic);
        let policies = match traffic {
            true => Policy::WITH_TRAFFIC.to_vec(),
            false => Policy::ALL.iter().copied().filter(|policy| policies.contains(policy)).collect(),
        };
        let plan = Plan {
            scenario: String::new(),
            variations,
            drops,
            first_seed,
            policies,
            traffic,
            assumptions: Vec::new(),
            method,
            tolerance,
            max_rounds,
            paper,
            fingerprint: 0,
        };
        if !(1..=MOST_DROPS).contains(&plan.tasks()) {
            return Err(Error::new(format!(
                "a sweep has from 1 to {MOST_DROPS} drops over all its points, not {}",
                plan.tasks()
            )));
        }

        let mut sweep = Self { source, settings, plan, inputs: Vec::new(), warnings: Vec::new() };
        let mut checksum = crc32fast::Hasher::new();
        for point in 0..sweep.plan.points() {
            let scenario = sweep.scenario(point, 0)?;
            add_to_checksum(&scenario, &mut checksum);
            let model = scenario.build()?;
            sweep.settings.validate(model.network.channel())?;
            for assumption in model.assumptions() {
                if !sweep.plan.assumptions.contains(&assumption) {
                    sweep.plan.assumptions.push(assumption);
                }
            }
            sweep.plan.scenario = model.about.name;
            sweep.inputs.extend(model.about.inputs);
            sweep.warnings.extend(model.about.warnings);
        }
        sweep.warnings.sort();
        sweep.warnings.dedup();
        sweep.plan.fingerprint = checksum.finalize();
        Ok(sweep)
    }

    /// The files that it reads.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// What looked doubtful in the points' first drops.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Runs a shard on all threads. With a folder, each drop is journalled there as it ends, and those
    /// that are there already are not run again. `observe` gets the drops done and due, and may stop the
    /// sweep.
    pub fn run(
        &self,
        shard: Shard,
        folder: Option<&Folder>,
        observe: impl Fn(usize, usize) -> ControlFlow<()> + Sync,
    ) -> Result<Results> {
        let mut rows = BTreeMap::new();
        let mut plan = self.plan.clone();
        let path =
            folder.map(|folder| folder.file(&format!("{}.journal", shard.name("sweep")))).transpose()?;
        let open = |path: PathBuf| journal::open(&path, &mut plan, &mut rows, |rows| self.reproduces(rows));
        let journal = path.map(open).transpose()?;
        let tasks = shard.of(self.plan.tasks());
        let (due, left): (usize, Vec<usize>) =
            (tasks.len(), tasks.filter(|task| !rows.contains_key(task)).collect());
        let shared = Mutex::new((journal, rows));
        // An error of `None` is the observer's wish to stop.
        let ended: std::result::Result<(), Option<Error>> =
            left.into_par_iter().with_max_len(16).try_for_each(|task| {
                let row = self.row(task, &plan.policies).map_err(Some)?;
                let (journal, rows) = &mut *shared.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                journal.iter_mut().try_for_each(|journal| journal.append(&row)).map_err(Some)?;
                rows.insert(task, row);
                if observe(rows.len(), due).is_break() { Err(None) } else { Ok(()) }
            });
        let (journal, rows) = shared.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        journal.map(|mut journal| journal.sync()).transpose()?;
        ended.err().flatten().map_or(Ok(()), Err)?;
        Ok(Results::new(plan, shard, rows))
    }

    /// Whether running each point's first drops again gives the rows that the journal has.
    fn reproduces(&self, rows: &BTreeMap<usize, Row>) -> bool {
        const CHECKED: usize = 8;
        let drops = self.plan.drops;
        let of_point = |point: usize| rows.range(point * drops..(point + 1) * drops).take(CHECKED);
        (0..self.plan.points()).flat_map(of_point).all(|(&task, stored)| {
            self.row(task, &[Policy::Siee, Policy::FullPower]).is_ok_and(|row| row.agrees_with(stored))
        })
    }

    fn scenario(&self, point: usize, drop: usize) -> Result<Scenario> {
        let mut source = self.source.clone();
        for (variation, value) in self.plan.variations.iter().zip(self.plan.values(point)) {
            source.set(&format!("{}={value}", variation.key))?;
        }
        if drop > 0 {
            source.set_value("layout.seed", Value::Text((self.plan.first_seed + drop as u64).to_string()))?;
        }
        source.resolve()
    }

    fn row(&self, task: usize, policies: &[Policy]) -> Result<Row> {
        let point = task / self.plan.drops;
        let drop = task % self.plan.drops;
        let model = self.scenario(point, drop)?.build().map_err(|error| error.at(format!("drop {drop}")))?;
        let outcome = model.solve(&self.settings)?;
        Ok(Row::new(task, &outcome, &Comparison::new(&model, &outcome, policies)))
    }
}

fn add_to_checksum(
    Scenario { gains, noise, users, hardware, about, .. }: &Scenario,
    checksum: &mut crc32fast::Hasher,
) {
    let min_powers = hardware.iter().map(|station| station.min_power());
    let has_least = min_powers.clone().any(|least| least > 0.0);
    let traffic = users.traffic.iter().flat_map(|traffic| {
        let idle_powers = hardware.iter().filter_map(|station| station.idle_power());
        traffic.demand.iter().copied().chain(idle_powers).chain([traffic.max_load])
    });
    let unit_shares = hardware.iter().map(|station| station.unit_share()).filter(|&watts| watts > 0.0);
    let limits = min_powers.filter(|_| has_least).chain(users.min_sinr.iter().flatten().copied());
    let hardware = hardware
        .iter()
        .flat_map(|station| [station.max_power(), station.circuit_power(), station.inverse_efficiency()]);
    let per_user = users.weight.iter().chain(&users.min_rate).flatten().copied();
    let of_users = per_user.chain(users.serving.iter().flatten().map(|&station| station.into()));
    let carriers = about.several_carriers().into_iter().flat_map(|carriers| {
        let settings = carriers.list.iter().flat_map(|carrier| [carrier.bandwidth, carrier.noise]);
        settings.chain(carriers.of_station.iter().map(|&carrier| carrier.into()))
    });
    let of_network = gains.values().iter().copied().chain([*noise, about.bandwidth]).chain(hardware);
    let numbers = of_network.chain(of_users).chain(carriers).chain(limits).chain(traffic);
    // Only what differs from an ideal cell counts, so that journals from before those keys still resume.
    let curves =
        users.curves.iter().flatten().flat_map(|curve| {
            [curve.efficiency(), curve.gap(), curve.max_spectral_efficiency().unwrap_or(0.0)]
        });
    let cells = curves.chain(about.reference_shares.iter().copied()).chain(unit_shares);
    for number in numbers.chain(cells) {
        checksum.update(&number.to_le_bytes());
    }
}
