//! Standard errors and profiles about an estimate that may have had a penalty.

use nalgebra::DMatrix;

use super::Quantity;
use crate::inference::{Profile, Side};
use crate::models::regression::{Likelihood, Penalised, Penalty, Sample};
use crate::optimise::{Bounds, Objective, newton};

/// Close enough to -1 to stand for it, and far enough to stay smooth.
const LOWEST_SHAPE: f64 = -0.9999;

/// Of the spring that holds a quantity at a point of its profile, for each squared standard error.
const STIFFNESS: f64 = 400.0;
const MOST_PULLS: usize = 200;

struct Criterion<'a> {
    likelihood: Likelihood,
    penalty: Option<Penalty<'a>>,
}

impl Objective for Criterion<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        match self.penalty {
            None => self.likelihood.evaluate(x, gradient, hessian),
            Some(penalty) => {
                Penalised(&mut self.likelihood, penalty).evaluate(x, gradient, hessian)
            }
        }
    }
}

pub struct Inference<'a> {
    profile: Profile<Criterion<'a>>,
    bounds: Bounds,
}

impl<'a> Inference<'a> {
    /// `None` unless the likelihood curves downwards in every direction at `coefficients`.
    pub fn new(
        sample: &Sample,
        coefficients: &[f64],
        penalty: Option<Penalty<'a>>,
    ) -> Option<Self> {
        let likelihood = Likelihood::new(sample).ok()?;
        let (optimum, bounds) =
            (likelihood.scaling.standard(coefficients), likelihood.bounds(LOWEST_SHAPE));
        let profile = Profile::new(Criterion { likelihood, penalty }, optimum, bounds.clone())?;
        Some(Self { profile, bounds })
    }

    /// The quantity as a function of the standardised parameters.
    fn target<'q>(&self, quantity: &'q Quantity<'q>) -> impl Fn(&[f64]) -> f64 + use<'q> {
        let scaling = self.profile.objective.likelihood.scaling.clone();
        move |x| quantity.value(&scaling.coefficients(x))
    }

    pub fn covariance(&mut self) -> Option<DMatrix<f64>> {
        let Profile { objective, optimum, .. } = &mut self.profile;
        let mut hessian = DMatrix::zeros(optimum.len(), optimum.len());
        objective.evaluate(optimum, &mut optimum.clone(), &mut hessian);
        Some(objective.likelihood.scaling.covariance(hessian.cholesky()?.inverse()))
    }

    pub fn standard_error(&self, quantity: &Quantity) -> f64 {
        self.profile.standard_error(&self.target(quantity), &self.profile.optimum)
    }

    /// Where the root of the deviance reaches `cutoff`; NaN for a limit that was not found.
    pub fn limits(&mut self, quantity: &Quantity, cutoff: f64) -> [f64; 2] {
        let (target, optimum) = (self.target(quantity), self.profile.optimum.clone());
        [Side::Lower, Side::Upper].map(|side| {
            let limit = self.profile.limit(&target, &optimum, side, cutoff);
            limit.map_or(f64::NAN, |limit| limit.value)
        })
    }

    /// The profile log-likelihood at each of `values`, which rise; NaN where there is none.
    pub fn curve(&mut self, quantity: &Quantity, values: &[f64]) -> Vec<f64> {
        let (estimate, unit) =
            (self.target(quantity)(&self.profile.optimum), self.standard_error(quantity));
        let distance = |value: f64| ((value - estimate) / unit).asinh();
        let middle = values.partition_point(|&value| value < estimate);
        let mut heights = vec![f64::NAN; values.len()];
        // Each side is walked outwards, so that every search starts beside its answer.
        for side in [Vec::from_iter((0..middle).rev()), Vec::from_iter(middle..values.len())] {
            let mut x = self.profile.optimum.clone();
            for i in side {
                let position = |coefficients: &[f64]| distance(quantity.value(coefficients));
                let Some(height) = self.hold(&position, distance(values[i]), &mut x) else { break };
                heights[i] = height;
            }
        }
        heights
    }

    /// The greatest log-likelihood with `position` at `goal`, by the method of multipliers.
    fn hold(&mut self, position: Penalty, goal: f64, x: &mut Vec<f64>) -> Option<f64> {
        let Criterion { likelihood, penalty } = &mut self.profile.objective;
        let mut reached = position(&likelihood.scaling.coefficients(x));
        let mut lag = 0.0;
        for _ in 0..MOST_PULLS {
            let aim = reached + (goal - reached).clamp(-0.3, 0.3) + lag;
            let spring = |coefficients: &[f64]| {
                let own = penalty.map_or(0.0, |penalty| penalty(coefficients));
                own + STIFFNESS / 2.0 * (position(coefficients) - aim).powi(2)
            };
            let found = newton(&mut Penalised(likelihood, &spring), x, &self.bounds);
            if !found.value.is_finite() {
                return None;
            }
            *x = found.x;
            reached = position(&likelihood.scaling.coefficients(x));
            lag = aim - reached;
            if found.converged && (goal - reached).abs() < 1e-5 {
                let value = found.value + STIFFNESS * lag * (goal - reached - lag / 2.0);
                return Some(likelihood.log_likelihood(value));
            }
        }
        None
    }
}
