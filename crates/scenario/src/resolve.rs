//! From a scenario as written to one in numbers: the radio, the stations and the users.

use siee_core::{Gains, Hardware, Users};

use crate::error::quoted;
use crate::model::{Description, Ids, Scenario};
use crate::source::{Field, Section, Source};
use crate::table::Labels;
use crate::{Matrix, Quantity, Result, gains, layout};

/// The newest version of the scenario format. A file without `format` is of version 1.
pub(crate) const FORMAT: u64 = 1;

/// Gains, and what their file or layout says beside them.
pub(crate) struct Found {
    pub gains: Gains,
    /// In place of the rule for matrices.
    pub serving: Option<Vec<u32>>,
    /// The station that each user was dropped around.
    pub home: Option<Vec<u32>>,
    /// Each station's own P, Q and φ, and each user's own weight, where a list gives them.
    pub hardware: Vec<[Option<f64>; 3]>,
    pub weights: Vec<Option<f64>>,
}

impl Found {
    pub(crate) fn new(gains: Gains) -> Self {
        Self { gains, serving: None, home: None, hardware: Vec::new(), weights: Vec::new() }
    }

    /// Each user's strongest station. A user who hears none is refused when the channel is built.
    pub(crate) fn strongest(&self) -> Vec<u32> {
        (0..self.gains.users()).map(|user| self.gains.strongest(user).unwrap_or(0) as u32).collect()
    }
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
        if let Some(format) = self.number("format").filter(|&format| format > FORMAT as f64) {
            return Err(crate::Error::new(format!(
                "the scenario is of format {format}, and this release reads up to {FORMAT}"
            ))
            .in_file(&self.file));
        }
        let root = self.root(&["format", "radio", "stations", "users", "gains", "layout", "propagation"])?;
        root.optional("format", |field| field.count(FORMAT as usize))?;
        let radio = root.section("radio", &["bandwidth", "noise", "noise_density", "noise_figure"])?;
        let stations =
            root.section("stations", &["max_power", "circuit_power", "inverse_efficiency", "id"])?;
        let users = root.section("users", &["weight", "min_rate", "serving", "id"])?;
        let gains = root.section("gains", gains::KEYS)?;
        let layout = root.section("layout", layout::KEYS)?;
        let propagation = root.section("propagation", layout::propagation::KEYS)?;

        let bandwidth = radio.quantity("bandwidth", Quantity::Frequency)?;
        let noise = read_noise(radio, bandwidth)?;
        let mut about =
            Description::new(self.file.file_stem().unwrap_or_default().to_string_lossy(), bandwidth);
        about.inputs.push(self.file.clone());
        let mut found = match (matrix, root.get("gains"), root.get("layout").or(root.get("propagation"))) {
            (_, Some(_), Some(field)) => {
                return Err(
                    field.error("a scenario has [gains], or [layout] with [propagation], but not both")
                );
            }
            (Some(matrix), ..) => gains::adopt(gains, matrix, Labels::default(), &mut about)?,
            (None, Some(_), None) => gains::read(gains, &mut about)?,
            (None, None, Some(_)) => layout::read(layout, propagation, &mut about)?,
            (None, None, None) => {
                return Err(root
                    .error("the scenario has neither [gains] nor [layout]")
                    .hint("`siee init` writes one to start from"));
            }
        };

        read_ids(stations, found.gains.stations(), "stations", &mut about.station_ids)?;
        read_ids(users, found.gains.users(), "users", &mut about.user_ids)?;
        let hardware = read_hardware(stations, &found)?;
        if hardware.iter().any(|station| station.inverse_efficiency() < 1.0) {
            about.warnings.push("`inverse_efficiency` is below 1, so a station sends more than it draws; for an amplifier of 40%, write 2.5".to_owned());
        }
        if users.get("serving").is_none() && found.serving.is_none() {
            warn_of_weak_diagonal(&found.gains, &mut about.warnings);
        }
        let users = read_users(users, &mut found, &about)?;
        Ok(Scenario::new(found.gains, noise, users, hardware, about))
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

fn read_hardware(stations: Section<'_>, found: &Found) -> Result<Vec<Hardware>> {
    let count = found.gains.stations();
    let read = |at: usize, key: &str, quantity: Option<Quantity>| -> Result<Vec<f64>> {
        let own = |station: usize| found.hardware.get(station).and_then(|own| own[at]);
        if let Some(all) =
            (0..count).map(own).collect::<Option<Vec<_>>>().filter(|_| stations.get(key).is_none())
        {
            return Ok(all);
        }
        let field = stations.require(key, quantity.map_or("2.5", Quantity::example))?;
        let common = field.each(count, "stations", |item| match item.positive(quantity) {
            Err(error)
                if key == "circuit_power"
                    && item.quantity(Quantity::Power).is_ok_and(|watts| watts == 0.0) =>
            {
                Err(error
                    .hint("without a circuit power, less power is always better, and there is no optimum"))
            }
            value => value,
        })?;
        Ok(common.into_iter().enumerate().map(|(station, value)| own(station).unwrap_or(value)).collect())
    };
    let limit = read(0, "max_power", Some(Quantity::Power))?;
    let circuit = read(1, "circuit_power", Some(Quantity::Power))?;
    let efficiency = read(2, "inverse_efficiency", None)?;
    (0..count)
        .map(|station| Ok(Hardware::new(limit[station], circuit[station], efficiency[station])?))
        .collect()
}

fn read_users(section: Section<'_>, found: &mut Found, about: &Description) -> Result<Users> {
    let count = found.gains.users();
    let mut users = Users::default();
    users.weight =
        section.optional("weight", |field| field.each(count, "users", |item| item.positive(None)))?;
    for (user, own) in found.weights.iter().enumerate().filter_map(|(user, own)| Some((user, (*own)?))) {
        users.weight.get_or_insert_with(|| vec![1.0; count])[user] = own;
    }
    let floor = |item: Field<'_>| match item.quantity(Quantity::Rate)? {
        rate if rate >= 0.0 => Ok(rate / about.bandwidth),
        _ => Err(item.unexpected("a rate of zero or above")),
    };
    users.min_rate = section.optional("min_rate", |field| field.each(count, "users", floor))?;
    users.serving =
        section.optional("serving", |field| read_serving(field, found, about))?.or(found.serving.take());
    Ok(users)
}

fn read_serving(field: Field<'_>, found: &Found, about: &Description) -> Result<Vec<u32>> {
    match field.choice(&[("strongest", true), ("home", false)]) {
        Ok(true) => return Ok(found.strongest()),
        Ok(false) => {
            return found
                .home
                .clone()
                .ok_or_else(|| field.error("only users dropped by a layout have a home station"));
        }
        Err(_) => {}
    }
    let numbers = about.station_ids.numbers(found.gains.stations());
    field.each(found.gains.users(), "users", |item| {
        let id = item.text()?;
        numbers.get(id.as_str()).map(|&station| station as u32).ok_or_else(|| {
            item.error(format!("there is no station {}", quoted(&id))).hint(
                r#"give each user a station's id, which by default counts from 1, or write "strongest""#,
            )
        })
    })
}

fn warn_of_weak_diagonal(gains: &Gains, warnings: &mut Vec<String>) {
    let sample = (0..gains.users()).step_by(gains.users().div_ceil(100));
    let elsewhere = sample.clone().filter(|&user| gains.strongest(user) != Some(user)).count();
    if gains.users() == gains.stations() && 2 * elsewhere > sample.len() {
        warnings.push(
            r#"most users hear another station better than their own; check `rows` and `unit` under [gains], or set serving = "strongest" under [users]"#.to_owned(),
        );
    }
}
