//! Lists of sites or of users, with their positions and whatever else they say.

use siee_files::table::{Column, Record, Records, Table};
use siee_files::{Words, listed, plural, quoted, text};
use siee_radio::{Place, Propagation, from_decibels};

use super::roles;
use super::roles::{SITE_WORDS_THAT_MATTER, USER_WORDS_THAT_MATTER};
use crate::network::{StationModel, earth};
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::{
    ChannelColumns, Coordinates, DEGREES, Header, InDoubt, ListedCarriers, METRES, Measure, Numbers, Role,
    Sorter, carrier, cells, locate, position,
};
use crate::tables::input::{ListedHardware, ListedRequirements};
use crate::{Error, Result};

const POSITION_HINT: &str = "call them latitude and longitude, or x and y; \
    or name them under [layout]: columns = { x = \"…\", y = \"…\" }";
#[rustfmt::skip]
const OPENCELLID: &[&str] = &[
    "radio", "mcc", "net", "area", "cell", "unit", "lon", "lat", "range", "samples", "changeable",
    "created", "updated", "averageSignal",
];
const COMPASS: [&str; 8] = ["n", "ne", "e", "se", "s", "sw", "w", "nw"];

const STATION_HEIGHTS: Measure =
    Measure { what: "a height in metres", units: METRES, range: Propagation::STATION_HEIGHTS };
const USER_HEIGHTS: Measure = Measure { range: Propagation::USER_HEIGHTS, ..STATION_HEIGHTS };
const AZIMUTHS: Measure = Measure { what: "an azimuth in degrees", units: DEGREES, range: -360.0..=360.0 };
const TILTS: Measure = Measure { what: "a tilt in degrees", units: DEGREES, range: -90.0..=90.0 };
const FLOORS: Measure = Measure { what: "an SINR in dB", units: &[("db", 1.0)], range: -300.0..=300.0 };
const OFFSETS: Measure = Measure { what: "an offset in dB", units: &[("db", 1.0)], range: -100.0..=100.0 };
const COUNTS: Measure = Measure { what: "a number of transceivers", units: &[], range: 1.0..=1024.0 };
const FACTORS: Measure = Measure { what: "this value", units: &[], range: 1e-30..=1e30 };

/// Stations or users, with what their list says of each.
#[derive(Default)]
pub(crate) struct List {
    pub places: Vec<Place>,
    pub geographic: bool,
    pub ids: Option<Vec<String>>,
    pub hardware: Vec<ListedHardware>,
    pub carriers: ListedCarriers,
    pub requirements: Vec<ListedRequirements>,
    pub user_carriers: Vec<Option<String>>,
}

/// A table whose header has been found, and its rows that have a position.
pub(super) struct Rows<'a> {
    pub header: Header<'a>,
    pub rows: Vec<Record<'a>>,
    pub list: List,
}

/// Whether a table has columns for a position.
pub(crate) fn has_positions(table: &Table) -> bool {
    find_header(table, Section::empty()).is_ok()
}

pub(crate) fn read_sites(
    table: &Table,
    layout: Section<'_>,
    in_doubt: InDoubt,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<List> {
    let chosen = layout.section("columns", &[roles::SITE_KEYS, position::KEYS, carrier::KEYS].concat())?;
    let mut sites =
        Rows::read(find_header(table, chosen)?, layout.open_section("where")?, in_doubt, reading, warnings)?;
    sites.keep_one_time(reading, warnings);
    sites.read_heights(&STATION_HEIGHTS, reading)?;
    sites.read_antennas(warnings)?;
    sites.warn_of_unclear_antennas(warnings);
    sites.read_hardware()?;
    sites.read_carriers(warnings)?;
    sites.read_ids(&roles::SITE_ID)?;
    sites.header.finish(SITE_WORDS_THAT_MATTER, reading, warnings)?;
    Ok(sites.list)
}

pub(crate) fn read_users(
    table: &Table,
    layout: Section<'_>,
    in_doubt: InDoubt,
    has_traffic: bool,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<List> {
    let chosen = layout.section("user_columns", &[roles::USER_KEYS, position::KEYS].concat())?;
    let mut users = Rows::read(find_header(table, chosen)?, Section::empty(), in_doubt, reading, warnings)?;
    users.read_heights(&USER_HEIGHTS, reading)?;
    users.read_requirements(has_traffic)?;
    if let Some(column) = users.header.take(&carrier::CARRIER)? {
        users.list.user_carriers =
            users.rows.iter().map(|&row| cells::id(row, column).map(str::to_owned)).collect();
    }
    users.read_ids(&roles::USER_ID)?;
    users.header.finish(USER_WORDS_THAT_MATTER, reading, warnings)?;
    Ok(users.list)
}

fn find_header<'a>(table: &'a Table, chosen: Section<'a>) -> Result<Header<'a>> {
    if let Some(header) = Header::find(table, chosen, &|header| position::is_in(header, &|_| true)) {
        return Ok(header);
    }
    let is_opencellid = table.rows().take(5).any(|row| {
        row.len == OPENCELLID.len()
            && ["gsm", "umts", "lte", "nr", "cdma"].contains(&text::simplified(row.cell(0)).as_str())
    });
    if is_opencellid {
        return Ok(Header::new(Records::with_names(table, OPENCELLID), chosen));
    }
    Err(Header::not_found(table, "columns for the position", POSITION_HINT))
}

impl<'a> Rows<'a> {
    fn read(
        mut header: Header<'a>,
        filter: Section<'_>,
        in_doubt: InDoubt,
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let coordinates = Coordinates::take(&mut header, &|_| true)?;
        let coordinates =
            coordinates.ok_or_else(|| Error::new("found no columns for the position").hint(POSITION_HINT))?;
        let all = header.rows(filter, reading, warnings)?;
        let positions = coordinates.read(&all, in_doubt, reading, warnings)?;

        let mut list = List { geographic: positions.geographic, ..List::default() };
        let mut rows = Vec::new();
        let mut skipped = Vec::new();
        for (row, position) in all.into_iter().zip(positions.rows) {
            match position {
                Some(position) => {
                    list.places.push(Place { position, ..Place::default() });
                    rows.push(row);
                }
                None => skipped.push(row.line()),
            }
        }
        if rows.is_empty() {
            return Err(Error::new("no row has a position"));
        }
        reading.skip(skipped.len(), "row[s] without a position");
        if !skipped.is_empty() {
            warnings.push(format!(
                "skipped {} without a position, at line {}",
                plural(skipped.len(), "row[s]"),
                listed(&skipped)
            ));
        }
        Ok(Self { header, rows, list })
    }

    /// A value, perhaps, for each row.
    fn each<T>(&self, read: &dyn Fn(Record<'a>) -> Result<Option<T>>) -> Result<Vec<Option<T>>> {
        self.rows.iter().map(|&row| read(row)).collect()
    }

    /// A value, perhaps, for each row, from a column that the table may lack.
    fn each_in<T>(
        &self,
        column: Option<Column<'_>>,
        read: fn(Record<'_>, Column<'_>) -> Result<Option<T>>,
    ) -> Result<Vec<Option<T>>> {
        self.each(&|row| column.map_or(Ok(None), |column| read(row, column)))
    }

    fn numbers(&mut self, role: &Role, measure: &'a Measure) -> Result<Vec<Option<f64>>> {
        let numbers = self.header.take(role)?.map(|column| measure.in_column(column));
        self.each(&|row| numbers.as_ref().map_or(Ok(None), |numbers| numbers.get(row)))
    }

    fn read_ids(&mut self, role: &Role) -> Result<()> {
        let Some(column) = self.header.take(role)? else { return Ok(()) };
        let id = |(number, row): (usize, &Record<'_>)| match row.id(column) {
            "" => number.to_string(),
            id => id.to_owned(),
        };
        self.list.ids = Some((1..).zip(&self.rows).map(id).collect());
        Ok(())
    }

    /// Tables write 0, a negative code or a word for a height that they do not know.
    fn read_heights(&mut self, measure: &'a Measure, reading: &mut Reading) -> Result<()> {
        let Some(heights) = self.header.take(&roles::HEIGHT)?.map(|column| measure.in_column(column)) else {
            return Ok(());
        };
        let lowest = *measure.range.start();
        let mut unknown = 0;
        let mut raised = 0;
        for (&row, place) in self.rows.iter().zip(&mut self.list.places) {
            let height =
                if cells::has_digit(row.text(heights.column)) { heights.unchecked(row)? } else { None };
            match height.filter(|&height| height > 0.0) {
                Some(height) => {
                    raised += usize::from(height < lowest);
                    place.height = Some(heights.check(row, height.max(lowest))?);
                }
                None => unknown += 1,
            }
        }
        if unknown > 0 {
            reading.note(format!(
                "{} that of [propagation]",
                plural(unknown, "row[s] [has|have] no height, and take[s|]")
            ));
        }
        if raised > 0 {
            reading.note(format!(
                "{} raised to {lowest} m, the model's minimum",
                plural(raised, "height[s] [was|were]")
            ));
        }
        Ok(())
    }

    fn read_antennas(&mut self, warnings: &mut Vec<String>) -> Result<()> {
        let azimuths = self.header.take(&roles::AZIMUTH)?.map(|column| AZIMUTHS.in_column(column));
        let azimuths =
            self.each(&|row| azimuths.as_ref().map_or(Ok(None), |azimuths| azimuth(azimuths, row)))?;
        let electrical = self.numbers(&roles::ELECTRICAL_TILT, &TILTS)?;
        let has_electrical = electrical.iter().any(Option::is_some);
        // A total has the electrical tilt in it already.
        let is_mechanical = |words: &Words| !(has_electrical && words.has_any("total sum 总下倾"));
        let downtilts =
            self.header.take_among(&roles::DOWNTILT, &is_mechanical)?.map(|column| TILTS.in_column(column));
        let downtilts = self.each(&|row| downtilts.as_ref().map_or(Ok(None), |tilts| tilts.get(row)))?;

        let count = |is: fn(f64) -> bool| {
            downtilts.iter().chain(&electrical).flatten().filter(|&&tilt| is(tilt)).count()
        };
        if count(|tilt| tilt < 0.0) > count(|tilt| tilt > 0.0) {
            warnings.push(
                "most tilts are negative, and were read as pointing upwards; downwards is positive here"
                    .to_owned(),
            );
        }
        for (at, place) in self.list.places.iter_mut().enumerate() {
            place.azimuth = azimuths[at];
            place.downtilt = downtilts[at];
            place.electrical_tilt = electrical[at];
        }
        Ok(())
    }

    /// A column that is called `offset` may be about something else. It counts if it holds decibels, or if
    /// the scenario names it.
    fn offsets(&mut self) -> Result<Vec<Option<f64>>> {
        let are_decibels =
            |column: Column<'a>| self.rows.iter().all(|&row| OFFSETS.in_column(column).get(row).is_ok());
        let counts = self.header.is_named("offset")
            || self.header.choose(&roles::OFFSET, &|_| true)?.is_some_and(are_decibels);
        if counts { self.numbers(&roles::OFFSET, &OFFSETS) } else { Ok(vec![None; self.rows.len()]) }
    }

    pub(super) fn read_hardware(&mut self) -> Result<()> {
        let unit_power = self.watts(&roles::UNIT_POWER, watts_or_zero)?;
        let unit_sleep_power = self.watts(&roles::UNIT_SLEEP_POWER, watts_or_zero)?;
        let column = self.header.take(&roles::RADIO_UNIT)?;
        let radio_unit = self.each_in(column, |row, column| Ok(cells::id(row, column).map(str::to_owned)))?;
        let offset = self.offsets()?;
        let transceivers = self.numbers(&roles::TRANSCEIVERS, &COUNTS)?;
        let max_power = self.watts(&roles::MAX_POWER, watts)?;
        let circuit_power = self.watts(&roles::CIRCUIT_POWER, watts)?;
        let min_power = self.watts(&roles::MIN_POWER, watts_or_zero)?;
        let idle_power = self.watts(&roles::IDLE_POWER, watts_or_zero)?;
        let sleep_power = self.watts(&roles::SLEEP_POWER, watts_or_zero)?;
        let column = self.header.take(&roles::ALWAYS_ON)?;
        let always_on = self.each_in(column, cells::flag)?;
        let inverse_efficiency = self.numbers(&roles::INVERSE_EFFICIENCY, &FACTORS)?;
        let column = self.header.take(&roles::MODEL)?;
        let models = self.each_in(column, model)?;
        let hardware = |at: usize| ListedHardware {
            max_power: max_power[at],
            circuit_power: circuit_power[at],
            inverse_efficiency: inverse_efficiency[at],
            min_power: min_power[at],
            idle_power: idle_power[at],
            sleep_power: sleep_power[at],
            always_on: always_on[at],
            model: models[at],
            transceivers: transceivers[at].map(|count| count.round() as usize),
            radio_unit: radio_unit[at].clone(),
            unit_power: unit_power[at],
            unit_sleep_power: unit_sleep_power[at],
            offset: offset[at].map(from_decibels),
        };
        self.list.hardware = (0..self.rows.len()).map(hardware).collect();
        Ok(())
    }

    fn read_requirements(&mut self, has_traffic: bool) -> Result<()> {
        let weight = self.numbers(&roles::WEIGHT, &FACTORS)?;
        let min_sinr = self.numbers(&roles::MIN_SINR, &FLOORS)?;
        let column = if has_traffic { self.header.take(&roles::DEMAND)? } else { None };
        if let Some(column) = column {
            cells::refuse_thousands_points(&self.rows, column)?;
        }
        let demand = self.each_in(column, cells::rate)?;
        let requirements = |at: usize| ListedRequirements {
            weight: weight[at],
            demand: demand[at],
            min_sinr: min_sinr[at].map(from_decibels),
        };
        self.list.requirements = (0..self.rows.len()).map(requirements).collect();
        Ok(())
    }

    /// A column that is found by its words alone counts only if its unit is clear.
    fn watts(
        &mut self,
        role: &Role,
        read: fn(Record<'_>, Column<'_>) -> Result<Option<f64>>,
    ) -> Result<Vec<Option<f64>>> {
        let has_unit = |column: Column<'_>| {
            self.rows.iter().any(|&row| matches!(cells::power(row, column, None), Ok(Some(_))))
        };
        let is_sure =
            self.header.is_named(role.key) || self.header.is_off(role.key) || self.header.has_by_name(role);
        let counts = is_sure || self.header.choose(role, &|_| true)?.is_some_and(has_unit);
        let column = if counts { self.header.take(role)? } else { None };
        self.each_in(column, read)
    }

    fn read_carriers(&mut self, warnings: &mut Vec<String>) -> Result<()> {
        let mut sorter = Sorter::take(&mut self.header)?;
        let of_station =
            self.rows.iter().map(|&row| sorter.carrier_of(row, &ChannelColumns::default())).collect();
        self.list.carriers = ListedCarriers { list: sorter.finish(warnings), of_station };
        Ok(())
    }
}

/// Degrees, a point of the compass, or a word for an antenna that faces all round.
fn azimuth(azimuths: &Numbers<'_>, row: Record<'_>) -> Result<Option<f64>> {
    let word = row.text(azimuths.column).to_lowercase();
    match COMPASS.iter().position(|point| *point == word) {
        Some(point) => Ok(Some(45.0 * point as f64)),
        None if word.starts_with("omni") || ["nd", "全向"].contains(&word.as_str()) => Ok(None),
        None => azimuths.get(row),
    }
}

fn watts(row: Record<'_>, column: Column<'_>) -> Result<Option<f64>> {
    match cells::power(row, column, None)? {
        Some(watts) if !FACTORS.range.contains(&watts) => {
            Err(locate(row, column, Error::new("the power must be above zero, and finite")))
        }
        watts => Ok(watts),
    }
}

fn watts_or_zero(row: Record<'_>, column: Column<'_>) -> Result<Option<f64>> {
    if cells::power(row, column, None)? == Some(0.0) { Ok(Some(0.0)) } else { watts(row, column) }
}

fn model(row: Record<'_>, column: Column<'_>) -> Result<Option<StationModel>> {
    let cell = row.text(column);
    if text::is_missing(cell) {
        return Ok(None);
    }
    let unknown =
        || locate(row, column, Error::new(format!("expected {}, found {}", earth::EXPECTED, quoted(cell))));
    earth::named(cell).map(Some).ok_or_else(unknown)
}
