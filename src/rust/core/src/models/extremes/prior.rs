use std::f64::consts::TAU;

use statrs::function::beta::ln_beta;

use crate::models::regression::{SHAPE, Sample};

/// Martins and Stedinger's prior: shape + 0.5 has a beta distribution.
#[derive(Clone, Copy, Debug)]
pub struct ShapePrior {
    p: f64,
    q: f64,
    log_normaliser: f64,
}

impl ShapePrior {
    /// `p` and `q` must be positive.
    pub fn new(p: f64, q: f64) -> Self {
        Self { p, q, log_normaliser: ln_beta(p, q) }
    }

    /// Minus the log density. A shape that varies counts once, as the mean over the values.
    pub fn penalty(&self, sample: &Sample, coefficients: &[f64]) -> f64 {
        let at = |row: usize| {
            let shape = sample.model.parameters(row, coefficients)[SHAPE];
            if shape.abs() >= 0.5 {
                return f64::INFINITY;
            }
            let kernel = (self.p - 1.0) * (0.5 + shape).ln() + (self.q - 1.0) * (0.5 - shape).ln();
            self.log_normaliser - kernel
        };
        if sample.model.designs[SHAPE].is_constant() {
            return at(0);
        }
        let rows =
            || (0..sample.y.len()).filter(|&i| sample.observations.count_and_exposure(i).0 > 0.0);
        rows().map(at).sum::<f64>() / rows().count() as f64
    }
}

/// The log density of independent normal priors.
pub fn normal_log_prior(coefficients: &[f64], means: &[f64], spreads: &[f64]) -> f64 {
    let terms = coefficients.iter().zip(means).zip(spreads);
    terms.map(|((x, mean), sd)| -(((x - mean) / sd).powi(2) + TAU.ln()) / 2.0 - sd.ln()).sum()
}
