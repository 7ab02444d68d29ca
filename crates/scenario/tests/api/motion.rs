//! Moving users and recorded traces.

use siee_scenario::{Motion, Scenario, Source};

const GRID: &str = r#"
    radio = { bandwidth = "20 MHz", noise = "-92 dBm" }
    stations = { model = "earth-macro" }
    motion = { speed = "36 km/h", interval = "500 ms", steps = 300 }
    layout = { hex = { stations = 7, spacing = "200 m" }, users_per_station = 3 }
    propagation = { model = "3gpp-uma", frequency = "2 GHz" }
"#;

fn motion(changes: &[&str]) -> Motion {
    let mut source = Source::from_text(GRID).unwrap();
    changes.iter().for_each(|change| source.set(change).unwrap());
    source.resolve_motion().unwrap()
}

fn steps(changes: &[&str]) -> Vec<Scenario> {
    motion(changes).map(Result::unwrap).collect()
}

#[test]
fn users_keep_their_speed_stay_in_the_network_and_change_stations_only_past_the_hysteresis() {
    let steps = steps(&[]);
    let distance = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let mut handovers = 0;
    for (before, now) in steps.iter().zip(&steps[1..]) {
        let [from, to] = [before, now].map(|step| step.about.positions.as_ref().unwrap());
        for user in 0..21 {
            assert!((distance(from.users[user], to.users[user]) - 5.0).abs() < 1e-9);
            assert!(to.stations.iter().any(|&site| distance(site, to.users[user]) <= 200.0 / 3f64.sqrt()));
            let [old, new] = [before, now].map(|step| step.users.serving.as_ref().unwrap()[user] as usize);
            let strongest = now.gains.strongest(user).unwrap();
            let margin = 10.0 * (now.gains.get(user, strongest) / now.gains.get(user, old)).log10();
            assert_eq!(new, if margin > 3.0 { strongest } else { old });
            handovers += usize::from(new != old);
        }
    }
    assert!(handovers > 100);
}

#[test]
fn shadowing_has_the_standards_deviation_and_correlation_distance() {
    let keys = [
        "propagation.line_of_sight=never",
        "layout.hex.stations=61",
        "layout.users_per_station=1",
        "motion.steps=11",
    ];
    let shadowed = steps(&keys);
    let plain = steps(&[&keys[..], &["propagation.shadowing=0 dB"]].concat());
    let shadowing = |step: usize| {
        let pairs = plain[step].gains.values().iter().zip(shadowed[step].gains.values());
        pairs.map(|(plain, shadowed)| 10.0 * (plain / shadowed).log10()).collect::<Vec<f64>>()
    };
    // A step is 5 m, and UMa without sight has 6 dB and 50 m.
    for step in [0, 2, 10] {
        let covariance =
            shadowing(0).iter().zip(shadowing(step)).map(|(a, b)| a * b).sum::<f64>() / (61.0 * 61.0);
        assert!(
            (covariance / 36.0 - (-0.1 * step as f64).exp()).abs() < 0.08,
            "{covariance} after {step} steps"
        );
    }
}

#[test]
fn each_step_of_a_trace_is_its_slice_along_any_axis_and_in_either_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace.npy");
    for (order, axis) in [("False", 0), ("False", 1), ("False", 2), ("True", 0), ("True", 1), ("True", 2)] {
        let header = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': (2, 3, 4), }}\n");
        let numbers: Vec<u8> = (1..=24).flat_map(|at| f64::from(-90 - at * 7 % 25).to_le_bytes()).collect();
        let length = (header.len() as u16).to_le_bytes();
        std::fs::write(&path, [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), &numbers].concat())
            .unwrap();
        let mut source = Source::from_text(GRID).unwrap();
        let gains =
            format!("gains={{file='{}', rows='stations', unit='dB', slice_axis={axis}}}", path.display());
        for change in ["layout=", "propagation=", "motion=", &gains] {
            source.set(change).unwrap();
        }
        let trace: Vec<Scenario> = source.resolve_motion().unwrap().map(Result::unwrap).collect();
        assert_eq!(trace.len(), 2 + axis);
        for (slice, step) in trace.into_iter().enumerate() {
            source.set(&format!("gains.slice={slice}")).unwrap();
            let alone = source.resolve().unwrap();
            assert_eq!(step.gains, alone.gains);
            assert_eq!(step.users.serving.unwrap(), alone.build().unwrap().network.channel().serving());
        }
    }
}

#[test]
fn square_matrices_stacked_along_the_first_axis_are_not_taken_along_the_last() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace.npy");
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3, 3), }\n";
    let length = (header.len() as u16).to_le_bytes();
    let numbers = (-90f64).to_le_bytes().repeat(18);
    std::fs::write(&path, [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), &numbers].concat()).unwrap();
    let mut source = Source::from_text(GRID).unwrap();
    let gains = format!("gains={{file='{}', rows='stations', unit='dB'}}", path.display());
    for change in ["layout=", "propagation=", "motion=", &gains] {
        source.set(change).unwrap();
    }
    let refusal = source.resolve_motion().err().unwrap().to_string();
    assert!(refusal.contains("2 × 3 × 3, time may be the first axis"), "{refusal}");
    source.set("gains.slice_axis=2").unwrap();
    assert_eq!(source.resolve_motion().unwrap().steps(), 3);
}
