//! A cell's setting and its lease, as messages.

use std::ops::RangeInclusive;
use std::time::Duration;

use siee_proto::v1 as pb;
use siee_scenario::control::CellSetting;

/// No agent takes a longer lease, whatever a client asks.
pub(crate) const LEASES: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_secs(3600);
/// An order or a survey has a few dozen bytes for each cell, and a loop's status has a map.
pub(crate) const LARGEST_MESSAGE: usize = 64 << 20;

pub(crate) fn encode(setting: CellSetting) -> pb::CellSetting {
    pb::CellSetting { asleep: setting.is_asleep(), lowered_power_w: setting.lowered() }
}

pub(crate) fn decode(setting: pb::CellSetting) -> CellSetting {
    CellSetting::of(setting.asleep, setting.lowered_power_w)
}

/// What a lease asks for. One without a setting asks for the safe one.
pub(crate) fn asked_by(lease: &pb::Lease) -> CellSetting {
    decode(lease.setting.unwrap_or_default())
}
