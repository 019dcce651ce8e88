//! One gauge's maxima, and what their moments say before any search.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::{CURVE, DISPERSION, EXPONENT, SCALE_EXPONENT, SIZE};
use crate::distributions::{LMoments, gev_shape};

/// Rows in order of duration.
#[derive(Clone)]
pub struct Record {
    pub depths: Vec<f64>,
    pub hours: Vec<f64>,
    /// Each row's block, counted from 0 with none unused.
    pub blocks: Vec<usize>,
    /// A row for each depth; no intercept.
    pub covariates: DMatrix<f64>,
}

/// Estimates from L-moments.
pub struct Moments {
    /// A start for simple scaling, but for the shape.
    pub start: Vec<f64>,
    /// From the mean L-skewness of the durations; NaN if none has three different values.
    pub shape: f64,
}

impl Record {
    /// Takes any numbers for the blocks, and keeps their order. `covariate` is given a row and a
    /// column.
    pub fn new(
        depths: &[f64],
        hours: &[f64],
        blocks: &[i32],
        columns: usize,
        covariate: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut present = blocks.to_vec();
        present.sort_unstable();
        present.dedup();
        Self {
            depths: depths.to_vec(),
            hours: hours.to_vec(),
            blocks: blocks.iter().map(|block| present.partition_point(|b| b < block)).collect(),
            covariates: DMatrix::from_fn(depths.len(), columns, covariate),
        }
    }

    pub fn block_count(&self) -> usize {
        self.blocks.iter().max().map_or(0, |last| last + 1)
    }

    /// Each duration and its rows.
    pub fn durations(&self) -> Vec<(f64, Range<usize>)> {
        let mut end = 0;
        let runs = self.hours.chunk_by(|a, b| a == b).map(|run| {
            end += run.len();
            (run[0], end - run.len()..end)
        });
        runs.collect()
    }

    /// The record with each block as many times as `copies` says.
    pub fn with_copies(&self, copies: impl Fn(usize) -> usize) -> Self {
        let rows: Vec<usize> = (0..self.depths.len())
            .flat_map(|row| std::iter::repeat_n(row, copies(self.blocks[row])))
            .collect();
        Self {
            depths: rows.iter().map(|&row| self.depths[row]).collect(),
            hours: rows.iter().map(|&row| self.hours[row]).collect(),
            blocks: rows.iter().map(|&row| self.blocks[row]).collect(),
            covariates: self.covariates.select_rows(&rows),
        }
    }

    /// Least squares of the log depths on the covariates that are not `held`, within durations.
    fn slopes(&self, held: &[f64]) -> Option<DVector<f64>> {
        if held.iter().all(|value| !value.is_nan()) {
            return Some(DVector::from_column_slice(held));
        }
        let (mut x, mut y) = (self.covariates.clone(), DVector::from_column_slice(&self.depths));
        for (_, rows) in self.durations() {
            let mut y = y.rows_range_mut(rows.clone());
            let least = (0.05 * y.mean()).max(f64::MIN_POSITIVE);
            y.apply(|depth| *depth = depth.max(least).ln());
            for mut column in x.rows_range_mut(rows).column_iter_mut() {
                column.add_scalar_mut(-column.mean());
            }
        }
        let factor = x.tr_mul(&x).cholesky()?;
        let least_pivot = 1e-6 * (self.depths.len() as f64).sqrt();
        (factor.l_dirty().diagonal().min() > least_pivot).then(|| factor.solve(&x.tr_mul(&y)))
    }

    /// `None` if the covariates are collinear. `held` has NaN for each slope to estimate.
    pub fn moments(&self, reference: f64, held: &[f64]) -> Option<Moments> {
        let slopes = self.slopes(held)?;
        let mut depths = self.depths.clone();
        if !slopes.is_empty() {
            let sizes = &self.covariates * &slopes;
            depths.iter_mut().zip(&sizes).for_each(|(depth, size)| *depth *= (-size).exp());
        }
        let (mut level, mut variation, mut skewness) = (Mean::ZERO, Mean::ZERO, Mean::ZERO);
        let (mut span, mut square, mut product) = (Mean::ZERO, Mean::ZERO, Mean::ZERO);
        for (hours, rows) in self.durations() {
            let count = rows.len() as f64;
            let moments = LMoments::of(&mut depths[rows]);
            let (x, y) = ((hours / reference).ln(), moments.mean.ln());
            if y.is_finite() {
                level.add(y, count);
                span.add(x, count);
                square.add(x * x, count);
                product.add(x * y, count);
            }
            variation.add(moments.variation(), count - 1.0);
            skewness.add(moments.skewness, count - 2.0);
        }
        let (x, y) = (span.value(), level.value());
        let rise = (product.value() - x * y) / (square.value() - x * x);
        let rise = if rise.is_finite() { rise.clamp(0.02, 0.98) } else { 0.3 };
        let unit =
            LMoments { mean: 1.0, scale: variation.value().min(0.5), skewness: 0.0, kurtosis: 0.0 }
                .gev_with_shape(0.0);
        let mut start = vec![0.0; CURVE];
        start[SIZE] = y - rise * x + unit.location.ln();
        start[DISPERSION] = (unit.scale / unit.location).ln();
        (start[EXPONENT], start[SCALE_EXPONENT]) = (1.0 - rise, 1.0 - rise);
        start.extend(&slopes);
        Some(Moments { start, shape: gev_shape(skewness.value().clamp(-0.3, 0.8)) })
    }
}

/// A weighted mean of the values that are numbers.
struct Mean {
    total: f64,
    weight: f64,
}

impl Mean {
    const ZERO: Self = Self { total: 0.0, weight: 0.0 };

    fn add(&mut self, value: f64, weight: f64) {
        if value.is_finite() {
            self.total += weight * value;
            self.weight += weight;
        }
    }

    fn value(&self) -> f64 {
        self.total / self.weight
    }
}
