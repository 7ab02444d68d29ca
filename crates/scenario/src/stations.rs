//! The hardware under `[stations]`.

use siee_core::Hardware;

use crate::input::{Input, ListedHardware};
use crate::source::{Field, Section};
use crate::{Quantity, Result};

pub(crate) fn read_hardware(stations: Section<'_>, input: &Input) -> Result<Vec<Hardware>> {
    let count = input.gains.stations();
    let listed = |value: fn(&ListedHardware) -> Option<f64>| -> Vec<Option<f64>> {
        (0..count).map(|station| input.hardware.get(station).and_then(value)).collect()
    };
    let watts = Some(Quantity::Power);
    let limit = read_each(stations, "max_power", watts, &listed(|own| own.max_power))?;
    let circuit = read_each(stations, "circuit_power", watts, &listed(|own| own.circuit_power))?;
    let efficiency = read_each(stations, "inverse_efficiency", None, &listed(|own| own.inverse_efficiency))?;
    (0..count)
        .map(|station| Ok(Hardware::new(limit[station], circuit[station], efficiency[station])?))
        .collect()
}

/// A value for each station: the `listed` one, or else the key's.
fn read_each(
    stations: Section<'_>,
    key: &str,
    quantity: Option<Quantity>,
    listed: &[Option<f64>],
) -> Result<Vec<f64>> {
    if stations.get(key).is_none()
        && let Some(all) = listed.iter().copied().collect()
    {
        return Ok(all);
    }
    let read = |item: Field<'_>| {
        let value = item.positive(quantity);
        if key == "circuit_power" && item.quantity(Quantity::Power).is_ok_and(|watts| watts == 0.0) {
            let hint = "without a circuit power, less power is always better, and there is no optimum";
            return value.map_err(|error| error.hint(hint));
        }
        value
    };
    let field = stations.require(key, quantity.map_or("2.5", Quantity::example))?;
    let common = field.each(listed.len(), "stations", read)?;
    Ok(listed.iter().zip(common).map(|(own, common)| own.unwrap_or(common)).collect())
}
