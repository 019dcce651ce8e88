//! One GEV across durations (Koutsoyiannis et al. 1998; Fauer et al. 2021), for maximum depths.
//!
//! With `c(d, e) = d ((d + offset)^-e + flattening)`, the location at `d` hours is proportional to
//! `c(d, exponent)` and the scale to `c(d, scale_exponent)`. The likelihood takes the durations as
//! independent, so all uncertainty comes from leaving out or redrawing whole blocks.

mod curve;
mod fit;
mod network;
mod objective;
mod record;
mod resample;

pub use curve::Curve;
pub use fit::{Estimate, Failure, Settings, Shape, fit};
pub use network::Network;
pub use record::Record;
pub use resample::{bootstrap_replicate, dependent_variates, jackknife, jackknife_covariance};

/// The log of the location at the reference duration.
pub const SIZE: usize = 0;
/// The log of the scale over the location there.
pub const DISPERSION: usize = 1;
pub const SHAPE: usize = 2;
pub const EXPONENT: usize = 3;
pub const OFFSET: usize = 4;
pub const SCALE_EXPONENT: usize = 5;
pub const FLATTENING: usize = 6;
/// How many parameters come before the covariates' slopes, which add to the size.
pub const CURVE: usize = 7;
