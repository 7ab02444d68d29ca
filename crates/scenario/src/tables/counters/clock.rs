//! From times as they are written to periods, with the keys `time_unit` and `time_zone`.

use std::collections::HashSet;

use siee_files::times::{self, Count, Moment, Zone};
use siee_files::{listed, memory, plural};

use super::samples::{Samples, Series, Times};
use super::shares;
use super::timeline::Timeline;
use crate::reading::Reading;
use crate::source::{Field, Section};
use crate::{Error, Result};

/// One hour repeats when the clocks go back. If more than this share does, a column is being overlooked.
const MOST_REPEATS: f64 = 0.05;
const ZONE_HINT: &str = r#"name the zone under [traffic], as in time_zone = "Europe/Berlin""#;

/// A value for each station and period, where one was measured.
pub(crate) type Grid = Vec<Vec<Option<f64>>>;

/// The periods of some samples.
pub(super) struct Clock {
    pub timeline: Timeline,
    /// The period of each time.
    periods: Vec<usize>,
    stations: usize,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
    /// The last day that added to it, in a table of several days without dates.
    day: u32,
}

impl Clock {
    /// Finds the periods of the samples of so many `stations`. In the hour that repeats when summer time
    /// ends, a cell's second value gets a time of its own.
    pub(super) fn of(samples: &mut Samples, stations: usize, section: Section<'_>) -> Result<Self> {
        let mut moments = read_moments(&samples.times, section)?;
        if let Some(zone) = section.optional("time_zone", read_zone)? {
            place_in_zone(&zone, &mut moments, samples)?;
        }
        let timeline_of = |moments: &[Moment]| {
            let mut of_stations = vec![Vec::new(); stations];
            let longest = samples.series.iter().max_by_key(|series| series.samples.len());
            for sample in longest.iter().flat_map(|series| &series.samples) {
                of_stations[sample.station as usize].push(moments[sample.time as usize].universal());
            }
            Timeline::of_series(moments, of_stations)
        };
        let mut timeline = timeline_of(&moments)?;
        if samples.times.are_ends {
            moments.iter_mut().for_each(|moment| moment.minutes -= timeline.step() as i64);
            timeline = timeline_of(&moments)?;
        }
        memory::check("the table of counters", 150 * (stations * timeline.len()) as u64)?;
        Ok(Self {
            periods: moments.iter().map(|&moment| timeline.period_of(moment)).collect(),
            timeline,
            stations,
        })
    }

    /// Each station's mean in each period, of some series with their factors for numbers without and with a
    /// per cent sign. Also returns the periods in which a cell has several values on one day.
    pub(super) fn grid(&self, all: &[(&Series, [f64; 2])]) -> (Grid, Vec<usize>) {
        let mut means = vec![vec![Mean::default(); self.timeline.len()]; self.stations];
        let mut repeats = Vec::new();
        for (series, factors) in all {
            let mut latest = vec![(0, 0); self.stations];
            for sample in series.samples.iter().filter(|sample| !sample.value.is_nan()) {
                let period = self.periods[sample.time as usize];
                let (day, last) = &mut latest[sample.station as usize];
                *day += u32::from(period < *last && !self.timeline.is_dated());
                *last = period;
                let mean = &mut means[sample.station as usize][period];
                repeats.extend((mean.count > 0 && mean.day == *day).then_some(period));
                let value = factors[usize::from(sample.has_per_cent_sign)] * sample.value;
                *mean = Mean { sum: mean.sum + value, count: mean.count + 1, day: *day };
            }
        }
        let get = |mean: Mean| (mean.count > 0).then(|| mean.sum / f64::from(mean.count));
        (means.into_iter().map(|own| own.into_iter().map(get).collect()).collect(), repeats)
    }

    /// Like [`grid`](Self::grid) for the values that decide the result, whose repeats are judged.
    pub(super) fn checked_grid(
        &self,
        all: &[(&Series, [f64; 2])],
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Grid> {
        let (grid, repeats) = self.grid(all);
        let timeline = &self.timeline;
        let values: usize = all.iter().map(|(series, _)| series.samples.len()).sum();
        let (at_a_change, others): (Vec<usize>, Vec<usize>) =
            repeats.into_iter().partition(|&period| timeline.may_change_clocks(period));
        if others.len() > 1 && others.len() as f64 > MOST_REPEATS * values as f64 {
            let error = Error::new(format!("{} of {values} values repeat a cell and a time", others.len()));
            return Err(error.hint(
                "choose rows with `where`, a sheet with `sheet`, or the right `columns` under [traffic]",
            ));
        }
        let measured = grid.iter().flatten().flatten().count();
        let averaged =
            all.iter().flat_map(|(series, _)| &series.samples).filter(|one| !one.value.is_nan()).count()
                - measured;
        if averaged > 0 {
            reading.note(plural(averaged, "value[s] repeat[s|] a cell and a time, and [was|were] averaged"));
        }
        let is_skipped =
            |&period: &usize| timeline.may_change_clocks(period) && !self.periods.contains(&period);
        let skipped = (0..timeline.len()).filter(is_skipped).min();
        let changes: Vec<String> =
            skipped.into_iter().chain(at_a_change.into_iter().min()).map(|at| timeline.label(at)).collect();
        if !changes.is_empty() {
            warnings.push(format!(
                "the hour from {} is missing or stands twice, as it does when summer time begins or ends, so \
                 that day has the wrong length; {ZONE_HINT}",
                listed(changes)
            ));
        }
        Ok(grid)
    }
}

fn read_zone(field: Field<'_>) -> Result<Zone> {
    Zone::named(&field.text()?)
        .ok_or_else(|| field.unexpected(r#"a zone of the IANA database, as "Europe/Berlin""#))
}

fn read_moments(all: &Times, section: Section<'_>) -> Result<Vec<Moment>> {
    if all.are_absent() {
        return Ok(vec![Timeline::MIDNIGHT]);
    }
    let cells: Vec<&str> = all.written.iter().map(String::as_str).collect();
    let count = count_of(&cells, &all.name, section).map_err(|error| all.places[0].locate(error))?;
    times::column_of(&cells, count).map_err(|at| all.places[at].locate(shares::no_time(cells[at])))
}

/// What bare numbers count in a column of this `name`.
pub(super) fn count_of(cells: &[&str], name: &str, section: Section<'_>) -> Result<Count> {
    let units = [
        ("s", Count::Seconds),
        ("min", Count::Minutes),
        ("h", Count::Hours),
        ("d", Count::Days),
        ("hhmm", Count::Clock),
    ];
    let given = section.optional("time_unit", |field| field.choice(&units))?;
    given.or_else(|| Count::in_name(name)).or_else(|| Count::of(cells)).ok_or_else(|| {
        Error::new(format!(
            "the times are bare numbers, {}, which are too far apart to be hours",
            listed(cells.iter().take(3))
        ))
        .hint(r#"say what they count under [traffic]: time_unit = "min", or "s", "h", "d" or "hhmm""#)
    })
}

fn place_in_zone(zone: &Zone, moments: &mut Vec<Moment>, samples: &mut Samples) -> Result<()> {
    let mut later_times = Vec::new();
    for at in 0..moments.len() {
        let skipped = || {
            Error::new("the clocks of the `time_zone` skip this time, since summer time begins")
                .hint("are the times in UTC?")
        };
        let [earlier, later] =
            zone.place(moments[at]).ok_or_else(|| samples.times.places[at].locate(skipped()))?;
        moments[at] = earlier;
        later_times.push((later != earlier).then_some((moments.len() as u32, later)));
        moments.extend(Some(later).filter(|_| later != earlier));
    }
    for series in &mut samples.series {
        let mut seen = HashSet::new();
        for sample in &mut series.samples {
            let later =
                later_times[sample.time as usize].filter(|_| !seen.insert((sample.station, sample.time)));
            sample.time = later.map_or(sample.time, |(time, _)| time);
        }
    }
    // A later time that no cell has must not lengthen the table.
    let used: HashSet<u32> =
        samples.series.iter().flat_map(|series| &series.samples).map(|one| one.time).collect();
    for (at, later) in later_times.into_iter().enumerate() {
        later
            .filter(|(time, _)| !used.contains(time))
            .into_iter()
            .for_each(|(time, _)| moments[time as usize] = moments[at]);
    }
    Ok(())
}
