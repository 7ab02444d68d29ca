//! Scenarios in scratch folders.

pub(crate) mod readers;

use std::path::{Path, PathBuf};

use siee_core::{Settings, Status};
use siee_scenario::{Error, Outcome, Scenario, Source};

/// The matrix in all of `files/`, over 2³⁶.
pub(crate) const H: [[f64; 3]; 4] = [[64.0, 1.0, 0.0], [2.0, 32.0, 3.0], [0.0, 4.0, 48.0], [5.0, 40.0, 6.0]];

pub(crate) const COMMON: &str = r#"
[radio]
bandwidth = "1 MHz"
noise = "1e-13 W"

[stations]
max_power = "1 W"
circuit_power = "1 W"
inverse_efficiency = 2
"#;

pub(crate) const UMA: &str = "[propagation]\nmodel = '3gpp-uma'\nfrequency = '2 GHz'\n";

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)
}

/// Resolves `COMMON` and `rest` in a folder with these files.
pub(crate) fn resolve(rest: &str, files: &[(&str, &[u8])]) -> Result<Scenario, Error> {
    resolve_whole(format!("{COMMON}{rest}").as_bytes(), files)
}

pub(crate) fn resolve_whole(scenario: &[u8], files: &[(&str, &[u8])]) -> Result<Scenario, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in [("scenario.toml", scenario)].iter().chain(files) {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    Source::open(&folder.path().join("scenario.toml"))?.resolve()
}

/// Reads `bytes` as the file `gains`, with these further keys of `[gains]`.
pub(crate) fn gains(bytes: impl AsRef<[u8]>, keys: &str) -> Result<Scenario, Error> {
    resolve(&format!("[gains]\nfile = 'gains'\n{}", keys.replace("; ", "\n")), &[("gains", bytes.as_ref())])
}

/// Reads `bytes` as a list of sites, with these further keys of `[layout]`.
pub(crate) fn sites(bytes: impl AsRef<[u8]>, keys: &str) -> Result<Scenario, Error> {
    resolve(&format!("[layout]\nsites = 'sites.csv'\n{keys}\n{UMA}"), &[("sites.csv", bytes.as_ref())])
}

#[track_caller]
pub(crate) fn solve(scenario: Scenario) -> Outcome {
    let mut settings = Settings::default();
    settings.tolerance = 1e-10;
    let outcome = scenario.build().unwrap().solve(&settings).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    outcome
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} against {expected}");
}

#[track_caller]
pub(crate) fn assert_warns(scenario: &Scenario, words: &str) {
    let warnings = &scenario.about.warnings;
    assert!(warnings.iter().any(|warning| warning.contains(words)), "{warnings:?} lack {words:?}");
}

/// Users × stations.
pub(crate) fn rows(scenario: &Scenario) -> Vec<Vec<f64>> {
    let row = |user| {
        let mut row = vec![0.0; scenario.gains.stations()];
        scenario.gains.heard_by(user).for_each(|(station, gain)| row[station] = gain);
        row
    };
    (0..scenario.gains.users()).map(row).collect()
}

#[track_caller]
pub(crate) fn assert_refused(outcome: Result<Scenario, Error>, words: &[&str]) {
    let message =
        outcome.and_then(Scenario::build).map(drop).expect_err("this should be refused").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

pub(crate) fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}
