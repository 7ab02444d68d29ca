//! What a file holds, and a scenario to read it with.

use std::path::Path;

use serde::Serialize;
use siee_files::array::{self, Choice};
use siee_files::table::Table;
use siee_files::{Matrix, Problem, Words, listed, quoted};

use crate::keys::{Sections, gains};
use crate::network::Description;
use crate::reading::Reading;
use crate::source::{BLANK, FORMAT, Source, Value, toml_string};
use crate::tables::gains::long;
use crate::tables::sites::list;
use crate::tables::{InDoubt, ListedCarriers, Unit, open_table};
use crate::{Error, Result, si};

/// What `siee inspect` finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The version of this format.
    pub format: u32,
    /// `sites`, `long_table` or `matrix`.
    pub kind: &'static str,
    /// How the scenario below would read the file.
    pub reading: Reading,
    /// What looks doubtful, or keeps the file from being read as it is.
    pub warnings: Vec<String>,
    /// The text of a scenario, in which `"FILL IN"` stands for what no file can tell.
    pub scenario: String,
}

/// Reads a file of sites, measurements or gains. `part` names its variable, sheet or file in a .zip.
pub fn inspect(path: &Path, part: Option<&str>, encoding: Option<&str>) -> Result<Inspection> {
    let mut inspector = Inspector { path, part, encoding, reading: Reading::of(path), warnings: Vec::new() };
    let Finding { kind, gives_power, keys } = inspector.inspect().map_err(|error| error.in_file(path))?;
    let mut scenario = vec![
        format!("format = {FORMAT}\n\n[radio]"),
        blank("bandwidth", r#"as "20 MHz""#),
        r#"noise_density = "-174 dBm/Hz""#.to_owned(),
        blank("noise_figure", r#"of the users' receivers, as "9 dB""#),
        format!(
            "{:<31} # {}",
            r#"link = "lte""#, r#"or "nr"; "shannon" is the ideal that no real link reaches"#
        ),
        "\n[stations]".to_owned(),
        blank(
            "max_power",
            if gives_power { r#"for rows without their own, as "40 W""# } else { r#"as "40 W""# },
        ),
        blank("circuit_power", r#"drawn while sending, beside the amplifier, as "210 W""#),
        blank("inverse_efficiency", "watts drawn for each watt sent, as 3.5"),
    ];
    scenario.extend(keys);
    let Inspector { reading, warnings, .. } = inspector;
    Ok(Inspection { format: 1, kind, reading, warnings, scenario: scenario.join("\n") + "\n" })
}

struct Inspector<'a> {
    path: &'a Path,
    part: Option<&'a str>,
    encoding: Option<&'a str>,
    reading: Reading,
    warnings: Vec<String>,
}

/// A kind of file, and the lines of the sections that read it.
struct Finding {
    kind: &'static str,
    gives_power: bool,
    keys: Vec<String>,
}

fn blank(key: &str, comment: &str) -> String {
    format!("{:<31} # {comment}", format!("{key} = {BLANK:?}"))
}

impl Inspector<'_> {
    fn inspect(&mut self) -> Result<Finding> {
        let choice = Choice { variable: self.part.map(str::to_owned), ..Choice::default() };
        if let Some(finding) = self.inspect_array(choice)? {
            return Ok(finding);
        }
        let mut source = Source::default();
        source.set_value("gains.reference_power", Value::Text("15 dBm".to_owned()))?;
        for (key, value) in [("gains.variable", self.part), ("gains.encoding", self.encoding)] {
            if let Some(value) = value {
                source.set_value(key, Value::Text(value.to_owned()))?;
            }
        }
        let sections = Sections::of(&source)?;
        let table = open_table(self.path, sections.gains, "variable", &mut self.reading, &mut self.warnings)
            .map_err(choose_by_flag)?;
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
            None if has_sites => Ok(self.inspect_sites(&table, &sections)),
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
        Finding { kind: "matrix", gives_power: false, keys }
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
        Finding { kind: "long_table", gives_power: false, keys }
    }

    fn inspect_sites(&mut self, table: &Table, sections: &Sections<'_>) -> Finding {
        let mut has_frequencies = false;
        let Self { reading, warnings, .. } = self;
        match list::read_sites(table, sections.layout, InDoubt::Degrees, reading, warnings) {
            Ok(sites) => {
                let unit = if sites.geographic { "degrees" } else { "metres" };
                self.reading.note(format!("{} station(s), with positions in {unit}", sites.places.len()));
                self.describe_carriers(&sites.carriers);
                let carriers = &sites.carriers.list;
                has_frequencies =
                    !carriers.is_empty() && carriers.iter().all(|one| one.tuning.frequency().is_some());
            }
            Err(error) => self.warnings.push(error.to_string()),
        }
        let mut keys = self.file_keys("\n[layout]\nsites", "sheet", self.part);
        keys.push("users_per_station = 30\n\n[propagation]".to_owned());
        keys.push(blank("model", r#""3gpp-uma" for masts and roofs, "3gpp-umi" for streets"#));
        keys.extend((!has_frequencies).then(|| blank("frequency", r#"as "1.8 GHz""#)));
        keys.push("elements = 10                   # in a vertical column, as in a macro sector".to_owned());
        let has_tilt = self.reading.has_role("downtilt") || self.reading.has_role("electrical_tilt");
        keys.extend((!has_tilt).then(|| blank("electrical_tilt", r#"as "6 deg""#)));
        keys.push(blank("indoor", "the share of users indoors, as 0.8"));
        Finding { kind: "sites", gives_power: self.reading.has_role("max_power"), keys }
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
                "{} carrier(s), with their stations: {}",
                carriers.list.len(),
                listed(described)
            ));
        }
    }

    /// The lines that name the file, its part and its encoding.
    fn file_keys(&self, file_key: &str, part_key: &str, part: Option<&str>) -> Vec<String> {
        let path = self.path.to_string_lossy();
        let values = [(file_key, Some(&*path)), (part_key, part), ("encoding", self.encoding)];
        values
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key} = {}", toml_string(value?))))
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
