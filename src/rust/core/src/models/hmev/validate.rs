//! Fitting the models to some years of a record and scoring them on others (section 4.2).

use rand::seq::SliceRandom;

use super::{DAYS, Hmev, HmevDraws, Integration, Parent, Prior, Record};
use crate::inference::sorted_quantile;
use crate::models::bayes::{
    Posterior, Predictive, RegressionDraws, RegressionPrior, Sampled, Scores, Scoring,
    sample_regression,
};
use crate::models::regression::{Family, Model, Observations, Sample};
use crate::parallel::Stopped;
use crate::random::Seed;
use crate::sampler::Settings;

/// The Poisson-GP threshold, as a quantile of the training events.
const THRESHOLD_QUANTILE: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Competitor {
    Hmev,
    Gev,
    Pot,
}

pub struct Comparison {
    pub parent: Parent,
    pub prior: Prior,
    /// The years in the paper's Monte Carlo for the annual maximum; `None` for quadrature.
    pub future_years: Option<usize>,
    pub settings: Settings,
    /// In place of that in `settings`, for the GEV and the Poisson-GP.
    pub regression_accept: f64,
    pub scoring: Scoring,
}

/// One model's results on one split.
pub struct Trial {
    /// On the training years, then on the test years.
    pub scores: Vec<Scores>,
    pub greatest_rhat: f64,
    pub least_ess: f64,
    pub divergent: usize,
}

impl Record<'_> {
    /// `train` years at random, and the maxima of `test` others; `None` if there are too few.
    pub fn split(&self, train: usize, test: usize, seed: Seed) -> Option<(Self, Vec<f64>)> {
        let mut years = self.years.clone();
        years.shuffle(&mut seed.stream());
        let maxima = years.get(train..train + test)?.iter().map(|year| year.maximum).collect();
        years.truncate(train);
        Some((Self { years, ..*self }, maxima))
    }

    fn maxima(&self) -> Vec<f64> {
        self.years.iter().map(|year| year.maximum).collect()
    }
}

impl Comparison {
    fn trial(
        &self,
        posterior: &Posterior,
        model: &dyn Predictive,
        maxima: [&[f64]; 2],
    ) -> Result<Trial, Stopped> {
        let diagnostics = || posterior.diagnostics.iter();
        Ok(Trial {
            scores: self.scoring.score_sets(model, &maxima, 0)?,
            greatest_rhat: diagnostics().map(|one| one.rhat).fold(f64::NAN, f64::max),
            least_ess: diagnostics()
                .map(|one| one.ess_bulk.min(one.ess_tail))
                .fold(f64::NAN, f64::min),
            divergent: posterior.divergent,
        })
    }

    fn hmev(&self, record: &Record, maxima: [&[f64]; 2], seed: Seed) -> Sampled<Trial> {
        let sampled = Hmev::new(record, self.parent, self.prior, &[])
            .map_or_else(|why| Ok(Err(why)), |model| model.sample(&self.settings, seed.child(0)))?;
        let fit = match sampled {
            Ok(fit) => fit,
            Err(why) => return Ok(Err(why)),
        };
        let by_years = |years| Integration::MonteCarlo { years, seed: seed.child(1) };
        let draws = HmevDraws {
            parent: self.parent,
            threshold: record.threshold,
            columns: fit.posterior.columns(),
            design: record.design,
            centre: &fit.centre,
            integration: self.future_years.map_or(Integration::Quadrature, by_years),
        };
        self.trial(&fit.posterior, &draws, maxima).map(Ok)
    }

    fn regression(&self, sample: &Sample, maxima: [&[f64]; 2], seed: Seed) -> Sampled<Trial> {
        let settings = Settings { target_accept: self.regression_accept, ..self.settings };
        match sample_regression(sample, &[], &RegressionPrior::default(), &settings, seed)? {
            Ok(posterior) => {
                let draws = RegressionDraws { model: sample.model, columns: posterior.columns() };
                self.trial(&posterior, &draws, maxima).map(Ok)
            }
            Err(why) => Ok(Err(why)),
        }
    }

    fn pot(&self, record: &Record, maxima: [&[f64]; 2], seed: Seed) -> Sampled<Trial> {
        let mut y: Vec<f64> = record.excesses().map(|excess| record.threshold + excess).collect();
        y.sort_unstable_by(f64::total_cmp);
        let threshold = sorted_quantile(&y, THRESHOLD_QUANTILE);
        y.retain(|&amount| amount > threshold * (1.0 + 1e-9));
        let (mut count, mut exposure) = (vec![1.0; y.len()], vec![0.0; y.len()]);
        y.push(threshold);
        count.push(0.0);
        exposure.push(record.years.iter().map(|year| year.trials / DAYS as f64).sum());
        let observations = Observations::Exceedances { count: &count, exposure: &exposure };
        let model = Model { family: Family::Rate { threshold }, ..Model::STATIONARY_GEV };
        self.regression(&Sample { y: &y, observations, model }, maxima, seed)
    }

    /// Fits `record`, which has no covariates, and scores the fit on it and on the maxima `test`.
    pub fn run(
        &self,
        competitor: Competitor,
        record: &Record,
        test: &[f64],
        seed: Seed,
    ) -> Sampled<Trial> {
        let train = record.maxima();
        let maxima = [train.as_slice(), test];
        match competitor {
            Competitor::Hmev => self.hmev(record, maxima, seed),
            Competitor::Pot => self.pot(record, maxima, seed),
            Competitor::Gev => {
                let (observations, model) = (Observations::Maxima, Model::STATIONARY_GEV);
                self.regression(&Sample { y: &train, observations, model }, maxima, seed)
            }
        }
    }
}
