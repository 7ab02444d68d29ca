//! The whole Hessian of a small network.
//!
//! Nearly all of it is a sum of squares `factor · v vᵀ`: one for each user, and up to two for each station.

use super::objective::Objective;
use super::terms::Local;
use crate::squares::{Nonzeros, Squares};

impl Objective {
    /// Writes the lower triangle of the row-major `matrix`, at the `power` of the last evaluation.
    pub(crate) fn fill_matrix(&self, power: &[f64], matrix: &mut [f64]) {
        let size = power.len();
        let mut sum = Squares::new(matrix, size);
        let mut nonzeros = Nonzeros::new(size);
        // Three sums of the users' shares π of their interference and noise.
        let mut load_gradient = vec![0.0; size];
        let mut own_column = vec![0.0; size];
        let mut load_row = vec![0.0; size];
        for (station, (terms, users)) in self.cells().enumerate() {
            for vector in [&mut load_gradient, &mut own_column, &mut load_row] {
                vector.fill(0.0);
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
                    nonzeros.gather(vector.iter().copied().enumerate());
                    sum.add_square(factor, &nonzeros);
                }
            }
            for (entry, slope) in own_column.iter_mut().zip(&load_gradient) {
                *entry += dxl * slope;
            }
            own_column[station] += (dxx + self.harm[station]) / 2.0;
            sum.add_row_and_column(station, &own_column);
        }
        sum.finish();
    }
}
