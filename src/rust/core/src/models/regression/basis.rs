//! An orthonormal basis for one predictor, so that calendar years fit as well as centred ones.

use nalgebra::DMatrix;

use super::{Design, Failure};
use crate::vector::padded_len;

/// A column that keeps less of its size than this, after those before it are taken out.
const COLLINEAR: f64 = 1e-9;

/// The user's predictor is `centre + unit * (columns * x + offset)`.
#[derive(Clone)]
pub struct Basis {
    rows: usize,
    /// Padded with zeros; each has mean square 1.
    columns: Vec<f64>,
    /// The design is `columns * triangle`.
    triangle: DMatrix<f64>,
    offset: Vec<f64>,
    unit: f64,
    /// The part of the centre that the intercept carries.
    shift: f64,
    pub has_intercept: bool,
    /// Whether the predictor is the same in every row.
    pub is_constant: bool,
}

fn mean_product(a: &[f64], b: &[f64], rows: usize) -> f64 {
    // Four sums, so that the compiler may use vectors.
    let mut sums = [0.0; 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter().sum::<f64>() / rows as f64
}

impl Basis {
    /// `first` is the position of the design's first coefficient, for the error.
    pub fn new(
        design: &Design,
        rows: usize,
        centre: f64,
        unit: f64,
        first: usize,
    ) -> Result<Self, Failure> {
        let (size, len) = (design.columns(), padded_len(rows));
        let distinct = if design.is_constant() { 1 } else { rows };
        let has_intercept = size > 0 && (0..distinct).all(|i| design.value(i, 0) == 1.0);
        let shift = if has_intercept { centre } else { 0.0 };
        let mut offset: Vec<f64> =
            (0..distinct).map(|i| (design.offset(i) - (centre - shift)) / unit).collect();
        if offset.iter().any(|value| !value.is_finite()) {
            return Err(Failure::InfiniteCovariate);
        }
        if offset.iter().all(|&value| value == offset[0]) {
            offset.truncate(1);
        }

        let mut columns = vec![0.0; size * len];
        let mut triangle = DMatrix::identity(size, size);
        for j in 0..size {
            let (earlier, column) = columns[..(j + 1) * len].split_at_mut(j * len);
            if j == 0 && has_intercept {
                column[..rows].fill(1.0);
                continue;
            }
            column[..rows]
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| *value = design.value(i, j));
            if column.iter().any(|value| !value.is_finite()) {
                return Err(Failure::InfiniteCovariate);
            }
            let before = mean_product(column, column, rows).sqrt();
            if before.is_infinite() {
                return Err(Failure::OutOfRange);
            }
            // A second sweep removes what rounding left of the first.
            for (k, other) in earlier.chunks(len).enumerate().cycle().take(2 * j) {
                let overlap = mean_product(column, other, rows);
                column.iter_mut().zip(other).for_each(|(value, other)| *value -= overlap * other);
                triangle[(k, j)] += overlap;
            }
            let after = mean_product(column, column, rows).sqrt();
            if after <= COLLINEAR * before {
                return Err(Failure::Collinear(first + j));
            }
            column.iter_mut().for_each(|value| *value /= after);
            triangle[(j, j)] = after;
        }
        let is_constant =
            offset.len() == 1 && size == usize::from(has_intercept) && !design.is_mixed();
        Ok(Self { rows, columns, triangle, offset, unit, shift, has_intercept, is_constant })
    }

    /// The same map on some of the rows, where the columns are only nearly orthonormal.
    pub fn on_rows(&self, rows: &[usize]) -> Self {
        let mut columns = vec![0.0; self.size() * padded_len(rows.len())];
        for (j, picked) in columns.chunks_mut(padded_len(rows.len())).enumerate() {
            let column = self.column(j);
            picked.iter_mut().zip(rows).for_each(|(value, &row)| *value = column[row]);
        }
        let distinct = if self.offset.len() == 1 { &rows[..1] } else { rows };
        let offset = distinct.iter().map(|&row| self.offset(row)).collect();
        Self { rows: rows.len(), columns, offset, triangle: self.triangle.clone(), ..*self }
    }

    pub fn size(&self) -> usize {
        self.triangle.ncols()
    }

    pub fn column(&self, j: usize) -> &[f64] {
        let len = padded_len(self.rows);
        &self.columns[j * len..][..len]
    }

    pub fn offset(&self, row: usize) -> f64 {
        self.offset[row.min(self.offset.len() - 1)]
    }

    /// Fills a padded slice with the standardised predictor; the padding repeats row 0.
    #[inline(always)]
    pub fn predict(&self, x: &[f64], out: &mut [f64]) {
        if self.is_constant {
            return out.fill(self.offset[0] + x.first().unwrap_or(&0.0));
        }
        out.fill(self.offset[0]);
        out[..self.offset.len()].copy_from_slice(&self.offset);
        for (j, weight) in x.iter().enumerate() {
            out.iter_mut().zip(self.column(j)).for_each(|(sum, value)| *sum += weight * value);
        }
        let first = out[0];
        out[self.rows..].fill(first);
    }

    /// Sets `x` to bring the predictor closest to `wanted` at each row.
    pub fn project(&self, wanted: impl Fn(usize) -> f64, x: &mut [f64]) {
        for (j, weight) in x.iter_mut().enumerate() {
            let terms = self.column(j)[..self.rows].iter().enumerate();
            let total: f64 = terms.map(|(i, value)| value * (wanted(i) - self.offset(i))).sum();
            *weight = total / self.rows as f64;
        }
    }

    /// Sets `x` to bring the predictor closest to one value.
    pub fn project_constant(&self, wanted: f64, x: &mut [f64]) {
        if self.has_intercept && self.offset.len() == 1 {
            x.fill(0.0);
            x[0] = wanted - self.offset[0];
        } else {
            self.project(|_| wanted, x);
        }
    }

    /// Turns a change in `x` into the change in the coefficients, in place.
    pub fn rescale(&self, x: &mut [f64]) {
        for j in (0..x.len()).rev() {
            let later: f64 = (j + 1..x.len()).map(|k| self.triangle[(j, k)] * x[k]).sum();
            x[j] = (self.unit * x[j] - later) / self.triangle[(j, j)];
        }
    }

    pub fn to_coefficients(&self, x: &mut [f64]) {
        self.rescale(x);
        x.iter_mut().take(1).for_each(|intercept| *intercept += self.shift);
    }

    /// One coefficient over the unit, as a linear function of `x`: its gradient and value at 0.
    pub fn standard_coefficient(&self, j: usize) -> (Vec<f64>, f64) {
        let rate = |k: usize| {
            let mut change = vec![0.0; self.size()];
            change[k] = 1.0;
            self.rescale(&mut change);
            change[j] / self.unit
        };
        ((0..self.size()).map(rate).collect(), if j == 0 { self.shift / self.unit } else { 0.0 })
    }

    pub fn to_standard(&self, coefficients: &mut [f64]) {
        coefficients.iter_mut().take(1).for_each(|intercept| *intercept -= self.shift);
        for j in 0..coefficients.len() {
            let terms = (j..coefficients.len()).map(|k| self.triangle[(j, k)] * coefficients[k]);
            coefficients[j] = terms.sum::<f64>() / self.unit;
        }
    }
}
