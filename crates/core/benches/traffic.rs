//! A solve with traffic, in turns with one of the same network without.
//!
//! `cargo bench -p siee-core --bench traffic -- sparse-10000 sparse-100000`

mod networks;

use std::time::Instant;

use siee_core::{Network, Settings, Status};

const TURNS: usize = 5;

fn seconds(network: &Network) -> f64 {
    let started = Instant::now();
    let solution = network.solve(&Settings::default()).expect("the settings are sound");
    assert_eq!(solution.status, Status::Optimal);
    started.elapsed().as_secs_f64()
}

fn main() {
    for name in std::env::args().skip(1).filter(|name| !name.starts_with('-')) {
        let gains = networks::gains(&name);
        let plain = networks::network(gains.clone());
        let loaded = networks::with_traffic(gains);
        let mut ratios: Vec<f64> = (0..TURNS).map(|_| seconds(&loaded) / seconds(&plain)).collect();
        ratios.sort_by(f64::total_cmp);
        println!("{name}: traffic takes {:.1} times as long", ratios[TURNS / 2]);
    }
}
