//! What one cell is told, and the safe order of a network's changes.

/// A power within this share of the maximum counts as full, since the solver ends just inside its limits.
const NEARLY_FULL: f64 = 0.999;

/// What a cell is told. The values are ordered by how much traffic the cell can carry.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum CellSetting {
    /// It serves nobody.
    Asleep,
    /// Awake, with its data at this power in watts.
    Lowered(f64),
    /// Awake at full power, as it is without siee. This is the safe setting.
    #[default]
    Full,
}

/// The three phases of a change to a network. Each ends before the next begins, so that the capacity which a
/// plan counts on is there before any is taken away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Cells wake, or raise their power.
    Raise,
    /// Cells go to sleep.
    Sleep,
    /// Cells lower their power, which they can once the sleeping cells no longer interfere.
    Lower,
}

impl CellSetting {
    /// The setting for a planned `power`. An awake cell that is planned no power has no users, and keeps its
    /// `max_power` for any that come.
    pub fn planned(asleep: bool, power: f64, max_power: f64) -> Self {
        let is_lowered = power > 0.0 && power < NEARLY_FULL * max_power;
        Self::of(asleep, is_lowered.then_some(power))
    }

    /// The setting of a cell that may be `asleep`, or may have a `lowered` power.
    pub fn of(asleep: bool, lowered: Option<f64>) -> Self {
        if asleep { Self::Asleep } else { lowered.map_or(Self::Full, Self::Lowered) }
    }

    /// Whether the cell sleeps.
    pub fn is_asleep(self) -> bool {
        self == Self::Asleep
    }

    /// The power in watts, if the cell is awake below its full power.
    pub fn lowered(self) -> Option<f64> {
        if let Self::Lowered(watts) = self { Some(watts) } else { None }
    }

    /// The watts that a cell with this `max_power` sends its data at.
    pub fn power(self, max_power: f64) -> f64 {
        if self.is_asleep() { 0.0 } else { self.lowered().unwrap_or(max_power) }
    }

    /// The phase in which a cell goes from this setting to a `target`; `None` if they are the same.
    pub fn phase_to(self, target: Self) -> Option<Phase> {
        match target {
            _ if target == self => None,
            _ if target > self => Some(Phase::Raise),
            Self::Asleep => Some(Phase::Sleep),
            _ => Some(Phase::Lower),
        }
    }

    /// The word for that change in a table.
    pub fn action_to(self, target: Self) -> &'static str {
        match self.phase_to(target) {
            Some(Phase::Raise) if self.is_asleep() => "wake",
            Some(Phase::Raise) => "raise",
            Some(Phase::Sleep) => "sleep",
            Some(Phase::Lower) => "lower",
            None => "none",
        }
    }
}

impl std::fmt::Display for CellSetting {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Asleep => write!(out, "asleep"),
            Self::Lowered(watts) => write!(out, "awake at {}", crate::si(*watts, "W")),
            Self::Full => write!(out, "awake at full power"),
        }
    }
}
