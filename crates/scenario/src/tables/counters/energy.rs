//! A table of measured energy or power, by time and by radio unit, site or cell.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use siee_files::table::Options;
use siee_files::{Words, plural, quoted};

use super::clock::Clock;
use super::collect;
use super::directory::Directory;
use super::layout::Subject;
use super::loads::Loads;
use super::samples::Series;
use super::timeline::Timeline;
use super::values::{self, Counter, ENERGY_UNITS, POWER_UNITS};
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::with_options;
use crate::{Error, Result};

const SHAPE_HINT: &str = "give the columns time, radio_unit (or site, or cell) and energy_wh; or name them \
    under [traffic]: energy_columns = { time = \"…\", cell = \"…\", energy = \"…\" }";
const UNIT_HINT: &str = r#"give it under [traffic]: energy_unit = "Wh", "kWh", "W" or "kW""#;
const KEYS: &[&str] = &["time", "date", "end_time", "cell", "energy", "ignore"];
/// A running total is told from a period's energy only with so many readings.
const LEAST_TO_TELL: usize = 6;

/// What measures the energy of some stations together.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    /// The id of its radio unit, site or cell.
    pub name: String,
    /// The stations that it feeds, ascending.
    pub stations: Vec<usize>,
    /// The mean watts of each reading, with the periods of the loads that it spans.
    pub readings: Vec<(Range<usize>, f64)>,
}

/// The stations under each label.
type Groups = BTreeMap<String, Vec<usize>>;

fn subject<'a>(section: Section<'a>) -> Result<Subject<'a>> {
    Ok(Subject {
        what: "energy",
        one: "reading",
        hint: SHAPE_HINT,
        choose: values::of_energy,
        in_a_matrix: Counter::Energy,
        chosen: section.section("energy_columns", KEYS)?,
        filter: section.open_section("energy_where")?,
    })
}

/// Whether a file looks like a table of energy.
pub(crate) fn is_in(file: &Path, options: Options<'_>) -> bool {
    subject(Section::empty())
        .is_ok_and(|subject| collect::is_of_subject(file, options, &subject, &Directory::open()))
}

/// The meters of the stations with these `ids`, over the time of their `loads`.
pub(crate) fn read(
    files: &[PathBuf],
    section: Section<'_>,
    ids: &[String],
    loads: &Loads,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<Vec<Meter>> {
    let kinds = kinds_of_meter(ids, loads);
    let labels: BTreeSet<&String> = kinds.iter().flat_map(|(_, groups)| groups.keys()).collect();
    let mut directory = Directory::of(labels.into_iter().cloned());
    let subject = subject(section)?;
    let mut samples = with_options(section, "energy_sheet", |options| {
        collect::collect(files, options, &subject, &mut directory, reading, warnings)
    })?;
    if samples.times.are_absent() {
        return Err(Error::new("the table has no times").hint(SHAPE_HINT));
    }
    let clock = Clock::of(&mut samples, directory.ids().len(), section)?;
    let units: Vec<Unit> = samples
        .series
        .iter()
        .map(|series| Unit::of(series, section, &clock.timeline))
        .collect::<Result<_>>()?;
    let all: Vec<_> =
        samples.series.iter().zip(&units).map(|(series, unit)| (series, [unit.watts; 2])).collect();
    let mut grid = clock.checked_grid(&all, reading, warnings)?;
    if units.iter().all(|unit| unit.is_energy) && are_running_totals(&grid) {
        reading.note(
            "the readings only ever rise, so they are running totals, and each period has its rise \
            to the next",
        );
        grid.iter_mut().for_each(|own| *own = own.windows(2).map(|pair| Some(pair[1]? - pair[0]?)).collect());
    }

    let measured = || directory.ids().iter().zip(&grid).filter(|(_, own)| own.iter().any(Option::is_some));
    let column = Words::of(&samples.cell_column);
    let merit = |(terms, groups): &&(&str, Groups)| {
        (measured().filter(|(id, _)| groups.contains_key(*id)).count(), column.has_any(terms))
    };
    let groups = kinds.iter().rev().max_by_key(merit).map_or(&kinds[0].1, |(_, groups)| groups);
    let meter = |(name, own): (&String, &Vec<Option<f64>>)| {
        let span = |at: usize| loads.timeline.periods_during(clock.timeline.start(at), clock.timeline.step());
        let readings: Vec<_> =
            own.iter().enumerate().filter_map(|(at, watts)| span(at).zip(*watts)).collect();
        Some(Meter { name: name.clone(), stations: groups.get(name)?.clone(), readings })
            .filter(|meter| !meter.readings.is_empty())
    };
    let meters: Vec<Meter> = measured().filter_map(meter).collect();
    if meters.is_empty() {
        let [energy, loads] = [&clock.timeline, &loads.timeline]
            .map(|one| format!("{} to {}", one.label(0), one.label(one.len())));
        return Err(Error::new(format!(
            "the energy is from {energy}, and the loads from {loads}, so they have no period in common"
        )));
    }
    reading.note(format!("{}, read every {} min", plural(meters.len(), "meter[s]"), clock.timeline.step()));
    Ok(meters)
}

/// Cells, radio units and sites, each with the words by which a column says that it holds them. Without a
/// column of sites, a cell's site is its id without the last part, as `Alder` of `Alder-1`.
fn kinds_of_meter(ids: &[String], loads: &Loads) -> [(&'static str, Groups); 3] {
    let group = |label: &dyn Fn(usize) -> Option<String>| {
        let mut groups = Groups::new();
        for (station, label) in (0..ids.len()).filter_map(|station| Some((station, label(station)?))) {
            groups.entry(label).or_default().push(station);
        }
        groups
    };
    let prefix = |station: usize| Some(ids[station].rsplit_once(['-', '_', '/', ' '])?.0.to_owned());
    [
        ("cell", group(&|station| Some(ids[station].clone()))),
        ("radio unit ru rru", group(&|station| loads.units.get(&station).cloned())),
        ("site", group(&|station| loads.sites.get(&station).cloned().or_else(|| prefix(station)))),
    ]
}

/// Whether no meter's readings ever fall, while some meter's rise at every step.
fn are_running_totals(grid: &[Vec<Option<f64>>]) -> bool {
    let series: Vec<Vec<f64>> = grid.iter().map(|own| own.iter().flatten().copied().collect()).collect();
    let long = || series.iter().filter(|own| own.len() >= LEAST_TO_TELL);
    long().next().is_some()
        && long().all(|own| own.is_sorted())
        && long().any(|own| own.is_sorted_by(|a, b| a < b))
}

struct Unit {
    /// The mean watts that a value of 1 stands for.
    watts: f64,
    is_energy: bool,
}

impl Unit {
    fn of(series: &Series, section: Section<'_>, timeline: &Timeline) -> Result<Self> {
        let named = |name: &str| {
            let energy = values::unit_in(name, ENERGY_UNITS)
                .map(|joules| Self { watts: joules / (60.0 * timeline.step()), is_energy: true });
            energy.or_else(|| Some(Self { watts: values::unit_in(name, POWER_UNITS)?, is_energy: false }))
        };
        let given = section.optional("energy_unit", |field| {
            named(&field.text()?).ok_or_else(|| field.unexpected("Wh, kWh, W or kW"))
        })?;
        given.or_else(|| named(&series.label())).ok_or_else(|| {
            Error::new(format!("the energy {} has no unit", quoted(&series.name))).hint(UNIT_HINT)
        })
    }
}
