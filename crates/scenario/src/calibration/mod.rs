//! Each radio's watts, fitted to its meter.

mod fit;
mod format;

use std::collections::BTreeMap;
use std::ops::Range;

use fit::{CELL_SAVING, REST, Radio, SLOPE, Sample, Terms, UNIT_SAVING};
pub use format::{Calibration, FittedStation, HeldOut};

use siee_files::plural;

use crate::keys::counters::{self, Counters};
use crate::keys::{Sections, stations};
use crate::network::Description;
use crate::tables::counters::loads::Loads;
use crate::{Result, Source};

/// The share of each meter's readings that the fit for the held-out error sees.
const SEEN: f64 = 0.7;
/// The amplifier's share of the watts that grow with the load, as in EARTH's macro station.
const AMPLIFIER_SHARE: f64 = 0.63;

const ASSUMPTIONS: [&str; 3] = [
    "All loads were measured at the stations' max_power, and a radio's watts grow in a straight line with \
     them.",
    "Counters at one power cannot tell the amplifier from the circuits. The amplifier is assumed to draw 63% \
     of what grows with the load, so a saving by lower powers is not measured, while one by sleep is.",
    "The cells behind one meter are alike, except that their watts grow in proportion to their max_power.",
];

/// The stations behind one meter, or those of one radio unit without a meter.
struct Group {
    name: String,
    stations: Vec<usize>,
    /// Each station's `max_power` over their mean.
    weights: Vec<f64>,
    samples: Vec<Sample>,
}

impl Source {
    /// Fits the stations' hardware to `loads` and `energy` under `[traffic]`. Beside those it needs only
    /// `max_power`. Without `[gains]` or `[layout]`, the stations are all cells that the loads name.
    pub fn calibrate(&self) -> Result<Calibration> {
        let sections = Sections { fits_demand: true, ..Sections::of(self)? };
        let traffic = sections.traffic.ok_or_else(|| {
            sections
                .root
                .error("a calibration needs [traffic]")
                .hint(r#"add it with loads = "FILE" and energy = "FILE""#)
        })?;
        let energy = traffic.require("energy", r#""energy.csv""#)?;
        let (mut about, count, mut listed) =
            if ["gains", "layout"].iter().any(|key| sections.root.get(key).is_some()) {
                let (input, about, _) = self.read_network(&sections, None)?;
                (about, Some(input.gains.stations()), input.hardware)
            } else {
                (self.description(0.0), None, Vec::new())
            };
        let counters = counters::read(&sections, traffic, count, &mut listed, &mut about)?;
        if counters.loads.are_rates {
            let error = traffic.error("a radio's watts follow its load, and the counters have only volumes");
            return Err(error.hint("export the share of resource blocks in use, such as RRU.PrbTotDl"));
        }
        let max_powers = stations::read_max_powers(sections.stations, &listed, &about.station_ids)?;
        let groups = groups(&counters, &max_powers, &about);
        if groups.iter().all(|group| group.samples.iter().all(|sample| sample.watts == 0.0)) {
            return Err(energy.error("no reading above zero has the loads of all its cells at the same time"));
        }
        Ok(calibration(&groups, &max_powers, about))
    }
}

fn groups(counters: &Counters, max_powers: &[f64], about: &Description) -> Vec<Group> {
    let group = |name: String, stations: Vec<usize>, readings: &[(Range<usize>, f64)]| {
        let mean = stations.iter().map(|&station| max_powers[station]).sum::<f64>() / stations.len() as f64;
        let weights = stations.iter().map(|&station| max_powers[station] / mean).collect();
        let mut group = Group { name, stations, weights, samples: Vec::new() };
        group.samples = readings
            .iter()
            .filter_map(|(periods, watts)| group.sample(&counters.loads, periods.clone(), *watts))
            .collect();
        group
    };
    let mut is_metered = vec![false; max_powers.len()];
    let mut groups = Vec::new();
    for meter in &counters.meters {
        meter.stations.iter().for_each(|&station| is_metered[station] = true);
        groups.push(group(meter.name.clone(), meter.stations.clone(), &meter.readings));
    }
    let mut unmetered = BTreeMap::<String, Vec<usize>>::new();
    let is_by_cell = groups.iter().all(|group| group.stations.len() == 1);
    for station in (0..max_powers.len()).filter(|&station| !is_metered[station]) {
        let unit = counters.loads.units.get(&station).filter(|_| !is_by_cell).cloned();
        unmetered
            .entry(unit.unwrap_or_else(|| about.station_ids.get(station).into_owned()))
            .or_default()
            .push(station);
    }
    groups.extend(unmetered.into_iter().map(|(name, stations)| group(name, stations, &[])));
    groups
}

impl Group {
    /// A reading with the mean inputs of its `periods`; `None` if a cell has no load in one of them.
    fn sample(&self, loads: &Loads, periods: Range<usize>, watts: f64) -> Option<Sample> {
        let share = 1.0 / periods.len() as f64;
        let mut inputs = [1.0, 0.0, 0.0, 0.0];
        for period in periods {
            let mut all_asleep = 1.0_f64;
            for (&station, weight) in self.stations.iter().zip(&self.weights) {
                let asleep = loads.asleep_share(station, period);
                inputs[SLOPE] += share * weight * loads.get(station, period)?;
                inputs[CELL_SAVING] -= share * asleep;
                all_asleep = all_asleep.min(asleep);
            }
            inputs[UNIT_SAVING] -= share * all_asleep;
        }
        Some(Sample { inputs, watts })
    }

    /// How many of its readings the fit for the held-out error sees.
    fn seen(&self) -> usize {
        (SEEN * self.samples.len() as f64).ceil() as usize
    }

    fn radio(&self, readings: usize) -> Radio<'_> {
        Radio { cells: self.stations.len(), samples: &self.samples[..readings] }
    }

    /// The hardware of its station number `at`. A station that is alone has all the watts itself. Otherwise
    /// it has those that its sleep saves, and the unit has the rest.
    fn station(
        &self,
        at: usize,
        id: String,
        max_power_w: f64,
        terms: &Terms,
        any_shows: [bool; 4],
    ) -> FittedStation {
        let cells = self.stations.len();
        let unit = (terms[REST] - cells as f64 * terms[CELL_SAVING]).max(0.0);
        let unit_asleep = (unit - terms[UNIT_SAVING]).max(0.0);
        let [idle_power_w, sleep_power_w, unit_power_w, unit_sleep_power_w] = match cells {
            1 => [terms[REST], unit_asleep, 0.0, 0.0],
            _ => [terms[CELL_SAVING], 0.0, unit, unit_asleep],
        };
        let slope = terms[SLOPE] * self.weights[at];
        // An amplifier draws at least what it sends, if the meter leaves room for that.
        let amplifier = (AMPLIFIER_SHARE * slope).max(max_power_w).min(slope);
        let radio = self.radio(self.samples.len());
        let sleep = if cells == 1 { UNIT_SAVING } else { CELL_SAVING };
        let unshown = |is_lent: bool| {
            let parts = [("idle", REST), ("load", SLOPE), ("sleep", sleep)].into_iter();
            parts
                .filter(|&(_, term)| !radio.shows(term) && any_shows[term] == is_lent)
                .map(|(name, _)| name)
                .collect()
        };
        FittedStation {
            id,
            radio_unit: self.name.clone(),
            max_power_w,
            idle_power_w,
            circuit_power_w: idle_power_w + (slope - amplifier),
            inverse_efficiency: amplifier / max_power_w,
            sleep_power_w,
            unit_power_w,
            unit_sleep_power_w,
            borrowed: unshown(true),
            assumed: unshown(false),
        }
    }
}

fn held_out(groups: &[Group]) -> Option<HeldOut> {
    let radios: Vec<Radio<'_>> = groups.iter().map(|group| group.radio(group.seen())).collect();
    let (terms, _) = fit::fit_all(&radios);
    let line = fit::one_line(&radios.iter().flat_map(|radio| radio.samples).copied().collect::<Vec<_>>());
    let unseen = || {
        groups
            .iter()
            .zip(&terms)
            .flat_map(|(group, terms)| group.samples[group.seen()..].iter().map(move |one| (one, terms)))
    };
    let watts: Vec<[f64; 2]> =
        unseen().map(|(sample, terms)| [sample.watts, sample.predicted(terms)]).collect();
    let measured: f64 = watts.iter().map(|[measured, _]| measured).sum();
    (measured > 0.0).then(|| HeldOut {
        readings: watts.len(),
        error: watts.iter().map(|[measured, fitted]| (measured - fitted).abs()).sum::<f64>() / measured,
        one_line_error: unseen()
            .map(|(sample, _)| (sample.watts - sample.predicted(&line)).abs())
            .sum::<f64>()
            / measured,
        watts,
    })
}

fn calibration(groups: &[Group], max_powers: &[f64], mut about: Description) -> Calibration {
    let radios: Vec<Radio<'_>> = groups.iter().map(|group| group.radio(group.samples.len())).collect();
    let (terms, any_shows) = fit::fit_all(&radios);
    let mut stations = BTreeMap::new();
    for (group, terms) in groups.iter().zip(&terms) {
        for (at, &station) in group.stations.iter().enumerate() {
            let id = about.station_ids.get(station).into_owned();
            stations.insert(station, group.station(at, id, max_powers[station], terms, any_shows));
        }
    }
    let impossible = stations.values().filter(|station| station.inverse_efficiency < 1.0).count();
    if impossible > 0 {
        about.warnings.push(format!(
            "the watts of {} grow by less than max_power from no load to full load, which no amplifier \
             does; check max_power, and the unit of the energy",
            plural(impossible, "station[s]")
        ));
    }
    Calibration {
        format: Calibration::FORMAT,
        scenario: about.name,
        meters: radios.iter().filter(|radio| radio.shows(REST)).count(),
        readings: radios.iter().map(|radio| radio.samples.len()).sum(),
        held_out: held_out(groups),
        files: about.files,
        warnings: about.warnings,
        assumptions: ASSUMPTIONS.map(str::to_owned).into(),
        stations: stations.into_values().collect(),
        inputs: about.inputs,
    }
}
