//! The whole Hessian of a small network.

use super::objective::Objective;
use super::terms::Local;
use crate::kernel::{Row, add_scaled};

impl Objective {
    /// Writes the lower triangle of the row-major `matrix`, at the `power` of the last evaluation.
    pub(crate) fn fill_matrix(&self, power: &[f64], matrix: &mut [f64]) {
        let size = power.len();
        let mut shares = vec![0.0; size];
        let mut load_gradient = vec![0.0; size];
        let mut own_column = vec![0.0; size];
        let mut load_row = vec![0.0; size];
        matrix.fill(0.0);
        for (station, (terms, users)) in self.cells().enumerate() {
            let Local { dxx, dxl, dll, .. } = terms.local;
            load_gradient.fill(0.0);
            own_column.fill(0.0);
            load_row.fill(0.0);
            let row = self.load_rows.get(station);
            for (link, user) in self.channel.links_of(station).iter().zip(users) {
                fill_shares(self.channel.cross.row(link.user), power, user.inverse_disturbance, &mut shares);
                add_square(matrix, user.curvature - user.benefit, &shares);
                add_scaled(&mut own_column, -user.curvature, &shares);
                own_column[station] += user.curvature / 2.0;
                add_scaled(&mut load_gradient, -user.load_slope, &shares);
                load_gradient[station] += user.load_slope;
                if let Some(row) = row {
                    add_scaled(&mut load_row, -row.of(user), &shares);
                    load_row[station] += row.of(user);
                }
            }
            if let Some(row) = row {
                load_row[station] += row.own;
                add_square(matrix, -row.inverse, &load_row);
            }
            add_square(matrix, dll, &load_gradient);
            add_scaled(&mut own_column, dxl, &load_gradient);
            own_column[station] += (dxx + self.harm[station]) / 2.0;
            add_row_and_column(matrix, station, &own_column);
        }
    }
}

/// π: each station's share of one user's interference and noise.
fn fill_shares(row: Row<'_>, power: &[f64], inverse_disturbance: f64, shares: &mut [f64]) {
    shares.fill(0.0);
    row.add_to(shares, 0, inverse_disturbance);
    for (share, power) in shares.iter_mut().zip(power) {
        *share *= power;
    }
}

/// Adds `factor · v vᵀ`.
fn add_square(matrix: &mut [f64], factor: f64, vector: &[f64]) {
    for (at, (row, &value)) in matrix.chunks_exact_mut(vector.len()).zip(vector).enumerate() {
        let factor = factor * value;
        if factor != 0.0 {
            for (entry, other) in row[..=at].iter_mut().zip(vector) {
                *entry += factor * other;
            }
        }
    }
}

/// Adds `e vᵀ + v eᵀ`, where e is the station's unit vector.
fn add_row_and_column(matrix: &mut [f64], station: usize, vector: &[f64]) {
    let size = vector.len();
    for (other, value) in vector.iter().enumerate() {
        matrix[station.max(other) * size + station.min(other)] += value;
    }
    matrix[station * size + station] += vector[station];
}
