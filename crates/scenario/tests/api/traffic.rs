//! The keys and columns of traffic and of real radios' limits, and what a result says of them.

use std::f64::consts::LN_2;

use siee_core::{Settings, Status};
use siee_scenario::{Error, Folder, Model, Outcome, Scenario, Source};

use crate::common;

const GRID: &str = r#"
    radio = { bandwidth = "20 MHz", noise = "-92 dBm" }
    stations = { model = "earth-macro" }
    traffic = { demand = "2 Mbit/s" }
    layout = { hex = { stations = 7, spacing = "500 m" }, users_per_station = 4 }
    propagation = { model = "3gpp-uma", frequency = "2 GHz" }
"#;

fn source(changes: &[&str]) -> Source {
    let mut source = Source::from_text(GRID).unwrap();
    changes.iter().for_each(|change| source.set(change).unwrap());
    source
}

fn model(changes: &[&str]) -> Result<Model, Error> {
    source(changes).resolve()?.build()
}

fn solve(model: &Model) -> Outcome {
    model.solve(&Settings::default()).unwrap()
}

fn with_lists(sites: &str, users: &str, changes: &[&str]) -> Result<Scenario, Error> {
    let folder = tempfile::tempdir().unwrap();
    let lists = [("sites", sites), ("users", users)].map(|(key, text)| {
        std::fs::write(folder.path().join(key), text).unwrap();
        format!("layout.{key}={}", folder.path().join(key).display())
    });
    source(&[&["layout.hex=", "layout.users_per_station=", &lists[0], &lists[1]], changes].concat()).resolve()
}

#[test]
fn a_result_adds_up_from_its_own_rows() {
    let carriers = r#"stations.carrier=["a","a","a","b","b","b","b"]"#;
    let outcome = solve(&model(&[carriers, "carriers.b.bandwidth=5 MHz", "traffic.max_load=60%"]).unwrap());
    assert_eq!(outcome.status, Status::Optimal);
    let mut watts = 0.0;
    for station in &outcome.stations {
        let bandwidth = if station.carrier.as_deref() == Some("a") { 20e6 } else { 5e6 };
        let users = outcome.users.iter().filter(|user| user.station == station.id);
        let load: f64 =
            users.map(|user| 2e6 * LN_2 / bandwidth / 10f64.powf(user.sinr_db / 10.0).ln_1p()).sum();
        assert!((station.load.unwrap() - load).abs() < 1e-9 && load <= 0.6);
        assert_eq!(outcome.binding.as_ref().unwrap().max_load.contains(&station.id), load > 0.5995);
        watts += load * (4.7 * station.power_w + 130.0) + (1.0 - load) * 75.0;
    }
    let traffic = outcome.totals.traffic.unwrap();
    let of_carriers = outcome.carriers.iter().map(|carrier| carrier.totals.unwrap().objective).sum();
    for stated in
        [outcome.objective, outcome.totals.power_drawn_w, traffic.idle_w + traffic.sending_w, of_carriers]
    {
        assert!((stated / watts - 1.0).abs() < 1e-8);
    }
    assert_eq!((traffic.idle_w, traffic.failed_users), (525.0, 0));
    assert!(outcome.users.iter().all(|user| (user.rate_bps - 2e6).abs() < 1e-6));
    assert!(outcome.objective <= outcome.common_power.unwrap().objective);
}

#[test]
fn a_column_wins_over_a_key_and_a_key_over_a_model() {
    let sites = "x,y,Antenna model,Model,Idle power (W),min_power_dbm\n\
        0,0,K742,EARTH micro,,\n500,0,K742,,0,20\n0,9000,K742,earth-rrh,,\n";
    let users = "x,y,Demand (kbit/s),min_sinr_db\n50,0,300,\n450,0,,-3\n400,0,0,\n";
    let model = with_lists(sites, users, &["stations.max_power=5 W"]).unwrap().build().unwrap();
    let hardware: Vec<_> = model
        .network
        .hardware()
        .iter()
        .map(|one| (one.max_power(), one.circuit_power(), one.idle_power(), one.min_power()))
        .collect();
    assert_eq!(
        hardware,
        [(5.0, 56.0, Some(39.0), 0.0), (5.0, 130.0, Some(0.0), 0.1), (5.0, 84.0, Some(56.0), 0.0)]
    );
    let outcome = solve(&model);
    assert_eq!(outcome.users.iter().map(|user| user.rate_bps.round()).collect::<Vec<_>>(), [3e5, 2e6, 0.0]);
    assert!((model.network.channel().min_sinr(1) - 10f64.powf(-0.3)).abs() < 1e-15);
    assert_eq!((outcome.stations[2].drawn_w, outcome.stations[2].load), (56.0, Some(0.0)), "it idles");
}

#[test]
fn a_demand_that_may_have_a_thousands_point_is_refused_only_beside_decimal_commas() {
    let with_x =
        |x: &str| with_lists("x,y\n0,0\n", &format!("x;y;demand_kbps\n{x};0;300\n90;0;2.000\n"), &[]);
    let error = with_x("50,5").err().unwrap().to_string();
    assert!(error.contains("line 3") && error.contains("ambiguous"), "{error}");
    assert_eq!(solve(&with_x("50.5").unwrap().build().unwrap()).users[1].rate_bps.round(), 2e3);
}

#[test]
fn bad_keys_and_cells_are_refused_with_their_cause() {
    let keys: [(&[&str], &[&str]); 10] = [
        (&["stations.idle_power=131 W"], &["stations.idle_power", "above its circuit_power"]),
        (&["stations.circuit_power=70 W"], &["idle_power 75.00 W"]),
        (&["stations.min_power=21 W"], &["stations.min_power", "above its max_power"]),
        (&["stations.model=earth-mega"], &["earth-femto"]),
        (
            &["stations={max_power='1 W',circuit_power='1 W',inverse_efficiency=2}"],
            &["`idle_power` is missing"],
        ),
        (&["traffic.demand=-1 Mbit/s"], &["traffic.demand", "zero or above"]),
        (&["traffic.demand="], &["`demand` is missing"]),
        (&["traffic.max_load=90"], &["traffic.max_load", "from 0 to 1"]),
        (&["users.min_rate=1 kbit/s"], &["users.min_rate", "[traffic]"]),
        (&["users.weight=2"], &["users.weight", "[traffic]"]),
    ];
    for (changes, words) in keys {
        common::assert_refused(source(changes).resolve(), words);
    }
    let lists = [
        ("x,y,demand\n9,9,3", "has no unit"),
        ("x,y,demand (MB/s)\n9,9,3", "bytes"),
        ("x,y,demand_mbps\n9,9,-3", "zero or above"),
        ("x,y,demand_mbps\n9,9,3\n8,8,", "user \"2\" no demand"),
        ("x,y,weight\n9,9,3", "`weight`"),
    ];
    for (users, words) in lists {
        common::assert_refused(with_lists("x,y\n0,0", users, &["traffic.demand="]), &[words]);
    }
    assert!(model(&["traffic=", "stations.circuit_power=70 W"]).is_ok(), "no idle power is needed");
}

#[test]
fn an_export_has_the_same_optimum() {
    let demands = format!("traffic.demand=[{}]", ["'3 Mbit/s', '0 bit/s'"; 14].join(","));
    let floors = format!("users.min_sinr=[{}]", ["'none', '-4 dB'"; 14].join(","));
    let scenario =
        source(&[&demands, &floors, "stations.min_power=1 W", "traffic.max_load=0.8"]).resolve().unwrap();
    let folder = tempfile::tempdir().unwrap();
    scenario.export(&Folder::create(folder.path(), &[]).unwrap()).unwrap();
    let exported = Source::open(&folder.path().join("scenario.toml")).unwrap().resolve().unwrap();
    let [first, second] = [scenario, exported].map(|scenario| solve(&scenario.build().unwrap()));
    assert_eq!((first.status, &first.binding), (Status::Optimal, &second.binding));
    assert!(
        (first.objective / second.objective - 1.0).abs() < 1e-9
            && !first.binding.unwrap().min_power.is_empty()
    );
}

#[test]
fn verifying_names_each_broken_limit() {
    let model = model(&["stations.min_power=0.1 W"]).unwrap();
    let mut power: Vec<f64> = solve(&model).stations.iter().map(|station| station.power_w).collect();
    assert_eq!(model.verify(&power, 1e-6).unwrap().status, Status::Optimal);
    power[2] = 0.0;
    let found = model.verify(&power, 1e-6).unwrap();
    assert_eq!(
        (found.status, found.under_limit, found.overloaded),
        (Status::Infeasible, vec!["3".into()], vec!["3".into()])
    );
}
