//! The field given the stations' values: kriging, and the joint chance that it avoids zero.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::correlation::Pairs;
use super::dense::{Cholesky, Matrix, columns_dot, dot, product};
use super::likelihood::Likelihood;
use super::{Parameters, Place, Stations};
use crate::parallel::{self, Stopped};
use crate::random::Seed;

pub(super) const PLACES_PER_TASK: usize = 256;
pub(super) const DRAWS_PER_TASK: usize = 500;

#[derive(Clone, Copy, Debug)]
pub struct Kriged {
    /// The field's conditional mean and standard deviation, with the common mean taken as known.
    pub field: f64,
    pub field_error: f64,
    /// The standard error of mean + field, which allows for estimating the mean.
    pub trend_error: f64,
}

pub struct Field<'a> {
    pub(super) places: &'a [Place],
    pub(super) parameters: Parameters,
    pub(super) nuggets: Vec<f64>,
    pub(super) inverse: Matrix,
    /// The inverse covariance times the residuals, and times ones.
    pub(super) solved_residuals: Vec<f64>,
    pub(super) solved_ones: Vec<f64>,
}

impl<'a> Field<'a> {
    pub fn new(stations: Stations<'a>, mut parameters: Parameters) -> Option<Self> {
        if parameters.spread == 0.0 {
            (parameters.smoothness, parameters.range) = (1.0, 1.0);
        }
        let Parameters { mean, smoothness, range, spread, nugget } = parameters;
        if !parameters.to_array().iter().all(|value| value.is_finite()) {
            return None;
        }
        let likelihood = Likelihood::new(stations);
        let inverse =
            likelihood.factor(&likelihood.tables(smoothness, range), spread, nugget)?.inverse();
        let residuals: Vec<f64> = stations.y.iter().map(|y| y - mean).collect();
        Some(Self {
            places: stations.places,
            parameters,
            nuggets: likelihood.nugget_variances(nugget),
            solved_residuals: columns_dot(&inverse, &residuals),
            solved_ones: columns_dot(&inverse, &vec![1.0; residuals.len()]),
            inverse,
        })
    }

    /// Of the field at the stations (rows) with that at `places`.
    pub(super) fn covariances_with(&self, places: &[Place]) -> Matrix {
        let Parameters { smoothness, range, spread, .. } = self.parameters;
        let pairs = Pairs::between(self.places, places);
        pairs.matrix(&pairs.tables(smoothness, range).value, spread * spread)
    }

    pub fn krige(&self, places: &[Place]) -> Result<Vec<Kriged>, Stopped> {
        let spread = self.parameters.spread;
        let precision_of_mean: f64 = self.solved_ones.iter().sum();
        let batches: Vec<&[Place]> = places.chunks(PLACES_PER_TASK).collect();
        let results = parallel::map(batches.len(), |batch| {
            let covariances = self.covariances_with(batches[batch]);
            let weights = product(&self.inverse, &covariances);
            let at = |j: usize| {
                let own = covariances.col_as_slice(j);
                let variance = (spread * spread - dot(own, weights.col_as_slice(j))).max(0.0);
                let from_mean = (1.0 - dot(own, &self.solved_ones)).powi(2) / precision_of_mean;
                Kriged {
                    field: dot(own, &self.solved_residuals),
                    field_error: variance.sqrt(),
                    trend_error: (variance + from_mean).sqrt(),
                }
            };
            parallel::advance(batches[batch].len());
            (0..batches[batch].len()).map(at).collect::<Vec<Kriged>>()
        })?;
        Ok(results.concat())
    }

    /// The transposed factor of the field's conditional covariance at the stations in `order`.
    fn conditional_factor(&self, order: &[usize]) -> Option<Matrix> {
        // With nugget covariance R it is R - R A R. A smooth field makes that singular.
        let entry = |i: usize, j: usize, jitter: f64| {
            let own = if i == j { self.nuggets[i] + jitter } else { 0.0 };
            own - self.nuggets[i] * self.inverse[(i, j)] * self.nuggets[j]
        };
        let (n, variance) = (order.len(), self.parameters.spread.powi(2));
        let factor = [1e-9, 1e-7, 1e-5, 1e-3].into_iter().find_map(|share| {
            Cholesky::new(Matrix::from_fn(n, n, |i, j| entry(order[i], order[j], share * variance)))
        })?;
        Some(Matrix::from_fn(n, n, |i, j| if i <= j { factor.0[(j, i)] } else { 0.0 }))
    }

    /// For each station, the chance that the field has the sign of its conditional mean there and
    /// at every station where that sign is surer: the contour avoidance function of Bolin and
    /// Lindgren (2015), by simulation. `kriged` is the field at the stations.
    pub fn joint_probabilities(
        &self,
        kriged: &[Kriged],
        draws: usize,
        seed: Seed,
    ) -> Result<Vec<f64>, Stopped> {
        let n = kriged.len();
        let sureness = |i: usize| kriged[i].field.abs() / kriged[i].field_error;
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by(|&i, &j| sureness(j).total_cmp(&sureness(i)));
        if self.parameters.spread == 0.0 {
            return Ok(vec![0.0; n]);
        }
        let Some(factor) = self.conditional_factor(&order) else { return Ok(vec![f64::NAN; n]) };

        // A draw is built station by station, and ends at its first wrong sign.
        let runs = parallel::map(draws.div_ceil(DRAWS_PER_TASK), |task| {
            let (mut stream, mut noise) = (seed.child(task).stream(), vec![0.0; n]);
            let mut keeps_sign = |k: usize| {
                noise[k] = stream.sample(StandardNormal);
                let mean = kriged[order[k]].field;
                mean * (mean + dot(&factor.col_as_slice(k)[..=k], &noise[..=k])) > 0.0
            };
            let own = 0..DRAWS_PER_TASK.min(draws - task * DRAWS_PER_TASK);
            own.map(|_| (0..n).take_while(|&k| keeps_sign(k)).count()).collect::<Vec<usize>>()
        })?;
        let mut ended = vec![0; n + 1];
        runs.iter().flatten().for_each(|&length| ended[length] += 1);
        let (mut left, mut probabilities) = (draws, vec![0.0; n]);
        for (k, &station) in order.iter().enumerate() {
            left -= ended[k];
            probabilities[station] = left as f64 / draws as f64;
        }
        Ok(probabilities)
    }
}
