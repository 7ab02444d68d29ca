//! From `siee inspect` to a solved network.

use crate::common::{optimal, run};

const FILES: &str = "crates/scenario/tests/files";
const ANSWERS: [(&str, &str); 13] = [
    ("bandwidth", "'20 MHz'"),
    ("noise_figure", "'9 dB'"),
    ("max_power", "'20 W'"),
    ("circuit_power", "'130 W'"),
    ("inverse_efficiency", "4.7"),
    ("rows", "'users'"),
    ("unit", "'linear'"),
    ("slice", "1"),
    ("reference_power", "'15 dBm'"),
    ("model", "'3gpp-uma'"),
    ("frequency", "'2 GHz'"),
    ("electrical_tilt", "'6 deg'"),
    ("indoor", "0.8"),
];

fn filled_in(scenario: &str) -> String {
    let fill = |text: String, (key, value): &(&str, &str)| {
        text.replace(&format!("\n{key} = \"FILL IN\""), &format!("\n{key} = {value}"))
    };
    ANSWERS.iter().fold(scenario.to_owned(), fill)
}

#[test]
fn its_scenario_is_refused_as_printed_and_solves_once_filled_in() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = folder.path().join("scenario.toml");
    for (file, says, stations) in [
        ("sites.csv", "azimuth = \"azimuth\"", 3),
        ("cells.geojson", "downtilt = \"tilt\"", 1),
        ("rsrp.csv", "averaged: 1", 2),
        ("pandas-named.csv", "4 × 3", 3),
        ("cube.npy", "2 slices", 3),
        ("octave.mat", "Octave", 2),
        ("two.xlsx --part H", "\"north\"", 3),
    ] {
        let inspected = run(&format!("inspect {}/{FILES}/{file}", env!("CARGO_MANIFEST_DIR")));
        inspected.assert(0, says);
        std::fs::write(&scenario, &inspected.out).unwrap();
        run(&format!("solve {}", scenario.display())).assert(2, "FILL IN");
        std::fs::write(&scenario, filled_in(&inspected.out)).unwrap();
        let result = optimal(&format!("solve {}", scenario.display()));
        assert_eq!(result["stations"].as_array().unwrap().len(), stations, "{file}");
    }
}

#[test]
fn a_choice_of_parts_is_left_to_the_user() {
    run(&format!("inspect {FILES}/two.npz")).assert(2, "--part");
    let inspection = run(&format!("inspect {FILES}/two.npz --part other --json")).json(0);
    assert!(
        inspection["kind"] == "matrix" && inspection["reading"]["unused"][0] == "H (4 × 3)",
        "{inspection}"
    );
}

#[test]
fn measurements_without_cells_are_not_taken_for_sites() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "lat,lon,rsrp\n50.1,8.6,-90\n50.2,8.6,-80").unwrap();
    run(&format!("inspect {}", file.path().display())).assert(2, "of which cell");
}

#[test]
fn a_solve_shows_and_records_how_its_file_was_read() {
    let solved = run("solve examples/two-carriers.toml --json");
    assert!(solved.err.contains("earfcn = \"DL EARFCN\""), "{}", solved.err);
    assert_eq!(solved.json(0)["files"][0]["unused"][0], "Vendor");
}
