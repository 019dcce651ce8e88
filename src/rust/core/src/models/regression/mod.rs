//! Extreme value regression: three linear predictors on the likelihood of `crate::likelihood`.
//!
//! A [`Sample`] is the user's data. [`Likelihood`] is its standardised form, on which the
//! optimiser works; its parameters are called `x`, and the user's are `coefficients`.

mod basis;
mod blocks;
mod chain_rule;
mod copula;
mod design;
mod failure;
mod fit;
mod mixing;
#[cfg(test)]
mod mixing_tests;
mod objective;
mod resample;
mod sample;
mod shape_limit;
mod standardisation;
mod start;
mod uncertainty;
mod weight_search;
mod weights;

pub use blocks::Blocks;
pub use copula::{Copula, correlated_normal};
pub use design::{Covariate, Design};
pub use failure::Failure;
pub use fit::{Fit, Penalised, Penalty, Search, fit, threshold_for_rate};
pub use objective::Likelihood;
pub use resample::{Resampler, Scheme};
pub use sample::{Family, Model, Observations, Sample, ScaleLink};
pub use uncertainty::{Method, Uncertainty};
pub use weights::{Lags, Weighting};

/// The predictors, in the order of their coefficients. The parameters of weights follow them.
pub const LEADING: usize = 0;
pub const SCALE: usize = 1;
pub const SHAPE: usize = 2;
