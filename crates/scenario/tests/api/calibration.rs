//! Hardware that is fitted to meters must be the hardware that made their readings.

use std::fmt::Write;

use siee_scenario::{Calibration, Error, FittedStation, Source};

const SCENARIO: &str =
    "stations = { max_power = '40 W' }\ntraffic = { loads = 'loads.csv', energy = 'energy.csv' }";

/// A radio with two cells. Each idles at 60 W and draws 150 W more at full load; the unit draws `unit` watts,
/// and 70% of that asleep.
struct Radio {
    unit: f64,
    sleeps: bool,
    has_meter: bool,
}

fn calibrate(radios: &[Radio], wrong_readings: usize) -> Result<Calibration, Error> {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut loads = "hour,cell,radio_unit,load,asleep\n".to_owned();
    let mut energy = "hour,radio_unit,energy_wh\n".to_owned();
    for (number, radio) in radios.iter().enumerate() {
        for hour in 0..200 {
            let asleep = [hour % 10 < 1, hour % 10 < 3].map(|asleep| asleep && radio.sleeps);
            let mut watts = if asleep == [true; 2] { 0.7 * radio.unit } else { radio.unit };
            for (cell, asleep) in asleep.into_iter().enumerate() {
                let load = if asleep { 0.0 } else { rng.f64() };
                watts += if asleep { 0.0 } else { 60.0 + 150.0 * load };
                writeln!(loads, "{hour},c{number}.{cell},r{number},{load},{}", u8::from(asleep)).unwrap();
            }
            let factor = if (50..50 + wrong_readings).contains(&hour) { 5.0 } else { 1.0 };
            if radio.has_meter {
                writeln!(energy, "{hour},r{number},{}", factor * watts).unwrap();
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("radios.toml", SCENARIO), ("loads.csv", &loads), ("energy.csv", &energy)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Source::open(&folder.path().join("radios.toml"))?.calibrate()
}

#[track_caller]
fn assert_is(station: &FittedStation, unit: f64, within: f64) {
    let slope = station.circuit_power_w - station.idle_power_w + 40.0 * station.inverse_efficiency;
    let found = [
        station.idle_power_w - station.sleep_power_w,
        slope,
        station.unit_power_w,
        station.unit_sleep_power_w,
    ];
    let is_near = |(found, true_one): (&f64, f64)| (found / true_one - 1.0).abs() < within;
    assert!(found.iter().zip([60.0, 150.0, unit, 0.7 * unit]).all(is_near), "{station:?}");
}

#[test]
fn the_fit_finds_the_true_watts_despite_wrong_readings() {
    let radios = [
        Radio { unit: 200.0, sleeps: true, has_meter: true },
        Radio { unit: 400.0, sleeps: true, has_meter: true },
    ];
    for (wrong_readings, within) in [(0, 0.01), (3, 0.05)] {
        let calibration = calibrate(&radios, wrong_readings).unwrap();
        assert_is(&calibration.stations[0], 200.0, within);
        assert_is(&calibration.stations[3], 400.0, within);
        assert!(
            calibration
                .stations
                .iter()
                .all(|station| station.borrowed.is_empty() && station.assumed.is_empty())
        );
        let held_out = calibration.held_out.unwrap();
        assert!(held_out.readings == 120 && held_out.error < within && held_out.one_line_error > 0.15);
    }
}

#[test]
fn a_radio_borrows_what_its_meter_does_not_show_and_says_so() {
    let radio = |sleeps, has_meter| Radio { unit: 200.0, sleeps, has_meter };
    let stations =
        calibrate(&[radio(true, true), radio(false, true), radio(false, false)], 0).unwrap().stations;
    stations.iter().for_each(|station| assert_is(station, 200.0, 0.01));
    assert_eq!(stations[2].borrowed, ["sleep"]);
    assert_eq!(stations[4].borrowed, ["idle", "load", "sleep"]);

    let alone = calibrate(&[radio(false, true)], 0).unwrap().stations;
    assert_eq!((alone[0].borrowed.len(), &alone[0].assumed[..]), (0, &["sleep"][..]));
}
