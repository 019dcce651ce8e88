//! Standard errors and profiles about an estimate that may have had a penalty.

use std::cell::RefCell;

use nalgebra::DMatrix;

use super::{Criterion, Quantity};
use crate::inference::{Profile, Side, Target};
use crate::optimise::{Bounds, Objective, add_differences, find_root_among, newton};

/// Of the spring that holds a quantity at a point of its profile, for each squared standard error.
const STIFFNESS: f64 = 400.0;
const MOST_PULLS: usize = 200;

/// Between these the limit of a reduced variate is looked for; beyond them it is infinite.
const VARIATES: [f64; 8] = [-4.0, 0.0, 3.0, 6.0, 12.0, 30.0, 100.0, 700.0];

/// The criterion with a function of its point added.
struct Pulled<'a, 'c>(&'a mut Criterion<'c>, Target<'a>);

impl Objective for Pulled<'_, '_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let value = self.0.evaluate(x, gradient, hessian);
        value + add_differences(self.1, x, gradient, hessian)
    }
}

pub struct Inference<'a> {
    profile: Profile<Criterion<'a>>,
    bounds: Bounds,
}

impl<'a> Inference<'a> {
    /// `None` unless the likelihood curves downwards in every direction at `coefficients`.
    pub fn new(criterion: Criterion<'a>, coefficients: &[f64]) -> Option<Self> {
        let (optimum, bounds) = (criterion.point(coefficients), criterion.bounds());
        Some(Self { profile: Profile::new(criterion, optimum, bounds.clone())?, bounds })
    }

    /// The quantity as a function of the criterion's point.
    fn target<'q>(&self, quantity: &'q Quantity<'q>) -> impl Fn(&[f64]) -> f64 + use<'q> {
        let coefficients = self.profile.objective.reader();
        move |x| quantity.value(&coefficients(x))
    }

    pub fn covariance(&mut self) -> Option<DMatrix<f64>> {
        let Profile { objective, optimum, .. } = &mut self.profile;
        let mut hessian = DMatrix::zeros(optimum.len(), optimum.len());
        objective.evaluate(optimum, &mut optimum.clone(), &mut hessian);
        objective.covariance(hessian)
    }

    pub fn standard_error(&self, quantity: &Quantity) -> f64 {
        self.profile.standard_error(&self.target(quantity), &self.profile.optimum)
    }

    /// Where the root of the deviance reaches `cutoff`; NaN for a limit that was not found.
    pub fn limits(&mut self, quantity: &Quantity, cutoff: f64) -> [f64; 2] {
        [Side::Lower, Side::Upper].map(|side| self.limit(quantity, side, cutoff))
    }

    fn limit(&mut self, quantity: &Quantity, side: Side, cutoff: f64) -> f64 {
        let (target, optimum) = (self.target(quantity), self.profile.optimum.clone());
        let direct = self.profile.limit(&target, &optimum, side, cutoff).map(|limit| limit.value);
        direct.or_else(|| self.invert_level_limit(quantity, side, cutoff)).unwrap_or(f64::NAN)
    }

    /// A variate is not smooth where its level leaves the support. Its limit is then the variate
    /// whose level has that level as its limit on the other side.
    fn invert_level_limit(&mut self, quantity: &Quantity, side: Side, cutoff: f64) -> Option<f64> {
        let Quantity::Variate { at, row, level, offset } = quantity else { return None };
        let other = if matches!(side, Side::Lower) { Side::Upper } else { Side::Lower };
        let this = RefCell::new(self);
        let excess = |variate: f64| {
            let variate = variate + offset;
            let own = Quantity::Level { at: at.clone(), base: None, row: *row, variate };
            this.borrow_mut().limit(&own, other, cutoff) - level
        };
        find_root_among(excess, &VARIATES, 1e-7)
    }

    /// The profile log-likelihood at each of `values`, which rise; NaN where there is none.
    pub fn curve(&mut self, quantity: &Quantity, values: &[f64]) -> Vec<f64> {
        let target = self.target(quantity);
        let (estimate, unit) = (target(&self.profile.optimum), self.standard_error(quantity));
        let distance = |value: f64| ((value - estimate) / unit).asinh();
        let middle = values.partition_point(|&value| value < estimate);
        let mut heights = vec![f64::NAN; values.len()];
        // Each side is walked outwards, so that every search starts beside its answer.
        for side in [Vec::from_iter((0..middle).rev()), Vec::from_iter(middle..values.len())] {
            let mut x = self.profile.optimum.clone();
            for i in side {
                let position = |x: &[f64]| distance(target(x));
                let Some(height) = self.hold(&position, distance(values[i]), &mut x) else { break };
                heights[i] = height;
            }
        }
        heights
    }

    /// The greatest log-likelihood with `position` at `goal`, by the method of multipliers.
    fn hold(&mut self, position: Target, goal: f64, x: &mut Vec<f64>) -> Option<f64> {
        let criterion = &mut self.profile.objective;
        let mut reached = position(x);
        let mut lag = 0.0;
        for _ in 0..MOST_PULLS {
            let aim = reached + (goal - reached).clamp(-0.3, 0.3) + lag;
            let spring = |x: &[f64]| STIFFNESS / 2.0 * (position(x) - aim).powi(2);
            let found = newton(&mut Pulled(criterion, &spring), x, &self.bounds);
            if !found.value.is_finite() {
                return None;
            }
            *x = found.x;
            reached = position(x);
            lag = aim - reached;
            if found.converged && (goal - reached).abs() < 1e-5 {
                let value = found.value + STIFFNESS * lag * (goal - reached - lag / 2.0);
                return Some(criterion.likelihood.log_likelihood(value));
            }
        }
        None
    }
}
