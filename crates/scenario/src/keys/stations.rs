//! The hardware under `[stations]`.
//!
//! A list's column wins over a key, and a key over a model.

use siee_core::Hardware;
use siee_files::quoted;

use crate::network::{Ids, StationModel, earth};
use crate::source::{Field, Section};
use crate::tables::{Input, ListedHardware};
use crate::{Error, Quantity, Result, si};

const NO_CIRCUIT_POWER: &str =
    "without a circuit power, less power is always better, and there is no optimum";

/// Massive MIMO radios have up to 64 today.
const MOST_TRANSCEIVERS: usize = 1024;

/// Where the stations' values may come from.
struct Sources<'a> {
    section: Section<'a>,
    input: &'a Input,
    models: Vec<Option<StationModel>>,
    ids: &'a Ids,
}

pub(crate) fn read_hardware(
    section: Section<'_>,
    input: &Input,
    ids: &Ids,
    has_traffic: bool,
) -> Result<Vec<Hardware>> {
    let sources = Sources::new(section, input, ids)?;
    let watts = |item: Field<'_>| item.positive(Some(Quantity::Power));
    let watts_or_none = |item: Field<'_>| item.not_negative(Quantity::Power);
    let limit = sources.each("max_power", &watts, |own| own.max_power, |model| Some(model.max_power))?;
    let circuit = sources.each(
        "circuit_power",
        &read_circuit_power,
        |own| own.circuit_power,
        |model| Some(model.circuit_power),
    )?;
    let efficiency = sources.each(
        "inverse_efficiency",
        &|item| item.positive(None),
        |own| own.inverse_efficiency,
        |model| Some(model.inverse_efficiency),
    )?;
    let least = sources.each("min_power", &watts_or_none, |own| own.min_power, |_| None)?;
    // Without traffic a model's idle power is of no use, and must not clash with another circuit power.
    let idle = sources.each(
        "idle_power",
        &watts_or_none,
        |own| own.idle_power,
        |model| has_traffic.then_some(model.idle_power),
    )?;

    let hardware = |station: usize| {
        let require = |key: &str, values: &[Option<f64>], example: &str| {
            values[station].ok_or_else(|| sources.missing(key, values, station, example))
        };
        let limit = require("max_power", &limit, Quantity::Power.example())?;
        let circuit = require("circuit_power", &circuit, Quantity::Power.example())?;
        let mut hardware = Hardware::new(limit, circuit, require("inverse_efficiency", &efficiency, "2.5")?)?;
        if let Some(least) = least[station] {
            hardware = hardware
                .with_min_power(least)
                .map_err(|_| sources.above(station, "min_power", least, "max_power", limit))?;
        }
        if has_traffic || idle[station].is_some() {
            let idle = require("idle_power", &idle, r#""75 W", which [traffic] needs"#)?;
            hardware = hardware
                .with_idle_power(idle)
                .map_err(|_| sources.above(station, "idle_power", idle, "circuit_power", circuit))?;
        }
        Ok(hardware)
    };
    (0..sources.models.len()).map(hardware).collect()
}

fn read_circuit_power(item: Field<'_>) -> Result<f64> {
    let value = item.positive(Some(Quantity::Power));
    if item.quantity(Quantity::Power).is_ok_and(|watts| watts == 0.0) {
        return value.map_err(|error| error.hint(NO_CIRCUIT_POWER));
    }
    value
}

impl<'a> Sources<'a> {
    fn new(section: Section<'a>, input: &'a Input, ids: &'a Ids) -> Result<Self> {
        let read =
            |item: Field<'_>| earth::named(&item.text()?).ok_or_else(|| item.unexpected(earth::EXPECTED));
        let models = input.each_station(section, "model", &read, |own| own.model)?;
        let read_count = |item: Field<'_>| item.count(MOST_TRANSCEIVERS);
        let counts = input.each_station(section, "transceivers", &read_count, |own| own.transceivers)?;
        if let Some(field) = section.get("transceivers").filter(|_| models.iter().all(Option::is_none)) {
            return Err(field.error("this multiplies the watts of a `model`, and no station has one"));
        }
        let whole =
            |(model, count): (Option<StationModel>, Option<usize>)| Some(model?.times(count.unwrap_or(1)));
        Ok(Self { section, input, models: models.into_iter().zip(counts).map(whole).collect(), ids })
    }

    /// Each station's value of a key, if it has one.
    fn each(
        &self,
        key: &str,
        read: &dyn Fn(Field<'_>) -> Result<f64>,
        listed: fn(&ListedHardware) -> Option<f64>,
        of_model: impl Fn(&StationModel) -> Option<f64>,
    ) -> Result<Vec<Option<f64>>> {
        let given = self.input.each_station(self.section, key, read, listed)?;
        Ok(given
            .into_iter()
            .zip(&self.models)
            .map(|(given, model)| given.or_else(|| of_model(model.as_ref()?)))
            .collect())
    }

    fn missing(&self, key: &str, values: &[Option<f64>], station: usize, example: &str) -> Error {
        let whose = match values.iter().any(Option::is_some) {
            true => format!(" for station {}", quoted(&self.ids.get(station))),
            false => String::new(),
        };
        self.section
            .error(format!("`{key}` is missing{whose}"))
            .hint(format!(r#"add {key} = {example}; or model = "earth-macro""#))
    }

    fn above(&self, station: usize, key: &str, value: f64, other: &str, limit: f64) -> Error {
        let id = quoted(&self.ids.get(station));
        let cause =
            format!("station {id} has the {key} {}, above its {other} of {}", si(value, "W"), si(limit, "W"));
        self.section
            .get(key)
            .or(self.section.get(other))
            .map_or_else(|| self.section.error(&cause), |field| field.error(&cause))
    }
}
