//! The Gaussian negative log-likelihood, in the mean and the logs of the other four parameters.
//!
//! With covariance V, its inverse A, a = A (y - mean), and subscripts for derivatives,
//!
//! ```text
//! gradient  tr((A - a a') V_j) / 2
//! Hessian   tr((A - a a') V_jk) / 2 - tr(A V_j A V_k) / 2 + (V_j a)' A (V_k a)
//! ```

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::correlation::{Pairs, Tables};
use super::dense::{Cholesky, Matrix, columns_dot, dot, product};
use super::{Parameters, Stations};
use crate::optimise::Objective;
use crate::parallel;

pub const MEAN: usize = 0;
pub const SMOOTHNESS: usize = 1;
pub const RANGE: usize = 2;
pub const SPREAD: usize = 3;
pub const NUGGET: usize = 4;

pub fn parameters_at(x: &[f64]) -> Parameters {
    Parameters::from_array(std::array::from_fn(|j| if j == MEAN { x[j] } else { x[j].exp() }))
}

pub struct Likelihood<'a> {
    pub stations: Stations<'a>,
    pairs: Pairs,
}

impl<'a> Likelihood<'a> {
    pub fn new(stations: Stations<'a>) -> Self {
        Self { stations, pairs: Pairs::within(stations.places) }
    }

    pub fn nugget_variances(&self, nugget: f64) -> Vec<f64> {
        self.stations.errors.iter().map(|error| (nugget * error).powi(2)).collect()
    }

    pub fn tables(&self, smoothness: f64, range: f64) -> Tables {
        self.pairs.tables(smoothness, range)
    }

    pub fn factor(&self, tables: &Tables, spread: f64, nugget: f64) -> Option<Cholesky> {
        let mut covariance = self.pairs.matrix(&tables.value, spread * spread);
        for (i, variance) in self.nugget_variances(nugget).into_iter().enumerate() {
            covariance[(i, i)] += variance;
        }
        Cholesky::new(covariance)
    }

    /// The least value over the mean and the nugget, with those two, where the spread is `ratio`
    /// times the nugget.
    pub fn concentrated(&self, tables: &Tables, ratio: f64) -> Option<[f64; 3]> {
        let factor = self.factor(tables, ratio, 1.0)?;
        let y = factor.whiten(self.stations.y.to_vec());
        Some(least_squares(&y, &factor.whiten(vec![1.0; y.len()]), factor.log_determinant()))
    }

    /// The same without a field.
    pub fn without_field(&self) -> [f64; 3] {
        let Stations { y, errors, .. } = self.stations;
        let ones: Vec<f64> = errors.iter().map(|error| 1.0 / error).collect();
        let y: Vec<f64> = y.iter().zip(errors).map(|(y, error)| y / error).collect();
        least_squares(&y, &ones, errors.iter().map(|error| 2.0 * error.ln()).sum())
    }
}

fn least_squares(y: &[f64], ones: &[f64], log_determinant: f64) -> [f64; 3] {
    let (mean, n) = (dot(y, ones) / dot(ones, ones), y.len() as f64);
    let variance = y.iter().zip(ones).map(|(y, one)| (y - mean * one).powi(2)).sum::<f64>() / n;
    [(log_determinant + n * (TAU * variance).ln() + n) / 2.0, mean, variance.sqrt()]
}

/// tr(A V_j A V_k) for the four covariance parameters, given A V_j for the first two.
fn traces(inverse: &Matrix, products: [&Matrix; 2], nuggets: &[f64]) -> [[f64; 4]; 4] {
    let entries = |i: usize, j: usize| {
        let by_nugget = 2.0 * inverse[(i, j)] * nuggets[j];
        let by_spread = if i == j { 2.0 } else { 0.0 } - by_nugget;
        [products[0][(i, j)], products[1][(i, j)], by_spread, by_nugget]
    };
    let mut totals = [[0.0; 4]; 4];
    for j in 0..nuggets.len() {
        for i in 0..nuggets.len() {
            let (own, mirrored) = (entries(i, j), entries(j, i));
            (0..4).for_each(|k| (0..4).for_each(|l| totals[k][l] += own[k] * mirrored[l]));
        }
    }
    totals
}

impl Objective for Likelihood<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let Parameters { mean, smoothness, range, spread, nugget } = parameters_at(x);
        let tables = self.tables(smoothness, range);
        let Some(factor) = self.factor(&tables, spread, nugget) else { return f64::INFINITY };
        let (inverse, nuggets) = (factor.inverse(), self.nugget_variances(nugget));
        let residuals: Vec<f64> = self.stations.y.iter().map(|y| y - mean).collect();
        let (a, n, variance) =
            (columns_dot(&inverse, &residuals), residuals.len(), spread * spread);
        let Ok(slopes) = parallel::map(2, |k| {
            let slope = self.pairs.matrix(&tables.first[k], variance);
            (product(&inverse, &slope), columns_dot(&slope, &a))
        }) else {
            return f64::INFINITY;
        };

        let misfit = |i: usize, j: usize| (inverse[(i, j)] - a[i] * a[j]) / 2.0;
        let weights = self.pairs.node_weights(misfit);
        let against = |table: &[f64]| variance * dot(&weights, table);
        gradient.copy_from_slice(&[
            -a.iter().sum::<f64>(),
            against(&tables.first[0]),
            against(&tables.first[1]),
            2.0 * against(&tables.value),
            (0..n).map(|i| 2.0 * misfit(i, i) * nuggets[i]).sum(),
        ]);

        hessian.fill(0.0);
        hessian[(SMOOTHNESS, SMOOTHNESS)] = against(&tables.second[0]);
        hessian[(RANGE, SMOOTHNESS)] = against(&tables.second[1]);
        hessian[(RANGE, RANGE)] = against(&tables.second[2]);
        (SMOOTHNESS..=SPREAD).for_each(|k| hessian[(SPREAD, k)] = 2.0 * gradient[k]);
        hessian[(NUGGET, NUGGET)] = 2.0 * gradient[NUGGET];
        let by_nugget: Vec<f64> = (0..n).map(|i| 2.0 * nuggets[i] * a[i]).collect();
        let by_spread: Vec<f64> = (0..n).map(|i| 2.0 * residuals[i] - by_nugget[i]).collect();
        let pulls = [&vec![1.0; n], &slopes[0].1, &slopes[1].1, &by_spread, &by_nugget];
        let traces = traces(&inverse, [&slopes[0].0, &slopes[1].0], &nuggets);
        for j in MEAN..=NUGGET {
            let solved = columns_dot(&inverse, pulls[j]);
            for k in MEAN..=j {
                let trace = if k == MEAN { 0.0 } else { traces[j - 1][k - 1] };
                hessian[(j, k)] += dot(&solved, pulls[k]) - trace / 2.0;
            }
        }
        hessian.fill_upper_triangle_with_lower_triangle();
        parallel::advance(1);
        (factor.log_determinant() + dot(&a, &residuals) + n as f64 * TAU.ln()) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_differences() {
        let wave = |step: f64| (0..30).map(move |i| (step * f64::from(i)).sin());
        let mut places: Vec<_> = wave(1.3).zip(wave(2.9)).map(|(x, y)| [x, 40.0 + y]).collect();
        places[7] = places[3];
        let y: Vec<f64> = wave(0.7).collect();
        let errors: Vec<f64> = wave(5.1).map(|x| 0.6 + 0.3 * x).collect();
        let mut likelihood = Likelihood::new(Stations { y: &y, errors: &errors, places: &places });
        let mut at = |x: [f64; 5]| {
            let (mut gradient, mut hessian) = ([0.0; 5], DMatrix::zeros(5, 5));
            (likelihood.evaluate(&x, &mut gradient, &mut hessian), gradient, hessian)
        };
        let x = [0.2, 0.3, 4.5, -0.5, 0.1];
        let (_, gradient, hessian) = at(x);
        for j in 0..5 {
            let [up, down] = [1e-5, -1e-5]
                .map(|step| at(std::array::from_fn(|k| x[k] + if k == j { step } else { 0.0 })));
            assert!(((up.0 - down.0) / 2e-5 - gradient[j]).abs() < 1e-6);
            for k in 0..5 {
                assert!(((up.1[k] - down.1[k]) / 2e-5 - hessian[(j, k)]).abs() < 1e-6);
            }
        }
    }
}
