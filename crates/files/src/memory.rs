//! Whether this process can have some more memory, so that work is refused and not aborted halfway.
//!
//! Only Linux says how much there is. Elsewhere, nothing is refused.

use std::fmt::Display;
use std::fs::read_to_string;

use crate::{Error, Result};

/// Less than this is taken without asking.
const SMALL: u64 = 128 << 20;

/// Refuses `what` if it takes more `bytes` than the system, the container or `ulimit -v` has left.
pub fn check(what: impl Display, bytes: u64) -> Result<()> {
    if bytes < SMALL {
        return Ok(());
    }
    match [left_in_system(), left_in_container(), left_of_address_space()].into_iter().flatten().min() {
        Some(left) if bytes > left => Err(Error::new(format!(
            "{what} would take about {:.1} GB of memory, and {:.1} GB is available",
            bytes as f64 / 1e9,
            left as f64 / 1e9
        ))),
        _ => Ok(()),
    }
}

fn left_in_system() -> Option<u64> {
    Some(
        1024 * (number_after("/proc/meminfo", "MemAvailable:")?
            + number_after("/proc/meminfo", "SwapFree:")?),
    )
}

/// What this process holds counts against the limit, but cached files do not, since they give way.
fn left_in_container() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let own = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let files = std::path::Path::new(own)
        .ancestors()
        .map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()));
    let first_version = "/sys/fs/cgroup/memory/memory.limit_in_bytes".to_owned();
    let limit = files.chain([first_version]).filter_map(|file| number_after(&file, "")).min()?;
    Some(limit.saturating_sub(1024 * number_after("/proc/self/status", "RssAnon:")?))
}

fn left_of_address_space() -> Option<u64> {
    let limit = number_after("/proc/self/limits", "Max address space")?;
    Some(limit.saturating_sub(1024 * number_after("/proc/self/status", "VmSize:")?))
}

/// The first word after a line's `label`, if that is a number and not a word for "unlimited".
fn number_after(file: &str, label: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
