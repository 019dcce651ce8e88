//! Minimisers and root finders that know no model.

mod differences;
mod newton;
mod roots;

pub use differences::{add_differences, central_differences};
use nalgebra::DMatrix;
pub use newton::{Minimum, newton, newton_for_estimate, newton_within};
pub use roots::{find_root, find_root_among};

/// A smooth function to minimise, on a scale where a change of 1 is large.
pub trait Objective {
    /// Returns the value and fills the gradient and the whole Hessian. Outside the function's
    /// domain it returns +inf, and the derivatives are ignored.
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64;
}

/// Limits on each coordinate; equal limits hold it fixed.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    pub fn none(dimension: usize) -> Self {
        Self { lower: vec![f64::NEG_INFINITY; dimension], upper: vec![f64::INFINITY; dimension] }
    }

    pub fn clamp(&self, x: &mut [f64]) {
        for (j, value) in x.iter_mut().enumerate() {
            *value = value.clamp(self.lower[j], self.upper[j]);
        }
    }

    pub fn touches(&self, x: &[f64], j: usize) -> bool {
        x[j] <= self.lower[j] || x[j] >= self.upper[j]
    }
}
