//! The base stations of the EARTH project's power model (Auer et al., 2011), in watts for each transceiver.

use siee_files::text;

#[derive(Clone, Copy)]
pub(crate) struct StationModel {
    pub name: &'static str,
    pub max_power: f64,
    pub circuit_power: f64,
    pub inverse_efficiency: f64,
    pub idle_power: f64,
}

#[rustfmt::skip]
const MODELS: [StationModel; 5] = [
    model("earth-macro", 20.0, 130.0, 4.7, 75.0),
    model("earth-rrh",   20.0,  84.0, 2.8, 56.0),
    model("earth-micro",  6.3,  56.0, 2.6, 39.0),
    model("earth-pico",  0.13,   6.8, 4.0,  4.3),
    model("earth-femto", 0.05,   4.8, 8.0,  2.9),
];

pub(crate) const EXPECTED: &str = "one of earth-macro, earth-rrh, earth-micro, earth-pico, earth-femto";

const fn model(
    name: &'static str,
    max_power: f64,
    circuit_power: f64,
    inverse_efficiency: f64,
    idle_power: f64,
) -> StationModel {
    StationModel { name, max_power, circuit_power, inverse_efficiency, idle_power }
}

impl StationModel {
    /// A station with so many of these transceivers.
    pub(crate) fn times(self, count: usize) -> Self {
        let [max_power, circuit_power, idle_power] =
            [self.max_power, self.circuit_power, self.idle_power].map(|watts| count as f64 * watts);
        Self { max_power, circuit_power, idle_power, ..self }
    }
}

/// Takes any letter case and punctuation, and the name without `earth-`.
pub(crate) fn named(name: &str) -> Option<StationModel> {
    let name = text::simplified(name).replace("remoteradiohead", "rrh");
    let kind = name.strip_prefix("earth").unwrap_or(&name);
    MODELS.into_iter().find(|model| model.name.strip_prefix("earth-") == Some(kind))
}
