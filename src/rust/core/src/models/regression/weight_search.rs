//! The search over the weights of mixed-frequency terms, whose likelihood may have several peaks.
//!
//! For one covariate at a time, and for each start that is open, the other parameters are fitted
//! with the weights held at each of a family's seeds. Every seed that beats its neighbours is then
//! set free.

use super::fit::{is_degenerate, widen_until_feasible};
use super::mixing::Weights;
use super::{Likelihood, Search, Weighting};
use crate::optimise::{Bounds, Minimum};

const MOST_SWEEPS: usize = 5;

/// A refit whose Beta parameter has a smaller standard error than this is on the only peak.
const SHARP_ERROR: f64 = 0.5;

impl Likelihood {
    fn weights(&self) -> &[Weights] {
        self.mixing.as_ref().map_or(&[], |mixing| &mixing.weights)
    }

    fn set_start(&mut self, covariate: usize, start: usize) {
        self.mixing.iter_mut().for_each(|mixing| mixing.weights[covariate].set_start(start));
    }

    /// For each high-frequency covariate, the column that takes the first lag.
    pub fn starts(&self) -> Vec<usize> {
        self.weights().iter().map(|weights| weights.start).collect()
    }

    /// Makes the next search choose again the starts that the data chose.
    pub fn reopen_starts(&mut self) {
        let all = self.mixing.iter_mut().flat_map(|mixing| &mut mixing.weights);
        all.for_each(|weights| weights.is_open = weights.has_free_start);
    }

    /// The positions of the weight parameters that are on a bound, or as good as on one.
    pub fn weights_at_limit(&self, x: &[f64]) -> Vec<usize> {
        self.mixing.as_ref().map_or_else(Vec::new, |mixing| mixing.at_limit(x))
    }
}

pub(super) fn holding(bounds: &Bounds, x: &[f64], held: impl IntoIterator<Item = usize>) -> Bounds {
    let mut bounds = bounds.clone();
    held.into_iter().for_each(|j| (bounds.lower[j], bounds.upper[j]) = (x[j], x[j]));
    bounds
}

fn is_sharp(likelihood: &Likelihood, run: &Minimum) -> bool {
    let Some(factor) = run.hessian.clone().cholesky().filter(|_| run.converged) else {
        return false;
    };
    let covariance = factor.inverse();
    likelihood.weights().iter().all(|weights| {
        let j = weights.positions.start;
        weights.lags.weighting == Weighting::Beta
            && !weights.is_open
            && covariance[(j, j)] < SHARP_ERROR * SHARP_ERROR
    })
}

impl Search<'_> {
    /// The best point found from `x`. It leaves that point's starts in `likelihood`.
    pub(super) fn explore_weights(
        &self,
        likelihood: &mut Likelihood,
        x: Vec<f64>,
        bounds: &Bounds,
    ) -> Vec<f64> {
        let covariates = likelihood.weights().len();
        if covariates == 0 {
            return x;
        }
        let mut best = self.descend(likelihood, &x, bounds);
        if self.start.is_some() && !self.exhaustive && is_sharp(likelihood, &best) {
            return best.x;
        }
        if is_degenerate(likelihood, &best) {
            (best.x, best.value) = (x, f64::INFINITY);
        }
        let mut settled = 0;
        for covariate in (0..covariates).cycle().take(MOST_SWEEPS * covariates) {
            let before = best.value;
            self.improve(likelihood, covariate, &mut best, bounds);
            settled = if best.value < before - 1e-6 { 1 } else { settled + 1 };
            if settled == covariates {
                break;
            }
        }
        best.x
    }

    fn improve(
        &self,
        likelihood: &mut Likelihood,
        covariate: usize,
        best: &mut Minimum,
        bounds: &Bounds,
    ) {
        let weights = likelihood.weights()[covariate].clone();
        let (seeds, mut best_start) = (weights.lags.seeds(), weights.start);
        let all = likelihood.weights()[0].positions.start..likelihood.size();
        let fit_at = |likelihood: &mut Likelihood, from: &[f64], seed: [f64; 2]| {
            let mut x = from.to_vec();
            weights.positions.clone().zip(seed).for_each(|(j, value)| x[j] = value);
            widen_until_feasible(likelihood, &mut x, 0.2);
            self.descend(likelihood, &x, &holding(bounds, &x, all.clone()))
        };
        let flat = fit_at(likelihood, &best.x, [0.0; 2]);
        let starts =
            if weights.is_open { 0..weights.lags.length } else { best_start..best_start + 1 };
        for start in starts {
            likelihood.set_start(covariate, start);
            let mut held: Vec<Minimum> = Vec::new();
            for &seed in &seeds {
                let near = held.last().filter(|run| run.converged).unwrap_or(&flat);
                held.push(fit_at(likelihood, &near.x, seed));
            }
            for (k, seed) in held.iter().enumerate() {
                let neighbours = &held[k.saturating_sub(1)..held.len().min(k + 2)];
                if neighbours.iter().any(|other| other.value < seed.value) {
                    continue;
                }
                let run = self.descend(likelihood, &seed.x, bounds);
                if run.value < best.value - 1e-9 && !is_degenerate(likelihood, &run) {
                    (*best, best_start) = (run, start);
                }
            }
        }
        likelihood.set_start(covariate, best_start);
    }
}
