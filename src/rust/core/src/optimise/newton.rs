//! Damped Newton steps within bounds.
//!
//! Written here because argmin's Newton methods have no bounds and cannot step back from the edge
//! of a support; `examples/optimisers.rs` compares them on GEV fits.

use nalgebra::{DMatrix, DVector};

use super::{Bounds, Objective};
use crate::parallel::cancelled;

const MOST_EVALUATIONS: usize = 600;
const MOST_HALVINGS: usize = 50;
const LONGEST_STEP: f64 = 3.0;

/// Twice the gain still predicted at which to stop. For a negative log-likelihood, its root is
/// the distance to the optimum in standard errors.
const TOLERANCE: f64 = 1e-13;

/// What is accepted when rounding in the objective hides any further gain.
const ROUNDING_TOLERANCE: f64 = 1e-7;

/// A step with a smaller gain, and whose square is smaller too, ends within `TOLERANCE`.
const LAST_STEP: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Minimum {
    pub x: Vec<f64>,
    pub value: f64,
    pub hessian: DMatrix<f64>,
    /// The gradient vanishes and the Hessian is positive definite, in the coordinates that no
    /// bound holds.
    pub converged: bool,
}

struct Point {
    x: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    hessian: DMatrix<f64>,
}

impl Point {
    fn new(x: &[f64]) -> Self {
        let (gradient, hessian) = (vec![0.0; x.len()], DMatrix::zeros(x.len(), x.len()));
        Self { x: x.to_vec(), value: f64::INFINITY, gradient, hessian }
    }

    fn evaluate(&mut self, objective: &mut dyn Objective, bounds: &Bounds) {
        bounds.clamp(&mut self.x);
        // Callers retry a failed search many times, so after an interrupt each must cost nothing.
        if cancelled() {
            self.value = f64::INFINITY;
            return;
        }
        self.value = objective.evaluate(&self.x, &mut self.gradient, &mut self.hessian);
        let mut derivatives = self.gradient.iter().chain(self.hessian.as_slice());
        if !self.value.is_finite() || derivatives.any(|value| !value.is_finite()) {
            self.value = f64::INFINITY;
        }
    }
}

/// Sets `step` to the Newton step and says whether the Hessian was positive definite.
fn direction(point: &Point, bounds: &Bounds, step: &mut DVector<f64>) -> bool {
    let size = point.x.len();
    let leaves = |j: usize, change: f64| {
        (point.x[j] <= bounds.lower[j] && change <= 0.0)
            || (point.x[j] >= bounds.upper[j] && change >= 0.0)
    };
    let mut held: Vec<bool> = (0..size).map(|j| leaves(j, -point.gradient[j])).collect();
    loop {
        let reduced = || {
            DMatrix::from_fn(size, size, |i, j| match held[i] || held[j] {
                true => f64::from(u8::from(i == j)),
                false => point.hessian[(i, j)],
            })
        };
        for j in 0..size {
            step[j] = if held[j] { 0.0 } else { -point.gradient[j] };
        }
        let definite = reduced().cholesky().map(|factor| factor.solve_mut(step)).is_some();
        if !definite {
            solve_with_flipped_curvature(reduced(), step);
        }
        match (0..size).find(|&j| !held[j] && leaves(j, step[j])) {
            Some(j) => held[j] = true,
            None => return definite,
        }
    }
}

/// Goes downhill past a saddle by taking each eigenvalue's size without its sign.
fn solve_with_flipped_curvature(mut hessian: DMatrix<f64>, step: &mut DVector<f64>) {
    let scales = hessian.diagonal().map(|value| 1.0 / value.abs().max(1e-8).sqrt());
    hessian.component_mul_assign(&(&scales * scales.transpose()));
    step.component_mul_assign(&scales);
    if let Some(eigen) = hessian.try_symmetric_eigen(f64::EPSILON, 1000) {
        let sizes = eigen.eigenvalues.map(|value| value.abs().max(1e-8));
        *step = &eigen.eigenvectors * eigen.eigenvectors.tr_mul(step).component_div(&sizes);
    }
    step.component_mul_assign(&scales);
}

/// Finds a local minimum from `start`, or says that it did not.
pub fn newton(objective: &mut dyn Objective, start: &[f64], bounds: &Bounds) -> Minimum {
    newton_within(objective, start, bounds, MOST_EVALUATIONS)
}

/// The same, giving up after about `budget` evaluations.
pub fn newton_within(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &Bounds,
    budget: usize,
) -> Minimum {
    search(objective, start, bounds, budget, 0.0)
}

/// Like `newton`, but takes the last, tiny step on trust. That spares an evaluation, and leaves the
/// Hessian of the point before.
pub fn newton_for_estimate(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &Bounds,
) -> Minimum {
    search(objective, start, bounds, MOST_EVALUATIONS, LAST_STEP)
}

fn search(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &Bounds,
    budget: usize,
    trusted: f64,
) -> Minimum {
    let (mut point, mut trial) = (Point::new(start), Point::new(start));
    let mut step = DVector::zeros(start.len());
    let mut converged = false;
    point.evaluate(objective, bounds);

    let mut evaluations = 1;
    while evaluations < budget {
        if point.value == f64::INFINITY {
            break;
        }
        let definite = direction(&point, bounds, &mut step);
        let gain = -step.iter().zip(&point.gradient).map(|(s, g)| s * g).sum::<f64>();
        if gain < TOLERANCE {
            converged = definite;
            break;
        }
        if definite && gain.max(step.norm_squared()) < trusted {
            point.x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            bounds.clamp(&mut point.x);
            (point.value, converged) = (point.value - gain / 2.0, true);
            break;
        }
        let nearly_there = definite && gain < ROUNDING_TOLERANCE;
        let mut length = (LONGEST_STEP / step.amax()).min(1.0);
        let improved = (0..if nearly_there { 2 } else { MOST_HALVINGS }).any(|_| {
            for (j, value) in trial.x.iter_mut().enumerate() {
                *value = point.x[j] + length * step[j];
            }
            trial.evaluate(objective, bounds);
            evaluations += 1;
            let enough = trial.value < point.value - 1e-4 * length * gain;
            length *= 0.5;
            enough
        });
        if !improved {
            converged = nearly_there;
            break;
        }
        std::mem::swap(&mut point, &mut trial);
    }
    Minimum { x: point.x, value: point.value, hessian: point.hessian, converged }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Banana;

    impl Objective for Banana {
        fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
            let gap = x[1] - x[0] * x[0];
            gradient.copy_from_slice(&[2.0 * (x[0] - 1.0) - 400.0 * x[0] * gap, 200.0 * gap]);
            let (own, cross) = (2.0 - 400.0 * gap + 800.0 * x[0] * x[0], -400.0 * x[0]);
            hessian.copy_from_slice(&[own, cross, cross, 200.0]);
            (1.0 - x[0]).powi(2) + 100.0 * gap * gap
        }
    }

    struct Saddle;

    impl Objective for Saddle {
        fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
            gradient.copy_from_slice(&[2.0 * x[0], -2.0 * x[1]]);
            hessian.copy_from_slice(&[2.0, 0.0, 0.0, -2.0]);
            x[0] * x[0] - x[1] * x[1]
        }
    }

    #[test]
    fn follows_a_curved_valley_from_an_indefinite_start() {
        let found = newton(&mut Banana, &[-1.2, 3.0], &Bounds::none(2));
        assert!(found.converged && found.x.iter().all(|x| (x - 1.0).abs() < 1e-6));
    }

    #[test]
    fn a_trusted_last_step_ends_at_the_same_place() {
        let found = newton_for_estimate(&mut Banana, &[-1.2, 3.0], &Bounds::none(2));
        assert!(found.converged && found.x.iter().all(|x| (x - 1.0).abs() < 1e-5));
        assert!(found.value.abs() < 1e-8);
    }

    #[test]
    fn evaluates_nothing_after_an_interrupt() {
        let runner = crate::parallel::Runner { threads: 1, watch: &|_, _| false };
        let mut value = 0.0;
        let _ = runner.run(1, 1e9, || {
            while !cancelled() {
                std::thread::yield_now();
            }
            value = newton(&mut Banana, &[0.0; 2], &Bounds::none(2)).value;
            Ok(())
        });
        assert_eq!(value, f64::INFINITY);
    }

    #[test]
    fn stops_on_a_bound() {
        let mut bounds = Bounds::none(2);
        bounds.upper[0] = 0.5;
        let found = newton(&mut Banana, &[-1.2, 1.0], &bounds);
        assert!(found.converged && found.x[0] == 0.5 && (found.x[1] - 0.25).abs() < 1e-7);
    }

    #[test]
    fn claims_neither_a_saddle_nor_an_endless_descent() {
        assert!(!newton(&mut Saddle, &[1.0, 0.0], &Bounds::none(2)).converged);
        assert!(!newton(&mut Saddle, &[1.0, 0.1], &Bounds::none(2)).converged);
    }
}
