//! Sentences about hardware that was fitted to meters.

use siee_scenario::{Calibration, FittedStation};

use crate::figures::{per_cent, plural};

/// The fit in a sentence, with its error.
pub fn calibration_headline(calibration: &Calibration) -> String {
    let Calibration { stations, meters, readings, .. } = calibration;
    let error = match &calibration.held_out {
        Some(held_out) => format!(
            "A fit to each meter's first 70% is {} off in the other {}, where one line for all \
             radios is {} off.",
            per_cent(held_out.error),
            plural(held_out.readings, "reading[s]"),
            per_cent(held_out.one_line_error)
        ),
        None => "They are too few to hold any out, so the fit's error is unknown.".to_owned(),
    };
    format!(
        "Fitted {} to {} of {}. {error}",
        plural(stations.len(), "station[s]"),
        plural(*readings, "reading[s]"),
        plural(*meters, "meter[s]")
    )
}

/// Which values were not measured.
pub fn calibration_remarks(calibration: &Calibration) -> Vec<String> {
    let parts = [
        ("idle", "station[s] [has|have] no meter: [its|their]", "idle power"),
        ("load", "station[s] [has|have] loads that vary too little: [its|their]", "power under load"),
        ("sleep", "station[s] never slept, or only with a whole radio: [its|their]", "sleep power"),
    ];
    let mut remarks = Vec::new();
    for (part, cause, value) in parts {
        let count = |list: fn(&FittedStation) -> &[&'static str]| {
            calibration.stations.iter().filter(|station| list(station).contains(&part)).count()
        };
        let counts = [
            (count(|station| &station.borrowed), "borrowed from similar radios"),
            (count(|station| &station.assumed), "assumed and not measured, since no radio shows one"),
        ];
        for (count, source) in counts.into_iter().filter(|(count, _)| *count > 0) {
            remarks.push(format!("{} {value} is {source}.", plural(count, cause)));
        }
    }
    remarks.push(
        "`inverse_efficiency` is assumed and not measured, since counters at one power cannot show it."
            .to_owned(),
    );
    remarks
}
