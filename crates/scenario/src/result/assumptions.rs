//! What a model takes for granted, in sentences for its report.

use siee_core::LinkCurve;
use siee_files::{listed, quoted};
use siee_radio::to_decibels;

use crate::network::Model;

const GAINS: &str = "Only the downlink is modelled. The gains are fixed, and each user has one serving cell.";
const FULL_BUFFER: &str = "Every cell that has users sends all the time, and they share its time equally.";
const MEAN_INTERFERENCE: &str =
    "A cell interferes in proportion to its load. Interference is taken at its mean, without bursts.";
const POWER_MODEL: &str = "A cell's watts are a straight line in its transmit power and in its load. A \
    saving from lower powers is only as sure as that line's slope, `inverse_efficiency`.";

impl Model {
    /// The assumptions on which its results rest.
    pub fn assumptions(&self) -> Vec<String> {
        let has_traffic = self.network.channel().has_traffic();
        let mut all = vec![GAINS.to_owned()];
        all.extend(self.links());
        all.push(if has_traffic { MEAN_INTERFERENCE } else { FULL_BUFFER }.to_owned());
        all.push(POWER_MODEL.to_owned());
        if has_traffic {
            all.push(match self.network.hardware().iter().any(|station| station.unit_share() > 0.0) {
                true => "A radio unit's watts are listed with its awake cells, in equal parts.".to_owned(),
                false => "No cells share a radio unit. Baseband and cooling are left out.".to_owned(),
            });
        }
        all
    }

    /// A sentence for each different link, with its carriers if there are several links.
    fn links(&self) -> Vec<String> {
        let channel = self.network.channel();
        let names = self.about.carrier_names();
        let mut links: Vec<(String, Vec<String>)> = Vec::new();
        for (carrier, station) in self.about.first_stations().into_iter().enumerate() {
            let mut words = curve_in_words(channel.link_curve(station));
            if channel.has_traffic() {
                words += &reference_in_words(self.about.reference_share(station));
            }
            let name = quoted(names.get(carrier).unwrap_or(&""));
            match links.iter_mut().find(|(other, _)| *other == words) {
                Some((_, carriers)) => carriers.push(name),
                None => links.push((words, vec![name])),
            }
        }
        let is_common = links.len() == 1;
        let sentence = |(words, carriers): (String, Vec<String>)| match is_common {
            true => format!("The rate is {words}"),
            false => format!("On {}, the rate is {words}", listed(carriers)),
        };
        links.into_iter().map(sentence).collect()
    }
}

fn curve_in_words(curve: &LinkCurve) -> String {
    if *curve == LinkCurve::SHANNON {
        return "Shannon's, which no real link reaches.".to_owned();
    }
    let gap = match to_decibels(curve.gap()) {
        0.0 => String::new(),
        gap => format!(", with an SINR gap of {gap:.1} dB"),
    };
    let cap =
        curve.max_spectral_efficiency().map_or(String::new(), |most| format!(", up to {most} bit/s/Hz"));
    format!("{} times Shannon's{gap}{cap}.", curve.efficiency())
}

fn reference_in_words(share: f64) -> String {
    if share == 0.0 {
        return " A cell without traffic sends nothing, not even reference signals.".to_owned();
    }
    let per_cent = (1e4 * share).round() / 100.0;
    format!(" An awake cell sends reference signals on {per_cent}% of its resources, at its maximum power.")
}
