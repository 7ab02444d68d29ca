//! The key `profile`: a list of shares, the built-in day, or a file.

use std::f64::consts::PI;
use std::path::Path;

use siee_files::table::{self, Records, Table};
use siee_files::{text, times};

use super::shares::{DATE, ShareCell, TIME};
use super::timeline::{MINUTES_A_DAY, MOST_PERIODS, Timeline};
use super::{clock, shares};
use crate::network::Description;
use crate::reading::Reading;
use crate::source::{Field, Section};
use crate::tables::columns::{Header, Role, locate, open_table};
use crate::{Error, Result};

/// A share may be above 1, for a demand that has grown.
const LARGEST_SHARE: f64 = 10.0;

/// The traffic of a city's base stations over a day, as a mean and the amplitudes and phases of three
/// harmonics: Wang, Zhang, Zhang, Feng, Wang and Wang, "An approach for spatial-temporal traffic modeling in
/// mobile cellular networks", ITC 27, 2015.
const DAILY_MEAN: f64 = 173.29;
const DAILY_HARMONICS: [(f64, f64); 3] = [(89.83, 3.08), (52.6, 2.08), (16.68, 1.13)];

const SHARE: Role = Role {
    key: "share",
    names: "share profile",
    words: &["share profile", "demand traffic load factor value percent anteil"],
    holds: shares::is_share,
    ..Role::NUMBER
};

/// The periods, and the share of the demand in each.
pub(crate) fn read(
    field: Field<'_>,
    section: Section<'_>,
    about: &mut Description,
) -> Result<(Timeline, Vec<f64>)> {
    let word = field.text().unwrap_or_default();
    let shares = if word.eq_ignore_ascii_case("daily") {
        daily()
    } else if word.is_empty() || shares::is_share(&word) {
        field.items(read_share)?
    } else {
        let path = field.path().map_err(|error| error.hint(r#"a profile is a list, a file, or "daily""#))?;
        return about
            .reading(&path, |about, reading| read_file(&path, section, reading, &mut about.warnings));
    };
    if !(1..=MOST_PERIODS).contains(&shares.len()) {
        return Err(field.error(format!("a profile has from 1 to {MOST_PERIODS} shares")));
    }
    Ok((Timeline::of_a_day(shares.len()), shares))
}

/// Each hour at its middle, with the busiest at 1.
fn daily() -> Vec<f64> {
    let traffic = |hour: u32| {
        let angle = PI * (f64::from(hour) + 0.5) / 12.0;
        let harmonic =
            |(order, (size, phase)): (u32, (f64, f64))| size * libm::sin(f64::from(order) * angle + phase);
        DAILY_MEAN + (1..).zip(DAILY_HARMONICS).map(harmonic).sum::<f64>()
    };
    let peak = (0..24).map(traffic).fold(0.0, f64::max);
    (0..24).map(|hour| (1000.0 * traffic(hour) / peak).round() / 1000.0).collect()
}

fn read_share(item: Field<'_>) -> Result<f64> {
    let written = item.text()?;
    let share = match written.strip_suffix('%') {
        Some(per_cent) => text::number(per_cent).map(|per_cent| per_cent / 100.0),
        None => text::number(&written),
    };
    let is_sane = |&share: &f64| share == 0.0 || (1e-12..=LARGEST_SHARE).contains(&share);
    share
        .filter(is_sane)
        .ok_or_else(|| item.unexpected(r#"a share of `demand` from 0 to 10, as 0.4 or "40%""#))
}

fn read_file(
    path: &Path,
    section: Section<'_>,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<(Timeline, Vec<f64>)> {
    let mut table = open_table(path, section, "sheet", reading, warnings)?;
    // In one column of numbers, a comma is a decimal one.
    if let Some(column) = table::open_column(path).ok().filter(is_one_column) {
        table = column;
    }
    if table.rows().len() == 1 {
        table = table.first_row_as_column()?;
    }
    let names = [TIME.key, SHARE.key];
    let mut header =
        find_header(&table, section.section("columns", &[TIME.key, DATE.key, SHARE.key])?, &names)?;
    let when = shares::take_time_columns(&mut header)?;
    let column = match header.take(&SHARE)? {
        Some(column) => column,
        None => header.take_the_rest(SHARE.key).into_iter().next().ok_or_else(|| no_share(&table))?,
    };
    let rows = header.rows(section.open_section("where")?, reading, warnings)?;
    header.finish("", reading, warnings)?;

    let cells: Vec<ShareCell<'_>> = rows.iter().map(|&row| ShareCell { row, column }).collect();
    let values = shares::read_shares(&cells, section, LARGEST_SHARE, reading)?;
    if let Some(at) = values.iter().position(Option::is_none) {
        return Err(locate(rows[at], column, Error::new("the share is missing")));
    }
    let values: Vec<f64> = values.into_iter().flatten().collect();
    if when.is_empty() {
        return match values.len() {
            ..=MOST_PERIODS => Ok((Timeline::of_a_day(values.len()), values)),
            _ => Err(Error::new(format!("the profile is past the limit of {MOST_PERIODS} shares"))),
        };
    }
    let written: Vec<String> = rows.iter().map(|&row| shares::written_time(row, &when)).collect();
    let written: Vec<&str> = written.iter().map(String::as_str).collect();
    let count = clock::count_of(&written, when[0].name, section)?;
    let moments = times::column_of(&written, count)
        .map_err(|at| locate(rows[at], when[0], shares::no_time(written[at])))?;
    let timeline = Timeline::of(&moments)?;
    let mut shares = vec![None; timeline.len()];
    for (&moment, share) in moments.iter().zip(values) {
        shares[timeline.period_of(moment)] = Some(share);
    }
    let fills_a_day = rows.len() == timeline.len() && timeline.step() * rows.len() as f64 == MINUTES_A_DAY;
    let shares =
        shares.into_iter().collect::<Option<Vec<f64>>>().filter(|_| fills_a_day).ok_or_else(|| {
            let cause =
                format!("{} rows that are {} min apart do not fill one day", rows.len(), timeline.step());
            Error::new(cause).hint("a profile has one row for each of a day's equal periods; or see `loads`")
        })?;
    Ok((timeline, shares))
}

fn is_one_column(table: &Table) -> bool {
    // The hours 0, 1, 2, … before a comma are a column of their own.
    let counts_hours = || {
        let wholes = table.rows().filter_map(|row| text::number(row.cell(0))).map(f64::floor);
        let wholes: Vec<f64> = wholes.collect();
        wholes.len() > 2
            && wholes.is_sorted_by(|a, b| a < b)
            && table.rows().all(|row| row.cell(0).contains(','))
    };
    let is_lone_name = table
        .rows()
        .next()
        .is_some_and(|row| shares::is_share(row.cell(0)) || !row.cell(0).contains([',', '\t']));
    is_lone_name
        && table.rows().len() > 1
        && table.rows().skip(1).all(|row| row.len == 1 && shares::is_share(row.cell(0)))
        && !counts_hours()
}

/// Without a header, the columns are the last of the `names`.
fn find_header<'a>(table: &'a Table, chosen: Section<'a>, names: &[&'a str]) -> Result<Header<'a>> {
    let width = table.rows().rev().find(|row| row.cells().any(shares::is_share)).map_or(0, |row| row.len);
    let is_data = |row: table::Row<'_>| row.len == width && shares::is_share(row.cell(width - 1));
    if table.rows().all(is_data) {
        let names = names.get(names.len().wrapping_sub(width)..).ok_or_else(|| no_share(table))?;
        return Ok(Header::new(Records::with_names(table, names), chosen));
    }
    let fits = |records: &Records<'a>| {
        let header = Header::new(records.clone(), chosen);
        let columns = records.columns().count();
        columns == width && (columns == 1 || header.has(&SHARE) || columns == 2 && header.has(&TIME))
    };
    Records::find_any(table, &fits).map(|records| Header::new(records, chosen)).ok_or_else(|| no_share(table))
}

fn no_share(table: &Table) -> Error {
    let hint = "give a row for each period, with the columns time and share, or with only the share";
    Header::not_found(table, "column of shares", hint)
}
