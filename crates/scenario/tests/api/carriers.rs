//! Only stations of one carrier interfere, and each carrier has a frequency, a bandwidth and a noise.

use siee_scenario::{Folder, Scenario, Source};

use crate::common::{self, assert_close, assert_refused, assert_warns, gains, resolve, rows, sites, solve};

/// Stations 1 and 2 are on one carrier, and 3 and 4 on another.
const MATRIX: &str = "9e-10 1e-11 8e-10 2e-11\n2e-11 5e-10 1e-11 9e-10\n\
    9e-10 3e-11 4e-10 5e-11\n1e-11 6e-10 2e-11 7e-10";

fn matrix(keys: &str) -> Result<Scenario, siee_scenario::Error> {
    let scenario = format!(
        "radio = {{ bandwidth = '1 MHz', noise = '1e-13 W' }}
        stations = {{ max_power = '1 W', circuit_power = '1 W', inverse_efficiency = 2, carrier = [7, 7, 'b', 'b'] }}
        gains = {{ file = 'gains', rows = 'users', unit = 'linear' }}
        {keys}"
    );
    common::resolve_whole(scenario.as_bytes(), &[("gains", MATRIX.as_bytes())])
}

/// Two masts with a row for each of these texts under `columns`.
fn masts(columns: &str, cells: &[&str]) -> String {
    let rows =
        ["0,0", "900,0"].map(|at| cells.iter().map(|cell| format!("{at},{cell}\n")).collect::<String>());
    format!("x,y,{columns}\n{}", rows.concat())
}

fn names_and_megahertz(scenario: &Scenario) -> Vec<(String, f64)> {
    let list = &scenario.about.carriers.as_ref().unwrap().list;
    list.iter().map(|one| (one.name.clone(), (one.frequency.unwrap() / 1e4).round() / 100.0)).collect()
}

#[test]
fn each_carrier_has_the_optimum_of_its_own_gains_bandwidth_and_noise() {
    let whole = solve(matrix("carriers.b = { bandwidth = '5 MHz', noise = '2e-12 W' }").unwrap());
    let alone = |text: &str, radio: &str| {
        let scenario = common::COMMON.replace("1 MHz\"\nnoise = \"1e-13", radio)
            + "[gains]\nfile = 'gains'\nrows = 'users'\nunit = 'linear'";
        solve(common::resolve_whole(scenario.as_bytes(), &[("gains", text.as_bytes())]).unwrap())
    };
    let parts = [
        alone("9e-10 1e-11\n2e-11 5e-10", "1 MHz\"\nnoise = \"1e-13"),
        alone("4e-10 5e-11\n2e-11 7e-10", "5 MHz\"\nnoise = \"2e-12"),
    ];
    for (carrier, part) in whole.carriers.iter().zip(&parts) {
        let totals = carrier.totals.unwrap();
        assert_close(totals.objective, part.objective, 1e-9);
        assert_close(totals.total_rate_bps, part.totals.total_rate_bps, 1e-4);
        assert_close(totals.energy_per_bit_j, part.totals.energy_per_bit_j, 1e-9);
    }
    for (user, own) in whole.users.iter().zip(parts.iter().flat_map(|part| &part.users)) {
        assert_close(user.rate_bps, own.rate_bps, 1e-4);
    }
    assert_close(whole.objective, parts[0].objective + parts[1].objective, 1e-9);
    let labels: Vec<_> = whole.stations.iter().map(|station| station.carrier.as_deref().unwrap()).collect();
    assert_eq!(labels, ["7", "7", "b", "b"]);
}

#[test]
fn noise_follows_the_bandwidth_and_a_floor_is_in_its_carriers_bits() {
    let keys =
        "carriers.b.bandwidth = '4 MHz'\nusers.min_rate = ['0 bit/s', '0 bit/s', '20 Mbit/s', '0 bit/s']";
    let outcome = solve(matrix(keys).unwrap());
    assert_close(outcome.carriers[1].noise_w, 4e-13, 1e-12);
    assert_close(outcome.users[2].rate_bps, 20e6, 1e-4);
}

#[test]
fn a_user_goes_to_the_strongest_station_of_any_carrier_or_of_its_own() {
    let serving = |keys: &str| matrix(keys).unwrap().users.serving.unwrap();
    assert_eq!(serving(""), [0, 1, 2, 3]);
    assert_eq!(serving("users.serving = 'strongest'"), [0, 3, 0, 3]);
    assert_eq!(serving("users.carrier = ['b', 7, 7, 7]"), [2, 1, 0, 1]);
    assert_refused(matrix("users.carrier = 'c'"), &["no station is on the carrier \"c\""]);
    assert_refused(matrix("carriers.c.noise = '1 W'"), &["no station is on the carrier \"c\""]);
}

#[test]
fn a_dropped_user_stays_on_its_home_carrier_and_hears_no_other() {
    let scenario = sites(masts("EARFCN", &["6300", "3050"]), "users_per_station = 20").unwrap();
    let serving = scenario.users.serving.as_ref().unwrap();
    for (user, row) in rows(&scenario).iter().enumerate() {
        let carrier = user / 20 % 2;
        assert_eq!(serving[user] as usize % 2, carrier);
        assert!((0..4).all(|station| (row[station] > 0.0) == (station % 2 == carrier)));
    }
}

#[test]
fn a_column_gives_the_carriers_and_their_frequencies() {
    let cases = [
        ("DL_EARFCN", ["6300", "1300"], [("6300", 806.0), ("1300", 1815.0)]),
        ("NR-ARFCN", ["636666", "152690"], [("636666", 3549.99), ("152690", 763.45)]),
        ("Frequency (GHz)", ["0.8", "2.6"], [("0.8", 800.0), ("2.6", 2600.0)]),
        ("Band", ["L800", "2600 MHz"], [("L800", 800.0), ("2600 MHz", 2600.0)]),
        ("Operator", ["Red", "Blue"], [("Red", 2000.0), ("Blue", 2000.0)]),
        ("radio,channel", ["LTE,100", "UMTS,100"], [("LTE 100", 2120.0), ("UMTS 100", 2000.0)]),
        ("mcc,mnc", ["262,01", "262,2"], [("01", 2000.0), ("2", 2000.0)]),
    ];
    for (columns, cells, expected) in cases {
        let scenario = sites(masts(columns, &cells), "").unwrap();
        assert_eq!(
            names_and_megahertz(&scenario),
            expected.map(|(name, at)| (name.to_owned(), at)),
            "{columns}"
        );
        assert_eq!(scenario.about.carriers.unwrap().of_station, [0, 1, 0, 1], "{columns}");
    }
    let off = sites(masts("EARFCN", &["6300", "1300"]), "columns = { carrier = false }").unwrap();
    assert!(off.about.carriers.is_none());
    assert_warns(&off, "no azimuth");
}

#[test]
fn lists_of_technologies_are_no_carriers_and_gsm_channels_are() {
    let lists = sites(masts("technology", &["3G/4G", "4G"]), "").unwrap();
    assert!(lists.about.carriers.is_none());
    assert_warns(&lists, "\"technology\"");
    assert_warns(&sites(masts("BCCH", &["4", "777"]), "").unwrap(), "[propagation]: \"4\", \"777\"");
}

#[test]
fn the_path_loss_is_that_of_each_carriers_frequency() {
    let scenario = "[layout]\nsites = 'sites.csv'\nusers = 'users.csv'\n[propagation]\nmodel = '3gpp-uma'\n\
        line_of_sight = 'never'\nshadowing = '0 dB'";
    let files: [(&str, &[u8]); 2] = [
        ("sites.csv", b"x,y,freq_mhz\n0,0,800\n0,0,3200"),
        ("users.csv", b"x,y,carrier\n400,0,800\n400,0,3200"),
    ];
    let found = resolve(scenario, &files).unwrap();
    assert_eq!(found.users.serving.as_ref().unwrap(), &[0, 1]);
    assert_close(rows(&found)[0][0] / rows(&found)[1][1], 16.0, 1e-12);
}

#[test]
fn bandwidths_come_from_the_table_and_overlapping_channels_are_warned_of() {
    let scenario = sites(masts("earfcn,Bandwidth (MHz)", &["1300,20", "1350,10"]), "").unwrap();
    let bandwidths: Vec<_> =
        scenario.about.carriers.iter().flat_map(|all| &all.list).map(|one| one.bandwidth).collect();
    assert_eq!(bandwidths, [20e6, 10e6]);
    assert_warns(&scenario, "overlap");
}

#[test]
fn an_export_has_the_same_carriers_and_the_same_optimum() {
    let scenario =
        matrix("carriers.b = { bandwidth = '5 MHz', noise = '2e-12 W' }\nusers.min_rate = '4 Mbit/s'")
            .unwrap();
    let folder = tempfile::tempdir().unwrap();
    scenario.export(&Folder::create(folder.path(), &[]).unwrap()).unwrap();
    let exported = Source::open(&folder.path().join("scenario.toml")).unwrap().resolve().unwrap();
    assert_eq!(rows(&exported)[0], [9e-10, 1e-11, 0.0, 0.0]);
    let [before, after] = [scenario, exported].map(solve);
    assert_close(after.objective, before.objective, 1e-9);
    assert_close(after.totals.total_rate_bps, before.totals.total_rate_bps, 1e-6);
}

#[test]
fn a_network_without_interference_is_warned_of() {
    let outcome = solve(gains("1e-9 0\n0 1e-9", "rows = 'users'; unit = 'linear'").unwrap());
    assert!(outcome.warnings.concat().contains("no user hears an interferer"));
}
