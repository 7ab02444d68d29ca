//! What a file holds, and a scenario to read it with.

mod counters;

use std::path::Path;

pub use counters::inspect_all;

use serde::Serialize;
use siee_files::array::{self, Choice};
use siee_files::table::Table;
use siee_files::{Matrix, Problem, Words, listed, plural, quoted};

use crate::keys::{Sections, gains};
use crate::network::Description;
use crate::reading::Reading;
use crate::source::{BLANK, FORMAT, Source, Value, toml_string};
use crate::tables::counters::ID_WORDS;
use crate::tables::gains::long;
use crate::tables::sites::doubts::PHONE_LOG;
use crate::tables::sites::list;
use crate::tables::{InDoubt, ListedCarrier, ListedCarriers, Unit, join_tables, open_table};
use crate::{Error, Result, si};

/// What `siee inspect` finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The version of this format.
    pub format: u32,
    /// `sites`, `long_table`, `matrix` or `counters`.
    pub kind: &'static str,
    /// How the scenario below would read the file.
    pub reading: Reading,
    /// How it would read the loads and the energy, if those come after the first reading.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub other_readings: Vec<Reading>,
    /// What looks doubtful, or keeps the file from being read as it is.
    pub warnings: Vec<String>,
    /// The text of a scenario, in which `"FILL IN"` stands for what no file can tell.
    pub scenario: String,
}

/// Reads a file of sites, measurements, gains or counters. `part` names its variable, sheet or file in a
/// .zip.
pub fn inspect(path: &Path, part: Option<&str>, encoding: Option<&str>) -> Result<Inspection> {
    inspect_all(&[path.to_owned()], part, encoding)
}

/// The lines of a scenario for `siee solve`, up to those that read the file.
fn radio_and_stations(gives_power: bool) -> Vec<String> {
    vec![
        format!("format = {FORMAT}\n\n[radio]"),
        blank("bandwidth", r#"as "20 MHz""#),
        r#"noise_density = "-174 dBm/Hz""#.to_owned(),
        blank("noise_figure", r#"of the users' receivers, as "9 dB""#),
        commented(r#"link = "lte""#, r#"or "nr"; "shannon" is the ideal that no real link reaches"#),
        "\n[stations]".to_owned(),
        blank(
            "max_power",
            if gives_power { r#"for rows without their own, as "40 W""# } else { r#"as "40 W""# },
        ),
        blank("circuit_power", r#"drawn while sending, beside the amplifier, as "210 W""#),
        blank("inverse_efficiency", "watts drawn for each watt sent, as 3.5"),
    ]
}

struct Inspector<'a> {
    path: &'a Path,
    /// Further tables of the same sites.
    joined: &'a [&'a Path],
    /// Whether the scenario is for a plan, which gets usual values where a solve's leaves blanks.
    is_plan: bool,
    /// The column of the sites' ids, in place of the one that is found by its name.
    id_column: Option<&'a str>,
    part: Option<&'a str>,
    encoding: Option<&'a str>,
    reading: Reading,
    warnings: Vec<String>,
}

/// A kind of file, and the lines of the sections that read it.
#[derive(Default)]
struct Finding {
    kind: &'static str,
    gives_power: bool,
    gives_every_power: bool,
    keys: Vec<String>,
    ids: Option<Vec<String>>,
    carriers: Vec<ListedCarrier>,
    /// Why a list of sites cannot be read as it is.
    fault: Option<Error>,
}

impl Finding {
    fn new(kind: &'static str, keys: Vec<String>) -> Self {
        Self { kind, keys, ..Self::default() }
    }

    /// The first carrier's bandwidth, if the table gives every carrier's.
    fn bandwidth(&self) -> Option<f64> {
        let first = self.carriers.first()?.bandwidths.first().copied();
        first.filter(|_| self.carriers.iter().all(|carrier| !carrier.bandwidths.is_empty()))
    }
}

fn commented(line: &str, comment: &str) -> String {
    format!("{line:<31} # {comment}")
}

fn blank(key: &str, comment: &str) -> String {
    commented(&format!("{key} = {BLANK:?}"), comment)
}

impl<'a> Inspector<'a> {
    fn new(path: &'a Path, part: Option<&'a str>, encoding: Option<&'a str>) -> Self {
        Self {
            path,
            joined: &[],
            is_plan: false,
            id_column: None,
            part,
            encoding,
            reading: Reading::of(path),
            warnings: Vec::new(),
        }
    }

    /// The stations' ids, if the file is a list of sites that has them.
    fn site_ids(mut self) -> Option<Vec<String>> {
        self.inspect().ok()?.ids
    }

    /// What keeps the file from being read, if it is a list of sites.
    fn fault(mut self) -> Option<Error> {
        self.inspect().ok()?.fault
    }

    /// The unused columns that may hold ids, if the file is a list of sites.
    fn other_id_columns(mut self) -> Vec<String> {
        let is_list = self.inspect().is_ok_and(|finding| finding.kind == "sites");
        let unused = self.reading.unused.into_iter();
        unused.filter(|name| is_list && Words::of(name).has_any(ID_WORDS)).collect()
    }

    /// The file's kind, if it holds sites or measurements.
    fn kind(mut self) -> Option<&'static str> {
        Some(self.inspect().ok()?.kind).filter(|&kind| kind != "matrix")
    }

    fn for_a_solve(self, finding: Finding) -> Inspection {
        let scenario = [radio_and_stations(finding.gives_power), finding.keys].concat().join("\n") + "\n";
        let Self { reading, warnings, .. } = self;
        Inspection { format: 1, kind: finding.kind, reading, other_readings: Vec::new(), warnings, scenario }
    }

    /// A key with a usual value for a plan, and a blank otherwise.
    fn usual(&self, key: &str, value: &str, comment: &str) -> String {
        if self.is_plan { commented(&format!("{key} = {value}"), "assumed") } else { blank(key, comment) }
    }

    fn inspect(&mut self) -> Result<Finding> {
        let choice = Choice { variable: self.part.map(str::to_owned), ..Choice::default() };
        if let Some(finding) = self.inspect_array(choice)? {
            return Ok(finding);
        }
        let mut source = Source::default();
        source.set_value("gains.reference_power", Value::Text("15 dBm".to_owned()))?;
        for (key, value) in [
            ("gains.variable", self.part),
            ("gains.encoding", self.encoding),
            ("layout.columns.id", self.id_column),
        ] {
            if let Some(value) = value {
                source.set_value(key, Value::Text(value.to_owned()))?;
            }
        }
        let sections = Sections::of(&source)?;
        let table = open_table(self.path, sections.gains, "variable", &mut self.reading, &mut self.warnings)
            .map_err(choose_by_flag)?;
        let table = join_tables(table, self.joined, sections.layout, &mut self.reading, &mut self.warnings)?;
        let has_sites = list::has_positions(&table);
        // A cell table's `gain` is that of an antenna.
        let units =
            [Unit::RsrpDbm, Unit::LossDecibels].into_iter().chain((!has_sites).then_some(Unit::Decibels));
        match units.into_iter().find(|&unit| long::has_values(&table, unit)) {
            Some(unit) => Ok(self.inspect_long_table(&table, &sections, unit)),
            None if long::has_rsrp(&table) => {
                Err(Error::new("these are measurements, but no column says of which cell")
                    .hint("interference needs the cells: log the PCI or the cell's id, with the neighbours'"))
            }
            None if has_sites => self.inspect_sites(&table, &sections),
            None => self.inspect_matrix(&table),
        }
    }

    /// Inspects a file of arrays. Returns `None` if the file is a table.
    fn inspect_array(&mut self, mut choice: Choice) -> Result<Option<Finding>> {
        loop {
            let error = match array::read(self.path, &choice) {
                Ok(None) => return Ok(None),
                Ok(Some(chosen)) => {
                    let name = chosen.variable.clone();
                    let matrix = gains::record_array(chosen, &mut self.reading);
                    let mut finding = self.describe_matrix(matrix, name.as_deref(), choice.magnitudes);
                    finding.keys.extend(
                        choice.slice.map(|_| blank("slice", "which matrix along the last axis, from 0")),
                    );
                    return Ok(Some(finding));
                }
                Err(error) => error,
            };
            match error.problem() {
                Some(Problem::Complex) if !choice.magnitudes => choice.magnitudes = true,
                Some(Problem::NoSlice { slices }) if choice.slice.is_none() => {
                    self.reading.note(format!("the array has {slices} slices, of which this is the first"));
                    choice.slice = Some(0);
                }
                _ => return Err(choose_by_flag(error.into())),
            }
        }
    }

    fn inspect_matrix(&mut self, table: &Table) -> Result<Finding> {
        let plain = table.matrix(gains::matrix_rules(Unit::Linear), &mut Vec::new());
        let unit = match &plain {
            Ok(_) => Unit::Linear,
            Err(error) if error.problem() == Some(Problem::Complex) => Unit::Amplitude,
            Err(_) => Unit::RsrpDbm,
        };
        let (matrix, labels) =
            table.matrix(gains::matrix_rules(unit), &mut self.warnings).map_err(|error| {
                Error::from(error).hint(format!(
                    "it is no matrix, and has no columns for a position or a measurement among {}; \
                 name them under `columns` in a scenario",
                    table.likely_header()
                ))
            })?;
        self.reading.unused = labels.other_columns;
        for (what, names) in [("rows", labels.rows), ("columns", labels.columns)] {
            if let Some(names) = names {
                self.reading
                    .note(format!("the {what} are {}", listed(names.iter().map(|name| quoted(name)))));
            }
        }
        Ok(self.describe_matrix(matrix, self.part, unit == Unit::Amplitude))
    }

    fn describe_matrix(&mut self, mut matrix: Matrix, variable: Option<&str>, is_complex: bool) -> Finding {
        let [rows, columns] = matrix.shape();
        let finite = matrix.values_mut().iter().filter(|value| value.is_finite());
        let [least, most] = finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], &value| {
            [least.min(value), most.max(value)]
        });
        self.reading.rows = rows;
        self.reading
            .note(format!("a matrix of {rows} × {columns}, with values from {least:.4e} to {most:.4e}"));
        let likely_unit = match (least, most) {
            (..0.0, _) => r#"negative values suggest "dB", or "rsrp_dBm" with a reference_power"#,
            (_, ..=1.0) => r#"values below 1 suggest "linear""#,
            (20.0.., ..=1e3) => r#"these values suggest "loss_dB""#,
            _ => r#""linear", "dB", "loss" or "loss_dB""#,
        };
        let mut keys = self.file_keys("\n[gains]\nfile", "variable", variable);
        keys.push(blank("rows", &format!(r#""stations" or "users", whichever there are {rows} of"#)));
        keys.push(if is_complex { r#"unit = "amplitude""#.to_owned() } else { blank("unit", likely_unit) });
        Finding::new("matrix", keys)
    }

    fn inspect_long_table(&mut self, table: &Table, sections: &Sections<'_>, unit: Unit) -> Finding {
        let mut about = Description::default();
        let read = long::read(sections.gains, table, unit, &mut about, &mut self.reading);
        self.warnings.extend(about.warnings);
        let is_read = read.is_ok();
        match read {
            Ok(Some((_, carriers))) => self.describe_carriers(&carriers),
            Ok(None) => {}
            Err(error) => self.warnings.push(error.to_string()),
        }
        let is_in_decibels =
            self.reading.columns.iter().any(|one| one.role == "value" && Words::of(&one.column).has("db"));
        let mut keys = self.file_keys("\n[gains]\nfile", "variable", self.part);
        keys.push(match unit {
            Unit::RsrpDbm if is_read => r#"unit = "rsrp_dBm""#.to_owned(),
            Unit::LossDecibels if is_in_decibels => r#"unit = "loss_dB""#.to_owned(),
            Unit::Decibels if is_in_decibels => r#"unit = "dB""#.to_owned(),
            _ => blank("unit", r#""linear", "dB", "loss", "loss_dB", "rsrp_dBm" or "rsrp_W""#),
        });
        if unit == Unit::RsrpDbm && !self.reading.has_role("reference_power") {
            keys.push(blank(
                "reference_power",
                r#"of a reference signal: "15.2 dBm" for 40 W in 20 MHz of LTE"#,
            ));
        }
        if ["latitude", "x", "lat_lon", "lon_lat"].iter().any(|role| self.reading.has_role(role)) {
            keys.push(
                r#"# pool = "25 m"                 # makes one user of the samples in each square"#
                    .to_owned(),
            );
        }
        Finding::new("long_table", keys)
    }

    fn inspect_sites(&mut self, table: &Table, sections: &Sections<'_>) -> Result<Finding> {
        let mut finding = Finding::new("sites", Vec::new());
        let Self { reading, warnings, .. } = self;
        match list::read_sites(table, sections.layout, InDoubt::Degrees, reading, warnings) {
            Ok(sites) => {
                let unit = if sites.geographic { "degrees" } else { "metres" };
                self.reading
                    .note(format!("{}, with positions in {unit}", plural(sites.places.len(), "station[s]")));
                self.describe_carriers(&sites.carriers);
                finding.gives_every_power = sites.hardware.iter().all(|own| own.max_power.is_some());
                finding.ids = sites.ids;
                finding.carriers = sites.carriers.list;
            }
            Err(error) => {
                self.warnings.push(error.to_string());
                finding.fault = Some(error);
            }
        }
        if self.warnings.iter().any(|warning| warning == PHONE_LOG) {
            return Err(Error::new(PHONE_LOG)
                .hint("for gains, log each sample's RSRP with its cell, and the neighbours' too"));
        }
        let has_frequency = |one: &ListedCarrier| {
            one.tuning.frequency().is_some() || self.is_plan && counters::likely_frequency(one).is_some()
        };
        let has_frequencies = !finding.carriers.is_empty() && finding.carriers.iter().all(has_frequency);
        let mut keys = self.file_keys("\n[layout]\nsites", "sheet", self.part);
        keys.extend(self.id_column.map(|column| {
            commented(
                &format!("columns = {{ id = {} }}", toml_string(column)),
                "as the counters name the cells",
            )
        }));
        keys.push("users_per_station = 30\n\n[propagation]".to_owned());
        keys.push(self.usual(
            "model",
            r#""3gpp-uma""#,
            r#""3gpp-uma" for masts and roofs, "3gpp-umi" for streets"#,
        ));
        keys.extend((!has_frequencies).then(|| blank("frequency", r#"as "1.8 GHz""#)));
        keys.push("elements = 10                   # in a vertical column, as in a macro sector".to_owned());
        let has_tilt = self.reading.has_role("downtilt") || self.reading.has_role("electrical_tilt");
        keys.extend((!has_tilt).then(|| self.usual("electrical_tilt", r#""6 deg""#, r#"as "6 deg""#)));
        keys.push(self.usual("indoor", "0.8", "the share of users indoors, as 0.8"));
        Ok(Finding { gives_power: self.reading.has_role("max_power"), keys, ..finding })
    }

    fn describe_carriers(&mut self, carriers: &ListedCarriers) {
        let mut sizes = vec![0; carriers.list.len()];
        for &carrier in carriers.of_station.iter().filter(|_| !carriers.list.is_empty()) {
            sizes[carrier as usize] += 1;
        }
        let described = carriers.list.iter().zip(sizes).map(|(carrier, size)| {
            let frequency = carrier.tuning.frequency().map(|hertz| format!(" at {}", si(hertz, "Hz")));
            format!("{} ({size}{})", quoted(&carrier.name), frequency.unwrap_or_default())
        });
        if !carriers.list.is_empty() {
            self.reading.note(format!(
                "{}: {}",
                plural(carriers.list.len(), "carrier[s], with [its|their] stations"),
                listed(described)
            ));
        }
    }

    /// The lines that name the file, its part and its encoding.
    fn file_keys(&self, file_key: &str, part_key: &str, part: Option<&str>) -> Vec<String> {
        let files = format!("{file_key} = {}", counters::list(&[&[self.path], self.joined].concat()));
        let values = [(part_key, part), ("encoding", self.encoding)].into_iter();
        [files]
            .into_iter()
            .chain(values.filter_map(|(key, value)| Some(format!("{key} = {}", toml_string(value?)))))
            .collect()
    }
}

/// `siee inspect` chooses a file's part with a flag, so the hint must not name the scenario's key.
fn choose_by_flag(error: Error) -> Error {
    match error.problem() {
        Some(Problem::SeveralArrays | Problem::SeveralSheets | Problem::SeveralTables) => {
            error.hint("choose one with --part NAME")
        }
        Some(Problem::NoParts) => error.hint("leave out --part"),
        _ => error,
    }
}
