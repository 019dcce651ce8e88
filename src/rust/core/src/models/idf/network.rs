//! Gauges that share some parameters, and each have their own values of the rest.

use nalgebra::{DMatrix, DVector};

use super::{Estimate, Record, SCALE_EXPONENT, Settings, fit};
use crate::optimise::Objective;
use crate::parallel::map;

/// As an [`Objective`], the gauges' summed negative log-likelihood in the shared parameters.
pub struct Network<'a> {
    pub gauges: Vec<&'a (Record, Settings)>,
    /// Positions of the parameters, which every gauge's settings hold.
    pub shared: &'a [usize],
}

/// The likelihood at given shared parameters, once each gauge's own have adjusted.
pub struct Adjusted {
    pub log_likelihood: f64,
    /// Of the negative log-likelihood.
    pub gradient: DVector<f64>,
    pub information: DMatrix<f64>,
    /// The change in every parameter with each shared one: a mean over the gauges that estimate it.
    pub following: DMatrix<f64>,
}

fn own_parameters(settings: &Settings) -> Vec<usize> {
    let is_own = |&j: &usize| j != SCALE_EXPONENT || settings.multiscaling;
    (0..settings.held.len()).filter(|&j| settings.held[j].is_nan()).filter(is_own).collect()
}

impl Network<'_> {
    /// The shared parameters as the gauges' settings hold them.
    pub fn held(&self) -> Vec<f64> {
        self.shared.iter().map(|&j| self.gauges[0].1.held[j]).collect()
    }

    fn fit_gauge(&self, gauge: usize, values: &[f64]) -> Option<Estimate> {
        let (record, mut settings) = (&self.gauges[gauge].0, self.gauges[gauge].1.clone());
        self.shared.iter().zip(values).for_each(|(&j, &value)| settings.held[j] = value);
        fit(record, &settings).ok()
    }

    /// `None` if a gauge cannot be fitted at these `values`.
    pub fn adjusted(&self, values: &[f64]) -> Option<Adjusted> {
        let (size, count) = (self.gauges[0].1.held.len(), self.shared.len());
        let mut sum = Adjusted {
            log_likelihood: 0.0,
            gradient: DVector::zeros(count),
            information: DMatrix::zeros(count, count),
            following: DMatrix::zeros(size, count),
        };
        let mut estimating = vec![0.0_f64; size];
        let estimates = map(self.gauges.len(), |gauge| self.fit_gauge(gauge, values)).ok()?;
        for (estimate, (_, settings)) in estimates.into_iter().zip(&self.gauges) {
            let (estimate, own) = (estimate?, own_parameters(settings));
            let part = |rows: &[usize], columns: &[usize]| {
                estimate.hessian.select_rows(rows).select_columns(columns)
            };
            let change = -part(&own, &own).lu().solve(&part(&own, self.shared))?;
            sum.log_likelihood += estimate.log_likelihood;
            sum.gradient += DVector::from_fn(count, |k, _| estimate.gradient[self.shared[k]]);
            sum.information += part(self.shared, self.shared) + part(self.shared, &own) * &change;
            for (&j, row) in own.iter().zip(change.row_iter()) {
                sum.following.set_row(j, &(sum.following.row(j) + row));
                estimating[j] += 1.0;
            }
        }
        for (mut row, gauges) in sum.following.row_iter_mut().zip(estimating) {
            row /= gauges.max(1.0);
        }
        self.shared.iter().enumerate().for_each(|(k, &j)| sum.following[(j, k)] = 1.0);
        Some(sum)
    }
}

impl Objective for Network<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let Some(found) = self.adjusted(x) else { return f64::INFINITY };
        gradient.copy_from_slice(found.gradient.as_slice());
        *hessian = found.information;
        -found.log_likelihood
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distributions::gumbel_variate;
    use crate::models::idf::{Curve, EXPONENT, OFFSET, SHAPE, Shape};

    fn gauge(size: f64, exponent: f64) -> (Record, Settings) {
        let parameters = [size, -1.2, 0.1, exponent, 0.3, exponent, 0.0];
        let curve = Curve { parameters, reference: 2.0 };
        let hours: Vec<f64> = [0.25, 1.0, 6.0, 24.0].into_iter().flat_map(|at| [at; 20]).collect();
        let blocks: Vec<i32> = (0..80).map(|row| row % 20).collect();
        let variate = |row: usize| gumbel_variate(((row * 37 % 80) as f64 + 0.5) / 80.0);
        let depths: Vec<f64> = (0..80).map(|row| curve.depth(hours[row], variate(row))).collect();
        let held = vec![f64::NAN, f64::NAN, 0.05, f64::NAN, 0.2, f64::NAN, 0.0];
        let settings =
            Settings { reference: 2.0, multiscaling: false, shape: Shape::Likelihood, held };
        (Record::new(&depths, &hours, &blocks, 0, |_, _| 0.0), settings)
    }

    #[test]
    fn derivatives_match_differences_of_refits() {
        let gauges = [gauge(3.0, 0.7), gauge(3.5, 0.8)];
        let network = Network { gauges: gauges.iter().collect(), shared: &[SHAPE, OFFSET] };
        let found = network.adjusted(&network.held()).unwrap();
        for k in 0..2 {
            let ends = [1e-3, -1e-3].map(|step| {
                let mut values = network.held();
                values[k] += step;
                let exponent = |at| network.fit_gauge(at, &values).unwrap().parameters[EXPONENT];
                (network.adjusted(&values).unwrap(), (exponent(0) + exponent(1)) / 2.0)
            });
            let [(up, exponent_up), (down, exponent_down)] = ends;
            let close = |difference: f64, derivative: f64| {
                (difference / 2e-3 - derivative).abs() < 1e-3 * (1.0 + derivative.abs())
            };
            assert!(close(down.log_likelihood - up.log_likelihood, found.gradient[k]));
            assert!(close(exponent_up - exponent_down, found.following[(EXPONENT, k)]));
            for j in 0..2 {
                assert!(close(up.gradient[j] - down.gradient[j], found.information[(j, k)]));
            }
        }
    }
}
