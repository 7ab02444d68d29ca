//! A table of each cell's measured load by time, and of when it slept.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use siee_files::table::Options;
use siee_files::{listed, plural, quoted};

use super::clock::{Clock, Grid};
use super::directory::Directory;
use super::layout::Subject;
use super::samples::{Samples, Series};
use super::shares::{self, MOST_LOAD};
use super::timeline::Timeline;
use super::values::{self, Counter, VOLUME_UNITS};
use super::{collect, gaps};
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::with_options;
use crate::{Error, Result};

const SHAPE_HINT: &str = "give the columns time, cell and load; or time, and one for each cell; or cell, \
    and one for each time; or name them under [traffic]: \
    columns = { time = \"…\", cell = \"…\", load = \"…\" }";
const KEYS: &[&str] = &[
    "time",
    "date",
    "end_time",
    "cell",
    "load",
    "used",
    "available",
    "free",
    "volume",
    "asleep",
    "availability",
    "radio_unit",
    "site",
    "ignore",
];
/// The resource blocks of each of LTE's bandwidths in MHz, by TS 36.101, table 5.6-1.
const LTE_BLOCKS: [(f64, f64); 6] =
    [(1.4, 6.0), (3.0, 15.0), (5.0, 25.0), (10.0, 50.0), (15.0, 75.0), (20.0, 100.0)];
/// A mean over more minutes than this hides the busy hour.
const LONGEST_PERIOD: f64 = 180.0;
/// A cell that slept for this share of a period or more counts as asleep in it.
pub(crate) const MOSTLY: f64 = 0.5;

/// What every station measured in every period.
#[derive(Debug)]
pub(crate) struct Loads {
    pub timeline: Timeline,
    /// Each station's loads, or its traffic in bit/s if they `are_rates`.
    pub values: Grid,
    pub are_rates: bool,
    /// For each station, the share of each period in which it slept; empty if none did.
    pub asleep: Vec<Vec<f64>>,
    /// Whether each cell has one value, at whatever time.
    pub is_one_each: bool,
    /// By station, the radio unit and the site that the table names.
    pub units: HashMap<usize, String>,
    pub sites: HashMap<usize, String>,
}

/// The bandwidth of a station's carrier in hertz, if it is known and may be LTE's.
pub(crate) type Bandwidth<'a> = &'a dyn Fn(usize) -> Option<f64>;

fn subject<'a>(section: Section<'a>) -> Result<Subject<'a>> {
    Ok(Subject {
        what: "loads",
        one: "load",
        hint: SHAPE_HINT,
        choose: values::of_loads,
        in_a_matrix: if volume_unit(section).is_some() { Counter::Volume } else { Counter::Load },
        chosen: section.section("columns", KEYS)?,
        filter: section.open_section("where")?,
    })
}

/// Whether a file looks like a table of loads.
pub(crate) fn are_in(file: &Path, options: Options<'_>, directory: &Directory) -> bool {
    subject(Section::empty()).is_ok_and(|subject| collect::is_of_subject(file, options, &subject, directory))
}

pub(crate) fn read(
    files: &[PathBuf],
    section: Section<'_>,
    directory: &mut Directory,
    bandwidth: Bandwidth<'_>,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<Loads> {
    let subject = subject(section)?;
    let mut samples = with_options(section, "sheet", |options| {
        collect::collect(files, options, &subject, directory, reading, warnings)
    })?;
    let ids = directory.ids();
    let is_one_each = samples.series.iter().all(Series::has_one_each);
    if is_one_each && section.get("profile").is_some() {
        samples.forget_times();
    }
    let clock = Clock::of(&mut samples, ids.len(), section)?;
    let mut reader = Reader { samples: &samples, clock: &clock, section, reading, warnings };
    let are_rates =
        ![Counter::Load, Counter::Used, Counter::Free].iter().any(|&counter| samples.has(counter));
    let values = if are_rates { reader.rates()? } else { reader.loads(bandwidth)? };
    let asleep = reader.asleep(&values)?;

    let timeline = clock.timeline;
    if samples.times.are_absent() && section.get("profile").is_none() {
        let hint = "for a busy hour's loads, add profile = \"daily\" under [traffic]; \
            or name the column of `time` under `columns`";
        return Err(Error::new("the table has no times").hint(hint));
    }
    if !samples.times.are_absent() {
        describe_periods(&timeline, reading, warnings);
    }
    let [units, sites] = samples.labels;
    let loads = Loads { timeline, values, are_rates, asleep, is_one_each, units, sites };
    warnings.extend(loads.sleep_warning(ids));
    Ok(loads)
}

fn describe_periods(timeline: &Timeline, reading: &mut Reading, warnings: &mut Vec<String>) {
    let [first, last] = [0, timeline.len() - 1].map(|period| timeline.label(period));
    reading.note(format!(
        "{} of {} min, from {first} to {last}",
        plural(timeline.len(), "period[s]"),
        timeline.step()
    ));
    if timeline.step() > LONGEST_PERIOD {
        warnings.push(format!(
            "each load is a mean over {} h, which hides the busy hour, so cells that the plan puts to sleep \
             may be needed then; export hours or quarter-hours",
            timeline.step() / 60.0
        ));
    }
}

fn volume_unit(section: Section<'_>) -> Option<f64> {
    values::unit_in(&section.get("unit")?.text().ok()?, VOLUME_UNITS)
}

/// Gives the samples their meaning.
struct Reader<'r, 'a> {
    samples: &'r Samples,
    clock: &'r Clock,
    section: Section<'a>,
    reading: &'r mut Reading,
    warnings: &'r mut Vec<String>,
}

impl Reader<'_, '_> {
    fn plain(&self, counter: Counter) -> Vec<(&Series, [f64; 2])> {
        self.samples.of(counter).map(|series| (series, [1.0; 2])).collect()
    }

    fn loads(&mut self, bandwidth: Bandwidth<'_>) -> Result<Grid> {
        let mut loads =
            if self.samples.has(Counter::Load) { self.shares()? } else { self.blocks(bandwidth)? };
        let over = loads.iter().flatten().flatten().filter(|&&load| load > 1.0).count();
        if over > 0 {
            self.reading.note(plural(over, "load[s] a little over 100% [was|were] taken for 100%"));
        }
        for load in loads.iter_mut().flatten().flatten() {
            // Less than this is a counter's rounding, and no demand.
            *load = if *load < 1e-12 { 0.0 } else { load.min(1.0) };
        }
        Ok(loads)
    }

    fn shares(&mut self) -> Result<Grid> {
        let mut all = Vec::new();
        for series in self.samples.of(Counter::Load) {
            let mut wholes = [1.0, 100.0];
            if let Some((largest, place)) = &series.largest[0] {
                let whole = shares::whole_of_bare_numbers(
                    &series.label(),
                    *largest,
                    MOST_LOAD,
                    self.section,
                    self.reading,
                );
                wholes[0] = whole.map_err(|error| place.locate(error))?;
                if wholes[0] == 100.0
                    && *largest <= 1.0
                    && *largest > 0.0
                    && self.section.get("unit").is_none()
                {
                    self.warnings.push(
                        r#"no load is above 1%; if they are shares, set unit = "share" under [traffic]"#
                            .to_owned(),
                    );
                }
            }
            for ((largest, place), whole) in
                series.largest.iter().zip(wholes).filter_map(|(one, whole)| Some((one.as_ref()?, whole)))
            {
                if largest / whole > MOST_LOAD {
                    let error = Error::new(format!("{largest} is not from 0 to 100%"));
                    return Err(place.locate(error.hint("leave a cell empty where nothing was measured")));
                }
            }
            all.push((series, wholes.map(f64::recip)));
        }
        self.clock.checked_grid(&all, self.reading, self.warnings)
    }

    /// The resource blocks in use, over those that the table, the scenario or the bandwidth gives.
    fn blocks(&mut self, bandwidth: Bandwidth<'_>) -> Result<Grid> {
        let counter = if self.samples.has(Counter::Used) { Counter::Used } else { Counter::Free };
        let all: Vec<_> = self.samples.of(counter).map(|series| (series, [1.0; 2])).collect();
        let mut grid = self.clock.checked_grid(&all, self.reading, self.warnings)?;
        let (available, _) = self.clock.grid(&self.plain(Counter::Available));
        let given = self.section.optional("resource_blocks", |field| {
            field.each(grid.len(), "stations", |item| item.positive(None))
        })?;
        let name = quoted(&all[0].0.name);
        let refusal = |cause: &str| {
            Error::new(format!("{name} counts resource blocks, {cause}")).hint(
                "say how many each cell has under [traffic], as in resource_blocks = 273; it may be a list",
            )
        };
        for (station, (own, available)) in grid.iter_mut().zip(available).enumerate() {
            let of_lte = || {
                LTE_BLOCKS
                    .iter()
                    .find(|(megahertz, _)| bandwidth(station) == Some(1e6 * megahertz))
                    .map(|one| one.1)
            };
            let usual = given.as_ref().map(|given| given[station]).or_else(of_lte);
            let has_own = available.iter().any(Option::is_some);
            for (value, available) in own.iter_mut().zip(available) {
                let Some(count) = *value else { continue };
                let whole = if has_own {
                    available
                } else {
                    Some(usual.ok_or_else(|| refusal("but not out of how many"))?)
                };
                // A cell that was off has no blocks at all.
                let share = whole.filter(|&whole| whole > 0.0).map(|whole| count / whole);
                if share > Some(MOST_LOAD) {
                    return Err(refusal(&format!("and has {count} of {}", whole.unwrap_or_default())));
                }
                *value = share.map(|share| if counter == Counter::Free { 1.0 - share } else { share });
            }
        }
        if given.is_none() && !self.samples.has(Counter::Available) {
            self.warnings.push(format!(
                "{name} was taken as a count of resource blocks, out of those that LTE has in each carrier's \
                 bandwidth; `resource_blocks` under [traffic] changes that"
            ));
        }
        Ok(grid)
    }

    /// Each cell's traffic in bit/s.
    fn rates(&mut self) -> Result<Grid> {
        let seconds = 60.0 * self.clock.timeline.step();
        let mut all = Vec::new();
        for series in self.samples.of(Counter::Volume) {
            let bits = volume_unit(self.section)
                .or_else(|| values::unit_in(&series.label(), VOLUME_UNITS))
                .ok_or_else(|| {
                Error::new(format!("the volume {} has no unit", quoted(&series.name)))
                    .hint(r#"give it under [traffic], as in unit = "GB", "MB", "kB", "Mbit" or "kbit""#)
            })?;
            all.push((series, [bits / seconds; 2]));
        }
        if all.is_empty() {
            return Err(
                Error::new("the table has no load, no resource blocks and no volume").hint(SHAPE_HINT)
            );
        }
        self.reading.note("each cell's volume is its demand, since there is no load");
        self.clock.checked_grid(&all, self.reading, self.warnings)
    }

    /// A cell slept if its column says so. Without one, it did where it carried nothing, and either was not
    /// available or has a blank load beside a volume of zero.
    fn asleep(&self, values: &Grid) -> Result<Vec<Vec<f64>>> {
        let mut said = Vec::new();
        for series in self.samples.of(Counter::Asleep) {
            let whole = if series.label().contains('%') { 100.0 } else { 1.0 };
            if let Some((largest, place)) =
                series.largest[0].as_ref().filter(|(largest, _)| *largest > MOST_LOAD * whole)
            {
                let error = Error::new(format!("{largest} is no share of the period, from 0 to 1"));
                return Err(place.locate(error.hint("for per cent, end the column's name with (%)")));
            }
            said.push((series, [whole.recip(), 0.01]));
        }
        let [said, availability, volume] =
            [said, self.plain(Counter::Availability), self.plain(Counter::Volume)]
                .map(|all| self.clock.grid(&all).0);
        let share = |station: usize, at: usize| {
            let [value, availability, volume] =
                [values, &availability, &volume].map(|grid| grid[station][at]);
            let carried_nothing = value.unwrap_or(0.0) == 0.0 && volume.unwrap_or(0.0) == 0.0;
            let was_off = availability.map_or(value.is_none() && volume.is_some(), |share| share == 0.0);
            said[station][at].map_or(f64::from(carried_nothing && was_off), |share| share.min(1.0))
        };
        let of_station =
            |station: usize| (0..self.clock.timeline.len()).map(|at| share(station, at)).collect();
        let asleep: Vec<Vec<f64>> = (0..values.len()).map(of_station).collect();
        Ok(if asleep.iter().flatten().any(|&share| share > 0.0) { asleep } else { Vec::new() })
    }
}

impl Loads {
    /// Periods in which nothing was measured, and nothing slept.
    pub(crate) fn without_values(timeline: Timeline, are_rates: bool) -> Self {
        let [units, sites] = Default::default();
        Self { timeline, values: Vec::new(), are_rates, asleep: Vec::new(), is_one_each: false, units, sites }
    }

    /// The share of a period in which a station slept.
    pub(crate) fn asleep_share(&self, station: usize, period: usize) -> f64 {
        self.asleep.get(station).map_or(0.0, |own| own[period])
    }

    /// Whether a station slept for most of a period.
    pub(crate) fn was_asleep(&self, station: usize, period: usize) -> bool {
        self.asleep_share(station, period) >= MOSTLY
    }

    /// What a station measured in a period. One that slept throughout and has no value carried nothing.
    pub(crate) fn get(&self, station: usize, period: usize) -> Option<f64> {
        self.values[station][period].or(self.was_asleep(station, period).then_some(0.0))
    }

    /// Each station's value in each period, with its gaps filled. No traffic is invented for a sleeping cell,
    /// and its silence says nothing of other cells or times.
    pub(crate) fn filled(
        &self,
        ids: &[String],
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Vec<f64>>> {
        let is_asleep = |station: usize, period: usize| self.was_asleep(station, period);
        let is_unmeasured =
            |&station: &usize| (0..self.timeline.len()).all(|period| self.get(station, period).is_none());
        let unmeasured: Vec<String> =
            (0..ids.len()).filter(is_unmeasured).map(|station| quoted(&ids[station])).collect();
        if unmeasured.len() == ids.len() {
            return Err(Error::new("the table has no load"));
        }
        if !unmeasured.is_empty() {
            warnings.push(format!(
                "{} no load, and got the others' mean: {}",
                plural(unmeasured.len(), "station[s] [has|have]"),
                listed(unmeasured)
            ));
        }
        Ok(gaps::fill(&self.values, &is_asleep, self.timeline.step(), reading))
    }

    fn sleep_warning(&self, ids: &[String]) -> Option<String> {
        let hours = |periods: usize| periods as f64 * self.timeline.step() / 60.0;
        let mut total = 0;
        let mut cells = Vec::new();
        for (id, shares) in ids.iter().zip(&self.asleep) {
            let Some(first) = shares.iter().position(|&share| share >= MOSTLY) else { continue };
            let length = shares[first..].iter().take_while(|&&share| share >= MOSTLY).count();
            let all = shares.iter().filter(|&&share| share >= MOSTLY).count();
            let later = if all > length {
                format!(" and for {:.3} h later", hours(all - length)).replace(".000", "")
            } else {
                String::new()
            };
            cells.push(format!(
                "{} from {} to {}{later}",
                quoted(id),
                self.timeline.label(first),
                self.timeline.label(first + length)
            ));
            total += all;
        }
        (total > 0).then(|| {
            format!(
                "{} asleep, for {:.1} h in all; a sleeping cell's traffic is taken to be with the cells that \
                 took its phones: {}",
                plural(cells.len(), "cell[s] [was|were]"),
                hours(total),
                listed(&cells)
            )
        })
    }
}
