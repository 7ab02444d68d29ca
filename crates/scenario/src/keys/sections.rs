//! A scenario's sections and their keys.

use crate::source::{FORMAT, Section, Source};
use crate::{Error, Result};

const SECTIONS: &[&str] = &[
    "format",
    "radio",
    "carriers",
    "stations",
    "users",
    "traffic",
    "plan",
    "control",
    "motion",
    "gains",
    "layout",
    "propagation",
];
const RADIO: &[&str] = &[
    "bandwidth",
    "noise",
    "noise_density",
    "noise_figure",
    "link",
    "link_efficiency",
    "sinr_gap",
    "max_spectral_efficiency",
    "reference_share",
];
const STATIONS: &[&str] = &[
    "table",
    "model",
    "transceivers",
    "max_power",
    "min_power",
    "circuit_power",
    "idle_power",
    "sleep_power",
    "always_on",
    "inverse_efficiency",
    "radio_unit",
    "unit_power",
    "unit_sleep_power",
    "offset",
    "carrier",
    "id",
];
const USERS: &[&str] = &["weight", "min_rate", "min_sinr", "serving", "carrier", "leave_out_below", "id"];
const TRAFFIC: &[&str] = &[
    "demand",
    "max_load",
    "profile",
    "loads",
    "unit",
    "sheet",
    "encoding",
    "columns",
    "where",
    "resource_blocks",
    "time_zone",
    "time_unit",
    "energy",
    "energy_columns",
    "energy_where",
    "energy_sheet",
    "energy_unit",
    "forecast",
];
const PLAN: &[&str] = &[
    "handover",
    "max_coupling_loss",
    "min_asleep",
    "min_awake",
    "risk",
    "price_per_kwh",
    "currency",
    "co2_g_per_kwh",
];
const CONTROL: &[&str] = &["cell", "power_attribute", "power_object", "power_unit"];
const MOTION: &[&str] = &["speed", "interval", "steps", "hysteresis"];
const GAINS: &[&str] = &[
    "file",
    "rows",
    "unit",
    "variable",
    "slice",
    "slice_axis",
    "encoding",
    "columns",
    "where",
    "pool",
    "reference_power",
];
const LAYOUT: &[&str] = &[
    "hex",
    "sites",
    "join",
    "sheet",
    "encoding",
    "where",
    "columns",
    "users",
    "user_sheet",
    "user_columns",
    "users_per_station",
    "cell_radius",
    "seed",
    "interferers",
];
const PROPAGATION: &[&str] = &[
    "model",
    "exponent",
    "reference_gain",
    "frequency",
    "line_of_sight",
    "shadowing",
    "fading",
    "station_height",
    "user_height",
    "downtilt",
    "elements",
    "electrical_tilt",
    "indoor",
    "high_loss",
];

/// A scenario's sections, with no unknown key in any.
pub(crate) struct Sections<'a> {
    pub root: Section<'a>,
    pub radio: Section<'a>,
    /// A section for each carrier that has settings of its own.
    pub carriers: Section<'a>,
    pub stations: Section<'a>,
    pub users: Section<'a>,
    pub traffic: Option<Section<'a>>,
    pub plan: Section<'a>,
    pub control: Option<Section<'a>>,
    pub motion: Section<'a>,
    pub gains: Section<'a>,
    pub layout: Section<'a>,
    pub propagation: Section<'a>,
    /// Whether the users' demand will be found from measured loads, and so need not be given.
    pub fits_demand: bool,
}

impl<'a> Sections<'a> {
    pub(crate) fn of(source: &'a Source) -> Result<Self> {
        if let Some(format) = source.number("format").filter(|&format| format > FORMAT as f64) {
            let cause = format!("the scenario is of format {format}, and this release reads up to {FORMAT}");
            return Err(Error::new(cause).in_file(&source.file));
        }
        let root = source.root(SECTIONS)?;
        root.optional("format", |field| field.count(FORMAT as usize))?;
        let known = [
            ("radio", RADIO),
            ("stations", STATIONS),
            ("users", USERS),
            ("traffic", TRAFFIC),
            ("plan", PLAN),
            ("control", CONTROL),
            ("motion", MOTION),
            ("gains", GAINS),
            ("layout", LAYOUT),
            ("propagation", PROPAGATION),
        ];
        let mut errors: Vec<Error> = root.refuse_blanks().err().into_iter().collect();
        for (name, keys) in known {
            errors.extend(
                root.open_section(name)
                    .map_or_else(|error| vec![error], |section| section.errors_of_keys(keys)),
            );
        }
        if !errors.is_empty() {
            return Err(Error::together(errors));
        }
        Ok(Self {
            root,
            radio: root.open_section("radio")?,
            carriers: root.open_section("carriers")?,
            stations: root.open_section("stations")?,
            users: root.open_section("users")?,
            traffic: root.optional("traffic", |field| field.section(TRAFFIC))?,
            plan: root.open_section("plan")?,
            control: root.optional("control", |field| field.section(CONTROL))?,
            motion: root.open_section("motion")?,
            gains: root.open_section("gains")?,
            layout: root.open_section("layout")?,
            propagation: root.open_section("propagation")?,
            fits_demand: false,
        })
    }
}
