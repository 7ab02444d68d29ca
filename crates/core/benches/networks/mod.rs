//! Macro cells 500 m apart, with 8 dB shadowing and no handover, so that some users are very weak.

use std::f64::consts::TAU;

use siee_core::{Channel, Gains, Hardware, Network, Traffic, Users};

/// Each user of a sparse network hears this many of its nearest stations.
const HEARD: usize = 33;

/// The gains of `dense-N` or `sparse-N`.
pub(crate) fn gains(name: &str) -> Gains {
    let (kind, size) = name.split_once('-').expect("a network is dense-N or sparse-N");
    let (size, mut rng): (usize, _) = (size.parse().expect("N is a number"), fastrand::Rng::with_seed(1));
    let side = (size as f64).sqrt().ceil() as usize;
    let site =
        |i: usize| [500.0 * ((i % side) as f64 + (i / side % 2) as f64 / 2.0), 433.0 * (i / side) as f64];
    let entries = size * if kind == "dense" { size } else { HEARD };
    let (mut columns, mut values) =
        (Vec::with_capacity(if kind == "dense" { 0 } else { entries }), Vec::with_capacity(entries));
    for user in 0..size {
        let ((east, north), radius) = (
            (TAU * rng.f64()).sin_cos(),
            (35f64.powi(2) + rng.f64() * (250f64.powi(2) - 35f64.powi(2))).sqrt(),
        );
        let metres = |i: usize| {
            (site(user)[0] + radius * east - site(i)[0]).hypot(site(user)[1] + radius * north - site(i)[1])
        };
        let mut heard: Vec<usize> = if kind == "dense" {
            (0..size).collect()
        } else {
            let around = |at: usize| at.saturating_sub(7)..(at + 8).min(side);
            let near = around(user / side)
                .flat_map(|row| around(user % side).map(move |column| row * side + column));
            let mut near: Vec<_> = near.filter(|&i| i < size).map(|i| (metres(i), i)).collect();
            near.select_nth_unstable_by(HEARD - 1, |a, b| a.0.total_cmp(&b.0));
            near[..HEARD].iter().map(|entry| entry.1).collect()
        };
        heard.sort_unstable();
        for station in heard {
            let shadowing = 8.0 * (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
            values.push(10f64.powf(-(114.1 + 37.6 * (metres(station) / 1e3).log10() + shadowing) / 10.0));
            columns.extend((kind != "dense").then_some(station as u32));
        }
    }
    match kind {
        "dense" => Gains::dense(size, size, values),
        _ => Gains::sparse(size, (0..=size).map(|user| user * HEARD).collect(), columns, values),
    }
    .expect("the gains are sound")
}

pub(crate) fn network(gains: Gains) -> Network {
    let hardware = vec![Hardware::new(20.0, 130.0, 4.7).expect("the hardware is sound"); gains.stations()];
    Channel::new(gains, 10f64.powf(-12.5), Users::default())
        .and_then(|channel| Network::new(channel, hardware))
        .expect("the network is sound")
}

/// The same with a demand that gives every station a load of 30% at full power.
#[allow(dead_code, reason = "not every benchmark has traffic")]
pub(crate) fn with_traffic(gains: Gains) -> Network {
    const LOAD: f64 = 0.3;
    let plain = network(gains.clone());
    let sinr = plain.channel().sinr_at(&plain.full_power(), Some(&vec![LOAD; gains.stations()]));
    let mut users = Users::default();
    users.traffic = Some(Traffic::new(sinr.iter().map(|sinr| LOAD * (1.0 + sinr).log2()).collect()));
    let hardware = plain.hardware().iter().map(|station| station.with_idle_power(75.0));
    hardware
        .collect::<Result<_, _>>()
        .and_then(|hardware| Network::new(Channel::new(gains, plain.channel().noise(), users)?, hardware))
        .expect("the network is sound")
}
