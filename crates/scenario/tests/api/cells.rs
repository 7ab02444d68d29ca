//! The keys of real cells, against their formulas.

use siee_scenario::{Error, Scenario};

use crate::common::{UMA, assert_close, assert_refused, assert_warns, resolve_whole, solve};

/// Three cells of 40 W, of which the last serves nobody, and two users.
const GAINS: [[f64; 3]; 2] = [[4e-12, 5e-13, 2e-13], [3e-13, 9e-11, 6e-13]];
const NOISE: f64 = 3e-13;
const DEMAND: f64 = 4e6;

fn cells(radio: &str, stations: &str) -> Result<Scenario, Error> {
    let text = format!(
        "[radio]\nbandwidth = '10 MHz'\nnoise = '{NOISE} W'\n{radio}\n\
         [stations]\nmax_power = '40 W'\ncircuit_power = '210 W'\ninverse_efficiency = 3.5\n\
         idle_power = '180 W'\n{stations}\n[traffic]\ndemand = '{DEMAND} bit/s'\n\
         [gains]\nfile = 'gains.csv'\nrows = 'users'\nunit = 'linear'"
    );
    let gains = GAINS.map(|row| row.map(|gain| gain.to_string()).join(",")).join("\n");
    resolve_whole(text.replace("; ", "\n").as_bytes(), &[("gains.csv", gains.as_bytes())])
}

/// The watts at some powers with α = 0.52, Γ = 2 dB, a cap of 3.5 bit/s/Hz, and π = 0.15.
fn watts(power: [f64; 2]) -> f64 {
    let mut load = [0.0; 2];
    for _ in 0..60 {
        load = [0, 1].map(|own| {
            let other = 0.15 * 40.0 + 0.85 * load[1 - own] * power[1 - own];
            let disturbance = NOISE + GAINS[own][1 - own] * other + GAINS[own][2] * 0.15 * 40.0;
            let y = GAINS[own][own] * power[own] / disturbance / 10f64.powf(0.2);
            let capped = y / (1.0 + (y / ((3.5f64 / 0.52).exp2() - 1.0)).powi(4)).powf(0.25);
            DEMAND / (1e7 * 0.52 * (1.0 + capped).log2())
        });
    }
    let sending =
        [0, 1].map(|own| if load[own] > 1.0 { f64::INFINITY } else { load[own] * (3.5 * power[own] + 30.0) });
    540.0 + sending[0] + sending[1]
}

#[test]
fn capped_cells_with_reference_signals_match_their_formulas_and_no_point_of_a_grid_is_better() {
    let keys =
        "link_efficiency = 0.52; sinr_gap = '2 dB'; max_spectral_efficiency = 3.5; reference_share = 0.15";
    let outcome = solve(cells(keys, "").unwrap());
    assert_close(outcome.objective, watts([0, 1].map(|own| outcome.stations[own].power_w)), 1e-10);
    let levels = || (0..120).map(|step| 40.0 * 0.96f64.powi(step));
    let on_grid = levels().flat_map(|a| levels().map(move |b| watts([a, b]))).fold(f64::INFINITY, f64::min);
    assert!(outcome.objective <= on_grid && on_grid < 1.0001 * outcome.objective);
}

#[test]
fn a_preset_fills_in_four_keys_and_a_carriers_own_keys_win() {
    let objective = |radio: &str| solve(cells(radio, "carrier = 'A'").unwrap()).objective;
    let lte = objective("link_efficiency = 0.6; max_spectral_efficiency = 4.4; reference_share = '10%'");
    assert_eq!(objective("link = 'lte'"), lte);
    assert_eq!(objective("link = 'nr'; sinr_gap = '3 dB'; [carriers.A]; link = 'LTE'"), lte);
    assert_eq!(
        objective("link = 'nr'; [carriers.A]; max_spectral_efficiency = 4.4; reference_share = 0.1"),
        lte
    );
    assert!(objective("") < lte);
    assert_warns(&cells("", "").unwrap(), "Shannon's");
}

#[test]
fn a_radio_unit_is_drawn_once_however_many_cells_it_has() {
    let alone = solve(cells("", "").unwrap());
    let shared =
        solve(cells("", "radio_unit = ['R', 'S', 'R']; unit_power = ['90 W', '7 W', '90 W']").unwrap());
    assert_close(shared.objective - alone.objective, 97.0, 1e-9);
    assert_close(shared.stations.iter().map(|station| station.drawn_w).sum(), shared.objective, 1e-12);
}

#[test]
fn a_list_gives_units_and_a_models_watts_are_for_each_transceiver() {
    let text = format!(
        "radio = {{ bandwidth = '10 MHz', noise = '-95 dBm' }}\ntraffic.demand = '0 bit/s'\n\
         stations = {{ model = 'earth-macro', transceivers = 2 }}\nlayout.sites = 'sites.csv'\n{UMA}"
    );
    let sites = "x,y,Radio Unit,Unit Power (W),Offset\n0,0,R,50,north\n0,300,R,,south\n400,0,,8,\n";
    let scenario = resolve_whole(text.as_bytes(), &[("sites.csv", sites.as_bytes())]).unwrap();
    assert_eq!(scenario.hardware[0].max_power(), 40.0);
    assert_close(solve(scenario).objective, 3.0 * 150.0 + 58.0, 1e-12);
}

#[test]
fn bad_keys_are_refused_with_their_cause() {
    for (radio, stations, words) in [
        ("reference_share = 1.5", "", ["reference_share", "from 0 to 1"]),
        ("link = 'wifi'", "", ["link", "lte"]),
        ("link_efficiency = 60", "", ["link_efficiency", "as 0.6"]),
        ("sinr_gap = 2.3", "", ["sinr_gap", "no unit"]),
        ("max_spectral_efficiency = 0", "", ["max_spectral_efficiency", "bit/s/Hz"]),
        ("", "unit_power = '9 W'", ["unit_power", "`radio_unit`"]),
        ("", "radio_unit = 'R'; unit_power = ['9 W', '9 W', '8 W']", ["\"R\" disagree", "for \"3\""]),
        ("", "radio_unit = 'R'; unit_power = '9 W'; unit_sleep_power = '10 W'", ["\"R\"", "above"]),
        ("", "transceivers = 2", ["transceivers", "`model`"]),
    ] {
        assert_refused(cells(radio, stations), &words);
    }
}
