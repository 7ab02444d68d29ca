//! A small network with measured loads, for the tests of plans ahead and of backtests.

use siee_core::Settings;
use siee_plan::{Draft, Plan};
use siee_scenario::{Error, History, Source};
use tempfile::TempDir;

/// Cells 1 and 2 stay on for coverage, and cells 3 and 4 share their masts on another carrier.
const SCENARIO: &str = "
    radio = { bandwidth = '10 MHz', noise = '-95 dBm', link = 'lte' }
    gains = { file = 'gains.csv', rows = 'users', unit = 'loss_dB' }
    users = { serving = [1, 1, 2, 2, 3, 3, 4, 4] }
    traffic = { loads = 'loads.csv', max_load = 0.8 }
    plan = { handover = 'strongest', price_per_kwh = 0.25 }
    [stations]
    max_power = '40 W'
    min_power = '10 W'
    circuit_power = '210 W'
    inverse_efficiency = 3.5
    idle_power = '180 W'
    sleep_power = '110 W'
    carrier = ['low', 'low', 'mid', 'mid']
    always_on = [true, true, false, false]";
const LOSSES: &str = "110,135,112,140\n118,130,120,136\n133,112,138,114\n131,120,137,121\n";

pub(crate) struct Network {
    pub folder: TempDir,
    pub source: Source,
}

/// The label of an hour, counted from the midnight before Monday, 2 March 2026.
pub(crate) fn time(hour: usize) -> String {
    format!("2026-03-{:02} {:02}:00", 2 + hour / 24, hour % 24)
}

/// A day with a quiet night and a busy evening, and a little noise that is the same on every call.
pub(crate) fn usual_load(hour: usize, cell: usize) -> f64 {
    let noise = fastrand::Rng::with_seed((4 * hour + cell) as u64).f64();
    (0.3 - 0.25 * ((hour as f64 - 4.0) * std::f64::consts::TAU / 24.0).cos()) * (0.9 + 0.2 * noise)
}

/// A table of the four cells' loads in some hours, in which a load that is not a number is left out.
pub(crate) fn table(hours: std::ops::Range<usize>, load: impl Fn(usize, usize) -> f64) -> String {
    let rows = hours.flat_map(|hour| (0..4).map(move |cell| (hour, cell)));
    let rows = rows.filter(|&(hour, cell)| !load(hour, cell).is_nan());
    rows.fold("time,cell,load\n".to_owned(), |all, (hour, cell)| {
        all + &format!("{},{},{}\n", time(hour), cell + 1, load(hour, cell))
    })
}

impl Network {
    pub(crate) fn new(loads: &str, keys: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [("town.toml", SCENARIO), ("gains.csv", &LOSSES.repeat(2)), ("loads.csv", loads)]
        {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let mut source = Source::open(&folder.path().join("town.toml")).unwrap();
        keys.iter().for_each(|key| source.set(key).unwrap());
        Self { folder, source }
    }

    pub(crate) fn with_file(self, name: &str, text: &str) -> Self {
        std::fs::write(self.folder.path().join(name), text).unwrap();
        self
    }

    pub(crate) fn history(&self) -> History {
        self.source.resolve_history(None).unwrap()
    }

    pub(crate) fn ahead(&self, hours: f64, from: Option<&str>) -> Result<Plan, Error> {
        let day = self.source.resolve_history(None)?.ahead(hours, from)?;
        Draft::search(&day, &())?.prove_here(&Settings::default(), &())
    }
}
