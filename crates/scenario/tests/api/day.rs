//! The keys and the tables of a plan.

use siee_scenario::{Day, Error, Source};

const NETWORK: &str = r#"
    radio = { bandwidth = "20 MHz", noise = "-92 dBm" }
    stations = { model = "earth-macro", sleep_power = "10 W" }
    layout = { sites = "sites.csv", users_per_station = 6 }
    propagation = { model = "3gpp-uma", frequency = "2 GHz" }
"#;
const SITES: &str = "id,x,y\nA,0,0\nB,500,0\nC,0,600\n";
/// The loads of A, B and C in two hours.
const LOADS: [[f64; 3]; 2] = [[0.25, 0.5, 0.0], [0.75, 1.0, 0.125]];

fn day_of(sites: &str, table: &str, keys: &[&str]) -> Result<Day, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("scenario.toml", NETWORK), ("sites.csv", sites), ("table.csv", table)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut source = Source::open(&folder.path().join("scenario.toml"))?;
    keys.iter().try_for_each(|key| source.set(key))?;
    source.resolve_day()
}

fn measured(table: &str) -> Result<Day, Error> {
    day_of(SITES, table, &["traffic.loads=table.csv"])
}

fn profile(value: &str, table: &str) -> Result<Vec<f64>, Error> {
    let day = day_of(SITES, table, &["traffic.demand=1Mbit/s", &format!("traffic.profile={value}")])?;
    Ok(day.periods().iter().map(|period| period.share().unwrap()).collect())
}

/// What the model makes of a period at full power, from no load.
fn loads(day: &Day, period: usize) -> Vec<f64> {
    day.replay(period, &[false; 3], &[20.0; 3]).unwrap().loads
}

#[track_caller]
fn assert_loads(day: &Day, expected: &[[f64; 3]]) {
    assert_eq!(day.periods().len(), expected.len());
    for (period, expected) in expected.iter().enumerate() {
        let found = loads(day, period);
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8),
            "{found:?} in period {period}"
        );
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("it is refused").to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn full_power_gives_back_the_measured_loads_of_any_shape_of_table() {
    for table in [
        "time,cell,load\n0:00,A,.25\n0:00,B,.5\n0:00,C,0\n1:00,C,.125\n1:00,B,1\n1:00,a,.75",
        "KPI report\n\nDatum;Uhrzeit;Cell Name;UL PRB Usage;DL PRB Usage\n31.12.2023;23:00;A;1;25\n31.12.2023;23:00;B;1;50\n\
         31.12.2023;23:00;C;1;0\n01.01.2024;00:00;A;1;75\n01.01.2024;00:00;B;1;100\n01.01.2024;00:00;C;1;12,5",
        "Date,Hour,Cell ID,Load (%)\n1/2/2023,5,A,25\n1/2/2023,5,B,50\n1/2/2023,5,C,0\n1/2/2023,6,A,75\n\
         1/2/2023,6,B,100\n1/2/2023,6,C,12.5",
        "Timestamp,C,A,B,remark\n2023-01-01T01:15Z,12.5%,75%,100%,busy\n2023-01-01T01:00Z,0%,25%,50%,quiet",
        ",A,B,C\n2023-01-01 00:00:00,.25,.5,0\n2023-01-01 01:00:00,.75,1,.125",
        "Time,A,B,C\n31 Jan 2023 23:00,25,50,0\n1 Feb 2023 00:00,75,100,12.5",
        "cell,vendor,0,1\nA,x,.25,.75\nB,x,.5,1\nC,x,0,.125",
        "Cell\t1 PM\t2 PM\nA\t25\t75\nB\t50\t100\nC\t0\t12.5",
    ] {
        assert_loads(&measured(table).unwrap_or_else(|error| panic!("{table}: {error}")), &LOADS);
    }
    let by_number = day_of(
        "x,y\n0,0\n500,0\n0,600",
        "hour,1,2,3\n7,.25,.5,0\n8,.75,1,.125",
        &["traffic.loads=table.csv"],
    );
    assert_loads(by_number.as_ref().unwrap(), &LOADS);
    assert_eq!(by_number.unwrap().periods()[1].start, "08:00");
}

#[test]
fn each_kind_of_gap_is_filled_in_its_own_way_and_counted() {
    let day = measured("time,A,B\n0:00,.2,\n1:00,NIL,.6\n3:00,.5,.4").unwrap();
    assert_loads(&day, &[[0.2, 0.2, 0.2], [0.3, 0.6, 0.6], [0.4, 0.5, 0.6], [0.5, 0.4, 0.45]]);
    let about = &day.network().about;
    let notes = about.files[1].notes.join("\n");
    for words in
        ["3 missing loads of 12 along a straight", "4 missing loads of 12 with the other cells'", "1 missing"]
    {
        assert!(notes.contains(words), "{notes}");
    }
    assert!(
        about.warnings.iter().any(|warning| warning.contains("has no load") && warning.contains("\"C\""))
    );

    let two_days = measured("time,A,B,C\n0,.1,.1,.1\n12,.8,.1,.1\n24,.1,.1,.1\n36,,.1,.1").unwrap();
    assert_loads(&two_days, &[[0.1; 3], [0.8, 0.1, 0.1], [0.1; 3], [0.8, 0.1, 0.1]]);
}

#[test]
fn a_doubtful_table_of_loads_is_refused_with_its_place() {
    for (table, words) in [
        ("time,A,B,C\n0:00,.2,1.2,.1", "could be a share or per cent"),
        ("time,A,B,C\n0:00,20,120,10", "line 2, column \"B\""),
        ("time,A,B,C\n0:00,.2,-1,.1", "is not from 0 to 100%"),
        ("time,A,B,C\n0:00,.2,busy,.1", "is not a number"),
        ("time,A,B,C\n0:00,.2,.2,.1\nlater,.2,.2,.1", "line 3, column \"time\""),
        ("time,A\n2023-01-01 0:00,.2\n2023-01-01 1:00,.2\n2032-01-01 2:00,.2", "mistyped date"),
        ("time,cell,load\n0:00,X,.2", "no station has a load"),
        ("time,cell,load\n0:00,A,.2\n0:00,A,.3\n0:00,A,.4", "repeat a cell and a time"),
        ("x,y\n1,2", "found no loads by cell and time"),
    ] {
        assert_refused(measured(table), words);
    }
    let keys = ["traffic.loads=table.csv", "traffic.unit=%"];
    assert_loads(&day_of(SITES, "time,A,B,C\n0:00,.2,1.2,.1", &keys).unwrap(), &[[0.002, 0.012, 0.001]]);
    let keys = ["traffic.loads=table.csv", "users.serving=A"];
    assert_refused(day_of(SITES, "time,A,B,C\n0:00,.2,.2,0", &keys), "no user to give it to: \"B\"");
}

#[test]
fn a_profile_is_a_list_a_file_or_the_built_in_day() {
    let expected = [0.25, 0.5, 1.0, 0.75];
    assert_eq!(profile("[0.25, '50%', 1, 0.75]", "").unwrap(), expected);
    for table in [
        "0.25\n0.5\n1\n0.75",
        "Anteil\n0,25\n0,5\n1,0\n0,75",
        "0.25,0.5,1,0.75",
        "0,25\n6,50\n12,100\n18,75",
        "hour,traffic (%)\n0,25\n6,50\n12,100\n18,75",
        "time;relative\n18:00;0,75\n00:00;0,25\n06:00;0,5\n12:00;1",
    ] {
        assert_eq!(
            profile("table.csv", table).unwrap_or_else(|error| panic!("{table}: {error}")),
            expected,
            "{table}"
        );
    }
    let daily = profile("daily", "").unwrap();
    assert!(daily.len() == 24 && daily[22] == 1.0 && daily[5] < 0.1);
    assert_refused(profile("[15, 40]", ""), "item 1");
    assert_refused(profile("[]", ""), "from 1 to");
    assert_refused(profile("weekly", ""), "a list, a file, or");
    assert_refused(profile("table.csv", "time,share\n0:00,.2\n1:00,.3"), "do not fill one day");
    assert_refused(profile("table.csv", "time,share\n0:00,.2\n12:00,"), "the share is missing");
}

const TWO_OPERATORS: &str = "id,x,y,operator,band,always on,sleep_power_w\nA,0,0,one,800,,\nB,500,0,one,1800,yes,\n\
    C,0,600,two,1800,no,3\nD,300,600,one,1800,,\n";

#[test]
fn stations_are_always_on_by_key_column_or_carrier_and_users_stay_with_their_operator() {
    let with = |key: &str| day_of(TWO_OPERATORS, "", &["traffic.demand=1Mbit/s", key]);
    let sleep_powers = |key: &str| [0, 1, 2, 3].map(|station| with(key).unwrap().sleep_power(station));
    assert_eq!(sleep_powers("stations.always_on=true"), [None, None, Some(3.0), None]);
    assert_eq!(sleep_powers("carriers.\"one 800\".always_on=true"), [None, None, Some(3.0), Some(10.0)]);
    assert_refused(with("stations.sleep_power="), "`sleep_power` is missing for station \"A\"");
    assert_refused(with("stations.sleep_power=80 W"), "above its idle_power");

    let day = with("plan.max_coupling_loss=120 dB").unwrap();
    let allowed = [(1, 2e-12), (1, 5e-13), (2, 1e-6), (0, 1e-20)]
        .map(|(station, gain)| day.may_serve(0, station, gain));
    assert_eq!(allowed, [true, false, false, true]);
    let warnings = day.network().about.warnings.join("\n");
    assert!(warnings.contains("no user has a `min_sinr`") && !warnings.contains("coverage layer"));
}

#[test]
fn dropped_users_hear_every_carrier_and_keep_the_gains_that_a_solve_gives_them() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sites.csv"), TWO_OPERATORS).unwrap();
    std::fs::write(folder.path().join("scenario.toml"), NETWORK).unwrap();
    let mut source = Source::open(&folder.path().join("scenario.toml")).unwrap();
    source.set("traffic.demand=1Mbit/s").unwrap();
    source.set("users.leave_out_below=25 dB").unwrap();
    let plain = source.resolve().unwrap();
    let day = source.resolve_day().unwrap();
    assert!(plain.gains.users() < 24 && plain.users.serving.as_deref() == Some(day.usual_serving()));
    for user in 0..plain.gains.users() {
        assert!(
            plain.gains.heard_by(user).all(|(station, gain)| day.network().gains.get(user, station) == gain)
        );
        assert_eq!(day.network().gains.heard_by(user).filter(|&(_, gain)| gain > 0.0).count(), 4);
    }
}

#[test]
fn a_fresh_drop_shows_the_hole_that_a_sleeper_leaves() {
    let keys = ["traffic.demand=1Mbit/s", "layout.cell_radius=200 m"];
    let day = day_of("x,y\n0,0\n90000,0", "", &keys).unwrap();
    let check = day.coverage_check().unwrap();
    let covered =
        |power: f64, asleep: bool| check.measure(&[20.0, power], &[0.5, 0.0], &[false, asleep]).covered;
    assert_eq!([covered(0.0, false), covered(0.0, true), covered(1e-12, false)], [1.0, 0.5, 0.5]);
}
