//! What the Bayesian models share, and the Bayesian form of the extreme value regressions.
//!
//! A fit is a set of draws. Each draw gives a distribution of the block maximum, and every
//! question about return levels or scores is asked of those distributions.

mod predictive;
mod prior;
mod regression;
mod scores;

pub use predictive::{Estimate, Maximum, Predictive, Quantity};
pub use prior::RegressionPrior;
pub use regression::{RegressionDraws, sample_regression};
pub use scores::{Scores, Scoring};

use crate::parallel::Stopped;
use crate::sampler::{Diagnostics, Draws, diagnose};

/// A posterior, the reason in words why there is none, or an interruption.
pub type Sampled<T> = Result<Result<T, String>, Stopped>;

/// Draws in the user's units, one variable after another.
#[derive(Clone, Copy, Debug)]
pub struct Columns<'a> {
    pub values: &'a [f64],
    pub count: usize,
}

impl Columns<'_> {
    pub fn draw(&self, index: usize) -> Vec<f64> {
        self.values.iter().skip(index).step_by(self.count).copied().collect()
    }
}

#[derive(Clone, Debug)]
pub struct Posterior {
    values: Vec<f64>,
    count: usize,
    pub diagnostics: Vec<Diagnostics>,
    pub divergent: usize,
    pub saturated: usize,
}

impl Posterior {
    /// Keeps the first `variables` values of each draw.
    pub fn new(draws: &Draws, variables: usize) -> Self {
        let values: Vec<f64> = (0..variables).flat_map(|j| draws.column(j)).collect();
        let count = draws.count();
        Self {
            diagnostics: values.chunks(count).map(|one| diagnose(one, draws.chains)).collect(),
            divergent: draws.divergent.iter().filter(|&&divergent| divergent).count(),
            saturated: draws.saturated,
            values,
            count,
        }
    }

    pub fn columns(&self) -> Columns<'_> {
        Columns { values: &self.values, count: self.count }
    }
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
