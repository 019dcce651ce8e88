//! One Newton run on a likelihood, and what every part of the search asks about its result.

use nalgebra::DMatrix;

use super::{Likelihood, SCALE, SHAPE, ScaleLink};
use crate::optimise::{Bounds, Minimum, Objective, add_differences, newton, newton_for_estimate};

pub(super) const FIRST_SHAPE: f64 = 0.1;

/// The values for each parameter, and the shapes, at which the first optimum is the only one.
const ORDINARY: [(usize, std::ops::Range<f64>); 2] = [(10, -0.35..0.7), (25, -0.6..2.0)];

/// A standardised scale below this is a spike on some of the values, not a fit to them.
const COLLAPSED_SCALE: f64 = 1e-10;

/// A function of the coefficients to add to the negative log-likelihood, such as -ln prior.
pub type Penalty<'a> = &'a dyn Fn(&[f64]) -> f64;

#[derive(Clone, Copy, Default)]
pub struct Search<'a> {
    /// Coefficients to try first.
    pub start: Option<&'a [f64]>,
    pub penalty: Option<Penalty<'a>>,
    /// Restart even where the first optimum looks ordinary.
    pub exhaustive: bool,
    /// The covariance may be rough, and a sharp peak in the weights is taken to be the only one.
    pub is_refit: bool,
}

/// A likelihood with a penalty added, whose derivatives come from differences.
pub struct Penalised<'a>(pub &'a mut Likelihood, pub Penalty<'a>);

impl Objective for Penalised<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let value = self.0.evaluate(x, gradient, hessian);
        if !value.is_finite() {
            return value;
        }
        let penalty = |x: &[f64]| self.1(&self.0.scaling.coefficients(x));
        value + add_differences(&penalty, x, gradient, hessian)
    }
}

impl<'a> Search<'a> {
    /// For a replicate of data whose estimate is `start`.
    pub fn refit(start: &'a [f64]) -> Self {
        Self { start: Some(start), is_refit: true, ..Self::default() }
    }

    pub(super) fn descend(
        &self,
        likelihood: &mut Likelihood,
        start: &[f64],
        bounds: &Bounds,
    ) -> Minimum {
        let run = |likelihood: &mut Likelihood, start: &[f64], bounds: &Bounds| match self.penalty {
            None if self.is_refit && likelihood.barrier == 0.0 => {
                newton_for_estimate(likelihood, start, bounds)
            }
            None => newton(likelihood, start, bounds),
            Some(penalty) => newton(&mut Penalised(likelihood, penalty), start, bounds),
        };
        let found = run(likelihood, start, bounds);
        // Weights that have collapsed leave the likelihood flat, where no run can converge.
        let held = if found.converged { Vec::new() } else { likelihood.weights_at_limit(&found.x) };
        if held.is_empty() {
            found
        } else {
            run(likelihood, &found.x, &holding(bounds, &found.x, held))
        }
    }
}

pub(super) fn holding(bounds: &Bounds, x: &[f64], held: impl IntoIterator<Item = usize>) -> Bounds {
    let mut bounds = bounds.clone();
    held.into_iter().for_each(|j| (bounds.lower[j], bounds.upper[j]) = (x[j], x[j]));
    bounds
}

/// Stretches the scale by a growing share, starting from `share`, until `x` is feasible.
pub(super) fn widen_until_feasible(likelihood: &mut Likelihood, x: &mut [f64], mut share: f64) {
    let scales = likelihood.scaling.positions[SCALE].clone();
    while !likelihood.value(x).is_finite() && share < 1e3 && !scales.is_empty() {
        match likelihood.scale_link {
            ScaleLink::Identity => x[scales.clone()].iter_mut().for_each(|x| *x *= 1.0 + share),
            ScaleLink::Log => {
                let basis = &likelihood.scaling.bases[SCALE];
                let mut change = vec![0.0; scales.len()];
                basis.project(|i| basis.offset(i) + share.ln_1p(), &mut change);
                x[scales.clone()].iter_mut().zip(change).for_each(|(x, change)| *x += change);
            }
        }
        share *= 3.0;
    }
}

pub(super) fn is_ordinary(likelihood: &mut Likelihood, run: &Minimum) -> bool {
    let (lowest, highest) = likelihood.predictor_range(SHAPE, &run.x);
    let values = likelihood.count.iter().filter(|&&count| count > 0.0).count();
    run.converged
        && ORDINARY.iter().any(|(least, shapes)| {
            values >= least * likelihood.size()
                && shapes.contains(&lowest)
                && shapes.contains(&highest)
        })
}

fn smallest_scale(likelihood: &mut Likelihood, x: &[f64]) -> f64 {
    let lowest = likelihood.predictor_range(SCALE, x).0;
    if likelihood.scale_link == ScaleLink::Log { lowest.exp() } else { lowest }
}

/// Whether a run is on its way up one of the likelihood's endless spikes: a scale that vanishes
/// at some values, or a huge shape with the lower end of the support at the smallest value.
pub(super) fn is_degenerate(likelihood: &mut Likelihood, run: &Minimum) -> bool {
    let scale = smallest_scale(likelihood, &run.x);
    let shape = likelihood.predictor_range(SHAPE, &run.x).1;
    scale < COLLAPSED_SCALE || (!run.converged && (scale < 1e-3 || shape > 2.0))
}
