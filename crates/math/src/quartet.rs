//! Four dense rows at once. Memory delivers four streams faster than one, and the other vector is read once.

use std::array::from_fn;

use crate::instructions::vectorised;
use crate::row::short_dot;

const LANES: usize = 8;

/// Four rows of one length.
#[derive(Clone, Copy)]
pub struct Quartet<'a>(pub [&'a [f64]; 4]);

impl Quartet<'_> {
    /// Each row's `Σ_j value_j · x_j`.
    pub fn dots(self, x: &[f64]) -> [f64; 4] {
        let (chunks, left) = x.as_chunks::<LANES>();
        let sums = vectorised(
            #[inline(always)]
            || {
                let rows: [_; 4] = from_fn(|row| &self.0[row].as_chunks::<LANES>().0[..chunks.len()]);
                let mut sums = [[0.0; LANES]; 4];
                for at in 0..chunks.len() {
                    for row in 0..4 {
                        for lane in 0..LANES {
                            sums[row][lane] += rows[row][at][lane] * chunks[at][lane];
                        }
                    }
                }
                sums
            },
        );
        from_fn(|row| sums[row].iter().sum::<f64>() + short_dot(&self.0[row][x.len() - left.len()..], left))
    }

    /// Adds each row, times its factor, to the `sums`.
    pub fn add_to(self, sums: &mut [f64], factors: [f64; 4]) {
        vectorised(
            #[inline(always)]
            || {
                let [a, b, c, d] = self.0;
                for (sum, ((a, b), (c, d))) in sums.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                    *sum += (factors[0] * a + factors[1] * b) + (factors[2] * c + factors[3] * d);
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_plain_loops_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in 0..30 {
            // Whole numbers, whose sums are exact in any order.
            let [x, rows @ ..]: [Vec<f64>; 5] = from_fn(|_| (0..length).map(|_| rng.i8(..).into()).collect());
            let quartet = Quartet(from_fn(|row| &rows[row][..]));
            assert_eq!(
                quartet.dots(&x),
                from_fn(|row| (0..length).map(|j| rows[row][j] * x[j]).sum::<f64>())
            );
            let factors = [2.0, -3.0, 5.0, 7.0];
            let mut sums = x.clone();
            quartet.add_to(&mut sums, factors);
            let plain = |j: usize| x[j] + (0..4).map(|row| factors[row] * rows[row][j]).sum::<f64>();
            assert_eq!(sums, (0..length).map(plain).collect::<Vec<_>>());
        }
    }
}
