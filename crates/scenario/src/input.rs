//! What a file of gains or a layout gives, before the scenario's other keys are applied.

use siee_core::Gains;

/// Gains, and what their file or layout says beside them.
pub(crate) struct Input {
    pub gains: Gains,
    /// In place of the rule for matrices.
    pub serving: Option<Vec<u32>>,
    /// The station that each user was dropped around.
    pub home: Option<Vec<u32>>,
    /// One for each station, or none.
    pub hardware: Vec<ListedHardware>,
    /// Each user's own weight, where a list gives it.
    pub weights: Vec<Option<f64>>,
    /// The same for the name of its carrier.
    pub user_carriers: Vec<Option<String>>,
}

/// What a list says of one station's hardware, which wins over `[stations]`.
#[derive(Clone, Copy, Default)]
pub(crate) struct ListedHardware {
    pub max_power: Option<f64>,
    pub circuit_power: Option<f64>,
    pub inverse_efficiency: Option<f64>,
}

impl Input {
    pub(crate) fn new(gains: Gains) -> Self {
        Self {
            gains,
            serving: None,
            home: None,
            hardware: Vec::new(),
            weights: Vec::new(),
            user_carriers: Vec::new(),
        }
    }

    /// Each user's strongest station. A user who hears none is refused when the channel is built.
    pub(crate) fn strongest(&self) -> Vec<u32> {
        (0..self.gains.users()).map(|user| self.gains.strongest(user).unwrap_or(0) as u32).collect()
    }
}

/// The rule for matrices: station *i* serves user *i* in a square one, and otherwise the strongest.
pub(crate) fn usual_serving(gains: &Gains) -> Vec<u32> {
    let is_square = gains.users() == gains.stations();
    (0..gains.users())
        .map(|user| if is_square { user } else { gains.strongest(user).unwrap_or(0) } as u32)
        .collect()
}
