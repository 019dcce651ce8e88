//! The Cholesky factor of a few dozen sites' covariance, with right-hand sides solved on the way.
//!
//! A field needs hundreds of thousands of these, at sizes where a general library spends most of
//! its time setting up.

use crate::vector::{Simd, WithSimd, dispatch, padded_len};

const CHUNK: usize = 8;

/// A lower triangle by columns, with further rows below it.
pub struct Panel {
    size: usize,
    stride: usize,
    values: Vec<f64>,
}

impl Panel {
    /// From the lower triangle, column after column, and `sides` rows whose entries are
    /// `side(row, column)`. `None` unless the matrix is positive definite.
    pub fn factor(
        size: usize,
        mut lower: &[f64],
        sides: usize,
        side: impl Fn(usize, usize) -> f64,
    ) -> Option<Self> {
        let stride = padded_len(size + sides);
        let mut values = vec![0.0; stride * size];
        for (j, column) in values.chunks_exact_mut(stride.max(1)).enumerate() {
            column[j..size].copy_from_slice(&lower[..size - j]);
            lower = &lower[size - j..];
            (0..sides).for_each(|row| column[size + row] = side(row, j));
        }
        let mut panel = Self { size, stride, values };
        dispatch(Factorise(&mut panel)).then_some(panel)
    }

    fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.stride..][..self.size]
    }

    pub fn diagonal(&self, j: usize) -> f64 {
        self.column(j)[j]
    }

    /// A right-hand side, solved with the factor.
    pub fn whitened(&self, side: usize) -> Vec<f64> {
        (0..self.size).map(|j| self.values[j * self.stride + self.size + side]).collect()
    }

    /// Solves with the factor.
    pub fn whiten(&self, values: &mut [f64]) {
        for j in 0..self.size {
            let (column, solved) = (self.column(j), values[j] / self.diagonal(j));
            values[j] = solved;
            values[j + 1..].iter_mut().zip(&column[j + 1..]).for_each(|(v, l)| *v -= l * solved);
        }
    }

    /// Solves with the factor's transpose, which turns whitened covariances into weights.
    pub fn weights(&self, mut values: Vec<f64>) -> Vec<f64> {
        for j in (0..self.size).rev() {
            let rest = dot(&self.column(j)[j + 1..], &values[j + 1..]);
            values[j] = (values[j] - rest) / self.diagonal(j);
        }
        values
    }

    /// The weights that give the last site's surprise, given the others, with variance 1.
    pub fn last_contrast(&self) -> Vec<f64> {
        self.weights((1..=self.size).map(|j| f64::from(j == self.size)).collect())
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A symmetric matrix, given as for [`Panel::factor`], times a vector.
pub fn symmetric_product(mut lower: &[f64], vector: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; vector.len()];
    for (j, value) in vector.iter().enumerate() {
        let column;
        (column, lower) = lower.split_at(vector.len() - j);
        product[j] += dot(column, &vector[j..]);
        product[j + 1..].iter_mut().zip(&column[1..]).for_each(|(sum, c)| *sum += c * value);
    }
    product
}

struct Factorise<'a>(&'a mut Panel);

impl WithSimd for Factorise<'_> {
    type Output = bool;

    /// Whole chunks are updated, so the entries just above the diagonal hold rubbish.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let Panel { size, stride, ref mut values } = *self.0;
        for j in 0..size {
            let (done, rest) = values.split_at_mut(j * stride);
            let column = &mut rest[..stride];
            for at in (j / CHUNK * CHUNK..stride).step_by(CHUNK) {
                let mut sums = [0.0; CHUNK];
                for earlier in done.chunks_exact(stride) {
                    let (factor, chunk) = (earlier[j], &earlier[at..at + CHUNK]);
                    for k in 0..CHUNK {
                        sums[k] += factor * chunk[k];
                    }
                }
                for (value, sum) in column[at..at + CHUNK].iter_mut().zip(sums) {
                    *value -= sum;
                }
            }
            if column[j].is_nan() || column[j] <= 0.0 {
                return false;
            }
            let inverse = 1.0 / column[j].sqrt();
            for value in &mut column[j..] {
                *value *= inverse;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_solves_invert_the_matrix() {
        let entry = |i: usize, j: usize| 0.8_f64.powi((i - j) as i32) + f64::from(i == j);
        let lower: Vec<f64> = (0..19).flat_map(|j| (j..19).map(move |i| entry(i, j))).collect();
        let panel = Panel::factor(19, &lower, 1, |_, j| j as f64).unwrap();
        let mut side = symmetric_product(&lower, &panel.weights(panel.whitened(0)));
        assert!(side.iter().enumerate().all(|(j, value)| (value - j as f64).abs() < 1e-12));
        panel.whiten(&mut side);
        assert!(side.iter().zip(panel.whitened(0)).all(|(a, b)| (a - b).abs() < 1e-12));
        assert!(Panel::factor(2, &[1.0, 2.0, 1.0], 0, |_, _| 0.0).is_none());
    }
}
