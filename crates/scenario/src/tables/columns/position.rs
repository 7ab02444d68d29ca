//! Positions in a table: degrees or metres, in two columns, in one, or in a column for each part.

use siee_files::degrees::{self, Angle, Axis};
use siee_files::table::{Column, Record};
use siee_files::{Words, quoted, text};

use super::cells;
use super::cells::{METRES, Measure, Numbers, locate};
use super::header::{Among, Header};
use super::role::Role;
use crate::reading::Reading;
use crate::{Error, Result};

/// The keys of `columns` that are about positions.
pub(crate) const KEYS: &[&str] = &["latitude", "longitude", "x", "y", "lat_lon", "lon_lat"];

const LATITUDE_WORDS: &str = "latitude lat latitud latitudine breitengrad szerokosc широта 纬度 緯度 위도";
const LONGITUDE_WORDS: &str =
    "longitude lon lng long longitud longitudine langengrad dlugosc долгота 经度 経度 경도";
const MINUTE_WORDS: &str = "min minutes mn";
const SECOND_WORDS: &str = "sec seconds sc";
const HEMISPHERE_WORDS: &str = "dir direction hemisphere ns ew";

const LATITUDE: Role = Role {
    key: "latitude",
    names: "latitude lat latitudedeg latdeg",
    words: &[LATITUDE_WORDS],
    unless: "min minutes mn sec seconds sc max error accuracy lon lng long longitude",
    holds: |cell| degrees::angle(cell).is_some(),
    ..Role::NUMBER
};
const LONGITUDE: Role = Role {
    key: "longitude",
    names: "longitude lon lng long longitudedeg londeg",
    words: &[LONGITUDE_WORDS],
    unless: "min minutes mn sec seconds sc max error accuracy lat latitude",
    ..LATITUDE
};
const X: Role = Role { key: "x", names: "x xm easting eastingm", words: &["x easting"], ..Role::NUMBER };
const Y: Role = Role { key: "y", names: "y ym northing northingm", words: &["y northing"], ..Role::NUMBER };
const LON_LAT: Role = Role {
    key: "lon_lat",
    words: &["lonlat lnglat longlat longitudelatitude 经纬度"],
    holds: |cell| pair(cell).is_some(),
    ..Role::NUMBER
};
const LAT_LON: Role = Role {
    key: "lat_lon",
    words: &["latlon latlng latlong latitudelongitude coordinates coordinate coords coord coordonnees \
              coordenadas koordinaten координаты position location geopoint gps geometry geom wkt"],
    ..LON_LAT
};

const LATITUDES: Measure = Measure { what: "a latitude", units: &[], range: -90.0..=90.0 };
const LONGITUDES: Measure = Measure { what: "a longitude", units: &[], range: -180.0..=360.0 };
const EASTINGS: Measure = Measure { what: "x in metres", units: METRES, range: -1e8..=1e8 };
const NORTHINGS: Measure = Measure { what: "y in metres", ..EASTINGS };

const DEGREES_WARNING: &str = "x and y were read as longitude and latitude, since they look like degrees; \
    if they are metres, set columns = { x = \"x\", y = \"y\" }";
const METRES_WARNING: &str = "x and y were read as metres, but may be degrees; \
    say which with columns = { x = \"x\", y = \"y\" } or { longitude = \"x\", latitude = \"y\" }";
const NAMED_METRES_WARNING: &str = "x and y were read as metres, but look like degrees, since all places lie \
    within 2 m; if they are, name the columns `longitude` and `latitude` under `columns`";
const COMMA_WARNING: &str =
    "commas in x and y were read as decimal commas; if they separate thousands, remove them";
const ORDER_WARNING: &str = "pairs in brackets were read as latitude and then longitude; \
    GeoJSON has them the other way round, and for that name the column as `lon_lat`";

/// The columns that give a position.
pub(crate) enum Coordinates<'a> {
    Degrees { longitude: AngleColumns<'a>, latitude: AngleColumns<'a> },
    Plane { x: Numbers<'a>, y: Numbers<'a>, is_sure_of_metres: bool },
    Pair { column: Column<'a>, longitude_first: bool, is_named: bool },
}

/// An angle, whose minutes, seconds and hemisphere may have columns of their own.
pub(crate) struct AngleColumns<'a> {
    degrees: Numbers<'a>,
    parts: Vec<Column<'a>>,
    axis: Axis,
}

/// Each row's position, if it has one.
pub(crate) struct Positions {
    pub rows: Vec<Option<[f64; 2]>>,
    pub geographic: bool,
}

/// What x and y are taken for when their numbers could be either.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum InDoubt {
    /// The other list of the layout has settled it.
    Known { geographic: bool },
    /// Cells lie far apart, so a network within 360 m is unlikely.
    Degrees,
    /// The network may be as small as a room.
    Metres,
}

fn in_degrees(header: &Header<'_>, among: Among<'_>) -> bool {
    !header.is_named("x") && header.has_among(&LONGITUDE, among) && header.has_among(&LATITUDE, among)
}

/// The only column whose angles all carry the letter of a hemisphere of this `axis`, whatever it is called.
fn by_letters<'a>(header: &Header<'a>, axis: Axis, among: Among<'_>) -> Option<Column<'a>> {
    let is_of_axis =
        |cell: &str| cell.len() > 5 && degrees::angle(cell).is_some_and(|angle| angle.axis == Some(axis));
    let fits = |column: Column<'a>| {
        header.cells(column).next().is_some() && header.cells(column).take(100).all(is_of_axis)
    };
    let mut columns = header
        .free_columns()
        .filter(|(column, words)| among(words) && !is_of_axis(column.name) && fits(*column));
    columns.next().filter(|_| columns.next().is_none()).map(|(column, _)| column)
}

fn lettered<'a>(header: &Header<'a>, among: Among<'_>) -> Option<[Column<'a>; 2]> {
    Some([by_letters(header, Axis::Longitude, among)?, by_letters(header, Axis::Latitude, among)?])
}

fn on_plane(header: &Header<'_>, among: Among<'_>) -> bool {
    !header.is_named("latitude") && header.has_among(&X, among) && header.has_among(&Y, among)
}

pub(crate) fn is_in(header: &Header<'_>, among: Among<'_>) -> bool {
    let in_pair = || header.has_among(&LON_LAT, among) || header.has_among(&LAT_LON, among);
    in_degrees(header, among) || on_plane(header, among) || in_pair() || lettered(header, among).is_some()
}

impl<'a> Coordinates<'a> {
    pub(crate) fn take(header: &mut Header<'a>, among: Among<'_>) -> Result<Option<Self>> {
        let pair_is_named = header.is_named(LAT_LON.key) || header.is_named(LON_LAT.key);
        let is_named_in_metres =
            header.has_by_name(&X) && header.has_by_name(&Y) && !header.has_by_name(&LATITUDE);
        if !pair_is_named && !is_named_in_metres && in_degrees(header, among) {
            let longitude = AngleColumns::take(header, Axis::Longitude, among)?;
            let latitude = AngleColumns::take(header, Axis::Latitude, among)?;
            return Ok(longitude
                .zip(latitude)
                .map(|(longitude, latitude)| Self::Degrees { longitude, latitude }));
        }
        if !pair_is_named && on_plane(header, among) {
            let x = header.take_among(&X, among)?.map(|column| EASTINGS.in_column(column));
            let y = header.take_among(&Y, among)?.map(|column| NORTHINGS.in_column(column));
            let is_sure = |x: &Numbers<'_>| {
                header.is_named("x") || x.has_unit_in_name() || Words::of(x.column.name).has("easting")
            };
            return Ok(x.zip(y).map(|(x, y)| Self::Plane { is_sure_of_metres: is_sure(&x), x, y }));
        }
        let longitude_first = !header.is_named(LAT_LON.key) && header.has_among(&LON_LAT, among);
        let column = header.take_among(if longitude_first { &LON_LAT } else { &LAT_LON }, among)?;
        if let Some(column) = column {
            return Ok(Some(Self::Pair { column, longitude_first, is_named: pair_is_named }));
        }
        let Some([longitude, latitude]) = lettered(header, among) else { return Ok(None) };
        header.assign(longitude, LONGITUDE.key);
        header.assign(latitude, LATITUDE.key);
        Ok(Some(Self::Degrees {
            longitude: AngleColumns {
                degrees: LONGITUDES.in_column(longitude),
                parts: Vec::new(),
                axis: Axis::Longitude,
            },
            latitude: AngleColumns {
                degrees: LATITUDES.in_column(latitude),
                parts: Vec::new(),
                axis: Axis::Latitude,
            },
        }))
    }

    pub(crate) fn read(
        &self,
        rows: &[Record<'_>],
        in_doubt: InDoubt,
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Positions> {
        let mut positions = match self {
            Self::Degrees { longitude, latitude } => {
                let rows = each(rows, &|row| Ok(both(longitude.get(row)?, latitude.get(row)?)))?;
                Positions { rows, geographic: true }
            }
            Self::Plane { x, y, is_sure_of_metres } => {
                let points = each(rows, &|row| Ok(both(x.get(row)?, y.get(row)?)))?;
                let geographic = !is_sure_of_metres && are_degrees(&points, in_doubt, warnings);
                if *is_sure_of_metres && are_surely_degrees(&points) {
                    warnings.push(NAMED_METRES_WARNING.to_owned());
                }
                if !geographic && may_group_thousands(rows, [x.column, y.column]) {
                    warnings.push(COMMA_WARNING.to_owned());
                }
                Positions { rows: points, geographic }
            }
            &Self::Pair { column, longitude_first, is_named } => {
                let longitude_first = longitude_first || !is_named && order_of_pairs(rows, column, warnings);
                let first = if longitude_first { "longitude" } else { "latitude" };
                reading
                    .note(format!("a pair of bare numbers in {} has the {first} first", quoted(column.name)));
                Positions {
                    rows: each(rows, &|row| read_pair(row, column, longitude_first))?,
                    geographic: true,
                }
            }
        };
        // Databases write 0° N, 0° E for an unknown position.
        for position in &mut positions.rows {
            position.take_if(|position| positions.geographic && *position == [0.0; 2]);
        }
        Ok(positions)
    }
}

impl<'a> AngleColumns<'a> {
    fn take(header: &mut Header<'a>, axis: Axis, among: Among<'_>) -> Result<Option<Self>> {
        let (role, measure) = match axis {
            Axis::Latitude => (&LATITUDE, &LATITUDES),
            Axis::Longitude => (&LONGITUDE, &LONGITUDES),
        };
        let is_whole = |cell: &str| text::number(cell).is_some_and(|number| number.fract() == 0.0);
        let decimal = in_two_forms(header, role, among);
        let column = match decimal {
            Some(column) => {
                header.assign(column, role.key);
                column
            }
            None => match header.take_among(role, among)? {
                Some(column) => column,
                None => return Ok(None),
            },
        };
        let mut parts = Vec::new();
        let is_of_axis = |words: &Words| words.has_any(role.words[0]) && among(words);
        let are_whole_degrees = header.cells(column).all(is_whole);
        let is_signed = decimal.is_some() && header.cells(column).any(|cell| cell.starts_with('-'));
        let wanted: &[&'static [&str]] = if is_signed {
            &[]
        } else if are_whole_degrees {
            &[&[MINUTE_WORDS], &[SECOND_WORDS], &[HEMISPHERE_WORDS]]
        } else {
            &[&[HEMISPHERE_WORDS]]
        };
        for &words in wanted {
            if let Some(part) = header.choose(&Role { key: role.key, words, ..Role::LABEL }, &is_of_axis)? {
                header.assign(part, role.key);
                parts.push(part);
            }
        }
        Ok(Some(Self { degrees: measure.in_column(column), parts, axis }))
    }

    fn get(&self, row: Record<'_>) -> Result<Option<f64>> {
        let column = self.degrees.column;
        if text::is_missing(row.text(column)) {
            return Ok(None);
        }
        let mut written = row.text(column).to_owned();
        for &part in &self.parts {
            written = format!("{written} {}", row.text(part));
        }
        let cause = match degrees::angle(&written) {
            Some(Angle { degrees, axis }) if axis.is_none_or(|axis| axis == self.axis) => {
                return self.degrees.check(row, degrees).map(Some);
            }
            Some(_) => "has the other axis's letter; are latitude and longitude exchanged?",
            None => "is not a number, nor degrees, minutes and seconds",
        };
        Err(locate(row, column, Error::new(format!("{} {cause}", quoted(&written)))))
    }
}

/// Of two columns for an angle, the one with decimal degrees, if the other has only its whole degrees.
fn in_two_forms<'a>(header: &Header<'a>, role: &Role, among: Among<'_>) -> Option<Column<'a>> {
    let [first, second] =
        header.candidates(role, among).try_into().ok().filter(|_| !header.is_named(role.key))?;
    let size = |cell: &str| degrees::angle(cell).map(|angle| angle.degrees.abs());
    let has_whole_part = |decimal: Column<'a>, whole: Column<'a>| {
        let mut pairs = header.cells(decimal).zip(header.cells(whole));
        pairs.all(|(decimal, whole)| size(decimal).map(f64::trunc) == size(whole))
    };
    [(first, second), (second, first)]
        .into_iter()
        .find(|&(decimal, whole)| has_whole_part(decimal, whole))
        .map(|pair| pair.0)
}

fn each(
    rows: &[Record<'_>],
    read: &dyn Fn(Record<'_>) -> Result<Option<[f64; 2]>>,
) -> Result<Vec<Option<[f64; 2]>>> {
    rows.iter().map(|&row| read(row)).collect()
}

fn both(x: Option<f64>, y: Option<f64>) -> Option<[f64; 2]> {
    Some([x?, y?])
}

/// Two angles as written. Well-known text, `POINT (x y)`, says which is which.
fn pair(cell: &str) -> Option<[Angle; 2]> {
    let Some((_, point)) = cell.split_once("POINT") else { return degrees::pair(cell) };
    let [x, y] = degrees::pair(point)?;
    Some([Angle { axis: Some(Axis::Longitude), ..x }, Angle { axis: Some(Axis::Latitude), ..y }])
}

/// Whether the longitude must come first, since no latitude is as large. Otherwise the order is ISO 6709's.
fn order_of_pairs(rows: &[Record<'_>], column: Column<'_>, warnings: &mut Vec<String>) -> bool {
    let exceeds_pole = |at: usize| {
        rows.iter().filter_map(|row| pair(row.text(column))).any(|pair| pair[at].degrees.abs() > 90.0)
    };
    if exceeds_pole(0) {
        return true;
    }
    if !exceeds_pole(1) && rows.iter().any(|row| row.text(column).starts_with('[')) {
        warnings.push(ORDER_WARNING.to_owned());
    }
    false
}

fn read_pair(row: Record<'_>, column: Column<'_>, longitude_first: bool) -> Result<Option<[f64; 2]>> {
    let cell = row.text(column);
    if !cells::has_digit(cell) {
        return Ok(None);
    }
    let refusal =
        || locate(row, column, Error::new(format!("{} is not a pair of coordinates", quoted(cell))));
    let [first, second] = pair(cell).ok_or_else(refusal)?;
    let longitude_first = first.axis.map_or(longitude_first, |axis| axis == Axis::Longitude);
    let [longitude, latitude] = if longitude_first { [first, second] } else { [second, first] };
    let longitude = LONGITUDES.in_column(column).check(row, longitude.degrees)?;
    Ok(Some([longitude, LATITUDES.in_column(column).check(row, latitude.degrees)?]))
}

fn may_group_thousands(rows: &[Record<'_>], columns: [Column<'_>; 2]) -> bool {
    let cells = rows.iter().flat_map(|row| columns.map(|column| row.text(column)));
    let mut with_commas = cells.filter(|cell| cell.contains(',')).peekable();
    with_commas.peek().is_some() && with_commas.all(text::may_group_thousands)
}

/// Whether points are far from the origin and yet all close together, as those of a town are in degrees.
fn are_surely_degrees(points: &[Option<[f64; 2]>]) -> bool {
    let mut points = points.iter().flatten().peekable();
    let Some(&[x, y]) = points.next().filter(|_| points.peek().is_some()) else { return false };
    LONGITUDES.range.contains(&x)
        && LATITUDES.range.contains(&y)
        && x.hypot(y) > 5.0
        && points.all(|point| (point[0] - x).hypot(point[1] - y) < 2.0)
}

/// Whether columns called x and y hold degrees. A choice between the two is never silent.
fn are_degrees(points: &[Option<[f64; 2]>], in_doubt: InDoubt, warnings: &mut Vec<String>) -> bool {
    let points: Vec<[f64; 2]> = points.iter().flatten().copied().collect();
    let is_on_earth = |[x, y]: &[f64; 2]| LONGITUDES.range.contains(x) && LATITUDES.range.contains(y);
    let coordinates = points.as_flattened();
    // Metres are seldom given to less than a decimetre, and degrees always are.
    let fine =
        coordinates.iter().filter(|value| (*value * 10.0 - (*value * 10.0).round()).abs() > 1e-9).count();
    if !points.iter().all(is_on_earth) || coordinates.iter().all(|value| value.fract() == 0.0) {
        return false;
    }
    let extent = |axis: usize| {
        let values = || points.iter().map(|point| point[axis]);
        values().fold(f64::NEG_INFINITY, f64::max) - values().fold(f64::INFINITY, f64::min)
    };
    let spacing = extent(0).max(extent(1)) / (points.len() as f64).sqrt();
    let is_fine = 2 * fine > coordinates.len();
    let geographic = match in_doubt {
        InDoubt::Known { geographic } => return geographic,
        _ if points.len() == 1 => false,
        InDoubt::Degrees => is_fine || spacing < 10.0,
        InDoubt::Metres => spacing < 1.0,
    };
    if geographic {
        warnings.push(DEGREES_WARNING.to_owned());
    } else if is_fine || spacing < 10.0 {
        warnings.push(METRES_WARNING.to_owned());
    }
    geographic
}
