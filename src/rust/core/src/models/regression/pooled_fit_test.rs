//! The null distribution of the Anderson-Darling statistic of pooled sites.
//!
//! It depends on how the largest maxima of a block go together, which a few dozen blocks show
//! poorly. A copula may be the wrong one, and resampled blocks lack the storms that were not seen.
//! Either alone rejects too often, but seldom on the same data, so replicates are of both kinds.

use rand::RngExt;

use super::resample::{residuals, rising};
use super::{Blocks, Copula, Failure, Resampler, Strata};
use crate::distributions::gumbel_variate;
use crate::inference::anderson_darling;
use crate::random::Stream;

pub struct PooledNull<'a> {
    resampler: &'a Resampler<'a>,
    blocks: &'a Blocks,
    copula: Copula,
    /// Maxima with the ranks of the residuals and exactly the fitted distribution.
    conforming: Vec<f64>,
}

impl<'a> PooledNull<'a> {
    /// `None` unless the sites are pooled.
    pub fn new(resampler: &'a Resampler<'a>) -> Option<Self> {
        let (blocks, _) = resampler.pooling.as_ref()?;
        let order = rising(&residuals(&resampler.fitted, resampler.sample.y), |row| row);
        let mut variates = vec![0.0; order.len()];
        for (above, &row) in order.iter().rev().enumerate() {
            variates[row] = gumbel_variate((above + 1) as f64 / (order.len() + 1) as f64);
        }
        let (copula, conforming) =
            (Copula::closest(&variates, blocks), resampler.at_gumbel(&variates));
        Some(Self { resampler, blocks, copula, conforming })
    }

    pub fn distance(&self, stream: &mut Stream) -> Result<f64, Failure> {
        let Self { resampler, blocks, copula, conforming } = self;
        if stream.random() {
            return resampler.refitted_distance(&resampler.at_gumbel(&copula.draw(blocks, stream)));
        }
        let (weights, copies) = blocks.resample(Strata { count: 1, keeps_variance: true }, stream);
        let mut likelihood = resampler.likelihood.clone();
        likelihood.set_response(conforming);
        let fit = resampler.search(likelihood.resampled(&weights))?;
        let refitted = resampler.sample.model.maxima(conforming.len(), &fit.coefficients);
        let each = residuals(&refitted, conforming).into_iter().zip(blocks.of_rows());
        let taken =
            each.flat_map(|(value, &block)| std::iter::repeat_n(value, copies[block] as usize));
        let count = blocks.count() as f64;
        Ok(anderson_darling(&mut Vec::from_iter(taken)) * count / (count - 1.0))
    }
}
