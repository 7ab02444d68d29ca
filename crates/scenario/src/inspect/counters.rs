//! Several files at once, among them counters: what each holds, and one scenario for a plan.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use siee_files::table::Options;
use siee_files::{Encoding, Problem, text};

use super::{Finding, Inspection, Inspector, blank, commented};
use crate::keys::Sections;
use crate::reading::Reading;
use crate::source::{FORMAT, Section, Source, Value, toml_string};
use crate::tables::counters::{Directory, energy, loads};
use crate::tables::{ListedCarrier, Tuning};
use crate::{Error, Result};

/// A larger file of counters is not opened whole to look for positions in it.
const MOST_BYTES: u64 = 1 << 26;
/// At most so many other columns of a cell list are tried as its ids, since each try reads all counters.
const MOST_ID_COLUMNS: usize = 8;
/// A bare number in this range, in a column of frequencies, is one of megahertz.
const MEGAHERTZ: std::ops::RangeInclusive<f64> = 400.0..=7125.0;

const NOT_JOINED: &str = "counters with a column for each cell need a cell list with those ids; \
    two tables of cells need a key with the same name in both, and each of its values only once in the first";

const SAFEGUARDS: &str = r#"
[users]
min_sinr = "-6 dB"              # no phone is left with a weaker signal
leave_out_below = "-6 dB"       # users this deep indoors have no coverage today

[plan]
handover = "strongest"          # phones choose their cells, as real ones do
max_coupling_loss = "130 dB"    # no phone is sent to a weaker cell
min_asleep = "1 h"
min_awake = "1 h""#;

/// The files by what they hold. One file may be in all three lists.
#[derive(Clone, Default)]
struct Sorted<'a> {
    network: Vec<&'a Path>,
    loads: Vec<&'a Path>,
    energy: Vec<&'a Path>,
}

/// An inspection with one choice of the cell list's ids.
struct Attempt {
    inspection: Inspection,
    /// Whether counters were read for those ids.
    has_counters: bool,
}

/// Like [`inspect`](super::inspect), for any number of files. Tables of sites are joined. If some files or
/// folders hold counters, the scenario is one for a plan.
pub fn inspect_all(paths: &[PathBuf], part: Option<&str>, encoding: Option<&str>) -> Result<Inspection> {
    let options = Options { part, encoding: encoding.and_then(Encoding::named) };
    let sorted = Sorted::of(paths, options, &Directory::open());
    let usual = attempt(paths, sorted.clone(), None, part, encoding);
    if paths.len() < 2 || usual.as_ref().is_ok_and(|usual| usual.has_counters) {
        return usual.map(|usual| usual.inspection);
    }
    // A cell list often has several ids, such as the site's and the cell's name. Counters use one of them.
    let lists = sorted.network.iter().filter(|path| is_small(path));
    let columns = lists.flat_map(|path| Inspector::new(path, part, encoding).other_id_columns());
    let others = columns.take(MOST_ID_COLUMNS).filter_map(|column| {
        attempt(paths, sorted.clone(), Some(&column), part, encoding).ok().filter(|other| other.has_counters)
    });
    let best = others.min_by_key(|other| other.inspection.warnings.len());
    best.map_or(usual, Ok).map(|attempt| attempt.inspection)
}

fn is_small(path: &Path) -> bool {
    path.metadata().is_ok_and(|about| about.is_file() && about.len() <= MOST_BYTES)
}

fn attempt<'a>(
    paths: &'a [PathBuf],
    mut sorted: Sorted<'a>,
    id_column: Option<&str>,
    part: Option<&str>,
    encoding: Option<&str>,
) -> Result<Attempt> {
    let options = Options { part, encoding: encoding.and_then(Encoding::named) };
    // Only the stations' ids tell a table with a column for each cell from a matrix of gains.
    let ids = sorted
        .network
        .iter()
        .filter(|_| paths.len() > 1)
        .find_map(|path| Inspector { id_column, ..Inspector::new(path, part, encoding) }.site_ids());
    if let Some(ids) = ids {
        if id_column.is_some() && ids.iter().collect::<HashSet<_>>().len() < ids.len() {
            return Err(Error::new("the ids repeat"));
        }
        sorted = Sorted::of(paths, options, &Directory::of(ids));
    }
    let kind_of =
        |path: &&Path| is_small(path).then(|| Inspector::new(path, part, encoding).kind()).flatten();
    // A drive test may log a load, and a report of counters may give each cell's position.
    if sorted.network.is_empty()
        && let Some((path, kind)) = sorted.loads.iter().find_map(|path| Some((*path, kind_of(path)?)))
    {
        sorted.network.push(path);
        sorted.loads.retain(|other| *other != path || kind == "sites");
    }
    let is_plan = !(sorted.loads.is_empty() && sorted.energy.is_empty());
    let Some((first, joined)) = sorted.network.split_first() else {
        return if is_plan {
            sorted.for_a_plan(None, part, encoding)
        } else {
            Err(Error::new("no file was given"))
        };
    };
    let mut inspector = Inspector { joined, is_plan, id_column, ..Inspector::new(first, part, encoding) };
    let finding = inspector.inspect().map_err(|error| match error.problem() {
        Some(Problem::NoKey) => why_not_joined(error.in_file(first), &sorted.network, part, encoding),
        _ => error.in_file(first),
    })?;
    if is_plan {
        sorted.for_a_plan(Some((inspector, finding)), part, encoding)
    } else {
        Ok(Attempt { inspection: inspector.for_a_solve(finding), has_counters: false })
    }
}

/// Counters with a column for each cell are recognised only by the cell list's ids, and otherwise pass for a
/// table to be joined. So a fault in that list is the likelier cause of a failed join.
fn why_not_joined(error: Error, tables: &[&Path], part: Option<&str>, encoding: Option<&str>) -> Error {
    let fault = |path: &&Path| Some(Inspector::new(path, part, encoding).fault()?.in_file(path));
    tables.iter().find_map(fault).unwrap_or_else(|| error.hint(NOT_JOINED))
}

/// A file, or the first in a folder.
fn sample_of(path: &Path) -> PathBuf {
    let files = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_shown = |file: &PathBuf| {
        file.is_file() && !file.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b".")
    };
    files.filter(is_shown).min().unwrap_or_else(|| path.to_owned())
}

impl<'a> Sorted<'a> {
    fn of(paths: &'a [PathBuf], options: Options<'_>, directory: &Directory) -> Self {
        let mut sorted = Self::default();
        for path in paths {
            let sample = sample_of(path);
            let [has_loads, has_energy] =
                [loads::are_in(&sample, options, directory), energy::is_in(&sample, options)];
            sorted.loads.extend(has_loads.then_some(path.as_path()));
            sorted.energy.extend(has_energy.then_some(path.as_path()));
            sorted.network.extend((!has_loads && !has_energy).then_some(path.as_path()));
        }
        sorted
    }

    fn for_a_plan(
        &self,
        network: Option<(Inspector<'_>, Finding)>,
        part: Option<&str>,
        encoding: Option<&str>,
    ) -> Result<Attempt> {
        let mut readings = Vec::new();
        let mut warnings = Vec::new();
        let mut finding = Finding::new(
            "counters",
            vec![
                "\n[layout]".to_owned(),
                blank("sites", "a list of the cells; give it to `siee inspect` too"),
            ],
        );
        if let Some((inspector, found)) = network {
            readings.push(inspector.reading);
            warnings = inspector.warnings;
            finding = found;
        }
        let mut traffic = vec![
            "\n[traffic]".to_owned(),
            if self.loads.is_empty() {
                blank("loads", "a table of each cell's load by time")
            } else {
                format!("loads = {}", list(&self.loads))
            },
        ];
        let mut source = Source::default();
        for (key, value) in [
            ("sheet", part),
            ("energy_sheet", part.filter(|_| !self.energy.is_empty())),
            ("encoding", encoding),
        ] {
            let Some(value) = value else { continue };
            traffic.push(format!("{key} = {}", toml_string(value)));
            source.set_value(&format!("traffic.{key}"), Value::Text(value.to_owned()))?;
        }
        // One file of a folder has one load for each cell too, but is no busy hour.
        if !self.loads.iter().any(|path| path.is_dir()) {
            source.set_value("traffic.profile", Value::Text("daily".to_owned()))?;
        }
        let section = Sections::of(&source)?.traffic.unwrap_or(Section::empty());
        let read = self.read(section, finding.ids.take(), &mut readings, &mut warnings);
        let has_counters = read.is_ok() && !self.loads.is_empty();
        match read {
            Ok(true) => traffic
                .push(commented(r#"profile = "daily""#, "scales each cell's one load over a usual day")),
            Ok(false) => {}
            Err(error) => warnings.push(error.to_string()),
        }
        traffic.extend((!self.energy.is_empty()).then(|| format!("energy = {}", list(&self.energy))));
        traffic.push(commented("max_load = 0.8", "no cell is filled beyond this"));

        let mut scenario = vec![format!("format = {FORMAT}\n\n[radio]")];
        scenario.push(match finding.bandwidth() {
            Some(hertz) => format!(r#"bandwidth = "{} MHz""#, hertz / 1e6),
            None => blank("bandwidth", r#"as "20 MHz""#),
        });
        scenario.push(r#"noise_density = "-174 dBm/Hz""#.to_owned());
        scenario.push(commented(r#"noise_figure = "9 dB""#, "assumed, as 3GPP does for a phone"));
        scenario.push(commented(r#"link = "lte""#, r#"assumed; or "nr""#));
        scenario.extend(self.hardware(&finding));
        scenario
            .extend(finding.keys.iter().cloned().chain(carrier_sections(&finding.carriers)).chain(traffic));
        scenario.push(SAFEGUARDS.to_owned());
        let reading = readings.drain(..1.min(readings.len())).next().unwrap_or_default();
        let inspection = Inspection {
            format: 1,
            kind: "counters",
            reading,
            other_readings: readings,
            warnings,
            scenario: scenario.join("\n") + "\n",
        };
        Ok(Attempt { inspection, has_counters })
    }

    fn hardware(&self, finding: &Finding) -> Vec<String> {
        let mut keys = vec!["\n[stations]".to_owned()];
        keys.extend((!finding.gives_every_power).then(|| blank("max_power", r#"as "40 W""#)));
        keys.push(commented(r#"min_power = "25%""#, "of max_power: how far a plan may turn a cell down"));
        if self.energy.is_empty() {
            keys.extend([
                blank("idle_power", r#"drawn awake without traffic, as "180 W""#),
                blank("sleep_power", r#"drawn asleep, as "110 W""#),
                blank("circuit_power", r#"drawn while sending, beside the amplifier, as "210 W""#),
                blank("inverse_efficiency", "watts drawn for each watt sent, as 3.5"),
            ]);
        } else {
            keys.push(commented(
                r#"table = "hardware/hardware.csv""#,
                "first run: siee calibrate SCENARIO --out hardware",
            ));
        }
        keys
    }

    /// Reads the counters as a plan would. Returns whether they are one load for each cell.
    fn read(
        &self,
        section: Section<'_>,
        ids: Option<Vec<String>>,
        readings: &mut Vec<Reading>,
        warnings: &mut Vec<String>,
    ) -> Result<bool> {
        let files = |paths: &[&Path]| paths.iter().map(|path| sample_of(path)).collect::<Vec<_>>();
        let Some(first) = self.loads.first() else {
            let note = "it holds energy, which is read together with the cells' loads";
            readings.extend(self.energy.iter().map(|path| Reading {
                notes: vec![note.to_owned()],
                format: "a table".to_owned(),
                ..Reading::of(path)
            }));
            return Ok(false);
        };
        let mut directory = ids.map_or_else(Directory::open, Directory::of);
        let mut reading = Reading::of(first);
        let loads =
            loads::read(&files(&self.loads), section, &mut directory, &|_| None, &mut reading, warnings);
        if self.loads.iter().any(|path| path.is_dir()) {
            reading.note("of a folder, only the first file was read here");
        }
        readings.push(reading);
        let loads = loads.map_err(|error| error.in_file(first))?;
        if let Some(first) = self.energy.first() {
            let mut reading = Reading::of(first);
            let meters =
                energy::read(&files(&self.energy), section, directory.ids(), &loads, &mut reading, warnings);
            readings.push(reading);
            meters.map_err(|error| error.in_file(first))?;
        }
        Ok(loads.is_one_each && !first.is_dir())
    }
}

/// The value of a key that names these files.
pub(super) fn list(paths: &[&Path]) -> String {
    match &paths.iter().map(|path| toml_string(&path.to_string_lossy())).collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        all => format!("[{}]", all.join(", ")),
    }
}

/// The frequency of a carrier that is named by a bare number of megahertz.
pub(super) fn likely_frequency(carrier: &ListedCarrier) -> Option<f64> {
    let megahertz = text::number(&carrier.name)
        .filter(|number| carrier.tuning == Tuning::Bare && MEGAHERTZ.contains(number));
    megahertz.map(|megahertz| 1e6 * megahertz)
}

/// Gives carriers their likely frequencies, and keeps each operator's lowest one on, since it gives the
/// coverage.
fn carrier_sections(carriers: &[ListedCarrier]) -> Vec<String> {
    let frequency = |carrier: &ListedCarrier| carrier.tuning.frequency().or(likely_frequency(carrier));
    let mut lines = Vec::new();
    for carrier in carriers {
        let others =
            || carriers.iter().filter(|other| other.operator == carrier.operator).filter_map(frequency);
        let is_lowest = frequency(carrier)
            .is_some_and(|own| others().all(|other| other >= own) && others().any(|other| other > own));
        let keys = [
            likely_frequency(carrier).map(|hertz| {
                commented(&format!(r#"frequency = "{} MHz""#, hertz / 1e6), "assumed: the column has no unit")
            }),
            is_lowest.then(|| commented("always_on = true", "the lowest band gives the coverage")),
        ];
        if keys.iter().any(Option::is_some) {
            lines.push(format!("\n[carriers.{}]", toml_string(&carrier.name)));
            lines.extend(keys.into_iter().flatten());
        }
    }
    lines
}
