//! The section `[control]`, which names each cell in its base station's configuration.

use std::collections::BTreeMap;

use siee_files::quoted;

use crate::Result;
use crate::control::{CellAttributes, ObjectName, PowerAttribute};
use crate::network::Scenario;
use crate::source::{Field, Section};

const CELL: &str = r#""ManagedElement={id},GNBDUFunction=1,NRCellDU=1""#;
const FULL_POWER: &str = "[control] names no `power_attribute`, so every cell is planned at full power";

/// Reads each station's attributes. Without one for the power, it holds every station to its full power.
pub(crate) fn read(section: Section<'_>, scenario: &mut Scenario) -> Result<Vec<CellAttributes>> {
    let field = section.require("cell", CELL)?;
    let cells = objects(field, scenario)?;
    let powers = match section.get("power_attribute") {
        Some(name) => read_powers(section, name, &cells, scenario)?.into_iter().map(Some).collect(),
        None => {
            if let Some(unused) = section.get("power_object").or(section.get("power_unit")) {
                return Err(unused.error("this needs `power_attribute`"));
            }
            for station in &mut scenario.hardware {
                *station = station.with_min_power(station.max_power())?;
            }
            scenario.about.warnings.push(FULL_POWER.to_owned());
            vec![None; cells.len()]
        }
    };
    let attributes = |(cell, power)| CellAttributes::new(cell, power).map_err(|error| field.locate(error));
    cells.into_iter().zip(powers).map(attributes).collect()
}

fn read_powers(
    section: Section<'_>,
    name: Field<'_>,
    cells: &[ObjectName],
    scenario: &Scenario,
) -> Result<Vec<PowerAttribute>> {
    let unit = section.require("power_unit", r#""mW", "W", "dBm" or "dB""#)?;
    let unit = unit.text()?.parse().map_err(|error| unit.locate(error))?;
    let objects = section.optional("power_object", |field| objects(field, scenario))?;
    let stations = objects.unwrap_or_else(|| cells.to_vec()).into_iter().zip(&scenario.hardware);
    let text = name.text()?;
    let powers = stations.map(|(object, own)| PowerAttribute::new(object, &text, unit, own.max_power()));
    powers.collect::<Result<_>>().map_err(|error| name.locate(error))
}

/// An object for each station, of which no two are the same.
fn objects(field: Field<'_>, scenario: &Scenario) -> Result<Vec<ObjectName>> {
    let parse = |item: Field<'_>| item.text()?.parse::<ObjectName>().map_err(|error| item.locate(error));
    let mut owners = BTreeMap::new();
    let mut all = Vec::new();
    for (station, written) in field.each(scenario.hardware.len(), "stations", parse)?.iter().enumerate() {
        let id = scenario.about.station_ids.get(station);
        let object = written.for_station(&id).map_err(|error| field.locate(error))?;
        if let Some(other) = owners.insert(object.clone(), quoted(&id)) {
            let error = field.error(format!("the stations {other} and {} both have {object}", quoted(&id)));
            return Err(error.hint("write {id} for the station's id, or give a list with a name for each"));
        }
        all.push(object);
    }
    Ok(all)
}
