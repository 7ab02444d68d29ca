//! From a scenario as written to one in numbers: the radio, the stations and the users.

use siee_core::{Gains, Hardware, Users};
use siee_files::quoted;
use siee_files::table::Labels;

use crate::description::{Description, Ids};
use crate::input::{Input, ListedHardware};
use crate::model::Scenario;
use crate::source::{FORMAT, Field, Section, Source};
use crate::{Error, Matrix, Quantity, Result, gains, layout};

const SECTIONS: &[&str] = &["format", "radio", "stations", "users", "gains", "layout", "propagation"];
const RADIO_KEYS: &[&str] = &["bandwidth", "noise", "noise_density", "noise_figure"];
const STATION_KEYS: &[&str] = &["max_power", "circuit_power", "inverse_efficiency", "id"];
const USER_KEYS: &[&str] = &["weight", "min_rate", "serving", "id"];

const EFFICIENCY_WARNING: &str = "`inverse_efficiency` is below 1, so a station sends more than it draws; \
    for an amplifier of 40%, write 2.5";
const DIAGONAL_WARNING: &str = "most users hear another station better than their own; \
    check `rows` and `unit` under [gains], or set serving = \"strongest\" under [users]";

/// A scenario's sections, with no unknown key in any.
struct Sections<'a> {
    root: Section<'a>,
    radio: Section<'a>,
    stations: Section<'a>,
    users: Section<'a>,
    gains: Section<'a>,
    layout: Section<'a>,
    propagation: Section<'a>,
}

impl Source {
    /// Reads the files that the scenario names, or lays out its stations and users.
    pub fn resolve(&self) -> Result<Scenario> {
        self.resolve_from(None)
    }

    /// Like [`resolve`](Self::resolve), with a matrix in place of `gains.file`.
    pub fn resolve_with(&self, gains: Matrix) -> Result<Scenario> {
        self.resolve_from(Some(gains))
    }

    fn resolve_from(&self, matrix: Option<Matrix>) -> Result<Scenario> {
        let sections = self.sections()?;
        let bandwidth = sections.radio.quantity("bandwidth", Quantity::Frequency)?;
        let noise = read_noise(sections.radio, bandwidth)?;
        let mut about =
            Description::new(self.file.file_stem().unwrap_or_default().to_string_lossy(), bandwidth);
        about.inputs.push(self.file.clone());
        let mut input = read_input(&sections, matrix, &mut about)?;

        read_ids(sections.stations, input.gains.stations(), "stations", &mut about.station_ids)?;
        read_ids(sections.users, input.gains.users(), "users", &mut about.user_ids)?;
        let hardware = read_hardware(sections.stations, &input)?;
        if hardware.iter().any(|station| station.inverse_efficiency() < 1.0) {
            about.warnings.push(EFFICIENCY_WARNING.to_owned());
        }
        if sections.users.get("serving").is_none()
            && input.serving.is_none()
            && has_weak_diagonal(&input.gains)
        {
            about.warnings.push(DIAGONAL_WARNING.to_owned());
        }
        let users = read_users(sections.users, &mut input, &about)?;
        Ok(Scenario::new(input.gains, noise, users, hardware, about))
    }

    fn sections(&self) -> Result<Sections<'_>> {
        if let Some(format) = self.number("format").filter(|&format| format > FORMAT as f64) {
            let cause = format!("the scenario is of format {format}, and this release reads up to {FORMAT}");
            return Err(Error::new(cause).in_file(&self.file));
        }
        let root = self.root(SECTIONS)?;
        root.optional("format", |field| field.count(FORMAT as usize))?;
        Ok(Sections {
            root,
            radio: root.section("radio", RADIO_KEYS)?,
            stations: root.section("stations", STATION_KEYS)?,
            users: root.section("users", USER_KEYS)?,
            gains: root.section("gains", gains::KEYS)?,
            layout: root.section("layout", layout::KEYS)?,
            propagation: root.section("propagation", layout::PROPAGATION_KEYS)?,
        })
    }
}

fn read_input(sections: &Sections<'_>, matrix: Option<Matrix>, about: &mut Description) -> Result<Input> {
    let root = sections.root;
    match (matrix, root.get("gains"), root.get("layout").or(root.get("propagation"))) {
        (_, Some(_), Some(field)) => {
            Err(field.error("a scenario has [gains], or [layout] with [propagation], but not both"))
        }
        (Some(Matrix(matrix)), ..) => gains::from_matrix(sections.gains, matrix, Labels::default(), about),
        (None, Some(_), None) => gains::read(sections.gains, about),
        (None, None, Some(_)) => layout::read(sections.layout, sections.propagation, about),
        (None, None, None) => Err(root
            .error("the scenario has neither [gains] nor [layout]")
            .hint("`siee init` writes one to start from")),
    }
}

fn read_noise(radio: Section<'_>, bandwidth: f64) -> Result<f64> {
    match (radio.get("noise"), radio.get("noise_density").or(radio.get("noise_figure"))) {
        (Some(_), Some(field)) => {
            Err(field.error("give `noise`, or `noise_density` and `noise_figure`, but not both"))
        }
        (None, Some(_)) => Ok(radio.quantity("noise_density", Quantity::Density)?
            * radio.quantity("noise_figure", Quantity::Ratio)?
            * bandwidth),
        (_, None) => radio
            .require("noise", r#""-95 dBm", or noise_density and noise_figure"#)?
            .positive(Some(Quantity::Power)),
    }
}

fn read_ids(section: Section<'_>, count: usize, of: &str, ids: &mut Ids) -> Result<()> {
    let Some(field) = section.get("id") else { return Ok(()) };
    *ids = Ids::from(field.each(count, of, Field::text)?);
    if ids.numbers(count).len() < count { Err(field.error("the ids must all differ")) } else { Ok(()) }
}

fn read_hardware(stations: Section<'_>, input: &Input) -> Result<Vec<Hardware>> {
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

fn read_users(section: Section<'_>, input: &mut Input, about: &Description) -> Result<Users> {
    let count = input.gains.users();
    let mut users = Users::default();
    users.weight =
        section.optional("weight", |field| field.each(count, "users", |item| item.positive(None)))?;
    for (user, own) in input.weights.iter().enumerate().filter_map(|(user, own)| Some((user, (*own)?))) {
        users.weight.get_or_insert_with(|| vec![1.0; count])[user] = own;
    }
    let floor = |item: Field<'_>| match item.quantity(Quantity::Rate)? {
        rate if rate >= 0.0 => Ok(rate / about.bandwidth),
        _ => Err(item.unexpected("a rate of zero or above")),
    };
    users.min_rate = section.optional("min_rate", |field| field.each(count, "users", floor))?;
    users.serving =
        section.optional("serving", |field| read_serving(field, input, about))?.or(input.serving.take());
    Ok(users)
}

fn read_serving(field: Field<'_>, input: &Input, about: &Description) -> Result<Vec<u32>> {
    match field.choice(&[("strongest", true), ("home", false)]) {
        Ok(true) => return Ok(input.strongest()),
        Ok(false) => {
            return input
                .home
                .clone()
                .ok_or_else(|| field.error("only users dropped by a layout have a home station"));
        }
        Err(_) => {}
    }
    let numbers = about.station_ids.numbers(input.gains.stations());
    field.each(input.gains.users(), "users", |item| {
        let id = item.text()?;
        numbers.get(id.as_str()).map(|&station| station as u32).ok_or_else(|| {
            item.error(format!("there is no station {}", quoted(&id))).hint(
                r#"give each user a station's id, which by default counts from 1, or write "strongest""#,
            )
        })
    })
}

/// Whether most of a sample of a square matrix's users hear another station better than their own.
fn has_weak_diagonal(gains: &Gains) -> bool {
    let sample = (0..gains.users()).step_by(gains.users().div_ceil(100));
    let elsewhere = sample.clone().filter(|&user| gains.strongest(user) != Some(user)).count();
    gains.users() == gains.stations() && 2 * elsewhere > sample.len()
}
