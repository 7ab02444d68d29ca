//! Lists of sites or of users, with their positions and whatever else they say.

use std::ops::RangeInclusive;

use siee_files::table::{Column, Record, Records, Table};
use siee_files::{listed, quoted, text};
use siee_radio::Place;

use crate::input::ListedHardware;
use crate::source::Section;
use crate::{Error, Result, columns};

const POSITION_HINT: &str = "call them latitude and longitude, or x and y; \
    or name them under [layout]: columns = { x = \"…\", y = \"…\" }";
const DEGREES_WARNING: &str = "x and y were read as metres, but look like degrees; \
    if so, set columns = { longitude = \"x\", latitude = \"y\" }";

const LONGITUDE: &[&str] = &["longitude", "lon", "lng", "long", "longitudedeg", "londeg"];
const LATITUDE: &[&str] = &["latitude", "lat", "latitudedeg", "latdeg"];
const X: &[&str] = &["x", "xm", "easting", "eastingm"];
const Y: &[&str] = &["y", "ym", "northing", "northingm"];
const HEIGHT: &[&str] = &["height", "heightm", "antennaheight", "antennaheightm"];
const AZIMUTH: &[&str] = &["azimuth", "azimuthdeg", "azimut", "bearing"];
const OPENCELLID: &[&str] = &[
    "radio",
    "mcc",
    "net",
    "area",
    "cell",
    "unit",
    "lon",
    "lat",
    "range",
    "samples",
    "changeable",
    "created",
    "updated",
    "averageSignal",
];

pub(super) const SITE_ROLES: &[&str] = &[
    "id",
    "latitude",
    "longitude",
    "x",
    "y",
    "height",
    "azimuth",
    "max_power",
    "circuit_power",
    "inverse_efficiency",
];
pub(super) const USER_ROLES: &[&str] = &["id", "latitude", "longitude", "x", "y", "height", "weight"];
pub(super) const SITE_IDS: &[&str] =
    &["id", "stationid", "station", "cellid", "ecellid", "eci", "nci", "cell", "siteid", "site", "name"];
pub(super) const USER_IDS: &[&str] = &["id", "userid", "user", "ueid", "ue", "name"];

/// Stations or users, with what their list says of each.
#[derive(Default)]
pub(super) struct List {
    pub places: Vec<Place>,
    pub geographic: bool,
    pub ids: Option<Vec<String>>,
    pub hardware: Vec<ListedHardware>,
    pub weights: Vec<Option<f64>>,
    /// The station that each user was dropped around.
    pub home: Option<Vec<u32>>,
}

/// How to read one list.
pub(super) struct Request<'a> {
    /// The columns that the scenario names, and the roles that they may have.
    pub columns: Section<'a>,
    pub roles: &'static [&'static str],
    pub id_names: &'static [&'static str],
    pub filter: Option<Section<'a>>,
    pub heights: RangeInclusive<f64>,
}

pub(super) fn read(table: &Table, request: &Request<'_>, warnings: &mut Vec<String>) -> Result<List> {
    let chosen = Some(request.columns);
    let in_degrees = |header: &Records<'_>| {
        request.columns.get("x").is_none()
            && columns::has(header, chosen, "longitude", LONGITUDE)
            && columns::has(header, chosen, "latitude", LATITUDE)
    };
    let in_metres = |header: &Records<'_>| {
        request.columns.get("latitude").is_none()
            && columns::has(header, chosen, "x", X)
            && columns::has(header, chosen, "y", Y)
    };
    let is_opencellid = table.rows().take(5).any(|row| {
        row.len == OPENCELLID.len()
            && ["gsm", "umts", "lte", "nr", "cdma"].contains(&text::simplified(row.cell(0)).as_str())
    });
    let records = Records::find(table, &|header| in_degrees(header) || in_metres(header))
        .or_else(|| is_opencellid.then(|| Records::with_names(table, OPENCELLID)))
        .ok_or_else(|| {
            Error::new(format!("found no columns for the position in {}", table.likely_header()))
                .hint(POSITION_HINT)
        })?;
    let column = |role: &str, usual: &[&str]| {
        if request.roles.contains(&role) { columns::find(&records, chosen, role, usual) } else { Ok(None) }
    };
    let geographic = in_degrees(&records);
    let axes = match geographic {
        true => [
            (column("longitude", LONGITUDE)?, -180.0..=360.0, "a longitude"),
            (column("latitude", LATITUDE)?, -90.0..=90.0, "a latitude"),
        ],
        false => [(column("x", X)?, -1e8..=1e8, "x in metres"), (column("y", Y)?, -1e8..=1e8, "y in metres")],
    };
    let id = column("id", request.id_names)?;
    let height = column("height", HEIGHT)?;
    let azimuth = column("azimuth", AZIMUTH)?;
    let power = |role: &str| {
        column(
            role,
            &["", "w", "mw", "kw", "dbm", "dbw"]
                .map(|unit| format!("{role}{unit}"))
                .each_ref()
                .map(String::as_str),
        )
    };
    let max_power = power("max_power")?;
    let circuit_power = power("circuit_power")?;
    let efficiency = column("inverse_efficiency", &["inverseefficiency"])?;
    let weight = column("weight", &["weight"])?;

    let mut rows = records.records(warnings)?;
    for field in request.filter.into_iter().flat_map(Section::fields) {
        let column = columns::named_by(&records, field, field.key())?;
        let wanted = field.items(|item| item.text())?;
        rows = keep(rows, column, &wanted).map_err(|error| field.locate(error))?;
    }

    let cells =
        rows.iter().flat_map(|row| axes.iter().filter_map(|axis| axis.0).map(|column| row.text(column)));
    let mut with_commas = cells.filter(|cell| cell.contains(',')).peekable();
    if !geographic && with_commas.peek().is_some() && with_commas.all(text::may_group_thousands) {
        warnings.push(
            "commas in x and y were read as decimal commas; if they separate thousands, remove them"
                .to_owned(),
        );
    }

    let mut list = List { geographic, ids: id.map(|_| Vec::new()), ..List::default() };
    let mut skipped = Vec::new();
    for row in rows {
        let [x, y] = axes.clone().map(|(column, range, what)| row.within(column, range, what));
        // Databases write 0° N, 0° E for an unknown position.
        let Some(position) =
            x?.zip(y?).map(<[f64; 2]>::from).filter(|position| !geographic || *position != [0.0; 2])
        else {
            skipped.push(row.line());
            continue;
        };
        let height = row.within(height, request.heights.clone(), "a height in metres")?;
        list.places.push(Place {
            position,
            height,
            azimuth: row.within(azimuth, -360.0..=360.0, "an azimuth in degrees")?,
        });
        if let (Some(ids), Some(id)) = (&mut list.ids, id) {
            ids.push(
                Some(row.id(id))
                    .filter(|id| !id.is_empty())
                    .map_or_else(|| list.places.len().to_string(), str::to_owned),
            );
        }
        let number = |column| row.within(column, 1e-30..=1e30, "this value");
        list.hardware.push(ListedHardware {
            max_power: watts(row, max_power)?,
            circuit_power: watts(row, circuit_power)?,
            inverse_efficiency: number(efficiency)?,
        });
        list.weights.push(number(weight)?);
    }
    if list.places.is_empty() {
        return Err(Error::new("no row has a position"));
    }
    if !skipped.is_empty() {
        warnings.push(format!(
            "skipped {} row(s) without a position, at line {}",
            skipped.len(),
            listed(&skipped)
        ));
    }
    let looks_like_degrees = |place: &Place| {
        place.position.iter().all(|value| (value - value.round()).abs() > 0.0 && value.abs() <= 180.0)
    };
    let first = list.places[0].position;
    if !geographic
        && list.places.len() > 1
        && list.places.iter().all(|place| {
            looks_like_degrees(place)
                && (place.position[0] - first[0]).hypot(place.position[1] - first[1]) < 3.0
        })
    {
        warnings.push(DEGREES_WARNING.to_owned());
    }
    Ok(list)
}

/// The rows whose cell in `column` is one of the `wanted` values, as a number or in any letter case.
fn keep<'a>(rows: Vec<Record<'a>>, column: Column<'_>, wanted: &[String]) -> Result<Vec<Record<'a>>> {
    let wanted: Vec<_> = wanted
        .iter()
        .map(|value| (text::number(value).filter(|number| number.abs() < 1e15), text::folded(value)))
        .collect();
    let matches = |cell: &str| {
        wanted.iter().any(|(number, word)| {
            number.is_some() && text::number(cell) == *number || text::folded(cell) == *word
        })
    };
    let kept: Vec<_> = rows.iter().copied().filter(|row| matches(row.text(column))).collect();
    if kept.is_empty() {
        let present: std::collections::BTreeSet<&str> = rows.iter().map(|row| row.text(column)).collect();
        return Err(Error::new("no row matches")
            .hint(format!("that column holds {}", listed(present.into_iter().map(quoted)))));
    }
    Ok(kept)
}

fn watts(row: Record<'_>, column: Option<Column<'_>>) -> Result<Option<f64>> {
    let Some(column) = column else { return Ok(None) };
    match columns::power(row, column)? {
        Some(watts) if !(1e-30..=1e30).contains(&watts) => {
            Err(columns::locate(row, column, Error::new("the power must be above zero, and finite")))
        }
        watts => Ok(watts),
    }
}
