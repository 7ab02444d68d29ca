//! The paper's parameters.

use siee_scenario::Source;

use crate::Result;

/// The paper's radio and hardware, and then `rest`.
pub(super) fn with_papers_parameters(rest: &str) -> Result<Source> {
    let parameters = r#"
        radio = { bandwidth = "10 kHz", noise_density = "-170 dBm/Hz", noise_figure = "10 dB" }
        stations = { max_power = "0.3 mW", circuit_power = "0.5 mW", inverse_efficiency = 2.5 }
    "#;
    Source::from_text(&format!("{parameters}{rest}"))
}
