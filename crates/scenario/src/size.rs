//! How much memory a scenario will take, from the peaks of whole commands.

use siee_files::memory;

use crate::Result;

/// The bytes that a station takes in all, from the layout to the result's rows.
const STATION_BYTES: u64 = 550;
const USER_BYTES: u64 = 450;
/// The bytes that a gain takes, with its part in the solver's sketch.
const GAIN_BYTES: u64 = 16;
const PLAN_GAIN_BYTES: u64 = 18;

/// Refuses a network that would not fit. `gains` counts those that are not in memory yet.
pub(crate) fn check_network(stations: usize, users: usize, gains: usize) -> Result<()> {
    let bytes = STATION_BYTES * stations as u64 + USER_BYTES * users as u64 + GAIN_BYTES * gains as u64;
    Ok(memory::check(format_args!("{stations} stations and {users} users"), bytes)?)
}

/// Refuses a plan that would not fit. It keeps the gains twice more, and a result for each period.
pub(crate) fn check_plan(stations: usize, users: usize, gains: usize, periods: usize) -> Result<()> {
    let period = (STATION_BYTES * stations as u64 + USER_BYTES * users as u64) / 2;
    let bytes = period * periods as u64 + PLAN_GAIN_BYTES * gains as u64;
    let what = format_args!("{periods} periods of {stations} stations and {users} users");
    Ok(memory::check(what, bytes)?)
}

/// Refuses a simulation whose rows would not fit.
pub(crate) fn check_simulation(stations: usize, steps: usize) -> Result<()> {
    let bytes = (200 + 24 * stations as u64) * steps as u64;
    Ok(memory::check(format_args!("{steps} steps of {stations} stations"), bytes)?)
}

/// Refuses TOML that would not fit. Its parser keeps far more than the text for each item, key and table.
pub(crate) fn check_toml(text: &str) -> Result<()> {
    let bytes_for = |pair: &[u8]| match pair {
        [b'{', _] | [b'.', b'A'..=b'Z' | b'a'..=b'z'] => 1200,
        [b'=', _] => 350,
        [b',' | b'[', _] => 200,
        [b'\n', _] => 60,
        _ => 0,
    };
    let checked = memory::check("parsing the scenario", text.as_bytes().windows(2).map(bytes_for).sum());
    Ok(checked.map_err(|error| error.hint("give one value for all, or long lists as columns of a table"))?)
}
