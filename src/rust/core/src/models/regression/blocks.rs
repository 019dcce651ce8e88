//! Pooled sites: rows that share a block of time may be dependent, and the blocks are not.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;

use super::objective::detach;
use super::{LEADING, Likelihood};
use crate::likelihood::Leading;
use crate::optimise::Objective;
use crate::random::Stream;

#[derive(Clone, Debug)]
pub struct Blocks {
    of_rows: Vec<usize>,
    count: usize,
    /// In a resample, how many independent blocks each stands for; else empty.
    copies: Vec<f64>,
}

/// Consecutive runs of blocks of nearly equal length, which are resampled each on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strata {
    pub count: usize,
    /// Drawing n of n blocks shows only (n - 1) / n of the variance. Drawing one fewer shows it
    /// all (Rao and Wu 1988).
    pub keeps_variance: bool,
}

impl Blocks {
    /// From a label for each row. The labels rise with time, and may have gaps.
    pub fn new(labels: &[i32]) -> Self {
        let mut distinct = labels.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let rank = |label: &i32| distinct.partition_point(|other| other < label);
        Self {
            of_rows: labels.iter().map(rank).collect(),
            count: distinct.len(),
            copies: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn of_rows(&self) -> &[usize] {
        &self.of_rows
    }

    /// The same blocks with `rows` as their rows.
    pub(super) fn on_rows(&self, rows: &[usize]) -> Self {
        let of_rows = rows.iter().map(|&row| self.of_rows[row]).collect();
        Self { of_rows, count: self.count, copies: self.copies.clone() }
    }

    /// Draws whole blocks with replacement. Gives each row's weight, and how often each block came.
    pub(super) fn resample(&self, strata: Strata, stream: &mut Stream) -> (Vec<f64>, Vec<f64>) {
        let (mut copies, mut weights) = (vec![0.0; self.count], vec![0.0; self.count]);
        let first = |stratum: usize| stratum * self.count / strata.count;
        for members in (0..strata.count).map(|stratum| first(stratum)..first(stratum + 1)) {
            let draws = members.len() - usize::from(strata.keeps_variance && members.len() > 1);
            for _ in 0..draws {
                let block = stream.random_range(members.clone());
                copies[block] += 1.0;
                weights[block] += members.len() as f64 / draws as f64;
            }
        }
        (self.of_rows.iter().map(|&block| weights[block]).collect(), copies)
    }

    /// The blocks of the rows that a resample took.
    pub(super) fn resampled(&self, copies: Vec<f64>) -> Self {
        let of_rows = self.of_rows.iter().copied().filter(|&block| copies[block] > 0.0).collect();
        Self { of_rows, count: self.count, copies }
    }
}

/// The others inflate a parameter's variance this much only if the data do not determine it.
const SINGULAR: f64 = 1e12;

/// Of the standardised parameters, given the weights that are at a limit.
pub(super) struct Covariances {
    /// As if all rows were independent.
    pub naive: DMatrix<f64>,
    pub actual: DMatrix<f64>,
    /// The mean ratio of their variances.
    pub design_effect: f64,
}

impl Likelihood {
    /// The covariance of the parameters that are not `held`, and zeros for those that are.
    pub(super) fn inverse_information(
        &self,
        mut hessian: DMatrix<f64>,
        held: &[usize],
    ) -> Option<DMatrix<f64>> {
        detach(&mut hessian, held);
        let diagonal = hessian.diagonal();
        let mut covariance = hessian.cholesky()?.inverse();
        // Rounding can leave a singular Hessian positive, as when no counted row tells two terms
        // apart. A rate that vanishes where there was no peak looks the same, but is a result.
        let may_vanish = self.leading == Leading::LogRate && !self.has_maxima;
        let exempt = if may_vanish { self.scaling.positions[LEADING].end } else { 0 };
        let inflation = diagonal.component_mul(&covariance.diagonal());
        inflation.iter().skip(exempt).all(|&factor| factor < SINGULAR).then_some(())?;
        held.iter().for_each(|&j| covariance[(j, j)] = 0.0);
        Some(covariance)
    }

    /// Each block's gradient as a column, at `x`, the last point evaluated.
    fn block_scores(&self, x: &[f64], blocks: &Blocks) -> DMatrix<f64> {
        let totals = |predictor: usize, column: &[f64]| {
            let mut totals = DVector::zeros(blocks.count);
            let rows = blocks.of_rows.iter().zip(column).zip(self.derivatives.first(predictor));
            rows.for_each(|((&block, value), slope)| totals[block] += value * slope);
            totals
        };
        let mut scores = DMatrix::zeros(x.len(), blocks.count);
        for (k, basis) in self.scaling.bases.iter().enumerate() {
            for (m, j) in self.scaling.positions[k].clone().enumerate() {
                scores.set_row(j, &totals(k, basis.column(m)).transpose());
            }
        }
        for direction in self.mixing.iter().flat_map(|mixing| mixing.directions(x)) {
            scores.ger(1.0, &direction.rates, &totals(direction.predictor, direction.column), 1.0);
        }
        for (mut score, copies) in scores.column_iter_mut().zip(&blocks.copies) {
            score /= copies.max(1.0).sqrt();
        }
        scores
    }

    /// Each block's share of the error in the coefficient at `position`, to first order.
    pub fn influence(
        &mut self,
        coefficients: &[f64],
        position: usize,
        blocks: &Blocks,
    ) -> Option<Vec<f64>> {
        let x = self.scaling.standard(coefficients);
        let steps = -self.covariances(&x, None)?.naive * self.block_scores(&x, blocks);
        let coefficient = |x: &[f64]| self.scaling.coefficients(x)[position];
        let at_zero = coefficient(&vec![0.0; x.len()]);
        Some(steps.column_iter().map(|step| coefficient(step.as_slice()) - at_zero).collect())
    }

    pub(super) fn covariances(
        &mut self,
        x: &[f64],
        blocks: Option<&Blocks>,
    ) -> Option<Covariances> {
        let mut hessian = DMatrix::zeros(x.len(), x.len());
        self.evaluate(x, &mut vec![0.0; x.len()], &mut hessian).is_finite().then_some(())?;
        let held = self.weights_at_limit(x);
        let naive = self.inverse_information(hessian, &held)?;
        let Some(blocks) = blocks else {
            return Some(Covariances { actual: naive.clone(), naive, design_effect: 1.0 });
        };
        let correction = blocks.count as f64 / (blocks.count.checked_sub(2)? + 1) as f64;
        let scores = self.block_scores(x, blocks);
        let influence = &naive * &scores;
        Some(Covariances {
            actual: &influence * influence.transpose() * correction,
            design_effect: influence.dot(&scores) * correction / (x.len() - held.len()) as f64,
            naive,
        })
    }

    /// The coefficients' sandwich covariance, clustered by block, with the factor G / (G - 1) for
    /// G blocks.
    pub fn sandwich(&mut self, coefficients: &[f64], blocks: &Blocks) -> Option<DMatrix<f64>> {
        let x = self.scaling.standard(coefficients);
        let covariance = self.covariances(&x, Some(blocks))?.actual;
        Some(self.scaling.conditional_covariance(covariance, &self.weights_at_limit(&x)))
    }
}
