//! A small symmetric matrix, as a sum of many squares `factor · v vᵀ`.

use siee_math::vectorised;

/// Squares of full vectors are added this many at a time, to tiles of this height and width that stay in
/// registers.
const BATCH: usize = 32;
const HEIGHT: usize = 4;
const WIDTH: usize = 8;

/// The entries of a vector that are not zero, ascending. Ray tracers leave most gains at zero.
pub(crate) struct Nonzeros {
    entries: Vec<(usize, f64)>,
    count: usize,
}

impl Nonzeros {
    pub(crate) fn new(size: usize) -> Self {
        Self { entries: vec![(0, 0.0); size], count: 0 }
    }

    #[inline]
    pub(crate) fn gather(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        let mut count = 0;
        for entry in entries {
            // Without a branch, which would often be mispredicted.
            self.entries[count] = entry;
            count += usize::from(entry.1 != 0.0);
        }
        self.count = count;
    }

    pub(crate) fn entries(&self) -> &[(usize, f64)] {
        &self.entries[..self.count]
    }
}

/// The lower triangle of a row-major matrix, and the squares that are still to be added to it.
pub(crate) struct Squares<'a> {
    matrix: &'a mut [f64],
    size: usize,
    /// Each `WIDTH` entries of all the vectors, padded with zeros; and the same times their factors.
    vectors: Vec<[[f64; WIDTH]; BATCH]>,
    scaled: Vec<[[f64; WIDTH]; BATCH]>,
    count: usize,
}

impl<'a> Squares<'a> {
    /// Starts from zero.
    pub(crate) fn new(matrix: &'a mut [f64], size: usize) -> Self {
        matrix.fill(0.0);
        Self { matrix, size, vectors: Vec::new(), scaled: Vec::new(), count: 0 }
    }

    pub(crate) fn add_square(&mut self, factor: f64, vector: &Nonzeros) {
        let entries = vector.entries();
        if 3 * entries.len() <= self.size + 2 * WIDTH {
            for (count, &(row, value)) in entries.iter().enumerate() {
                let sums = &mut self.matrix[row * self.size..][..self.size];
                for &(column, other) in &entries[..=count] {
                    sums[column] += factor * value * other;
                }
            }
            return;
        }
        if self.vectors.is_empty() {
            self.vectors = vec![[[0.0; WIDTH]; BATCH]; self.size.div_ceil(WIDTH)];
            self.scaled = self.vectors.clone();
        }
        for strip in self.vectors.iter_mut().chain(&mut self.scaled) {
            strip[self.count] = [0.0; WIDTH];
        }
        for &(at, value) in entries {
            self.vectors[at / WIDTH][self.count][at % WIDTH] = value;
            self.scaled[at / WIDTH][self.count][at % WIDTH] = factor * value;
        }
        self.count += 1;
        if self.count == BATCH {
            self.flush();
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn add(&mut self, row: usize, column: usize, value: f64) {
        self.matrix[row.max(column) * self.size + row.min(column)] += value;
    }

    pub(crate) fn finish(mut self) {
        if self.count > 0 {
            self.flush();
        }
    }

    #[inline(always)]
    fn tile(&self, top: usize, strip: usize) -> [[f64; WIDTH]; HEIGHT] {
        let mut tile = [[0.0; WIDTH]; HEIGHT];
        for (scaled, vector) in self.scaled[top / WIDTH][..self.count].iter().zip(&self.vectors[strip]) {
            let factors = &scaled.as_chunks::<HEIGHT>().0[top % WIDTH / HEIGHT];
            for row in 0..HEIGHT {
                for lane in 0..WIDTH {
                    tile[row][lane] += factors[row] * vector[lane];
                }
            }
        }
        tile
    }

    fn flush(&mut self) {
        vectorised(
            #[inline(always)]
            || self.add_batch(),
        );
    }

    /// Each entry is summed in order, so every instruction set gives the same bits.
    #[inline(always)]
    fn add_batch(&mut self) {
        let size = self.size;
        for top in (0..size).step_by(HEIGHT) {
            for strip in 0..=top / WIDTH {
                for (row, sums) in (top..size).zip(self.tile(top, strip)) {
                    for (entry, sum) in self.matrix[row * size..][strip * WIDTH..=row].iter_mut().zip(sums) {
                        *entry += sum;
                    }
                }
            }
        }
        self.count = 0;
    }
}
