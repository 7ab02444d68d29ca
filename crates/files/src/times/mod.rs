//! Dates and times as people and their tools write them.
//!
//! A column is read as a whole, since only its other cells can tell whether `1/2/2023` is in January.

mod counts;
mod zone;

use std::collections::BTreeSet;

pub use counts::Count;
pub use zone::Zone;

use crate::text;

const MINUTES_A_DAY: i64 = 1440;
/// Spreadsheets count days, and this is theirs for 1 January 1970.
const SPREADSHEET_EPOCH: f64 = 25_569.0;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Where the year, the month and the day may stand. The first wins among equals.
const ORDERS: [[usize; 3]; 3] = [[2, 1, 0], [2, 0, 1], [0, 1, 2]];

/// A moment, to the minute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    /// On the clock, since 1970; without a date, since the first midnight.
    pub minutes: i64,
    /// How many minutes the clock is ahead of UTC, if it says.
    pub offset: i64,
    /// Whether it has a date.
    pub is_dated: bool,
    /// Whether its offset is known.
    pub is_zoned: bool,
}

/// A cell, before the order of its date's parts is known.
#[derive(Clone, Copy)]
struct Written {
    date: Option<Date>,
    minutes: i64,
    offset: Offset,
}

/// What follows a time of day, in minutes.
#[derive(Clone, Copy)]
enum Offset {
    None,
    Sure(i64),
    /// As in `01:00-05:00`, which is a range unless the column's other times end alike.
    OrRange(i64),
}

#[derive(Clone, Copy)]
enum Date {
    /// Days since 1970.
    Known(i64),
    Parts([i64; 3]),
}

impl Moment {
    /// Minutes on a clock that is never put forward or back.
    pub fn universal(self) -> i64 {
        self.minutes - self.offset
    }

    /// The day of the week, from 0 for Monday.
    pub fn weekday(self) -> i64 {
        // 1 January 1970 was a Thursday.
        (self.minutes.div_euclid(MINUTES_A_DAY) + 3).rem_euclid(7)
    }

    /// The month, from 1.
    pub fn month(self) -> i64 {
        date_of(self.minutes.div_euclid(MINUTES_A_DAY))[1]
    }

    /// Its [label](Self::label), followed by its offset if that is known.
    pub fn with_offset(self) -> String {
        let sign = if self.offset < 0 { '-' } else { '+' };
        let offset = format!(" {sign}{:02}{:02}", self.offset.abs() / 60, self.offset.abs() % 60);
        self.label() + if self.is_zoned { &offset } else { "" }
    }

    /// As in `2023-01-31 14:00`; without a date `14:00`, or `day 2 14:00`.
    pub fn label(self) -> String {
        let day = self.minutes.div_euclid(MINUTES_A_DAY);
        let minute = self.minutes.rem_euclid(MINUTES_A_DAY);
        let clock = format!("{:02}:{:02}", minute / 60, minute % 60);
        match day {
            _ if self.is_dated => {
                let [year, month, day] = date_of(day);
                format!("{year}-{month:02}-{day:02} {clock}")
            }
            0 => clock,
            _ => format!("day {} {clock}", day + 1),
        }
    }
}

/// Whether a cell could be one of a [column](column()) of times.
pub fn is_time(cell: &str) -> bool {
    column(&[cell]).is_ok()
}

/// Reads the cells of a column, or gives the place of the first that is no time. A bare number below
/// 10,000 counts hours.
pub fn column(cells: &[&str]) -> Result<Vec<Moment>, usize> {
    column_of(cells, Count::Hours)
}

/// Like [`column()`], where a bare number is this `count`. Where dates can be read in several orders, it is
/// the one that spans the least time.
pub fn column_of(cells: &[&str], count: Count) -> Result<Vec<Moment>, usize> {
    let mut written: Vec<Written> =
        cells.iter().enumerate().map(|(at, cell)| parse(cell, count).ok_or(at)).collect::<Result<_, _>>()?;
    tell_offsets_from_ranges(&mut written);
    if let Some(at) = written.iter().position(|one| one.date.is_some() != written[0].date.is_some()) {
        return Err(at);
    }
    let read = |order: [usize; 3]| -> Result<Vec<Moment>, usize> {
        written.iter().enumerate().map(|(at, one)| one.in_order(order).ok_or(at)).collect()
    };
    let span = |moments: &[Moment]| {
        let minutes = || moments.iter().map(|moment| moment.minutes);
        minutes().max().unwrap_or(0) - minutes().min().unwrap_or(0)
    };
    let better = |best: Result<Vec<Moment>, usize>, other| match (best, other) {
        (Ok(best), Ok::<Vec<Moment>, usize>(other)) => {
            Ok(if span(&other) < span(&best) { other } else { best })
        }
        (Err(first), Err(second)) => Err(first.max(second)),
        (best, other) => best.or(other),
    };
    ORDERS.into_iter().map(read).fold(Err(0), better)
}

/// A range's end moves with its start. An offset has one value, or two over a change of summer time.
fn tell_offsets_from_ranges(written: &mut [Written]) {
    let doubtful = || {
        written.iter().filter_map(|one| {
            if let Offset::OrRange(end) = one.offset { Some((one.minutes, end)) } else { None }
        })
    };
    let (starts, ends): (BTreeSet<i64>, BTreeSet<i64>) = doubtful().unzip();
    if ends.len() <= 2 && starts.len() > ends.len() {
        for one in written {
            one.offset =
                if let Offset::OrRange(offset) = one.offset { Offset::Sure(offset) } else { one.offset };
        }
    }
}

impl Written {
    fn in_order(self, order: [usize; 3]) -> Option<Moment> {
        let day = match self.date {
            None => 0,
            Some(Date::Known(day)) => day,
            Some(Date::Parts(parts)) => day_of(order.map(|at| parts[at]))?,
        };
        let minutes = day * MINUTES_A_DAY + self.minutes;
        let offset = if let Offset::Sure(offset) = self.offset { Some(offset) } else { None };
        Some(Moment {
            minutes,
            offset: offset.unwrap_or(0),
            is_dated: self.date.is_some(),
            is_zoned: offset.is_some(),
        })
    }
}

fn parse(cell: &str, count: Count) -> Option<Written> {
    let cell: String = cell.chars().take(100).map(text::plain).collect::<String>().to_lowercase();
    let cell = start_of_range(cell.trim());
    if let Some((clock, zone)) = with_zone_name(cell) {
        let written = parse(clock, count)?;
        let [moment, _] = zone.place(ORDERS.into_iter().find_map(|order| written.in_order(order))?)?;
        let offset = if matches!(written.offset, Offset::Sure(_)) {
            written.offset
        } else {
            Offset::Sure(moment.offset)
        };
        return Some(Written { offset, ..written });
    }
    // A workbook's dates come as its days, and their time may follow from another column.
    if let Some(rest) = cell.strip_prefix("day ") {
        let (days, clock) = rest.split_once(' ').unwrap_or((rest, "0"));
        let days = text::number(days).filter(|days| (0.0..1e5).contains(days))?;
        let start = if days < 1000.0 { undated(24.0 * days) } else { dated(days - SPREADSHEET_EPOCH) };
        let clock = parse(clock, count).filter(|clock| clock.date.is_none())?;
        return Some(Written { minutes: start.minutes + clock.minutes, ..start });
    }
    match text::number(cell) {
        Some(number) => {
            count.minutes(number).map(|minutes| undated(minutes / 60.0)).or_else(|| from_number(number))
        }
        None => from_words(cell),
    }
}

/// Of `14:00 ~ 14:59`, `14:00 - 15:00`, `14:00 to 15:00` or ISO 8601's `START/END`, the start.
fn start_of_range(cell: &str) -> &str {
    let has_clock = |start: &&str| start.contains(':');
    let starts =
        ["~", " - ", " to ", " bis ", "/20", "/p"].iter().filter_map(|mark| Some(cell.split_once(mark)?.0));
    starts.filter(has_clock).min_by_key(|start| start.len()).unwrap_or(cell).trim_end()
}

/// A time that ends in a zone's name, as `2023-01-31 14:00 Europe/Berlin`, and that zone.
fn with_zone_name(cell: &str) -> Option<(&str, Zone)> {
    let (clock, name) = cell.trim_end_matches(']').rsplit_once([' ', '['])?;
    let is_name = name.contains('/') && name.starts_with(|one: char| one.is_ascii_alphabetic());
    Some((clock, is_name.then(|| Zone::named(name))??))
}

fn undated(hours: f64) -> Written {
    Written { date: None, minutes: (60.0 * hours).round() as i64, offset: Offset::None }
}

fn dated(days: f64) -> Written {
    Written { date: Some(Date::Known(0)), ..undated(24.0 * days) }
}

fn from_number(number: f64) -> Option<Written> {
    match number {
        3e4..8e4 => Some(dated(number - SPREADSHEET_EPOCH)),
        5e8..2e9 => Some(Written { offset: Offset::Sure(0), ..dated(number / 86_400.0) }),
        5e11..2e12 => Some(Written { offset: Offset::Sure(0), ..dated(number / 86_400e3) }),
        _ => from_digits(&number.to_string()),
    }
}

/// As `20230131`, perhaps followed by the hour, the minute and the second.
fn from_digits(digits: &str) -> Option<Written> {
    if ![8, 10, 12, 14].contains(&digits.len()) || !digits.starts_with("20") {
        return None;
    }
    let part = |from: usize, to: usize| digits.get(from..to).map_or(Some(0), |part| part.parse().ok());
    let day = day_of([part(0, 4)?, part(4, 6)?, part(6, 8)?])?;
    let minutes = clock(part(8, 10)?, part(10, 12)?, part(12, 14)?)?;
    Some(Written { date: Some(Date::Known(day)), minutes, offset: Offset::None })
}

/// A run of digits or of letters, and the sign before it.
#[derive(Clone, Copy)]
struct Token<'a> {
    before: char,
    /// Whether a space stands before that sign.
    is_apart: bool,
    text: &'a str,
}

impl Token<'_> {
    fn number(self) -> Option<i64> {
        self.text.parse().ok().filter(|_| self.text.len() <= 9)
    }

    /// Which of the names it is, in full or cut short.
    fn among(self, names: &[&str]) -> Option<usize> {
        names.iter().position(|name| self.text.len() >= 3 && name.starts_with(self.text))
    }
}

fn tokens(cell: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut rest = cell;
    while let Some(start) = rest.find(|one: char| one.is_ascii_alphanumeric()) {
        let before = rest[..start].chars().next_back().unwrap_or(' ');
        let is_apart = rest[..start].chars().rev().nth(1) == Some(' ');
        rest = &rest[start..];
        let is_number = rest.starts_with(|one: char| one.is_ascii_digit());
        let ends = |one: char| !one.is_ascii_alphanumeric() || one.is_ascii_digit() != is_number;
        let text;
        (text, rest) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        tokens.push(Token { before, is_apart, text });
    }
    tokens
}

fn from_words(cell: &str) -> Option<Written> {
    let mut tokens = tokens(cell);
    let half = tokens.iter().find_map(|token| match token.text {
        "am" | "a" => Some(0),
        "pm" | "p" => Some(12),
        _ => None,
    });
    let month = tokens.iter().find_map(|token| token.among(&MONTHS)).map(|month| month as i64 + 1);
    let is_known = |token: &Token<'_>| {
        token.number().is_some()
            || token.among(&MONTHS).or(token.among(&WEEKDAYS)).is_some()
            || zone::abbreviated(token.text).is_some()
            || "am pm a p m t h hour uhr at st nd rd th".split(' ').any(|word| word == token.text)
    };
    if !tokens.iter().all(is_known) {
        return None;
    }
    let is_iso = tokens.iter().any(|token| token.text == "t");
    let named = tokens.iter().find_map(|token| zone::abbreviated(token.text));
    tokens.retain(|token| token.number().is_some());
    let (date, time) = split_date(&tokens, month)?;
    let (hour, minute, second, rest) = match time {
        [] if date.is_some() => (0, 0, 0, time),
        [compact, rest @ ..] if compact.text.len() > 2 => {
            let digits = compact
                .number()
                .filter(|_| compact.text.len() <= 6 && (date.is_some() || rest.is_empty()))?;
            let digits = if compact.text.len() > 4 { digits } else { 100 * digits };
            (digits / 10_000, digits / 100 % 100, digits % 100, rest)
        }
        [hour] => (hour.number()?, 0, 0, &time[1..]),
        [hour, minute, rest @ ..] if minute.text.len() == 2 && minute.before != '-' => {
            let second = rest.first().filter(|next| next.before == ':').and_then(|next| next.number());
            (hour.number()?, minute.number()?, second.unwrap_or(0), rest)
        }
        _ => return None,
    };
    let hour = half.filter(|_| hour <= 12).map_or(hour, |half| hour % 12 + half);
    let offset = match offset(rest, is_iso || named.is_some()) {
        Offset::None => named.map_or(Offset::None, Offset::Sure),
        written => written,
    };
    Some(Written { date, minutes: clock(hour, minute, second)?, offset })
}

/// The date among some numbers, given the `month` if that is named, and the numbers after it.
fn split_date<'a, 'b>(
    numbers: &'a [Token<'b>],
    month: Option<i64>,
) -> Option<(Option<Date>, &'a [Token<'b>])> {
    match (numbers, month) {
        ([year, day, time @ ..], Some(month)) if year.text.len() == 4 => {
            Some((Some(Date::Known(day_of([year.number()?, month, day.number()?])?)), time))
        }
        ([day, year, time @ ..], Some(month)) if time.first().is_none_or(|next| next.before != ':') => {
            Some((Some(Date::Known(day_of([year.number()?, month, day.number()?])?)), time))
        }
        (_, Some(_)) => None,
        ([date, time @ ..], None) if date.text.len() == 8 => Some((from_digits(date.text)?.date, time)),
        ([first, second, third, time @ ..], None) if second.before != ':' && third.before != ':' => {
            Some((Some(Date::Parts([first.number()?, second.number()?, third.number()?])), time))
        }
        _ => Some((None, numbers)),
    }
}

/// The offset among what follows a time's minutes. With `is_sure`, a minus there starts no range.
fn offset(rest: &[Token<'_>], is_sure: bool) -> Offset {
    let Some(at) = rest.iter().position(|token| ['+', '-'].contains(&token.before)) else {
        return Offset::None;
    };
    let number = |at: usize| rest.get(at).and_then(|token| token.number()).unwrap_or(0);
    let minutes = match rest[at].text.len() {
        4 => 60 * (number(at) / 100) + number(at) % 100,
        _ => 60 * number(at) + number(at + 1),
    };
    let has_seconds = at > 0;
    match rest[at] {
        // What is longer than hours and minutes is the end of a range.
        _ if rest.len() - at > 2 || minutes > 14 * 60 => Offset::None,
        Token { before: '+', .. } => Offset::Sure(minutes),
        Token { is_apart, .. } if is_sure || is_apart || has_seconds => Offset::Sure(-minutes),
        _ => Offset::OrRange(-minutes),
    }
}

/// The minutes since midnight, to the nearest one: counters are often stamped some seconds early or late.
fn clock(hour: i64, minute: i64, second: i64) -> Option<i64> {
    let minutes = Some(60 * hour + minute)
        .filter(|&minutes| minute < 60 && second <= 60 && minutes <= MINUTES_A_DAY)?;
    Some(minutes + i64::from(second >= 30))
}

fn days_in(year: i64, month: i64) -> i64 {
    match month {
        2 if year % 4 == 0 => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// Days since 1970. From then until 2099, every fourth year is a leap year.
fn day_of([year, month, day]: [i64; 3]) -> Option<i64> {
    let year = if year < 100 { 2000 + year } else { year };
    let exists = (1970..2100).contains(&year) && (1..=12).contains(&month);
    (exists && (1..=days_in(year, month)).contains(&day)).then(|| {
        let earlier_months: i64 = (1..month).map(|month| days_in(year, month)).sum();
        365 * (year - 1970) + (year - 1969) / 4 + earlier_months + day - 1
    })
}

fn date_of(mut days: i64) -> [i64; 3] {
    let mut year = 1970;
    let mut month = 1;
    while days >= days_in(year, month) {
        days -= days_in(year, month);
        year += month / 12;
        month = month % 12 + 1;
    }
    [year, month, days + 1]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(cells: &[&str]) -> Vec<String> {
        column(cells).unwrap().into_iter().map(Moment::label).collect()
    }

    #[test]
    fn one_moment_is_read_in_all_its_spellings() {
        let spellings = "2024-02-29 13:00:00|2024-02-29T13:00:00.000Z|2024/2/29 13:00|29.02.2024 13:00|\
            29.02.24 13.00 Uhr|2/29/2024 1:00 PM|2/29/2024 1 p.m.|29-Feb-24 13:00|Feb 29th, 2024 at 1pm|\
            Thu, 29 Feb 2024 13:00:00 GMT|2024 February 29 13h|2024年2月29日 13时|20240229 1300|\
            20240229T130000|2024022913|202402291300|1709211600|1709211600000|45351.541667|\
            day 45351.5416666|day 45351 13:00|day 45351 day 0.5416667|2024-02-29 13|2024-02-29 13:00-14:00|\
            Thu 29 Feb 2024 13:00-14:00|2024-02-29 12:59:58|2024-02-29 13:00:00 ~ 13:14:59|\
            2024-02-29 13:00 - 2024-02-29 14:00|2024-02-29T13:00Z/2024-02-29T14:00Z|2024-02-29 1300";
        for cell in spellings.split('|') {
            let moment = column(&[cell]).unwrap_or_else(|_| panic!("{cell}"))[0];
            // The Unix time is that of `date -u -d '2024-02-29 13:00' +%s`.
            assert_eq!(60 * moment.universal(), 1_709_211_600, "{cell}");
            assert_eq!(moment.label(), "2024-02-29 13:00");
        }
    }

    #[test]
    fn the_other_cells_decide_between_day_and_month() {
        assert_eq!(labels(&["1/2/2023", "1/3/2023"]), ["2023-01-02 00:00", "2023-01-03 00:00"]);
        assert_eq!(labels(&["1/2/2023", "2/2/2023"]), ["2023-02-01 00:00", "2023-02-02 00:00"]);
        assert_eq!(labels(&["23-12-31 23:00", "24-01-01 0:00"]), ["2023-12-31 23:00", "2024-01-01 00:00"]);
    }

    #[test]
    fn an_offset_keeps_the_hours_apart_when_the_clocks_go_back() {
        for cells in [
            ["2023-10-29T02:00:00+02:00", "2023-10-29 02:00+0100"],
            ["2023-11-05 01:00:00-04:00", "2023-11-05T01:00-05:00"],
            ["2023-11-05 01:00 -0400", "2023-11-05 01:00 -05:00"],
            ["2023-11-05 01:00 EDT", "2023-11-05 01:00 UTC-5"],
            ["29.10.2023 02:00 MESZ", "29.10.2023 02:00 CET"],
            ["20231029T0200+0200", "2023-10-29T02:00+01:00[Europe/Berlin]"],
            ["2023-03-26 01:00 Europe/Berlin", "2023-03-26 03:00 Europe/Berlin"],
        ] {
            let moments = column(&cells).unwrap();
            assert_eq!(moments[1].universal() - moments[0].universal(), 60);
        }
    }

    #[test]
    fn the_other_cells_decide_between_an_offset_and_a_range() {
        let offsets =
            |cells: &[&str]| column(cells).unwrap().iter().map(|one| one.offset).collect::<Vec<_>>();
        assert_eq!(
            offsets(&["00:00-04:00", "01:00-04:00", "01:00-05:00", "02:00-05:00"]),
            [-240, -240, -300, -300]
        );
        assert_eq!(offsets(&["03:00-04:00", "04:00-05:00"]), [0, 0]);
    }

    #[test]
    fn bare_numbers_count_what_they_show() {
        for (cells, count, last) in [
            (&["0", "1", "2"][..], Count::Hours, 120),
            (&["0", "0.25", "0.5", "1.25"], Count::Hours, 75),
            (&["0000", "0015", "0030"], Count::Clock, 30),
            (&["0", "100", "2300"], Count::Clock, 1380),
            (&["0", "0.25", "0.5", "0.75"], Count::Days, 1080),
            (&["0.958333", "1", "1.041667"], Count::Days, 1500),
        ] {
            assert_eq!(Count::of(cells), Some(count), "{cells:?}");
            assert_eq!(column_of(cells, count).unwrap().last().unwrap().minutes, last);
        }
        assert_eq!([&["0", "60", "120", "180"][..], &["0", "15", "30"]].map(Count::of), [None; 2]);
        assert_eq!(column_of(&["43200"], Count::in_name("Time (s)").unwrap()).unwrap()[0].label(), "12:00");
    }

    #[test]
    fn times_of_day_and_counts_of_hours_have_no_date() {
        let cells = ["0", "7:15", "12 am", "12:30 PM", "24:00", "37", "05:00-06:00", "h09"];
        let expected = ["00:00", "07:15", "00:00", "12:30", "day 2 00:00", "day 2 13:00", "05:00", "09:00"];
        assert_eq!(labels(&cells), expected);
    }

    #[test]
    fn the_first_cell_that_is_no_time_is_named() {
        for bad in ["2023-02-29", "2023-01-01 25:00", "2023-01-01 1:60", "soon", "", "-3", "13:00", "1e99"] {
            assert_eq!(column(&["2023-01-01", bad]), Err(1), "{bad}");
        }
    }
}
