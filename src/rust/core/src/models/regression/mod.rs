//! Extreme value regression: three linear predictors on the likelihood of `crate::likelihood`.
//!
//! A [`Sample`] is the user's data. [`Likelihood`] is its standardised form, on which the
//! optimiser works; its parameters are called `x`, and the user's are `coefficients`.

mod basis;
mod blocks;
mod calibration;
mod chain_rule;
mod copula;
mod descent;
mod design;
mod failure;
mod fit;
mod mixed;
mod nesting;
mod objective;
mod peak;
mod pooled_fit_test;
mod resample;
mod row_map;
mod sample;
mod shape_limit;
mod standardisation;
mod start;
mod uncertainty;

pub use blocks::{Blocks, Strata};
pub use calibration::{Calibration, Drawn, Redraw};
pub use copula::Copula;
pub use descent::{Penalised, Penalty, Search};
pub use design::Design;
pub use failure::Failure;
pub use fit::{Fit, fit, threshold_for_rate};
pub use mixed::{Covariate, Lags, Weighting, draw_counts};
pub use nesting::{Embedding, Nested};
pub use objective::Likelihood;
pub use pooled_fit_test::PooledNull;
pub use resample::{Resampler, Scheme};
pub use sample::{Family, Model, Observations, Sample, ScaleLink};
pub use uncertainty::{Method, Uncertainty};

/// The predictors, in the order of their coefficients. The parameters of weights follow them.
pub const LEADING: usize = 0;
pub const SCALE: usize = 1;
pub const SHAPE: usize = 2;
