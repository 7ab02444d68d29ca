//! The whole Hessian.
//!
//! Nearly all of it is a sum of squares `factor · v vᵀ`: one for each user, and up to two for each station.

use siee_math::add_scaled;

use crate::numeric::{Nonzeros, Squares};
use crate::objective::{Local, Objective, StationTerms, UserTerms};

/// Adds the Hessian's entries to a matrix, a station at a time.
pub(super) struct Entries<'a> {
    objective: &'a Objective,
    power: &'a [f64],
    nonzeros: Nonzeros,
    /// Scratch space for three weighted sums of the users' shares π.
    sums: [Vec<f64>; 3],
}

impl Objective {
    /// Writes the lower triangle of the row-major `matrix`, at the `power` of the last evaluation.
    pub(crate) fn fill_matrix(&self, power: &[f64], matrix: &mut [f64]) {
        let mut sum = Squares::new(matrix, power.len());
        let mut entries = Entries::new(self, power);
        for (station, terms) in self.terms().enumerate() {
            entries.add(station, terms, |other| other, &mut sum);
        }
        sum.finish();
    }
}

impl<'a> Entries<'a> {
    pub(super) fn new(objective: &'a Objective, power: &'a [f64]) -> Self {
        Self { objective, power, nonzeros: Nonzeros::new(power.len()), sums: Default::default() }
    }

    /// Adds what a station and its users contribute. `place_of` gives the row in `sum` of itself and of all
    /// that its users hear, and keeps their order.
    pub(super) fn add(
        &mut self,
        station: usize,
        (terms, users): (&StationTerms, &[UserTerms]),
        place_of: impl Fn(usize) -> usize,
        sum: &mut Squares<'_>,
    ) {
        let Self { objective, power, nonzeros, sums } = self;
        for vector in sums.iter_mut() {
            vector.clear();
            vector.resize(sum.size(), 0.0);
        }
        let [airtime_gradient, own_column, load_row] = sums;
        let own = place_of(station);
        let row = objective.load_rows.get(station).copied().unwrap_or_default();
        for (link, user) in objective.channel.links_of(station).iter().zip(users) {
            let heard = objective.channel.cross.row(link.user).entries();
            nonzeros.gather(
                heard.map(|(other, gain)| (place_of(other), gain * user.inverse_disturbance * power[other])),
            );
            let in_row = row.of(user);
            for &(other, share) in nonzeros.entries() {
                own_column[other] -= user.curvature * share;
                airtime_gradient[other] -= user.airtime_slope * share;
                load_row[other] -= in_row * share;
            }
            own_column[own] += user.curvature / 2.0;
            airtime_gradient[own] += user.airtime_slope;
            load_row[own] += in_row;
            sum.add_square(user.curvature - user.benefit, nonzeros);
        }

        let Local { dxx, dxl, dll, .. } = terms.local;
        load_row[own] += row.own;
        for (factor, vector) in [(-row.inverse, &*load_row), (dll, &*airtime_gradient)] {
            if factor != 0.0 {
                nonzeros.gather(vector.iter().copied().enumerate());
                sum.add_square(factor, nonzeros);
            }
        }
        add_scaled(own_column, dxl, airtime_gradient);
        own_column[own] += (dxx + objective.harm[station]) / 2.0;
        // The vector is added as a row and as a column, so its diagonal entry counts twice.
        for other in (0..own_column.len()).chain([own]) {
            sum.add(own, other, own_column[other]);
        }
    }
}
