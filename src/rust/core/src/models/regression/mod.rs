//! Extreme value regression: three linear predictors on the likelihood of `crate::likelihood`.
//!
//! A [`Sample`] is the user's data. [`Likelihood`] is its standardised form, on which the
//! optimiser works; its parameters are called `x`, and the user's are `coefficients`.

mod basis;
mod failure;
mod fit;
mod objective;
mod resample;
mod sample;
mod start;
mod uncertainty;

pub use failure::Failure;
pub use fit::{Fit, Penalised, Penalty, Search, fit, threshold_for_rate};
pub use objective::Likelihood;
pub use resample::{Resampler, Scheme};
pub use sample::{Design, Family, Model, Observations, Sample, ScaleLink};
pub use uncertainty::{Method, Uncertainty};

/// The predictors, in the order of their coefficients.
pub const LEADING: usize = 0;
pub const SCALE: usize = 1;
pub const SHAPE: usize = 2;
