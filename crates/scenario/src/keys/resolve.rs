//! From a scenario as written to one in numbers.

use siee_radio::Place;

use super::counters::{self, Counters};
use super::radio::Radio;
use super::sections::Sections;
use super::{gains, layout, link, stations, units, users};
use crate::network::{Description, Ids, Layout, Scenario};
use crate::source::{Field, Section, Source};
use crate::tables::{Input, ListedHardware};
use crate::{Matrix, Quantity, Result, size};

const EFFICIENCY_WARNING: &str = "`inverse_efficiency` is below 1, so a station sends more than it draws; \
    for an amplifier of 40%, write 2.5";

/// A scenario, with what its list says of each station and with its layout, if it has those.
pub(crate) struct Resolved {
    pub scenario: Scenario,
    pub listed: Vec<ListedHardware>,
    pub layout: Option<(Layout, Vec<Place>)>,
    /// What the network measured, if the demand is to be fitted to that.
    pub counters: Option<Counters>,
}

impl Source {
    /// Reads the files that the scenario names, or lays out its stations and users.
    pub fn resolve(&self) -> Result<Scenario> {
        Ok(self.resolve_from(&Sections::of(self)?, None)?.scenario)
    }

    /// Like [`resolve`](Self::resolve), with a matrix in place of `gains.file`.
    pub fn resolve_with(&self, gains: Matrix) -> Result<Scenario> {
        Ok(self.resolve_from(&Sections::of(self)?, Some(gains))?.scenario)
    }

    /// The ids of the stations and of the users, for which it needs no hardware.
    #[doc(hidden)]
    pub fn ids(&self, gains: Option<Matrix>) -> Result<[Vec<String>; 2]> {
        let (input, about, _) = self.read_network(&Sections::of(self)?, gains)?;
        let all = |ids: &Ids, count: usize| (0..count).map(|at| ids.get(at).into_owned()).collect();
        Ok([all(&about.station_ids, input.gains.stations()), all(&about.user_ids, input.gains.users())])
    }

    pub(crate) fn description(&self, bandwidth: f64) -> Description {
        let mut about =
            Description::new(self.file.file_stem().unwrap_or_default().to_string_lossy(), bandwidth);
        about.inputs.push(self.file.clone());
        about
    }

    /// The gains, the names and carriers, and the noise.
    pub(crate) fn read_network(
        &self,
        sections: &Sections<'_>,
        matrix: Option<Matrix>,
    ) -> Result<(Input, Description, f64)> {
        let Radio { bandwidth, mut noise } = Radio::read(sections.radio)?;
        let mut about = self.description(bandwidth);
        let input = read_input(sections, matrix, &mut about)?;
        size::check_network(input.gains.stations(), input.gains.users(), 0)
            .map_err(|error| error.in_file(&self.file))?;
        if let Some(first) = about.carriers.as_ref().and_then(|carriers| carriers.list.first()) {
            noise = first.noise;
            about.bandwidth = first.bandwidth;
        }

        read_ids(sections.stations, input.gains.stations(), "stations", &mut about.station_ids)?;
        read_ids(sections.users, input.gains.users(), "users", &mut about.user_ids)?;
        Ok((input, about, noise))
    }

    pub(crate) fn resolve_from(&self, sections: &Sections<'_>, matrix: Option<Matrix>) -> Result<Resolved> {
        self.read_all(sections, matrix).map_err(|error| sections.with_other_errors(error))
    }

    fn read_all(&self, sections: &Sections<'_>, matrix: Option<Matrix>) -> Result<Resolved> {
        let (mut input, mut about, noise) = self.read_network(sections, matrix)?;
        stations::read_table(sections.stations, &mut input, &mut about)?;
        let count = Some(input.gains.stations());
        let measured = sections.traffic.filter(|_| sections.fits_demand);
        let counters = measured
            .map(|traffic| counters::read(sections, traffic, count, &mut input.hardware, &mut about))
            .transpose()?;
        let mut hardware = stations::read_hardware(
            sections.stations,
            &input,
            &about.station_ids,
            sections.traffic.is_some(),
        )?;
        if hardware.iter().any(|station| station.inverse_efficiency() < 1.0) {
            about.warnings.push(EFFICIENCY_WARNING.to_owned());
        }
        about.units = units::read(sections.stations, &input, &about.station_ids)?;
        if sections.traffic.is_some() {
            about.units.iter().try_for_each(|unit| unit.share_among(&mut hardware))?;
        }
        let coverage = sections.users.get("leave_out_below");
        let least_snr = coverage.map(|field| field.positive(Some(Quantity::Ratio))).transpose()?;
        if let Some(drop) = &mut about.drop {
            drop.least_snr = least_snr.unwrap_or(0.0);
        }
        let users = users::read(sections, &mut input, &mut about)?;

        let mut scenario = Scenario::new(input.gains, noise, users, hardware, about);
        link::read(sections, &mut scenario)?;
        if let Some((least_snr, field)) = least_snr.zip(coverage) {
            users::leave_out(&mut scenario, least_snr, field)?;
        }
        Ok(Resolved { scenario, listed: input.hardware, layout: input.layout, counters })
    }
}

fn read_input(sections: &Sections<'_>, matrix: Option<Matrix>, about: &mut Description) -> Result<Input> {
    let root = sections.root;
    match (matrix, root.get("gains"), root.get("layout").or(root.get("propagation"))) {
        (_, Some(_), Some(field)) => {
            Err(field.error("a scenario has [gains], or [layout] with [propagation], but not both"))
        }
        (Some(Matrix(matrix)), ..) => gains::from_matrix(sections, matrix, about),
        (None, Some(_), None) => gains::read(sections, about),
        (None, None, Some(_)) => layout::read(sections, about),
        (None, None, None) => Err(root
            .error("the scenario has neither [gains] nor [layout]")
            .hint("`siee init` writes one to start from")),
    }
}

fn read_ids(section: Section<'_>, count: usize, of: &str, ids: &mut Ids) -> Result<()> {
    let Some(field) = section.get("id") else { return Ok(()) };
    *ids = Ids::from(field.each(count, of, Field::text)?);
    if ids.fit(count) { Ok(()) } else { Err(field.error("the ids must all differ")) }
}
