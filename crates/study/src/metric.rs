//! The measures by which policies are compared, each defined once for tables, files and charts.

use crate::Score;

/// Something measured of a policy on a network.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Metric {
    /// Its column's name.
    pub name: &'static str,
    /// For people.
    pub label: &'static str,
    /// An SI unit; empty for a plain number.
    pub unit: &'static str,
    /// Whether more of it is better.
    pub more_is_better: bool,
    read: fn(&Score) -> f64,
}

const fn less(
    name: &'static str,
    label: &'static str,
    unit: &'static str,
    read: fn(&Score) -> f64,
) -> Metric {
    Metric { name, label, unit, more_is_better: false, read }
}

const fn more(
    name: &'static str,
    label: &'static str,
    unit: &'static str,
    read: fn(&Score) -> f64,
) -> Metric {
    Metric { more_is_better: true, ..less(name, label, unit, read) }
}

impl Metric {
    /// In the order of the values in a sweep's journal, which is part of that format.
    pub const ALL: &[Self] = &[
        less("objective", "objective (W per bit/s/Hz)", "", |score| score.allocation.totals.objective),
        less("energy_per_bit_j", "users' energy per bit", "J", |score| {
            score.allocation.totals.energy_per_bit_j
        }),
        less("network_energy_per_bit_j", "network's energy per bit", "J", |score| {
            score.network_energy_per_bit_j
        }),
        more("sum_efficiency_bit_per_j", "summed efficiency", "bit/J", |score| {
            score.sum_efficiency_bit_per_j
        }),
        less("power_drawn_w", "power drawn", "W", |score| score.allocation.totals.power_drawn_w),
        more("total_rate_bps", "total rate", "bit/s", |score| score.allocation.totals.total_rate_bps),
        more("fifth_percentile_rate_bps", "fifth-percentile rate", "bit/s", |score| {
            score.fifth_percentile_rate_bps
        }),
        more("worst_rate_bps", "worst user's rate", "bit/s", |score| score.allocation.totals.worst_rate_bps),
        less("unserved_users", "unserved users", "", |score| score.unserved_users as f64),
        more("jain_fairness", "Jain's fairness", "", |score| score.fairness.jain),
        more("g_fairness", "G's fairness", "", |score| score.fairness.g),
        more("bossaer_fairness", "Bossaer's fairness", "", |score| score.fairness.bossaer),
    ];

    /// Its value in a score.
    pub fn of(&self, score: &Score) -> f64 {
        (self.read)(score)
    }
}
