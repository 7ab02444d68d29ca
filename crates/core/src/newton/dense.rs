//! The whole Hessian of a small network.
//!
//! Nearly all of it is a sum of squares `factor · v vᵀ`: one for each user, and up to two for each station.

use super::objective::Objective;
use super::terms::Local;
use crate::squares::Squares;

impl Objective {
    /// Writes the lower triangle of the row-major `matrix`, at the `power` of the last evaluation.
    pub(crate) fn fill_matrix(&self, power: &[f64], matrix: &mut [f64]) {
        let size = power.len();
        let mut sum = Squares::new(matrix, size);
        // A user's shares π of its interference and noise, and three sums of them over a station's users.
        let mut vectors = vec![0.0; 4 * size];
        for (station, (terms, users)) in self.cells().enumerate() {
            vectors.fill(0.0);
            let (shares, sums) = vectors.split_at_mut(size);
            let (load_gradient, sums) = sums.split_at_mut(size);
            let (own_column, load_row) = sums.split_at_mut(size);
            let row = self.load_rows.get(station).copied().unwrap_or_default();
            for (link, user) in self.channel.links_of(station).iter().zip(users) {
                shares.fill(0.0);
                self.channel.cross.row(link.user).add_to(shares, 0, user.inverse_disturbance);
                let in_row = row.of(user);
                for other in 0..size {
                    shares[other] *= power[other];
                    own_column[other] -= user.curvature * shares[other];
                    load_gradient[other] -= user.load_slope * shares[other];
                    load_row[other] -= in_row * shares[other];
                }
                own_column[station] += user.curvature / 2.0;
                load_gradient[station] += user.load_slope;
                load_row[station] += in_row;
                sum.add_square(user.curvature - user.benefit, shares);
            }

            let Local { dxx, dxl, dll, .. } = terms.local;
            load_row[station] += row.own;
            sum.add_square(-row.inverse, load_row);
            sum.add_square(dll, load_gradient);
            for (entry, slope) in own_column.iter_mut().zip(&*load_gradient) {
                *entry += dxl * slope;
            }
            own_column[station] += (dxx + self.harm[station]) / 2.0;
            sum.add_row_and_column(station, own_column);
        }
        sum.finish();
    }
}
