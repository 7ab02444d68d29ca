//! The keys of the radio link, under `[radio]` and `[carriers.NAME]`.

use siee_core::LinkCurve;

use super::radio::own_sections;
use super::sections::Sections;
use crate::network::{Description, Scenario};
use crate::source::{Field, Section};
use crate::{Quantity, Result};

const IDEAL_LINK: &str = "the link is Shannon's, which real cells do not reach, so their loads will be two \
    to three times those given here; set link = \"lte\" or \"nr\" under [radio]";

/// A link's four values, as a preset gives them or as the keys leave them.
#[derive(Clone, Copy)]
struct Link {
    efficiency: f64,
    gap: f64,
    most: Option<f64>,
    reference_share: f64,
}

/// `docs/reference/cells.md` names the sources of these.
const SHANNON: Link = Link { efficiency: 1.0, gap: 1.0, most: None, reference_share: 0.0 };
const LTE: Link = Link { efficiency: 0.6, gap: 1.0, most: Some(4.4), reference_share: 0.1 };
const NR: Link = Link { efficiency: 0.6, gap: 1.0, most: Some(6.0), reference_share: 0.02 };

/// Gives each station the link curve and the reference signals of its carrier.
pub(super) fn read(sections: &Sections<'_>, scenario: &mut Scenario) -> Result<()> {
    let Scenario { users, hardware, about, .. } = scenario;
    let common = SHANNON.changed_by(sections.radio)?;
    let mut links = Vec::new();
    for own in own_sections(sections.carriers, &about.carrier_names())? {
        links.push(common.changed_by(own)?);
    }
    if links.is_empty() {
        links.push(common);
    }
    let curve = |link: &Link| LinkCurve::new(link.efficiency, link.gap, link.most);
    let curves: Vec<LinkCurve> = links.iter().map(curve).collect::<std::result::Result<_, _>>()?;
    if curves.iter().any(|curve| *curve != LinkCurve::SHANNON) {
        users.curves = Some(each_station(about, hardware.len(), |carrier| curves[carrier]));
    }
    if users.traffic.is_some() {
        if links.iter().any(|link| link.reference_share > 0.0) {
            about.reference_shares =
                each_station(about, hardware.len(), |carrier| links[carrier].reference_share);
        }
        about.warnings.extend(curves.contains(&LinkCurve::SHANNON).then(|| IDEAL_LINK.to_owned()));
    }
    Ok(())
}

fn each_station<T>(about: &Description, stations: usize, of_carrier: impl Fn(usize) -> T) -> Vec<T> {
    (0..stations).map(|station| of_carrier(about.carrier_of(station))).collect()
}

impl Link {
    /// A section's `link` replaces all four values, and its other keys then replace one each.
    fn changed_by(self, section: Section<'_>) -> Result<Self> {
        let presets = [("shannon", SHANNON), ("lte", LTE), ("nr", NR)];
        let link = section.optional("link", |field| field.choice(&presets))?.unwrap_or(self);
        Ok(Self {
            efficiency: section.optional("link_efficiency", read_efficiency)?.unwrap_or(link.efficiency),
            gap: section.optional("sinr_gap", read_gap)?.unwrap_or(link.gap),
            most: section.optional("max_spectral_efficiency", read_most)?.unwrap_or(link.most),
            reference_share: section
                .optional("reference_share", Field::share)?
                .unwrap_or(link.reference_share),
        })
    }
}

/// The limit of 16 allows for as many MIMO layers, and still catches a value that is meant in per cent.
fn read_efficiency(field: Field<'_>) -> Result<f64> {
    match field.number()? {
        factor @ 1e-3..=16.0 => Ok(factor),
        _ => Err(field.unexpected("a factor on Shannon's rate from 0.001 to 16, as 0.6")),
    }
}

fn read_gap(field: Field<'_>) -> Result<f64> {
    match field.quantity(Quantity::Ratio)? {
        gap @ 1e-3..=1e3 => Ok(gap),
        _ => Err(field.unexpected("a gap from -30 dB to 30 dB")),
    }
}

fn read_most(field: Field<'_>) -> Result<Option<f64>> {
    let written = field.text()?.to_lowercase();
    if written == "none" {
        return Ok(None);
    }
    match siee_files::text::number(written.trim_end_matches("bit/s/hz")) {
        Some(most @ 1e-3..=1e3) => Ok(Some(most)),
        _ => Err(field.unexpected(r#"a number of bit/s/Hz from 0.001 to 1000, as 4.4, or "none""#)),
    }
}
