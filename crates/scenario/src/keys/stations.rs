//! The hardware under `[stations]`.
//!
//! A list's column wins over a key, and a key over a model.

use siee_core::Hardware;
use siee_files::quoted;

use crate::network::{Description, Ids, StationModel, earth};
use crate::source::{Field, Section};
use crate::tables::counters::Directory;
use crate::tables::{Input, ListedHardware, each_station, open_table, sites};
use crate::{Error, Quantity, Result, si};

const NO_CIRCUIT_POWER: &str =
    "without a circuit power, less power is always better, and there is no optimum";

/// Massive MIMO radios have up to 64 today.
const MOST_TRANSCEIVERS: usize = 1024;

/// Where the stations' values may come from.
struct Sources<'a> {
    section: Section<'a>,
    listed: &'a [ListedHardware],
    models: Vec<Option<StationModel>>,
    ids: &'a Ids,
}

/// Lays the hardware of the key `table` over that of the list of sites.
pub(super) fn read_table(section: Section<'_>, input: &mut Input, about: &mut Description) -> Result<()> {
    let Some(field) = section.get("table") else { return Ok(()) };
    let path = field
        .path()
        .map_err(|error| error.hint("`siee calibrate SCENARIO --out FOLDER` writes FOLDER/hardware.csv"))?;
    let directory =
        Directory::of((0..input.gains.stations()).map(|station| about.station_ids.get(station).into_owned()));
    about.reading(&path, |about, reading| {
        let table = open_table(&path, Section::empty(), "sheet", reading, &mut about.warnings)?;
        sites::read_hardware(&table, &directory, &mut input.hardware, reading, &mut about.warnings)
    })
}

/// The `max_power` of each of the `listed` stations.
pub(crate) fn read_max_powers(
    section: Section<'_>,
    listed: &[ListedHardware],
    ids: &Ids,
) -> Result<Vec<f64>> {
    Sources::new(section, listed.len(), listed, ids)?.max_powers()
}

pub(crate) fn read_hardware(
    section: Section<'_>,
    input: &Input,
    ids: &Ids,
    has_traffic: bool,
) -> Result<Vec<Hardware>> {
    let sources = Sources::new(section, input.gains.stations(), &input.hardware, ids)?;
    let watts_or_none = |item: Field<'_>| item.not_negative(Quantity::Power);
    let limit = sources.max_powers()?;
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
    let least = sources.min_powers(&limit)?;
    // Without traffic a model's idle power is of no use, and must not clash with another circuit power.
    let idle = sources.each(
        "idle_power",
        &watts_or_none,
        |own| own.idle_power,
        |model| has_traffic.then_some(model.idle_power),
    )?;

    let mut needed = vec![
        ("circuit_power", &circuit, Quantity::Power.example()),
        ("inverse_efficiency", &efficiency, "2.5"),
    ];
    needed.extend(has_traffic.then_some(("idle_power", &idle, r#""75 W", which [traffic] needs"#)));
    let missing = |(key, values, example): (&str, &Vec<Option<f64>>, &str)| {
        Some(sources.missing(key, values, values.iter().position(Option::is_none)?, example))
    };
    let errors: Vec<Error> = needed.into_iter().filter_map(missing).collect();
    if !errors.is_empty() {
        return Err(Error::together(errors));
    }

    let hardware = |station: usize| {
        let limit = limit[station];
        let [circuit, efficiency] = [&circuit, &efficiency].map(|values| values[station].unwrap_or_default());
        let mut hardware = Hardware::new(limit, circuit, efficiency)?;
        if let Some(least) = least[station] {
            hardware = hardware
                .with_min_power(least)
                .map_err(|_| sources.above(station, "min_power", least, "max_power", limit))?;
        }
        if let Some(idle) = idle[station] {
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
    fn new(section: Section<'a>, count: usize, listed: &'a [ListedHardware], ids: &'a Ids) -> Result<Self> {
        let read =
            |item: Field<'_>| earth::named(&item.text()?).ok_or_else(|| item.unexpected(earth::EXPECTED));
        let models = each_station(section, "model", count, listed, &read, |own| own.model)?;
        let read_count = |item: Field<'_>| item.count(MOST_TRANSCEIVERS);
        let counts =
            each_station(section, "transceivers", count, listed, &read_count, |own| own.transceivers)?;
        if let Some(field) = section.get("transceivers").filter(|_| models.iter().all(Option::is_none)) {
            return Err(field.error("this multiplies the watts of a `model`, and no station has one"));
        }
        let whole =
            |(model, count): (Option<StationModel>, Option<usize>)| Some(model?.times(count.unwrap_or(1)));
        Ok(Self { section, listed, models: models.into_iter().zip(counts).map(whole).collect(), ids })
    }

    fn max_powers(&self) -> Result<Vec<f64>> {
        let watts = |item: Field<'_>| item.positive(Some(Quantity::Power));
        let all = self.each("max_power", &watts, |own| own.max_power, |model| Some(model.max_power))?;
        let missing = |station: usize| self.missing("max_power", &all, station, Quantity::Power.example());
        (0..all.len()).map(|station| all[station].ok_or_else(|| missing(station))).collect()
    }

    /// Each station's `min_power`, which may be written in per cent of its `max_power`.
    fn min_powers(&self, max_powers: &[f64]) -> Result<Vec<Option<f64>>> {
        let read = |item: Field<'_>| match item.text()?.ends_with('%') {
            true => Ok((0.0, item.share()?)),
            false => Ok((item.not_negative(Quantity::Power)?, 0.0)),
        };
        let all = each_station(self.section, "min_power", max_powers.len(), self.listed, &read, |own| {
            Some((own.min_power?, 0.0))
        })?;
        Ok(all
            .into_iter()
            .zip(max_powers)
            .map(|(own, most)| own.map(|(watts, share)| watts + share * most))
            .collect())
    }

    /// Each station's value of a key, if it has one.
    fn each(
        &self,
        key: &str,
        read: &dyn Fn(Field<'_>) -> Result<f64>,
        listed: fn(&ListedHardware) -> Option<f64>,
        of_model: impl Fn(&StationModel) -> Option<f64>,
    ) -> Result<Vec<Option<f64>>> {
        let given = each_station(self.section, key, self.models.len(), self.listed, read, listed)?;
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
