//! A sparse matrix in the sliced ELLPACK format: rows of about equal length are stored side by side.
//!
//! The processor mispredicts the end of a loop over one short row. Taking a slice's rows together makes such
//! ends rare, and lets their sums overlap.

use std::array::from_fn;
use std::hint::black_box;
use std::ops::Range;

use siee_math::vectorised;

const LANES: usize = 8;
/// Fills up the last slice.
const NO_ROW: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub column: u32,
    pub value: f32,
}

#[derive(Default)]
pub(super) struct Slices {
    slices: Vec<Slice>,
    /// The layers of one slice after another.
    layers: Vec<Layer>,
    /// Each layer's values before any rescaling.
    originals: Vec<[f32; LANES]>,
    rows: u32,
}

struct Slice {
    rows: [u32; LANES],
    /// A factor on each row's values. It is in double precision, so that the row's sum is too.
    factors: [f64; LANES],
    layers: Range<usize>,
}

/// One entry of each row of a slice; zero where a row has ended.
#[derive(Clone, Copy, Default)]
struct Layer {
    columns: [u32; LANES],
    values: [f32; LANES],
}

impl Slices {
    /// Empties it, and makes room for about this many `entries`.
    pub(super) fn reset(&mut self, entries: usize) {
        self.slices.clear();
        self.layers.clear();
        self.layers.reserve(entries / LANES);
        self.originals.clear();
        self.originals.reserve(entries / LANES);
        self.rows = 0;
    }

    /// The number of entries held, zeros included.
    pub(super) fn len(&self) -> usize {
        LANES * self.layers.len()
    }

    /// Appends some rows, each a range of the `entries`. Their columns are then counted from `first_column`.
    pub(super) fn extend(&mut self, rows: &[Range<usize>], entries: &[Entry], first_column: u32) {
        // The high bits hold a row's length and the low bits its number, since plain integers sort fastest.
        let mut keys: Vec<u64> =
            (0..).zip(rows).map(|(row, range)| (range.len() as u64) << 32 | row).collect();
        keys.sort_unstable();
        let longest_first: Vec<u32> = keys.iter().rev().map(|&key| key as u32).collect();
        for alike in longest_first.chunks(LANES) {
            let first = self.layers.len();
            self.layers.resize(first + rows[alike[0] as usize].len(), Layer::default());
            let mut slice =
                Slice { rows: [NO_ROW; LANES], factors: [1.0; LANES], layers: first..self.layers.len() };
            for (lane, &row) in (0..LANES).zip(alike) {
                slice.rows[lane] = self.rows + row;
                let entries = &entries[rows[row as usize].clone()];
                for (layer, entry) in self.layers[first..].iter_mut().zip(entries) {
                    layer.columns[lane] = entry.column - first_column;
                    layer.values[lane] = entry.value;
                }
            }
            self.slices.push(slice);
        }
        self.originals.extend(self.layers[self.originals.len()..].iter().map(|layer| layer.values));
        self.rows += rows.len() as u32;
    }

    /// `sums = A · x`
    pub(super) fn gather(&self, x: &[f64], sums: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for slice in &self.slices {
                    slice.gather(&self.layers, x, sums);
                }
            },
        );
    }

    /// `sums += Aᵀ · x`
    pub(super) fn scatter(&self, x: &[f64], sums: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for slice in &self.slices {
                    slice.scatter(&self.layers, x, sums);
                }
            },
        );
    }

    /// Multiplies each original column by its factor, and then scales each row to the sum that `sums` has.
    pub(super) fn rescale(&mut self, factors: &[f32], sums: &[f64]) {
        for slice in &mut self.slices {
            let mut found = [0.0; LANES];
            let layers = self.layers[slice.layers.clone()].iter_mut();
            for (Layer { columns, values }, original) in layers.zip(&self.originals[slice.layers.clone()]) {
                *values = from_fn(|lane| original[lane] * factors[columns[lane] as usize]);
                found = from_fn(|lane| found[lane] + f64::from(values[lane]));
            }
            let wanted = slice.read(sums);
            slice.factors = from_fn(|lane| if found[lane] > 0.0 { wanted[lane] / found[lane] } else { 0.0 });
        }
    }

    /// For each of `N` ways to label the rows and columns, sums each row over the columns whose label is not
    /// its own.
    pub(super) fn sum_unlike<const N: usize>(
        &self,
        of_rows: &[[u32; N]],
        of_columns: &[[u32; N]],
        sums: &mut [[f64; N]],
    ) {
        for slice in &self.slices {
            let layers = &self.layers[slice.layers.clone()];
            for (lane, &row) in slice.rows.iter().enumerate().filter(|&(_, &row)| row != NO_ROW) {
                let own = of_rows[row as usize];
                let mut sum = [0f32; N];
                for Layer { columns, values } in layers {
                    let other = of_columns[columns[lane] as usize];
                    // Bit masks select the terms, because the compiler would otherwise branch, and the
                    // branches are unpredictable.
                    let masks: [u32; N] = from_fn(|way| u32::from(other[way] == own[way]).wrapping_sub(1));
                    sum = from_fn(|way| sum[way] + f32::from_bits(masks[way] & values[lane].to_bits()));
                }
                sums[row as usize] = sum.map(|sum| slice.factors[lane] * f64::from(sum));
            }
        }
    }
}

impl Slice {
    #[inline(always)]
    fn gather(&self, layers: &[Layer], x: &[f64], sums: &mut [f64]) {
        let mut lanes = [0.0; LANES];
        for Layer { columns, values } in &layers[self.layers.clone()] {
            let mut picked = [0.0; LANES];
            for lane in 0..LANES {
                picked[lane] = x[columns[lane] as usize];
            }
            lanes = from_fn(|lane| lanes[lane] + f64::from(values[lane]) * picked[lane]);
        }
        self.write(from_fn(|lane| self.factors[lane] * lanes[lane]), sums);
    }

    #[inline(always)]
    fn scatter(&self, layers: &[Layer], x: &[f64], sums: &mut [f64]) {
        let x = self.read(x);
        let factors: [f64; LANES] = from_fn(|lane| self.factors[lane] * x[lane]);
        for Layer { columns, values } in &layers[self.layers.clone()] {
            // All columns are read before any sum is written, so that no load waits for an earlier store's
            // address.
            let columns = columns.map(|column| column as usize);
            let terms: [f64; LANES] = from_fn(|lane| factors[lane] * f64::from(values[lane]));
            // This hides how the terms are used, or the compiler would compute them one at a time and not as
            // a vector.
            let terms = black_box(&terms);
            for lane in 0..LANES {
                sums[columns[lane]] += terms[lane];
            }
        }
    }

    #[inline(always)]
    fn read(&self, of_rows: &[f64]) -> [f64; LANES] {
        from_fn(|lane| of_rows.get(self.rows[lane] as usize).copied().unwrap_or(0.0))
    }

    #[inline(always)]
    fn write(&self, lanes: [f64; LANES], of_rows: &mut [f64]) {
        for (&row, value) in self.rows.iter().zip(lanes) {
            if let Some(place) = of_rows.get_mut(row as usize) {
                *place = value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMNS: usize = 9;

    /// 32 rows, some of them empty, appended in two parts; and the same as a dense matrix.
    fn example() -> (Slices, Vec<[f64; COLUMNS]>) {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut slices = Slices::default();
        let mut dense = Vec::new();
        for count in [19, 13] {
            let mut entries = Vec::new();
            let mut rows = Vec::new();
            for _ in 0..count {
                let first = entries.len();
                let mut row = [0.0; COLUMNS];
                for _ in 0..rng.usize(..7) {
                    let entry =
                        Entry { column: 100 + rng.u32(..COLUMNS as u32), value: f32::from(rng.u8(1..)) };
                    row[entry.column as usize - 100] += f64::from(entry.value);
                    entries.push(entry);
                }
                rows.push(first..entries.len());
                dense.push(row);
            }
            slices.extend(&rows, &entries, 100);
        }
        (slices, dense)
    }

    fn dot(row: &[f64], x: impl Fn(usize) -> f64) -> f64 {
        row.iter().enumerate().map(|(column, value)| value * x(column)).sum()
    }

    #[test]
    fn products_and_sums_are_those_of_the_dense_matrix() {
        let (slices, dense) = example();
        let x: Vec<f64> = (0..32).map(|at| f64::from(at * at % 11) - 4.0).collect();
        let mut gathered = [f64::NAN; 32];
        slices.gather(&x, &mut gathered);
        let labels: Vec<[u32; 2]> = (0..32).map(|at| [at % 2, at % 3]).collect();
        let mut unlike = [[f64::NAN; 2]; 32];
        slices.sum_unlike(&labels, &labels, &mut unlike);
        for (at, row) in dense.iter().enumerate() {
            assert_eq!(gathered[at], dot(row, |column| x[column]));
            let expected = [2, 3].map(|kinds| dot(row, |column| f64::from(column % kinds != at % kinds)));
            assert_eq!(unlike[at], expected);
        }
        let mut scattered = [1.0; COLUMNS];
        slices.scatter(&x, &mut scattered);
        assert_eq!(scattered, from_fn(|column| 1.0 + dot(&x, |row| dense[row][column])));
    }

    #[test]
    fn rescaled_rows_have_the_sums_asked_for_and_empty_ones_stay_empty() {
        let (mut slices, dense) = example();
        let factors: [f32; COLUMNS] = from_fn(|column| 1.0 + column as f32);
        slices.rescale(&factors, &[0.25; 32]);
        slices.rescale(&factors, &[0.5; 32]);
        let mut first_column = [f64::NAN; 32];
        slices.gather(&from_fn::<_, COLUMNS, _>(|column| f64::from(column == 0)), &mut first_column);
        assert!(dense.contains(&[0.0; COLUMNS]));
        for (row, first) in dense.iter().zip(first_column) {
            let sum = dot(row, |column| factors[column].into());
            assert!((first - 0.5 * row[0] / sum.max(1.0)).abs() < 1e-15);
        }
    }
}
