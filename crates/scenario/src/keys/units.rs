//! The keys `radio_unit`, `unit_power` and `unit_sleep_power`.

use std::collections::HashMap;

use siee_files::quoted;

use crate::network::{Ids, RadioUnit};
use crate::source::{Field, Section};
use crate::tables::{Input, ListedHardware};
use crate::{Quantity, Result, si};

const NO_LABELS: &str = "no station has a `radio_unit`, so there is no radio to draw this";
const LABELS_HINT: &str =
    "give stations that share a radio the same label, in a list or in a column of the sites";

/// The radio units that draw anything. A station without a label is on a unit of its own.
pub(super) fn read(section: Section<'_>, input: &Input, ids: &Ids) -> Result<Vec<RadioUnit>> {
    let watts = |item: Field<'_>| item.not_negative(Quantity::Power);
    let each = |key: &str, listed: fn(&ListedHardware) -> Option<f64>| {
        input.each_station(section, key, &watts, listed)
    };
    let labels =
        input.each_station(section, "radio_unit", &|item| item.text(), |own| own.radio_unit.clone())?;
    let powers = each("unit_power", |own| own.unit_power)?;
    let sleep_powers = each("unit_sleep_power", |own| own.unit_sleep_power)?;
    if powers.iter().chain(&sleep_powers).all(Option::is_none) {
        return Ok(Vec::new());
    }
    let error =
        |key: &str, cause: &str| section.get(key).map_or(section.error(cause), |field| field.error(cause));
    if labels.iter().all(Option::is_none) {
        return Err(error("unit_power", NO_LABELS).hint(LABELS_HINT));
    }

    let mut units = group(labels, ids);
    for unit in &mut units {
        // In a table, a unit's watts may stand in only one of its rows.
        let agreed = |key: &str, values: &[Option<f64>]| {
            let mut given = unit.stations.iter().filter_map(|&at| Some((at as usize, values[at as usize]?)));
            let Some(first) = given.next() else { return Ok(0.0) };
            let Some(other) = given.find(|other| other.1 != first.1) else { return Ok(first.1) };
            let [first, other] = [first, other]
                .map(|(station, watts)| format!("{} for {}", si(watts, "W"), quoted(&ids.get(station))));
            let name = quoted(&unit.name);
            let cause =
                format!("the stations of radio unit {name} disagree on its {key}: {first}, and {other}");
            Err(error(key, &cause)
                .hint("it is drawn once for the whole unit, so give all its stations the same"))
        };
        let power = agreed("unit_power", &powers)?;
        let sleep_power = agreed("unit_sleep_power", &sleep_powers)?;
        if sleep_power > power {
            let [asleep, awake] = [sleep_power, power].map(|watts| si(watts, "W"));
            let name = quoted(&unit.name);
            let cause = format!(
                "radio unit {name} has the unit_sleep_power {asleep}, above its unit_power of {awake}"
            );
            return Err(error("unit_sleep_power", &cause));
        }
        unit.power = power;
        unit.sleep_power = sleep_power;
    }
    units.retain(|unit| unit.power > 0.0);
    Ok(units)
}

/// A unit for each label, in the order of their first stations.
fn group(labels: Vec<Option<String>>, ids: &Ids) -> Vec<RadioUnit> {
    let mut units: Vec<RadioUnit> = Vec::new();
    let mut numbers = HashMap::new();
    for (station, label) in labels.into_iter().enumerate() {
        let name = label
            .filter(|label| !label.is_empty())
            .unwrap_or_else(|| format!("of station {}", ids.get(station)));
        let number = *numbers.entry(name.clone()).or_insert(units.len());
        if number == units.len() {
            units.push(RadioUnit { name, power: 0.0, sleep_power: 0.0, stations: Vec::new() });
        }
        units[number].stations.push(station as u32);
    }
    units
}
