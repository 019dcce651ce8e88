//! The likelihood-ratio test of one pooled model within another, on replicates of the smaller.

use nalgebra::{DMatrix, DVector};

use super::{Blocks, Likelihood, Resampler, Sample, Search};
use crate::parallel::{self, Stopped};
use crate::random::Seed;

/// A test ends once so many replicates reach the observed statistic (Besag and Clifford 1991).
const ENOUGH_AS_LARGE: usize = 20;

/// It also ends once this many lie so far below that more could not change the verdict.
const FEWEST_TO_EXTRAPOLATE: usize = 96;
const BEYOND_DOUBT: f64 = 1e-7;

const BATCH: usize = 16;

/// The smaller model's coefficients `b` are the larger's `map * b + shift`.
pub struct Embedding {
    map: DMatrix<f64>,
    shift: DVector<f64>,
}

impl Embedding {
    /// `map` is by columns.
    pub fn new(map: &[f64], shift: &[f64]) -> Self {
        let map = DMatrix::from_column_slice(shift.len(), map.len() / shift.len(), map);
        Self { map, shift: DVector::from_column_slice(shift) }
    }

    fn apply(&self, coefficients: &[f64]) -> Vec<f64> {
        (&self.map * DVector::from_column_slice(coefficients) + &self.shift).data.into()
    }
}

pub struct Nested<'a> {
    smaller: Resampler<'a>,
    seed: Seed,
    larger: Likelihood,
    blocks: &'a Blocks,
    embedding: &'a Embedding,
    /// A point of the smaller model, and an orthonormal column for each direction that leaves it,
    /// in the larger's standardised parameters.
    origin: DVector<f64>,
    contrasts: DMatrix<f64>,
}

impl<'a> Nested<'a> {
    /// `coefficients` are the smaller model's estimate.
    pub fn new(
        [smaller, larger]: [Sample<'a>; 2],
        coefficients: &'a [f64],
        blocks: &'a Blocks,
        embedding: &'a Embedding,
    ) -> Option<Self> {
        let smaller = Resampler::new(smaller, coefficients).ok()?.within(Some(blocks.clone()));
        let mut larger = Likelihood::new(&larger).ok()?;
        larger.design_effect = smaller.likelihood.design_effect;
        let embedded = |axis: Option<usize>| {
            let x = Vec::from_iter((0..coefficients.len()).map(|j| f64::from(Some(j) == axis)));
            let own = smaller.likelihood.scaling.coefficients(&x);
            DVector::from_vec(larger.scaling.standard(&embedding.apply(&own)))
        };
        let origin = embedded(None);
        let axes = (0..coefficients.len()).map(|j| (embedded(Some(j)) - &origin).normalize());
        let within = DMatrix::from_columns(&axes.collect::<Vec<_>>());
        let spectrum = (&within * within.transpose()).try_symmetric_eigen(f64::EPSILON, 0)?;
        let mut order = Vec::from_iter(0..origin.len());
        order.sort_by(|&i, &j| spectrum.eigenvalues[i].total_cmp(&spectrum.eigenvalues[j]));
        let outside = &order[..origin.len() - coefficients.len()];
        let contrasts = spectrum.eigenvectors.select_columns(outside);
        let (smaller, seed) = smaller.seeded_by_data();
        Some(Self { smaller, seed, larger, blocks, embedding, origin, contrasts })
    }

    /// Chandler and Bate's statistic: the deviance times the ratio of the Wald statistics under the
    /// sandwich and under the inverse information.
    fn simulated_statistic(&self, index: usize) -> Option<f64> {
        let y = self.smaller.simulate(&mut self.seed.child(index).stream());
        let null = self.smaller.refit_with(|likelihood| likelihood.set_response(&y)).ok()?;
        let mut larger = self.larger.clone();
        larger.set_response(&y);
        let fit = Search::refit(&self.embedding.apply(&null.coefficients)).run(&mut larger).ok()?;
        let x = larger.scaling.standard(&fit.coefficients);
        let covariances = larger.covariances(&x, Some(self.blocks))?;
        let tests_held =
            larger.weights_at_limit(&x).iter().any(|&j| self.contrasts.row(j).norm() > 1e-6);
        let distance = self.contrasts.tr_mul(&(DVector::from_vec(x) - &self.origin));
        let wald = |covariance: &DMatrix<f64>| {
            let spread = self.contrasts.tr_mul(&(covariance * &self.contrasts));
            Some(spread.cholesky()?.solve(&distance).dot(&distance))
        };
        let factor = match tests_held {
            true => covariances.design_effect.recip(),
            false => wald(&covariances.actual)? / wald(&covariances.naive)?,
        };
        Some(2.0 * (fit.log_likelihood - null.log_likelihood) * factor)
    }

    /// From at most `most` replicates; NaN if over half of them cannot be fitted.
    pub fn p_value(&self, observed: f64, most: usize) -> Result<f64, Stopped> {
        let (mut as_large, mut statistics) = (0, Vec::new());
        for first in (0..most).step_by(BATCH) {
            let batch = BATCH.min(most - first);
            let found = parallel::map(batch, |k| self.simulated_statistic(first + k))?;
            for statistic in found.into_iter().flatten() {
                statistics.push(statistic);
                as_large += usize::from(statistic >= observed);
                if as_large == ENOUGH_AS_LARGE {
                    return Ok(as_large as f64 / statistics.len() as f64);
                }
            }
            if as_large == 0 && statistics.len() >= FEWEST_TO_EXTRAPOLATE {
                let p_value = extrapolated(statistics.clone(), observed);
                if p_value < BEYOND_DOUBT {
                    return Ok(p_value);
                }
            }
        }
        if 2 * statistics.len() < most {
            return Ok(f64::NAN);
        }
        let counted = (as_large + 1) as f64 / (statistics.len() + 1) as f64;
        Ok(if as_large > 0 { counted } else { extrapolated(statistics, observed) })
    }
}

/// The p-value beyond the largest statistic, if their top twentieth is exponential. A correction
/// for many starts would otherwise leave no result significant. It is the predictive chance, which
/// allows for the error in the exponential's mean: from a few values, that may be far too small.
fn extrapolated(mut statistics: Vec<f64>, observed: f64) -> f64 {
    statistics.sort_unstable_by(|a, b| b.total_cmp(a));
    let top = (statistics.len() / 20).max(5);
    let excesses = statistics[..top].iter().map(|x| x - statistics[top]).sum::<f64>();
    let beyond = (1.0 + (observed - statistics[top]) / excesses).powi(-(top as i32));
    ((top + 1) as f64 * beyond).min(1.0) / (statistics.len() + 1) as f64
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::Exp1;

    use super::*;

    #[test]
    fn extrapolation_is_right_on_average_and_never_beyond_doubt_by_chance() {
        let (observed, mut stream) = (7.0_f64, Seed(1).stream());
        let mut drawn = |count| Vec::from_iter((0..count).map(|_| stream.sample::<f64, _>(Exp1)));
        let p_values =
            Vec::from_iter((0..4000).map(|_| extrapolated(drawn(FEWEST_TO_EXTRAPOLATE), observed)));
        assert!(p_values.iter().all(|&p| p > BEYOND_DOUBT));
        let far = Vec::from_iter((0..400).map(|_| extrapolated(drawn(9999), 12.0).ln()));
        assert!((far.iter().sum::<f64>() / 400.0 + 12.0).abs() < 0.2);
    }
}
