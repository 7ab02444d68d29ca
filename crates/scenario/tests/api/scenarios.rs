//! Scenario files, changes to them, and lists of powers.

use siee_scenario::{Error, Scenario, Source};

use crate::common::{COMMON, assert_refused, fixture, resolve_whole, utf16};

const GAINS: &str = "[gains]\nfile = \"g.csv\"\nrows = \"users\"\nunit = \"linear\"\n";

fn read(scenario: impl AsRef<[u8]>) -> Result<Scenario, Error> {
    resolve_whole(scenario.as_ref(), &[("g.csv", b"1e-9,0\n1e-11,1e-9")])
}

fn changed(from: &str, to: &str) -> Result<Scenario, Error> {
    read(format!("{COMMON}{GAINS}").replacen(from, to, 1))
}

#[test]
fn ordinary_ways_of_typing_a_scenario_give_the_same_one() {
    let clean = format!("{COMMON}{GAINS}");
    let typed = [
        utf16(&clean.replace('\n', "\r\n")),
        [b"# M\xfcnchen\n", clean.as_bytes()].concat(),
        clean.replace("[radio]", "[Radio]").replace("rows = \"users\"", "ROWS = \"Users\"").into_bytes(),
        clean
            .replace("1 MHz", "1000khz")
            .replace("\"1 W\"", "\"1,0\u{a0}W\"")
            .replace("= 2", "= 2,0")
            .into_bytes(),
        clean
            .replace("\"1 MHz\"", "“1 MHz”")
            .replace("noise =", "noise\u{a0}=")
            .replace("g.csv", ".\\\\g.csv")
            .into_bytes(),
    ];
    let expected = read(&clean).unwrap();
    for scenario in typed.map(|bytes| read(bytes).unwrap()) {
        assert_eq!(
            (scenario.noise, scenario.about.bandwidth, &scenario.hardware),
            (expected.noise, 1e6, &expected.hardware)
        );
    }
}

#[test]
fn each_mistake_is_named_with_its_file_line_and_key() {
    let cases: [(&str, &str, &[&str]); 13] = [
        ("max_power = \"1 W\"", "max_power = 20", &["line 7, stations.max_power", "no unit", "\"20 W\""]),
        ("max_power = \"1 W\"", "max_power = \"1 MW\"", &["line 7", "mW for milliwatts"]),
        ("max_power = \"1 W\"", "max_power = [\"1 W\"]", &["1 values, but there are 2 stations"]),
        ("max_power = \"1 W\"", "max_power = [\"1 W\", \"-1 W\"]", &["item 2", "above zero"]),
        ("circuit_power = \"1 W\"", "circuit_power = \"0 W\"", &["line 8", "no optimum"]),
        ("max_power", "max_pwer", &["unknown key", "did you mean `max_power`?"]),
        ("[stations]", "[station]", &["did you mean `stations`?"]),
        ("rows = \"users\"\n", "", &["rows = \"stations\" or \"users\""]),
        ("\"1 MHz\"", "1 MHz", &["line 3", "in quotes"]),
        ("g.csv", "h.csv", &["gains.file", "there is no file"]),
        ("noise =", "noise_figure = \"9 dB\"\nnoise =", &["not both"]),
        ("[gains]", "[users]\nserving = [0, 1]\n[gains]", &["no station \"0\"", "counts from 1"]),
        ("[radio]", "format = 2\n[radio]", &["format 2", "reads up to 1"]),
    ];
    for (from, to, words) in cases {
        assert_refused(
            changed(from, to),
            &[&[if to.is_empty() { "g.csv" } else { "scenario.toml" }], words].concat(),
        );
    }
}

#[test]
fn noise_follows_from_its_density_and_figure() {
    let scenario =
        changed("noise = \"1e-13 W\"", "noise_density = \"-170 dBm/Hz\"\nnoise_figure = \"10 dB\"").unwrap();
    assert!((scenario.noise / 1e-13 - 1.0).abs() < 1e-12);
}

#[test]
fn set_changes_adds_and_removes_keys() {
    let mut source = Source::open(&fixture("scenario.toml")).unwrap();
    for assignment in [
        "stations.max_power=5 mW",
        "users.weight=[1, 2, 3, 4]",
        "radio.noise=",
        "radio.noise_density=1e-20 W/Hz",
        "radio.noise_figure=0dB",
    ] {
        source.set(assignment).unwrap();
    }
    let scenario = source.resolve().unwrap();
    assert_eq!(
        (scenario.hardware[2].max_power(), scenario.users.weight.unwrap()[3], scenario.noise),
        (5e-3, 4.0, 1e-20 * 1e6)
    );
    assert!(source.set("stations.max_power").is_err() && source.set("radio.bandwidth.x=1").is_err());
}

#[test]
fn powers_are_read_by_id_or_in_order() {
    let (model, folder) = (
        Source::open(&fixture("scenario.toml")).unwrap().resolve().unwrap().build().unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let read = |bytes: &[u8]| {
        std::fs::write(folder.path().join("powers"), bytes).unwrap();
        model.read_powers(&folder.path().join("powers")).map_err(|error| error.to_string())
    };
    let json = r#"{"stations": [{"power_w": 1}, {"power_w": 0.1}, {"power_w": 0.01}]}"#;
    for bytes in [
        b"1\n0.1\n0.01".to_vec(),
        b"1;0,1;0,01".to_vec(),
        b"Power (mW)\n1000\n100\n10".to_vec(),
        b"power_w\n1\n0,1\n0,01".to_vec(),
        std::fs::read(fixture("powers.csv")).unwrap(),
        utf16(json),
        json.into(),
    ] {
        assert_eq!(read(&bytes), Ok(vec![1.0, 0.1, 0.01]), "{}", String::from_utf8_lossy(&bytes));
    }
    for (text, words) in [
        ("1\n2", "2 powers"),
        ("power\n1\n2\n3", "no unit"),
        ("dBm\n1\n2\n3", "no column"),
        ("id,power_w\n1,1\n1,1\n3,1", "listed twice"),
        ("1,-3,2", "power_dbm"),
    ] {
        assert!(read(text.as_bytes()).unwrap_err().contains(words), "{text}");
    }
}
