//! The sections `[radio]` and `[carriers]`, and the key `carrier` of `[stations]`.

use std::collections::HashMap;

use siee_files::{listed, quoted, suggestion, text};

use super::sections::Sections;
use crate::network::{Carrier, Carriers};
use crate::source::{Field, Section};
use crate::tables::{ListedCarrier, ListedCarriers, Tuning};
use crate::{Quantity, Result, si};

const CARRIER_KEYS: &[&str] = &[
    "frequency",
    "bandwidth",
    "noise",
    "noise_density",
    "noise_figure",
    "always_on",
    "offset",
    "link",
    "link_efficiency",
    "sinr_gap",
    "max_spectral_efficiency",
    "reference_share",
];
/// A stated frequency that differs from the table's by more than this share contradicts it.
const FREQUENCY_TOLERANCE: f64 = 0.2;

/// What holds for every carrier that says nothing else.
#[derive(Clone, Copy)]
pub(crate) struct Radio {
    pub bandwidth: f64,
    pub noise: f64,
}

/// Whether the gains depend on a frequency.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Frequency {
    Unneeded,
    /// They do. This holds the frequency of `[propagation]`, if that has one.
    Needed(Option<f64>),
}

impl Radio {
    pub(crate) fn read(section: Section<'_>) -> Result<Self> {
        let bandwidth = section.quantity("bandwidth", Quantity::Frequency)?;
        let noise = match read_noise(section, section, bandwidth)? {
            Some(noise) => noise,
            None => section
                .require("noise", r#""-95 dBm", or noise_density and noise_figure"#)?
                .positive(Some(Quantity::Power))?,
        };
        Ok(Self { bandwidth, noise })
    }
}

/// The noise, if the section has keys for it. What it lacks of density and figure comes from `common`.
fn read_noise(section: Section<'_>, common: Section<'_>, bandwidth: f64) -> Result<Option<f64>> {
    let part = |key: &str, quantity: Quantity| match section.get(key).or(common.get(key)) {
        Some(field) => field.positive(Some(quantity)),
        None => section.quantity(key, quantity),
    };
    match (section.get("noise"), section.get("noise_density").or(section.get("noise_figure"))) {
        (Some(_), Some(field)) => {
            Err(field.error("give `noise`, or `noise_density` and `noise_figure`, but not both"))
        }
        (Some(field), None) => field.positive(Some(Quantity::Power)).map(Some),
        (None, Some(_)) => Ok(Some(
            part("noise_density", Quantity::Density)? * part("noise_figure", Quantity::Ratio)? * bandwidth,
        )),
        (None, None) => Ok(None),
    }
}

/// The carriers of so many `stations`: those of the key `carrier`, or else the `listed` ones.
pub(crate) fn read_carriers(
    sections: &Sections<'_>,
    listed: ListedCarriers,
    stations: usize,
    frequency: Frequency,
    warnings: &mut Vec<String>,
) -> Result<Option<Carriers>> {
    let ListedCarriers { list: listed, of_station } = match sections.stations.get("carrier") {
        Some(field) => labelled(&field.each(stations, "stations", Field::text)?),
        None => listed,
    };
    let names: Vec<&str> = listed.iter().map(|one| one.name.as_str()).collect();
    let own_sections = own_sections(sections.carriers, &names)?;
    if listed.is_empty() {
        return Ok(None);
    }
    let reader = Reader {
        common: sections.radio,
        radio: Radio::read(sections.radio)?,
        frequency,
        is_alone: listed.len() == 1,
    };
    let mut list = Vec::new();
    for (one, &own) in listed.iter().zip(&own_sections) {
        list.push(reader.read(one, own, warnings)?);
    }
    if matches!(frequency, Frequency::Needed(_)) && !reader.is_alone {
        warn_of_unknown_frequencies(&listed, &own_sections, warnings);
    }
    warn_of_overlap(&listed, &list, warnings);
    Ok(Some(Carriers::new(list, of_station)))
}

fn labelled(labels: &[String]) -> ListedCarriers {
    let mut carriers = ListedCarriers::default();
    let mut numbers = HashMap::new();
    for label in labels {
        let number = *numbers.entry(label).or_insert(carriers.list.len());
        if number == carriers.list.len() {
            carriers.list.push(ListedCarrier { name: label.clone(), ..ListedCarrier::default() });
        }
        carriers.of_station.push(number as u32);
    }
    carriers
}

/// The place of the carrier that is called `name` at `field`.
pub(crate) fn find_carrier(names: &[&str], name: &str, field: Field<'_>) -> Result<usize> {
    let loosely = || names.iter().position(|other| text::simplified(other) == text::simplified(name));
    names.iter().position(|other| *other == name).or_else(loosely).ok_or_else(|| {
        let hint = if names.is_empty() {
            "give the stations a `carrier`".to_owned()
        } else {
            suggestion(name, names)
        };
        field.error(format!("no station is on the carrier {}", quoted(name))).hint(hint)
    })
}

/// The section under `[carriers]` of each of the carriers with these `names`, or an empty one.
pub(crate) fn own_sections<'a>(carriers: Section<'a>, names: &[&str]) -> Result<Vec<Section<'a>>> {
    let mut sections = vec![Section::empty(); names.len()];
    for field in carriers.fields() {
        let at = find_carrier(names, field.key(), field)?;
        sections[at] = field.section(CARRIER_KEYS)?;
    }
    Ok(sections)
}

/// Settles one carrier's values. Its own section wins. The common keys describe one carrier, so they
/// come next where there is only one, and after the table where there are several.
struct Reader<'a> {
    common: Section<'a>,
    radio: Radio,
    frequency: Frequency,
    is_alone: bool,
}

impl Reader<'_> {
    fn read(&self, listed: &ListedCarrier, own: Section<'_>, warnings: &mut Vec<String>) -> Result<Carrier> {
        let hertz = |key: &str| own.optional(key, |field| field.positive(Some(Quantity::Frequency)));
        let bandwidth = hertz("bandwidth")?.unwrap_or_else(|| self.bandwidth(listed, warnings));
        let frequency = hertz("frequency")?.or_else(|| self.frequency(listed, warnings));
        let noise = read_noise(own, self.common, bandwidth)?;
        let noise = noise.unwrap_or(self.radio.noise * (bandwidth / self.radio.bandwidth));
        Ok(Carrier {
            frequency,
            operator: listed.operator,
            ..Carrier::new(listed.name.clone(), bandwidth, noise)
        })
    }

    fn bandwidth(&self, carrier: &ListedCarrier, warnings: &mut Vec<String>) -> f64 {
        let widest = carrier.bandwidths.iter().copied().reduce(f64::max);
        let bandwidth = widest.filter(|_| !self.is_alone).unwrap_or(self.radio.bandwidth);
        if carrier.bandwidths.iter().any(|&other| other != bandwidth) {
            warnings.push(format!(
                "the carrier {} has a `bandwidth` of {} here, but its table says {}",
                quoted(&carrier.name),
                si(bandwidth, "Hz"),
                listed(carrier.bandwidths.iter().map(|&hertz| si(hertz, "Hz")))
            ));
        }
        bandwidth
    }

    fn frequency(&self, carrier: &ListedCarrier, warnings: &mut Vec<String>) -> Option<f64> {
        let Frequency::Needed(Some(common)) = self.frequency else { return carrier.tuning.frequency() };
        let name = quoted(&carrier.name);
        match carrier.tuning.frequency() {
            Some(own) if !self.is_alone => return Some(own),
            Some(own) if (common / own - 1.0).abs() > FREQUENCY_TOLERANCE => warnings.push(format!(
                "the `frequency` is {}, but the carrier {name} lies at {}; remove the key to use that",
                si(common, "Hz"),
                si(own, "Hz")
            )),
            _ => {}
        }
        Some(common)
    }
}

fn warn_of_unknown_frequencies(carriers: &[ListedCarrier], own: &[Section<'_>], warnings: &mut Vec<String>) {
    let is_unknown = |(one, own): &(&ListedCarrier, &Section<'_>)| {
        matches!(one.tuning, Tuning::Unclear | Tuning::Bare) && own.get("frequency").is_none()
    };
    let names: Vec<String> =
        carriers.iter().zip(own).filter(is_unknown).map(|(one, _)| quoted(&one.name)).collect();
    if !names.is_empty() {
        warnings.push(format!(
            "these carriers' frequencies are not known, so they have that of [propagation]: {}; \
             give each a `frequency` under [carriers.NAME]",
            listed(names)
        ));
    }
}

/// Channels that overlap do interfere, so either a bandwidth or the model is wrong.
fn warn_of_overlap(listed_carriers: &[ListedCarrier], carriers: &[Carrier], warnings: &mut Vec<String>) {
    let mut tuned: Vec<(f64, &Carrier)> = Vec::new();
    for (listed, carrier) in listed_carriers.iter().zip(carriers) {
        if let Tuning::Channel(hertz) = listed.tuning {
            tuned.push((hertz, carrier));
        }
    }
    tuned.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut overlaps = Vec::new();
    for (&(low, below), &(high, above)) in tuned.iter().zip(tuned.iter().skip(1)) {
        // A tenth of a channel is guard band, which aggregated carriers share.
        if high - low < 0.9 * (below.bandwidth + above.bandwidth) / 2.0 {
            overlaps.push(format!("{} and {}", quoted(&below.name), quoted(&above.name)));
        }
    }
    if !overlaps.is_empty() {
        warnings.push(format!(
            "these carriers overlap at their bandwidths, but are taken not to interfere: {}; \
             give each its true `bandwidth` under [carriers.NAME]",
            listed(overlaps)
        ));
    }
}
