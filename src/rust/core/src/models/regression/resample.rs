//! Refits to simulated or resampled maxima.

use rand::RngExt;

use super::{Blocks, Copula, Failure, Fit, Likelihood, Observations, Sample, Search};
use crate::distributions::Gev;
use crate::inference::anderson_darling;
use crate::random::Stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// New maxima from the fitted model, at the same covariates.
    Parametric,
    /// Whole rows, drawn with replacement.
    Cases,
    /// Whole blocks, drawn with replacement within this many consecutive strata.
    Blocks { strata: usize },
}

pub struct Resampler<'a> {
    sample: Sample<'a>,
    coefficients: &'a [f64],
    fitted: Vec<Gev>,
    likelihood: Likelihood,
    pooling: Option<(Blocks, Copula)>,
}

fn residuals(fitted: &[Gev], y: &[f64]) -> Vec<f64> {
    fitted.iter().zip(y).map(|(gev, &y)| gev.to_gumbel(y)).collect()
}

impl<'a> Resampler<'a> {
    pub fn new(sample: Sample<'a>, coefficients: &'a [f64]) -> Result<Self, Failure> {
        let fitted = sample.model.maxima(sample.y.len(), coefficients);
        Ok(Self {
            sample,
            coefficients,
            fitted,
            likelihood: Likelihood::new(&sample)?,
            pooling: None,
        })
    }

    /// For pooled sites. Simulated maxima then have the residuals' correlation within blocks.
    pub fn within(mut self, blocks: Option<Blocks>) -> Self {
        let pooling = blocks.map(|blocks| {
            let x = self.likelihood.scaling.standard(self.coefficients);
            let covariances = self.likelihood.covariances(&x, Some(&blocks));
            self.likelihood.design_effect =
                covariances.map_or(f64::INFINITY, |c| c.design_effect.max(1.0));
            let copula = Copula::matching(&residuals(&self.fitted, self.sample.y), &blocks);
            (blocks, copula)
        });
        Self { pooling, ..self }
    }

    /// Makes each refit choose again the starts that the data chose.
    pub fn reopen_starts(&mut self) {
        self.likelihood.reopen_starts();
    }

    fn simulate(&self, stream: &mut Stream) -> Vec<f64> {
        let Some((blocks, copula)) = &self.pooling else {
            return self.fitted.iter().map(|gev| gev.draw(stream)).collect();
        };
        let variates = copula.draw(blocks, stream);
        self.fitted.iter().zip(variates).map(|(gev, variate)| gev.at_gumbel(variate)).collect()
    }

    /// Refits, starting from the estimate, after `change` has altered the data.
    pub fn refit_with(&self, change: impl FnOnce(&mut Likelihood)) -> Result<Fit, Failure> {
        let mut likelihood = self.likelihood.clone();
        change(&mut likelihood);
        self.search(likelihood)
    }

    fn search(&self, mut likelihood: Likelihood) -> Result<Fit, Failure> {
        Search::refit(self.coefficients).run(&mut likelihood)
    }

    pub fn refit(&self, scheme: Scheme, stream: &mut Stream) -> Result<Fit, Failure> {
        match scheme {
            Scheme::Parametric => {
                self.refit_with(|likelihood| likelihood.set_response(&self.simulate(stream)))
            }
            Scheme::Cases => {
                let rows = self.fitted.len();
                let mut weights = vec![0.0; rows];
                for _ in 0..rows {
                    let row = stream.random_range(0..rows);
                    weights[row] += self.sample.observations.count_and_exposure(row).0;
                }
                self.refit_with(|l| l.set_weights(Observations::WeightedMaxima(&weights)))
            }
            Scheme::Blocks { strata } => {
                let (blocks, _) = self.pooling.as_ref().expect("the scheme needs blocks");
                self.search(self.likelihood.resampled(&blocks.resample(strata, stream)))
            }
        }
    }

    fn distance(&self, y: &[f64], coefficients: &[f64]) -> f64 {
        anderson_darling(&mut residuals(&self.sample.model.maxima(y.len(), coefficients), y))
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
