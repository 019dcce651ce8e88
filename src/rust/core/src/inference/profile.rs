//! Profile-likelihood and delta-method limits, without reparametrising the model.
//!
//! Adding a spring (stiffness / 2) (target - aim)^2 to the negative log-likelihood gives a minimum
//! that lies exactly on the target's profile, though a little short of the aim, and the spring's
//! force is the profile's slope there. The aim is moved until the profile reaches the cut-off.
//! Distances are asinh(change / standard error), which tames the long upper tails of return levels.

use nalgebra::{DMatrix, DVector, DVectorView};

use super::Target;
use crate::optimise::{Bounds, Objective, central_differences, newton_within};

/// The softer spring is quicker; the stiffer follows a sharply concave profile.
const STIFFNESSES: [f64; 2] = [30.0, 1000.0];
const LONGEST_MOVES: [f64; 2] = [1.5, 0.25];
const MOST_MOVES: usize = 100;
const MOST_FAILED_MOVES: usize = 5;
const EVALUATIONS_PER_MOVE: usize = 300;

/// A limit more than about 1e8 standard errors away is reported as infinite.
const UNBOUNDED: f64 = 19.0;
/// The share of a signed root's rise in deviance that may be extrapolated.
const MOST_UNREACHED: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower = -1,
    Upper = 1,
}

pub struct Limit {
    pub value: f64,
    /// The parameters at which the limit is reached.
    pub x: Vec<f64>,
}

pub struct Profile<O> {
    pub objective: O,
    pub optimum: Vec<f64>,
    bounds: Bounds,
    minimum: f64,
    pub covariance: DMatrix<f64>,
    steps: Vec<f64>,
}

impl<O: Objective> Profile<O> {
    /// `None` unless the Hessian at `optimum` is positive definite.
    pub fn new(mut objective: O, optimum: Vec<f64>, bounds: Bounds) -> Option<Self> {
        let size = optimum.len();
        let mut hessian = DMatrix::zeros(size, size);
        let minimum = objective.evaluate(&optimum, &mut vec![0.0; size], &mut hessian);
        let covariance = hessian.cholesky().filter(|_| minimum.is_finite())?.inverse();
        let steps = covariance.diagonal().iter().map(|variance| 1e-3 * variance.sqrt()).collect();
        Some(Self { objective, optimum, bounds, minimum, covariance, steps })
    }

    /// The delta method's standard error of `target` at `x`.
    pub fn standard_error(&self, target: Target, x: &[f64]) -> f64 {
        let (mut slope, mut unused) = (DVector::zeros(x.len()), self.covariance.clone());
        central_differences(target, x, &self.steps, slope.as_mut_slice(), &mut unused);
        let size = slope.amax();
        if size > 0.0 {
            slope /= size;
        }
        size * (&self.covariance * &slope).dot(&slope).sqrt()
    }

    /// The extreme of `target` where the root of the deviance is at most `cutoff`. The search
    /// starts at `from`, which must be in that region; usually it is the optimum.
    pub fn limit(
        &mut self,
        target: Target,
        from: &[f64],
        side: Side,
        cutoff: f64,
    ) -> Option<Limit> {
        let centre = target(from);
        let unit = self.standard_error(target, from) * f64::from(side as i8);
        if unit == 0.0 {
            return Some(Limit { value: centre, x: from.to_vec() });
        }
        if !unit.is_finite() {
            return None;
        }
        let distance = |x: &[f64]| ((target(x) - centre) / unit).asinh();
        let (reached, x) = (0..2).find_map(|i| self.follow(&distance, from, cutoff, i))?;
        Some(Limit { value: centre + unit * reached.sinh(), x })
    }

    /// The root of the deviance where `target` has the value that it has at `other`, with the sign
    /// of its estimate less that value.
    pub fn signed_root(&mut self, target: Target, other: &[f64]) -> Option<f64> {
        let (centre, minimum) = (target(&self.optimum), self.minimum);
        let change = target(other) - centre;
        let unit = self.standard_error(target, &self.optimum).copysign(change);
        let distance = |x: &[f64]| ((target(x) - centre) / unit).asinh();
        let goal = Some(distance(other)).filter(|goal| goal.is_finite())?;
        // The profile pulls back with about the square of the root, so this stops just short.
        let stiffness = STIFFNESSES[0] * (1.0 + (change / unit).powi(2).min(50.0));
        let (bounds, optimum) = (self.bounds.clone(), self.optimum.clone());
        let mut spring = self.spring(&distance, stiffness, goal);
        let search = |spring: &mut Spring<O>, start: &[f64]| {
            let found = newton_within(spring, start, &bounds, EVALUATIONS_PER_MOVE);
            let unreached = spring.stiffness * (goal - distance(&found.x)).powi(2);
            let rise = found.value + unreached / 2.0 - minimum;
            found.converged.then_some((rise, unreached, found.x))
        };
        let (mut rise, mut unreached, mut x) =
            search(&mut spring, other).or_else(|| search(&mut spring, &optimum))?;
        // Near a target's own limit, such as 0, the profile is far steeper than that.
        for _ in 0..5 {
            if unreached <= MOST_UNREACHED * rise + 1e-4 {
                break;
            }
            spring.stiffness *= 30.0;
            let Some(nearer) = search(&mut spring, &x) else { break };
            (rise, unreached, x) = nearer;
        }
        Some(-(2.0 * rise).max(0.0).sqrt().copysign(change))
    }

    fn spring<'a>(&'a mut self, distance: Target<'a>, stiffness: f64, aim: f64) -> Spring<'a, O> {
        Spring {
            objective: &mut self.objective,
            distance,
            stiffness,
            aim,
            covariance: &self.covariance,
            steps: &self.steps,
            slope: DVector::zeros(self.optimum.len()),
            curvature: self.covariance.clone(),
        }
    }

    fn follow(
        &mut self,
        distance: Target,
        from: &[f64],
        cutoff: f64,
        attempt: usize,
    ) -> Option<(f64, Vec<f64>)> {
        let (stiffness, longest) = (STIFFNESSES[attempt], LONGEST_MOVES[attempt]);
        let (bounds, minimum) = (self.bounds.clone(), self.minimum);
        let mut spring = self.spring(distance, stiffness, cutoff.asinh().min(longest));
        let (mut inner_aim, mut outer_aim) = (0.0, f64::INFINITY);
        let (mut inner, mut inner_distance) = (from.to_vec(), 0.0);
        let (mut start, mut failed_moves) = (inner.clone(), 0);

        for _ in 0..MOST_MOVES {
            let found = newton_within(&mut spring, &start, &bounds, EVALUATIONS_PER_MOVE);
            if !found.converged {
                failed_moves += 1;
                if failed_moves == MOST_FAILED_MOVES {
                    return None;
                }
                spring.aim = (inner_aim + spring.aim) / 2.0;
                start.clone_from(&inner);
                continue;
            }
            let reached = distance(&found.x);
            let force = stiffness * (spring.aim - reached);
            let rise = found.value - force * force / (2.0 * stiffness) - minimum;
            let root = (2.0 * rise).max(1e-12).sqrt();
            let root_slope = force / root;
            let remaining = (cutoff - root) / root_slope;
            if root_slope > 0.0 && remaining.abs() < 1e-4 && (cutoff - root).abs() < 1e-4 {
                return Some((reached + remaining, found.x));
            }
            if root < cutoff {
                if reached > UNBOUNDED {
                    return Some((f64::INFINITY, found.x));
                }
                let on_bound = (0..from.len()).any(|j| bounds.touches(&found.x, j));
                if on_bound && (reached - inner_distance).abs() < 1e-10 {
                    return Some((reached, found.x));
                }
                (inner_aim, inner_distance) = (spring.aim, reached);
                inner.clone_from(&found.x);
            } else {
                outer_aim = spring.aim;
            }
            let next = reached + remaining + cutoff * root_slope / stiffness;
            let farthest = outer_aim.min(inner_aim + longest);
            spring.aim = if root_slope > 0.0 && next > inner_aim && next < farthest {
                next
            } else {
                ((inner_aim + outer_aim) / 2.0).min(farthest)
            };
            if outer_aim - inner_aim < 1e-9 {
                return None;
            }
            start = found.x;
        }
        None
    }
}

struct Spring<'a, O> {
    objective: &'a mut O,
    distance: Target<'a>,
    stiffness: f64,
    aim: f64,
    covariance: &'a DMatrix<f64>,
    steps: &'a [f64],
    slope: DVector<f64>,
    curvature: DMatrix<f64>,
}

impl<O: Objective> Objective for Spring<'_, O> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let value = self.objective.evaluate(x, gradient, hessian);
        if !value.is_finite() {
            return f64::INFINITY;
        }
        let Self { slope, curvature, .. } = self;
        let distance =
            central_differences(self.distance, x, self.steps, slope.as_mut_slice(), curvature);
        let stretch = distance - self.aim;
        let force = self.stiffness * stretch;

        // Far from the solution the force is much larger than it will end, and would distort the
        // Hessian. The likelihood's own pull equals it at the solution, and is a better guess.
        let direction = self.covariance * &*slope;
        let pull = DVectorView::from_slice(gradient, x.len()).dot(&direction);
        let most = 2.0 * (pull / slope.dot(&direction)).abs();
        let bending = force.abs().min(most).copysign(force);
        hessian.zip_apply(curvature, |entry, curvature| *entry += bending * curvature);
        hessian.ger(self.stiffness, slope, slope, 1.0);
        for (entry, slope) in gradient.iter_mut().zip(slope.iter()) {
            *entry += force * slope;
        }
        value + force * stretch / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two independent standard normal estimates, at 1 and 2.
    struct Normal;

    impl Objective for Normal {
        fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
            gradient.copy_from_slice(&[x[0] - 1.0, x[1] - 2.0]);
            hessian.fill_with_identity();
            (gradient[0].powi(2) + gradient[1].powi(2)) / 2.0
        }
    }

    #[test]
    fn limits_follow_a_monotone_transform() {
        let mut profile = Profile::new(Normal, vec![1.0, 2.0], Bounds::none(2)).unwrap();
        for (side, sign) in [(Side::Lower, -1.0), (Side::Upper, 1.0)] {
            let limit = profile.limit(&|x| (x[0] + x[1]).exp(), &[1.0, 2.0], side, 1.96).unwrap();
            assert!((limit.value.ln() - (3.0 + sign * 1.96 * 2.0_f64.sqrt())).abs() < 1e-6);
        }
    }

    #[test]
    fn the_signed_root_at_a_limit_is_its_cut_off() {
        let mut profile = Profile::new(Normal, vec![1.0, 2.0], Bounds::none(2)).unwrap();
        let target = |x: &[f64]| (x[0] + x[1]).exp();
        for root in [-2.5, -0.3, 1.0, 3.0] {
            let other = [1.0 - root * 2.0_f64.sqrt(), 2.0];
            assert!((profile.signed_root(&target, &other).unwrap() - root).abs() < 0.01);
        }
    }

    #[test]
    fn a_limit_stops_at_a_bound() {
        let mut bounds = Bounds::none(2);
        bounds.lower[0] = 0.5;
        let mut profile = Profile::new(Normal, vec![1.0, 2.0], bounds).unwrap();
        let limit = profile.limit(&|x| x[0], &[1.0, 2.0], Side::Lower, 1.96).unwrap();
        assert!((limit.value - 0.5).abs() < 1e-9);
    }
}
