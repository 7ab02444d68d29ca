//! Whole solves: time, rounds, peak memory, and the time in units of one product with the gains.
//!
//! `cargo bench --bench solves [-- dense-N sparse-N …]`. Each network gets a process of its own, so
//! that its peak memory is its own.

mod networks;
mod timing;

use std::hint::black_box;

use siee_core::{Method, Settings, Status};
use timing::median_seconds;

const USUAL: [&str; 6] =
    ["dense-64", "dense-500", "dense-2000", "sparse-10000", "sparse-100000", "sparse-1000000"];

/// Known on Linux only.
fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(1024.0 * status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()?)
}

fn measure(name: &str) {
    let gains = networks::gains(name);
    let gain_bytes = gains.values().len() * 8
        + gains.pattern().map_or(0, |(offsets, columns)| 4 * (offsets.len() + columns.len()));
    let network = networks::network(gains);
    let (power, runs) = (network.full_power(), if gain_bytes < 10_000_000 { 11 } else { 3 });
    let product = median_seconds(11, || drop(black_box(network.channel().sinr(&power))));
    for method in [Method::Direct, Method::Admm] {
        let mut rounds = 0;
        let seconds = median_seconds(runs, || {
            let solution = network.solve(&Settings::new(method)).expect("the settings are sound");
            assert_eq!(solution.status, Status::Optimal);
            rounds = solution.trace.len();
        });
        let peak = peak_bytes().map_or("unknown".to_owned(), |peak| {
            format!("{:.0} MB, {:.1} × gains", peak / 1e6, peak / gain_bytes as f64)
        });
        println!(
            "| {name} | {method} | {:.1} ms | {rounds} | {:.0} | {peak} |",
            1e3 * seconds,
            seconds / product
        );
    }
}

fn main() -> std::io::Result<()> {
    let names: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    if std::env::args().any(|argument| argument == "--child") {
        measure(&names[0]);
        return Ok(());
    }
    println!("| network | method | time | rounds | time in products | peak memory |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for name in if names.is_empty() { USUAL.map(str::to_owned).to_vec() } else { names } {
        assert!(
            std::process::Command::new(std::env::current_exe()?).args(["--child", &name]).status()?.success()
        );
    }
    Ok(())
}
