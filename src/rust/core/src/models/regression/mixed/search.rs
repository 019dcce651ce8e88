//! The search over the weights of mixed-frequency terms, whose likelihood may have several peaks.
//!
//! For one covariate at a time, and for each start that is open, the other parameters are fitted
//! with the weights held at each of a family's seeds. Every seed that beats its neighbours is then
//! set free.

use nalgebra::{DMatrix, DVector};

use super::mixing::Weights;
use super::weights::Weighting;
use crate::models::regression::descent::{
    FIRST_SHAPE, Search, holding, is_degenerate, is_ordinary, widen_until_feasible,
};
use crate::models::regression::objective::{Likelihood, detach};
use crate::models::regression::start::Matching;
use crate::optimise::{Bounds, Minimum, Objective};

const MOST_SWEEPS: usize = 5;

const MOST_ROUGH_STEPS: usize = 6;

/// A refit whose Beta parameter has a smaller standard error than this, allowing for dependence
/// within blocks, is taken to be on the only peak.
const SHARP_ERROR: f64 = 0.4;

impl Likelihood {
    fn weights(&self) -> &[Weights] {
        self.mixing.as_ref().map_or(&[], |mixing| &mixing.weights)
    }

    fn set_start(&mut self, covariate: usize, start: usize) {
        self.mixing.iter_mut().for_each(|mixing| mixing.weights[covariate].set_start(start));
    }

    fn hold_weights(&mut self, is_held: bool) {
        self.mixing.iter_mut().for_each(|mixing| mixing.is_held = is_held);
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
            && covariance[(j, j)] * likelihood.design_effect < SHARP_ERROR * SHARP_ERROR
    })
}

/// The optimum with the weights held, as Newton's step predicts it once that is close enough to
/// rank the seeds: the error is about gain^1.5 / rows^0.5.
fn rough_optimum(
    likelihood: &mut Likelihood,
    mut x: Vec<f64>,
    held: &[usize],
) -> Option<(f64, Vec<f64>)> {
    let mut gradient = DVector::zeros(x.len());
    for _ in 0..MOST_ROUGH_STEPS {
        let mut hessian = DMatrix::zeros(x.len(), x.len());
        let value = likelihood.evaluate(&x, gradient.as_mut_slice(), &mut hessian);
        value.is_finite().then_some(())?;
        detach(&mut hessian, held);
        held.iter().for_each(|&j| gradient[j] = 0.0);
        let step = hessian.cholesky()?.solve(&gradient);
        let gain = step.dot(&gradient);
        x.iter_mut().zip(&step).for_each(|(x, step)| *x -= step);
        if gain.powi(3) < 0.5 * likelihood.rows as f64 {
            return Some((value - gain / 2.0, x));
        }
    }
    None
}

impl Search<'_> {
    /// The best run found from the first. It leaves that run's starts in `likelihood`.
    pub(in crate::models::regression) fn explore_weights(
        &self,
        likelihood: &mut Likelihood,
        mut best: Minimum,
        bounds: &Bounds,
    ) -> Minimum {
        let covariates = likelihood.weights().len();
        if covariates == 0 || (self.is_refit && is_sharp(likelihood, &best)) {
            return best;
        }
        if is_degenerate(likelihood, &best) {
            let Some(x) = likelihood.start(FIRST_SHAPE, Matching::Quartiles) else { return best };
            (best.x, best.value, best.converged) = (x, f64::INFINITY, false);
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
        best
    }

    /// The value and the point at each of a covariate's seeds, with all weights held.
    fn scan(
        &self,
        likelihood: &mut Likelihood,
        weights: &Weights,
        from: &Minimum,
        bounds: &Bounds,
    ) -> Vec<(f64, Vec<f64>)> {
        let held: Vec<usize> = (likelihood.weights()[0].positions.start..from.x.len()).collect();
        let roughly = self.penalty.is_none() && is_ordinary(likelihood, from);
        let mut near = from.x.clone();
        let each = weights.lags.seeds().into_iter().map(|seed| {
            let mut x = near.clone();
            weights.positions.clone().zip(seed).for_each(|(j, value)| x[j] = value);
            likelihood.hold_weights(true);
            let rough = roughly.then(|| rough_optimum(likelihood, x.clone(), &held)).flatten();
            likelihood.hold_weights(false);
            if let Some(found) = rough {
                near.clone_from(&found.1);
                return found;
            }
            widen_until_feasible(likelihood, &mut x, 0.2);
            let run = self.descend(likelihood, &x, &holding(bounds, &x, held.iter().copied()));
            near.clone_from(if run.converged { &run.x } else { &from.x });
            (run.value, run.x)
        });
        each.collect()
    }

    fn improve(
        &self,
        likelihood: &mut Likelihood,
        covariate: usize,
        best: &mut Minimum,
        bounds: &Bounds,
    ) {
        let (weights, from) = (likelihood.weights()[covariate].clone(), best.clone());
        let (mut best_start, j) = (weights.start, weights.positions.start);
        let starts =
            if weights.is_open { 0..weights.lags.length } else { best_start..best_start + 1 };
        for start in starts {
            likelihood.set_start(covariate, start);
            let seeds = self.scan(likelihood, &weights, &from, bounds);
            for (k, (value, x)) in seeds.iter().enumerate() {
                let neighbours = &seeds[k.saturating_sub(1)..seeds.len().min(k + 2)];
                // A single parameter's peak between these neighbours may be the one already found.
                let between = neighbours[0].1[j]..=neighbours[neighbours.len() - 1].1[j];
                let is_known = weights.positions.len() == 1
                    && (best.converged && start == best_start && best.value <= *value)
                    && between.contains(&best.x[j]);
                if is_known || neighbours.iter().any(|other| other.0 < *value) {
                    continue;
                }
                let mut x = x.clone();
                widen_until_feasible(likelihood, &mut x, 0.2);
                let run = self.descend(likelihood, &x, bounds);
                if run.value < best.value - 1e-9 && !is_degenerate(likelihood, &run) {
                    (*best, best_start) = (run, start);
                }
            }
        }
        likelihood.set_start(covariate, best_start);
    }
}
