//! Pooling sites.
//!
//! The smoother knows no distribution. It takes each site's estimate of one parameter as a
//! regression on covariates, plus a Gaussian field, plus an error that sites share through their
//! storms. Every step looks at a site's neighbours only, so time and memory are linear.
//! `scores` and `levels` connect it to the GEV; `index_flood` is the classical alternative.

mod covariance;
mod field;
mod index_flood;
mod learn;
mod levels;
mod likelihood;
mod neighbours;
mod panel;
mod scores;
mod sharing;
#[cfg(test)]
mod tests;

pub use covariance::{Estimates, Kernel};
pub use field::{Field, Prediction, Predictor};
pub use index_flood::{Region, regional_summary};
pub use learn::{Learnt, Settings, learn};
pub use levels::{Life, upper_root};
pub use likelihood::Trend;
pub use nalgebra::{DMatrix, DVector, Matrix3};
pub use neighbours::{Point, Tree, squared_distance};
pub use scores::{Censoring, Parameters};
pub use sharing::{Network, Sharing};

/// The forerunners on which each site is conditioned.
const CHAIN_NEIGHBOURS: usize = 23;

/// A width of the network that does not depend on the axes: about its diameter.
fn extent(points: &[Point], sites: &[usize]) -> f64 {
    let middle = neighbours::centre(points, sites);
    let squares = sites.iter().map(|&site| squared_distance(&points[site], &middle));
    (2.0 * squares.fold(0.0, f64::max).sqrt()).max(1e-100)
}
