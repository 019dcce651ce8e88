//! Refits to simulated or resampled maxima.

use rand::RngExt;

use super::{
    Blocks, Copula, Drawn, Failure, Fit, Likelihood, Observations, Sample, Search, Strata,
};
use crate::distributions::Gev;
use crate::inference::anderson_darling;
use crate::random::{Seed, Stream};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// New maxima from the fitted model, at the same covariates.
    Parametric,
    /// Whole rows, drawn with replacement.
    Cases,
    /// Whole blocks, drawn with replacement within strata.
    Blocks(Strata),
}

pub struct Resampler<'a> {
    pub(super) sample: Sample<'a>,
    coefficients: &'a [f64],
    pub(super) fitted: Vec<Gev>,
    pub(super) likelihood: Likelihood,
    pub(super) pooling: Option<(Blocks, Copula)>,
    /// The rows in the order in which they take their random numbers, if not their own.
    order: Option<Vec<usize>>,
}

pub(super) fn residuals(fitted: &[Gev], y: &[f64]) -> Vec<f64> {
    fitted.iter().zip(y).map(|(gev, &y)| gev.to_gumbel(y)).collect()
}

/// The positions of `values` in rising order, with ties in that of their `key`.
pub(super) fn rising(values: &[f64], key: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut order = Vec::from_iter(0..values.len());
    order.sort_by(|&i, &j| values[i].total_cmp(&values[j]).then(key(i).cmp(&key(j))));
    order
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
            order: None,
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

    /// Deals the random numbers by the size of the maxima, and gives a seed that their order
    /// fixes. The same data then have the same replicates in any unit and any order of the rows.
    pub fn seeded_by_data(mut self) -> (Self, Seed) {
        let Some((blocks, _)) = &self.pooling else {
            let order = rising(self.sample.y, |row| row);
            let seed = order.iter().fold(Seed(0), |seed, &row| seed.child(row));
            return (self, seed);
        };
        let order = rising(self.sample.y, |row| blocks.of_rows()[row]);
        let seed = order.iter().fold(Seed(0), |seed, &row| seed.child(blocks.of_rows()[row]));
        self.order = Some(order);
        (self, seed)
    }

    pub(super) fn simulate(&self, stream: &mut Stream) -> Vec<f64> {
        let Some((blocks, copula)) = &self.pooling else {
            return self.fitted.iter().map(|gev| gev.draw(stream)).collect();
        };
        let Some(order) = &self.order else { return self.at_gumbel(&copula.draw(blocks, stream)) };
        let mut variates = vec![0.0; order.len()];
        let drawn = copula.draw(&blocks.on_rows(order), stream);
        order.iter().zip(drawn).for_each(|(&row, variate)| variates[row] = variate);
        self.at_gumbel(&variates)
    }

    /// The maxima that have these residuals under the fit.
    pub(super) fn at_gumbel(&self, variates: &[f64]) -> Vec<f64> {
        self.fitted.iter().zip(variates).map(|(gev, &variate)| gev.at_gumbel(variate)).collect()
    }

    /// Refits, starting from the estimate, after `change` has altered the data.
    pub fn refit_with(&self, change: impl FnOnce(&mut Likelihood)) -> Result<Fit, Failure> {
        let mut likelihood = self.likelihood.clone();
        change(&mut likelihood);
        self.search(likelihood)
    }

    pub(super) fn search(&self, mut likelihood: Likelihood) -> Result<Fit, Failure> {
        Search::refit(self.coefficients).run(&mut likelihood)
    }

    pub fn draw(&self, scheme: Scheme, stream: &mut Stream) -> Drawn {
        let blocks = self.pooling.as_ref().map(|(blocks, _)| blocks);
        if let Scheme::Blocks(strata) = scheme {
            let blocks = blocks.expect("the scheme needs blocks");
            let (weights, copies) = blocks.resample(strata, stream);
            let likelihood = self.likelihood.resampled(&weights);
            return Drawn { likelihood, blocks: Some(blocks.resampled(copies)) };
        }
        let mut likelihood = self.likelihood.clone();
        if scheme == Scheme::Parametric {
            likelihood.set_response(&self.simulate(stream));
        } else {
            let rows = self.fitted.len();
            let mut weights = vec![0.0; rows];
            for _ in 0..rows {
                let row = stream.random_range(0..rows);
                weights[row] += self.sample.observations.count_and_exposure(row).0;
            }
            likelihood.set_weights(Observations::WeightedMaxima(&weights));
        }
        Drawn { likelihood, blocks: blocks.cloned() }
    }

    pub fn refit(&self, scheme: Scheme, stream: &mut Stream) -> Result<Fit, Failure> {
        self.search(self.draw(scheme, stream).likelihood)
    }

    fn distance(&self, y: &[f64], coefficients: &[f64]) -> f64 {
        anderson_darling(&mut residuals(&self.sample.model.maxima(y.len(), coefficients), y))
    }

    /// The Anderson-Darling statistic of the fit's residuals.
    pub fn observed_distance(&self) -> f64 {
        self.distance(self.sample.y, self.coefficients)
    }

    /// The same statistic for other maxima at the same covariates, fitted afresh.
    pub(super) fn refitted_distance(&self, y: &[f64]) -> Result<f64, Failure> {
        let fit = self.refit_with(|likelihood| likelihood.set_response(y))?;
        Ok(self.distance(y, &fit.coefficients))
    }

    pub fn simulated_distance(&self, stream: &mut Stream) -> Result<f64, Failure> {
        self.refitted_distance(&self.simulate(stream))
    }
}
