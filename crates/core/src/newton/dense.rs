//! The whole Hessian.
//!
//! Nearly all of it is a sum of squares `factor · v vᵀ`: one for each user, and up to two for each station.

use super::objective::Objective;
use super::terms::Local;
use crate::squares::{Nonzeros, Squares};

/// A symmetric matrix that is being summed.
pub(super) trait Symmetric {
    /// Lists, ascending, at least a station and all that its users hear.
    fn support(&self, station: usize, support: &mut Vec<usize>);

    fn add_square(&mut self, factor: f64, vector: &Nonzeros);

    /// Adds to one entry, and so to its mirror image.
    fn add(&mut self, station: usize, other: usize, value: f64);
}

impl Symmetric for Squares<'_> {
    fn support(&self, _: usize, support: &mut Vec<usize>) {
        support.extend(support.len()..self.size());
    }

    fn add_square(&mut self, factor: f64, vector: &Nonzeros) {
        Squares::add_square(self, factor, vector);
    }

    fn add(&mut self, station: usize, other: usize, value: f64) {
        Squares::add(self, station, other, value);
    }
}

impl Objective {
    /// Writes the lower triangle of the row-major `matrix`, at the `power` of the last evaluation.
    pub(crate) fn fill_matrix(&self, power: &[f64], matrix: &mut [f64]) {
        let mut sum = Squares::new(matrix, power.len());
        self.add_hessian(power, &mut sum);
        sum.finish();
    }

    pub(super) fn add_hessian(&self, power: &[f64], sum: &mut impl Symmetric) {
        let size = power.len();
        let mut support = Vec::new();
        let mut nonzeros = Nonzeros::new(size);
        // Three sums of the users' shares π of their interference and noise.
        let mut load_gradient = vec![0.0; size];
        let mut own_column = vec![0.0; size];
        let mut load_row = vec![0.0; size];
        for (station, (terms, users)) in self.cells().enumerate() {
            sum.support(station, &mut support);
            for &other in &support {
                load_gradient[other] = 0.0;
                own_column[other] = 0.0;
                load_row[other] = 0.0;
            }
            let row = self.load_rows.get(station).copied().unwrap_or_default();
            for (link, user) in self.channel.links_of(station).iter().zip(users) {
                let heard = self.channel.cross.row(link.user).entries();
                nonzeros.gather(
                    heard.map(|(other, gain)| (other, gain * user.inverse_disturbance * power[other])),
                );
                let in_row = row.of(user);
                for &(other, share) in nonzeros.entries() {
                    own_column[other] -= user.curvature * share;
                    load_gradient[other] -= user.load_slope * share;
                    load_row[other] -= in_row * share;
                }
                own_column[station] += user.curvature / 2.0;
                load_gradient[station] += user.load_slope;
                load_row[station] += in_row;
                sum.add_square(user.curvature - user.benefit, &nonzeros);
            }

            let Local { dxx, dxl, dll, .. } = terms.local;
            load_row[station] += row.own;
            for (factor, vector) in [(-row.inverse, &load_row), (dll, &load_gradient)] {
                if factor != 0.0 {
                    nonzeros.gather(support.iter().map(|&other| (other, vector[other])));
                    sum.add_square(factor, &nonzeros);
                }
            }
            for &other in &support {
                own_column[other] += dxl * load_gradient[other];
            }
            own_column[station] += (dxx + self.harm[station]) / 2.0;
            // As a row and as a column, it meets the diagonal twice.
            for &other in support.iter().chain([&station]) {
                sum.add(station, other, own_column[other]);
            }
        }
    }
}
