//! What `fevd()` minimises: the likelihood with its penalty, within the user's limits, and for a
//! GP's levels with the rate of exceedances as one more coordinate.

use nalgebra::{DMatrix, DVector};

use super::Rate;
use crate::models::regression::{Fit, Likelihood, Penalised, Penalty, SHAPE};
use crate::optimise::{Bounds, Minimum, Objective, newton};

/// Close enough to -1 to stand for it, and far enough to stay smooth.
const LOWEST_SHAPE: f64 = -0.9999;
const MOST_TIGHTENINGS: usize = 200;

/// Standardising mixes the coefficients, so limits on them need coordinates that only rescale them.
struct Axes {
    limits: Bounds,
    units: Vec<f64>,
    /// The derivatives of the standardised parameters in these coordinates.
    slopes: DMatrix<f64>,
}

impl Axes {
    fn new(likelihood: &Likelihood, limits: &Bounds) -> Self {
        let (size, scaling) = (likelihood.size(), &likelihood.scaling);
        let squares = scaling.covariance(DMatrix::identity(size, size)).diagonal();
        let units: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
        let origin = scaling.coefficients(&vec![0.0; size]);
        let column = |j: usize| {
            let mut moved = origin.clone();
            moved[j] += units[j];
            DVector::from_vec(scaling.standard(&moved))
        };
        let slopes = DMatrix::from_columns(&Vec::from_iter((0..size).map(column)));
        Self { limits: limits.clone(), units, slopes }
    }

    fn point(&self, coefficients: &[f64]) -> Vec<f64> {
        coefficients.iter().zip(&self.units).map(|(value, unit)| value / unit).collect()
    }
}

/// Half the squared distance from a point, in the standardised parameters.
struct Distance<'a>(&'a Axes, &'a [f64]);

impl Objective for Distance<'_> {
    fn evaluate(&mut self, point: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let slopes = &self.0.slopes;
        let gap = slopes * DVector::from_fn(point.len(), |j, _| point[j] - self.1[j]);
        gradient.copy_from_slice(slopes.tr_mul(&gap).as_slice());
        *hessian = slopes.tr_mul(slopes);
        gap.norm_squared() / 2.0
    }
}

pub struct Criterion<'a> {
    pub(super) likelihood: Likelihood,
    penalty: Option<Penalty<'a>>,
    axes: Option<Axes>,
    rate: Option<Rate>,
}

impl<'a> Criterion<'a> {
    /// `limits` are on the coefficients.
    pub fn new(
        likelihood: Likelihood,
        penalty: Option<Penalty<'a>>,
        limits: Option<&Bounds>,
        rate: Option<Rate>,
    ) -> Self {
        let axes = limits.map(|limits| Axes::new(&likelihood, limits));
        Self { likelihood, penalty, axes, rate }
    }

    /// The point of these coefficients, with the rate at its estimate.
    pub(super) fn point(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut point = match &self.axes {
            Some(axes) => axes.point(coefficients),
            None => self.likelihood.scaling.standard(coefficients),
        };
        point.extend(self.rate.map(|_| 0.0));
        point
    }

    /// From a point to its coefficients, followed by any shift of the rate.
    pub(super) fn reader(&self) -> impl Fn(&[f64]) -> Vec<f64> + use<> {
        let (scaling, size) = (self.likelihood.scaling.clone(), self.likelihood.size());
        let units = self.axes.as_ref().map(|axes| axes.units.clone());
        move |point| {
            let mut values = match &units {
                Some(units) => point.iter().zip(units).map(|(value, unit)| value * unit).collect(),
                None => scaling.coefficients(&point[..size]),
            };
            values.extend(&point[size..]);
            values
        }
    }

    pub(super) fn bounds(&self) -> Bounds {
        let mut bounds = match &self.axes {
            None => self.likelihood.bounds(LOWEST_SHAPE),
            Some(axes) => {
                let Bounds { mut lower, upper } = axes.limits.clone();
                if let Some(j) = self.likelihood.constant_shape() {
                    lower[j] = lower[j].max(LOWEST_SHAPE).min(upper[j]);
                }
                Bounds { lower: axes.point(&lower), upper: axes.point(&upper) }
            }
        };
        bounds.lower.extend(self.rate.map(|_| f64::NEG_INFINITY));
        bounds.upper.extend(self.rate.map(|_| f64::INFINITY));
        bounds
    }

    /// The coefficients' covariance, from the Hessian at a point without a rate.
    pub(super) fn covariance(&self, hessian: DMatrix<f64>) -> Option<DMatrix<f64>> {
        let inverse = hessian.cholesky()?.inverse();
        Some(match &self.axes {
            None => self.likelihood.scaling.covariance(inverse),
            Some(Axes { units, .. }) => {
                inverse.map_with_location(|i, j, entry| entry * units[i] * units[j])
            }
        })
    }

    fn standardised(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        match self.penalty {
            None => self.likelihood.evaluate(x, gradient, hessian),
            Some(penalty) => {
                Penalised(&mut self.likelihood, penalty).evaluate(x, gradient, hessian)
            }
        }
    }

    fn is_feasible(&mut self, point: &[f64]) -> bool {
        let mut hessian = DMatrix::zeros(point.len(), point.len());
        self.evaluate(point, &mut point.to_vec(), &mut hessian).is_finite()
    }

    /// A jump to the nearest point in the bounds may leave the support, so they close in as fast as it allows.
    fn tighten(&mut self, start: &[f64], bounds: &Bounds) -> Option<Minimum> {
        let mut point = self.point(start);
        for _ in 0..MOST_TIGHTENINGS {
            let goal = newton(&mut Distance(self.axes.as_ref()?, &point), &point, bounds).x;
            let between = |halvings: i32| -> Vec<f64> {
                let left = 1.0 - 0.5_f64.powi(halvings);
                goal.iter().zip(&point).map(|(to, from)| to + left * (from - to)).collect()
            };
            let next = (0..30).map(between).find(|next| self.is_feasible(next))?;
            let widened = |ends: &[f64], pick: fn(f64, f64) -> f64| {
                ends.iter().zip(&next).map(|(&end, &value)| pick(end, value)).collect()
            };
            let (lower, upper) =
                (widened(&bounds.lower, f64::min), widened(&bounds.upper, f64::max));
            let found = newton(self, &next, &Bounds { lower, upper });
            if next == goal {
                return found.converged.then_some(found);
            }
            point = found.x;
        }
        None
    }

    /// The best fit within the limits that any of the `starts` leads to.
    pub fn fit_within_limits(&mut self, starts: &[&[f64]]) -> Option<Fit> {
        let bounds = self.bounds();
        let runs = starts.iter().filter_map(|start| self.tighten(start, &bounds));
        let best = runs.min_by(|a, b| a.value.total_cmp(&b.value))?;
        let mut coefficients = self.reader()(&best.x);
        self.axes.as_ref()?.limits.clamp(&mut coefficients);
        let x = self.likelihood.scaling.standard(&coefficients);
        Some(Fit {
            coefficients,
            log_likelihood: self.likelihood.log_likelihood(best.value),
            on_boundary: (0..x.len()).any(|j| bounds.touches(&best.x, j)),
            covariance: self.covariance(best.hessian),
            shape_range: self.likelihood.predictor_range(SHAPE, &x),
            starts: Vec::new(),
        })
    }
}

impl Objective for Criterion<'_> {
    fn evaluate(&mut self, point: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        if self.axes.is_none() && self.rate.is_none() {
            return self.standardised(point, gradient, hessian);
        }
        let size = self.likelihood.size();
        let x = match self.axes {
            Some(_) => self.likelihood.scaling.standard(&self.reader()(point)[..size]),
            None => point[..size].to_vec(),
        };
        let (mut slope, mut curvature) = (DVector::zeros(size), DMatrix::zeros(size, size));
        let value = self.standardised(&x, slope.as_mut_slice(), &mut curvature);
        if let Some(Axes { slopes, .. }) = &self.axes {
            (slope, curvature) = (slopes.tr_mul(&slope), slopes.tr_mul(&curvature) * slopes);
        }
        gradient[..size].copy_from_slice(slope.as_slice());
        hessian.fill(0.0);
        hessian.view_mut((0, 0), (size, size)).copy_from(&curvature);
        let Some(rate) = self.rate else { return value };
        let rise;
        [rise, gradient[size], hessian[(size, size)]] = rate.criterion(point[size]);
        value + rise
    }
}
