//! What `fevd()` adds to the regression: L-moments, priors, a Metropolis sampler, and simulation
//! of the threshold models. The likelihood and its search are those of `models::regression`.

mod clusters;
mod criterion;
mod inference;
mod metropolis;
mod moments;
mod prior;
mod quantity;
mod rate;
mod simulate;

pub use clusters::{Clusters, ExtremalIndex, extremal_index, resampled_rows};
pub use criterion::Criterion;
pub use inference::Inference;
pub use metropolis::{Chain, Posterior, Proposal};
pub use moments::{Moments, constant_coefficients, moment_estimate};
pub use prior::{ShapePrior, normal_log_prior};
pub use quantity::Quantity;
pub use rate::Rate;
pub use simulate::Simulator;

use super::regression::{LEADING, Observations, Sample};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// GEV or Gumbel.
    Maxima,
    /// GP or exponential: the threshold is the offset of a leading design without columns.
    Excesses,
    PointProcess,
}

impl Kind {
    fn of(sample: &Sample) -> Self {
        match (sample.observations, sample.model.designs[LEADING].columns()) {
            (Observations::Exceedances { .. }, 0) => Self::Excesses,
            (Observations::Exceedances { .. }, _) => Self::PointProcess,
            _ => Self::Maxima,
        }
    }
}
