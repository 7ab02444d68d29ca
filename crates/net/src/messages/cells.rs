//! What an upload says of real cells: link curves, reference signals, radio units and held load limits.

use siee_core::{Hardware, LinkCurve};
use siee_proto::v1 as pb;
use siee_scenario::Scenario;

use crate::Result;
use crate::error::input;

/// Whether a scenario has anything that a coordinator without real cells would drop.
pub(super) fn are_real(Scenario { users, hardware, about, .. }: &Scenario) -> bool {
    users.curves.iter().flatten().any(|curve| *curve != LinkCurve::SHANNON)
        || users.traffic.as_ref().is_some_and(|traffic| {
            !traffic.load_limits.is_empty()
                || about.reference_shares.iter().any(|&share| share != 0.0)
                || hardware.iter().any(|station| station.unit_share() > 0.0)
        })
}

/// A message for each station, if the cells are real.
pub(super) fn encode(scenario: &Scenario) -> Vec<pb::Cell> {
    let Scenario { users, hardware, about, .. } = scenario;
    let cell = |(station, own): (usize, &Hardware)| {
        let curve =
            users.curves.as_ref().and_then(|curves| curves.get(station)).unwrap_or(&LinkCurve::SHANNON);
        pb::Cell {
            link_efficiency: Some(curve.efficiency()),
            sinr_gap: Some(curve.gap()),
            max_spectral_efficiency: curve.max_spectral_efficiency(),
            reference_share: about.reference_shares.get(station).copied().unwrap_or(0.0),
            unit_share_w: own.unit_share(),
            max_load: None,
        }
    };
    let mut cells: Vec<pb::Cell> =
        if are_real(scenario) { hardware.iter().enumerate().map(cell).collect() } else { Vec::new() };
    for &(station, limit) in users.traffic.iter().flat_map(|traffic| &traffic.load_limits) {
        cells.get_mut(station as usize).into_iter().for_each(|cell| cell.max_load = Some(limit));
    }
    cells
}

/// Gives a scenario's stations what the `cells` say of them.
pub(super) fn decode(cells: &[pb::Cell], scenario: &mut Scenario) -> Result<()> {
    let Scenario { users, hardware, about, .. } = scenario;
    if ![0, hardware.len()].contains(&cells.len()) {
        return Err(input("`cells` must have one item for each station, or none").into());
    }
    for (station, (cell, own)) in (0..).zip(cells.iter().zip(hardware)) {
        let [efficiency, gap] = [cell.link_efficiency, cell.sinr_gap].map(|value| value.unwrap_or(1.0));
        users.curves.get_or_insert_default().push(LinkCurve::new(
            efficiency,
            gap,
            cell.max_spectral_efficiency,
        )?);
        *own = own.with_unit_share(cell.unit_share_w)?;
        if let Some((traffic, limit)) = users.traffic.as_mut().zip(cell.max_load) {
            traffic.load_limits.push((station, limit));
        }
    }
    if cells.iter().any(|cell| cell.reference_share != 0.0) {
        about.reference_shares = cells.iter().map(|cell| cell.reference_share).collect();
    }
    Ok(())
}
