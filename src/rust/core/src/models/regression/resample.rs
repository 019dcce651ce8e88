//! Refits to simulated or resampled maxima.

use rand::RngExt;

use super::{Failure, Fit, Likelihood, Observations, Sample, Search};
use crate::distributions::Gev;
use crate::inference::anderson_darling;
use crate::random::Stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// New maxima from the fitted model, at the same covariates.
    Parametric,
    /// Whole rows, drawn with replacement.
    Cases,
}

pub struct Resampler<'a> {
    sample: Sample<'a>,
    coefficients: &'a [f64],
    fitted: Vec<Gev>,
    likelihood: Likelihood,
}

impl<'a> Resampler<'a> {
    pub fn new(sample: Sample<'a>, coefficients: &'a [f64]) -> Result<Self, Failure> {
        let fitted = (0..sample.y.len()).map(|i| sample.model.maximum(i, coefficients)).collect();
        Ok(Self { sample, coefficients, fitted, likelihood: Likelihood::new(&sample)? })
    }

    fn simulate(&self, stream: &mut Stream) -> Vec<f64> {
        self.fitted.iter().map(|gev| gev.draw(stream)).collect()
    }

    /// Refits, starting from the estimate, after `change` has altered the data.
    pub fn refit_with(&self, change: impl FnOnce(&mut Likelihood)) -> Result<Fit, Failure> {
        let mut likelihood = self.likelihood.clone();
        change(&mut likelihood);
        Search { start: Some(self.coefficients), ..Search::default() }.run(&mut likelihood)
    }

    pub fn refit(&self, scheme: Scheme, stream: &mut Stream) -> Result<Fit, Failure> {
        self.refit_with(|likelihood| match scheme {
            Scheme::Parametric => likelihood.set_response(&self.simulate(stream)),
            Scheme::Cases => {
                let rows = self.fitted.len();
                let mut weights = vec![0.0; rows];
                for _ in 0..rows {
                    let row = stream.random_range(0..rows);
                    weights[row] += self.sample.observations.count_and_exposure(row).0;
                }
                likelihood.set_weights(Observations::WeightedMaxima(&weights));
            }
        })
    }

    fn distance(&self, y: &[f64], coefficients: &[f64]) -> f64 {
        let model = &self.sample.model;
        let common = model.is_constant().then(|| model.maximum(0, coefficients));
        let residual =
            |i: usize| common.unwrap_or_else(|| model.maximum(i, coefficients)).to_gumbel(y[i]);
        anderson_darling(&mut (0..y.len()).map(residual).collect::<Vec<f64>>())
    }

    /// The Anderson-Darling statistic of the fit's residuals.
    pub fn observed_distance(&self) -> f64 {
        self.distance(self.sample.y, self.coefficients)
    }

    /// The same statistic for maxima simulated from the fit, and fitted afresh.
    pub fn simulated_distance(&self, stream: &mut Stream) -> Result<f64, Failure> {
        let y = self.simulate(stream);
        let fit = self.refit_with(|likelihood| likelihood.set_response(&y))?;
        Ok(self.distance(&y, &fit.coefficients))
    }
}
