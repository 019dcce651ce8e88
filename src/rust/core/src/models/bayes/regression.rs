//! The posterior of a GEV or Poisson-GP regression.

use nalgebra::DMatrix;

use super::prior::StandardPrior;
use super::{Columns, Maximum, Posterior, Predictive, RegressionPrior, Sampled};
use crate::distributions::Gev;
use crate::models::regression::{Likelihood, Model, Sample, fit};
use crate::optimise::{Minimum, Objective, newton};
use crate::random::{Seed, Stream};
use crate::sampler::{self, Density, Settings, Whitening};
use crate::vector::{exp_in_place, ln_in_place};

/// The mode only centres the sampler, so it may stay clear of the limit of -1.
const LOWEST_MODAL_SHAPE: f64 = -0.9;

#[derive(Clone)]
struct Unnormalised {
    likelihood: Likelihood,
    prior: StandardPrior,
}

impl Objective for Unnormalised {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        self.likelihood.evaluate(x, gradient, hessian) + self.prior.add(x, gradient, Some(hessian))
    }
}

impl Unnormalised {
    /// From a Gumbel distribution about the data, or failing that from the likelihood's maximum.
    fn mode(&mut self, sample: &Sample) -> Minimum {
        let bounds = self.likelihood.bounds(LOWEST_MODAL_SHAPE);
        let origin = vec![0.0; self.likelihood.size()];
        let first = newton(self, &origin, &bounds);
        let Some(Ok(best)) = (!first.converged).then(|| fit(sample)) else { return first };
        let start = self.likelihood.scaling.standard(&best.coefficients);
        let second = newton(self, &start, &bounds);
        if second.value < first.value { second } else { first }
    }
}

#[derive(Clone)]
struct Whitened {
    posterior: Unnormalised,
    whitening: Whitening,
    x: Vec<f64>,
    slope: Vec<f64>,
}

impl Density for Whitened {
    fn dimension(&self) -> usize {
        self.x.len()
    }

    fn log_density(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        let Self { posterior, whitening, x, slope } = self;
        whitening.position(z, x);
        let value =
            posterior.likelihood.value_and_gradient(x, slope) + posterior.prior.add(x, slope, None);
        whitening.gradient(slope, gradient);
        gradient.iter_mut().for_each(|slope| *slope = -*slope);
        -value
    }

    fn has_edges(&self) -> bool {
        true
    }

    fn record(&mut self, z: &[f64], _: &mut Stream, kept: &mut Vec<f64>) {
        self.whitening.position(z, &mut self.x);
        kept.extend(self.posterior.likelihood.scaling.coefficients(&self.x));
    }
}

/// The draws of a sample's coefficients, whose `names` explain a failure. The scale's link must
/// be the log.
pub fn sample_regression(
    sample: &Sample,
    names: &[&str],
    prior: &RegressionPrior,
    settings: &Settings,
    seed: Seed,
) -> Sampled<Posterior> {
    let likelihood = match Likelihood::new(sample) {
        Ok(likelihood) => likelihood,
        Err(failure) => return Ok(Err(failure.explain(names))),
    };
    let (size, prior) = (likelihood.size(), StandardPrior::new(prior, sample, &likelihood));
    let mut posterior = Unnormalised { likelihood, prior };
    let mode = posterior.mode(sample);
    let whitening = Whitening::new(mode.x, &mode.hessian);
    let density = Whitened { posterior, whitening, x: vec![0.0; size], slope: vec![0.0; size] };
    let draws = sampler::sample(&|| Box::new(density.clone()), settings, seed)?;
    Ok(draws.map(|draws| Posterior::new(&draws, size)).map_err(|failure| failure.to_string()))
}

pub struct RegressionDraws<'a> {
    pub model: Model<'a>,
    pub columns: Columns<'a>,
}

impl Predictive for RegressionDraws<'_> {
    fn draws(&self) -> usize {
        self.columns.count
    }

    fn maximum(&self, draw: usize, row: usize) -> Box<dyn Maximum> {
        Box::new(self.model.maximum(row, &self.columns.draw(draw)))
    }
}

/// Whether vector code pays, and loses under 1e-12 to cancellation.
fn suits_vectors(gev: &Gev, values: &[f64]) -> bool {
    values.len() >= 8 && gev.shape.abs() > 1e-3
}

impl Maximum for Gev {
    fn exceedance(&self, y: f64) -> f64 {
        Gev::exceedance(self, y)
    }

    fn levels(&self, values: &mut [f64]) {
        if !suits_vectors(self, values) {
            return values.iter_mut().for_each(|value| *value = self.at_gumbel(*value));
        }
        values.iter_mut().for_each(|value| *value *= self.shape);
        exp_in_place(values);
        let factor = self.scale / self.shape;
        values.iter_mut().for_each(|value| *value = self.location + factor * (*value - 1.0));
    }

    fn log_densities(&self, values: &mut [f64]) {
        if !suits_vectors(self, values) {
            return values.iter_mut().for_each(|value| *value = self.log_density(*value));
        }
        let (factor, power, log_scale) =
            (self.shape / self.scale, -1.0 / self.shape, self.scale.ln());
        values.iter_mut().for_each(|value| *value = 1.0 + factor * (*value - self.location));
        ln_in_place(values);
        let mut rates: Vec<f64> = values.iter().map(|log| power * log).collect();
        exp_in_place(&mut rates);
        for (value, rate) in values.iter_mut().zip(rates) {
            let inside = (power - 1.0) * *value - rate - log_scale;
            *value = if value.is_finite() { inside } else { f64::NEG_INFINITY };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::regression::{Design, Observations};
    use crate::optimise::central_differences;

    #[test]
    fn the_prior_has_the_right_derivatives() {
        let gev = Gev { location: 40.0, scale: 12.0, shape: 0.1 };
        let mut stream = Seed(1).stream();
        let y: Vec<f64> = (0..30).map(|_| gev.draw(&mut stream)).collect();
        let x: Vec<f64> = [1.0; 30].into_iter().chain((1991..2021).map(f64::from)).collect();
        let model = Model { designs: [Design::new(&x, 2, &[0.0]); 3], ..Model::STATIONARY_GEV };
        let sample = Sample { y: &y, observations: Observations::Maxima, model };
        let likelihood = Likelihood::new(&sample).unwrap();
        let prior = StandardPrior::new(&RegressionPrior::default(), &sample, &likelihood);
        let at = [0.2, -0.3, 0.1, 0.4, 0.05, -0.02];
        let (mut gradient, mut hessian) = ([0.0; 6], DMatrix::zeros(6, 6));
        let (mut slope, mut curvature) = (gradient, hessian.clone());
        prior.add(&at, &mut gradient, Some(&mut hessian));
        let value = |x: &[f64]| prior.add(x, &mut [0.0; 6], None);
        central_differences(&value, &at, &[1e-4; 6], &mut slope, &mut curvature);
        assert!(gradient.iter().zip(slope).all(|(a, b)| (a - b).abs() < 1e-6));
        assert!((hessian - curvature).amax() < 1e-4);
    }

    #[test]
    fn vector_and_scalar_gev_functions_agree_inside_and_outside_the_support() {
        for shape in [-0.4, 0.002, 0.5] {
            let gev = Gev { location: 4.0, scale: 1.0, shape };
            let inputs: Vec<f64> = (0..20).map(|i| f64::from(i) / 2.0 + 0.1).collect();
            let (mut levels, mut logs) = (inputs.clone(), inputs.clone());
            gev.levels(&mut levels);
            gev.log_densities(&mut logs);
            for (i, &x) in inputs.iter().enumerate() {
                let log = gev.log_density(x);
                assert!((levels[i] - gev.at_gumbel(x)).abs() < 1e-10);
                assert!(logs[i] == log || (logs[i] / log - 1.0).abs() < 1e-10);
            }
        }
    }
}
