//! How much memory a scenario will take, from the peaks of whole commands.

use siee_files::memory;

use crate::Result;

/// From the layout to the result's rows.
const STATION_BYTES: u64 = 550;
const USER_BYTES: u64 = 450;
const GAIN_BYTES: u64 = 12;

/// Refuses a network that would not fit. `gains` counts those that are not in memory yet.
pub(crate) fn check_network(stations: usize, users: usize, gains: usize) -> Result<()> {
    let bytes = STATION_BYTES * stations as u64 + USER_BYTES * users as u64 + GAIN_BYTES * gains as u64;
    Ok(memory::check(format_args!("{stations} stations and {users} users"), bytes)?)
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
