//! Every way in which a user's file is read, for the fuzzer and for the tests that keep its findings.

use std::path::Path;

use siee_scenario::{Error, Quantity, Schedule, Source, Value};

const COMMON: &str = r#"
    radio = { bandwidth = "1 MHz", noise = "1e-13 W" }
    stations = { max_power = "1 W", circuit_power = "1 W", inverse_efficiency = 2, idle_power = "0 W" }
"#;

/// Reads `bytes` as gains, as sites, as users with a demand, as loads, as a forecast, as energy, as a profile,
/// as a schedule, as powers, as a quantity and as a scenario. Returns how many took them.
pub(crate) fn feed_all(folder: &Path, bytes: &[u8]) -> usize {
    let file = folder.join("input");
    std::fs::write(&file, bytes).expect("the scratch folder is writable");
    let build = |rest: &str| {
        Source::from_text(&format!("{COMMON}{}", rest.replace("FILE", &file.to_string_lossy())))?
            .resolve()?
            .build()
    };
    let propagation = "\npropagation = { model = '3gpp-uma', frequency = '2 GHz' }";
    let models = [
        build("gains = { file = 'FILE', rows = 'users', unit = 'linear', variable = 'H' }"),
        build("gains = { file = 'FILE', rows = 'stations', unit = 'loss_dB', slice = 1 }"),
        build("gains = { file = 'FILE', rows = 'stations', unit = 'linear' }"),
        build("gains = { file = 'FILE', unit = 'rsrp_dBm', reference_power = '15 dBm' }"),
        build("gains = { file = 'FILE', rows = 'users', unit = 'amplitude', variable = 'net.H' }"),
        build(&format!("layout = {{ sites = 'FILE', interferers = 2 }}{propagation}")),
        build(&format!(
            "layout = {{ hex = {{ stations = 3, spacing = '1 km' }}, users = 'FILE' }}{propagation}\ntraffic = {{}}"
        )),
    ];
    let three = build(&format!("layout = {{ hex = {{ stations = 3, spacing = '1 km' }} }}{propagation}"))
        .expect("this scenario is sound");
    let text = String::from_utf8_lossy(bytes);
    // A scenario may rightly ask for a layout that takes minutes, so only those without one are resolved.
    let scenario = Source::open(&file).is_ok_and(|source| source.has("layout") || source.resolve().is_ok());
    let with_file_as = |key: &str| -> Result<Source, Error> {
        let keys = format!(
            "layout = {{ hex = {{ stations = 3, spacing = '1 km' }} }}{propagation}\ntraffic = {{ demand = '1 bit/s' }}"
        );
        let mut source = Source::from_text(&format!("{COMMON}{keys}"))?;
        source.set("stations.always_on=true")?;
        source.set_value(key, Value::Text(file.to_string_lossy().into_owned()))?;
        Ok(source)
    };
    let day = |key: &str| with_file_as(key)?.resolve_day();
    let loads = folder.join("loads.csv");
    std::fs::write(&loads, "time,cell,load\n2026-01-05 04:00,1,0.1\n2026-01-05 05:00,1,0.2")
        .expect("the scratch folder is writable");
    let with_loads = |key: &str| -> Result<Source, Error> {
        let mut source = with_file_as(key)?;
        source.set_value("traffic.loads", Value::Text(loads.to_string_lossy().into_owned()))?;
        Ok(source)
    };
    let measured = with_loads("traffic.loads").and_then(|source| source.resolve_day()).expect("it is sound");
    let calibrate = || {
        let mut source =
            Source::from_text("stations = { max_power = '1 W' }\ntraffic = { time_zone = 'Europe/Oslo' }")?;
        for key in ["traffic.loads", "traffic.energy"] {
            source.set_value(key, Value::Text(file.to_string_lossy().into_owned()))?;
        }
        source.calibrate()
    };
    let others = [
        calibrate().is_ok(),
        scenario,
        day("traffic.loads").is_ok(),
        day("traffic.profile").is_ok(),
        with_loads("traffic.forecast").and_then(|source| source.resolve_history(None)).is_ok(),
        Schedule::read(&file, &measured, false).is_ok(),
        three.read_powers(&file).is_ok(),
        Quantity::Power.parse(&text).is_ok(),
        siee_scenario::inspect(&file, None, None).is_ok(),
    ];
    models.iter().filter(|model| model.is_ok()).count() + others.into_iter().filter(|&taken| taken).count()
}
