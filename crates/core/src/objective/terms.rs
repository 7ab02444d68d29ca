//! What one evaluation of the objective leaves for each station and user, and for the whole.
//!
//! A station's power has a *benefit*, the slope by which it lowers the objective through its own
//! users' SINRs, and a *harm*, the slope by which it raises it through the others'.

use crate::model::{Hardware, Link};

/// A station's cost, as a function of its power and its airtime.
pub(crate) trait Cost: Sync {
    fn at(&self, station: usize, power: f64, airtime: f64) -> Local;
}

/// A cost with its derivatives in log-power (x) and in airtime (l).
#[derive(Clone, Copy, Default)]
pub(crate) struct Local {
    pub value: f64,
    pub dx: f64,
    pub dl: f64,
    pub dxx: f64,
    pub dxl: f64,
    pub dll: f64,
}

/// A station's term of F, `B(p) · airtime`.
pub(crate) struct Energy<'a>(pub &'a [Hardware]);

impl Cost for Energy<'_> {
    #[inline]
    fn at(&self, station: usize, power: f64, airtime: f64) -> Local {
        let drawn = self.0[station].above_idle(power);
        let sent = self.0[station].inverse_efficiency() * power;
        Local {
            value: drawn * airtime,
            dx: sent * airtime,
            dl: drawn,
            dxx: sent * airtime,
            dxl: sent,
            dll: 0.0,
        }
    }
}

impl Local {
    /// The cost's curvature along a line on which the airtime has this slope in x.
    #[inline]
    pub(crate) fn curvature_along(&self, airtime_slope: f64) -> f64 {
        self.dxx + (2.0 * self.dxl + self.dll * airtime_slope) * airtime_slope
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct StationTerms {
    pub local: Local,
    /// `Σ w / r` over its users. With traffic, that is the load that its demand needs.
    pub airtime: f64,
    /// The sum of its users' benefits.
    pub benefit: f64,
}

impl StationTerms {
    /// The objective's slope in the station's log-power, given its harm.
    #[inline]
    pub(crate) fn slope(&self, harm: f64) -> f64 {
        self.local.dx - self.benefit + harm
    }

    /// The Hessian's diagonal entry, without the part that comes through other stations' users.
    #[inline]
    pub(crate) fn own_curvature(&self, users: &[UserTerms]) -> f64 {
        let airtime_slope: f64 = users.iter().map(|user| user.airtime_slope).sum();
        self.local.curvature_along(airtime_slope) + users.iter().map(|user| user.curvature).sum::<f64>()
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct UserTerms {
    /// 1 / (interference + noise)
    pub inverse_disturbance: f64,
    /// ∂airtime / ∂s
    pub airtime_slope: f64,
    /// Minus the objective's slope in s.
    pub benefit: f64,
    /// The objective's curvature in s, at a fixed price of airtime.
    pub curvature: f64,
    /// The strongest interferer.
    pub interferer: u32,
    /// That interferer's share π of the user's interference and noise.
    pub interferer_share: f32,
}

impl UserTerms {
    /// The user's SINR, given the power of its own station.
    pub(crate) fn sinr(&self, link: &Link, power: f64) -> f64 {
        link.gain * power * self.inverse_disturbance
    }
}

/// With traffic, a step is found in the logarithms of the mean powers ρp. How a station splits its mean power
/// into power and load affects no other station. So the step of its `log ρ` follows from the mean powers'
/// step, by this row of the Hessian.
#[derive(Clone, Copy, Default)]
pub(crate) struct LoadRow {
    /// The entry for the station's own mean power, beyond what comes through its users.
    pub own: f64,
    /// The entry for a user's log SINR has this multiple of the user's `airtime_slope`.
    pub per_slope: f64,
    /// The inverse of the diagonal entry.
    pub inverse: f64,
}

impl LoadRow {
    #[inline]
    pub(crate) fn of(&self, user: &UserTerms) -> f64 {
        self.per_slope * user.airtime_slope - user.curvature
    }
}

/// The term `λ log(airtime)` of the Lagrangian, by which a station's demand enters it. Its value is never
/// needed.
pub(crate) struct DemandCost<'a>(pub &'a [f64]);

impl Cost for DemandCost<'_> {
    #[inline]
    fn at(&self, station: usize, _power: f64, airtime: f64) -> Local {
        let inverse = if airtime > 0.0 { airtime.recip() } else { 0.0 };
        let dl = self.0[station] * inverse;
        Local { dl, dll: -dl * inverse, ..Local::default() }
    }
}

/// Sums over the whole network.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub cost: f64,
    /// `Σ airtime · ∂cost/∂airtime`: a positive measure of size, even where the cost cancels.
    pub scale: f64,
}

impl Totals {
    #[inline]
    pub(super) fn add(&mut self, station: &StationTerms) {
        self.cost += station.local.value;
        self.scale += station.local.dl * station.airtime;
    }
}
