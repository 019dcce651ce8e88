//! Intervals for any smooth quantity of any likelihood model, and a goodness-of-fit statistic.

mod anderson_darling;
mod percentile;
mod profile;

pub use anderson_darling::anderson_darling;
pub use percentile::{Percentiles, percentile_interval, sorted_quantile};
pub use profile::{Limit, Profile, Side};

/// A quantity of interest, as a function of a model's parameters.
pub type Target<'a> = &'a dyn Fn(&[f64]) -> f64;

/// A limit that could not be found is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub estimate: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub fn without_limits(estimate: f64) -> Self {
        Self { estimate, lower: f64::NAN, upper: f64::NAN }
    }
}
