//! Errors that stations share because they saw the same years.
//!
//! One field cannot tell such errors from the mean, or from real differences. Each year's share of
//! every station's error can: years are independent, so summing over stations within a year gives
//! the variance of any weighted mean of the estimates.

use rand::RngExt;
use rand_distr::{ChiSquared, StandardNormal};

use super::Place;
use super::dense::{Matrix, columns_dot, dot, product};
use super::field::{DRAWS_PER_TASK, Field, Kriged, PLACES_PER_TASK};
use crate::parallel::{self, Stopped};
use crate::random::Seed;

pub struct SharedErrors<'a> {
    field: &'a Field<'a>,
    /// A column for each year, with its share of each station's error.
    shares: Matrix,
    /// The stations' weights in the common mean.
    mean_weights: Vec<f64>,
    /// How much of the fitted field's variance the shared errors leave unexplained.
    real_share: f64,
    /// How much of the nuggets' variance exceeds that of the stations' errors.
    real_nugget_share: f64,
}

impl<'a> SharedErrors<'a> {
    /// `share(station, year)` is scaled so that a station's squares sum to its error's variance.
    pub fn new(field: &'a Field<'a>, years: usize, share: &dyn Fn(usize, usize) -> f64) -> Self {
        let total: f64 = field.solved_ones.iter().sum();
        let mut errors = Self {
            field,
            shares: Matrix::from_fn(field.places.len(), years, share),
            mean_weights: field.solved_ones.iter().map(|solved| solved / total).collect(),
            real_share: 0.0,
            real_nugget_share: (1.0 - field.parameters.nugget.powi(-2)).max(0.0),
        };
        if field.parameters.spread > 0.0 {
            errors.real_share = errors.unexplained_share();
        }
        errors
    }

    /// With the field's covariance K and P the inverse covariance less its part along the mean,
    /// y'PKPy has the expectation tr(PKP errors) + share tr(PKPK).
    fn unexplained_share(&self) -> f64 {
        let Field { inverse, solved_ones, solved_residuals, places, .. } = self.field;
        let (n, covariance) = (places.len(), self.field.covariances_with(places));
        let projection =
            Matrix::from_fn(n, n, |i, j| inverse[(i, j)] - solved_ones[i] * self.mean_weights[j]);
        let energy = |solved: &[f64]| dot(solved, &columns_dot(&covariance, solved));
        let solved = product(&projection, &self.shares);
        let noise: f64 = (0..solved.ncols()).map(|year| energy(solved.col_as_slice(year))).sum();
        let both = product(&projection, &covariance);
        let trace: f64 = (0..n * n).map(|k| both[(k / n, k % n)] * both[(k % n, k / n)]).sum();
        ((energy(solved_residuals) - noise) / trace).clamp(0.0, 1.0)
    }

    /// The standard error of a prediction with these weights, whose variance under the fitted
    /// model is `modelled`.
    fn error(&self, weights: &[f64], modelled: f64) -> f64 {
        let by_year = columns_dot(&self.shares, weights);
        let nuggets: f64 = weights.iter().zip(&self.field.nuggets).map(|(w, v)| w * w * v).sum();
        let real = self.real_share * (modelled - nuggets).max(0.0);
        (dot(&by_year, &by_year) + real + self.real_nugget_share * nuggets).sqrt()
    }

    pub fn mean_error(&self) -> f64 {
        self.error(&self.mean_weights, self.field.solved_ones.iter().sum::<f64>().recip())
    }

    /// The stations' weights in the kriged field at each place, which sum to 0.
    fn field_weights(&self, places: &[Place]) -> Matrix {
        let mut weights = product(&self.field.inverse, &self.field.covariances_with(places));
        for place in 0..places.len() {
            let own = weights.col_as_slice_mut(place);
            let total: f64 = own.iter().sum();
            own.iter_mut().zip(&self.mean_weights).for_each(|(w, mean)| *w -= total * mean);
        }
        weights
    }

    /// Corrects the errors of the field that was `kriged` at `places`. The field's error becomes
    /// the standard deviation that the stations' errors alone give its estimate.
    pub fn correct(&self, places: &[Place], kriged: &mut [Kriged]) {
        let batches = places.chunks(PLACES_PER_TASK).zip(kriged.chunks_mut(PLACES_PER_TASK));
        for (places, kriged) in batches.take_while(|_| !parallel::cancelled()) {
            let weights = self.field_weights(places);
            for (place, at) in kriged.iter_mut().enumerate() {
                let own = weights.col_as_slice(place);
                let by_year = columns_dot(&self.shares, own);
                let with_mean = own.iter().zip(&self.mean_weights).map(|(a, b)| a + b);
                at.field_error = dot(&by_year, &by_year).sqrt();
                at.trend_error = self.error(&Vec::from_iter(with_mean), at.trend_error.powi(2));
            }
        }
    }

    /// For each station, one less the p-value of its field, adjusted for testing them all by
    /// Westfall and Young's steps. `kriged` is the corrected field at the stations.
    pub fn joint_probabilities(
        &self,
        kriged: &[Kriged],
        draws: usize,
        seed: Seed,
    ) -> Result<Vec<f64>, Stopped> {
        let (n, years) = (kriged.len(), self.shares.ncols());
        if self.field.parameters.spread == 0.0 {
            return Ok(vec![0.0; n]);
        }
        let sureness = Vec::from_iter(kriged.iter().map(|at| at.field.abs() / at.field_error));
        let mut order = Vec::from_iter(0..n);
        order.sort_by(|&i, &j| sureness[i].total_cmp(&sureness[j]));
        let by_year = product(&self.shares, &self.field_weights(self.field.places));
        // The standard errors rest on these years too, which makes the ratios Student's.
        let freedom = years as f64 - 1.0;
        let chi_squared = ChiSquared::new(freedom).expect("several years");
        let tallies = parallel::map(draws.div_ceil(DRAWS_PER_TASK), |task| {
            let (mut stream, mut below) = (seed.child(task).stream(), vec![0_usize; n]);
            let count = DRAWS_PER_TASK.min(draws - task * DRAWS_PER_TASK);
            let signs = Matrix::from_fn(years, count, |_, _| stream.sample(StandardNormal));
            let noise = product(&by_year, &signs);
            for draw in 0..count {
                let (scale, mut largest) = ((freedom / stream.sample(chi_squared)).sqrt(), 0.0);
                for &i in &order {
                    largest = f64::max(largest, noise[(i, draw)].abs() / kriged[i].field_error);
                    below[i] += usize::from(scale * largest < sureness[i]);
                }
            }
            below
        })?;
        let (mut least, mut probabilities) = (draws, vec![0.0; n]);
        for &i in order.iter().rev() {
            least = least.min(tallies.iter().map(|below| below[i]).sum());
            probabilities[i] = least as f64 / draws as f64;
        }
        Ok(probabilities)
    }
}
